//! [`Code`]'s calls on shards.

use crate::code::with_codec;
use crate::memory::Shard;
use crate::shards::{self, Call, Job, List};
use crate::simd::Width;
use crate::word::Codec;
use crate::{Code, Error};

fn readable<'a, T: AsRef<[u8]> + ?Sized + 'a>(
    shards: impl IntoIterator<Item = &'a T>,
) -> impl Iterator<Item = Shard<'a>> {
    shards.into_iter().map(|shard| Shard::readable(shard.as_ref()))
}

fn writable<'a, T: AsMut<[u8]> + ?Sized + 'a>(
    shards: impl IntoIterator<Item = &'a mut T>,
) -> impl Iterator<Item = Shard<'a>> {
    shards.into_iter().map(|shard| Shard::writable(shard.as_mut()))
}

/// # Shards
///
/// A stripe is k + r shards of equal length, and each column across them is one codeword. The
/// calls take anything that yields the shards in order, such as `&vec_of_vecs` or
/// `buffer.chunks_mut(len)`. A shard that would only be written may be empty, and is then skipped.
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
    /// The bytes of scratch that every call on shards needs, whatever their length.
    pub fn shards_scratch_size(&self) -> usize {
        #[cfg(vectors)]
        return self.shards_scratch_size;
        #[cfg(not(vectors))]
        self.measure_shards_scratch()
    }

    pub(crate) fn measure_shards_scratch(&self) -> usize {
        fn size<S: Width>(codec: &Codec<S>, word_scratch: usize) -> usize {
            shards::scratch_size::<S>(&codec.shape, word_scratch)
        }
        with_codec!(self, |codec| size(codec, self.word_scratch_size()))
    }

    /// Computes the r parity shards from the k data shards.
    pub fn encode_shards<'a, D, P>(
        &self,
        data: impl IntoIterator<Item = &'a D>,
        parity: impl IntoIterator<Item = &'a mut P>,
        scratch: &mut [u8],
    ) -> Result<(), Error>
    where
        D: AsRef<[u8]> + ?Sized + 'a,
        P: AsMut<[u8]> + ?Sized + 'a,
    {
        self.run_lists(Job::Encode, &mut readable(data), Some(&mut writable(parity)), None, scratch)
    }

    /// Brings the parity up to date after data shard `index` changed. No `before` means zeros, so
    /// `after` can also be a delta.
    pub fn update_shards<'a, P: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        index: u32,
        before: Option<&'a [u8]>,
        after: &'a [u8],
        parity: impl IntoIterator<Item = &'a mut P>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        crate::error::require(
            before.is_none_or(|before| before.len() == after.len()),
            Error::Length,
        )?;
        let shards = readable([before.unwrap_or_default(), after]).chain(writable(parity));
        self.run_shards(Job::Update { index }, shards, None, scratch)
    }

    /// Succeeds if every column is a codeword, and fails with [`Error::Corrupt`] if not.
    pub fn check_shards<'a, T: AsRef<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_shards(Job::Check, readable(shards), None, scratch)
    }

    /// Rebuilds the `missing` shards, data or parity. It may read any of the others, and trusts
    /// them. To read only k, list the rest as missing and leave them empty.
    pub fn reconstruct_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a mut T>,
        missing: &[u32],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_shards(Job::Reconstruct { missing }, writable(shards), None, scratch)
    }

    /// Like [`Code::reconstruct_shards`], but only reads the stripe: `rebuilt` has a buffer for each
    /// entry of `missing`.
    pub fn reconstruct_shards_into<'a, T, R>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        missing: &[u32],
        rebuilt: impl IntoIterator<Item = &'a mut R>,
        scratch: &mut [u8],
    ) -> Result<(), Error>
    where
        T: AsRef<[u8]> + ?Sized + 'a,
        R: AsMut<[u8]> + ?Sized + 'a,
    {
        let job = Job::Reconstruct { missing };
        self.run_lists(job, &mut readable(shards), Some(&mut writable(rebuilt)), None, scratch)
    }

    /// Rebuilds the `missing` shards and repairs silent corruption in the others: all of it, or it
    /// fails with [`Error::Uncorrectable`] and writes nothing.
    ///
    /// It succeeds if every column decodes as a word would. Otherwise, for r ≤ 256, it succeeds
    /// exactly when some t < r − `missing.len()` − `spare_parity` shards explain every column and
    /// their damage has rank t, as it has after unrelated overwrites. `wrong`, with k + r entries,
    /// receives each shard's number of wrong symbols.
    ///
    /// Heavy damage that is related across shards (swapped, stale, zeroed) can pass for lighter
    /// damage, and healthy shards are then overwritten. List as missing every shard that you doubt.
    /// With an only copy, use [`Code::locate_shards`] and [`Code::reconstruct_shards_into`], and
    /// verify a checksum.
    pub fn correct_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a mut T>,
        missing: &[u32],
        wrong: Option<&mut [usize]>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_shards(Job::Correct { missing, wrong }, writable(shards), None, scratch)
    }

    /// The result and the `wrong` that [`Code::correct_shards`] would give, writing to no shard.
    pub fn locate_shards<'a, T: AsRef<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a T>,
        missing: &[u32],
        wrong: &mut [usize],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_shards(Job::Locate { missing, wrong }, readable(shards), None, scratch)
    }

    /// Decodes each column on its own, in one pass: for interleaved frames, or as a last resort, on
    /// a copy, after [`Code::correct_shards`] has failed.
    ///
    /// A column that does not decode stays as it was, but is zero in the missing shards, and the
    /// call fails with [`Error::Uncorrectable`]. `wrong` counts the other columns. `errors`, with an
    /// entry for each column, receives the number of errors repaired there, or −1.
    pub fn salvage_shards<'a, T: AsMut<[u8]> + ?Sized + 'a>(
        &self,
        shards: impl IntoIterator<Item = &'a mut T>,
        missing: &[u32],
        wrong: Option<&mut [usize]>,
        errors: Option<&mut [i32]>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_shards(Job::Salvage { missing, wrong, errors }, writable(shards), None, scratch)
    }

    /// `shards` yields k + r, or for an update `before`, `after` and r.
    pub(crate) fn run_shards<'a>(
        &self,
        job: Job<'_>,
        mut shards: impl Iterator<Item = Shard<'a>>,
        len: Option<usize>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        self.run_lists(job, &mut shards, None, len, scratch)
    }

    /// Not generic, so that the shard code is compiled here, once.
    fn run_lists<'a>(
        &self,
        job: Job<'_>,
        shards: &mut dyn List<'a>,
        outputs: Option<&mut dyn List<'a>>,
        len: Option<usize>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        with_codec!(self, |codec| {
            let mut call =
                Call::begin(codec, self.word_scratch_size(), self.shards_scratch_size(), scratch)?;
            call.collect(&job, shards, outputs)?;
            call.run(job, len)
        })
    }
}
