//! Encoding and rebuilding, once the counts are known to be good.

use std::iter;

use rsfft::unstable;
use rsfft_compat_support::{Sum, carve};

use crate::overlap::Overlap;
use crate::{Failure, codes};

/// The buffers of one call.
///
/// Every unsafe method has the same condition for safety: each pointer is NULL or points to `len` bytes,
/// and the buffers that are written do not overlap each other.
#[derive(Clone, Copy)]
pub struct Stripe {
    pub len: usize,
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
        codes::with(originals.len(), recovery.len(), |code, area| {
            // SAFETY: the search for overlaps and the code each write it before they read it.
            let scratch = unsafe { area.bytes() };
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

        codes::with(originals.len(), recovery.len(), |code, area| {
            // SAFETY: as in `encode`, and only the part of the list that is written is kept.
            let mut scratch = unsafe { area.bytes() };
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
                        target.map(|&buffer| piece.output(rank, buffer))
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

    /// Sets `sum` to the XOR of `terms`, of which none is NULL. That is a single recovery buffer, for
    /// more originals than any code holds.
    unsafe fn sum(
        self,
        terms: impl Iterator<Item = *const u8> + Clone,
        sum: *mut u8,
    ) -> Result<(), Failure> {
        let overlap = Overlap::find(terms.clone(), iter::once(sum), self.len, None);
        // SAFETY: the caller vouches for the buffers, and these are the ones compared.
        unsafe {
            overlap.write(iter::once(sum), self.len, |piece| {
                let target = piece.output(0, sum);
                let mut total = Sum::new(codes::narrow(), target.as_mut_ptr(), target.len());
                let added =
                    terms.clone().try_for_each(|term| total.add(piece.input(term).as_ptr()));
                added.and_then(|()| total.write()).ok_or(Failure::InvalidInput)
            })
        }
    }
}

fn require(mut buffers: impl Iterator<Item = *const u8>) -> Result<(), Failure> {
    if buffers.any(<*const u8>::is_null) { Err(Failure::InvalidInput) } else { Ok(()) }
}
