//! The public Rust API. It checks sizes and picks a codec, and holds no mathematics.
//!
//! `code` makes a [`Code`]. `words`, `soft`, `frames`, `shards` and `plan` have its calls, and
//! `shard_coder` is the easy way in.

#[allow(unsafe_code, reason = "a code may own the heap that its tables borrow")]
mod code;
mod symbol;

// In the order of `Code`'s documentation.
mod shards;

mod words;

mod soft;

mod frames;

mod plan;

#[cfg(feature = "alloc")]
mod shard_coder;
#[cfg(feature = "alloc")]
mod shard_error;

pub use code::Code;
pub(crate) use code::{AnyCodec, with_codec};
pub use plan::Plan;
#[cfg(all(feature = "capi", not(test)))]
pub(crate) use symbol::FrameCall;
pub use symbol::Symbol;
#[cfg(feature = "alloc")]
pub use {shard_coder::ShardCoder, shard_error::ShardError};
