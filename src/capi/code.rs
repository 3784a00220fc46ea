//! Making a code, and asking about it.

#[cfg(not(target_os = "none"))]
extern crate std;

use core::ffi::c_void;
use core::ptr;

use super::params::RawParams;
use super::pointers;
use super::status::{Status, guard};
use crate::{Code, Error, Params};

/// A Reed-Solomon code: its parameters and tables. It never changes once made.
pub struct Handle {
    /// Its tables follow this struct in the same block of memory.
    code: Code<'static>,
    /// The layout of that block, if `rsfft_code_new` allocated it.
    #[cfg(not(target_os = "none"))]
    allocation: Option<core::alloc::Layout>,
}

impl Handle {
    fn size(params: &Params) -> Result<usize, Error> {
        Ok(pointers::handle_size::<Self>(Code::size(params)?))
    }

    /// # Safety
    /// `memory` is not NULL, and `size` bytes there, at least `Self::size(params)`, belong to the
    /// handle for as long as it is used.
    unsafe fn place(params: &Params, memory: *mut u8, size: usize) -> Result<*mut Self, Error> {
        // SAFETY: the caller's promise, and `handle` is aligned room within those bytes.
        unsafe {
            let (handle, tables) = pointers::split_handle::<Self>(memory, size)?;
            handle.write(Self {
                code: Code::init(params, tables)?,
                #[cfg(not(target_os = "none"))]
                allocation: None,
            });
            Ok(handle)
        }
    }

    /// # Safety
    /// `handle` is NULL or a code that stays alive during `'a`.
    pub(super) unsafe fn code<'a>(handle: *const Self) -> Result<&'a Code<'static>, Error> {
        // SAFETY: the caller's promise; nothing writes to a finished code.
        Ok(&unsafe { pointers::value(handle) }?.code)
    }
}

/// What the two constructors share: `make` gets the parameters and the size that they need.
///
/// # Safety
/// Each pointer is NULL or valid.
unsafe fn construct(
    params: *const RawParams,
    code: *mut *mut Handle,
    make: impl FnOnce(&Params, usize) -> Result<*mut Handle, Error>,
) -> Status {
    // SAFETY: the caller's promise.
    guard(|| unsafe {
        let code = pointers::result(code)?;
        code.write(ptr::null_mut());
        let params = pointers::value(params)?.to_params()?;
        code.write(make(&params, Handle::size(&params)?)?);
        Ok(())
    })
}

/// Makes a code on the heap and stores it in `*code`, which is NULL after a failure. Release it
/// with rsfft_code_free. Making a code builds its tables, so keep it for many calls.
///
/// Fails with RSFFT_ERR_COUNTS, _FIELD, _ROOTS, _OPTION or _BACKEND for parameters that it cannot
/// serve, or with RSFFT_ERR_NO_MEMORY. Bare-metal builds lack this function and rsfft_code_free.
#[cfg(not(target_os = "none"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_new(
    params: *const RawParams,
    code: *mut *mut Handle,
) -> Status {
    let on_heap = |params: &Params, size| {
        let layout = core::alloc::Layout::from_size_align(size, align_of::<Handle>())
            .map_err(|_| Error::NoMemory)?;
        // SAFETY: `size` is what `place` needs and is not zero, and the block is the handle's alone.
        unsafe {
            let memory = std::alloc::alloc(layout);
            if memory.is_null() {
                return Err(Error::NoMemory);
            }
            Handle::place(params, memory, size)
                .inspect(|&handle| (*handle).allocation = Some(layout))
                .inspect_err(|_| std::alloc::dealloc(memory, layout))
        }
    };
    // SAFETY: the header asks for valid pointers or NULL.
    unsafe { construct(params, code, on_heap) }
}

/// Releases a code from rsfft_code_new. Does nothing to NULL or to a code from rsfft_code_init.
#[cfg(not(target_os = "none"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_free(code: *mut Handle) {
    // SAFETY: the header asks for a live code or NULL.
    if let Some(layout) = unsafe { code.as_ref() }.and_then(|handle| handle.allocation) {
        // SAFETY: `rsfft_code_new` allocated this layout, aligned so that the handle is its start.
        unsafe { std::alloc::dealloc(code.cast(), layout) };
    }
}

/// Stores in `*size` the bytes of memory that rsfft_code_init needs for these parameters.
/// Refuses the parameters that rsfft_code_new refuses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_size(params: *const RawParams, size: *mut usize) -> Status {
    // SAFETY: the header asks for valid pointers or NULL.
    guard(|| unsafe {
        let size = pointers::result(size)?;
        size.write(Handle::size(&pointers::value(params)?.to_params()?)?);
        Ok(())
    })
}

/// Makes a code in `size` bytes of your own memory, without allocating, and stores it in `*code`,
/// which is NULL after a failure. The memory must stay in place and untouched while the code is
/// used; afterwards there is nothing to clean up.
///
/// Fails as rsfft_code_size does, or with RSFFT_ERR_BUFFER_SIZE if `size` is less than it gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_init(
    params: *const RawParams,
    memory: *mut c_void,
    size: usize,
    code: *mut *mut Handle,
) -> Status {
    let in_memory = |params: &Params, needed| {
        if memory.is_null() && size != 0 {
            return Err(Error::NoBuffer);
        }
        if size < needed {
            return Err(Error::BufferSize);
        }
        // SAFETY: the caller gives up `size` bytes at `memory`, which is not NULL as `size` > 0.
        unsafe { Handle::place(params, memory.cast(), needed) }
    };
    // SAFETY: the header asks for valid pointers or NULL.
    unsafe { construct(params, code, in_memory) }
}

/// Stores in `*params` the parameters as they were given, with `symbol_bits` filled in, and
/// `field_poly` and `root_step` too where the format takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_params(code: *const Handle, params: *mut RawParams) -> Status {
    // SAFETY: the header asks for valid pointers or NULL.
    guard(|| unsafe {
        pointers::result(params)?.write(RawParams::from_params(Handle::code(code)?.params()));
        Ok(())
    })
}

/// The backend that the code runs on, which is never RSFFT_BACKEND_AUTO; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_code_backend(code: *const Handle) -> u32 {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.map_or(0, |code| code.backend() as u32)
}

/// The bytes of scratch that every word call needs with this code; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_word_scratch_size(code: *const Handle) -> usize {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.map_or(0, Code::word_scratch_size)
}

/// The bytes of scratch that every frame call needs with this code, at any count and depth; 0 for
/// NULL. Without vectors, that is the word scratch and one word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_frames_scratch_size(code: *const Handle) -> usize {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.map_or(0, Code::frames_scratch_size)
}

/// The bytes of scratch that every shard call needs with this code, at any length; 0 for NULL.
/// Without vectors, that is under 4 KiB for up to 10 + 4 shards of 8-bit symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_scratch_size(code: *const Handle) -> usize {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.map_or(0, Code::shards_scratch_size)
}
