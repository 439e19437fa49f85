//! Differential PCM: each pixel is predicted from decoded ones, and the error is quantised (Lim, §10.3.3).
//!
//! The decoder is the recursive filter 1 / A, where A is 1 less the predictor.

use faer::Mat;
use ndarray::Array2;

use crate::engine::coding::parts::bits::{Incoming, Outgoing, Reader, Writer};
use crate::engine::coding::parts::plane::{Encoder, samples, size_of_plane};
use crate::engine::coding::parts::quantiser::{Quantiser, QuantiserKind, dither};
use crate::engine::coding::parts::runs;
use crate::engine::coding::parts::turn::{turn_for, turned, turned_offset};
use crate::engine::coding::parts::uniform::DeadZone;
use crate::engine::coding::scheme::Scheme;
use crate::engine::filter::Kernel;
use crate::engine::numeric::dense::least_squares;
use crate::engine::numeric::dot;

/// A fitted predictor uses the pixels at these offsets `[x, y]` before its own.
const NEIGHBOURS: [[isize; 2]; 3] = [[1, 0], [0, 1], [1, 1]];
/// A fitted weight is sent as a multiple of one over this.
const WEIGHT_SCALE: f64 = 256.0;
/// Decoded values are held within this of the mean, so that an unstable decoder cannot overflow after an error.
const LIMIT: f64 = 2.0;
/// A quantiser is fitted to the errors that the last one left, this many times, and the best is kept.
const REFITS: usize = 3;

struct Predictor {
    mean: f64,
    terms: Vec<([isize; 2], f64)>,
}

impl Predictor {
    /// Returns the decoded plane. `correct` is given each pixel's index and prediction, and returns the quantised error.
    fn run(&self, [width, height]: [usize; 2], mut correct: impl FnMut(usize, f64) -> f64) -> Array2<f64> {
        let reach = |axis: usize| self.terms.iter().map(|(offset, _)| offset[axis].unsigned_abs()).max().unwrap_or(0);
        let [side, top] = [reach(0), reach(1)];
        let stride = width + 2 * side;
        let lags: Vec<_> =
            self.terms.iter().map(|([x, y], weight)| ((y * stride as isize + x) as usize, *weight)).collect();
        // Beyond the edges, the pixels are taken to have the mean value.
        let mut past = vec![0.0; stride * (height + top)];
        Array2::from_shape_fn((height, width), |(y, x)| {
            let place = (y + top) * stride + side + x;
            let prediction: f64 = lags.iter().map(|(lag, weight)| weight * past[place - lag]).sum();
            past[place] = (prediction + correct(y * width + x, self.mean + prediction)).clamp(-LIMIT, LIMIT);
            self.mean + past[place]
        })
    }

    fn of_denominator(mean: f64, denominator: &Kernel) -> Self {
        let turn = turn_for(denominator).unwrap_or_default();
        let past = denominator.terms().filter(|term| (term.x, term.y) != (0, 0));
        Self { mean, terms: past.map(|term| (turned_offset([term.x, term.y], turn), -term.value.re)).collect() }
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

/// A plane, with what is needed to predict it.
pub struct Predicted<'a> {
    values: Array2<f64>,
    denominator: Option<&'a Kernel>,
    mean: f64,
    /// Among the [`NEIGHBOURS`], and in the last column with the pixel itself.
    covariances: [[f64; 4]; 3],
}

impl<'a> Predicted<'a> {
    /// With no denominator, the predictor is fitted.
    pub fn new(values: &Array2<f64>, denominator: Option<&'a Kernel>) -> Self {
        let values = turned(values.clone(), denominator.and_then(turn_for).unwrap_or_default(), false);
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

    /// Solves Lim's (10.42) for neighbours that carry quantising noise of this variance, and writes the predictor.
    fn predictor(&self, noise: f64, output: &mut Outgoing) -> Predictor {
        /// It keeps the equations regular for a flat picture.
        const LEAST_NOISE: f64 = 1e-12;
        let mut own = Writer::default();
        own.float(self.mean);
        if self.denominator.is_none() {
            let ridge = |row: usize, column: usize| if row == column { noise.max(LEAST_NOISE) } else { 0.0 };
            let matrix = Mat::from_fn(3, 3, |row, column| self.covariances[row][column] + ridge(row, column));
            for weight in least_squares(matrix.as_ref(), &self.covariances.map(|row| row[3])) {
                own.signed((weight.clamp(-2.0, 2.0) * WEIGHT_SCALE).round() as i32);
            }
        }
        output.side.append(&own);
        Predictor::read(self.denominator, &mut Reader::new(&own.into_bytes()))
    }

    fn describe(&self, predictor: &Predictor) -> Option<String> {
        let entry = |index: usize| format!("{:.3}", -predictor.terms[index].1);
        let text = || format!("the fitted predictor's denominator is [1 {}; {} {}]", entry(0), entry(1), entry(2));
        self.denominator.is_none().then(text)
    }

    /// Writes the errors in an entropy code. Returns what the decoder will get, as it is turned, and a note.
    pub fn write_runs(&self, step: f64, output: &mut Outgoing) -> (Array2<f64>, Option<String>) {
        /// The variance of the noise in a neighbour, over the square of the step. It gave the best PSNR on photographs.
        const NOISE_SHARE: f64 = 1.0 / 200.0;
        let predictor = self.predictor(NOISE_SHARE * step * step, output);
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

    /// Writes the errors in words of a fixed length.
    fn write_words(&self, kind: QuantiserKind, bits: u32, is_dithered: bool, output: &mut Outgoing) {
        let size = size_of_plane(&self.values);
        let values = samples(&self.values);
        let mut errors = vec![0.0; values.len()];
        self.predictor(0.0, &mut Outgoing::default()).run(size, |pixel, prediction| {
            errors[pixel] = values[pixel] - prediction;
            errors[pixel]
        });
        // Each bit quarters the noise. A predictor that ignored it would make a coarse quantiser oscillate.
        let noise = dot(&errors, &errors) / errors.len() as f64 * 4f64.powi(1 - bits.clamp(1, 16) as i32);
        let predictor = self.predictor(noise, output);
        let mut best = (f64::INFINITY, Outgoing::default());
        for _ in 0..REFITS {
            let mut own = Outgoing::default();
            // Unequal steps up and down would make the decoded values drift.
            let both_ways: Vec<f64> = errors.iter().flat_map(|error| [*error, -error]).collect();
            let quantiser = Quantiser::fitted(kind, &both_ways, bits, None, &mut own.side);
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
    let turn @ [swaps, ..] = denominator.and_then(turn_for).unwrap_or_default();
    let size = if swaps { [height, width] } else { [width, height] };
    if scheme.has_entropy_code() {
        return turned(read_runs(size, denominator, input), turn, true);
    }
    let predictor = Predictor::read(denominator, &mut input.side);
    let quantiser = Quantiser::read(&mut input.side);
    let mut noise = dither(scheme.dither);
    turned(predictor.run(size, |_, _| quantiser.level(input.data.get(quantiser.bits), noise())), turn, true)
}
