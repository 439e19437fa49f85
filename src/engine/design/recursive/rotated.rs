//! The rotated method: a cascade of 1-D low-pass filters rotated to several angles (Costa and Venetsanopoulos, 1974 and
//! 1979).
//!
//! A prototype rotated by θ has s = −s₁ sin θ + s₂ cos θ, and filters along the direction θ + 90°. Each sᵢ is replaced
//! by ((1 + ρ) / 2)(1 − z) / (1 + ρz). With ρ = 1 that is the bilinear transform, which leaves every section only
//! marginally stable.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::prototype::Prototype;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::{DesignProblem, Proposal, dc};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::search::golden_minimum;
use crate::engine::numeric::{Complex, Point, largest, linspace, point};
use crate::engine::spec::{Band, Shape};
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Rotated {
    pub prototype: Prototype,
    /// The Chebyshev prototype's ripple, in decibels.
    pub ripple: f64,
    /// The number of angles, spread evenly over 180°. It is ignored if `angles` is given.
    pub count: usize,
    /// The rotation angles θ, in degrees. From 270 to 360, the recursion runs down and to the right.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub angles: Vec<f64>,
    /// The half-power frequency of a low-pass: either one for all directions, or one for each. By default the cutoffs
    /// come from the bands.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cutoffs: Vec<f64>,
    /// Whether to follow each section by its reverse, which gives zero phase.
    pub zero_phase: bool,
    /// The parameter ρ of the modified bilinear transform. It must be under 1, which keeps the sections stable.
    pub rho: f64,
}

impl Default for Rotated {
    fn default() -> Self {
        Self {
            prototype: Prototype::Butterworth,
            ripple: 0.1,
            count: 6,
            angles: Vec::new(),
            cutoffs: Vec::new(),
            zero_phase: true,
            rho: 0.98,
        }
    }
}

/// The orientation of one rotated prototype: the direction along which it filters, and the ray on which its cutoff is
/// controlled.
struct Direction {
    along: Point,
    ray: Point,
}

/// One transition between rings of different gain. The gain drops by `fall` going outward.
struct RingTransition {
    fall: f64,
    /// The radii at which the transition starts and ends on each ray.
    spans: Vec<[f64; 2]>,
}

impl Rotated {
    /// Returns the sections of one rotated prototype, with its own half-power point at `cutoff`.
    pub fn sections(&self, poles: &[Complex], along: Point, cutoff: f64) -> Vec<System> {
        let sum = [1.0, self.rho];
        let difference = [0.5 + 0.5 * self.rho, -0.5 - 0.5 * self.rho];
        // For a filter along an axis, the other axis's variable drops out.
        let used = [along.x, along.y].map(|part| part.abs() > 1e-9);
        let kernel = |entry: &dyn Fn(usize, usize) -> Complex| {
            let values =
                Array2::from_shape_fn((1 + usize::from(used[1]), 1 + usize::from(used[0])), |(row, column)| {
                    entry(row, column)
                });
            Kernel { values, origin: [0, 0] }.flipped(along.x < 0.0, along.y < 0.0)
        };
        let section = |pole: Complex| {
            let numerator_term = |row: usize, column: usize| -pole * sum[row] * sum[column];
            let denominator_term = |r: usize, c: usize| {
                numerator_term(r, c) + along.x.abs() * difference[c] * sum[r] + along.y.abs() * difference[r] * sum[c]
            };
            System::recursive(
                kernel(&|r, c| numerator_term(r, c) / denominator_term(0, 0)),
                kernel(&|r, c| if r + c == 0 { Complex::ONE } else { denominator_term(r, c) / denominator_term(0, 0) }),
            )
        };
        let scaled = poles.iter().map(|pole| pole * (FRAC_PI_2 * cutoff).tan());
        scaled.flat_map(|pole| [Some(pole), (pole.im != 0.0).then(|| pole.conj())]).flatten().map(section).collect()
    }

    /// Returns the prototypes' directions. Unless `angles` lists them, they are evenly spaced in the coordinates in
    /// which the bands' first ellipse is a circle.
    fn directions(&self, bands: &[Band]) -> Vec<Direction> {
        if !self.angles.is_empty() {
            return self
                .angles
                .iter()
                .map(|angle| Point::toward(angle + 90.0))
                .map(|along| Direction { along, ray: along })
                .collect();
        }
        let ellipse = bands.iter().flat_map(Band::shapes).find_map(|shape| match shape {
            Shape::Ellipse { radii, angle, .. } if self.cutoffs.is_empty() => Some((*radii, Point::toward(*angle))),
            _ => None,
        });
        let (radii, axis) = ellipse.unwrap_or((point(1.0, 1.0), point(1.0, 0.0)));
        let unit = |p: Point| p.rotated(axis) * (1.0 / p.length());
        let spread = (0..self.count).map(|n| Point::toward(180.0 * (n as f64 + 0.5) / self.count as f64));
        spread.map(|p| Direction { along: unit(p.divided(radii)), ray: unit(p.scaled(radii)) }).collect()
    }

    /// Designs a low-pass cascade by cutoff control: each prototype's cutoff is repeatedly corrected by the error of
    /// the cascade's cutoff on its ray. Also returns a note on why the iteration stopped.
    fn lowpass(&self, poles: &[Complex], directions: &[Direction], wanted: &[f64]) -> (System, String) {
        let forward = |cutoffs: &[f64]| {
            directions
                .iter()
                .zip(cutoffs)
                .flat_map(|(d, cutoff)| self.sections(poles, d.along, *cutoff))
                .collect::<Vec<_>>()
        };
        let level = if self.zero_phase { FRAC_1_SQRT_2.sqrt() } else { FRAC_1_SQRT_2 };
        let mut cutoffs: Vec<f64> =
            directions.iter().zip(wanted).map(|(d, wanted)| wanted * d.along.dot(d.ray)).collect();
        let mut best = (cutoffs.clone(), f64::INFINITY);
        let mut reason = "it reached its limit of 40 updates".to_owned();
        for update in 0..=40 {
            let cascade = System::Cascade(forward(&cutoffs));
            let Some(found) =
                directions.iter().map(|d| first_crossing(&cascade, d.ray, level)).collect::<Option<Vec<f64>>>()
            else {
                reason = "the gain does not fall to half power in some direction".into();
                break;
            };
            let miss: f64 = found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).abs()).sum();
            if miss >= best.1 {
                reason = format!("update {update} brought no improvement");
                break;
            }
            best = (cutoffs.clone(), miss);
            if found.iter().zip(wanted).all(|(found, wanted)| (found / wanted - 1.0).abs() < 0.002) {
                reason = format!("it converged in {update} updates");
                break;
            }
            for (index, cutoff) in cutoffs.iter_mut().enumerate() {
                *cutoff = (*cutoff
                    + (wanted[index] - found[index]) * directions[index].along.dot(directions[index].ray))
                .clamp(1e-3, 0.98);
            }
        }
        let mut sections = forward(&best.0);
        if self.zero_phase {
            sections.extend(
                sections.clone().iter().map(|section| section.map_kernels(|kernel| kernel.flipped(true, true))),
            );
        }
        (System::Cascade(sections), format!("cutoff control stopped because {reason}"))
    }

    /// Returns the sum of the outermost band's gain and one low-pass for each transition. Each cutoff lies `fraction`
    /// of the way across its transition.
    fn combined(
        &self,
        poles: &[Complex],
        directions: &[Direction],
        (transitions, outermost): &(Vec<RingTransition>, f64),
        fraction: f64,
    ) -> (System, Vec<String>) {
        let gain = |gain: f64| System::fir(Kernel::constant(gain));
        let (mut parts, notes): (Vec<System>, Vec<String>) = transitions
            .iter()
            .map(|transition| {
                let (lowpass, note) = self.lowpass(
                    poles,
                    directions,
                    &transition.spans.iter().map(|[from, to]| from + fraction * (to - from)).collect::<Vec<_>>(),
                );
                (
                    if transition.fall == 1.0 {
                        lowpass
                    } else {
                        System::Cascade(vec![gain(transition.fall), lowpass])
                    },
                    note,
                )
            })
            .unzip();
        if *outermost != 0.0 {
            parts.push(gain(*outermost));
        }
        (if parts.len() == 1 { parts.remove(0) } else { System::Parallel(parts) }, notes)
    }

    /// Returns the transitions from DC outward, and the gain of the outermost band. Fails unless the bands are flat
    /// rings around DC.
    fn transitions(&self, problem: &DesignProblem, directions: &[Direction]) -> Result<(Vec<RingTransition>, f64)> {
        if !self.cutoffs.is_empty() {
            ensure!(
                [1, directions.len()].contains(&self.cutoffs.len()),
                Invalid,
                "give one cutoff, or one for each of the {} angles",
                directions.len()
            );
            return Ok((
                vec![RingTransition {
                    fall: 1.0,
                    spans: self.cutoffs.iter().cycle().take(directions.len()).map(|f| [*f; 2]).collect(),
                }],
                0.0,
            ));
        }
        let runs_along = |ray: Point| {
            let in_bands: Vec<(f64, f64)> = linspace(0.0, 1.0 / ray.max_norm(), 1500)
                .into_iter()
                .filter_map(|r| Some((r, problem.spec.bands_at(ray * r).next()?.gain_at(ray * r))))
                .collect();
            in_bands
                .chunk_by(|a, b| a.1 == b.1)
                .map(|run| (run[0].1, [run[0].0, run[run.len() - 1].0]))
                .collect::<Vec<_>>()
        };
        let rays: Vec<_> = directions.iter().map(|direction| runs_along(direction.ray)).collect();
        let alike = rays.iter().all(|ray| ray.iter().map(|run| run.0).eq(rays[0].iter().map(|run| run.0)));
        ensure!(
            alike && (2..=4).contains(&rays[0].len()),
            Unsupported,
            "rotated filters need flat bands that are rings around DC; use the magnitude or minimax method"
        );
        let transition = |n: usize| RingTransition {
            fall: rays[0][n - 1].0 - rays[0][n].0,
            spans: rays.iter().map(|ray| [ray[n - 1].1[1], ray[n].1[0]]).collect(),
        };
        Ok(((1..rays[0].len()).map(transition).collect(), rays[0][rays[0].len() - 1].0))
    }
}

/// Returns the radius along `ray` at which the gain first falls to `level`.
pub fn first_crossing(system: &System, ray: Point, level: f64) -> Option<f64> {
    let mut span = [0.0, 1.0 / ray.max_norm()];
    for _ in 0..4 {
        let distances = linspace(span[0], span[1], 17);
        let gains = system.response_at(&distances.iter().map(|r| ray * *r).collect::<Vec<_>>());
        let after = gains.iter().position(|h| h.norm() < level).filter(|after| *after > 0)?;
        span = [distances[after - 1], distances[after]];
    }
    Some((span[0] + span[1]) / 2.0)
}

impl Designer for Rotated {
    /// The size is the prototype's order plus one, which is the side of one rotated filter with its sections multiplied
    /// out.
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            (1..=16).contains(&self.count) && self.angles.len() <= 16,
            Invalid,
            "the method takes from 1 to 16 angles"
        );
        ensure!(
            self.rho > 0.0 && self.rho < 1.0 && (1e-3..=2.0).contains(&self.ripple),
            Invalid,
            "method.rho must be between 0 and 1, and method.ripple from 0.001 to 2 dB"
        );
        ensure!(
            self.cutoffs.iter().all(|cutoff| *cutoff > 0.0 && *cutoff < 1.0),
            Invalid,
            "method.cutoffs must be between 0 and 1"
        );
        let directions = self.directions(&problem.spec.bands);
        let transitions = self.transitions(problem, &directions)?;
        /// The order is limited so that the whole filter has at most this many sections.
        const MAX_SECTIONS: usize = 240;
        const MAX_ORDER: usize = 12;
        let passes = if self.zero_phase { 2 } else { 1 };
        let sections_per_order = directions.len() * transitions.0.len() * passes;
        let max_order = (MAX_SECTIONS / sections_per_order).min(MAX_ORDER);
        let asked = sizes
            .numerator
            .fixed()
            .or(sizes.denominator.fixed())
            .map(|size| size[0] - 1)
            .or((!self.cutoffs.is_empty()).then_some(2));
        ensure!(
            asked.is_none_or(|order| (1..=max_order).contains(&order)),
            Invalid,
            "the size is the prototype's order plus one, here from 2 to {}",
            max_order + 1
        );
        let edges = crate::engine::design::points::edge_nodes(problem.spec, 0.03);
        let edge_ratio = |system: &System| {
            largest(edges.iter().zip(system.response_at(&edges)).flat_map(|(f, h)| {
                problem.spec.bands_at(*f).map(move |band| (h.norm() - band.gain_at(*f)).abs() / band.tolerance)
            }))
        };
        let mut best: Option<(Proposal, f64)> = None;
        for order in asked.map_or(1..=max_order, |order| order..=order) {
            problem.control.report(format!("trying order {order}"), None)?;
            let poles = self.prototype.poles(order, self.ripple);
            let ratio = |fraction| {
                if problem.control.check().is_ok() {
                    edge_ratio(&self.combined(&poles, &directions, &transitions, fraction).0)
                } else {
                    0.0
                }
            };
            let (fraction, mut ratio) = golden_minimum(0.0, 1.0, if self.cutoffs.is_empty() { 6 } else { 0 }, ratio);
            let (system, notes) = self.combined(&poles, &directions, &transitions, fraction);
            let system = dc::made_exact(system, problem.dc_gain);
            if ratio <= 1.0 {
                ratio = crate::engine::analysis::compliance::measure(&system, problem.spec).worst_ratio;
            }
            let proposal =
                Proposal { denominator_size: Some([order + 1; 2]), notes, ..Proposal::new(system, [order + 1; 2]) };
            // Give up if the highest order would miss clearly even at the current rate of improvement.
            let hopeless = order >= 4
                && best
                    .as_ref()
                    .is_some_and(|(_, least)| ratio * (ratio / least).powi((max_order - order) as i32) > 1.5);
            best = best.filter(|(_, least)| *least <= ratio).or(Some((proposal, ratio)));
            if ratio <= 1.0 || hopeless {
                break;
            }
        }
        problem.control.check()?;
        Ok(best.expect("one order is always tried").0)
    }
}
