//! Real transforms along one axis. Each turns a symmetric filter with a given border rule into a multiplication.
//!
//! The transforms are linear with real coefficients, so two lines are transformed at once, as the real and imaginary
//! parts of one complex line.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftNum, FftPlanner};

use crate::engine::apply::border::{Border, Extension};
use crate::engine::numeric::fft;
use crate::engine::raster::Sample;

/// With a border rule that is not periodic, each end is padded by the line's length divided by this, and by at least
/// `MIN_PADDING` samples (docs/stacks.md). Both are empirical, and trade accuracy at the edges against memory.
const PADDING_DIVISOR: usize = 4;
const MIN_PADDING: usize = 32;

pub trait Float: Sample + FftNum {}

impl<T: Sample + FftNum> Float for T {}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// The discrete Hartley transform, for the wrap border.
    Hartley,
    /// The DCT-I, for the mirror border.
    WholeSampleCosine,
    /// The DCT-II by Makhoul's method (1980), for the reflect border and for padded lines.
    HalfSampleCosine,
}

pub struct LineTransform<T> {
    kind: Kind,
    border: Border,
    samples: usize,
    padding: usize,
    fft: Arc<dyn Fft<T>>,
    twiddles: Vec<Complex<T>>,
}

/// Returns the number of transform coefficients for a line of `samples`, including any padding.
pub fn coefficient_count(samples: usize, border: Border) -> usize {
    match Extension::Border(border).period(samples) {
        Some(_) => samples,
        None => (samples + 2 * (samples / PADDING_DIVISOR).max(MIN_PADDING)).next_multiple_of(MIN_PADDING),
    }
}

/// One thread's buffers for transforming lines.
pub struct Workspace<T> {
    buffer: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Float> LineTransform<T> {
    pub fn new(samples: usize, border: Border) -> Self {
        let count = coefficient_count(samples, border);
        let (kind, period) = match border {
            Border::Wrap => (Kind::Hartley, count),
            Border::Mirror if count > 1 => (Kind::WholeSampleCosine, 2 * count - 2),
            _ => (Kind::HalfSampleCosine, count),
        };
        let twiddle = |index: usize| match kind {
            Kind::Hartley => Complex::from_polar(0.5f64.sqrt(), FRAC_PI_4),
            _ => Complex::from_polar(1.0, -PI * index as f64 / (2 * count) as f64),
        };
        let twiddles = (0..count).map(twiddle).map(|z| Complex::new(T::of(z.re), T::of(z.im))).collect();
        let fft = FftPlanner::new().plan_fft_forward(period);
        Self { kind, border, samples, padding: (count - samples) / 2, fft, twiddles }
    }

    pub fn samples(&self) -> usize {
        self.samples
    }

    pub fn coefficients(&self) -> usize {
        self.twiddles.len()
    }

    /// Returns the factor by which the transform and its inverse together multiply a line.
    pub fn gain(&self) -> f64 {
        self.fft.len() as f64 * if self.kind == Kind::HalfSampleCosine { 2.0 } else { 1.0 }
    }

    /// Returns the frequency of each coefficient, as a fraction of Nyquist.
    pub fn frequencies(&self) -> Vec<f64> {
        let count = self.coefficients();
        match self.kind {
            Kind::Hartley => fft::frequencies(count),
            Kind::WholeSampleCosine => (0..count).map(|index| index as f64 / (count - 1) as f64).collect(),
            Kind::HalfSampleCosine => (0..count).map(|index| index as f64 / count as f64).collect(),
        }
    }

    pub fn workspace(&self) -> Workspace<T> {
        let zeros = |length: usize| vec![Complex::default(); length];
        Workspace {
            buffer: zeros(self.fft.len()),
            scratch: zeros(self.fft.get_outofplace_scratch_len().max(self.fft.get_inplace_scratch_len())),
        }
    }

    /// Transforms `line` in place. It must start with the samples, and have room for all the coefficients.
    #[inline(always)]
    pub fn forward(&self, line: &mut [Complex<T>], workspace: &mut Workspace<T>) {
        if self.coefficients() > self.samples {
            self.pad(line, &mut workspace.buffer);
        }
        let Workspace { buffer, scratch } = workspace;
        match self.kind {
            Kind::WholeSampleCosine => return self.whole_sample_cosine(line, workspace),
            Kind::Hartley => self.fft.process_outofplace_with_scratch(line, buffer, scratch),
            Kind::HalfSampleCosine => {
                let (even, odd) = buffer.split_at_mut(line.len().div_ceil(2));
                even[line.len().div_ceil(2) - 1] = line[(line.len() - 1) & !1];
                for ((even, odd), pair) in even.iter_mut().zip(odd.iter_mut().rev()).zip(line.as_chunks::<2>().0) {
                    [*even, *odd] = *pair;
                }
                self.fft.process_with_scratch(buffer, scratch);
            }
        }
        line[0] = buffer[0] * (self.twiddles[0].re + self.twiddles[0].re);
        let mirrored = buffer[1..].iter().zip(buffer[1..].iter().rev());
        for ((value, (own, opposite)), twiddle) in line[1..].iter_mut().zip(mirrored).zip(&self.twiddles[1..]) {
            let [sum, difference] = [own + opposite, own - opposite];
            *value = Complex::new(
                twiddle.re * sum.re - twiddle.im * difference.im,
                twiddle.re * sum.im + twiddle.im * difference.re,
            );
        }
    }

    /// Inverts the transform in place. The samples, multiplied by [`Self::gain`], are left at the start of `line`.
    #[inline(always)]
    pub fn inverse(&self, line: &mut [Complex<T>], workspace: &mut Workspace<T>) {
        if self.kind != Kind::HalfSampleCosine {
            // The Hartley transform and the DCT-I are their own inverses.
            return self.forward(line, workspace);
        }
        // The spectrum is built in reverse order, so that the forward FFT inverts it.
        let Workspace { buffer, scratch } = workspace;
        buffer[0] = line[0];
        let mirrored = line[1..].iter().zip(line[1..].iter().rev());
        for ((value, (own, opposite)), twiddle) in buffer[1..].iter_mut().zip(mirrored).zip(&self.twiddles[1..]) {
            *value = twiddle * Complex::new(own.re - opposite.im, own.im + opposite.re);
        }
        self.fft.process_with_scratch(buffer, scratch);
        let (even, odd) = buffer.split_at(line.len().div_ceil(2));
        line[(line.len() - 1) & !1] = even[even.len() - 1];
        for ((even, odd), pair) in even.iter().zip(odd.iter().rev()).zip(line.as_chunks_mut::<2>().0) {
            *pair = [*even, *odd];
        }
        if self.padding > 0 {
            line.copy_within(self.padding..self.padding + self.samples, 0);
        }
    }

    fn pad(&self, line: &mut [Complex<T>], buffer: &mut [Complex<T>]) {
        buffer[..self.samples].copy_from_slice(&line[..self.samples]);
        for (index, value) in line.iter_mut().enumerate() {
            let terms = Extension::Border(self.border).terms(index as isize - self.padding as isize, self.samples);
            *value = terms.iter().map(|(source, weight)| buffer[*source] * T::of(*weight)).sum();
        }
    }

    fn whole_sample_cosine(&self, line: &mut [Complex<T>], Workspace { buffer, scratch }: &mut Workspace<T>) {
        let (first, second) = buffer.split_at_mut(line.len());
        first.copy_from_slice(line);
        second.iter_mut().rev().zip(&line[1..]).for_each(|(mirrored, value)| *mirrored = *value);
        self.fft.process_with_scratch(buffer, scratch);
        line.copy_from_slice(&buffer[..line.len()]);
    }
}
