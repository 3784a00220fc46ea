//! Encoding and rebuilding, once the counts are known to be good.

use std::ptr;

use rsfft::{Code, Error, Format, Params};
use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::{HeapArea, Pool, carve, carved_size};

use crate::Failure;

/// How much of a sum of buffers is built at a time, so that it stays in the first-level cache.
const XOR_TILE: usize = 8 << 10;

/// What one thread needs for one pair of counts.
pub struct Workspace {
    code: Code<'static>,
    /// For the list of missing shards, and then for the code.
    scratch: HeapArea,
}

impl Workspace {
    fn new(data_count: usize, parity_count: usize) -> Option<Self> {
        let mut params = Params::new(data_count, parity_count);
        params.format = Format::Leopard;
        let code = Code::new(&params).ok()?;
        let scratch = HeapArea::new(carved_size::<u32>(parity_count) + code.shards_scratch_size())?;
        Some(Self { code, scratch })
    }
}

/// The buffers of one call.
///
/// Every unsafe method has the same condition for safety: each pointer is NULL or points to `len` bytes,
/// and a buffer that is written overlaps no other.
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
        require(originals.iter().copied())?;
        require(recovery.iter().map(|buffer| buffer.cast_const()))?;
        // SAFETY: the caller vouches for the buffers.
        let (data, parity) = unsafe {
            (
                originals.iter().map(|&buffer| self.read(buffer)),
                recovery.iter().map(|&buffer| self.write(buffer)),
            )
        };
        if recovery.len() == 1 {
            parity.for_each(|sum| xor(data.clone(), sum));
            return Ok(());
        }
        self.with_code(originals.len(), recovery.len(), |code, scratch| {
            code.encode_shards(data, parity, scratch)
        })
    }

    /// Puts each lost original at its index in `work`. No more buffers are lost than `recovery` has.
    pub unsafe fn rebuild(
        self,
        originals: &[*const u8],
        recovery: &[*const u8],
        work: &[*mut u8],
    ) -> Result<(), Failure> {
        let buffers = originals.iter().chain(recovery);
        let lost = buffers.clone().enumerate().filter(|(_, buffer)| buffer.is_null());
        let lost = lost.map(|(index, _)| index);
        require(lost.clone().filter_map(|index| Some(work.get(index)?.cast_const())))?;

        // Lost recovery buffers lie beyond `work`, and so are not rebuilt.
        let target = |index: usize| work.get(index).copied().unwrap_or_default();
        // SAFETY: the caller vouches for the buffers.
        let (shards, rebuilt) = unsafe {
            (
                buffers.map(|&buffer| self.read(buffer)),
                lost.clone().map(|index| self.write(target(index))),
            )
        };
        if recovery.len() == 1 {
            rebuilt.for_each(|sum| xor(shards.clone().filter(|shard| !shard.is_empty()), sum));
            return Ok(());
        }
        self.with_code(originals.len(), recovery.len(), |code, mut scratch| {
            let missing = carve(&mut scratch, lost.clone().count());
            for (entry, index) in missing.iter_mut().zip(lost) {
                *entry = index as u32;
            }
            code.reconstruct_shards_into(shards, missing, rebuilt, scratch)
        })
    }

    /// Copies each of `sources`, which are not NULL, to its index in `work`. Here the two may be
    /// the same buffer.
    pub unsafe fn copy(self, sources: &[*const u8], work: &[*mut u8]) -> Result<(), Failure> {
        require(work.iter().map(|buffer| buffer.cast_const()))?;
        for (&source, &target) in sources.iter().zip(work) {
            // SAFETY: neither is NULL, and the caller vouches for the rest.
            unsafe { ptr::copy(source, target, self.len) };
        }
        Ok(())
    }

    /// Runs `work` with the code for these counts, whose sum is at most 2^16, and with scratch.
    fn with_code(
        self,
        data_count: usize,
        parity_count: usize,
        work: impl FnOnce(&Code, &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Failure> {
        let key = ((data_count << 16) | parity_count) as u32;
        let make = || Workspace::new(data_count, parity_count);
        (self.workspaces)
            .with(key, make, |workspace| work(&workspace.code, workspace.scratch.bytes()))
            .ok_or(Failure::Platform)?
            .map_err(|_| Failure::InvalidInput)
    }

    /// NULL gives an empty slice, which to rsfft is an absent shard.
    unsafe fn read<'a>(self, buffer: *const u8) -> &'a [u8] {
        // SAFETY: the caller vouches for the buffer.
        unsafe { input(buffer, self.len) }.unwrap_or_default()
    }

    unsafe fn write<'a>(self, buffer: *mut u8) -> &'a mut [u8] {
        // SAFETY: the caller vouches for the buffer.
        unsafe { output(buffer, self.len) }.unwrap_or_default()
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
