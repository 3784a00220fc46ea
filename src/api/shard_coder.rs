//! [`ShardCoder`]: the easy way to protect shards.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use super::{Code, ShardError};
use crate::error::require;
use crate::{Error, Params};

/// Protects and repairs a *stripe*: k data shards and then r parity shards, all of one length.
///
/// A lost shard is `None`, and uses up one parity shard. A corrupt one is found without help, and
/// uses up two. A call that fails leaves the stripe as it was.
///
/// ```
/// use rsfft::{Format, Params, ShardCoder};
///
/// // The parity of Backblaze's library and of MinIO.
/// let mut coder = ShardCoder::with_params(&Params::new(10, 4).with_format(Format::Backblaze))?;
/// let file = vec![7; 10 * 4096];
/// let parity = coder.encode(file.chunks(4096))?;
///
/// let data = file.chunks(4096).map(Vec::from);
/// let mut shards: Vec<_> = data.chain(parity).map(Some).collect();
/// shards[..4].fill(None);
/// coder.rebuild(&mut shards)?;
/// assert_eq!(shards[0].as_deref(), Some(&file[..4096]));
/// # Ok::<(), rsfft::ShardError>(())
/// ```
///
/// Making one builds the code's tables, so keep it for many stripes. It owns its scratch, so each
/// thread needs its own. Its calls allocate what they return, and those of [`Code`] do not.
pub struct ShardCoder {
    code: Code<'static>,
    scratch: Vec<u8>,
}

impl ShardCoder {
    /// Makes a coder for rsfft's own format, which is the fastest. Beyond 256 shards in all, their
    /// length must be even.
    ///
    /// # Errors
    /// [`Error::Counts`] if a count is 0, or together they exceed 65,536.
    pub fn new(data_count: usize, parity_count: usize) -> Result<Self, ShardError> {
        Self::with_params(&Params::new(data_count, parity_count))
    }

    /// Makes a coder for any format.
    ///
    /// # Errors
    /// Those of [`Code::new`], or [`Error::SymbolBits`] unless symbols have 8 or 16 bits.
    pub fn with_params(params: &Params) -> Result<Self, ShardError> {
        let code = Code::new(params)?;
        code.require_whole_bytes()?;
        Ok(Self { scratch: vec![0; code.shards_scratch_size()], code })
    }

    /// The code that it uses, which has the parameters and the other calls.
    pub fn code(&self) -> &Code<'static> {
        &self.code
    }

    /// Returns the r parity shards for the k shards of `data`.
    ///
    /// # Errors
    /// The [`ShardError`] that says how `data` differs from k shards of one length.
    pub fn encode(
        &mut self,
        data: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<Vec<Vec<u8>>, ShardError> {
        let shape = self.code.shape();
        let data = Vec::from_iter(data);
        require_count(shape.k(), data.len())?;
        let len = self.common_len(data.iter().map(|shard| Some(shard.as_ref())))?;

        let mut parity = zeroed_shards(shape.r(), len);
        self.code.encode_shards(&data, &mut parity, &mut self.scratch)?;
        Ok(parity)
    }

    /// Fills in the lost shards and repairs the corrupt ones. Returns the indices of the corrupt
    /// ones, in ascending order.
    ///
    /// With f lost, it repairs any (r − f) / 2 others, and often more: see [`Code::correct_shards`].
    /// Success means that the stripe is consistent: with r lost, no corruption can be noticed.
    ///
    /// # Errors
    /// [`Error::Uncorrectable`] if it finds more damage than it can repair, or damage with two
    /// readings; then set to `None` the shards that you doubt. Or those of [`ShardCoder::rebuild`].
    pub fn repair(&mut self, shards: &mut [Option<Vec<u8>>]) -> Result<Vec<usize>, ShardError> {
        let mut wrong = vec![0; shards.len()];
        self.fill_in(shards, |code, stripe, lost, scratch| {
            code.correct_shards(stripe, lost, Some(&mut wrong), scratch)
        })?;
        Ok(nonzero_indices(&wrong))
    }

    /// Fills in the lost shards, and trusts the others. It is quicker than [`ShardCoder::repair`],
    /// for shards that checksums vouch for.
    ///
    /// # Errors
    /// [`Error::TooManyErasures`] if more than r are lost, or the [`ShardError`] that says how
    /// `shards` differs from k + r of one length.
    pub fn rebuild(&mut self, shards: &mut [Option<Vec<u8>>]) -> Result<(), ShardError> {
        self.fill_in(shards, |code, stripe, lost, scratch| {
            code.reconstruct_shards(stripe, lost, scratch)
        })
    }

    /// Returns what [`ShardCoder::repair`] would, and writes nothing.
    ///
    /// # Errors
    /// Those of [`ShardCoder::repair`].
    pub fn locate(
        &mut self,
        shards: &[Option<impl AsRef<[u8]>>],
    ) -> Result<Vec<usize>, ShardError> {
        let lost = self.lost_indices(shards)?;
        self.common_len(shards.iter().map(bytes_of))?;

        let stripe = shards.iter().map(|shard| bytes_of(shard).unwrap_or_default());
        let mut wrong = vec![0; shards.len()];
        self.code.locate_shards(stripe, &lost, &mut wrong, &mut self.scratch)?;
        Ok(nonzero_indices(&wrong))
    }

    /// Runs `call` with a new buffer for each lost shard, and keeps those if it succeeds.
    fn fill_in(
        &mut self,
        shards: &mut [Option<Vec<u8>>],
        call: impl FnOnce(&Code, Buffers, &[u32], &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), ShardError> {
        let lost = self.lost_indices(shards)?;
        let len = self.common_len(shards.iter().map(bytes_of))?;

        let stripe = &mut shards.iter_mut().map(|shard| shard.get_or_insert_with(|| vec![0; len]));
        let result = call(&self.code, stripe, &lost, &mut self.scratch);
        if result.is_err() {
            lost.iter().for_each(|&index| shards[index as usize] = None);
        }
        Ok(result?)
    }

    /// Checks that a stripe has k + r entries, and that enough of them are there.
    fn lost_indices<T>(&self, shards: &[Option<T>]) -> Result<Vec<u32>, ShardError> {
        let shape = self.code.shape();
        require_count(shape.n(), shards.len())?;
        let indexed = (0..).zip(shards);
        let lost = Vec::from_iter(indexed.filter_map(|(i, shard)| shard.is_none().then_some(i)));
        require(lost.len() <= shape.r(), Error::TooManyErasures)?;
        Ok(lost)
    }

    /// The one length of the shards that are there.
    fn common_len<'a>(
        &self,
        shards: impl Iterator<Item = Option<&'a [u8]>>,
    ) -> Result<usize, ShardError> {
        let mut first_len = None;
        for (index, shard) in shards.enumerate() {
            let Some(len) = shard.map(<[u8]>::len) else { continue };
            let expected = *first_len.get_or_insert(len);
            if len == 0 {
                return Err(ShardError::Empty { index });
            }
            if len != expected {
                return Err(ShardError::UnequalLength { index, len, expected });
            }
        }
        let len = first_len.expect("at least k shards are there");
        if self.code.params().symbol_bits == 16 && !len.is_multiple_of(2) {
            return Err(ShardError::OddLength { len });
        }
        Ok(len)
    }
}

impl fmt::Debug for ShardCoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ShardCoder").field("code", &self.code).finish_non_exhaustive()
    }
}

/// Every shard of a stripe, in order.
type Buffers<'a, 's> = &'a mut dyn Iterator<Item = &'s mut Vec<u8>>;

fn require_count(expected: usize, found: usize) -> Result<(), ShardError> {
    if found == expected { Ok(()) } else { Err(ShardError::Count { expected, found }) }
}

fn bytes_of(shard: &Option<impl AsRef<[u8]>>) -> Option<&[u8]> {
    shard.as_ref().map(AsRef::as_ref)
}

/// Cloning one would copy its zeros, which the allocator often has for free.
fn zeroed_shards(count: usize, len: usize) -> Vec<Vec<u8>> {
    (0..count).map(|_| vec![0; len]).collect()
}

fn nonzero_indices(counts: &[usize]) -> Vec<usize> {
    (0..counts.len()).filter(|&index| counts[index] != 0).collect()
}
