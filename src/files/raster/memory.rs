//! How much memory a raster may take.

use crate::engine::{Result, ensure};

/// The memory that is free for this process, within its container's limit and its own, if it has them.
pub fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    let free = Some(system.available_memory().min(container)).filter(|bytes| *bytes > 0).unwrap_or(4 << 30);
    free.min(free_addresses().unwrap_or(u64::MAX))
}

/// Under `ulimit -v` or `ulimit -d`.
#[cfg(target_os = "linux")]
fn free_addresses() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let limit = [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 =
        status.lines().find_map(|line| line.strip_prefix("VmSize:")?.split_whitespace().next()?.parse().ok())?;
    // The allocator reserves more for each thread that starts work.
    Some(limit.saturating_sub(kibibytes << 10) / 3 * 2)
}

#[cfg(not(target_os = "linux"))]
fn free_addresses() -> Option<u64> {
    None
}

pub fn check_fits(needed: u64, memory: u64) -> Result<()> {
    ensure!(
        needed <= memory,
        OutOfMemory,
        "it needs {} MiB of memory to open whole, and the limit is {} MiB; `filterplane apply` can stream TIFF, .npy, \
         MRC and FITS files",
        needed.div_ceil(1 << 20),
        memory >> 20
    );
    Ok(())
}
