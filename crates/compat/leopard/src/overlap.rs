//! Calls whose outputs lie on their inputs.
//!
//! Leopard copies its inputs to the work buffers before it computes, so programs pass one buffer as
//! both. rsfft writes while it still reads. Where the two overlap, the outputs are therefore built
//! in a stage and copied out.

use std::iter::once;
use std::ptr;

use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::{HeapArea, STACK_BYTES, carve, with_stack_scratch};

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
    /// Compares buffers of `len` bytes. Many outputs are sorted in `scratch`, or else on the stack.
    #[inline]
    pub fn find(
        inputs: impl Iterator<Item = *const u8> + Clone,
        outputs: impl Iterator<Item = *mut u8> + Clone,
        len: usize,
        scratch: Option<&mut [u8]>,
    ) -> Self {
        let inputs = inputs.map(|input| input.addr() as u64);
        let outputs = outputs.map(|output| output.addr() as u64);
        let len = len as u64;
        let mut count = 0;
        let Some(reach) = Reach::of(outputs.clone().inspect(|_| count += 1), len) else {
            return Self::None;
        };
        if !inputs.clone().any(|input| reach.has(input)) {
            Self::None
        } else if count <= FEW_OUTPUTS {
            Self::by_pairs(inputs, outputs, len)
        } else {
            Self::by_sorting(inputs, outputs, len, scratch)
        }
    }

    #[inline]
    fn by_pairs(
        inputs: impl Iterator<Item = u64> + Clone,
        outputs: impl Iterator<Item = u64>,
        len: u64,
    ) -> Self {
        let mut worst = Self::None;
        for output in outputs {
            let reach = Reach::new(output, output, len);
            // Without a branch for each pair, since there is seldom anything to find.
            if inputs.clone().fold(false, |any, input| any | reach.has(input)) {
                let is_shifted = inputs.clone().any(|input| reach.has(input) && input != output);
                worst = worst.max(if is_shifted { Self::Shifted } else { Self::Exact });
            }
        }
        worst
    }

    /// Goes through the inputs once for each time that the outputs fill the scratch.
    #[inline(never)] // keeps the stack's scratch out of the usual call's frame
    fn by_sorting(
        inputs: impl Iterator<Item = u64> + Clone,
        mut outputs: impl Iterator<Item = u64>,
        len: u64,
        scratch: Option<&mut [u8]>,
    ) -> Self {
        let mut search = |mut scratch: &mut [u8]| {
            let capacity = scratch.len() / size_of::<u64>() - 1;
            let room = carve::<u64>(&mut scratch, capacity);
            let mut worst = Self::None;
            loop {
                let count = room.iter_mut().zip(&mut outputs).map(|(to, from)| *to = from).count();
                let sorted = &mut room[..count];
                let Some(reach) = Reach::of(sorted.iter().copied(), len) else { return worst };
                sorted.sort_unstable();
                for input in inputs.clone().filter(|&input| reach.has(input)) {
                    // Outputs keep clear of each other, so only the nearest two can touch it.
                    let above = sorted.partition_point(|&output| output <= input);
                    let nearest = &sorted[above.saturating_sub(1)..count.min(above + 1)];
                    worst = worst.max(Self::by_pairs(once(input), nearest.iter().copied(), len));
                }
            }
        };
        match scratch {
            Some(scratch) => search(scratch),
            // SAFETY: it reads only the addresses that it has written.
            None => unsafe { with_stack_scratch(search) },
        }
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
        // SAFETY: `compute` fills each output's part of the stage before that is copied.
        unsafe {
            match count.checked_mul(piece_len).ok_or(Failure::Platform)? {
                ..=STACK_BYTES => with_stack_scratch(write),
                size => write(HeapArea::new(size).ok_or(Failure::Platform)?.bytes()),
            }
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

/// The addresses at which an input would touch the span of some outputs. NULL is never one.
#[derive(Clone, Copy)]
struct Reach {
    first: u64,
    width: u64,
}

impl Reach {
    #[inline]
    fn new(lowest: u64, highest: u64, len: u64) -> Self {
        let first = lowest.saturating_sub(len) + 1;
        Self { first, width: highest + len - first }
    }

    /// `None` if there are no outputs.
    #[inline]
    fn of(outputs: impl Iterator<Item = u64>, len: u64) -> Option<Self> {
        let widen = |(lowest, highest): (u64, u64), next| (lowest.min(next), highest.max(next));
        let (lowest, highest) = outputs.fold((u64::MAX, 0), widen);
        (lowest <= highest).then(|| Self::new(lowest, highest, len))
    }

    #[inline]
    fn has(self, input: u64) -> bool {
        input.wrapping_sub(self.first) < self.width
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
