//! Calls that cannot do their work.
//!
//! A call whose result has a value for failure returns that. Every other call goes through
//! [`or_abort`]: if it returned, its caller would store buffers that were never written.

use std::io::{self, Write};
use std::process;

/// Why a call cannot do its work, in words for the person who runs the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(pub &'static str);

/// The result of a call's work, before it is put in the replaced library's terms.
pub type Outcome<T = ()> = Result<T, Refusal>;

/// A pointer that the call has to follow is NULL.
pub const NULL_POINTER: Refusal = Refusal("a pointer is NULL");
/// A number is negative, or too large for what it counts.
pub const BAD_COUNT: Refusal = Refusal("a count, a size or an index is out of range");

/// Refuses unless `condition` holds.
#[inline]
pub fn require(condition: bool, refusal: Refusal) -> Outcome {
    if condition { Ok(()) } else { Err(refusal) }
}

/// Runs the body of the exported function `call`, which has no way to report a failure. If the body
/// refuses, prints the call and the cause on standard error, and aborts.
#[inline]
pub fn or_abort<T>(call: &str, body: impl FnOnce() -> Outcome<T>) -> T {
    body().unwrap_or_else(|refusal| abort(call, refusal))
}

#[cold]
#[inline(never)]
fn abort(call: &str, Refusal(cause): Refusal) -> ! {
    // The program must end even if standard error is closed.
    let _ = writeln!(io::stderr(), "rsfft: aborting in {call}: {cause}");
    process::abort()
}
