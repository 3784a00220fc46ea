//! Encoding and rebuilding, once the counts are known to be good.

use std::iter;

use rsfft::{Code, unstable};
use rsfft_compat_support::{HeapArea, Pool, carve, carved_size};

use crate::overlap::Overlap;
use crate::{Failure, codes};

/// How much of a sum of buffers is built at a time, so that it stays in the first-level cache.
const XOR_TILE: usize = 8 << 10;

/// What one thread needs for one pair of counts.
pub struct Workspace {
    code: Code<'static>,
    /// For the list of missing shards. The rest holds the outputs' addresses, and later the code's
    /// scratch.
    scratch: HeapArea,
}

impl Workspace {
    fn new(data_count: usize, parity_count: usize) -> Option<Self> {
        let code = codes::new(data_count, parity_count)?;
        let rest = carved_size::<u64>(parity_count).max(code.shards_scratch_size());
        let scratch = HeapArea::new(carved_size::<u32>(parity_count) + rest)?;
        Some(Self { code, scratch })
    }
}

/// The buffers of one call.
///
/// Every unsafe method has the same condition for safety: each pointer is NULL or points to `len` bytes,
/// and the buffers that are written do not overlap each other.
#[derive(Clone, Copy)]
pub struct Stripe {
    pub len: usize,
    pub workspaces: &'static Pool<Workspace>,
}

impl Stripe {
    pub unsafe fn encode(
        self,
        originals: &[*const u8],
        recovery: &[*mut u8],
    ) -> Result<(), Failure> {
        let inputs = originals.iter().copied();
        let outputs = recovery.iter().copied();
        require(inputs.clone())?;
        require(outputs.clone().map(<*mut u8>::cast_const))?;
        if let [sum] = *recovery {
            // SAFETY: the caller vouches for the buffers.
            return unsafe { self.sum(inputs, sum) };
        }
        self.with_code(originals.len(), recovery.len(), |code, scratch| {
            let overlap = Overlap::find(inputs.clone(), outputs.clone(), self.len, Some(scratch));
            // SAFETY: the caller vouches for the buffers, and these are the ones compared.
            unsafe {
                if overlap == Overlap::None {
                    let result = unstable::encode(code, originals, recovery, self.len, scratch);
                    return result.map_err(|_| Failure::InvalidInput);
                }
                overlap.write(outputs.clone(), self.len, |piece| {
                    let data = inputs.clone().map(|buffer| piece.input(buffer));
                    let parity = outputs.clone().enumerate();
                    let parity = parity.map(|(index, buffer)| piece.output(index, buffer));
                    code.encode_shards(data, parity, scratch).map_err(|_| Failure::InvalidInput)
                })
            }
        })
    }

    /// Puts each lost original at its index in `work`. At least one is lost, and no more buffers
    /// than `recovery` has.
    pub unsafe fn rebuild(
        self,
        originals: &[*const u8],
        recovery: &[*const u8],
        work: &[*mut u8],
    ) -> Result<(), Failure> {
        let inputs = originals.iter().chain(recovery).copied();
        if recovery.len() == 1 {
            let lost = originals.iter().position(|buffer| buffer.is_null());
            let sum = lost.map(|index| work[index]).filter(|buffer| !buffer.is_null());
            let terms = inputs.filter(|buffer| !buffer.is_null());
            // SAFETY: the caller vouches for the buffers.
            return unsafe { self.sum(terms, sum.ok_or(Failure::InvalidInput)?) };
        }
        let targets = originals.iter().zip(work).filter(|(original, _)| original.is_null());
        require(targets.map(|(_, target)| target.cast_const()))?;

        self.with_code(originals.len(), recovery.len(), |code, mut scratch| {
            let missing = carve(&mut scratch, recovery.len());
            let mut count = 0;
            for (index, _) in inputs.clone().enumerate().filter(|(_, buffer)| buffer.is_null()) {
                missing[count] = index as u32;
                count += 1;
            }
            let missing = &missing[..count];
            // Lost recovery buffers come last and lie beyond `work`, and so are not rebuilt.
            let outputs = missing.iter().map_while(|&index| work.get(index as usize).copied());
            let overlap = Overlap::find(inputs.clone(), outputs.clone(), self.len, Some(scratch));
            // SAFETY: the caller vouches for the buffers, and these are the ones compared.
            unsafe {
                overlap.write(outputs, self.len, |piece| {
                    let shards = inputs.clone().map(|buffer| piece.input(buffer));
                    let rebuilt = missing.iter().enumerate().map(|(rank, &index)| {
                        let target = work.get(index as usize);
                        target.map_or(&mut [][..], |&buffer| piece.output(rank, buffer))
                    });
                    code.reconstruct_shards_into(shards, missing, rebuilt, scratch)
                        .map_err(|_| Failure::InvalidInput)
                })
            }
        })
    }

    /// Copies each of `sources`, which are not NULL, to its index in `work`.
    pub unsafe fn copy(self, sources: &[*const u8], work: &[*mut u8]) -> Result<(), Failure> {
        require(work.iter().map(|buffer| buffer.cast_const()))?;
        let moves = sources.iter().zip(work).filter(|&(&source, &target)| source != target);
        let inputs = moves.clone().map(|(&source, _)| source);
        let outputs = moves.map(|(_, &target)| target);
        let overlap = Overlap::find(inputs.clone(), outputs.clone(), self.len, None);
        // SAFETY: the caller vouches for the buffers, and these are the ones compared.
        unsafe {
            overlap.write(outputs.clone(), self.len, |piece| {
                for (index, (source, target)) in inputs.clone().zip(outputs.clone()).enumerate() {
                    piece.output(index, target).copy_from_slice(piece.input(source));
                }
                Ok(())
            })
        }
    }

    /// Sets `sum` to the XOR of `terms`. None of them is NULL.
    unsafe fn sum(
        self,
        terms: impl Iterator<Item = *const u8> + Clone,
        sum: *mut u8,
    ) -> Result<(), Failure> {
        let overlap = Overlap::find(terms.clone(), iter::once(sum), self.len, None);
        // SAFETY: the caller vouches for the buffers, and these are the ones compared.
        unsafe {
            overlap.write(iter::once(sum), self.len, |piece| {
                xor(terms.clone().map(|term| piece.input(term)), piece.output(0, sum));
                Ok(())
            })
        }
    }

    /// Runs `work` with the code for these counts, whose sum is at most 2^16, and with scratch.
    fn with_code(
        self,
        data_count: usize,
        parity_count: usize,
        work: impl FnOnce(&Code, &mut [u8]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let key = ((data_count << 16) | parity_count) as u32;
        let make = || Workspace::new(data_count, parity_count);
        (self.workspaces)
            .with(key, make, |workspace| work(&workspace.code, workspace.scratch.bytes()))
            .ok_or(Failure::Platform)?
    }
}

fn require(mut buffers: impl Iterator<Item = *const u8>) -> Result<(), Failure> {
    if buffers.any(<*const u8>::is_null) { Err(Failure::InvalidInput) } else { Ok(()) }
}

/// A single recovery buffer is the XOR of the originals, however many: more than any code holds.
fn xor<'a>(terms: impl Iterator<Item = &'a [u8]> + Clone, sum: &mut [u8]) {
    for (index, tile) in sum.chunks_mut(XOR_TILE).enumerate() {
        let mut terms = terms.clone().map(|term| &term[index * XOR_TILE..]);
        if let Some(first) = terms.next() {
            tile.copy_from_slice(&first[..tile.len()]);
        }
        while let Some(a) = terms.next() {
            // Two terms a pass halve the stores.
            match terms.next() {
                Some(b) => tile.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum ^= a ^ b),
                None => tile.iter_mut().zip(a).for_each(|(sum, a)| *sum ^= a),
            }
        }
    }
}
