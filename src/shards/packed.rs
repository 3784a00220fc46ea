//! Stripes without vectors: the matrix of [`cauchy`](super::cauchy) times the caller's buffers, by
//! the kernel that packs the targets into a machine word.
//!
//! The matrix is never stored. A few of its entries at a time become tables in scratch, so any code
//! runs in little memory and little flash. A microcontroller encodes and rebuilds in no other way.

use core::ops::Range;

use super::buffers::{self, Inputs, Losses, Shards};
use super::passes::groups;
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::memory::{Arena, List, ListRoom, Row, RowMut};
use crate::simd::Width;
use crate::simd::packed::{self, ByteTable, PackedProduct};
use crate::word::Codec;

/// The sources in one call of the kernel, and its most targets on any CPU.
const SOURCES: usize = 16;
const TARGETS: usize = packed::targets::<u8>();
/// Planning takes n·r look-ups. Beyond so many shards, the tiled runner has quicker ways.
const MAX_SHARDS: usize = 256;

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

/// A plan for this runner.
pub struct Packed<'a, S> {
    /// The points of the k sources, of the targets, and of the rest. All but the sources are erased.
    points: &'a mut [S],
    /// The logarithm of w · V(E, x) at the sources and the targets.
    logs: &'a mut [S],
    target_count: usize,
}

impl<'a, S: Width> Packed<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let count = if serves(shape) { shape.k() + shape.checks } else { 0 };
        Self { points: arena.take(count), logs: arena.take(count), target_count: 0 }
    }

    pub fn plan(mut self, codec: &Codec<S>, losses: &Losses) -> Self {
        self.sort_points(codec, losses);
        self.weigh(codec, 0..codec.shape.k() + self.target_count);
        self
    }

    /// The first k shards that are there are the sources.
    fn sort_points(&mut self, codec: &Codec<S>, losses: &Losses) {
        let shape = &codec.shape;
        let k = shape.k();
        self.target_count = losses.wanted_count;
        let [mut source, mut target, mut other] = [0, k, k + self.target_count];
        for position in 0..k + shape.checks {
            let next = if losses.wanted.has(position) {
                &mut target
            } else if source < k && !losses.missing.has(position) {
                &mut source
            } else {
                &mut other
            };
            // Parity that is never stored follows the rest, in its points as in its positions.
            self.points[*next] = S::new(codec.points.point(position));
            *next += 1;
        }
    }

    fn weigh(&mut self, codec: &Codec<S>, indices: Range<usize>) {
        let field = &codec.arithmetic.field;
        for index in indices {
            let x = self.points[index].get();
            let vanishing = field.vanishing_log(&self.points[codec.shape.k()..], x);
            self.logs[index] = S::new(field.log_mul(codec.points.weight_log_at(x), vanishing));
        }
    }

    /// Writes the targets to their shards.
    #[inline(never)]
    pub fn rebuild(&self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) {
        let mut run = PackedRun::new(self, codec, shards, arena);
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
        let mut run = PackedRun::new(self, codec, shards, arena);
        let piece = buffers::piece_len(&codec.shape);
        let spare = buffers::take_pieces(arena, &codec.shape);
        let mut room = ListRoom::<TARGETS>::new();
        run.target_groups().all(|targets| {
            (0..shards.len()).step_by(piece).all(|start| {
                let len = piece.min(shards.len() - start);
                let rows = room.list(len, spare.chunks(piece, targets.len()));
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
        let k = codec.shape.k();
        let mut plan = Packed::take(arena, &codec.shape);
        plan.sort_points(codec, losses);
        plan.weigh(codec, position..position + 1);
        plan.weigh(codec, k..k + plan.target_count);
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
    plan: &'a Packed<'a, S>,
    codec: &'a Codec<'a, S>,
    shards: &'a Shards<'a>,
    tables: &'a mut [ByteTable],
}

impl<'a, S: Width> PackedRun<'a, S> {
    fn new<'m: 'a>(
        plan: &'a Packed<S>,
        codec: &'a Codec<S>,
        shards: &'a Shards,
        arena: &mut Arena<'m>,
    ) -> Self {
        Self { plan, codec, shards, tables: take_tables::<S>(arena, &codec.shape) }
    }

    fn position(&self, index: usize) -> usize {
        self.codec.points.position(self.plan.points[index].get())
    }

    fn target_groups(&self) -> impl Iterator<Item = Range<usize>> + use<S> {
        let k = self.codec.shape.k();
        let groups = groups(self.plan.target_count, packed::targets::<S>());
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
        let Packed { points, logs, .. } = self.plan;
        let field = &self.codec.arithmetic.field;
        let entries = &mut [S::new(0); TARGETS][..targets.len()];
        for (entry, target) in entries.iter_mut().zip(targets.clone()) {
            let distance = field.log(points[source].get() ^ points[target].get());
            let bottom = field.log_mul(logs[target].get(), distance);
            *entry = S::new(field.log_div(logs[source].get(), bottom));
        }
        let tables = &mut self.tables[slot * size_of::<S>()..][..size_of::<S>()];
        packed::prepare(field, entries, 1, tables);
    }

    fn multiply(&self, sources: List<Row>, targets: List<RowMut>, accumulate: bool) {
        let packing = buffers::packing(&self.codec.shape);
        PackedProduct { tables: self.tables, sources, targets, packing, accumulate }.run::<S>();
    }
}
