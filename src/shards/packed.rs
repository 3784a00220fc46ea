//! Stripes without vectors: the matrix of [`cauchy`](super::cauchy) times the caller's buffers, by
//! the kernel that packs the targets into a machine word.
//!
//! The matrix is never stored. A few of its entries at a time become tables in scratch, so any code
//! runs in little memory and little flash. A microcontroller encodes and rebuilds in no other way.

use core::ops::Range;

use super::buffers::{Losses, Shards, packing};
use super::cauchy::Cauchy;
use crate::format::Shape;
use crate::matrix::groups;
use crate::memory::{Arena, Inputs, List, ListRoom, Row, RowMut};
use crate::simd::Width;
use crate::simd::packed::{self, ByteTable, PackedProduct};
use crate::word::Codec;

/// The sources in one call of the kernel, and its most targets on any CPU.
const SOURCES: usize = 16;
const TARGETS: usize = packed::targets::<u8>();
/// Planning takes n·r look-ups. Beyond so many shards, the tiled runner has quicker ways.
const MAX_SHARDS: usize = 256;
/// The bytes of each parity shard that a check works out at a time.
const PIECE: usize = 256;

#[inline(always)]
pub fn serves(shape: &Shape) -> bool {
    cfg!(microcontroller)
        || (shape.lanes() == 1 && shape.n() <= MAX_SHARDS && shape.has_whole_bytes())
}

/// The scratch of a run. An update has two sources.
pub fn take_tables<'a, S>(arena: &mut Arena<'a>, shape: &Shape) -> &'a mut [ByteTable] {
    let sources = if serves(shape) { shape.k().clamp(2, SOURCES) } else { 0 };
    arena.take(sources * size_of::<S>())
}

/// Room for the pieces of a check.
pub fn take_pieces<'a>(arena: &mut Arena<'a>, shape: &Shape) -> RowMut<'a> {
    let targets = if serves(shape) { shape.r().min(TARGETS) } else { 0 };
    RowMut::new(arena.bytes(targets * PIECE, 1))
}

/// The memory of a plan for this runner.
pub struct PackedMemory<'a, S>([&'a mut [S]; 2]);

impl<'a, S: Width> PackedMemory<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let count = if serves(shape) { shape.k() + shape.checks } else { 0 };
        Self([arena.take(count), arena.take(count)])
    }
}

/// A plan for this runner.
pub struct Packed<'a, S>(Cauchy<'a, S>);

impl<'a, S: Width> Packed<'a, S> {
    pub fn new(codec: &Codec<S>, losses: &Losses, memory: PackedMemory<'a, S>) -> Self {
        Self(Cauchy::new(codec, losses, memory.0))
    }

    /// Writes the targets to their shards.
    #[inline(never)]
    pub fn rebuild(&self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) {
        let mut run = PackedRun::new(&self.0, codec, shards, arena);
        let mut room = ListRoom::new();
        for targets in run.target_groups() {
            let rows = run.outputs(&targets, &mut room);
            run.work_out(&targets, 0, rows);
        }
    }

    /// For a plan to encode: whether the parity already holds what [`Packed::rebuild`] would write.
    #[inline(never)]
    pub fn matches(&self, codec: &Codec<S>, stripe: Inputs, arena: &mut Arena) -> bool {
        let shards = &Shards::to_read(stripe);
        let mut run = PackedRun::new(&self.0, codec, shards, arena);
        let spare = take_pieces(arena, &codec.shape);
        let mut room = ListRoom::<TARGETS>::new();
        run.target_groups().all(|targets| {
            (0..shards.len()).step_by(PIECE).all(|start| {
                let len = PIECE.min(shards.len() - start);
                let rows = room.list(len, spare.chunks(PIECE, targets.len()));
                run.work_out(&targets, start, rows);
                let stored = |index| shards.input(run.position(index)).slice(start, len);
                targets.clone().zip(rows.iter()).all(|(index, row)| row.equals(stored(index)))
            })
        })
    }

    /// Adds to the parity that of a stripe whose one nonzero shard is the sum of the `change`.
    pub fn update(
        codec: &Codec<S>,
        losses: &Losses,
        position: usize,
        change: List<Row>,
        shards: &Shards,
        arena: &mut Arena,
    ) {
        let mut plan = Cauchy::unweighed(codec, losses, PackedMemory::take(arena, &codec.shape).0);
        plan.weigh(codec, position..position + 1);
        plan.weigh(codec, plan.targets.clone());
        let mut run = PackedRun::new(&plan, codec, shards, arena);
        let mut room = ListRoom::new();
        for targets in run.target_groups() {
            (0..change.count()).for_each(|slot| run.prepare(slot, position, &targets));
            run.multiply(change, run.outputs(&targets, &mut room), true);
        }
    }
}

/// A plan at work. Sources and targets go by their indices in it.
struct PackedRun<'a, S> {
    plan: &'a Cauchy<'a, S>,
    codec: &'a Codec<'a, S>,
    shards: &'a Shards<'a>,
    tables: &'a mut [ByteTable],
}

impl<'a, S: Width> PackedRun<'a, S> {
    fn new<'m: 'a>(
        plan: &'a Cauchy<S>,
        codec: &'a Codec<S>,
        shards: &'a Shards,
        arena: &mut Arena<'m>,
    ) -> Self {
        Self { plan, codec, shards, tables: take_tables::<S>(arena, &codec.shape) }
    }

    fn position(&self, index: usize) -> usize {
        self.plan.position(self.codec, index)
    }

    fn target_groups(&self) -> impl Iterator<Item = Range<usize>> + use<S> {
        let k = self.codec.shape.k();
        let groups = groups(self.plan.targets.len(), packed::targets::<S>());
        groups.map(move |group| k + group.start..k + group.end)
    }

    fn outputs<'r>(
        &self,
        targets: &Range<usize>,
        room: &'r mut ListRoom<TARGETS>,
    ) -> List<'r, RowMut<'a>> {
        let rows = targets.clone().map(|index| self.shards.output(self.position(index)));
        room.list(self.shards.len(), rows)
    }

    /// Sets `rows` to what the targets hold from `start` on. The calls for one group of targets must
    /// begin at the start of the shards.
    fn work_out(&mut self, targets: &Range<usize>, start: usize, rows: List<RowMut>) {
        let k = self.codec.shape.k();
        let mut room = ListRoom::<SOURCES>::new();
        for sources in groups(k, SOURCES) {
            if start == 0 || k > SOURCES {
                for (slot, source) in sources.clone().enumerate() {
                    self.prepare(slot, source, targets);
                }
            }
            let input = |index| self.shards.input(self.position(index)).skip(start);
            let inputs = room.list(rows.row_len(), sources.clone().map(input));
            self.multiply(inputs, rows, sources.start != 0);
        }
    }

    fn prepare(&mut self, slot: usize, source: usize, targets: &Range<usize>) {
        let field = &self.codec.arithmetic.field;
        let entries = &mut [S::new(0); TARGETS][..targets.len()];
        for (entry, target) in entries.iter_mut().zip(targets.clone()) {
            *entry = S::new(self.plan.entry_log(field, source, target));
        }
        let tables = &mut self.tables[slot * size_of::<S>()..][..size_of::<S>()];
        packed::prepare(field, entries, 1, tables);
    }

    fn multiply(&self, sources: List<Row>, targets: List<RowMut>, accumulate: bool) {
        let packing = packing::<S>(&self.codec.shape);
        PackedProduct { tables: self.tables, sources, targets, packing, accumulate }.run::<S>();
    }
}
