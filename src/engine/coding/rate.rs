//! Rate control: finds the quantiser step that gives a requested number of bits.

use super::parts::bits::Outgoing;
use crate::engine::Result;

/// The search ends when this fraction of the bit budget is used. The remainder is worth less than 0.05 dB at 1 bit per
/// pixel.
const ENOUGH_BUDGET_USE: f64 = 0.992;
/// The most times that the picture is encoded, which limits the time of a search that does not converge.
const MOST_TRIALS: usize = 14;
/// The quantiser step, as a fraction of the range, that gives about 1 bit per pixel on photographs. The first guess is
/// scaled from it.
const USUAL_STEP: f64 = 0.05;
/// The limits on the estimated slope of log bits against log step. They are empirical, and keep the secant method from
/// stalling or from jumping too far.
const SLOPE_LIMITS: [f64; 2] = [-4.0, -0.02];

/// Searches for the quantiser step by the secant method, with bisection as a safeguard. Returns the longest trial that
/// has at most `budget` bits, or the shortest trial if none fits. `steps` are the finest and the coarsest to try.
pub fn search_step(
    budget: f64,
    bits_per_pixel: f64,
    steps: [f64; 2],
    trial: impl Fn(f64) -> Result<Outgoing>,
) -> Result<Outgoing> {
    let target_log_bits = (budget * (1.0 + ENOUGH_BUDGET_USE) / 2.0).ln();
    let limits = steps.map(f64::ln);
    // The logarithms of the coarsest step that gave too many bits, and of the finest that did not.
    let mut bracket = [f64::NEG_INFINITY, f64::INFINITY];
    // Above 1 bit per pixel, each further bit halves the quantiser step.
    let guess = USUAL_STEP / if bits_per_pixel < 1.0 { bits_per_pixel.sqrt() } else { (bits_per_pixel - 1.0).exp2() };
    let mut log_step = guess.ln().clamp(limits[0], limits[1]);
    let mut slope = -1.0 / bits_per_pixel.max(1.0);
    let mut last: Option<[f64; 2]> = None;
    let mut best: Option<Outgoing> = None;
    let merit =
        |output: &Outgoing| Some(output.bit_count() as f64).map(|bits| if bits <= budget { bits } else { -bits });
    for _ in 0..MOST_TRIALS {
        let output = trial(log_step.exp())?;
        let bits = output.bit_count() as f64;
        best = best.take().filter(|best| merit(best) >= merit(&output)).or(Some(output));
        let fits = bits <= budget;
        if (fits && bits >= ENOUGH_BUDGET_USE * budget) || log_step == limits[usize::from(!fits)] {
            break;
        }
        bracket[usize::from(fits)] = log_step;
        if let Some([last_log_step, last_log_bits]) = last.replace([log_step, bits.ln()]) {
            slope = ((bits.ln() - last_log_bits) / (log_step - last_log_step)).clamp(SLOPE_LIMITS[0], SLOPE_LIMITS[1]);
        }
        let secant = (log_step + (target_log_bits - bits.ln()) / slope).clamp(limits[0], limits[1]);
        log_step = if bracket[0] < secant && secant < bracket[1] { secant } else { (bracket[0] + bracket[1]) / 2.0 };
        if !log_step.is_finite() {
            break;
        }
    }
    Ok(best.expect("there has been a trial"))
}
