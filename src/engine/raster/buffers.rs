//! Allocates buffers of samples.

use bytemuck::Pod;
use ndarray::Array2;

use super::sample::Sample;

/// Allocates zeros, on huge pages if the system offers them. Faulting in small pages costs more than a small kernel
/// does.
pub fn zeroed_vec<T: Pod>(length: usize) -> Vec<T> {
    #[cfg_attr(not(target_os = "linux"), expect(unused_mut))]
    let mut samples: Vec<T> = bytemuck::zeroed_vec(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut samples);
        let start = bytes.as_ptr().align_offset(HUGE_PAGE);
        if let Some(pages) = bytes.get_mut(start..).filter(|rest| rest.len() >= HUGE_PAGE) {
            let whole = pages.len() / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within `samples`, and this advice changes no contents.
            // It is only advice, so a refusal does not matter.
            let _ = unsafe { rustix::mm::madvise(pages.as_mut_ptr().cast(), whole, rustix::mm::Advice::LinuxHugepage) };
        }
    }
    samples
}

/// Allocates a plane of zeros of this `[width, height]`.
pub fn zeroed<T: Sample>([width, height]: [usize; 2]) -> Array2<T> {
    Array2::from_shape_vec((height, width), zeroed_vec(width * height)).expect("one sample for each pixel")
}

/// Returns `length` samples of `store` that start on a cache line, growing it if necessary. Their contents are
/// arbitrary. The 16 spare samples cover one 64-byte line of f32.
pub fn aligned<T: Sample>(store: &mut Vec<T>, length: usize) -> &mut [T] {
    if store.len() < length + 16 {
        *store = zeroed_vec(length + 16);
    }
    let start = store.as_ptr().align_offset(64).min(16);
    &mut store[start..start + length]
}
