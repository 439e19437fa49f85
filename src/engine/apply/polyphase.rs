//! Interpolation that never forms the zeros between the samples: each phase of the output has a kernel of its own.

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

/// An endless response is cut where all but this share of its energy lies within.
const LOST_ENERGY: f64 = 1e-8;
/// A cut that changes the gain by no more than this is not worth a kernel four times as large.
const CLOSE_ENOUGH: f64 = 1e-3;
/// A phase whose gain at DC is within this share of the filter's own is off by no more than its stop band's ripple.
const RIPPLE: f64 = 0.3;

pub struct Polyphase {
    rate: Rate,
    /// Each with the column and the row of its first output.
    phases: Vec<([usize; 2], Arc<System>)>,
    /// Whether a flat image stays flat.
    pub is_flat: bool,
    /// The most by which cutting an endless response has changed its gain, as a share of the peak.
    pub departure: f64,
}

/// With its [`Polyphase::departure`].
fn cut_to_a_kernel(system: &System) -> (Kernel, f64) {
    // Long responses come of edges close to DC, so the frequencies crowd toward it.
    let axis: Vec<f64> = linspace(-1.0, 1.0, 201).into_iter().map(|place| place.powi(3)).collect();
    let wanted = system.response_on_grid(&axis, &axis);
    let peak = largest(wanted.mapv(magnitude)).max(f64::MIN_POSITIVE);
    let cut = |period: usize| {
        let kernel = impulse::trimmed(&impulse::wrapped(system, period), LOST_ENERGY);
        let errors = System::fir(kernel.clone()).response_on_grid(&axis, &axis) - &wanted;
        (kernel, largest(errors.mapv(magnitude)) / peak)
    };
    let (kernel, departure) = cut(impulse::LONGEST_PERIOD / 2);
    if departure <= CLOSE_ENOUGH { (kernel, departure) } else { cut(impulse::LONGEST_PERIOD) }
}

/// A kernel that reads half a sample ahead along an axis: a sinc under Blackman's window. It is accurate to 0.1 % up to
/// 0.8 of Nyquist.
fn half_a_sample_ahead(axis: usize) -> Kernel {
    const REACH: isize = 14;
    let tap = |lag: isize| {
        let place = lag as f64 + 0.5;
        let angle = PI * place / REACH as f64;
        (PI * place).sin() / (PI * place) * (0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos())
    };
    let dc_gain: f64 = (-REACH..REACH).map(tap).sum();
    let term = |lag: isize| {
        let [x, y] = if axis == 0 { [lag, 0] } else { [0, lag] };
        Term { x, y, value: (tap(lag) / dc_gain).into() }
    };
    Kernel::from_terms((-REACH..REACH).map(term))
}

/// Moves a kernel so that the new pixels start at the old ones' outer corner. One of even length already lies half a
/// sample off, and that counts toward it.
fn centred(mut kernel: Kernel, rate: Rate) -> Kernel {
    let mut wholes = [0; 2];
    for axis in [0, 1] {
        let moment = |term: Term| [term.x, term.y][axis] as f64 * term.value.re;
        let own_halves = 2.0 * kernel.terms().map(moment).sum::<f64>() / kernel.values.sum().re;
        let own_halves = if (own_halves.abs() - 1.0).abs() < 1e-6 { own_halves.round() as isize } else { 0 };
        let halves = rate.down[axis] as isize - rate.up[axis] as isize + own_halves;
        wholes[axis] = halves.div_euclid(2);
        if halves % 2 != 0 {
            kernel = kernel.convolved(&half_a_sample_ahead(axis));
        }
    }
    Kernel::from_terms(kernel.terms().map(|term| Term { x: term.x - wholes[0], y: term.y - wholes[1], ..term }))
}

impl Polyphase {
    pub fn new(system: &System, rate: Rate) -> Self {
        let (kernel, departure) = system.as_kernel().map_or_else(|| cut_to_a_kernel(system), |kernel| (kernel, 0.0));
        let Rate { up, down, is_centred } = rate;
        let kernel = if is_centred { centred(kernel, rate) } else { kernel };
        let scale = (up[0] * up[1]) as f64;
        let kernel_for = |phase: [usize; 2]| {
            // Output m lies at m × down on the fine grid, where the input has every up-th place.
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

        // The stop band's ripple would print the grid of the samples on every flat area.
        let gain = system.dc_gain().re;
        let lack = |kernel: &Kernel| gain - kernel.values.sum().re;
        let is_flat = kernels.iter().all(|(_, kernel)| lack(kernel).abs() <= RIPPLE * gain.abs());
        let levelled = |kernel: Kernel| {
            let share = if is_flat && gain != 0.0 { lack(&kernel) / kernel.absolute_sum() } else { 0.0 };
            Arc::new(System::fir(kernel.map(|tap| tap + share * tap.re.abs())))
        };
        Self {
            rate,
            phases: kernels.into_iter().map(|(phase, kernel)| (phase, levelled(kernel))).collect(),
            is_flat,
            departure,
        }
    }

    /// The kernel of each phase, row after row of the phases.
    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        self.phases.iter().map(|(_, system)| system.kernels()[0])
    }

    pub fn margins(&self) -> [usize; 2] {
        let extents = || self.phases.iter().map(|(_, system)| system.kernels()[0].extent());
        [0, 1].map(|axis| extents().flat_map(|extent| extent[axis]).map(isize::unsigned_abs).max().unwrap_or(0))
    }

    /// `plane` has [`Self::margins`] around the input, and the output has `[width, height]`.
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
