//! Differential PCM: each pixel is predicted from decoded pixels, and the prediction error is quantised (Lim, §10.3.3).
//!
//! The decoder is the recursive filter 1 / A, where A is 1 minus the predictor.

use faer::Mat;
use ndarray::Array2;

use crate::engine::coding::parts::bits::{Incoming, Outgoing, Reader, Writer};
use crate::engine::coding::parts::plane::{Encoder, samples, size_of_plane};
use crate::engine::coding::parts::quantiser::{Quantiser, QuantiserKind, dither};
use crate::engine::coding::parts::runs;
use crate::engine::coding::parts::turn::{causal_orientation, reoriented, reoriented_offset};
use crate::engine::coding::parts::uniform::DeadZone;
use crate::engine::coding::scheme::Scheme;
use crate::engine::filter::Kernel;
use crate::engine::numeric::dense::least_squares;
use crate::engine::numeric::dot;

/// The offsets `[x, y]` back to the pixels that a fitted predictor uses: left, above, and above left.
const NEIGHBOURS: [[isize; 2]; 3] = [[1, 0], [0, 1], [1, 1]];
/// A fitted weight is sent as a multiple of `1 / WEIGHT_SCALE`.
const WEIGHT_SCALE: f64 = 256.0;
/// Fitted weights are clamped to this magnitude, in case the normal equations are ill-conditioned.
const LARGEST_WEIGHT: f64 = 2.0;
/// Decoded values are clamped to within this distance of the mean, so that an unstable decoder cannot overflow after a
/// bit error. It is twice the nominal range of a plane.
const DEVIATION_LIMIT: f64 = 2.0;
/// How many times a fixed-length quantiser is fitted, each time to the prediction errors of the previous pass. The best
/// fit is kept. The number is an empirical trade of quality for speed.
const REFITS: usize = 3;

/// A linear predictor of a pixel's deviation from `mean`. Each term is an offset `[x, y]` back to a decoded pixel, and
/// a weight.
struct Predictor {
    mean: f64,
    terms: Vec<([isize; 2], f64)>,
}

impl Predictor {
    /// Runs the prediction loop and returns the decoded plane. `correct` receives each pixel's index and prediction,
    /// and returns the quantised prediction error.
    fn run(&self, [width, height]: [usize; 2], mut correct: impl FnMut(usize, f64) -> f64) -> Array2<f64> {
        let margin = |axis: usize| self.terms.iter().map(|(offset, _)| offset[axis].unsigned_abs()).max().unwrap_or(0);
        let [side, top] = [margin(0), margin(1)];
        let stride = width + 2 * side;
        let lags: Vec<_> =
            self.terms.iter().map(|([x, y], weight)| ((y * stride as isize + x) as usize, *weight)).collect();
        // `past` stores deviations from the mean, so the pixels beyond the edges are taken to equal the mean.
        let mut past = vec![0.0; stride * (height + top)];
        Array2::from_shape_fn((height, width), |(y, x)| {
            let place = (y + top) * stride + side + x;
            let prediction: f64 = lags.iter().map(|(lag, weight)| weight * past[place - lag]).sum();
            past[place] =
                (prediction + correct(y * width + x, self.mean + prediction)).clamp(-DEVIATION_LIMIT, DEVIATION_LIMIT);
            self.mean + past[place]
        })
    }

    /// Returns the predictor 1 − A for the denominator A, reoriented to run right and down.
    fn of_denominator(mean: f64, denominator: &Kernel) -> Self {
        let orientation = causal_orientation(denominator).unwrap_or_default();
        let past = denominator.terms().filter(|term| (term.x, term.y) != (0, 0));
        Self {
            mean,
            terms: past.map(|term| (reoriented_offset([term.x, term.y], orientation), -term.value.re)).collect(),
        }
    }

    fn read(denominator: Option<&Kernel>, side: &mut Reader) -> Self {
        let mean = side.float();
        match denominator {
            Some(denominator) => Self::of_denominator(mean, denominator),
            None => {
                Self { mean, terms: NEIGHBOURS.map(|offset| (offset, f64::from(side.signed()) / WEIGHT_SCALE)).into() }
            }
        }
    }
}

/// A plane to be coded by DPCM, with the statistics that its predictor is fitted to.
pub struct Predicted<'a> {
    values: Array2<f64>,
    denominator: Option<&'a Kernel>,
    mean: f64,
    /// The covariances of the [`NEIGHBOURS`] with each other and, in the last column, with the predicted pixel.
    covariances: [[f64; 4]; 3],
}

impl<'a> Predicted<'a> {
    /// Prepares a plane for coding. The predictor comes from `denominator`, or is fitted to the plane if that is
    /// `None`.
    pub fn new(values: &Array2<f64>, denominator: Option<&'a Kernel>) -> Self {
        let values = reoriented(values.clone(), denominator.and_then(causal_orientation).unwrap_or_default(), false);
        let mean = values.mean().unwrap_or(0.0);
        let mut covariances = [[0.0; 4]; 3];
        for window in values.windows((2, 2)) {
            let around = [[1, 0], [0, 1], [0, 0], [1, 1]].map(|place| window[place] - mean);
            for (row, neighbour) in covariances.iter_mut().zip(around) {
                *row = std::array::from_fn(|column| row[column] + neighbour * around[column] / values.len() as f64);
            }
        }
        Self { values, denominator, mean, covariances }
    }

    /// Writes the predictor, and returns it as the decoder will read it. A fitted predictor solves the normal equations
    /// (Lim's 10.42) for neighbours whose quantisation noise has the variance `noise`.
    fn predictor(&self, noise: f64, output: &mut Outgoing) -> Predictor {
        /// The least value added to the diagonal, which keeps the equations non-singular for a flat picture.
        const LEAST_NOISE: f64 = 1e-12;
        let mut own = Writer::default();
        own.float(self.mean);
        if self.denominator.is_none() {
            let ridge = |row: usize, column: usize| if row == column { noise.max(LEAST_NOISE) } else { 0.0 };
            let matrix = Mat::from_fn(3, 3, |row, column| self.covariances[row][column] + ridge(row, column));
            for weight in least_squares(matrix.as_ref(), &self.covariances.map(|row| row[3])) {
                own.signed((weight.clamp(-LARGEST_WEIGHT, LARGEST_WEIGHT) * WEIGHT_SCALE).round() as i32);
            }
        }
        output.side.append(&own);
        Predictor::read(self.denominator, &mut Reader::new(&own.into_bytes()))
    }

    /// Returns a note that gives the predictor's denominator, if the predictor was fitted.
    fn describe(&self, predictor: &Predictor) -> Option<String> {
        let entry = |index: usize| format!("{:.3}", -predictor.terms[index].1);
        let text = || format!("the fitted predictor's denominator is [1 {}; {} {}]", entry(0), entry(1), entry(2));
        self.denominator.is_none().then(text)
    }

    /// Writes the prediction errors in an entropy code. Returns the decoded plane, still reoriented, and any note for
    /// the user.
    pub fn write_runs(&self, step: f64, output: &mut Outgoing) -> (Array2<f64>, Option<String>) {
        /// The variance of a neighbour's quantisation noise, as a fraction of the squared quantiser step. This value
        /// gave the best PSNR on photographs.
        const NOISE_FRACTION: f64 = 1.0 / 200.0;
        let predictor = self.predictor(NOISE_FRACTION * step * step, output);
        let quantiser = DeadZone::new(output.side.float(step));
        let size = size_of_plane(&self.values);
        let values = samples(&self.values);
        let mut indices = vec![0; values.len()];
        let decoded = predictor.run(size, |pixel, prediction| {
            indices[pixel] = quantiser.index(values[pixel] - prediction);
            quantiser.level(indices[pixel])
        });
        runs::write(&runs::scan_order(size).iter().map(|pixel| indices[*pixel]).collect::<Vec<_>>(), output);
        (decoded, self.describe(&predictor))
    }

    /// Writes the prediction errors as fixed-length codewords.
    fn write_words(&self, kind: QuantiserKind, bits: u32, is_dithered: bool, output: &mut Outgoing) {
        let size = size_of_plane(&self.values);
        let values = samples(&self.values);
        let mut errors = vec![0.0; values.len()];
        self.predictor(0.0, &mut Outgoing::default()).run(size, |pixel, prediction| {
            errors[pixel] = values[pixel] - prediction;
            errors[pixel]
        });
        // Estimate the quantisation noise, whose variance falls by a factor of 4 per bit. A predictor that ignored it
        // would oscillate under a coarse quantiser.
        let error_variance = dot(&errors, &errors) / errors.len() as f64;
        let noise = error_variance * 4f64.powi(1 - bits.clamp(1, 16) as i32);
        let predictor = self.predictor(noise, output);
        let mut best = (f64::INFINITY, Outgoing::default());
        for _ in 0..REFITS {
            let mut own = Outgoing::default();
            // Fit to both signs of every error, because an asymmetric quantiser would make the decoded values drift.
            let symmetric: Vec<f64> = errors.iter().flat_map(|error| [*error, -error]).collect();
            let quantiser = Quantiser::fitted(kind, &symmetric, bits, None, &mut own.side);
            let mut noise = dither(is_dithered);
            let decoded = predictor.run(size, |pixel, prediction| {
                errors[pixel] = values[pixel] - prediction;
                let noise = noise();
                let index = quantiser.index(errors[pixel], noise);
                own.data.put(index, quantiser.bits);
                quantiser.level(index, noise)
            });
            let loss = (decoded - &self.values).pow2().sum();
            if loss < best.0 {
                best = (loss, own);
            }
        }
        output.append(Outgoing { note: self.describe(&predictor), ..best.1 });
    }
}

/// Decodes a plane that [`Predicted::write_runs`] wrote. The result is still reoriented.
pub fn read_runs(size: [usize; 2], denominator: Option<&Kernel>, input: &mut Incoming) -> Array2<f64> {
    let predictor = Predictor::read(denominator, &mut input.side);
    let quantiser = DeadZone::new(input.side.float());
    let mut indices = vec![0; size[0] * size[1]];
    for (pixel, index) in runs::scan_order(size).into_iter().zip(runs::read(indices.len(), input)) {
        indices[pixel] = index;
    }
    predictor.run(size, |pixel, _| quantiser.level(indices[pixel]))
}

pub fn prepare<'a>(values: &Array2<f64>, scheme: &'a Scheme) -> Encoder<'a> {
    let predicted = Predicted::new(values, scheme.kernel.as_ref());
    Box::new(move |setting, output| {
        match scheme.quantiser {
            Some(kind) => predicted.write_words(kind, setting.round() as u32, scheme.dither, output),
            None => output.note = predicted.write_runs(setting, output).1,
        }
        Ok(())
    })
}

pub fn decode([width, height]: [usize; 2], scheme: &Scheme, input: &mut Incoming) -> Array2<f64> {
    let denominator = scheme.kernel.as_ref();
    let orientation @ [swaps, ..] = denominator.and_then(causal_orientation).unwrap_or_default();
    let size = if swaps { [height, width] } else { [width, height] };
    if scheme.has_entropy_code() {
        return reoriented(read_runs(size, denominator, input), orientation, true);
    }
    let predictor = Predictor::read(denominator, &mut input.side);
    let quantiser = Quantiser::read(&mut input.side);
    let mut noise = dither(scheme.dither);
    reoriented(predictor.run(size, |_, _| quantiser.level(input.data.get(quantiser.bits), noise())), orientation, true)
}
