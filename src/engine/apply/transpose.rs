//! Transposes a square block of samples, with AVX shuffles if the processor has them.

use pulp::{Arch, Simd};

use super::simd::lanes;
use crate::engine::raster::Sample;

/// Transposes a square whose side is the number of lanes in a register. Each slice comes with its row stride.
#[inline(always)]
pub fn transpose<W: Sample, S: Simd>(arch: Arch, from: (&[W], usize), to: (&mut [W], usize)) {
    let n = lanes::<W, S>();
    #[cfg(target_arch = "x86_64")]
    if size_of::<W::Lanes<S>>() >= 32 {
        match arch {
            Arch::V3(simd) => return avx::transpose(simd, n, from, to),
            Arch::V4(simd) => return avx::transpose(*simd, n, from, to),
            _ => {}
        }
    }
    let _ = arch;
    for i in 0..n {
        for j in 0..n {
            to.0[i * to.1 + j] = from.0[j * from.1 + i];
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx {
    use std::arch::x86_64::__m256;

    use bytemuck::{cast, cast_slice, pod_read_unaligned};
    use pulp::x86::V3;

    use super::Sample;

    /// Transposes with AVX. Loading half registers moves samples between the 128-bit halves, so the only shuffles
    /// needed are within a half.
    #[inline(always)]
    pub fn transpose<W: Sample>(
        simd: V3,
        n: usize,
        (from, from_stride): (&[W], usize),
        (to, to_stride): (&mut [W], usize),
    ) {
        let avx = simd.avx;
        let half = 16 / size_of::<W>();

        for row in (0..n / half / 2).map(|row| 2 * half * row) {
            for column in (0..n / half).map(|column| half * column) {
                let mut lines = [avx._mm256_setzero_ps(); 4];
                for (i, line) in lines[..half].iter_mut().enumerate() {
                    let at = (row + i) * from_stride + column;
                    let low = pod_read_unaligned(cast_slice(&from[at..][..half]));
                    *line = avx
                        ._mm256_set_m128(pod_read_unaligned(cast_slice(&from[at + half * from_stride..][..half])), low);
                }
                let [mut a, mut b, mut c, mut d] = lines;
                if !W::DOUBLE {
                    a = avx._mm256_unpacklo_ps(lines[0], lines[1]);
                    c = avx._mm256_unpackhi_ps(lines[0], lines[1]);
                    b = avx._mm256_unpacklo_ps(lines[2], lines[3]);
                    d = avx._mm256_unpackhi_ps(lines[2], lines[3]);
                }
                let transposed: [__m256; 4] = cast([
                    avx._mm256_unpacklo_pd(cast(a), cast(b)),
                    avx._mm256_unpackhi_pd(cast(a), cast(b)),
                    avx._mm256_unpacklo_pd(cast(c), cast(d)),
                    avx._mm256_unpackhi_pd(cast(c), cast(d)),
                ]);
                for (i, line) in transposed[..half].iter().enumerate() {
                    to[(column + i) * to_stride + row..][..2 * half].copy_from_slice(cast_slice(&[*line]));
                }
            }
        }
    }
}
