//! An FFT that runs a separate transform in each lane of a register, which `rustfft` cannot do. It needs no shuffles.
//! It also skips the digit-reversal permutation, because convolution does not depend on the order of the frequencies.

use std::f64::consts::TAU;

use pulp::Simd;

use crate::engine::numeric::fft::signed_index;
use crate::engine::raster::Sample;

/// Complex numbers, as one register of real parts and one of imaginary parts.
pub type Packed<W, S> = [<W as Sample>::Lanes<S>; 2];

/// A radix-4 FFT, with one radix-2 pass if the length needs it.
pub struct LaneFft<W> {
    length: usize,
    /// The twiddle factors w, w² and w³ as `[re, im]`, for each butterfly of each pass. The widest pass comes first.
    twiddles: Vec<Vec<[[W; 2]; 3]>>,
}

/// Returns a × b, or a × conj(b) if `conjugate`.
#[inline(always)]
pub fn complex_product<W: Sample, S: Simd>(simd: S, a: Packed<W, S>, b: Packed<W, S>, conjugate: bool) -> Packed<W, S> {
    let re = W::product(simd, a[0], b[0]);
    let im = W::product(simd, a[1], b[0]);
    match conjugate {
        false => [W::multiply_subtract(simd, a[1], b[1], re), W::multiply_add(simd, a[0], b[1], im)],
        true => [W::multiply_add(simd, a[1], b[1], re), W::multiply_subtract(simd, a[0], b[1], im)],
    }
}

/// The radix-2 butterfly: returns a + b and a − b.
#[inline(always)]
fn butterfly2<W: Sample, S: Simd>(simd: S, a: Packed<W, S>, b: Packed<W, S>) -> [Packed<W, S>; 2] {
    [
        [W::sum(simd, a[0], b[0]), W::sum(simd, a[1], b[1])],
        [W::difference(simd, a[0], b[0]), W::difference(simd, a[1], b[1])],
    ]
}

/// The radix-4 butterfly: a 4-point DFT, or its unscaled inverse.
#[inline(always)]
fn butterfly4<W: Sample, S: Simd>(simd: S, x: [Packed<W, S>; 4], inverse: bool) -> [Packed<W, S>; 4] {
    let [even, p] = butterfly2::<W, S>(simd, x[0], x[2]);
    let [odd, q] = butterfly2::<W, S>(simd, x[1], x[3]);
    let [first, third] = butterfly2::<W, S>(simd, even, odd);
    let [sum, difference] = butterfly2::<W, S>(simd, p, [q[1], q[0]]);
    // These are p − jq and p + jq.
    let minus_j = [sum[0], difference[1]];
    let plus_j = [difference[0], sum[1]];
    if inverse { [first, plus_j, third, minus_j] } else { [first, minus_j, third, plus_j] }
}

impl<W: Sample> LaneFft<W> {
    /// Plans a transform. `length` must be a power of two.
    pub fn new(length: usize) -> Self {
        let spans = std::iter::successors(Some(length), |span| Some(span / 4)).take_while(|span| *span > 4);
        let twiddle = |turns: f64| [W::of((TAU * turns).cos()), W::of(-(TAU * turns).sin())];
        let pass = |span: usize| (0..span / 4).map(move |j| [1, 2, 3].map(|n| twiddle((n * j) as f64 / span as f64)));
        Self { length, twiddles: spans.map(|span| pass(span).collect()).collect() }
    }

    /// Returns the frequency at each index of the digit-reversed spectrum, in fractions of Nyquist.
    pub fn frequencies(&self) -> Vec<f64> {
        fn bin(index: usize, span: usize) -> usize {
            if span <= 4 { index } else { index / (span / 4) + 4 * bin(index % (span / 4), span / 4) }
        }
        let n = self.length;
        (0..n).map(|index| 2.0 * signed_index(bin(index, n), n) as f64 / n as f64).collect()
    }

    /// Transforms `line` in place by decimation in frequency, and leaves it in digit-reversed order.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, line: &mut [Packed<W, S>]) {
        for twiddles in &self.twiddles {
            Self::pass::<S, false>(simd, line, twiddles);
        }
        self.narrowest_pass::<S, false>(simd, line);
    }

    /// Inverts [`Self::forward`], without dividing by the length.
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
                    x = butterfly4::<W, S>(simd, x, false);
                }
                for (x, [re, im]) in x[1..].iter_mut().zip(twiddles) {
                    *x = complex_product::<W, S>(simd, *x, [re.splat(simd), im.splat(simd)], INVERSE);
                }
                [*a, *b, *c, *d] = if INVERSE { butterfly4::<W, S>(simd, x, true) } else { x };
            }
        }
    }

    #[inline(always)]
    fn narrowest_pass<S: Simd, const INVERSE: bool>(&self, simd: S, line: &mut [Packed<W, S>]) {
        if self.length.trailing_zeros().is_multiple_of(2) {
            for span in line.as_chunks_mut().0 {
                *span = butterfly4::<W, S>(simd, *span, INVERSE);
            }
        } else {
            for span in line.as_chunks_mut::<2>().0 {
                *span = butterfly2::<W, S>(simd, span[0], span[1]);
            }
        }
    }
}
