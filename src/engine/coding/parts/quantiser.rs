//! Quantisers for fixed-length codewords: uniform, Lloyd-Max and companded (Lim, §10.1.1).
//!
//! Each is an increasing, piecewise linear curve from a position, measured in cells, to a value. Cell boundaries lie at
//! integer positions, and reconstruction levels half way between them. Roberts' dither is added to the position.

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::bits::{Reader, Writer};
use super::distribution::Distribution;
use crate::engine::numeric::linspace;
use crate::engine::numeric::search::golden_minimum;

/// The longest codeword of a uniform or companded quantiser.
pub const MOST_BITS: u32 = 16;
/// The longest codeword of a Lloyd-Max quantiser. A larger table of levels would cost more bits than it saves.
pub const MOST_TABLE_BITS: u32 = 10;
/// The number of points that are sent for a companding curve. They divide the distribution into 32 equally likely
/// parts.
const COMPANDING_KNOTS: usize = 33;
/// The bits for each inner point of a table, which is sent as a fraction of the table's range.
const KNOT_BITS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum QuantiserKind {
    Uniform,
    /// Uses the levels with the least mean square error.
    LloydMax,
    /// Spaces the levels uniformly on the values' cumulative distribution, so that all are used equally often.
    Companded,
}

/// A quantiser with 2^`bits` cells.
pub struct Quantiser {
    pub bits: u32,
    /// The curve's values at equally spaced positions, from the start of the first cell to the end of the last.
    knots: Vec<f64>,
}

/// The probability density that a standard Lloyd-Max quantiser is designed for. It has zero mean and unit variance.
#[derive(Clone, Copy)]
pub enum Density {
    Gaussian,
    Laplacian,
}

impl Quantiser {
    /// Builds a quantiser from ascending reconstruction levels, with the cell boundaries half way between them.
    fn of_levels(levels: &[f64]) -> Self {
        let last = levels.len() - 1;
        let middles = levels.windows(2).flat_map(|pair| [(pair[0] + pair[1]) / 2.0, pair[1]]);
        let mut knots: Vec<f64> = [1.5 * levels[0] - 0.5 * levels[1], levels[0]].into_iter().chain(middles).collect();
        knots.push(1.5 * levels[last] - 0.5 * levels[last - 1]);
        Self { bits: levels.len().ilog2(), knots }
    }

    /// Returns the Lloyd-Max quantiser for a standard density, which is computed once. `bits` is from 1 to
    /// [`MOST_TABLE_BITS`].
    pub fn standard(density: Density, bits: u32) -> &'static Self {
        const COUNT: usize = MOST_TABLE_BITS as usize + 1;
        static TABLES: [[OnceLock<Quantiser>; COUNT]; 2] = [const { [const { OnceLock::new() }; COUNT] }; 2];
        TABLES[density as usize][bits as usize].get_or_init(|| {
            // Each density is truncated where it has fallen to about 1e-10 of its peak, or less.
            let distribution = match density {
                Density::Gaussian => Distribution::of_density(7.0, |x| (-x * x / 2.0).exp()),
                Density::Laplacian => Distribution::of_density(16.0, |x| (-SQRT_2 * x.abs()).exp()),
            };
            Self::of_levels(&distribution.lloyd_max(1 << bits))
        })
    }

    /// Fits a quantiser to `values`, writes it, and returns it as it will be read. A uniform quantiser covers `range`
    /// if that is given, and otherwise the range with the least error.
    pub fn fitted(kind: QuantiserKind, values: &[f64], bits: u32, range: Option<[f64; 2]>, side: &mut Writer) -> Self {
        let bits = bits.clamp(1, if kind == QuantiserKind::LloydMax { MOST_TABLE_BITS } else { MOST_BITS });
        let distribution = || Distribution::of_values(values);
        let points = match kind {
            QuantiserKind::Uniform => range.unwrap_or_else(|| best_range(&distribution(), bits)).to_vec(),
            QuantiserKind::LloydMax => distribution().lloyd_max(1 << bits),
            QuantiserKind::Companded => {
                let distribution = distribution();
                linspace(0.0, 1.0, COMPANDING_KNOTS)
                    .into_iter()
                    .map(|fraction| distribution.quantile(fraction))
                    .collect()
            }
        };
        let mut own = Writer::default();
        own.unsigned(bits as usize);
        own.flag(kind == QuantiserKind::LloydMax);
        own.unsigned(points.len());
        let low = own.float(points[0]);
        let high = own.float(points[points.len() - 1]);
        for point in &points[1..points.len() - 1] {
            let fraction = ((point - low) / (high - low)).clamp(0.0, 1.0);
            own.put((fraction * f64::from((1 << KNOT_BITS) - 1)).round() as u64, KNOT_BITS);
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

    fn knots_per_cell(&self) -> f64 {
        (self.knots.len() - 1) as f64 / f64::from(1 << self.bits)
    }

    /// Returns the index of the cell that contains `value`. `noise` is the dither, from −½ to ½ of a cell, or 0 for
    /// none.
    pub fn index(&self, value: f64, noise: f64) -> u64 {
        let knot = self.knots.partition_point(|knot| *knot <= value).clamp(1, self.knots.len() - 1) - 1;
        let within = (value - self.knots[knot]) / (self.knots[knot + 1] - self.knots[knot]).max(f64::MIN_POSITIVE);
        let position = (knot as f64 + within.clamp(0.0, 1.0)) / self.knots_per_cell();
        ((position + noise) as u64).min((1 << self.bits) - 1)
    }

    /// Returns the reconstruction level of a cell, with the dither subtracted. `noise` must be what [`Self::index`] was
    /// given.
    pub fn level(&self, index: u64, noise: f64) -> f64 {
        let position = (index as f64 + 0.5 - noise) * self.knots_per_cell();
        let knot = (position as usize).min(self.knots.len() - 2);
        self.knots[knot] + (position - knot as f64) * (self.knots[knot + 1] - self.knots[knot])
    }
}

/// Returns the range, centred on the mean, over which a uniform quantiser has the least squared error.
fn best_range(distribution: &Distribution, bits: u32) -> [f64; 2] {
    /// The iterations of the golden-section search. They narrow the interval by a factor of about 100,000.
    const SEARCH_ITERATIONS: usize = 24;
    let mean = distribution.mean();
    let cells = f64::from(1 << bits);
    let error = |half_width: f64| {
        let outermost = half_width * (1.0 - 1.0 / cells);
        distribution.distortion(&linspace(mean - outermost, mean + outermost, 1 << bits))
    };
    let furthest = (mean - distribution.range[0]).max(distribution.range[1] - mean);
    let (half_width, _) = golden_minimum(0.0, 2.0 * furthest, SEARCH_ITERATIONS, error);
    [mean - half_width, mean + half_width]
}

/// Returns a generator of Roberts' pseudo-random dither (1962), or of zeros unless `is_on`. The seed is fixed, so the
/// encoder and the decoder draw the same sequence.
pub fn dither(is_on: bool) -> impl FnMut() -> f64 {
    let mut random = fastrand::Rng::with_seed(1962);
    move || if is_on { random.f64() - 0.5 } else { 0.0 }
}
