//! The calls of `raid.h`. Each takes one array of buffers, with the parity last.

use std::ffi::c_int;

use rsfft::unstable::{self, Mismatch};
use rsfft_compat_support::c_memory::input;
use rsfft_compat_support::write_in_safe_order;

use crate::{export, field};

const FAILURE: c_int = 1;

/// One of the calls, by what it accepts.
#[derive(Clone, Copy)]
struct Call {
    parity_count: usize,
    least_sources: usize,
    /// Lengths are multiples of this.
    block: usize,
}

const XOR: Call = Call { parity_count: 1, least_sources: 2, block: 1 };
const PQ: Call = Call { parity_count: 2, least_sources: 2, block: 16 };

impl Call {
    /// As ISA-L 2.30's plain C versions do, which take one source and any length.
    const fn base(self) -> Self {
        Self { least_sources: 1, block: 1, ..self }
    }

    /// # Safety
    /// `array` is NULL, or has `vects` pointers.
    unsafe fn accept<'a, T>(
        self,
        vects: c_int,
        len: c_int,
        array: *const T,
    ) -> Option<(&'a [T], usize)> {
        let least = self.least_sources + self.parity_count;
        let count = usize::try_from(vects).ok().filter(|&count| count >= least)?;
        let len = usize::try_from(len).ok().filter(|len| len.is_multiple_of(self.block))?;
        // SAFETY: the caller's promise.
        Some((unsafe { input(array, count) }?, len))
    }

    /// # Safety
    /// `array` is NULL, or has `vects` pointers that are NULL or have `len` bytes.
    unsafe fn generate(self, vects: c_int, len: c_int, array: *const *mut u8) -> c_int {
        // SAFETY: the caller's promise, and both kinds of pointer have one layout.
        let attempt = || unsafe {
            let (buffers, len) = self.accept(vects, len, array)?;
            let k = buffers.len() - self.parity_count;
            if len == 0 {
                return Some(());
            }
            let sources: &[*const u8] = input(array.cast(), k)?;
            let write = |start, len, outputs: &[_]| {
                unstable::raid_encode(field(), sources, start, outputs, len).ok_or(())
            };
            write_in_safe_order(sources.iter().copied(), &buffers[k..], len, write).ok()
        };
        attempt().map_or(FAILURE, |()| 0)
    }

    /// Returns 0, or what `report` makes of the first mismatch.
    ///
    /// # Safety
    /// As for [`Call::generate`].
    unsafe fn check(
        self,
        vects: c_int,
        len: c_int,
        array: *const *const u8,
        report: impl FnOnce(Mismatch) -> c_int,
    ) -> c_int {
        // SAFETY: the caller's promise.
        let attempt = || unsafe {
            let (buffers, len) = self.accept(vects, len, array)?;
            if len == 0 {
                return Some(None);
            }
            unstable::raid_check(field(), buffers, self.parity_count, len)
        };
        attempt().map_or(FAILURE, |mismatch| mismatch.map_or(0, report))
    }
}

/// Exports a generator under each of several names.
macro_rules! export_generator {
    ($names:tt x86 $x86_names:tt $call:expr) => {
        export!($names x86 $x86_names (vects: c_int, len: c_int, array: *const *mut u8) -> c_int {
            // SAFETY: the header asks the same of the caller.
            unsafe { $call.generate(vects, len, array) }
        });
    };
}

export_generator!([xor_gen] x86 [xor_gen_sse, xor_gen_avx] XOR);
export_generator!([xor_gen_base] x86 [] XOR.base());
export_generator!([pq_gen] x86 [pq_gen_sse, pq_gen_avx, pq_gen_avx2] PQ);
export_generator!([pq_gen_base] x86 [] PQ.base());

export!([xor_check] x86 [xor_check_sse]
(vects: c_int, len: c_int, array: *const *const u8) -> c_int {
    // SAFETY: the header asks the same of the caller.
    unsafe { XOR.base().check(vects, len, array, |_| FAILURE) }
});

export!([pq_check] x86 [pq_check_sse]
(vects: c_int, len: c_int, array: *const *const u8) -> c_int {
    // SAFETY: the header asks the same of the caller.
    unsafe { PQ.check(vects, len, array, |_| FAILURE) }
});

#[unsafe(no_mangle)]
unsafe extern "C" fn xor_check_base(vects: c_int, len: c_int, array: *const *const u8) -> c_int {
    // SAFETY: the header asks the same of the caller.
    unsafe { XOR.base().check(vects, len, array, |_| len) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pq_check_base(vects: c_int, len: c_int, array: *const *const u8) -> c_int {
    let report = |Mismatch { offset, parity }| (offset | 1 << parity) as c_int;
    // SAFETY: the header asks the same of the caller.
    unsafe { PQ.base().check(vects, len, array, report) }
}
