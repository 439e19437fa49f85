//! Cascades of 1-D low-pass filters turned to several angles (Costa and Venetsanopoulos, 1974 and 1979).
//!
//! A prototype turned by θ has s = −s₁ sin θ + s₂ cos θ, and acts along θ + 90°. Each sᵢ becomes
//! ((1 + ρ) / 2)(1 − z) / (1 + ρz). With ρ = 1 that is the bilinear transform, which leaves every section marginal.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::prototype::Prototype;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::{Brief, Proposal, dc};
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
    /// How many angles to spread over half a turn, unless `angles` lists them.
    pub count: usize,
    /// The angles θ in degrees. From 270 to 360 the recursion runs down and to the right.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub angles: Vec<f64>,
    /// The half-power frequency of a low-pass: one for all directions, or one for each. Left out, the bands set it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cutoffs: Vec<f64>,
    /// Follow each section by its reverse.
    pub zero_phase: bool,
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

/// One turned prototype: the direction in which it acts, and the ray on which its cutoff is controlled.
struct Direction {
    acts: Point,
    ray: Point,
}

/// A change of gain along every ray.
struct GainStep {
    fall: f64,
    /// Where the transition starts and ends on each ray.
    spans: Vec<[f64; 2]>,
}

impl Rotated {
    /// The sections of one turned prototype, with its own half-power point at `cutoff`.
    pub fn sections(&self, poles: &[Complex], acts: Point, cutoff: f64) -> Vec<System> {
        let sum = [1.0, self.rho];
        let difference = [0.5 + 0.5 * self.rho, -0.5 - 0.5 * self.rho];
        // Along an axis the other variable drops out.
        let used = [acts.x, acts.y].map(|part| part.abs() > 1e-9);
        let kernel = |entry: &dyn Fn(usize, usize) -> Complex| {
            let values =
                Array2::from_shape_fn((1 + usize::from(used[1]), 1 + usize::from(used[0])), |(row, column)| {
                    entry(row, column)
                });
            Kernel { values, origin: [0, 0] }.flipped(acts.x < 0.0, acts.y < 0.0)
        };
        let section = |pole: Complex| {
            let above = |row: usize, column: usize| -pole * sum[row] * sum[column];
            let below = |r: usize, c: usize| {
                above(r, c) + acts.x.abs() * difference[c] * sum[r] + acts.y.abs() * difference[r] * sum[c]
            };
            System::recursive(
                kernel(&|r, c| above(r, c) / below(0, 0)),
                kernel(&|r, c| if r + c == 0 { Complex::ONE } else { below(r, c) / below(0, 0) }),
            )
        };
        let scaled = poles.iter().map(|pole| pole * (FRAC_PI_2 * cutoff).tan());
        scaled.flat_map(|pole| [Some(pole), (pole.im != 0.0).then(|| pole.conj())]).flatten().map(section).collect()
    }

    /// Spread evenly in the frame in which the bands' first ellipse is a circle.
    fn directions(&self, bands: &[Band]) -> Vec<Direction> {
        if !self.angles.is_empty() {
            return self
                .angles
                .iter()
                .map(|angle| Point::toward(angle + 90.0))
                .map(|acts| Direction { acts, ray: acts })
                .collect();
        }
        let ellipse = bands.iter().flat_map(Band::shapes).find_map(|shape| match shape {
            Shape::Ellipse { radii, angle, .. } if self.cutoffs.is_empty() => Some((*radii, Point::toward(*angle))),
            _ => None,
        });
        let (radii, axis) = ellipse.unwrap_or((point(1.0, 1.0), point(1.0, 0.0)));
        let unit = |p: Point| p.turned(axis) * (1.0 / p.length());
        let spread = (0..self.count).map(|n| Point::toward(180.0 * (n as f64 + 0.5) / self.count as f64));
        spread.map(|p| Direction { acts: unit(p.divided(radii)), ray: unit(p.scaled(radii)) }).collect()
    }

    /// Moves each prototype's cutoff by what the cascade's misses on its ray, and says why that stopped.
    fn lowpass(&self, poles: &[Complex], directions: &[Direction], wanted: &[f64]) -> (System, String) {
        let forward = |cutoffs: &[f64]| {
            directions
                .iter()
                .zip(cutoffs)
                .flat_map(|(d, cutoff)| self.sections(poles, d.acts, *cutoff))
                .collect::<Vec<_>>()
        };
        let level = if self.zero_phase { FRAC_1_SQRT_2.sqrt() } else { FRAC_1_SQRT_2 };
        let mut cutoffs: Vec<f64> =
            directions.iter().zip(wanted).map(|(d, wanted)| wanted * d.acts.dot(d.ray)).collect();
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
                    + (wanted[index] - found[index]) * directions[index].acts.dot(directions[index].ray))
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

    /// The gain far out, plus a low-pass for each step. Each cutoff lies `share` of the way across its transition.
    fn combined(
        &self,
        poles: &[Complex],
        directions: &[Direction],
        (steps, outermost): &(Vec<GainStep>, f64),
        share: f64,
    ) -> (System, Vec<String>) {
        let gain = |gain: f64| System::fir(Kernel::constant(gain));
        let (mut parts, notes): (Vec<System>, Vec<String>) = steps
            .iter()
            .map(|step| {
                let (lowpass, note) = self.lowpass(
                    poles,
                    directions,
                    &step.spans.iter().map(|[from, to]| from + share * (to - from)).collect::<Vec<_>>(),
                );
                (if step.fall == 1.0 { lowpass } else { System::Cascade(vec![gain(step.fall), lowpass]) }, note)
            })
            .unzip();
        if *outermost != 0.0 {
            parts.push(gain(*outermost));
        }
        (if parts.len() == 1 { parts.remove(0) } else { System::Parallel(parts) }, notes)
    }

    fn steps(&self, brief: &Brief, directions: &[Direction]) -> Result<(Vec<GainStep>, f64)> {
        if !self.cutoffs.is_empty() {
            ensure!(
                [1, directions.len()].contains(&self.cutoffs.len()),
                Invalid,
                "give one cutoff, or one for each of the {} angles",
                directions.len()
            );
            return Ok((
                vec![GainStep {
                    fall: 1.0,
                    spans: self.cutoffs.iter().cycle().take(directions.len()).map(|f| [*f; 2]).collect(),
                }],
                0.0,
            ));
        }
        let along = |ray: Point| {
            let held: Vec<(f64, f64)> = linspace(0.0, 1.0 / ray.reach(), 1500)
                .into_iter()
                .filter_map(|r| Some((r, brief.spec.bands_at(ray * r).next()?.gain_at(ray * r))))
                .collect();
            held.chunk_by(|a, b| a.1 == b.1).map(|run| (run[0].1, [run[0].0, run[run.len() - 1].0])).collect::<Vec<_>>()
        };
        let rays: Vec<_> = directions.iter().map(|direction| along(direction.ray)).collect();
        let alike = rays.iter().all(|ray| ray.iter().map(|run| run.0).eq(rays[0].iter().map(|run| run.0)));
        ensure!(
            alike && (2..=4).contains(&rays[0].len()),
            Unsupported,
            "rotated filters need flat bands that are rings around DC; use the magnitude or minimax method"
        );
        let step = |n: usize| GainStep {
            fall: rays[0][n - 1].0 - rays[0][n].0,
            spans: rays.iter().map(|ray| [ray[n - 1].1[1], ray[n].1[0]]).collect(),
        };
        Ok(((1..rays[0].len()).map(step).collect(), rays[0][rays[0].len() - 1].0))
    }
}

/// Where along `ray` the gain first falls to `level`.
pub fn first_crossing(system: &System, ray: Point, level: f64) -> Option<f64> {
    let mut span = [0.0, 1.0 / ray.reach()];
    for _ in 0..4 {
        let distances = linspace(span[0], span[1], 17);
        let gains = system.response_at(&distances.iter().map(|r| ray * *r).collect::<Vec<_>>());
        let after = gains.iter().position(|h| h.norm() < level).filter(|after| *after > 0)?;
        span = [distances[after - 1], distances[after]];
    }
    Some((span[0] + span[1]) / 2.0)
}

impl Designer for Rotated {
    /// The size is the prototype's order plus one: the side of one turned filter, multiplied out.
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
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
        let directions = self.directions(&brief.spec.bands);
        let steps = self.steps(brief, &directions)?;
        let most = (240 / (directions.len() * steps.0.len() * if self.zero_phase { 2 } else { 1 })).min(12);
        let asked = sizes
            .numerator
            .fixed()
            .or(sizes.denominator.fixed())
            .map(|size| size[0] - 1)
            .or((!self.cutoffs.is_empty()).then_some(2));
        ensure!(
            asked.is_none_or(|order| (1..=most).contains(&order)),
            Invalid,
            "the size is the prototype's order plus one, here from 2 to {}",
            most + 1
        );
        let edges = crate::engine::design::points::edge_nodes(brief.spec, 0.03);
        let edge_ratio = |system: &System| {
            largest(edges.iter().zip(system.response_at(&edges)).flat_map(|(f, h)| {
                brief.spec.bands_at(*f).map(move |band| (h.norm() - band.gain_at(*f)).abs() / band.tolerance)
            }))
        };
        let mut best: Option<(Proposal, f64)> = None;
        for order in asked.map_or(1..=most, |order| order..=order) {
            brief.control.report(format!("trying order {order}"), None)?;
            let poles = self.prototype.poles(order, self.ripple);
            let ratio = |share| {
                if brief.control.check().is_ok() {
                    edge_ratio(&self.combined(&poles, &directions, &steps, share).0)
                } else {
                    0.0
                }
            };
            let (share, mut ratio) = golden_minimum(0.0, 1.0, if self.cutoffs.is_empty() { 6 } else { 0 }, ratio);
            let (system, notes) = self.combined(&poles, &directions, &steps, share);
            let system = dc::made_exact(system, brief.dc_gain);
            if ratio <= 1.0 {
                ratio = crate::engine::analysis::compliance::measure(&system, brief.spec).worst_ratio;
            }
            let proposal =
                Proposal { denominator_size: Some([order + 1; 2]), notes, ..Proposal::new(system, [order + 1; 2]) };
            // Even at the present rate of gain, the highest order would miss.
            let hopeless = order >= 4
                && best.as_ref().is_some_and(|(_, least)| ratio * (ratio / least).powi((most - order) as i32) > 1.5);
            best = best.filter(|(_, least)| *least <= ratio).or(Some((proposal, ratio)));
            if ratio <= 1.0 || hopeless {
                break;
            }
        }
        brief.control.check()?;
        Ok(best.expect("one order is always tried").0)
    }
}
