//! Large blocks come from mimalloc, whose huge pages and reuse of freed memory spare most page
//! faults. Small ones come from the system, because mimalloc would give every thread huge pages of
//! its own for them: over 10 MB a thread.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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

#[cfg(target_os = "linux")]
const HUGE_PAGE: usize = 2 << 20;
/// The kernel clears memory more slowly, which made 5 million barcodes take 6% longer on two threads.
#[cfg(target_os = "linux")]
const FEW_THREADS: usize = 4;

static THREADS: AtomicUsize = AtomicUsize::new(1);

pub fn expect_threads(threads: usize) {
    THREADS.store(threads, Relaxed);
}

/// mimalloc would clear reused memory on one thread. The kernel clears each page on the worker that fills it.
///
/// # Safety
/// The caller owns `bytes` at `block`, which are at least two huge pages.
#[cfg(target_os = "linux")]
unsafe fn zeroed_on_first_use(block: *mut u8, bytes: usize) -> *mut u8 {
    const MADV_DONTNEED: i32 = 4;
    unsafe extern "C" {
        fn madvise(start: *mut u8, bytes: usize, advice: i32) -> i32;
    }
    let head = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
    let whole = (bytes - head) / HUGE_PAGE * HUGE_PAGE;
    // SAFETY: all three parts are within the block. mimalloc's mappings are private and anonymous, so
    // pages that are dropped come back as zeros.
    unsafe {
        let dropped = if madvise(block.add(head), whole, MADV_DONTNEED) == 0 {
            whole
        } else {
            0
        };
        block.write_bytes(0, head);
        block
            .add(head + dropped)
            .write_bytes(0, bytes - head - dropped);
    }
    block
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
        #[cfg(target_os = "linux")]
        if layout.size() >= 4 * HUGE_PAGE && THREADS.load(Relaxed) > FEW_THREADS {
            // SAFETY: as above, and the block is new and has this size.
            return unsafe { zeroed_on_first_use(self.alloc(layout), layout.size()) };
        }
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_large_block_is_zero_even_if_its_memory_was_used() {
        super::expect_threads(64);
        for bytes in [8 << 20, (9 << 20) + 1, (20 << 20) - 4097] {
            drop(std::hint::black_box(vec![1u8; bytes]));
            assert!(
                std::hint::black_box(vec![0u8; bytes])
                    .iter()
                    .all(|&byte| byte == 0)
            );
        }
    }
}
