//! One adapter for each library that is timed.

pub mod additive;
pub mod fec;
pub mod isal;
pub mod jerasure;
pub mod leopard;
pub mod libcorrect;
pub mod libfec;
pub mod raid;
pub mod rsfft;
pub mod simd;
pub mod tape;
pub mod xor;

use std::ffi::OsStr;

use anyhow::Result;
use libloading::Library;

/// A C library that stays loaded until the process ends. Its symbols stay out of the global scope, so
/// an original and its drop-in replacement can be loaded together, and neither's calls to its own
/// exports can reach the other's.
struct SharedObject(&'static Library);

impl SharedObject {
    fn open(path: impl AsRef<OsStr>) -> Result<Self> {
        // SAFETY: the codecs loaded here run no initialiser that has a precondition.
        let library = unsafe { Library::new(path) }?;
        Ok(Self(Box::leak(Box::new(library))))
    }

    /// # Safety
    /// `F` must be the type of the function called `name`.
    unsafe fn function<F: Copy>(&self, name: &str) -> Result<F> {
        // SAFETY: the caller vouches for the type, and the library is never unloaded.
        Ok(*unsafe { self.0.get::<F>(name.as_bytes()) }?)
    }
}
