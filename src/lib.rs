//! Reed–Solomon codes that correct errors as well as erasures, with FFTs on SIMD, without
//! allocating, in the formats of the libraries that people already use.
//!
//! Make a [`Code`] from [`Params`]. It protects *words*, which are single codewords such as a packet;
//! *frames*, which are many words in one buffer; and *shards*, which are buffers on different disks.
//! Given a receiver's confidences, [`Code::decode_soft`] repairs more of a word.
//!
//! ```
//! use rsfft::{Code, Params};
//!
//! let code = Code::new(&Params::new(10, 4))?;
//! let mut scratch = vec![0; code.shards_scratch_size()];
//! let mut shards: Vec<Vec<u8>> = (0..14).map(|i| vec![i; 4096]).collect();
//! let (data, parity) = shards.split_at_mut(10);
//! code.encode_shards(&*data, parity, &mut scratch)?;
//! let original = shards.clone();
//!
//! // Lose shard 2, and corrupt shard 7 without saying so.
//! shards[2].fill(0);
//! shards[7][100] ^= 0x40;
//! let mut wrong = [0; 14];
//! code.correct_shards(&mut shards, &[2], Some(&mut wrong), &mut scratch)?;
//! assert_eq!((shards, wrong[7]), (original, 1));
//! # Ok::<(), rsfft::Error>(())
//! ```
//!
//! The crate is `no_std`. Without the default feature `alloc` it needs no heap either: make codes
//! with [`Code::init`].
//!
//! The decoder is that of Tang and Han, "New Decoding of Reed–Solomon Codes Based on FFT and
//! Modular Approach".

#![no_std]

#[cfg(any(feature = "alloc", test))]
extern crate alloc;

mod bitset;
mod code;
mod code_frames;
mod code_shards;
mod code_soft;
mod count;
mod error;
mod fft;
mod field;
mod format;
mod frames;
mod hint;
mod memory;
mod params;
mod plan;
mod shards;
mod simd;
mod solver;
#[cfg(all(vectors, target_arch = "aarch64", target_os = "none"))]
mod strict_align;
#[cfg(test)]
mod testing;
mod word;

// Its tests are in link/. Exports would make the unit tests compile the whole library again.
#[cfg(all(feature = "capi", not(test)))]
#[doc(hidden)]
pub mod capi;
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable;

pub use code::{Code, Symbol};
#[cfg(feature = "count-operations")]
#[doc(hidden)]
pub use count::take_operation_counts;
pub use error::Error;
pub use frames::FrameLayout;
pub use hint::{Hint, SoftParams};
pub use params::{Backend, Format, Params, Solver};
pub use plan::Plan;
