//! Runs a kernel straight on the caller's buffers, at any length and for any number of targets.
//!
//! Nearly always that is one call. More targets than the registers hold go in groups, a piece of the
//! length at a time, and an end that is too short for the kernel goes by way of padded copies.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::buffers::{self, Inputs, Outputs, PIECE};
use crate::memory::{List, ListRoom, Row, RowMut};
use crate::simd::{GRANULE, MAX_SUM_POINTS, MAX_TARGETS, Packing};
use crate::simd::{Kernels, Product, Sums, Update, Width};
use crate::word::Codec;

const MAX_ROWS: usize = MAX_SUM_POINTS;

/// A backend's kernels, and the packing of the buffers.
#[derive(Clone, Copy)]
pub struct Passes<'a, S> {
    pub kernels: Kernels<'a, S>,
    packing: Packing,
}

/// One call of a kernel, given the number of its first target.
type Pass<'a> = &'a dyn Fn(usize, Inputs, Outputs);

impl<'a, S: Width> Passes<'a, S> {
    #[inline(always)]
    pub fn new(codec: &'a Codec<'a, S>) -> Self {
        // To bytes, every packing is the same.
        let packing =
            if size_of::<S>() == 1 { Packing::Vectors } else { buffers::packing(&codec.shape) };
        Self { kernels: Kernels(&codec.arithmetic), packing }
    }

    /// Sets each target, or adds to it, its row of a matrix times the sources. See [`Product`].
    #[inline(always)]
    pub fn product(
        self,
        tables: Row,
        pitch: usize,
        sources: List<Row>,
        targets: List<RowMut>,
        accumulate: bool,
    ) {
        let product = self.describe_product(tables, pitch, sources, targets, accumulate);
        if !self.kernels.try_product(&product) {
            self.product_in_pieces(&product);
        }
    }

    #[inline(always)]
    pub fn describe_product<'p>(
        self,
        tables: Row<'p>,
        pitch: usize,
        sources: List<'p, Row<'p>>,
        targets: List<'p, RowMut<'p>>,
        accumulate: bool,
    ) -> Product<'p> {
        let source_packing = self.packing;
        let target_packing = self.packing;
        Product { tables, pitch, sources, targets, source_packing, target_packing, accumulate }
    }

    /// No step of it goes back, so a single target may be a source at any length.
    #[inline(never)]
    pub fn product_in_pieces(self, whole: &Product) {
        self.in_pieces(
            whole.sources.optional(),
            whole.targets.optional(),
            whole.accumulate,
            &|first, sources, targets| {
                let tables = whole.tables.skip(first * whole.pitch);
                let (sources, targets) =
                    sources.complete().zip(targets.complete()).expect("none is absent");
                self.kernels.product(&Product { tables, sources, targets, ..*whole });
            },
        );
    }

    /// See [`Update`].
    #[inline(always)]
    pub fn update(
        self,
        change: Row,
        before: Row,
        constants: &[S],
        pitch: usize,
        targets: List<RowMut>,
    ) {
        let update = Update { change, before, constants, pitch, targets, packing: self.packing };
        if !self.kernels.try_update(&update) {
            self.update_in_pieces(&update);
        }
    }

    #[inline(never)]
    fn update_in_pieces(self, whole: &Update<S>) {
        let mut room = ListRoom::<2>::new();
        let sources = room.list(
            whole.change.len(),
            [Some(whole.change), (whole.before.len() != 0).then_some(whole.before)].into_iter(),
        );
        self.in_pieces(sources, whole.targets.optional(), true, &|first, sources, targets| {
            let (change, targets) = sources.get(0).zip(targets.complete()).expect("none is absent");
            let constants = &whole.constants[first * whole.pitch..];
            let update = Update {
                change,
                before: sources.get(1).unwrap_or(Row::EMPTY),
                constants,
                targets,
                ..*whole
            };
            assert!(self.kernels.try_update(&update));
        });
    }

    /// See [`Sums`].
    #[inline(always)]
    pub fn sums(self, sums: &Sums) {
        if self.kernels.try_sums(sums) {
            return;
        }
        self.in_pieces(sums.rows, sums.targets, false, &|_, rows, targets| {
            self.kernels.sums(&Sums { rows, targets, ..*sums });
        });
    }

    #[inline(never)]
    fn in_pieces(self, sources: Inputs, targets: Outputs, accumulate: bool, pass: Pass) {
        let len = targets.row_len();
        let whole = len - len % size_of::<[S; GRANULE]>();
        let mut source_room = ListRoom::<MAX_ROWS>::new();
        let mut target_room = ListRoom::<MAX_TARGETS>::new();
        for start in (0..whole).step_by(PIECE) {
            let piece = PIECE.min(whole - start);
            let sources = source_room.cut(sources, start, piece);
            for group in groups(targets.count(), self.kernels.limits().targets) {
                pass(group.start, sources, target_room.cut(targets.part(group), start, piece));
            }
        }
        if whole < len {
            self.on_padded_ends(sources, targets, whole, accumulate, pass);
        }
    }

    /// Does the part of a granule that lies from `start` on.
    #[inline(always)]
    fn on_padded_ends(
        self,
        sources: Inputs,
        targets: Outputs,
        start: usize,
        accumulate: bool,
        pass: Pass,
    ) {
        let granule = size_of::<[S; GRANULE]>();
        let mut source_room = ListRoom::<MAX_ROWS>::new();
        let mut copies = [MaybeUninit::uninit(); MAX_ROWS];
        let copies = (sources.iter().zip(&mut copies))
            .map(|(source, copy)| Some(*self.padded(source?.skip(start), copy)));
        let sources = source_room.list(granule, copies);

        for group in groups(targets.count(), self.kernels.limits().targets) {
            let ends = targets.part(group.clone()).iter().map(|target| Some(target?.skip(start)));
            let mut target_room = ListRoom::<MAX_TARGETS>::new();
            let mut copies = [MaybeUninit::uninit(); MAX_TARGETS];
            let copies = (ends.clone().zip(&mut copies)).map(|(end, copy)| {
                end.map(|end| self.padded(if accumulate { *end } else { Row::EMPTY }, copy))
            });
            let copies = target_room.list(granule, copies);
            pass(group.start, sources, copies);
            for (end, copy) in ends.flatten().zip(copies.iter().flatten()) {
                self.packing.unpad::<S>(end, *copy);
            }
        }
    }

    #[inline(always)]
    fn padded<'r>(self, end: Row, room: &'r mut MaybeUninit<[S; GRANULE]>) -> RowMut<'r> {
        let row = RowMut::new(room.write([S::new(0); GRANULE]));
        self.packing.pad::<S>(row, end);
        row
    }
}

/// Cuts `0..count` into the fewest groups of at most `most`. Equal ones beat a short last one.
#[inline]
pub fn groups(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    core::iter::from_fn(move || {
        let rest = count - start;
        let size = if rest <= most { rest } else { rest.div_ceil(rest.div_ceil(most)) };
        start += size;
        (size != 0).then_some(start - size..start)
    })
}
