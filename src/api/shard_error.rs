//! Why a call of the easy API failed.

use core::fmt;

use crate::Error;

/// Why a [`ShardCoder`](crate::ShardCoder) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShardError {
    /// The number of shards is wrong.
    Count {
        /// k to encode, and otherwise k + r.
        expected: usize,
        /// How many were given.
        found: usize,
    },
    /// A shard has no bytes. A lost one must be `None`.
    Empty {
        /// Which shard, counting data first and then parity.
        index: usize,
    },
    /// A shard is longer or shorter than those before it.
    UnequalLength {
        /// Which shard, counting data first and then parity.
        index: usize,
        /// Its length.
        len: usize,
        /// The length of those before it.
        expected: usize,
    },
    /// The code's symbols have 16 bits, and the shards end within one.
    OddLength {
        /// Their length.
        len: usize,
    },
    /// The code refused its parameters, or the damage is beyond it.
    Code(Error),
}

impl From<Error> for ShardError {
    fn from(error: Error) -> Self {
        Self::Code(error)
    }
}

impl fmt::Display for ShardError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count { expected, found } => write!(
                formatter,
                "expected {expected} shards, found {found}; pass the data alone to encode, and \
                 otherwise the data and then the parity, with None for a lost shard"
            ),
            Self::Empty { index } => {
                write!(formatter, "shard {index} is empty; pass None for a lost shard")
            }
            Self::UnequalLength { index, len, expected } => write!(
                formatter,
                "shard {index} has {len} bytes, and those before it have {expected}; pad the data \
                 to one length before encoding, and pass None for a shard that was cut short"
            ),
            Self::OddLength { len } => write!(
                formatter,
                "the shards have {len} bytes, but the code's symbols have two; pad the data to an \
                 even length"
            ),
            Self::Code(error) => error.fmt(formatter),
        }
    }
}

impl core::error::Error for ShardError {}
