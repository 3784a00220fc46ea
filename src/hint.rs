//! What a caller tells soft decoding.

/// What a receiver knows about one symbol, for [`Code::decode_soft`](crate::Code::decode_soft).
///
/// A cost is in quarter bits: 4 log₂ of how much likelier the received symbol is than another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Hint {
    /// The likeliest value after the received one. The received symbol itself, or 2^m or more, means
    /// that there is no second choice, and `second_cost` then counts as `other_cost`.
    pub second: u16,
    /// The cost of `second`.
    pub second_cost: u8,
    /// The cost of each other value.
    pub other_cost: u8,
}

/// How hard [`Code::decode_soft`](crate::Code::decode_soft) tries, and how sure it must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SoftParams {
    /// How many of the least certain symbols are tried with their second choices, in every
    /// combination. It is at most 16, and 8 is a good value.
    pub flips: u32,
    /// The trials accept a random word with a chance of at most 2^−`assurance`. 16 is a good value.
    pub assurance: u32,
}
