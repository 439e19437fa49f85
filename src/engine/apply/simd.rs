//! Vector helpers for the inner loops. Each loop is compiled for every instruction set, and one is chosen at run time.

use pulp::{Arch, Simd, WithSimd};

use crate::engine::raster::Sample;

/// The number of samples in a block, which is four AVX-512 registers of f32.
pub const BLOCK: usize = 64;

pub fn whole_blocks(length: usize) -> usize {
    length.next_multiple_of(BLOCK)
}

pub const fn lanes<W: Sample, S: Simd>() -> usize {
    size_of::<W::Lanes<S>>() / size_of::<W>()
}

#[inline(always)]
pub fn load<W: Sample, S: Simd, const N: usize>(buffer: &[W], at: usize) -> [W::Lanes<S>; N] {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&buffer[at..at + N * lanes::<W, S>()]))
}

#[inline(always)]
pub fn store<W: Sample, S: Simd>(buffer: &mut [W], at: usize, values: &[W::Lanes<S>]) {
    buffer[at..at + values.len() * lanes::<W, S>()].copy_from_slice(bytemuck::cast_slice(values));
}

/// Starts to fetch `samples` into the cache, one 64-byte line at a time. It does nothing except on x86-64.
#[inline(always)]
pub fn prefetch<W>(samples: &[W]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for line in samples.iter().step_by(64 / size_of::<W>()) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::from_ref(line).cast());
        }
    }
    let _ = samples;
}

struct LaneCount<W>(std::marker::PhantomData<W>);

impl<W: Sample> WithSimd for LaneCount<W> {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        lanes::<W, S>()
    }
}

pub fn lane_count<W: Sample>(arch: Arch) -> usize {
    arch.dispatch(LaneCount::<W>(std::marker::PhantomData))
}
