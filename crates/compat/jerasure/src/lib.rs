//! The API of Jerasure 2. Its headers have the contract, and so the conditions under which each
//! exported function is safe to call.
//!
//! Jerasure calls a shard a *device*, and r *m*. Its `int`s are elements of GF(2^w), and are taken
//! here as `u32`.
//!
//! | | Coefficients | Buffers |
//! | --- | --- | --- |
//! | Words of 8, 16 or 32 bits | `field`, `generators`, `matrices` | `regions`, `products` |
//! | Bit matrices, on packets | `bit_generators`, `schedules` | `packets` |
//! | Decoding, for both | `recovery` | `decoders` |

mod bit_generators;
mod c_heap;
mod decoders;
mod devices;
mod field;
mod generators;
mod matrices;
mod packets;
mod products;
mod recovery;
mod regions;
mod schedules;
mod techniques;

use std::ffi::c_int;

use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::refusal::{BAD_COUNT, NULL_POINTER, Outcome, Refusal, or_abort, require};

const BAD_WIDTH: Refusal = Refusal("the call does not take this w");
const NO_MEMORY: Refusal = Refusal("memory is short");
const SINGULAR: Refusal = Refusal("the matrix is singular");

/// Like [`or_abort`], for a function that has nothing to do if one of its `extents` is 0. It then
/// returns whatever its other arguments are.
fn unless_empty<const N: usize>(call: &str, extents: [c_int; N], body: impl FnOnce() -> Outcome) {
    if !extents.contains(&0) {
        or_abort(call, body);
    }
}

/// Runs the body of a function that returns 0 or -1.
fn status(body: impl FnOnce() -> Outcome) -> c_int {
    body().map_or(-1, |()| 0)
}

/// Counts that may not be negative.
fn counts<const N: usize>(numbers: [c_int; N]) -> Outcome<[usize; N]> {
    require(numbers.iter().all(|&number| number >= 0), BAD_COUNT)?;
    Ok(numbers.map(|number| number as usize))
}

/// The entries of a matrix with these dimensions, if an `int` can count them.
fn area<const N: usize>(dimensions: [usize; N]) -> Outcome<usize> {
    let most = (c_int::MAX as usize).min(isize::MAX as usize / size_of::<u32>());
    let area = dimensions.into_iter().try_fold(1, usize::checked_mul);
    area.filter(|&area| area <= most).ok_or(BAD_COUNT)
}

/// # Safety
/// `start` is NULL, or points to a matrix with these dimensions that nothing writes during `'a`.
unsafe fn matrix<'a, const N: usize>(
    start: *const u32,
    dimensions: [usize; N],
) -> Outcome<&'a [u32]> {
    // SAFETY: the caller's promise.
    unsafe { input(start, area(dimensions)?) }.ok_or(NULL_POINTER)
}

/// # Safety
/// `start` is NULL, or points to a matrix with these dimensions that nothing else uses during `'a`.
/// An entry that was never written is not read.
unsafe fn matrix_mut<'a, const N: usize>(
    start: *mut u32,
    dimensions: [usize; N],
) -> Outcome<&'a mut [u32]> {
    // SAFETY: the caller's promise.
    unsafe { output(start, area(dimensions)?) }.ok_or(NULL_POINTER)
}

/// Like `collect`, but where that would abort.
fn try_collect<T>(items: impl IntoIterator<Item = T>) -> Outcome<Vec<T>> {
    let items = items.into_iter();
    let mut list = Vec::new();
    list.try_reserve_exact(items.size_hint().0).map_err(|_| NO_MEMORY)?;
    for item in items {
        list.try_reserve(1).map_err(|_| NO_MEMORY)?;
        list.push(item);
    }
    Ok(list)
}
