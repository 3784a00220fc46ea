//! The tests of the C API that need only cargo. The rest are in `c_tests/`.

use std::{mem, ptr};

use codec::capi::*;

const HEADER: &str = include_str!("../../include/rsfft.h");

#[test]
fn the_committed_header_is_current() {
    let generated = std::fs::read_to_string(GENERATED_HEADER).unwrap();
    assert!(
        generated.lines().eq(HEADER.lines()),
        "include/rsfft.h is out of date; run: cp {GENERATED_HEADER} include/",
    );
}

#[test]
fn a_c_client_uses_every_call() {
    // SAFETY: the program's state is its own, and nothing else calls it.
    assert_eq!(unsafe { rsfft_c_client::basics_main() }, 0);
}

/// Calls each function on the poisoned pointer and then these arguments, with `_` for a zero, and
/// gives its name and its status.
macro_rules! poisoned_calls {
    ($($name:ident($($argument:tt),*),)*) => {[$((
        stringify!($name),
        $name(ptr::without_provenance(POISONED_ADDRESS), $(poisoned_calls!(@$argument)),*),
    )),*]};
    (@_) => { mem::zeroed() };
    (@$pointer:ident) => { $pointer.cast() };
}

/// A function that lacks its guard aborts the test.
#[test]
fn a_panic_becomes_a_status() {
    let mut room = [0_u64; 8];
    let result = room.as_mut_ptr();
    // SAFETY: every other argument may be zero, `result` has room for any result, and the poisoned
    // pointer is never read.
    let statuses = unsafe {
        poisoned_calls![
            rsfft_code_new(result),
            rsfft_code_size(result),
            rsfft_code_init(_, _, result),
            rsfft_code_params(result),
            rsfft_encode_u8(_, _, _, _, _),
            rsfft_encode_u16(_, _, _, _, _),
            rsfft_check_u8(_, _, _, _, _),
            rsfft_check_u16(_, _, _, _, _),
            rsfft_decode_u8(_, _, _, _, _, _, _, _, _),
            rsfft_decode_u16(_, _, _, _, _, _, _, _, _),
            rsfft_decode_soft_u8(_, _, _, _, _, _, _, _, _, _, _, _),
            rsfft_decode_soft_u16(_, _, _, _, _, _, _, _, _, _, _, _),
            rsfft_frames_encode_u8(_, _, _, _, _, _, _),
            rsfft_frames_encode_u16(_, _, _, _, _, _, _),
            rsfft_frames_decode_u8(_, _, _, _, _, _, _, _, _),
            rsfft_frames_decode_u16(_, _, _, _, _, _, _, _, _),
            rsfft_shards_encode(_, _, _, _, _),
            rsfft_shards_update(_, _, _, _, _, _, _),
            rsfft_shards_check(_, _, _, _),
            rsfft_shards_reconstruct(_, _, _, _, _, _),
            rsfft_shards_correct(_, _, _, _, _, _, _),
            rsfft_shards_locate(_, _, _, _, _, _, _),
            rsfft_shards_salvage(_, _, _, _, _, _, _, _),
            rsfft_plan_init(_, _, _, _, _, result),
            rsfft_plan_run(_, _, _, _),
        ]
    };
    for (name, status) in statuses {
        assert_eq!(status, RSFFT_ERR_INTERNAL, "{name}");
    }

    let declared =
        HEADER.lines().filter_map(|line| line.strip_prefix("rsfft_status ")?.split_once('('));
    let declared = Vec::from_iter(declared.map(|(name, _)| name));
    assert_eq!(declared, statuses.map(|(name, _)| name), "every call with a status is tried");
}
