//! Finds the quantiser's step that gives a stated number of bits.

use super::parts::bits::Outgoing;
use crate::engine::Result;

/// The search ends when this share of the bits is used. The rest is worth less than 0.05 dB at 1 bit a pixel.
const FULL_ENOUGH: f64 = 0.992;
const MOST_TRIALS: usize = 14;
/// On photographs, a step of about this share of the range gives 1 bit a pixel.
const USUAL_STEP: f64 = 0.05;
/// The slope of log bits against log step is taken to lie within these.
const SLOPES: [f64; 2] = [-4.0, -0.02];

/// The fullest trial with at most `budget` bits, or else the shortest. `steps` are the finest and the coarsest to try.
pub fn fullest(
    budget: f64,
    bits_a_pixel: f64,
    steps: [f64; 2],
    trial: impl Fn(f64) -> Result<Outgoing>,
) -> Result<Outgoing> {
    let aim = (budget * (1.0 + FULL_ENOUGH) / 2.0).ln();
    let limits = steps.map(f64::ln);
    // The logarithms of the coarsest step that gave too many bits, and of the finest that did not.
    let mut bracket = [f64::NEG_INFINITY, f64::INFINITY];
    // Above 1 bit, each further bit halves the step.
    let guess = USUAL_STEP / if bits_a_pixel < 1.0 { bits_a_pixel.sqrt() } else { (bits_a_pixel - 1.0).exp2() };
    let mut place = guess.ln().clamp(limits[0], limits[1]);
    let mut slope = -1.0 / bits_a_pixel.max(1.0);
    let mut last: Option<[f64; 2]> = None;
    let mut best: Option<Outgoing> = None;
    let merit =
        |output: &Outgoing| Some(output.bit_count() as f64).map(|bits| if bits <= budget { bits } else { -bits });
    for _ in 0..MOST_TRIALS {
        let output = trial(place.exp())?;
        let bits = output.bit_count() as f64;
        best = best.take().filter(|best| merit(best) >= merit(&output)).or(Some(output));
        let fits = bits <= budget;
        if (fits && bits >= FULL_ENOUGH * budget) || place == limits[usize::from(!fits)] {
            break;
        }
        bracket[usize::from(fits)] = place;
        if let Some([last_place, last_size]) = last.replace([place, bits.ln()]) {
            slope = ((bits.ln() - last_size) / (place - last_place)).clamp(SLOPES[0], SLOPES[1]);
        }
        let secant = (place + (aim - bits.ln()) / slope).clamp(limits[0], limits[1]);
        place = if bracket[0] < secant && secant < bracket[1] { secant } else { (bracket[0] + bracket[1]) / 2.0 };
        if !place.is_finite() {
            break;
        }
    }
    Ok(best.expect("there has been a trial"))
}
