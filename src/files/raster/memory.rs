//! Finds how much memory is available, and checks that a raster fits in it.

use crate::engine::{Result, ensure};

/// Returns the bytes that this process can still use, within any container limit and resource limits. If the system
/// reports none, an arbitrary 4 GiB is assumed.
pub fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    let free = Some(system.available_memory().min(container)).filter(|bytes| *bytes > 0).unwrap_or(4 << 30);
    free.min(free_address_space().unwrap_or(u64::MAX))
}

/// Returns the address space that is left under `ulimit -v` or `ulimit -d`, or `None` if neither is set.
#[cfg(target_os = "linux")]
fn free_address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let limit = [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 =
        status.lines().find_map(|line| line.strip_prefix("VmSize:")?.split_whitespace().next()?.parse().ok())?;
    // Hold back a third, an empirical margin, because the allocator reserves more address space for each thread that
    // starts work.
    Some(limit.saturating_sub(kibibytes << 10) / 3 * 2)
}

#[cfg(not(target_os = "linux"))]
fn free_address_space() -> Option<u64> {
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
