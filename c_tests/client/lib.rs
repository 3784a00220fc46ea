//! `basics.c` as a function. It is a package of its own so that only tests need a C compiler.

unsafe extern "C" {
    /// The program's `main`. A failed check prints its line and exits the process.
    pub fn basics_main() -> core::ffi::c_int;
}
