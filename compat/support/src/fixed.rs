//! Codes for calls that take no handle.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::OnceLock;

use rsfft::{Code, Params};

use crate::c_memory;

/// Ample for any 8-bit code. The pages that a code leaves untouched cost nothing.
const NARROW_BYTES: usize = 256 << 10;

/// A code in `TABLE_BYTES` of static memory, so that unloading the library leaks nothing.
/// [`fixed_code!`](crate::fixed_code) declares one.
#[derive(Debug)]
pub struct FixedCode<const TABLE_BYTES: usize = NARROW_BYTES> {
    code: OnceLock<Code<'static>>,
    tables: UnsafeCell<MaybeUninit<[u8; TABLE_BYTES]>>,
}

// SAFETY: only the initialiser of `code` touches `tables` directly, and it runs once.
unsafe impl<const TABLE_BYTES: usize> Sync for FixedCode<TABLE_BYTES> {}

impl<const TABLE_BYTES: usize> FixedCode<TABLE_BYTES> {
    /// Room for a code that is not built yet.
    pub const fn empty() -> Self {
        Self { code: OnceLock::new(), tables: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    /// The code, which the first call builds from `params`.
    #[inline]
    pub fn get(&'static self, params: impl FnOnce() -> Params) -> &'static Code<'static> {
        self.code.get_or_init(|| {
            // SAFETY: `tables` is static, and this closure runs once.
            let tables = unsafe { c_memory::output(self.tables.get().cast(), TABLE_BYTES) };
            Code::init(&params(), tables.unwrap_or_default()).expect("a valid code that fits")
        })
    }
}

/// Defines a function that returns the code for constant parameters.
///
/// The loader calls it first, so that no thread has to wait while another builds the code.
#[macro_export]
macro_rules! fixed_code {
    ($(#[$doc:meta])* fn $name:ident() = $params:expr) => {
        $(#[$doc])*
        fn $name() -> &'static ::rsfft::Code<'static> {
            static CODE: $crate::FixedCode = $crate::FixedCode::empty();

            #[used]
            #[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
            static ON_LOAD: extern "C" fn() = {
                extern "C" fn build() {
                    $name();
                }
                build
            };

            CODE.get(|| $params)
        }
    };
}
