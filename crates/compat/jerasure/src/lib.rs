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
use std::io::{self, Write};

use rsfft_compat_support::c_memory::{input, output};

/// Why a call cannot be served.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Refusal(&'static str);

type Outcome<T = ()> = Result<T, Refusal>;

const NULL_POINTER: Refusal = Refusal("a pointer is NULL");
const BAD_COUNT: Refusal = Refusal("a count, a size or an index is out of range");
const BAD_WIDTH: Refusal = Refusal("it does not take this w");
const NO_MEMORY: Refusal = Refusal("memory is short");
const SINGULAR: Refusal = Refusal("the matrix is singular");

fn require(condition: bool, refusal: Refusal) -> Outcome {
    if condition { Ok(()) } else { Err(refusal) }
}

/// Runs the body of a function that returns nothing. Jerasure would abort or crash where this refuses,
/// so a refusal must not pass in silence.
fn or_complain(function: &str, body: impl FnOnce() -> Outcome) {
    if let Err(Refusal(reason)) = body() {
        let _ = writeln!(io::stderr(), "rsfft: {function} failed: {reason}");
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
