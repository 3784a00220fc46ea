//! How a kernel walks along its rows: in steps that take the same columns of each.
//!
//! A *wide* step is a few whole vectors, which share each constant that is loaded. What is too short
//! for one goes in *parts*, of at most one vector each. Without masks a part is slow, so a wide step
//! on bytes may then shrink instead, by letting its vectors overlap.
//!
//! No step goes back over the one before. So a kernel that loads before it stores may work in place.

use super::{GRANULE, Lanes, Packing, vectorized};
use crate::Error;
use crate::memory::{Entry, List, Row, RowMut};

/// A kernel that is compiled twice: for wide steps of `V` vectors, and for a part.
pub trait Walk<L: Lanes>: Copy {
    fn along<const V: usize, const IS_PART: bool>(
        self,
        steps: Steps<L, V, IS_PART>,
    ) -> Result<(), Error>;
}

/// Runs a kernel on rows of `len` bytes, which is not 0. `packing` is that of the caller's rows.
#[inline(always)]
pub fn walk<L: Lanes, const V: usize>(
    lanes: L,
    len: usize,
    packing: Packing,
    kernel: impl Walk<L>,
) -> Result<(), Error> {
    let vector = size_of::<L::Vector>();
    if const { V * L::LANES == 1 } {
        return kernel.along(Steps::<L, V, false> { lanes, next: 0, end: len, len });
    }
    if is_one_part::<L>(len) {
        return part(lanes, 0, len, kernel);
    }
    vectorized!(lanes, {
        let end = match size_of::<L::Symbol>() {
            _ if shrinks::<L>() => len,
            1 => len - len % (V * vector),
            _ => len - len % (V * vector).max(size_of::<[L::Symbol; GRANULE]>()),
        };
        if end != 0 {
            kernel.along(Steps::<L, V, false> { lanes, next: 0, end, len })?;
        }
        let mut at = end;
        while at < len {
            part(lanes, at, len, kernel)?;
            at += packing.part_len::<L::Symbol>(vector, at, len);
        }
        Ok(())
    })
}

#[inline(always)]
fn part<L: Lanes>(lanes: L, at: usize, len: usize, kernel: impl Walk<L>) -> Result<(), Error> {
    vectorized!(lanes, kernel.along(Steps::<L, 1, true> { lanes, next: at, end: at + 1, len }))
}

/// Whether wide steps shrink to fit the rows.
const fn shrinks<L: Lanes>() -> bool {
    size_of::<L::Symbol>() == 1 && L::LANES > 1 && !L::HAS_MASKS
}

#[inline(always)]
fn is_one_part<L: Lanes>(len: usize) -> bool {
    size_of::<L::Symbol>() == 1 && len < L::LANES + usize::from(L::HAS_MASKS)
}

/// The steps that start from `next` and before `end`, in rows of `len` bytes.
pub struct Steps<L, const V: usize, const IS_PART: bool> {
    lanes: L,
    next: usize,
    end: usize,
    len: usize,
}

impl<L: Lanes, const V: usize, const IS_PART: bool> Iterator for Steps<L, V, IS_PART> {
    type Item = Step<L, V, IS_PART>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { lanes, next: at, end, len } = *self;
        if at >= end {
            return None;
        }
        let vector = size_of::<L::Vector>();
        let mut step = Step { lanes, start: at, len: V * vector, offsets: [0; V] };
        for i in 0..V {
            step.offsets[i] = i * vector;
        }
        if IS_PART {
            self.next = end;
            step.len = len - at;
        } else if const { shrinks::<L>() } {
            // The last step must be left a whole vector.
            let rest = end - at;
            step.len = if rest <= step.len { rest } else { step.len.min(rest - vector) };
            assert!(step.len >= vector);
            for i in 1..V {
                step.offsets[i] = step.offsets[i].min(step.len - vector);
            }
            self.next += step.len;
        } else {
            self.next += step.len;
        }
        if size_of::<L::Symbol>() == 2 {
            // Where a 16-bit symbol lies can depend on the whole row, so the step keeps that.
            (step.start, step.len) = (0, len);
            for offset in &mut step.offsets {
                *offset += at;
            }
        }
        Some(step)
    }
}

#[derive(Clone, Copy)]
pub struct Step<L, const V: usize, const IS_PART: bool> {
    pub lanes: L,
    /// The bytes of each row that [`Step::cut`] leaves, and where each vector starts in those.
    start: usize,
    len: usize,
    offsets: [usize; V],
}

impl<L: Lanes> Step<L, 1, true> {
    /// The vector of bytes at `start` in rows of `len`, or as much of it as they have.
    #[inline(always)]
    pub fn single(lanes: L, start: usize, len: usize) -> Self {
        Self { lanes, start, len: len - start, offsets: [0] }
    }
}

impl<L: Lanes, const V: usize, const IS_PART: bool> Step<L, V, IS_PART> {
    /// Rows in the form that the other methods take. Its one check spares them theirs.
    #[inline(always)]
    pub fn cut<'a, R: Entry>(&self, rows: List<'a, R>) -> List<'a, R> {
        rows.slice(self.start, self.len)
    }

    #[inline(always)]
    pub fn cut_row<'a>(&self, row: Row<'a>) -> Row<'a> {
        row.slice(self.start, self.len)
    }

    /// What [`Step::cut`] would make of a row of zeros, if the symbols are bytes.
    #[inline(always)]
    pub fn zeros(&self) -> Row<'static> {
        static ZEROS: [u8; GRANULE] = [0; GRANULE];
        Row::new(&ZEROS).slice(0, self.len)
    }

    /// The column of the first lane of vector `i`.
    #[inline(always)]
    pub fn column(&self, i: usize) -> usize {
        (self.start + self.offsets[i]) / size_of::<L::Symbol>()
    }

    #[inline(always)]
    pub fn load_one(&self, row: Row<'_>, i: usize, packing: Packing) -> L::Vector {
        if IS_PART {
            self.lanes.load_part(row, self.offsets[i], packing)
        } else {
            self.lanes.load(row, self.offsets[i], packing)
        }
    }

    #[inline(always)]
    pub fn load(&self, row: Row<'_>, packing: Packing) -> [L::Vector; V] {
        let mut vectors = [self.lanes.zero(); V];
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = self.load_one(row, i, packing);
        }
        vectors
    }

    #[inline(always)]
    pub fn store(&self, row: RowMut<'_>, packing: Packing, vectors: &[L::Vector; V]) {
        for (i, &vector) in vectors.iter().enumerate() {
            if IS_PART {
                self.lanes.store_part(row, self.offsets[i], packing, vector);
            } else {
                self.lanes.store(row, self.offsets[i], packing, vector);
            }
        }
    }

    /// Adds each of `terms` to its sum.
    #[inline(always)]
    pub fn add(&self, sums: &mut [L::Vector; V], terms: &[L::Vector; V]) {
        for i in 0..V {
            sums[i] = self.lanes.add(sums[i], terms[i]);
        }
    }

    /// Prepares vectors to be multiplied by constants.
    #[inline(always)]
    pub fn operands(&self, vectors: &[L::Vector; V]) -> [L::Operand; V] {
        let lanes = self.lanes;
        let mut operands = [lanes.operand(lanes.zero()); V];
        for i in 0..V {
            operands[i] = lanes.operand(lanes.pin(vectors[i]));
        }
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
        for part in 0..L::PARTS {
            for i in 0..V {
                sums[i] = self.lanes.add_part(sums[i], operands[i], factor, part);
            }
        }
    }
}
