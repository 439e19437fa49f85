//! A global allocator that ends a command with an error message, instead of an abort, when the system refuses memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use super::common::status::Status;

/// Whether a refusal ends the process. It is not set for the window, which can carry on after a job fails.
static IS_A_COMMAND: AtomicBool = AtomicBool::new(false);

/// Makes any later refusal of memory end the process with an error message.
pub fn fail_on_refusal() {
    IS_A_COMMAND.store(true, Ordering::Relaxed);
}

/// Makes glibc keep freed memory. A design frees and allocates its matrices at every iteration, and returning them to
/// the system each time costs about 6 % in page faults.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for setting in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD, libc::M_TOP_PAD] {
        /// The highest threshold for mapped blocks that glibc accepts.
        const BYTES: libc::c_int = 32 << 20;
        // SAFETY: the call only sets a parameter of the allocator, under the allocator's own lock.
        unsafe { libc::mallopt(setting, BYTES) };
    }
}

/// The system allocator, with a check on each allocation for refusal.
pub struct Allocator;

fn exit_if_refused(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() && IS_A_COMMAND.load(Ordering::Relaxed) {
        // The lock is never released, so that other threads print nothing after the message. None of this allocates.
        let mut errors = std::io::stderr().lock();
        let _ = writeln!(
            errors,
            "error: the system refused {} MiB more of memory; free some, or give `apply` a lower --memory",
            bytes.div_ceil(1 << 20)
        );
        std::process::exit(Status::Failed as i32);
    }
    memory
}

// SAFETY: each call is forwarded unchanged to the system allocator, and either returns that allocator's result
// unchanged or exits the process.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        exit_if_refused(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        exit_if_refused(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        exit_if_refused(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
