//! Codes for calls that take no handle.

use std::cell::UnsafeCell;
use std::sync::OnceLock;

use rsfft::{Code, Params};

/// Ample for any 8-bit code. The pages that a code leaves untouched cost nothing.
const NARROW_BYTES: usize = 256 << 10;
/// Ample for a short 16-bit code.
pub const WIDE_BYTES: usize = 1 << 20;

/// A code in `TABLE_BYTES` of static memory, so that unloading the library leaks nothing.
/// [`fixed_code!`](crate::fixed_code) declares one.
#[derive(Debug)]
pub struct FixedCode<const TABLE_BYTES: usize = NARROW_BYTES> {
    code: OnceLock<Code<'static>>,
    tables: UnsafeCell<[u8; TABLE_BYTES]>,
}

// SAFETY: only the initialiser of `code` touches `tables` directly, and it runs once.
unsafe impl<const TABLE_BYTES: usize> Sync for FixedCode<TABLE_BYTES> {}

impl<const TABLE_BYTES: usize> FixedCode<TABLE_BYTES> {
    /// Room for a code that is not built yet.
    pub const fn empty() -> Self {
        Self { code: OnceLock::new(), tables: UnsafeCell::new([0; TABLE_BYTES]) }
    }

    /// The code, which the first call builds from `params`.
    #[inline]
    pub fn get(&'static self, params: impl FnOnce() -> Params) -> &'static Code<'static> {
        self.code.get_or_init(|| {
            // SAFETY: `tables` is static, and this closure runs once.
            let tables = unsafe { &mut *self.tables.get() };
            let mut params = params();
            params.backend = crate::backend();
            Code::init(&params, tables).expect("a valid code that fits")
        })
    }
}

/// Defines a function that returns the code for constant parameters.
///
/// On Linux and Windows the loader calls it first, so that no thread has to wait while another
/// builds the code.
#[macro_export]
macro_rules! fixed_code {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident() = $params:expr) => {
        $(#[$doc])*
        $visibility fn $name() -> &'static ::rsfft::Code<'static> {
            static CODE: $crate::FixedCode = $crate::FixedCode::empty();

            #[used]
            #[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
            #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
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
