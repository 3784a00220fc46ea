//! Vectors of field elements, and the kernels for shards.
//!
//! Algorithms are written over one trait, [`Lanes`], and see nothing below it:
//!
//! ```text
//! Lanes              field arithmetic on a vector of symbols
//! ├─ Portable        one symbol, by tables of logarithms
//! └─ Planes          one register of bytes, or two for 16 bits, on a
//!    Mapper          linear maps of bytes, which is what a product by a constant is
//!    ├─ Nibbles      by the Shuffle of Ssse3, Avx2 or Neon
//!    └─ Matrices     by the Gfni of Avx2Gfni or Avx512Gfni
//!       Isa          under both: XORs, comparisons and moves of bytes
//! ```
//!
//! [`Arithmetic::dispatch`] runs a [`Task`] on the code's backend, so word code is compiled for each.
//! Short words add `ShortLanes` on top, in `vectors/short`.
//! Shard code is compiled once, and calls the backend through [`Kernels`].
//!
//! Most work on shards is one kernel, in `apply`. A `recipe` names its formula (`product`, `sums`,
//! `horner` or `blocks`), `steps` walks along the rows, and `endings` stores or compares the results.

mod apply;
pub mod blocks;
mod butterflies;
mod dispatch;
mod endings;
mod entry;
mod horner;
mod kernels;
mod lanes;
pub mod packed;
mod packing;
mod passes;
mod portable;
mod product;
mod product_tables;
mod recipe;
mod rows;
mod steps;
mod sums;
mod transpose;
mod unroll;
mod update;

#[cfg_attr(not(vectors), path = "no_vectors.rs")]
mod vectors;

pub use dispatch::{Arithmetic, ArithmeticMemory};
pub use entry::Kernel;
pub use kernels::Kernels;
pub(crate) use lanes::vectorized;
pub use lanes::{Lanes, Ramp, Task, multiplier_size};
pub use packing::{GRANULE, Packing};
pub use passes::{
    Butterflies, ColumnKernels, Ends, ForneyRows, Limits, MAX_COLUMN_CHECKS, MAX_RADIX,
    MAX_SOURCES, MAX_TARGETS, TRANSPOSED, Transposition,
};
pub use recipe::{ABSENT, Ending, Entries, Formula, IN_ORDER, Notes, Pass, Recipe};
pub use sums::{SUM_BLOCK, sum_constants};
pub(crate) use unroll::each;
#[cfg(vectors)]
pub use unroll::rarely;
pub use update::Update;
#[cfg(vectors)]
pub use vectors::short::{
    MatrixEntries, MatrixShape, ShortLanes, ShortSizes, ShortTask, StoredMatrix, VectorLanes,
};
pub use vectors::{Cpu, Width};

use lanes::RAID6_POLY;
