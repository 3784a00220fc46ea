//! Calls whose outputs lie on their inputs.
//!
//! Leopard copies its inputs to the work buffers before it computes, so programs pass one buffer as
//! both. rsfft writes while it still reads. Where the two overlap, the outputs are therefore built
//! in a stage and copied out.

use std::ptr;

use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::{HeapArea, STACK_BYTES, with_stack_scratch};

use crate::{BLOCK, Failure};

/// With more outputs than this, sorting them is quicker than comparing every pair.
const FEW_OUTPUTS: usize = 8;
/// The longest piece of a buffer that is staged, unless all of it must be.
const LONGEST_PIECE: usize = 4096;
/// Each piece repeats the set-up of the call, so shorter ones would cost more than the heap does.
const SHORTEST_PIECE: usize = 512;

/// How the outputs of a call lie on its inputs, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    None,
    /// Any two that overlap are the same buffer, so a column can only overwrite itself.
    Exact,
    Shifted,
}

impl Overlap {
    /// Compares buffers of `len` bytes. `room` must not be empty: the inputs are gone through once
    /// for each time that the outputs fill it.
    #[inline]
    pub fn find(
        inputs: impl Iterator<Item = *const u8> + Clone,
        mut outputs: impl Iterator<Item = *mut u8>,
        len: usize,
        room: &mut [u64],
    ) -> Self {
        let len = len as u64;
        let mut worst = Self::None;
        loop {
            let mut count = 0;
            let mut lowest = u64::MAX;
            let mut highest = 0;
            for (entry, output) in room.iter_mut().zip(&mut outputs) {
                *entry = output.addr() as u64;
                lowest = lowest.min(*entry);
                highest = highest.max(*entry);
                count += 1;
            }
            if count == 0 {
                return worst;
            }
            // An input that starts outside this range touches no output. So does NULL.
            let reach = lowest.saturating_sub(len) + 1..highest + len;
            let suspects = inputs.clone().map(|input| input.addr() as u64);
            let suspects = suspects.filter(|input| reach.contains(input));
            if suspects.clone().next().is_some() {
                worst = worst.max(Self::among(suspects, &mut room[..count], len));
            }
        }
    }

    fn among(inputs: impl Iterator<Item = u64>, outputs: &mut [u64], len: u64) -> Self {
        let is_sorted = outputs.len() > FEW_OUTPUTS;
        if is_sorted {
            outputs.sort_unstable();
        }
        let mut worst = Self::None;
        for input in inputs {
            let mut nearest = &*outputs;
            if is_sorted {
                // Outputs keep clear of each other, so only the two on either side can touch it.
                let above = outputs.partition_point(|&output| output <= input);
                nearest = &outputs[above.saturating_sub(1)..outputs.len().min(above + 1)];
            }
            for &output in nearest {
                // Whether the two start less than `len` apart, in one comparison.
                if (output + len - 1).wrapping_sub(input) < 2 * len - 1 {
                    worst = worst.max(if output == input { Self::Exact } else { Self::Shifted });
                }
            }
        }
        worst
    }

    /// Has `compute` fill `outputs`, piece by piece, as if it read every input before it wrote.
    ///
    /// # Safety
    /// Each output has `len` bytes, and `self` was found for them and for all that `compute` reads.
    #[inline]
    pub unsafe fn write(
        self,
        outputs: impl Iterator<Item = *mut u8> + Clone,
        len: usize,
        mut compute: impl FnMut(Piece) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self == Self::None {
            return compute(Piece { start: 0, len, stage: None });
        }
        // SAFETY: the condition is the same.
        unsafe { self.write_staged(outputs, len, compute) }
    }

    /// # Safety
    /// As for [`Self::write`].
    #[inline(never)] // keeps the stage out of the usual call's frame
    unsafe fn write_staged(
        self,
        outputs: impl Iterator<Item = *mut u8> + Clone,
        len: usize,
        mut compute: impl FnMut(Piece) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let count = outputs.clone().count();
        let piece_len = self.piece_len(count, len);
        let mut write = |stage: &mut [u8]| {
            let stage = stage.as_mut_ptr();
            for start in (0..len).step_by(piece_len) {
                let len = piece_len.min(len - start);
                compute(Piece { start, len, stage: Some(stage) })?;
                for (index, output) in outputs.clone().enumerate() {
                    // SAFETY: both have these bytes, and `compute` holds no reference to either.
                    unsafe {
                        ptr::copy_nonoverlapping(stage.add(index * len), output.add(start), len)
                    };
                }
            }
            Ok(())
        };
        match count.checked_mul(piece_len).ok_or(Failure::Platform)? {
            ..=STACK_BYTES => with_stack_scratch(write),
            size => write(HeapArea::new(size).ok_or(Failure::Platform)?.bytes()),
        }
    }

    /// How much of each of `count` outputs to stage at a time, in whole blocks.
    fn piece_len(self, count: usize, len: usize) -> usize {
        if self == Self::Shifted {
            return len;
        }
        let block = BLOCK as usize;
        match STACK_BYTES / count / block * block {
            on_stack @ SHORTEST_PIECE..LONGEST_PIECE => len.min(on_stack),
            _ => len.min(LONGEST_PIECE),
        }
    }
}

/// The same range of every buffer in a call.
#[derive(Clone, Copy)]
pub struct Piece {
    start: usize,
    len: usize,
    /// Where the outputs go, end to end, if not to their own buffers.
    stage: Option<*mut u8>,
}

impl Piece {
    /// NULL gives an empty slice, which to rsfft is an absent shard.
    ///
    /// # Safety
    /// `buffer` is NULL or an input of the call, and `'a` ends before the piece is done.
    #[inline]
    pub unsafe fn input<'a>(self, buffer: *const u8) -> &'a [u8] {
        if buffer.is_null() {
            return &[];
        }
        // SAFETY: the buffer has these bytes, and an output that overlaps it is staged.
        unsafe { input(buffer.add(self.start), self.len) }.unwrap_or_default()
    }

    /// # Safety
    /// `buffer` is output number `index` of the call, and is asked for once. `'a` ends before the
    /// piece is done.
    #[inline]
    pub unsafe fn output<'a>(self, index: usize, buffer: *mut u8) -> &'a mut [u8] {
        // SAFETY: the stage has room for every output. Without one, the piece is the whole buffer,
        // which overlaps no other.
        unsafe { output(self.stage.map_or(buffer, |stage| stage.add(index * self.len)), self.len) }
            .unwrap_or_default()
    }
}
