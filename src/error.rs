//! Why a call failed.

use core::ffi::CStr;
use core::fmt;

/// Why a call failed. The numbers are the C API's statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(i32)]
pub enum Error {
    /// There is more damage than the parity can repair, or a repair of shards could destroy data.
    Uncorrectable = -1,
    /// A check found damage.
    Corrupt = -2,
    /// More erasures or missing shards were listed than there is parity.
    TooManyErasures = -3,
    /// A shard that the call would read or write is empty.
    NoBuffer = -4,
    /// A count is 0, or the counts do not fit the field or the format.
    Counts = -5,
    /// The format lacks `symbol_bits`, or `field_poly` is not primitive of that degree.
    Field = -6,
    /// `first_root` or `root_step` is 2^m or more, or `root_step` shares a factor with 2^m − 1.
    Roots = -7,
    /// A parameter is set that the format does not take, `spare_parity` exceeds the parity, or
    /// `flips` exceeds 16.
    Option = -8,
    /// This CPU or build lacks the backend.
    Backend = -9,
    /// The scratch, or the memory for a code or a plan, is smaller than its size query gives.
    BufferSize = -10,
    /// A buffer or a list has a length that does not fit the code or the other arguments.
    Length = -11,
    /// An index is out of range or listed twice, or a plan wants more shards than it lists.
    Index = -12,
    /// A symbol that is not erased is 2^m or more.
    Symbol = -13,
    /// This call does not serve the code's symbol size.
    SymbolBits = -14,
    /// The allocation failed.
    NoMemory = -15,
}

impl Error {
    pub(crate) const fn c_message(self) -> &'static CStr {
        match self {
            Self::Uncorrectable => c"there is more damage than the parity can repair, or it has two readings; list the doubtful shards as missing and known damage as erasures, or restore from another copy",
            Self::Corrupt => c"the data and the parity disagree; repair them, or check that the parameters are those used to encode",
            Self::TooManyErasures => c"more erasures or missing shards are listed than parity_count; recover some of them first",
            Self::NoBuffer => c"a required pointer is NULL or a shard is empty; pass a buffer of the right length, and list a lost shard as missing",
            Self::Counts => c"data_count or parity_count is 0, or they do not fit the field or the format; change the counts or use larger symbols",
            Self::Field => c"the format lacks this symbol_bits, or field_poly is not primitive of that degree; leave both 0 for the defaults",
            Self::Roots => c"first_root or root_step is invalid; keep both below 2^m, and root_step coprime with 2^m - 1",
            Self::Option => c"an option is unknown or not taken by this format, spare_parity exceeds parity_count, or flips exceeds 16; set what you do not need to 0",
            Self::Backend => c"this CPU or build lacks the backend asked for; choose the automatic backend",
            Self::BufferSize => c"the scratch or a code's or plan's memory is too small; give it the size that its query returns",
            Self::Length => c"a length does not fit the code; pass at most data_count symbols, a hint for each symbol, frames that have depth and do not overlap, and shards of equal length in whole symbols",
            Self::Index => c"an index is out of range or listed twice; list each once, counting data first and then parity",
            Self::Symbol => c"a symbol is 2^m or more; keep symbols within symbol_bits, or list that one as an erasure",
            Self::SymbolBits => c"this call does not serve the code's symbol size; use 8 or 16 bits for shards, and 16-bit words above 8 bits; if you meant bytes, data_count + parity_count is too large for them: data_count is k, not n",
            Self::NoMemory => c"there is not enough memory for the code; free some, or make the code in memory of your own",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.c_message().to_str().map_err(|_| fmt::Error)?)
    }
}

impl core::error::Error for Error {}

/// Fails with `error` unless `condition` holds.
#[inline]
pub(crate) fn require(condition: bool, error: Error) -> Result<(), Error> {
    if condition { Ok(()) } else { refuse(error) }
}

/// Fails. The compiler lays a call out so that it does not jump unless it comes here.
#[inline]
#[cold]
pub(crate) fn refuse<T>(error: Error) -> Result<T, Error> {
    Err(error)
}
