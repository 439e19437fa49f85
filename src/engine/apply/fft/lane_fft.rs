//! Many transforms side by side, one in each lane of a register, which `rustfft` cannot do. It needs no shuffles,
//! and since a convolution does not mind the order of the frequencies, no reordering either.

use std::f64::consts::TAU;

use pulp::Simd;

use crate::engine::numeric::fft::signed_index;
use crate::engine::raster::Sample;

/// A register of real parts and one of imaginary parts.
pub type Packed<W, S> = [<W as Sample>::Lanes<S>; 2];

/// Radix 4, with one step of radix 2 where the length needs it.
pub struct LaneFft<W> {
    length: usize,
    /// For each pass from the widest, and each butterfly of a span: w, w² and w³ as real and imaginary parts.
    twiddles: Vec<Vec<[[W; 2]; 3]>>,
}

/// a × b, or a × conj b.
#[inline(always)]
pub fn times<W: Sample, S: Simd>(simd: S, a: Packed<W, S>, b: Packed<W, S>, conjugate: bool) -> Packed<W, S> {
    let re = W::product(simd, a[0], b[0]);
    let im = W::product(simd, a[1], b[0]);
    match conjugate {
        false => [W::multiply_subtract(simd, a[1], b[1], re), W::multiply_add(simd, a[0], b[1], im)],
        true => [W::multiply_add(simd, a[1], b[1], re), W::multiply_subtract(simd, a[0], b[1], im)],
    }
}

/// a + b and a − b.
#[inline(always)]
fn two_points<W: Sample, S: Simd>(simd: S, a: Packed<W, S>, b: Packed<W, S>) -> [Packed<W, S>; 2] {
    [
        [W::sum(simd, a[0], b[0]), W::sum(simd, a[1], b[1])],
        [W::difference(simd, a[0], b[0]), W::difference(simd, a[1], b[1])],
    ]
}

#[inline(always)]
fn four_points<W: Sample, S: Simd>(simd: S, x: [Packed<W, S>; 4], inverse: bool) -> [Packed<W, S>; 4] {
    let [even, p] = two_points::<W, S>(simd, x[0], x[2]);
    let [odd, q] = two_points::<W, S>(simd, x[1], x[3]);
    let [first, third] = two_points::<W, S>(simd, even, odd);
    let [sum, difference] = two_points::<W, S>(simd, p, [q[1], q[0]]);
    // p − jq and p + jq.
    let behind = [sum[0], difference[1]];
    let ahead = [difference[0], sum[1]];
    if inverse { [first, ahead, third, behind] } else { [first, behind, third, ahead] }
}

impl<W: Sample> LaneFft<W> {
    /// `length` is a power of two.
    pub fn new(length: usize) -> Self {
        let spans = std::iter::successors(Some(length), |span| Some(span / 4)).take_while(|span| *span > 4);
        let twiddle = |turns: f64| [W::of((TAU * turns).cos()), W::of(-(TAU * turns).sin())];
        let pass = |span: usize| (0..span / 4).map(move |j| [1, 2, 3].map(|n| twiddle((n * j) as f64 / span as f64)));
        Self { length, twiddles: spans.map(|span| pass(span).collect()).collect() }
    }

    /// The frequency at each place of the spectrum, in fractions of Nyquist.
    pub fn frequencies(&self) -> Vec<f64> {
        fn bin(place: usize, span: usize) -> usize {
            if span <= 4 { place } else { place / (span / 4) + 4 * bin(place % (span / 4), span / 4) }
        }
        let n = self.length;
        (0..n).map(|place| 2.0 * signed_index(bin(place, n), n) as f64 / n as f64).collect()
    }

    /// Decimation in frequency.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, line: &mut [Packed<W, S>]) {
        for twiddles in &self.twiddles {
            Self::pass::<S, false>(simd, line, twiddles);
        }
        self.narrowest_pass::<S, false>(simd, line);
    }

    /// Undoes [`Self::forward`], but for a factor of the length.
    #[inline(always)]
    pub fn inverse<S: Simd>(&self, simd: S, line: &mut [Packed<W, S>]) {
        self.narrowest_pass::<S, true>(simd, line);
        for twiddles in self.twiddles.iter().rev() {
            Self::pass::<S, true>(simd, line, twiddles);
        }
    }

    #[inline(always)]
    fn pass<S: Simd, const INVERSE: bool>(simd: S, line: &mut [Packed<W, S>], twiddles: &[[[W; 2]; 3]]) {
        let quarter = twiddles.len();
        for span in line.chunks_exact_mut(4 * quarter) {
            let (a, rest) = span.split_at_mut(quarter);
            let (b, rest) = rest.split_at_mut(quarter);
            let (c, d) = rest.split_at_mut(quarter);
            for ((((a, b), c), d), twiddles) in a.iter_mut().zip(b).zip(c).zip(d).zip(twiddles) {
                let mut x = [*a, *b, *c, *d];
                if !INVERSE {
                    x = four_points::<W, S>(simd, x, false);
                }
                for (x, [re, im]) in x[1..].iter_mut().zip(twiddles) {
                    *x = times::<W, S>(simd, *x, [re.splat(simd), im.splat(simd)], INVERSE);
                }
                [*a, *b, *c, *d] = if INVERSE { four_points::<W, S>(simd, x, true) } else { x };
            }
        }
    }

    #[inline(always)]
    fn narrowest_pass<S: Simd, const INVERSE: bool>(&self, simd: S, line: &mut [Packed<W, S>]) {
        if self.length.trailing_zeros().is_multiple_of(2) {
            for span in line.as_chunks_mut().0 {
                *span = four_points::<W, S>(simd, *span, INVERSE);
            }
        } else {
            for span in line.as_chunks_mut::<2>().0 {
                *span = two_points::<W, S>(simd, span[0], span[1]);
            }
        }
    }
}
