//! The C library. It is a package of its own because a `no_std` crate cannot depend on one that is
//! also built as a static or shared library.

#![no_std]

extern crate codec;

#[cfg(all(target_arch = "arm", target_os = "none"))]
mod small_memory;

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // Firmware that breaks its promise not to return gets called again, not undefined behaviour.
    loop {
        // SAFETY: the header has the firmware define it with this signature.
        unsafe { codec::capi::rsfft_fatal() };
    }
}
