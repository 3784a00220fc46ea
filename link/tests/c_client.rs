//! Runs a C program against the C API, with Rust's debug checks on.

extern crate codec;

#[test]
fn a_c_client_uses_every_call() {
    // SAFETY: the program's state is its own, and nothing else calls it.
    assert_eq!(unsafe { rsfft_c_client::basics_main() }, 0);
}
