//! Recursive filters that are fitted to an impulse response in the spatial domain. A response that covers several
//! quadrants gets one filter per quadrant, in parallel. That gives zero phase if the response is symmetric.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cepstrum::damped;
use super::quadrant_fit::{QuadrantFit, Rational};
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::design::designer::Sizes;
use crate::engine::design::{DesignProblem, Proposal, dc};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::{Result, ensure};

/// The algorithm that fits each quadrant.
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
    /// The impulse response to fit. The default is the ideal impulse response of the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Kernel>,
}

/// One quadrant of the target, flipped into the first quadrant, and the flips that restore it.
type Quadrant = (Array2<f64>, [bool; 2]);

/// Splits the target into quadrants of at most 64×64 samples. Quadrants that share an axis each take half of the
/// samples on it.
fn quadrants(target: &Kernel) -> Vec<Quadrant> {
    let [[left, _], [top, _]] = target.extent();
    let both_sides = [left < 0, top < 0];
    let flips = [[false, false], [true, false], [false, true], [true, true]]
        .into_iter()
        .filter(|flip| (0..2).all(|axis| both_sides[axis] || !flip[axis]));
    let part = |flip: [bool; 2]| {
        let flipped_target = target.flipped(flip[0], flip[1]);
        let [width, height] = flipped_target.extent().map(|[_, last]| last.clamp(0, 63) as usize + 1);
        let weight = |offset: usize, axis: usize| if offset == 0 && both_sides[axis] { 0.5 } else { 1.0 };
        (
            Array2::from_shape_fn((height, width), |(y, x)| {
                flipped_target.at(x as isize, y as isize).re * weight(x, 0) * weight(y, 1)
            }),
            flip,
        )
    };
    flips.map(part).collect()
}

impl SpatialFit {
    pub fn propose(&self, procedure: Procedure, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        let basis = problem.basis([63; 2]);
        let quadrants = quadrants(
            &self
                .target
                .clone()
                .unwrap_or_else(|| Kernel::centred(&basis.taps(&problem.smooth_ideal().truncated(&basis)))),
        );
        let mut best: Option<(Proposal, f64)> = None;
        for side in 1..=if sizes.are_stated() { 1 } else { 9 } {
            problem.control.report(format!("trying order {}", side - 1), None)?;
            let (proposal, error) = design(
                procedure,
                problem,
                &quadrants,
                [sizes.numerator, sizes.denominator].map(|size| size.fixed().unwrap_or([side; 2])),
            )?;
            // If the user supplied the target, the bands are ignored, and the fit succeeds when its relative error is
            // at most 1e-6.
            let miss =
                if self.target.is_some() { error / 1e-6 } else { measure(&proposal.system, problem.spec).worst_ratio };
            (problem.session.draft)(&proposal, miss);
            best = best.filter(|(_, least)| *least <= miss).or(Some((proposal, miss)));
            if miss <= 1.0 {
                break;
            }
        }
        Ok(best.expect("one size is always tried").0)
    }
}

/// Fits a filter of these sizes. Returns it with the relative error of its impulse response.
fn design(
    procedure: Procedure,
    problem: &DesignProblem,
    quadrants: &[Quadrant],
    [b, a]: [[usize; 2]; 2],
) -> Result<(Proposal, f64)> {
    ensure!(
        b.iter().chain(&a).all(|side| *side <= 16),
        TooLarge,
        "the methods that fit an impulse response go up to 16×16"
    );
    let mut fits: Vec<(&Array2<f64>, Rational)> = Vec::new();
    let mut error = 0.0;
    let mut was_stabilised = false;
    let mut parts = Vec::new();
    for (target, [flip_x, flip_y]) in quadrants {
        let fitter = QuadrantFit { target, numerator: (b[1], b[0]), denominator: (a[1], a[0]) };
        let identical = fits.iter().find(|(other, _)| {
            other.dim() == target.dim() && other.iter().zip(target).all(|(p, q)| (p - q).abs() <= 1e-14)
        });
        let mut fit = match (identical, procedure) {
            (Some((_, fit)), _) => fit.clone(),
            (_, Procedure::Pade) => fitter.pade(),
            (_, Procedure::Prony) => fitter.prony(),
            (_, Procedure::ModifiedProny) => fitter.with_best_numerator(fitter.prony().denominator),
            (_, Procedure::Prefiltering) => fitter.prefiltering(problem.control)?,
            (_, Procedure::Descent) => fitter.descent(problem.control)?,
        };
        let kernel = |values: &Array2<f64>| {
            Kernel::real(&values.mapv(|value| if value.is_finite() { value } else { 0.0 }), [0, 0])
        };
        let fitted = kernel(&fit.denominator);
        let mut denominator = fitted.clone();
        // A stable fit is kept as it is. An unstable one is damped until its roots are well inside the unit circle.
        while !is_stable_within(&denominator, if denominator == fitted { 1.0 } else { 0.97 }, problem.control)? {
            denominator = damped(&denominator, 0.96);
        }
        if denominator != fitted {
            fit = fitter.with_best_numerator(denominator.real_part());
            was_stabilised = true;
        }
        error += fitter.error(&fit);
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
        Proposal { denominator_size: Some(a), ..Proposal::new(dc::made_exact_at_least_cost(system, problem), b) };
    let proposal =
        proposal.with_note(format!("the impulse response has a relative error of {}", significant(error, 2)));
    Ok((
        if was_stabilised {
            proposal.with_note("the fit was unstable, so its roots were moved inward and its numerator fitted again")
        } else {
            proposal
        },
        error,
    ))
}
