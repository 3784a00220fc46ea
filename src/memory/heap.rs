//! The memory of a code that owns its tables.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::slice;

/// An allocation whose address stays fixed, and valid for references, when its owner moves.
pub struct Heap(NonNull<u8>, Layout);

impl Heap {
    /// The allocation and its bytes, or `None` if there is no memory.
    ///
    /// # Safety
    /// The bytes must not be used once the allocation is dropped.
    pub unsafe fn new(len: usize) -> Option<(Self, &'static mut [u8])> {
        let layout = Layout::array::<u8>(len.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc::alloc_zeroed(layout) })?;
        // SAFETY: that many bytes were just allocated and zeroed; the caller bounds their life.
        Some((Self(start, layout), unsafe { slice::from_raw_parts_mut(start.as_ptr(), len) }))
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this pointer with this layout.
        unsafe { alloc::alloc::dealloc(self.0.as_ptr(), self.1) }
    }
}

// SAFETY: a `Heap` gives no access to its bytes, and any thread may free them.
unsafe impl Send for Heap {}
// SAFETY: it has no method that takes `&self`.
unsafe impl Sync for Heap {}
