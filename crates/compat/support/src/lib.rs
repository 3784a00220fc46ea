//! What the drop-in libraries share.
//!
//! The APIs that they replace pass no scratch, and some pass no handle. This crate finds both
//! without making a call wait or allocate:
//!
//! - A code with fixed parameters is built when the library loads: [`fixed_code!`].
//! - Small scratch is on the stack, and large scratch is borrowed from a pool: [`Scratch`].
//!
//! Thread-local storage would not do. In a library opened at run time its first use allocates,
//! and in one linked at start-up it is cut from the stack of every thread.
//!
//! Many of their calls cannot report a failure either. [`refusal`] ends the program for those.

mod backend;
mod backwards;
pub mod c_memory;
pub mod field;
mod fixed;
pub mod linear;
mod pool;
pub mod refusal;
mod scratch;
mod sum;

pub use backend::backend;
pub use backwards::write_in_safe_order;
pub use fixed::{FixedCode, WIDE_BYTES};
pub use pool::StaticPool;
pub use scratch::{HeapArea, STACK_BYTES, Scratch, carve, carved_size, with_stack_scratch};
pub use sum::Sum;
