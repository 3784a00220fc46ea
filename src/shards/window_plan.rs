//! A plan for a call that has tiles anyway, and works on them a window at a time: the error scan, and
//! a batch of frames. It can be made again for other losses, in the same memory.

use core::ops::Range;

use super::buffers::{Losses, Shards};
use super::choice::{Method, Purpose, choose};
use super::direct::{Direct, MAX_POINTS};
use super::tiled::{Stripe, Tiled, Window};
use crate::Error;
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::matrix;
use crate::memory::{Arena, ListRoom, RowMut};
use crate::on_vectors::OnVectors;
use crate::simd::{Ending, Notes, Pass, Width};
use crate::word::Codec;

pub struct WindowPlan<'a, S> {
    direct: OnVectors<Direct<'a>>,
    tiled: Tiled<'a, S>,
    is_direct: bool,
}

impl<'a, S: Width> WindowPlan<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let direct = OnVectors::new(|| Direct::take::<S>(arena, shape));
        Self { direct, tiled: Tiled::take(arena, shape), is_direct: false }
    }

    /// Plans to work out about so many columns. Some shard must be wanted.
    pub fn plan(&mut self, codec: &Codec<S>, losses: &Losses, columns: usize) {
        let method = choose(codec, losses, Purpose::Scan(columns)).at(columns);
        self.is_direct = matches!(method, Method::Direct(_));
        match (method, self.direct.get_mut()) {
            (Method::Direct(method), Some(direct)) => direct.plan(codec, losses, method),
            (Method::Tiled(method), _) => self.tiled.plan(codec, losses, method),
            _ => unreachable!("without vectors, a scan is tiled"),
        }
    }

    fn direct(&self) -> Option<&Direct<'a>> {
        self.direct.get().filter(|_| self.is_direct)
    }

    pub fn is_direct(&self) -> bool {
        self.direct().is_some()
    }

    /// Writes these columns of the wanted shards. The first is a multiple of a granule.
    pub fn rebuild(&self, stripe: &Stripe<S>, columns: Range<usize>) {
        let Some(direct) = self.direct() else { return self.tiled.rebuild(stripe, columns) };
        let Shards { inputs, outputs, .. } = stripe.shards;
        let pass = Pass::new(inputs, Ending::Store(outputs), stripe.packing);
        apply(direct, stripe, pass, columns).expect("the call checked for buffers");
    }

    /// Flags each slot of the window in which a wanted shard differs from what it should hold.
    /// `flags_of` gives the row of flags for a position, which several may share.
    pub fn compare<'f>(
        &self,
        stripe: &Stripe<S>,
        losses: &Losses,
        window: Window,
        flags_of: &dyn Fn(usize) -> RowMut<'f>,
    ) {
        let Some(direct) = self.direct() else {
            return self.tiled.compare(stripe, window, flags_of);
        };
        let rows = (0..stripe.shape().n()).map(|at| losses.wanted.has(at).then(|| flags_of(at)));
        let room = &mut ListRoom::<MAX_POINTS>::new();
        let notes =
            &Notes { rows: room.list(window.granules() * size_of::<u64>(), rows), are_flags: true };
        compare(direct, stripe, notes, window.columns()).expect("every target has its flags");
    }

    /// Adds to `counts` in how many of these columns each of the `counted` shards differs. That is quicker
    /// than flags, but needs a direct plan. Returns false if another shard differs.
    pub fn try_count(
        &self,
        stripe: &Stripe<S>,
        columns: Range<usize>,
        counted: &[u32],
        counts: &mut [u64],
    ) -> bool {
        let direct = self.direct().expect("the plan is direct");
        let counts = RowMut::new(counts);
        let count_of = |position| {
            let index = counted.binary_search(&position).ok()?;
            Some(counts.slice(index * size_of::<u64>(), size_of::<u64>()))
        };
        let room = &mut ListRoom::<MAX_POINTS>::new();
        let rows = room
            .list(size_of::<u64>(), (0..counted.last().map_or(0, |last| last + 1)).map(count_of));
        compare(direct, stripe, &Notes { rows, are_flags: false }, columns).is_ok()
    }
}

fn compare<S: Width>(
    direct: &Direct,
    stripe: &Stripe<S>,
    notes: &Notes,
    columns: Range<usize>,
) -> Result<(), Error> {
    let stored = stripe.shards.inputs;
    apply(
        direct,
        stripe,
        Pass::new(stored, Ending::Compare { stored, notes }, stripe.packing),
        columns,
    )
}

fn apply<S: Width>(
    direct: &Direct,
    stripe: &Stripe<S>,
    pass: Pass,
    columns: Range<usize>,
) -> Result<(), Error> {
    let pass = &pass.slice(columns.start * size_of::<S>(), columns.len() * size_of::<S>());
    matrix::apply(stripe.kernels, &direct.recipe(), pass)
}
