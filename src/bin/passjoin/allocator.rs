//! Large blocks come from mimalloc, whose huge pages and reuse of freed memory spare most page
//! faults. Small ones come from the system, because mimalloc would give every thread huge pages of
//! its own for them: over 10 MB a thread.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

/// Above this size, mimalloc takes a block from memory that all threads share.
const MAX_SMALL: usize = 512 << 10;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

#[inline]
fn or_exit(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        crate::fatal::out_of_memory(bytes)
    } else {
        block
    }
}

// SAFETY: a block's size picks its allocator, and callers must give back the size that they asked
// for. So every block returns to the allocator that it came from.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on unchanged.
        let block = unsafe {
            if layout.size() <= MAX_SMALL {
                System.alloc(layout)
            } else {
                MiMalloc.alloc(layout)
            }
        };
        or_exit(block, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let is_small = layout.size() <= MAX_SMALL;
        // SAFETY: as above.
        let block = unsafe {
            if is_small {
                System.alloc_zeroed(layout)
            } else {
                MiMalloc.alloc_zeroed(layout)
            }
        };
        or_exit(block, layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe {
            if layout.size() <= MAX_SMALL {
                System.dealloc(block, layout)
            } else {
                MiMalloc.dealloc(block, layout)
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that `size` is valid with this alignment. A block that
        // changes allocator is copied to a new one, which has room for the bytes that are copied.
        unsafe {
            match (layout.size() <= MAX_SMALL, size <= MAX_SMALL) {
                (true, true) => or_exit(System.realloc(block, layout, size), size),
                (false, false) => or_exit(MiMalloc.realloc(block, layout, size), size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                    self.dealloc(block, layout);
                    moved
                }
            }
        }
    }
}
