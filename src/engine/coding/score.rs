//! A coder's rate and distortion, measured on the bit stream and on the decoded picture.

use std::ops::Add;

use ndarray::Array2;
use serde_json::{Value, json};

use crate::engine::numeric::significant;
use crate::engine::raster::{Raster, Tile};

/// A note is added if the rate misses the requested one by more than this fraction. The threshold is a matter of
/// judgement, and lies well above what the rate search leaves unused.
const NOTICEABLE_MISS: f64 = 0.03;

/// The rate and the distortion of coded pages. The fields are sums, so that the scores of several pages can be added.
#[derive(Clone, Copy, Debug, Default)]
pub struct CodingScore {
    bits: f64,
    asked_bits: f64,
    pixels: f64,
    /// The squared peak value, summed over all samples.
    peak_squares: f64,
    /// The squared error, summed over all samples.
    error_squares: f64,
    /// The sum of the error's squared deviations from its mean in each colour.
    error_spread: f64,
    /// The sum of the picture's squared deviations from its mean in each colour.
    spread: f64,
}

/// Returns the sum of the squares of the finite values, and the sum of their squared deviations from their mean.
fn squares(values: &Array2<f64>) -> [f64; 2] {
    let finite = || values.iter().filter(|value| value.is_finite());
    let (sum, count) = finite().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    let mean = sum / f64::max(count, 1.0);
    let spread: f64 = finite().map(|value| (value - mean).powi(2)).sum();
    [spread + count * mean * mean, spread]
}

impl CodingScore {
    /// Scores one page. The PSNR's peak value is white for a picture, and the range of the data for measurements.
    pub fn new(input: &Raster, decoded: &[Array2<f64>], bytes: usize, asked_rate: f64) -> Self {
        let pixels = decoded[0].len() as f64;
        let peak = input.channels.white.unwrap_or_else(|| input.range()[1] - input.range()[0]);
        let mut score = Self { bits: 8.0 * bytes as f64, asked_bits: asked_rate * pixels, pixels, ..Self::default() };
        for (colour, decoded) in input.colour_planes(Tile::whole(input.size())).iter().zip(decoded) {
            let [error_squares, error_spread] = squares(&(decoded - colour));
            score.peak_squares += peak * peak * colour.iter().filter(|value| value.is_finite()).count() as f64;
            score.error_squares += error_squares;
            score.error_spread += error_spread;
            score.spread += squares(colour)[1];
        }
        score
    }

    pub fn bits_per_pixel(self) -> f64 {
        self.bits / self.pixels
    }

    /// Returns the peak signal-to-noise ratio in decibels, which is infinite if the coding is lossless.
    pub fn psnr(self) -> f64 {
        if self.error_squares == 0.0 { f64::INFINITY } else { 10.0 * (self.peak_squares / self.error_squares).log10() }
    }

    /// Returns the normalised mean square error as Lim defines it: the error's variance as a percentage of the
    /// picture's.
    fn nmse(self) -> f64 {
        if self.error_spread == 0.0 { 0.0 } else { 100.0 * self.error_spread / self.spread }
    }

    pub fn json(self) -> Value {
        json!({"bits_per_pixel": self.bits_per_pixel(), "bytes": (self.bits / 8.0) as u64, "psnr": self.psnr(), "nmse": self.nmse()})
    }

    pub fn notes(self) -> Vec<String> {
        let rate = format!("{:.3}", self.bits_per_pixel());
        let quality = match self.psnr() {
            f64::INFINITY => "with no loss".into(),
            psnr => format!("with a PSNR of {psnr:.2} dB and an NMSE of {} %", significant(self.nmse(), 3)),
        };
        let miss = ((self.bits / self.asked_bits - 1.0).abs() > NOTICEABLE_MISS).then(|| {
            let asked = significant(self.asked_bits / self.pixels, 3);
            format!("code: this coder cannot reach a rate of {asked} here; the nearest that it can reach is {rate}")
        });
        [format!("code: the rate is {rate} bits per pixel, {quality}")].into_iter().chain(miss).collect()
    }
}

impl Add for CodingScore {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bits: self.bits + other.bits,
            asked_bits: self.asked_bits + other.asked_bits,
            pixels: self.pixels + other.pixels,
            peak_squares: self.peak_squares + other.peak_squares,
            error_squares: self.error_squares + other.error_squares,
            error_spread: self.error_spread + other.error_spread,
            spread: self.spread + other.spread,
        }
    }
}
