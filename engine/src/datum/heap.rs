//! Memory for nodes: the system allocator behind a small per-thread cache, with a running total.
//!
//! A step frees about as many nodes as it makes, so nearly every request is a pop from a list.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::ptr::null_mut;

const CACHED_SIZES: usize = 16;
const CACHED_BLOCKS: usize = 4096;

/// Invariant: `first` heads a list of unused blocks of one size, linked through their first word.
struct FreeList {
    first: Cell<*mut u64>,
    room: Cell<usize>,
}

impl FreeList {
    const fn new() -> FreeList {
        FreeList { first: Cell::new(null_mut()), room: Cell::new(CACHED_BLOCKS) }
    }
}

struct Heap {
    lists: [FreeList; CACHED_SIZES],
    bytes: Cell<usize>,
    ceiling: Cell<usize>,
}

thread_local! {
    // No destructor, so that reaching it needs no check. `JANITOR` empties it instead.
    static HEAP: Heap = const {
        let lists = [const { FreeList::new() }; CACHED_SIZES];
        Heap { lists, bytes: Cell::new(0), ceiling: Cell::new(usize::MAX) }
    };
    static JANITOR: Janitor = const { Janitor };
}

struct Janitor;

impl Drop for Janitor {
    fn drop(&mut self) {
        HEAP.with(|heap| {
            for (words, list) in heap.lists.iter().enumerate() {
                list.room.set(0);
                let mut block = list.first.replace(null_mut());
                while !block.is_null() {
                    // SAFETY: by the list's invariant the block is unused and holds the next link.
                    unsafe {
                        let next = block.cast::<*mut u64>().read();
                        give_back(block, words);
                        block = next;
                    }
                }
            }
        });
    }
}

fn layout(words: usize) -> Layout {
    Layout::from_size_align(words * 8, 8).expect("a node has few children")
}

/// An uninitialised block of `words` words, which must be at least one.
#[inline(always)]
pub(super) fn allocate(words: usize) -> *mut u64 {
    HEAP.with(|heap| match heap.lists.get(words) {
        Some(list) if !list.first.get().is_null() => {
            let block = list.first.get();
            // SAFETY: by the list's invariant the block holds the next link.
            list.first.set(unsafe { block.cast::<*mut u64>().read() });
            list.room.set(list.room.get() + 1);
            block
        }
        _ => take(words),
    })
}

#[cold]
fn take(words: usize) -> *mut u64 {
    // Touching the janitor registers its destructor; while the thread is ending it is too late.
    let _ = JANITOR.try_with(|_| ());
    charge(words * 8);
    // SAFETY: the size is not zero.
    let block = unsafe { alloc(layout(words)) };
    if block.is_null() {
        handle_alloc_error(layout(words));
    }
    block.cast()
}

/// # Safety
/// `block` came from `allocate(words)` on this thread and is not used again.
#[inline(always)]
pub(super) unsafe fn free(block: *mut u64, words: usize) {
    HEAP.with(|heap| match heap.lists.get(words) {
        Some(list) if list.room.get() > 0 => {
            // SAFETY: the block is ours, and has at least one word.
            unsafe { block.cast::<*mut u64>().write(list.first.replace(block)) };
            list.room.set(list.room.get() - 1);
        }
        // SAFETY: as the caller promised.
        _ => unsafe { give_back(block, words) },
    });
}

#[cold]
unsafe fn give_back(block: *mut u64, words: usize) {
    refund(words * 8);
    // SAFETY: `take` made the block with this layout.
    unsafe { dealloc(block.cast(), layout(words)) }
}

pub(super) fn charge(bytes: usize) {
    HEAP.with(|heap| heap.bytes.set(heap.bytes.get() + bytes));
}

pub(super) fn refund(bytes: usize) {
    HEAP.with(|heap| heap.bytes.set(heap.bytes.get() - bytes));
}

/// The bytes that this thread's terms hold.
pub(crate) fn bytes_in_use() -> usize {
    HEAP.with(|heap| heap.bytes.get())
}

/// Sets the total past which [`is_exhausted`] holds, and gives the one it replaces.
pub(crate) fn set_ceiling(bytes: usize) -> usize {
    HEAP.with(|heap| heap.ceiling.replace(bytes))
}

/// Lets one long operation, such as a substitution, give up part of the way through.
pub(crate) fn is_exhausted() -> bool {
    HEAP.with(|heap| heap.bytes.get() > heap.ceiling.get())
}
