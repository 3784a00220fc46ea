//! Reed–Solomon codes that correct silent errors as well as known gaps, with FFTs on SIMD, in the
//! formats of the libraries that people already use.
//!
//! A [`ShardCoder`] protects equal buffers that may fail separately, such as one on each disk:
//!
//! ```
//! let mut coder = rsfft::ShardCoder::new(3, 3)?;
//! let data = [b"Errors, ", b"and gaps", b" alike. "].map(Vec::from);
//! let parity = coder.encode(&data)?;
//!
//! let mut shards: Vec<_> = data.into_iter().chain(parity).map(Some).collect();
//! shards[1] = None; // a loss that we know of
//! shards[0] = Some(b"Errata, ".into()); // and one that we do not
//! let corrupt = coder.repair(&mut shards)?;
//!
//! assert_eq!(corrupt, [0]);
//! assert_eq!(shards[..2], [Some(b"Errors, ".into()), Some(b"and gaps".into())]);
//! # Ok::<(), rsfft::ShardError>(())
//! ```
//!
//! A [`Code`] does that and more in your own buffers, and never allocates. [`Params`] choose the
//! format for either.
//!
//! | You have | Call |
//! | --- | --- |
//! | Shards, and want the easy way | [`ShardCoder::encode`], [`ShardCoder::repair`] |
//! | Shards in buffers of your own | [`Code::encode_shards`], [`Code::correct_shards`] |
//! | Many stripes that lack the same shards | [`Plan::run`] |
//! | One *word*, such as a packet or a flash page | [`Code::encode`], [`Code::decode`] |
//! | A word, and a receiver's confidence in each symbol | [`Code::decode_soft`] |
//! | *Frames*, which are many words in one buffer | [`Code::encode_frames`], [`Code::decode_frames`] |
//!
//! The crate is `no_std`. Without the default feature `alloc` it needs no heap either: there is then
//! no `ShardCoder`, and [`Code::init`] makes codes.
//!
//! The decoder is that of Tang and Han, "New Decoding of Reed–Solomon Codes Based on FFT and
//! Modular Approach".

#![no_std]
#![deny(unsafe_code)]
// Builds with all their vectors use every item, so they are the ones that find dead code.
#![cfg_attr(not(all_vectors), allow(dead_code))]

#[cfg(any(feature = "alloc", test))]
extern crate alloc;

mod api;
mod bitset;
mod count;
mod error;
mod fft;
mod field;
mod format;
mod frame_layout;
mod frames;
mod hint;
mod matrix;
#[allow(unsafe_code, reason = "its types wrap raw memory")]
mod memory;
mod on_vectors;
mod params;
mod shards;
mod simd;
mod solver;
#[cfg(test)]
mod testing;
mod word;

// Its tests are in tests/c_api. Exports would make the unit tests compile the whole library again.
#[cfg(all(feature = "capi", not(test)))]
#[doc(hidden)]
#[allow(unsafe_code, reason = "it takes C's pointers")]
pub mod capi;
#[cfg(feature = "unstable")]
#[doc(hidden)]
#[allow(unsafe_code, reason = "it takes C's pointers")]
pub mod unstable;

pub use api::{Code, Plan, Symbol};
#[cfg(feature = "alloc")]
pub use api::{ShardCoder, ShardError};
#[cfg(feature = "count-operations")]
#[doc(hidden)]
pub use count::take_operation_counts;
pub use error::Error;
pub use frame_layout::FrameLayout;
pub use hint::{Hint, SoftParams};
pub use params::{Backend, Format, Params, Solver};
