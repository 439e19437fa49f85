//! Predicts round-off noise in fixed-point arithmetic (Costa and Venetsanopoulos, 1979).
//!
//! Each section sums its products exactly, and rounds once for each value that it stores. Rounding with the quantiser
//! step q adds white noise of variance q² / 12. This noise reaches the output through that section's feedback and
//! through all later sections. Parseval's theorem turns each path's gain into an integral over the plane.

use ndarray::Array2;
use serde::Serialize;

use super::stability::{self, StabilityClass};
use crate::engine::Control;
use crate::engine::filter::structure::{Link, chains};
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::{Complex, linspace};

/// The structure that computes one [`Link`] of a cascade.
pub enum Realised {
    Direct(Section),
    /// A complex section and its conjugate, computed by complex cascade programming, which stores three real values.
    Pair(Section),
}

/// Chooses a link's structure. Complex cascade programming divides by the denominator's real part, so a conjugate pair
/// is multiplied out if that real part is unstable.
pub fn realise(link: &Link) -> Realised {
    let real_part =
        || stability::recursive(&link.section.denominator.map(|value| value.re.into()), &Control::default());
    if link.pair && real_part().is_ok_and(|stability| stability.verdict == StabilityClass::Stable) {
        Realised::Pair(link.section.clone())
    } else {
        Realised::Direct(link.multiplied_out())
    }
}

/// One section's contribution to the round-off noise.
#[derive(Clone, Debug, Serialize)]
pub struct SectionNoise {
    /// The section's number, counted from 1. A conjugate pair has the number of its first section.
    pub section: usize,
    /// The section's contribution to the output's noise variance, in units of q² / 12.
    pub gain: f64,
}

/// The predicted round-off noise of a whole filter.
#[derive(Clone, Debug, Serialize)]
pub struct Noise {
    /// The output's noise variance, in units of q² / 12.
    pub gain: f64,
    pub sections: Vec<SectionNoise>,
    /// The sections' numbers in the order that gives the least noise. `best_gain` is the noise variance in that order.
    pub best_order: Vec<usize>,
    pub best_gain: f64,
}

/// Returns the factor by which coarse coefficients change a section's rounding variance.
///
/// If all coefficients are multiples of 1 / L, so is each rounding error. Its variance is then 1 + 2 / L² times the
/// usual q² / 12, and zero for whole numbers.
fn variance_factor(section: &Section) -> f64 {
    let multiples = |levels: &f64| {
        section.numerator.terms().chain(section.denominator.terms()).all(|term| (term.value.re * levels).fract() == 0.0)
    };
    [1.0, 2.0, 4.0, 8.0, 16.0]
        .into_iter()
        .find(multiples)
        .map_or(1.0, |levels| if levels == 1.0 { 0.0 } else { 1.0 + 2.0 / (levels * levels) })
}

/// A link's |H|², and the power spectrum of its own round-off noise at its output.
struct Spectra {
    power: Array2<f64>,
    noise: Array2<f64>,
}

impl Spectra {
    fn new(link: &Link, density: usize) -> Self {
        let half = 0.5 / density as f64;
        let xs = linspace(half - 1.0, 1.0 - half, 2 * density);
        let ys = linspace(half, 1.0 - half, density);
        let power = |values: Array2<Complex>| values.mapv(|value| value.norm_sqr());
        let noise = match realise(link) {
            Realised::Direct(section) => {
                variance_factor(&section) / power(section.denominator.response_on_grid(&xs, &ys))
            }
            Realised::Pair(Section { numerator, denominator }) => {
                let parts = |kernel: &Kernel| {
                    [kernel.map(|v| v.re.into()), kernel.map(|v| v.im.into())]
                        .map(|part| part.response_on_grid(&xs, &ys))
                };
                let [nr, ni] = parts(&numerator);
                let [dr, di] = parts(&denominator);
                // The noise in Re e and Im e passes through the complex feedback loop, 1 / (Dr² + Di²), and then
                // through the output's loop, 1 / Dr. Here e is the pair's internal signal, and D its denominator.
                let looped = power(&nr * &dr - &ni * &di) + power(&nr * &di + &ni * &dr);
                (looped / power(&dr * &dr + &di * &di) + 1.0) / power(dr)
            }
        };
        Self { power: power(link.system().response_on_grid(&xs, &ys)), noise }
    }
}

/// Returns each link's noise gain when the links are cascaded in `order`.
fn gains(spectra: &[Spectra], order: &[usize]) -> Vec<f64> {
    let mut after = Array2::<f64>::ones(spectra[0].power.dim());
    let mut gains = vec![0.0; order.len()];
    for (gain, &link) in gains.iter_mut().zip(order).rev() {
        *gain = spectra[link].noise.iter().zip(&after).map(|(noise, after)| noise * after).sum::<f64>()
            / after.len() as f64;
        after *= &spectra[link].power;
    }
    gains
}

/// Searches for the order of links with the least noise. It moves one link at a time while that lowers the noise, for
/// at most `MOST_PASSES` passes.
fn quietest_order(spectra: &[Spectra]) -> Vec<usize> {
    let total = |order: &[usize]| gains(spectra, order).iter().sum::<f64>();
    let mut best: Vec<usize> = (0..spectra.len()).collect();
    let mut least = total(&best);
    // A long cascade only swaps neighbours, to save time. Both limits are empirical choices.
    const LONGEST_FULL_SEARCH: usize = 12;
    const MOST_PASSES: usize = 8;
    let longest_move = if spectra.len() <= LONGEST_FULL_SEARCH { spectra.len() } else { 1 };
    for _ in 0..MOST_PASSES {
        let before = least;
        let moves = (0..spectra.len()).flat_map(|from| (0..spectra.len()).map(move |to| (from, to)));
        for (from, to) in moves.filter(|(from, to)| (1..=longest_move).contains(&from.abs_diff(*to))) {
            let mut order = best.clone();
            let link = order.remove(from);
            order.insert(to, link);
            let noise = total(&order);
            if noise < least * (1.0 - 1e-9) {
                best = order;
                least = noise;
            }
        }
        if least == before {
            break;
        }
    }
    best
}

/// Predicts the noise of a stable filter whose largest root has this `radius`. Returns `None` for a filter that cannot
/// run as real cascades, such as a noncausal filter or a taper.
pub fn predict(system: &System, radius: f64) -> Option<Noise> {
    let mut noise = Noise { gain: 0.0, sections: Vec::new(), best_order: Vec::new(), best_gain: 0.0 };
    for chain in chains(system)? {
        // The grid's period must be longer than the impulse response, which decays over about 1 / (1 − radius) samples.
        // The upper limit bounds the memory that the links' spectra take.
        let highest_density = (4e6 / chain.len() as f64).sqrt().min(768.0);
        let density = (2.0 / (1.0 - radius)).max(system.span() as f64).clamp(48.0, highest_density) as usize;
        let spectra: Vec<Spectra> = chain.iter().map(|link| Spectra::new(link, density)).collect();
        let written = gains(&spectra, &(0..chain.len()).collect::<Vec<_>>());
        noise.gain += written.iter().sum::<f64>();
        noise
            .sections
            .extend(chain.iter().zip(written).map(|(link, gain)| SectionNoise { section: link.leaf + 1, gain }));
        let order = quietest_order(&spectra);
        noise.best_gain += gains(&spectra, &order).iter().sum::<f64>();
        noise.best_order.extend(order.iter().map(|&link| chain[link].leaf + 1));
    }
    Some(noise)
}

/// Puts the sections of a cascade, or of a sum of cascades, in the order with the least noise. Any other filter is
/// returned unchanged.
pub fn reordered(system: &System, noise: &Noise) -> System {
    let leaves = system.leaves();
    let leaf_count =
        |chains: &Vec<Vec<Link>>| chains.iter().flatten().map(|link| 1 + usize::from(link.pair)).sum::<usize>();
    let Some(chains) = chains(system).filter(|chains| leaves.len() > 1 && leaf_count(chains) == leaves.len()) else {
        return system.clone();
    };
    let mut order = noise.best_order.iter();
    let cascade = |chain: &Vec<Link>| {
        let parts = order.by_ref().take(chain.len()).flat_map(|section| {
            let leaf = leaves[section - 1];
            let paired = chain.iter().any(|link| link.leaf + 1 == *section && link.pair);
            [Some(leaf.clone()), paired.then(|| leaf.map_kernels(|kernel| kernel.map(|value| value.conj())))]
        });
        System::Cascade(parts.flatten().collect())
    };
    let mut cascades: Vec<System> = chains.iter().map(cascade).collect();
    if cascades.len() == 1 { cascades.remove(0) } else { System::Parallel(cascades) }
}
