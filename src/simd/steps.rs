//! How a kernel walks along its rows: in steps that take the same columns of each.
//!
//! A *wide* step is a few whole vectors, which share each constant that is loaded. On bytes, the last
//! one can shrink to fit, by letting its vectors overlap. What is too short for that goes in *parts*,
//! of at most one vector each.
//!
//! No step goes back over the one before. So a kernel that loads before it stores may work in place.

use core::iter;

use super::unroll::rarely;
use super::{GRANULE, Lanes, Packing, each};
use crate::memory::{Row, RowMut};

/// Whether a part is about as quick as a whole vector, and so deserves code for each number of targets.
pub const fn has_quick_parts<L: Lanes>() -> bool {
    size_of::<L::Symbol>() == 1 && L::HAS_MASKS
}

/// Whether a backend is quick enough to wait for the cache, so that its loops over rows are unrolled.
/// Sixteen registers of sixteen lanes are not.
pub const fn outruns_cache<L: Lanes>() -> bool {
    L::LANES * L::REGISTERS > 16 * 16
}

/// Whether wide steps shrink to fit the rows.
const fn shrinks<L: Lanes>() -> bool {
    size_of::<L::Symbol>() == 1 && L::LANES > 1
}

/// The longest rows that are one part and no more.
pub const fn longest_part<L: Lanes>() -> usize {
    match size_of::<L::Symbol>() {
        1 if L::HAS_MASKS => L::LANES,
        1 => L::LANES - 1,
        _ => 0,
    }
}

/// The wide steps along rows that are longer than [`longest_part`].
#[derive(Clone, Copy)]
pub struct WideSteps<L, const V: usize> {
    lanes: L,
    next: usize,
    end: usize,
    row_len: usize,
}

impl<L: Lanes, const V: usize> WideSteps<L, V> {
    const LEN: usize = V * size_of::<L::Vector>();
    /// Whether they can leave bytes over.
    pub const LEAVE_PARTS: bool = has_quick_parts::<L>() || (!shrinks::<L>() && V * L::LANES > 1);

    #[inline(always)]
    pub fn new(lanes: L, row_len: usize) -> Self {
        let end = match size_of::<L::Symbol>() {
            _ if !Self::LEAVE_PARTS => row_len,
            1 if shrinks::<L>() && row_len % Self::LEN > Self::LEN / 2 => row_len,
            1 => row_len - row_len % Self::LEN,
            _ => row_len - row_len % Self::LEN.max(size_of::<[L::Symbol; GRANULE]>()),
        };
        Self { lanes, next: 0, end, row_len }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.next >= self.end
    }

    /// Where each part that they leave starts. `packing` is that of the caller's rows.
    #[inline(always)]
    pub fn parts(self, packing: Packing) -> impl Iterator<Item = usize> {
        let Self { end: mut next, row_len, .. } = self;
        iter::from_fn(move || {
            let at = next;
            next += packing.part_len::<L::Symbol>(size_of::<L::Vector>(), row_len.checked_sub(at)?);
            (at < row_len).then_some(at)
        })
    }
}

impl<L: Lanes, const V: usize> Iterator for WideSteps<L, V> {
    type Item = Step<L, V, false>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { lanes, next: at, end, row_len } = *self;
        if at >= end {
            return None;
        }
        let vector = size_of::<L::Vector>();
        let mut step = Step { lanes, start: at, len: Self::LEN, offsets: [0; V] };
        each!(i in ..V, at most 16 => {
            step.offsets[i] = i * vector;
        });
        let rest = end - at;
        if shrinks::<L>() && rest < Self::LEN + vector {
            rarely();
            // The last step must be left a whole vector.
            step.len = if rest <= Self::LEN { rest } else { rest - vector };
            // Where parts are quick, a step keeps at least its first half.
            each!(i in ..V, at most 16 => {
                if i >= if has_quick_parts::<L>() { V / 2 } else { 1 } {
                    step.offsets[i] = step.offsets[i].min(step.len.wrapping_sub(vector));
                }
            });
        }
        self.next += step.len;
        // Spares every load and store its own check.
        if const { L::LANES == 1 } {
            assert!(Self::LEN <= row_len && at <= row_len - Self::LEN);
        } else {
            each!(i in ..V, at most 16 => {
                assert!(vector <= row_len && step.offset(i) <= row_len - vector);
            });
        }
        Some(step)
    }
}

#[derive(Clone, Copy)]
pub struct Step<L, const V: usize, const IS_PART: bool> {
    pub lanes: L,
    /// The bytes of each row that it covers, and where each vector starts in those.
    pub start: usize,
    pub len: usize,
    pub offsets: [usize; V],
}

impl<L: Lanes> Step<L, 1, true> {
    /// The vector at `start` in rows of `row_len`, or as much of it as they have.
    #[inline(always)]
    pub fn part(lanes: L, start: usize, row_len: usize) -> Self {
        assert!(start < row_len);
        Self { lanes, start, len: size_of::<L::Vector>().min(row_len - start), offsets: [0] }
    }
}

impl<L: Lanes, const V: usize> Step<L, V, false> {
    /// The one step that covers rows of bytes, which have from one vector to `V`.
    #[inline(always)]
    pub fn whole(lanes: L, row_len: usize) -> Self {
        let last = row_len.checked_sub(L::LANES).expect("the rows have a vector");
        let mut offsets = [0; V];
        each!(i in ..V, at most 16 => {
            offsets[i] = last.min(i * L::LANES);
        });
        Self { lanes, start: 0, len: row_len, offsets }
    }
}

impl<L: Lanes, const V: usize, const IS_PART: bool> Step<L, V, IS_PART> {
    /// Whether it has single bytes that lie together. Moved as one array, they can stay in whatever
    /// vectors the compiler has for the target.
    const IS_ARRAY: bool = size_of::<L::Vector>() == 1 && V > 1;

    /// Where vector `i` starts in a row.
    #[inline(always)]
    fn offset(&self, i: usize) -> usize {
        self.start.wrapping_add(self.offsets[i])
    }

    /// The same step, for rows that have lost all the bytes before it.
    #[inline(always)]
    pub fn at_front(&self) -> Self {
        Self { start: 0, ..*self }
    }

    /// The column of the first lane of vector `i`.
    #[inline(always)]
    pub fn column(&self, i: usize) -> usize {
        self.offset(i) / size_of::<L::Symbol>()
    }

    #[inline(always)]
    pub fn load_one(&self, row: Row<'_>, i: usize, packing: Packing) -> L::Vector {
        if IS_PART {
            self.lanes.load_part(row, self.offset(i), packing)
        } else {
            self.lanes.load(row, self.offset(i), packing)
        }
    }

    #[inline(always)]
    pub fn load(&self, row: Row<'_>, packing: Packing) -> [L::Vector; V] {
        if const { Self::IS_ARRAY } {
            return row.load_at(self.start);
        }
        let mut vectors = [self.lanes.zero(); V];
        each!(i in ..V, at most 16 => {
            vectors[i] = self.load_one(row, i, packing);
        });
        vectors
    }

    #[inline(always)]
    pub fn store(&self, row: RowMut<'_>, packing: Packing, vectors: &[L::Vector; V]) {
        if const { Self::IS_ARRAY } {
            return row.store_at(self.start, *vectors);
        }
        each!(i in ..V, at most 16 => {
            if IS_PART {
                self.lanes.store_part(row, self.offset(i), packing, vectors[i]);
            } else {
                self.lanes.store(row, self.offset(i), packing, vectors[i]);
            }
        });
    }

    /// Adds each of `terms` to its sum.
    #[inline(always)]
    pub fn add(&self, sums: &mut [L::Vector; V], terms: &[L::Vector; V]) {
        each!(i in ..V, at most 16 => {
            sums[i] = self.lanes.add(sums[i], terms[i]);
        });
    }

    /// A vector that is zero just where all of these are.
    #[inline(always)]
    pub fn union(&self, vectors: &[L::Vector; V]) -> L::Vector {
        let mut union = self.lanes.zero();
        each!(i in ..V, at most 16 => {
            union = self.lanes.or(union, vectors[i]);
        });
        union
    }

    /// Prepares vectors to be multiplied by constants.
    #[inline(always)]
    pub fn operands(&self, vectors: &[L::Vector; V]) -> [L::Operand; V] {
        let lanes = self.lanes;
        let mut operands = [lanes.operand(lanes.zero()); V];
        each!(i in ..V, at most 16 => {
            operands[i] = lanes.operand(lanes.pin(vectors[i]));
        });
        operands
    }

    /// Adds each operand times `factor` to its sum.
    #[inline(always)]
    pub fn add_products(
        &self,
        sums: &mut [L::Vector; V],
        operands: &[L::Operand; V],
        factor: &L::Factor,
    ) {
        each!(part in ..L::PARTS, at most 4 => {
            each!(i in ..V, at most 4 => {
                sums[i] = self.lanes.add_part(sums[i], operands[i], factor, part);
            });
        });
    }
}
