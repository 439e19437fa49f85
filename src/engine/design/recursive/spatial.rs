//! Recursive filters fitted to an impulse response. One that reaches into several quadrants becomes one filter for
//! each, in parallel, which gives zero phase where the response is symmetric.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cepstrum::damped;
use super::quadrant_fit::{QuadrantFit, Rational};
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::design::designer::Sizes;
use crate::engine::design::{Brief, Proposal, dc};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::{Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Procedure {
    Pade,
    Prony,
    ModifiedProny,
    Prefiltering,
    Descent,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SpatialFit {
    /// The impulse response to fit. Left out, it is that of the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Kernel>,
}

/// A quadrant's part of the target, turned into the first quadrant, and the flips that turn it back.
type Quadrant = (Array2<f64>, [bool; 2]);

/// Quadrants that share an axis each take half of it.
fn quadrants(target: &Kernel) -> Vec<Quadrant> {
    let [[left, _], [top, _]] = target.extent();
    let both_sides = [left < 0, top < 0];
    let flips = [[false, false], [true, false], [false, true], [true, true]]
        .into_iter()
        .filter(|flip| (0..2).all(|axis| both_sides[axis] || !flip[axis]));
    let part = |flip: [bool; 2]| {
        let turned = target.flipped(flip[0], flip[1]);
        let [width, height] = turned.extent().map(|[_, last]| last.clamp(0, 63) as usize + 1);
        let share = |offset: usize, axis: usize| if offset == 0 && both_sides[axis] { 0.5 } else { 1.0 };
        (
            Array2::from_shape_fn((height, width), |(y, x)| {
                turned.at(x as isize, y as isize).re * share(x, 0) * share(y, 1)
            }),
            flip,
        )
    };
    flips.map(part).collect()
}

impl SpatialFit {
    pub fn propose(&self, procedure: Procedure, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        let basis = brief.basis([63; 2]);
        let quadrants = quadrants(
            &self
                .target
                .clone()
                .unwrap_or_else(|| Kernel::centred(&basis.taps(&brief.smooth_ideal().truncated(&basis)))),
        );
        let mut best: Option<(Proposal, f64)> = None;
        for side in 1..=if sizes.are_stated() { 1 } else { 9 } {
            brief.control.report(format!("trying order {}", side - 1), None)?;
            let (proposal, error) = design(
                procedure,
                brief,
                &quadrants,
                [sizes.numerator, sizes.denominator].map(|size| size.fixed().unwrap_or([side; 2])),
            )?;
            // A target of the user's own is the goal, whatever the bands are.
            let miss =
                if self.target.is_some() { error / 1e-6 } else { measure(&proposal.system, brief.spec).worst_ratio };
            (brief.session.draft)(&proposal, miss);
            best = best.filter(|(_, least)| *least <= miss).or(Some((proposal, miss)));
            if miss <= 1.0 {
                break;
            }
        }
        Ok(best.expect("one size is always tried").0)
    }
}

/// The filter, and its relative error in the impulse response.
fn design(
    procedure: Procedure,
    brief: &Brief,
    quadrants: &[Quadrant],
    [b, a]: [[usize; 2]; 2],
) -> Result<(Proposal, f64)> {
    ensure!(b.iter().chain(&a).all(|side| *side <= 16), TooLarge, "the methods that fit in space go up to 16×16");
    let mut fits: Vec<(&Array2<f64>, Rational)> = Vec::new();
    let mut error = 0.0;
    let mut mended = false;
    let mut parts = Vec::new();
    for (target, [flip_x, flip_y]) in quadrants {
        let problem = QuadrantFit { target, numerator: (b[1], b[0]), denominator: (a[1], a[0]) };
        let twin = fits.iter().find(|(other, _)| {
            other.dim() == target.dim() && other.iter().zip(target).all(|(p, q)| (p - q).abs() <= 1e-14)
        });
        let mut fit = match (twin, procedure) {
            (Some((_, fit)), _) => fit.clone(),
            (_, Procedure::Pade) => problem.pade(),
            (_, Procedure::Prony) => problem.prony(),
            (_, Procedure::ModifiedProny) => problem.with_best_numerator(problem.prony().denominator),
            (_, Procedure::Prefiltering) => problem.prefiltering(brief.control)?,
            (_, Procedure::Descent) => problem.descent(brief.control)?,
        };
        let kernel = |values: &Array2<f64>| {
            Kernel::real(&values.mapv(|value| if value.is_finite() { value } else { 0.0 }), [0, 0])
        };
        let fitted = kernel(&fit.denominator);
        let mut denominator = fitted.clone();
        while !is_stable_within(&denominator, if denominator == fitted { 1.0 } else { 0.97 }, brief.control)? {
            denominator = damped(&denominator, 0.96);
        }
        if denominator != fitted {
            fit = problem.with_best_numerator(denominator.real_part());
            mended = true;
        }
        error += problem.error(&fit);
        parts.push(
            System::recursive(kernel(&fit.numerator), denominator)
                .map_kernels(|kernel| kernel.flipped(*flip_x, *flip_y)),
        );
        fits.push((target, fit));
    }
    let error =
        (error / quadrants.iter().flat_map(|(target, _)| target).map(|h| h * h).sum::<f64>().max(1e-300)).sqrt();
    let system = if parts.len() == 1 { parts.remove(0) } else { System::Parallel(parts) };
    let proposal =
        Proposal { denominator_size: Some(a), ..Proposal::new(dc::made_exact_at_least_cost(system, brief), b) };
    let proposal = proposal.noting(format!("the impulse response is off by {} of its size", significant(error, 2)));
    Ok((
        if mended {
            proposal.noting("the fit was unstable, so its roots were drawn inward and its numerator fitted again")
        } else {
            proposal
        },
        error,
    ))
}
