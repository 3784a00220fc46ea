//! A matrix of any size times the caller's buffers, in pieces that rsfft's kernel can take.

use std::ops::Range;
use std::{array, iter};

use rsfft::Params;
use rsfft::unstable::{MAX_OUTPUTS, MAX_SOURCES, matrix_product};
use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::fixed_code;

use crate::{FIELD_POLY, Table};

/// A matrix too large for one pass is applied to this many bytes at a time, so that the later
/// passes find the buffers in cache.
const TILE: usize = 16 << 10;
/// The tile for outputs that overlap another buffer, and so are built on the stack.
const STAGED_TILE: usize = 1 << 10;
/// ISA-L writes this many rows for each time that it reads the sources, so the outputs of its last
/// such group may overwrite them.
const ISAL_GROUP: usize = 6;

fixed_code!(
    /// Any code over ISA-L's field: the kernel takes only the field and the backend from it.
    fn field() = {
        let mut params = Params::new(1, 1);
        params.field_poly = FIELD_POLY;
        params
    }
);

/// `outputs[i]` becomes, or gains, the sum of `tables[i * row_len + j]` times `sources[j]`.
pub struct Product<'a> {
    pub tables: &'a [Table],
    pub row_len: usize,
    pub sources: &'a [*const u8],
    pub outputs: &'a [*mut u8],
    pub accumulate: bool,
}

impl Product<'_> {
    /// Returns `None`, and writes nothing, if there is no source or a buffer is NULL.
    ///
    /// # Safety
    /// Each buffer is NULL or has `len` bytes. No output overlaps the tables or the arrays.
    pub unsafe fn run(&self, len: usize) -> Option<()> {
        if len == 0 {
            return Some(());
        }
        if self.sources.is_empty()
            || self.sources.iter().any(|source| source.is_null())
            || self.outputs.iter().any(|output| output.is_null())
        {
            return None;
        }

        let staged = self.outputs_overlap(len);
        let one_pass = self.sources.len() <= MAX_SOURCES && self.outputs.len() <= MAX_OUTPUTS;
        let tile = match (staged, one_pass) {
            (true, _) => STAGED_TILE,
            (false, true) => len,
            (false, false) => TILE,
        };
        let group =
            if staged && self.outputs.len() > MAX_OUTPUTS { ISAL_GROUP } else { MAX_OUTPUTS };
        for bytes in pieces(len, tile) {
            for rows in pieces(self.outputs.len(), group) {
                // SAFETY: no buffer is NULL, `bytes` lies within each, and overlaps are staged.
                unsafe {
                    if staged {
                        self.write_staged(rows, bytes.clone());
                    } else {
                        self.write_directly(rows, bytes.clone());
                    }
                }
            }
        }
        Some(())
    }

    /// ISA-L's kernels read a column before they write it, so programs do multiply in place.
    fn outputs_overlap(&self, len: usize) -> bool {
        self.outputs.iter().enumerate().any(|(row, output)| {
            // Whether the two start less than `len` apart, without a branch.
            let last = output.addr() + (len - 1);
            let near = |other: usize| last.wrapping_sub(other) <= 2 * (len - 1);
            self.sources.iter().fold(false, |any, source| any | near(source.addr()))
                || self.outputs[..row].iter().any(|other| near(other.addr()))
        })
    }

    /// # Safety
    /// Every buffer has these `bytes`, and no output overlaps another buffer.
    unsafe fn write_directly(&self, rows: Range<usize>, bytes: Range<usize>) {
        let mut outputs: [&mut [u8]; MAX_OUTPUTS] = array::from_fn(|_| Default::default());
        for (slice, row) in outputs.iter_mut().zip(rows.clone()) {
            // SAFETY: the caller vouches that nothing else refers to these bytes.
            *slice = unsafe { self.output(row, &bytes) };
        }
        // SAFETY: no source overlaps `outputs`.
        unsafe { self.multiply(rows.start, bytes, &mut outputs[..rows.len()], self.accumulate) }
    }

    /// # Safety
    /// Every buffer has these `bytes`.
    #[inline(never)] // keeps the staging area out of the usual call's frame
    unsafe fn write_staged(&self, rows: Range<usize>, bytes: Range<usize>) {
        let mut stage = [[0; STAGED_TILE]; MAX_OUTPUTS];
        let mut results = stage.each_mut().map(|result| &mut result[..bytes.len()]);
        // SAFETY: no source overlaps the stage.
        unsafe { self.multiply(rows.start, bytes.clone(), &mut results[..rows.len()], false) };
        for (row, result) in rows.zip(results) {
            // SAFETY: this is now the only reference to any of the caller's buffers.
            let output = unsafe { self.output(row, &bytes) };
            if self.accumulate {
                output.iter_mut().zip(result).for_each(|(sum, term)| *sum ^= *term);
            } else {
                output.copy_from_slice(result);
            }
        }
    }

    /// Computes the rows from `first_row` on into `results`.
    ///
    /// # Safety
    /// Every source has these `bytes`, and none overlaps `results`.
    unsafe fn multiply(
        &self,
        first_row: usize,
        bytes: Range<usize>,
        results: &mut [&mut [u8]],
        accumulate: bool,
    ) {
        let mut matrix = [0; MAX_SOURCES * MAX_OUTPUTS];
        let mut sources: [&[u8]; MAX_SOURCES] = [&[]; MAX_SOURCES];
        for columns in pieces(self.sources.len(), MAX_SOURCES) {
            let matrix = &mut matrix[..columns.len() * results.len()];
            let sources = &mut sources[..columns.len()];
            for (source, &start) in sources.iter_mut().zip(&self.sources[columns.clone()]) {
                // SAFETY: the caller vouches for the sources.
                *source = unsafe { input(start.add(bytes.start), bytes.len()) }.unwrap_or_default();
            }
            for row in 0..results.len() {
                let tables = &self.tables[(first_row + row) * self.row_len..][columns.clone()];
                for (column, table) in tables.iter().enumerate() {
                    // The product of the coefficient with 1.
                    matrix[column * results.len() + row] = table[1];
                }
            }
            matrix_product(field(), matrix, sources, results, accumulate || columns.start > 0);
        }
    }

    /// # Safety
    /// The output has these `bytes`, and nothing else refers to them during `'a`.
    unsafe fn output<'a>(&self, row: usize, bytes: &Range<usize>) -> &'a mut [u8] {
        // SAFETY: the caller vouches for the bytes.
        unsafe { output(self.outputs[row].add(bytes.start), bytes.len()) }.unwrap_or_default()
    }
}

/// Cuts `0..len` into ranges of `size`, the last of which may be shorter.
fn pieces(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    // `step_by` would begin with a division, which a call on short buffers can feel.
    iter::successors(Some(0usize), move |start| start.checked_add(size))
        .take_while(move |&start| start < len)
        .map(move |start| start..len.min(start + size))
}
