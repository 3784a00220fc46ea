//! The C API. Each function checks its pointers, calls the Rust API and maps the error.
//!
//! cbindgen turns this module into `include/rsfft.h`, so the comments on public items address a
//! C programmer, and the modules are declared in the order in which the header presents them.
//! The rules at the top of the header (see `cbindgen.toml`) are every function's safety contract.

mod status;

mod params;

mod code;

mod word;

mod soft;

mod frames;

mod shards;

mod plan;

mod pointers;

pub use self::{code::*, frames::*, params::*, plan::*, shards::*, soft::*, status::*, word::*};

/// What cbindgen made of this module in this build.
/// cbindgen:ignore
#[cfg(feature = "header")]
pub const GENERATED_HEADER: &str = concat!(env!("OUT_DIR"), "/rsfft.h");

/// Parameters, a code or a plan at this address make the call panic, as a bug would.
/// cbindgen:ignore
#[cfg(feature = "poisoned-pointer")]
pub const POISONED_ADDRESS: usize = 64;
