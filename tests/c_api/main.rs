//! The tests of the C API that need only cargo. The rest are in `c_tests/`.

use codec::capi::{GENERATED_HEADER, RSFFT_ERR_INTERNAL, guard};

#[test]
fn the_committed_header_is_current() {
    let generated = std::fs::read_to_string(GENERATED_HEADER).unwrap();
    assert!(
        generated.lines().eq(include_str!("../../include/rsfft.h").lines()),
        "include/rsfft.h is out of date; run: cp {GENERATED_HEADER} include/",
    );
}

#[test]
fn a_c_client_uses_every_call() {
    // SAFETY: the program's state is its own, and nothing else calls it.
    assert_eq!(unsafe { rsfft_c_client::basics_main() }, 0);
}

#[test]
fn a_panic_becomes_a_status() {
    assert_eq!(guard(|| panic!("a bug")), RSFFT_ERR_INTERNAL);
}
