//! [`Code`]'s calls on shards.

use super::{Code, with_codec};
use crate::Error;
use crate::bitset::BitSet;
use crate::error::require;
use crate::memory::{Arena, Inputs, Outputs, Row};
use crate::shards::lists::{all_outputs, inputs, outputs};
use crate::shards::{Losses, Shards, positions};

/// # Shards
///
/// A stripe is k + r shards of equal length, and each column across them is one codeword. The
/// calls take anything that yields the shards in order, such as `&vec_of_vecs` or
/// `buffer.chunks_mut(len)`, and the scratch that [`Code::shards_scratch_size`] asks for.
///
/// **No call resizes a shard,** so a `Vec` that was cleared, or only has capacity, is refused with
/// [`Error::NoBuffer`]. `ShardCoder` makes the buffers for you. To skip a shard that would only be
/// written, yield `Option`s, with `None` in its place:
///
/// ```
/// let code = rsfft::Code::new(&rsfft::Params::new(2, 2))?;
/// let mut scratch = vec![0; code.shards_scratch_size()];
/// let mut second_parity = [0; 4];
/// code.encode_shards([b"some", b"data"], [None, Some(&mut second_parity)], &mut scratch)?;
/// # Ok::<(), rsfft::Error>(())
/// ```
///
/// The symbols must have 8 or 16 bits. 16-bit ones are little-endian, but in
/// [`Format::Leopard`](crate::Format::Leopard) each block of 64 bytes, and a shorter last one,
/// holds its symbols' low bytes and then their high bytes. Shards may be cut at multiples of 64
/// bytes, to stream the pieces or to spread them over threads.
///
/// Any of these calls can fail with [`Error::SymbolBits`], [`Error::BufferSize`],
/// [`Error::Length`] or [`Error::NoBuffer`], and those with indices with [`Error::Index`] or
/// [`Error::TooManyErasures`].
impl Code<'_> {
    /// Computes the r parity shards from the k data shards.
    pub fn encode_shards<'a, D, P>(
        &self,
        data: impl IntoIterator<Item = &'a D>,
        parity: impl IntoIterator<Item = impl Into<Option<&'a mut P>>>,
        scratch: &mut [u8],
    ) -> Result<(), Error>
    where
        D: AsRef<[u8]> + ?Sized + 'a,
        P: AsMut<[u8]> + ?Sized + 'a,
    {
        let arena = &mut self.begin_shards(scratch)?;
        let data = inputs(arena, self.shape().k(), data, |_| true)?;
        let parity = all_outputs(arena, self.shape().r(), data.row_len(), parity)?;
        self.encode_list(data, parity, arena)
    }

    /// Brings the parity up to date after data shard `index` changed. No `before` means zeros, so
    /// `after` can also be a delta.
    pub fn update_shards<'a, P: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        index: u32,
        before: Option<&'a [u8]>,
        after: &'a [u8],
        parity: impl IntoIterator<Item = impl Into<Option<&'a mut P>>>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        require(before.is_none_or(|before| before.len() == after.len()), Error::Length)?;
        let arena = &mut self.begin_shards(scratch)?;
        let parity = all_outputs(arena, self.shape().r(), after.len(), parity)?;
        self.update_list(
            index,
            Row::new(before.unwrap_or_default()),
            Row::new(after),
            parity,
            arena,
        )
    }

    /// Succeeds if every column is a codeword, and fails with [`Error::Corrupt`] if not.
    pub fn check_shards<'a, T: AsRef<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.begin_shards(scratch)?;
        self.check_list(inputs(arena, self.shape().n(), shards, |_| true)?, arena)
    }

    /// Rebuilds the `missing` shards, data or parity. It may read any of the others, and trusts
    /// them. To read only k, list the rest as missing and skip them.
    pub fn reconstruct_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = impl Into<Option<&'a mut T>>>,
        missing: &[u32],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.begin_shards(scratch)?;
        let shards = &Shards::to_repair(all_outputs(arena, self.shape().n(), 0, shards)?);
        self.reconstruct_list(shards, missing, arena)
    }

    /// Like [`Code::reconstruct_shards`], but only reads the stripe: `rebuilt` has a buffer for each
    /// entry of `missing`.
    pub fn reconstruct_shards_into<'a, T, R>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        missing: &[u32],
        rebuilt: impl IntoIterator<Item = impl Into<Option<&'a mut R>>>,
        scratch: &mut [u8],
    ) -> Result<(), Error>
    where
        T: AsRef<[u8]> + ?Sized + 'a,
        R: AsMut<[u8]> + ?Sized + 'a,
    {
        let arena = &mut self.begin_shards(scratch)?;
        let n = self.shape().n();
        let mut losses = Losses::take(arena, self.shape());
        losses.lose_listed(self.shape(), missing, |_, _| false)?;
        let inputs = inputs(arena, n, shards, |position| !losses.missing.has(position))?;
        let outputs = outputs(arena, n, inputs.row_len(), positions(missing).map(Some), rebuilt)?;
        self.reconstruct_list(&Shards { inputs, outputs, first_output: 0 }, missing, arena)
    }

    /// Rebuilds the `missing` shards and repairs silent corruption in the others: all of it, or it
    /// fails with [`Error::Uncorrectable`] and writes nothing.
    ///
    /// With c = r − `missing.len()` − `spare_parity`, it repairs up to c / 2 errors in each column.
    /// It also reads each column in the light of the others, and so repairs up to c − 1 overwritten
    /// shards (for r ≤ 256), sparse errors inside a burst, and several of those in one stripe. It
    /// puts two swapped shards back if c ≥ 4, or if just two parity shards are left and none is spare.
    ///
    /// Damage within c / 2 can be likelier to be something heavier, as data beside parity that is all
    /// zeros is. The call then refuses it, or takes the likelier reading. To get the plain result,
    /// list the doubtful shards as missing.
    ///
    /// `wrong`, with k + r entries, receives each shard's number of wrong symbols.
    pub fn correct_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = impl Into<Option<&'a mut T>>>,
        missing: &[u32],
        wrong: Option<&mut [usize]>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.begin_shards(scratch)?;
        let stripe = all_outputs(arena, self.shape().n(), 0, shards)?;
        self.correct_list(stripe, missing, wrong, arena)
    }

    /// The result and the `wrong` that [`Code::correct_shards`] would give, writing to no shard.
    pub fn locate_shards<'a, T: AsRef<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        missing: &[u32],
        wrong: &mut [usize],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.begin_shards(scratch)?;
        let stripe = inputs(arena, self.shape().n(), shards, |_| true)?;
        self.locate_list(stripe, missing, wrong, arena)
    }

    /// Does what [`Code::correct_shards`] does, but where that would refuse the stripe, it repairs
    /// the columns that it trusts and fails with [`Error::Uncorrectable`]. Each other column stays
    /// as it was, but is zero in the missing shards. Interleaved words are for
    /// [`Code::decode_frames`].
    ///
    /// `wrong` counts the repaired symbols. `errors`, with an entry for each column, receives the
    /// number of errors repaired there, or −1.
    pub fn salvage_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = impl Into<Option<&'a mut T>>>,
        missing: &[u32],
        wrong: Option<&mut [usize]>,
        errors: Option<&mut [i32]>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.begin_shards(scratch)?;
        let stripe = all_outputs(arena, self.shape().n(), 0, shards)?;
        self.salvage_list(stripe, missing, wrong, errors, arena)
    }
}

/// What the calls above share with the C API. None is generic, so the shard code is compiled once.
impl Code<'_> {
    #[inline]
    pub(crate) fn require_whole_bytes(&self) -> Result<(), Error> {
        require(self.shape().has_whole_bytes(), Error::SymbolBits)
    }

    #[inline]
    pub(crate) fn begin_shards<'s>(&self, scratch: &'s mut [u8]) -> Result<Arena<'s>, Error> {
        self.begin_measured(scratch, self.shards_scratch_size())
    }

    /// For a caller that has the scratch's size already. Firmware works it out anew each time.
    #[inline]
    pub(crate) fn begin_measured<'s>(
        &self,
        scratch: &'s mut [u8],
        needed: usize,
    ) -> Result<Arena<'s>, Error> {
        self.require_whole_bytes()?;
        require(scratch.len() >= needed, Error::BufferSize)?;
        Ok(Arena::new(scratch))
    }

    pub(crate) fn encode_list(
        &self,
        data: Inputs,
        parity: Outputs,
        arena: &mut Arena,
    ) -> Result<(), Error> {
        with_codec!(self, |codec| codec.encode(data, parity, arena))
    }

    fn update_list(
        &self,
        index: u32,
        before: Row,
        after: Row,
        parity: Outputs,
        arena: &mut Arena,
    ) -> Result<(), Error> {
        with_codec!(self, |codec| codec.update(index, before, after, parity, arena))
    }

    pub(crate) fn check_list(&self, stripe: Inputs, arena: &mut Arena) -> Result<(), Error> {
        with_codec!(self, |codec| codec.check(stripe, arena))
    }

    pub(crate) fn reconstruct_list(
        &self,
        shards: &Shards,
        missing: &[u32],
        arena: &mut Arena,
    ) -> Result<(), Error> {
        with_codec!(self, |codec| codec.reconstruct(shards, missing, arena))
    }

    pub(crate) fn locate_list<'a>(
        &'a self,
        stripe: Inputs<'a>,
        missing: &'a [u32],
        wrong: &'a mut [usize],
        arena: &mut Arena<'a>,
    ) -> Result<(), Error> {
        let shards = &Shards::to_read(stripe);
        with_codec!(self, |codec| codec
            .examine(shards, missing, Some(wrong), arena)?
            .locate()
            .map(drop))
    }

    pub(crate) fn correct_list<'a>(
        &'a self,
        stripe: Outputs<'a>,
        missing: &'a [u32],
        wrong: Option<&'a mut [usize]>,
        arena: &mut Arena<'a>,
    ) -> Result<(), Error> {
        let shards = &Shards::to_repair(stripe);
        with_codec!(self, |codec| codec.examine(shards, missing, wrong, arena)?.correct())
    }

    pub(crate) fn salvage_list<'a>(
        &'a self,
        stripe: Outputs<'a>,
        missing: &'a [u32],
        wrong: Option<&'a mut [usize]>,
        errors: Option<&mut [i32]>,
        arena: &mut Arena<'a>,
    ) -> Result<(), Error> {
        let shards = &Shards::to_repair(stripe);
        with_codec!(self, |codec| codec.examine(shards, missing, wrong, arena)?.salvage(errors))
    }
}
