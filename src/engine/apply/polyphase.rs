//! Polyphase interpolation. Each phase of the output has its own kernel, so no zeros are inserted between the samples.

use std::f64::consts::PI;
use std::sync::Arc;

use ndarray::{Array2, s};

use super::options::Options;
use super::run::Filtering;
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, System, Term};
use crate::engine::numeric::{largest, linspace, magnitude};
use crate::engine::raster::Rate;
use crate::engine::{Control, Result};

/// The fraction of an infinite impulse response's energy that truncation may drop. It is an empirical balance between
/// accuracy and the kernel's size.
const LOST_ENERGY: f64 = 1e-8;
/// The largest error in gain, relative to the peak, at which the shorter truncation is accepted. It is an empirical
/// choice: a smaller error does not justify a kernel with four times the taps.
const MAX_TRUNCATION_ERROR: f64 = 1e-3;
/// A phase whose DC gain is within this fraction of the filter's own is taken to differ only by stop-band ripple, and
/// is corrected. The limit is empirical. A larger difference means that the filter passes the spectral images.
const MAX_PHASE_RIPPLE: f64 = 0.3;

/// A filter split into phases for a change of sample rate.
pub struct Polyphase {
    rate: Rate,
    /// The column and row of each phase's first output, and its kernel.
    phases: Vec<([usize; 2], Arc<System>)>,
    /// Whether a flat image stays flat.
    pub is_flat: bool,
    /// The largest change in gain that truncating an infinite impulse response has caused, as a fraction of the peak.
    pub departure: f64,
}

/// Truncates an infinite impulse response to a kernel. Also returns its [`Polyphase::departure`].
fn truncate_to_kernel(system: &System) -> (Kernel, f64) {
    // Long responses come from band edges close to DC, so the test frequencies are densest there.
    let axis: Vec<f64> = linspace(-1.0, 1.0, 201).into_iter().map(|place| place.powi(3)).collect();
    let wanted = system.response_on_grid(&axis, &axis);
    let peak = largest(wanted.mapv(magnitude)).max(f64::MIN_POSITIVE);
    let cut = |period: usize| {
        let kernel = impulse::trimmed(&impulse::wrapped(system, period), LOST_ENERGY);
        let errors = System::fir(kernel.clone()).response_on_grid(&axis, &axis) - &wanted;
        (kernel, largest(errors.mapv(magnitude)) / peak)
    };
    let (kernel, departure) = cut(impulse::LONGEST_PERIOD / 2);
    if departure <= MAX_TRUNCATION_ERROR { (kernel, departure) } else { cut(impulse::LONGEST_PERIOD) }
}

/// Returns a kernel that advances the signal by half a sample along `axis`. It is a Blackman-windowed sinc, accurate to
/// 0.1 % up to 0.8 of Nyquist.
fn half_sample_advance(axis: usize) -> Kernel {
    const RADIUS: isize = 14;
    let tap = |lag: isize| {
        let place = lag as f64 + 0.5;
        let angle = PI * place / RADIUS as f64;
        (PI * place).sin() / (PI * place) * (0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos())
    };
    let dc_gain: f64 = (-RADIUS..RADIUS).map(tap).sum();
    let term = |lag: isize| {
        let [x, y] = if axis == 0 { [lag, 0] } else { [0, lag] };
        Term { x, y, value: (tap(lag) / dc_gain).into() }
    };
    Kernel::from_terms((-RADIUS..RADIUS).map(term))
}

/// Shifts a kernel so that the new grid and the old one share their outer corner. A kernel of even length already has a
/// delay of half a sample, which counts towards the shift.
fn centred(mut kernel: Kernel, rate: Rate) -> Kernel {
    let mut whole_shift = [0; 2];
    for axis in [0, 1] {
        let moment = |term: Term| [term.x, term.y][axis] as f64 * term.value.re;
        let own_half_samples = 2.0 * kernel.terms().map(moment).sum::<f64>() / kernel.values.sum().re;
        let own_half_samples =
            if (own_half_samples.abs() - 1.0).abs() < 1e-6 { own_half_samples.round() as isize } else { 0 };
        let half_samples = rate.down[axis] as isize - rate.up[axis] as isize + own_half_samples;
        whole_shift[axis] = half_samples.div_euclid(2);
        if half_samples % 2 != 0 {
            kernel = kernel.convolved(&half_sample_advance(axis));
        }
    }
    Kernel::from_terms(kernel.terms().map(|term| Term {
        x: term.x - whole_shift[0],
        y: term.y - whole_shift[1],
        ..term
    }))
}

impl Polyphase {
    pub fn new(system: &System, rate: Rate) -> Self {
        let (kernel, departure) = system.as_kernel().map_or_else(|| truncate_to_kernel(system), |kernel| (kernel, 0.0));
        let Rate { up, down, is_centred } = rate;
        let kernel = if is_centred { centred(kernel, rate) } else { kernel };
        let scale = (up[0] * up[1]) as f64;
        let kernel_for = |phase: [usize; 2]| {
            // On the upsampled grid, output m lies at m × down, and the inputs lie at the multiples of up.
            let lag = |axis: usize, offset: isize| {
                let place = offset - (phase[axis] * down[axis]) as isize;
                (place % up[axis] as isize == 0).then(|| place / up[axis] as isize)
            };
            let term = |term: Term| {
                Some(Term { x: lag(0, term.x)?, y: lag(1, term.y)?, value: (scale * term.value.re).into() })
            };
            Kernel::from_terms(kernel.terms().filter_map(term))
        };
        let places = ndarray::indices((up[1], up[0])).into_iter().map(|(y, x)| [x, y]);
        let kernels: Vec<_> = places.map(|phase| (phase, kernel_for(phase))).collect();

        // Give every phase the same DC gain. Otherwise stop-band ripple would print the input's grid on flat areas.
        let gain = system.dc_gain().re;
        let gain_deficit = |kernel: &Kernel| gain - kernel.values.sum().re;
        let is_flat = kernels.iter().all(|(_, kernel)| gain_deficit(kernel).abs() <= MAX_PHASE_RIPPLE * gain.abs());
        let with_corrected_gain = |kernel: Kernel| {
            let correction = if is_flat && gain != 0.0 { gain_deficit(&kernel) / kernel.absolute_sum() } else { 0.0 };
            Arc::new(System::fir(kernel.map(|tap| tap + correction * tap.re.abs())))
        };
        Self {
            rate,
            phases: kernels.into_iter().map(|(phase, kernel)| (phase, with_corrected_gain(kernel))).collect(),
            is_flat,
            departure,
        }
    }

    /// Returns the kernel of each phase, in row-major order.
    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        self.phases.iter().map(|(_, system)| system.kernels()[0])
    }

    pub fn margins(&self) -> [usize; 2] {
        let extents = || self.phases.iter().map(|(_, system)| system.kernels()[0].extent());
        [0, 1].map(|axis| extents().flat_map(|extent| extent[axis]).map(isize::unsigned_abs).max().unwrap_or(0))
    }

    /// Resamples `plane`, which includes [`Self::margins`] on every side, to an output of `[width, height]`.
    pub fn run(&self, plane: &Array2<f64>, [width, height]: [usize; 2], control: &Control) -> Result<Array2<f64>> {
        let Rate { up, down, .. } = self.rate;
        let [left, top] = self.margins();
        let mut output = Array2::zeros((height, width));
        for ([x, y], system) in self.phases.iter().filter(|([x, y], _)| *x < width && *y < height) {
            let silent = control.silent();
            let filtered =
                Filtering::new(system.clone(), Options::default(), &silent)?.run_grey(plane.view(), &silent)?;
            let mut target = output.slice_mut(s![*y..;up[1], *x..;up[0]]);
            let kept = filtered.slice(s![top..;down[1], left..;down[0]]);
            let (rows, columns) = target.dim();
            target.assign(&kept.slice(s![..rows, ..columns]));
        }
        Ok(output)
    }
}
