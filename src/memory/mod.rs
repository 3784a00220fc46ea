//! The types that wrap raw memory: rows of bytes that may alias, and an arena over the caller's.

mod arena;
mod grid;
#[cfg(feature = "alloc")]
mod heap;
mod list;
mod pile;
mod plain;
mod row;
#[cfg(all(vectors, target_arch = "aarch64", target_os = "none"))]
mod strict_align;
#[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
mod unwritten;

pub use arena::Arena;
pub use grid::Grid;
#[cfg(feature = "alloc")]
pub use heap::Heap;
pub use list::{Entry, Inputs, List, ListBuilder, ListRoom, Outputs};
pub use pile::Pile;
#[cfg(vectors)]
pub(crate) use plain::impl_plain;
pub use plain::{Plain, cast, cast_mut, initialise, initialise_rows};
pub use row::{Row, RowMut};
#[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
pub use unwritten::assume_written;

#[cfg(not(all(vectors, target_arch = "aarch64", target_os = "none")))]
use core::ptr::{read_unaligned, write_unaligned};
#[cfg(all(vectors, target_arch = "aarch64", target_os = "none"))]
use strict_align::{read_unaligned, write_unaligned};
