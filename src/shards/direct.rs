//! Small stripes on vectors: one pass over the caller's buffers, with the sums in registers and no scratch.

use super::buffers::{self, Inputs, Losses, PIECE, Shards};
use super::cauchy::{self, Weighed};
use super::cost;
use super::passes::Passes;
use super::sums::{self, SumPlan};
use crate::bitset::ones;
use crate::format::Shape;
use crate::memory::{Arena, ListRoom, Row, RowMut};
use crate::simd::{GRANULE, Kernels, MAX_SOURCES, MAX_SUM_POINTS, MAX_TARGETS, Sums, Width};
use crate::word::Codec;

/// A set of positions is one word.
const MAX_POINTS: usize = u64::BITS as usize;

/// Whether a code's shards can be worked out directly, so many at a time.
#[inline]
pub fn serves(shape: &Shape, targets: usize) -> bool {
    let is_small = shape.k() <= MAX_SOURCES && shape.k() + shape.checks <= MAX_POINTS;
    shape.lanes() > 1 && is_small && targets <= MAX_TARGETS && shape.has_whole_bytes()
}

/// Room for the tables of a plan for up to `targets` shards, or none if the code is too large.
#[inline(always)]
pub fn take_tables<'a, S: Width>(
    arena: &mut Arena<'a>,
    shape: &Shape,
    targets: usize,
) -> &'a mut [u8] {
    let count = sums::table_count::<S>(shape).max(shape.k() * targets);
    shape.cpu.limits::<S>().take_tables(arena, if serves(shape, targets) { count } else { 0 })
}

pub struct Direct<'a> {
    kernel: Kernel,
    /// Its constants, in the form that it loads.
    tables: &'a [u8],
}

enum Kernel {
    Matrix(Positions),
    Sums(SumPlan),
}

/// The positions of the k shards to read, and of those to write.
struct Positions {
    sources: Few<MAX_SOURCES>,
    targets: Few<MAX_TARGETS>,
}

impl<'a> Direct<'a> {
    /// The code and the number of wanted shards must be such as [`serves`] allows.
    #[inline(always)]
    pub fn plan<S: Width>(codec: &Codec<S>, losses: &Losses, tables: &'a mut [u8]) -> Self {
        let kernel = if cost::sums_beat_matrix(codec, losses) {
            Kernel::Sums(SumPlan::new(codec, losses, RowMut::new(tables)))
        } else {
            let entries = &mut [S::new(0); MAX_SOURCES * MAX_TARGETS];
            let positions = fill_matrix(codec, losses, entries);
            let count = positions.sources.len * positions.targets.len;
            Kernels(&codec.arithmetic).prepare(RowMut::new(tables), &entries[..count]);
            Kernel::Matrix(positions)
        };
        Self { kernel, tables }
    }

    /// Writes the targets to their shards.
    #[inline(always)]
    pub fn run<S: Width>(&self, codec: &Codec<S>, shards: &Shards) {
        if size_of::<S>() == 1 && shards.len() >= PIECE {
            self.run_along_lines(codec, shards);
        } else {
            self.pass(codec, shards);
        }
    }

    /// Long shards tend to start at one place in their pages, as `malloc` leaves them, and so evict
    /// each other. A step must then use up each line of the cache that it touches.
    #[inline(never)]
    fn run_along_lines<S: Width>(&self, codec: &Codec<S>, shards: &Shards) {
        let first = shards.inputs.iter().flatten().next();
        let skew = first.map_or(0, Row::to_next_line);
        let mut input_room = ListRoom::<MAX_POINTS>::new();
        let mut output_room = ListRoom::<MAX_POINTS>::new();
        let head = (skew != 0).then_some((0, GRANULE));
        for (start, len) in head.into_iter().chain([(skew, shards.len() - skew)]) {
            let inputs = input_room.cut(shards.inputs, start, len);
            let outputs = output_room.cut(shards.outputs, start, len);
            self.pass(codec, &Shards { inputs, outputs, ..*shards });
        }
    }

    #[inline(always)]
    fn pass<S: Width>(&self, codec: &Codec<S>, shards: &Shards) {
        let Shards { inputs, outputs, first_output } = *shards;
        let shape = &codec.shape;
        let passes = Passes::new(codec);
        let tables = Row::new(self.tables);
        let mut source_room = ListRoom::<MAX_SUM_POINTS>::new();
        let mut target_room = ListRoom::<MAX_TARGETS>::new();
        match &self.kernel {
            Kernel::Matrix(Positions { sources, targets }) => {
                let sources = source_room.pick(inputs, 0, sources.get());
                let targets = target_room.pick(outputs, first_output, targets.get());
                let pitch = shape.k() * passes.kernels.limits().table_size;
                passes.product(tables, pitch, sources, targets, false);
            }
            Kernel::Sums(plan) => passes.sums(&Sums {
                rows: source_room.pick_any(inputs, 0, &plan.rows[..sums::points(shape)]),
                targets: target_room.pick_any(outputs, first_output, &plan.targets[..plan.checks]),
                sources: plan.sources,
                tables,
            }),
        }
    }

    /// For a plan to encode: whether the parity already holds what [`Direct::run`] would write.
    pub fn matches<S: Width>(&self, codec: &Codec<S>, stripe: Inputs, arena: &mut Arena) -> bool {
        let shape = &codec.shape;
        let spare = buffers::take_pieces(arena, shape);
        let mut piece_room = ListRoom::<MAX_POINTS>::new();
        let mut parity_room = ListRoom::<MAX_TARGETS>::new();
        (0..stripe.row_len()).step_by(PIECE).all(|start| {
            let len = PIECE.min(stripe.row_len() - start);
            let piece = piece_room.cut(stripe, start, len);
            let parity = parity_room.list(len, spare.chunks(PIECE, shape.r()));
            self.pass(codec, &Shards::to_encode(piece.part(0..shape.k()), parity.optional()));
            let mut pairs = piece.iter().skip(shape.k()).zip(parity.iter());
            pairs.all(|(stored, parity)| stored.is_some_and(|stored| stored.equals(*parity)))
        })
    }
}

/// Fills `entries` with the matrix that gives the wanted shards: a row for each, of k entries.
pub fn fill_generator<S: Width>(codec: &Codec<S>, losses: &Losses, entries: &mut [S]) {
    fill_matrix(codec, losses, entries);
}

/// The first k shards that are there are read. All others count as erased.
fn fill_matrix<S: Width>(codec: &Codec<S>, losses: &Losses, entries: &mut [S]) -> Positions {
    let Codec { shape, points, arithmetic, .. } = codec;
    let field = &arithmetic.field;
    let k = shape.k();
    let mut positions = Positions { sources: Few::new(k), targets: Few::new(losses.wanted_count) };
    // The points of the sources and then of the targets, and the logarithm of w · V(E, x) at each.
    let mut used = [S::new(0); MAX_SOURCES + MAX_TARGETS];
    let mut sums = [0u32; MAX_SOURCES + MAX_TARGETS];
    let mut add = |index: usize, position| {
        used[index] = S::new(points.point(position));
        sums[index] = points.weight_log(position) as u32;
    };
    let mut unread = u64::MAX >> (MAX_POINTS - shape.n());
    for (index, position) in ones(unread & !losses.missing[0]).take(k).enumerate() {
        positions.sources.items[index] = position as u8;
        unread ^= 1 << position;
        add(index, position);
    }
    for (index, position) in ones(losses.wanted[0]).enumerate() {
        positions.targets.items[index] = position as u8;
        add(k + index, position);
    }

    let used = &used[..k + positions.targets.len];
    let field_logs = field.logarithms.every_log();
    for root in ones(unread).map(|position| points.point(position)).chain(shape.r()..shape.checks) {
        let root = S::new(root);
        for (sum, point) in sums.iter_mut().zip(used) {
            *sum += field_logs[point.get() ^ root.get()].get() as u32;
        }
    }
    let mut logs = [S::new(0); MAX_SOURCES + MAX_TARGETS];
    // Modulo the order, 2^m is 1. Two folds are enough for so few terms.
    let fold = |sum: u32| (sum & field.order as u32) + (sum >> (8 * size_of::<S>()));
    for (log, sum) in logs.iter_mut().zip(sums) {
        *log = S::new(fold(fold(sum)) as usize);
    }
    let sources = Weighed { points: &used[..k], logs: &logs };
    cauchy::fill(field, sources, Weighed { points: &used[k..], logs: &logs[k..] }, entries);
    positions
}

/// A list of up to `N` positions.
struct Few<const N: usize> {
    items: [u8; N],
    len: usize,
}

impl<const N: usize> Few<N> {
    #[inline(always)]
    fn new(len: usize) -> Self {
        Self { items: [0; N], len }
    }

    #[inline(always)]
    fn get(&self) -> &[u8] {
        &self.items[..self.len]
    }
}
