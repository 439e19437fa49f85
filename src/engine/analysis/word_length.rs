//! Rounds a filter's coefficients to a word length, and measures the effect.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::quantise::quantised;
pub use super::quantise::shift_for;
use super::report::Report;
use super::roundoff::{self, Noise};
use super::stability::is_stable;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result, ensure};

/// The word lengths that can be asked for, including the sign bit.
pub const BITS: RangeInclusive<u32> = 2..=32;

pub fn check_bits(bits: u32) -> Result<()> {
    ensure!(BITS.contains(&bits), Invalid, "the word length must be from {} to {} bits", BITS.start(), BITS.end());
    Ok(())
}

/// Returns the longer word lengths that are tried when `bits` are too few.
pub fn longer_words(bits: u32) -> impl Iterator<Item = u32> {
    const TRIES: usize = 10;
    (bits + 1..=*BITS.end()).take(TRIES)
}

/// Returns the exponent of the power of two that scales the kernel exactly to signed integers of `bits`, if there is
/// one.
pub fn shift_of(kernel: &Kernel, bits: u32) -> Option<i32> {
    let limit = 2f64.powi(bits as i32 - 1);
    let is_word = |value: f64| value.fract() == 0.0 && value.abs() < limit;
    let parts = || kernel.values.iter().flat_map(|value| [value.re, value.im]);
    // The logarithm in `shift_for` may come out one too low if the largest coefficient fills the word.
    let fitting = shift_for(kernel, bits);
    [fitting, fitting + 1].into_iter().find(|shift| parts().all(|part| is_word(part * 2f64.powi(*shift))))
}

/// Returns whether every coefficient already has this word length.
pub fn fits(system: &System, bits: u32) -> bool {
    system.has_coefficients() && system.kernels().iter().all(|kernel| shift_of(kernel, bits).is_some())
}

/// Rounds a filter's coefficients to `bits`. Each kernel gets its own shift. The gain at DC is kept as nearly as the
/// word length allows, and exactly if it is a short binary fraction.
pub fn rounded(system: &System, bits: u32) -> Result<System> {
    check_bits(bits)?;
    ensure!(
        system.has_coefficients(),
        Unsupported,
        "a taper has no coefficients to round; use another method, or export it as a kernel with that word length"
    );
    if matches!(system, System::Fir { .. }) && fits(system, bits) {
        return Ok(system.clone());
    }
    quantised(system, bits).map_err(|error| error.within(format!("with {bits} bits")))
}

/// A rounded filter, with its report and its round-off noise.
#[derive(Clone, Debug, Serialize)]
pub struct WordLength {
    pub bits: u32,
    #[serde(skip)]
    pub system: System,
    #[serde(skip)]
    pub report: Report,
    /// The round-off noise. It is `None` unless the rounded filter is stable and runs by convolution or recursion.
    pub noise: Option<Noise>,
    /// The standard deviation of the output's noise, if signals have this many bits and range from -1 to 1.
    pub noise_rms: Option<f64>,
}

impl WordLength {
    /// Describes the round-off noise, in total and section by section.
    pub fn noise_lines(&self) -> Vec<String> {
        let Some((noise, rms)) = self.noise.as_ref().zip(self.noise_rms) else { return Vec::new() };
        let steps = |gain: f64| significant((gain / 12.0).sqrt(), 3);
        let mut lines = vec![format!(
            "round-off noise: {} quantiser steps rms, or {} with signals from -1 to 1",
            steps(noise.gain),
            significant(rms, 3)
        )];
        if noise.sections.len() > 1 && noise.gain > 0.0 {
            lines.extend(noise.sections.iter().map(|one| {
                format!("section {}: {:.1} % of the noise power", one.section, 100.0 * one.gain / noise.gain)
            }));
            lines.push(format!(
                "the section order {:?} gives the least noise: {} quantiser steps rms",
                noise.best_order,
                steps(noise.best_gain)
            ));
        }
        lines
    }
}

/// Rounds a filter to `bits`, and measures the result.
pub fn study(system: &System, bits: u32, spec: Option<&Spec>, control: &Control) -> Result<WordLength> {
    let system = rounded(system, bits)?;
    let report = Report::new(&system, spec, control)?;
    let noise =
        report.is_stable().then(|| roundoff::predict(&system, report.stability.root_radius.unwrap_or(0.0))).flatten();
    let noise_rms = noise.as_ref().map(|noise| 2f64.powi(1 - bits as i32) * (noise.gain / 12.0).sqrt());
    Ok(WordLength { bits, system, report, noise, noise_rms })
}

/// A filter rounded to the word length that its design asks for.
#[derive(Clone, Debug)]
pub struct Rounding {
    pub rounded: WordLength,
    /// Whether the filter was stable and met its bands until it was rounded.
    pub caused_miss: bool,
    /// If rounding caused the miss, a longer word length with which the filter stays good.
    pub enough_bits: Option<u32>,
    /// If the filter already missed its bands and rounding also made it unstable, a longer word length that keeps it
    /// stable.
    pub stable_bits: Option<u32>,
}

impl Rounding {
    /// Rounds `chosen`, which replaces the unrounded filter `exact`. It does not search for a longer word length.
    pub fn to(chosen: &System, exact: &System, bits: u32, spec: Option<&Spec>, control: &Control) -> Result<Self> {
        let rounded = study(chosen, bits, spec, control)?;
        let caused_miss = !rounded.report.is_good() && Report::new(exact, spec, control)?.is_good();
        Ok(Self { rounded, caused_miss, enough_bits: None, stable_bits: None })
    }

    /// Rounds `exact`. If that makes it miss its bands or become unstable, it searches for a word length that is
    /// enough.
    pub fn new(exact: &System, bits: u32, spec: Option<&Spec>, control: &Control) -> Result<Self> {
        let mut rounding = Self::to(exact, exact, bits, spec, control)?;
        if rounding.caused_miss {
            let is_good =
                |system: &System| Ok(is_stable(system, control)? && Report::new(system, spec, control)?.is_good());
            rounding.enough_bits = first_longer_word(exact, bits, is_good)?;
        } else if !rounding.rounded.report.is_stable() && is_stable(exact, control)? {
            rounding.stable_bits = first_longer_word(exact, bits, |system| is_stable(system, control))?;
        }
        Ok(rounding)
    }

    /// Returns advice on how to fix a miss that rounding caused.
    pub fn advice(&self) -> Option<String> {
        let bits = self.rounded.bits;
        if let Some(stable_bits) = self.stable_bits {
            return Some(format!(
                "{bits} bits make it unstable, and {stable_bits} bits would keep it stable. It misses its bands before \
                 rounding too, so also use another size or method, a wider transition or a looser tolerance"
            ));
        }
        let remedy = self.enough_bits.map_or("so use more".into(), |bits| format!("and {bits} bits would be enough"));
        self.caused_miss.then(|| format!("{bits} bits are too few, {remedy}"))
    }
}

/// Returns the shortest word length over `bits` for which the rounded filter passes `is_acceptable`.
fn first_longer_word(
    exact: &System,
    bits: u32,
    is_acceptable: impl Fn(&System) -> Result<bool>,
) -> Result<Option<u32>> {
    for longer in longer_words(bits) {
        let Ok(system) = rounded(exact, longer) else { continue };
        if is_acceptable(&system)? {
            return Ok(Some(longer));
        }
    }
    Ok(None)
}
