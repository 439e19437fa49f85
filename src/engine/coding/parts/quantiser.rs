//! Quantisers for codewords of a fixed length: uniform, Lloyd-Max and companded (Lim, §10.1.1).
//!
//! Each is a rising curve from a scale that counts cells to the values. Cells meet at whole numbers on that scale, and
//! their levels lie half way. Roberts' noise is added on that scale too.

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::bits::{Reader, Writer};
use super::distribution::Distribution;
use crate::engine::numeric::linspace;
use crate::engine::numeric::search::golden_minimum;

pub const MOST_BITS: u32 = 16;
/// A longer table of Lloyd-Max levels would cost more than it saves.
pub const MOST_TABLE_BITS: u32 = 10;
/// A companding curve is sent as this many points.
const COMPANDING_KNOTS: usize = 33;
/// Each point of a table is sent as a fraction of its range, in this many bits.
const KNOT_BITS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum QuantiserKind {
    Uniform,
    /// The levels with the least mean square error.
    LloydMax,
    /// Uniform on the values' cumulative distribution, so that all levels are used equally often.
    Companded,
}

pub struct Quantiser {
    pub bits: u32,
    /// The curve's values at equal steps, from the start of the first cell to the end of the last.
    knots: Vec<f64>,
}

/// The density of a standard Lloyd-Max quantiser. Its mean is 0, and its variance 1.
#[derive(Clone, Copy)]
pub enum Density {
    Gaussian,
    Laplacian,
}

impl Quantiser {
    fn of_levels(levels: &[f64]) -> Self {
        let last = levels.len() - 1;
        let middles = levels.windows(2).flat_map(|pair| [(pair[0] + pair[1]) / 2.0, pair[1]]);
        let mut knots: Vec<f64> = [1.5 * levels[0] - 0.5 * levels[1], levels[0]].into_iter().chain(middles).collect();
        knots.push(1.5 * levels[last] - 0.5 * levels[last - 1]);
        Self { bits: levels.len().ilog2(), knots }
    }

    /// `bits` is from 1 to [`MOST_TABLE_BITS`].
    pub fn standard(density: Density, bits: u32) -> &'static Self {
        const COUNT: usize = MOST_TABLE_BITS as usize + 1;
        static TABLES: [[OnceLock<Quantiser>; COUNT]; 2] = [const { [const { OnceLock::new() }; COUNT] }; 2];
        TABLES[density as usize][bits as usize].get_or_init(|| {
            let distribution = match density {
                Density::Gaussian => Distribution::of_density(7.0, |x| (-x * x / 2.0).exp()),
                Density::Laplacian => Distribution::of_density(16.0, |x| (-SQRT_2 * x.abs()).exp()),
            };
            Self::of_levels(&distribution.lloyd_max(1 << bits))
        })
    }

    /// Fits a quantiser to `values`, writes it, and returns it as it will be read. A uniform one covers `range`, or else
    /// the range with the least error.
    pub fn fitted(kind: QuantiserKind, values: &[f64], bits: u32, range: Option<[f64; 2]>, side: &mut Writer) -> Self {
        let bits = bits.clamp(1, if kind == QuantiserKind::LloydMax { MOST_TABLE_BITS } else { MOST_BITS });
        let distribution = || Distribution::of_values(values);
        let points = match kind {
            QuantiserKind::Uniform => range.unwrap_or_else(|| best_range(&distribution(), bits)).to_vec(),
            QuantiserKind::LloydMax => distribution().lloyd_max(1 << bits),
            QuantiserKind::Companded => {
                let distribution = distribution();
                linspace(0.0, 1.0, COMPANDING_KNOTS).into_iter().map(|share| distribution.quantile(share)).collect()
            }
        };
        let mut own = Writer::default();
        own.unsigned(bits as usize);
        own.flag(kind == QuantiserKind::LloydMax);
        own.unsigned(points.len());
        let low = own.float(points[0]);
        let high = own.float(points[points.len() - 1]);
        for point in &points[1..points.len() - 1] {
            let share = ((point - low) / (high - low)).clamp(0.0, 1.0);
            own.put((share * f64::from((1 << KNOT_BITS) - 1)).round() as u64, KNOT_BITS);
        }
        side.append(&own);
        Self::read(&mut Reader::new(&own.into_bytes()))
    }

    pub fn read(side: &mut Reader) -> Self {
        let bits = side.unsigned() as u32;
        let are_levels = side.flag();
        let count = side.unsigned();
        let [low, high] = [side.float(), side.float()];
        let inner =
            (2..count).map(|_| low + (high - low) * side.get(KNOT_BITS) as f64 / f64::from((1 << KNOT_BITS) - 1));
        let points: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
        if are_levels { Self::of_levels(&points) } else { Self { bits, knots: points } }
    }

    fn knots_in_a_cell(&self) -> f64 {
        (self.knots.len() - 1) as f64 / f64::from(1 << self.bits)
    }

    /// `noise` is Roberts', from −½ to ½ of a cell, or else 0.
    pub fn index(&self, value: f64, noise: f64) -> u64 {
        let knot = self.knots.partition_point(|knot| *knot <= value).clamp(1, self.knots.len() - 1) - 1;
        let within = (value - self.knots[knot]) / (self.knots[knot + 1] - self.knots[knot]).max(f64::MIN_POSITIVE);
        let place = (knot as f64 + within.clamp(0.0, 1.0)) / self.knots_in_a_cell();
        ((place + noise) as u64).min((1 << self.bits) - 1)
    }

    /// `noise` is what [`Self::index`] was given.
    pub fn level(&self, index: u64, noise: f64) -> f64 {
        let place = (index as f64 + 0.5 - noise) * self.knots_in_a_cell();
        let knot = (place as usize).min(self.knots.len() - 2);
        self.knots[knot] + (place - knot as f64) * (self.knots[knot + 1] - self.knots[knot])
    }
}

/// The range about the mean over which a uniform quantiser leaves the least error.
fn best_range(distribution: &Distribution, bits: u32) -> [f64; 2] {
    const SEARCH_STEPS: usize = 24;
    let mean = distribution.mean();
    let cells = f64::from(1 << bits);
    let error = |reach: f64| {
        let outermost = reach * (1.0 - 1.0 / cells);
        distribution.distortion(&linspace(mean - outermost, mean + outermost, 1 << bits))
    };
    let furthest = (mean - distribution.range[0]).max(distribution.range[1] - mean);
    let (reach, _) = golden_minimum(0.0, 2.0 * furthest, SEARCH_STEPS, error);
    [mean - reach, mean + reach]
}

/// Roberts' noise (1962), which the encoder and the decoder draw alike. It is all zeros unless `is_on`.
pub fn dither(is_on: bool) -> impl FnMut() -> f64 {
    let mut random = fastrand::Rng::with_seed(1962);
    move || if is_on { random.f64() - 0.5 } else { 0.0 }
}
