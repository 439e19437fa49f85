//! Chooses how to solve a boundary-value problem, and keeps its factors for further channels and images.

use faer::prelude::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use ndarray::{Array2, ArrayView2, Zip};

use super::block_lu::BlockLu;
use super::blocks::ColumnBlocks;
use super::cyclic::Cyclic;
use super::problem::Problem;
use super::refine::{peak, refine};
use super::{Boundary, Condition, Solver};
use crate::engine::analysis::stability::magnitude_range;
use crate::engine::apply::border::{Border, Extension};
use crate::engine::apply::extended::Extended;
use crate::engine::apply::plan::{Plan, Request};
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::raster::{Sample, Tile};
use crate::engine::{Control, Result, ensure, failure};

/// The largest sparse factorisation, in pixels × (order + 1)². It is documented in docs/limits.md.
const SPARSE_LIMIT: usize = 5_000_000;
/// The most memory that the factors of the banded and cyclic solvers may take, in bytes.
const BANDED_BYTES: f64 = 8e9;
/// The number of distinct blocks that the memory estimate assumes for a uniform problem, whose other blocks share
/// factors. It is an empirical allowance.
const DISTINCT_BLOCKS: usize = 200;
/// Up to this many pixels, `auto` factorises exactly instead of iterating. It is an empirical choice: the cost of a
/// sparse factorisation grows faster than the number of pixels.
const SMALL_PROBLEM_PIXELS: usize = 128 * 128;
/// Above this estimate of the condition number, the transform runs in f64. Rounding errors in f32 are about 1e-7, so
/// amplifying them by 100 stays well inside the documented accuracy of 1e-4.
const MAX_F32_CONDITION: f64 = 100.0;
/// Refinement aims this many times below the documented accuracy, because the residual over the denominator's least
/// gain only estimates the error. The factor is empirical.
const REFINEMENT_SAFETY_FACTOR: f64 = 20.0;
/// A relative residual this large counts as divergence. The limit is loose because an unrefined approximation is
/// allowed to be inaccurate.
const DIVERGED_RESIDUAL: f64 = 1e3;

/// A report of how a boundary-value problem was solved.
#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub solver: &'static str,
    pub bandwidth: Option<usize>,
    pub double: bool,
    /// The relative residual of the output, ‖B x − A y‖₂ / ‖B x‖₂.
    pub residual: f64,
}

impl std::fmt::Display for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let beta = self.bandwidth.map_or(String::new(), |beta| format!(" with β = {beta}"));
        write!(f, "{} solver{beta}, residual {:.1e}", self.solver, self.residual)
    }
}

/// A way to solve the equations. The banded and cyclic strategies carry their bandwidth β.
#[derive(Clone, Copy, PartialEq)]
enum Strategy {
    /// Applies the shift-invariant inverse filter to the extension that the sine or cosine transform implies.
    Transform,
    Sparse,
    Banded(usize),
    Cyclic(usize),
}

enum Factorisation {
    Transform(Box<Plan>),
    Sparse(Box<Lu<usize, f64>>),
    Banded(BlockLu),
    Cyclic(Cyclic),
}

/// A problem, together with the factorisation that last solved it.
pub struct Prepared {
    problem: Problem,
    /// The strategies that are left to try. The current one is last.
    strategies: Vec<Strategy>,
    inverse: Option<Factorisation>,
    double: bool,
}

/// Checks the sizes of the boundary's maps, and returns the pixels to solve for, or `None` if that is all of them.
fn domain_of<T: Sample>(boundary: &Boundary, plane: ArrayView2<T>) -> Result<Option<Array2<bool>>> {
    for (name, map) in [("mask", &boundary.mask), ("strength map", &boundary.strength)] {
        let (height, width) = map.as_ref().map_or(plane.dim(), |map| map.shares.dim());
        ensure!(
            (height, width) == plane.dim(),
            Invalid,
            "the {name} is {width}×{height} but the image is {}×{}; make them equal",
            plane.ncols(),
            plane.nrows()
        );
    }
    if let Some(given) = boundary.values.as_ref().map(|map| &map.raster) {
        let [width, height] = given.size();
        let surrounds =
            |length: usize, image_length: usize| length >= image_length && (length - image_length).is_multiple_of(2);
        ensure!(
            given.size() == [1; 2] || (surrounds(width, plane.ncols()) && surrounds(height, plane.nrows())),
            Invalid,
            "the boundary values are {width}×{height} but the image is {}×{}; use the image's size, or add an \
             equal margin on opposite sides",
            plane.ncols(),
            plane.nrows()
        );
        ensure!(!given.has_holes, Invalid, "the boundary values have cells with no data; fill them with numbers");
    }
    let partial = boundary.mask.is_some() || plane.iter().any(|value| !value.is_finite());
    Ok(partial.then(|| {
        Array2::from_shape_fn(plane.dim(), |pixel| {
            plane[pixel].is_finite() && boundary.mask.as_ref().is_none_or(|mask| mask.shares[pixel] > 0.0)
        })
    }))
}

impl Prepared {
    /// Sets up the problem for `plane`. Returns `earlier` instead, with its factors, if it was prepared for the same
    /// domain and precision.
    pub fn for_plane<T: Sample>(
        earlier: Option<Self>,
        section: &Section,
        boundary: &Boundary,
        plane: ArrayView2<T>,
        double: bool,
    ) -> Result<Self> {
        let domain = domain_of(boundary, plane)?;
        if let Some(same) =
            earlier.filter(|e| e.problem.shape == plane.dim() && e.problem.domain == domain && e.double == double)
        {
            return Ok(same);
        }
        let problem = Problem::new(section, boundary, plane.dim(), domain);
        let doubling_bandwidth = |strategy: fn(usize) -> Strategy| [4, 8, 16, 32].map(strategy).to_vec();
        let mut strategies = match (boundary.solver, boundary.bandwidth) {
            (Solver::Exact, Some(_)) => {
                return Err(failure!(
                    Invalid,
                    "a bandwidth applies only to the banded and cyclic solvers; remove it, or choose one of those"
                ));
            }
            (Solver::Cyclic, Some(beta)) => vec![Strategy::Cyclic(beta)],
            (_, Some(beta)) => vec![Strategy::Banded(beta)],
            (Solver::Banded, None) => doubling_bandwidth(Strategy::Banded),
            (Solver::Cyclic, None) => doubling_bandwidth(Strategy::Cyclic),
            _ if problem.is_diagonalised_by_transform() => vec![Strategy::Transform],
            (Solver::Exact, None) => vec![Strategy::Sparse],
            (Solver::Auto, None) if plane.len() <= SMALL_PROBLEM_PIXELS => vec![Strategy::Sparse],
            (Solver::Auto, None) if problem.is_uniform() => {
                vec![Strategy::Transform, Strategy::Banded(8), Strategy::Sparse]
            }
            (Solver::Auto, None) => vec![Strategy::Banded(4), Strategy::Transform, Strategy::Sparse],
        };
        strategies.reverse();
        Ok(Self { problem, strategies, inverse: None, double })
    }

    fn extension(&self) -> Extension {
        if self.problem.boundary.condition == Condition::Dirichlet {
            Extension::Sine
        } else {
            Extension::Border(Border::Reflect)
        }
    }

    fn size(&self) -> [usize; 2] {
        [self.problem.shape.1, self.problem.shape.0]
    }

    /// Factorises the problem by `strategy`.
    fn factorise(&self, strategy: Strategy, control: &Control) -> Result<Factorisation> {
        let problem = &self.problem;
        let blocks = |beta: usize| -> Result<ColumnBlocks> {
            let blocks = ColumnBlocks::new(problem, beta);
            let distinct_fraction = DISTINCT_BLOCKS as f64 / blocks.count.max(DISTINCT_BLOCKS) as f64;
            let stored = if problem.is_uniform() { distinct_fraction } else { 1.0 };
            ensure!(
                stored * blocks.bytes() <= BANDED_BYTES,
                OutOfMemory,
                "with β = {beta} its factors would not fit in memory"
            );
            Ok(blocks)
        };
        Ok(match strategy {
            Strategy::Banded(beta) => Factorisation::Banded(BlockLu::new(problem, blocks(beta)?, control)?),
            Strategy::Cyclic(beta) => Factorisation::Cyclic(Cyclic::new(problem, blocks(beta)?, control)?),
            Strategy::Transform => {
                let exact = problem.boundary.solver == Solver::Exact;
                let inverse = System::Noncausal(Section {
                    numerator: Kernel::constant(1.0),
                    denominator: problem.section.denominator.clone(),
                });
                let request = Request::new(
                    self.size(),
                    [self.extension(); 2],
                    self.double || exact || !problem.is_diagonalised_by_transform(),
                );
                // The tolerance is relative to the usual accuracy. It is tightened for the exact solver, and by the
                // numerator's largest possible gain.
                Factorisation::Transform(Box::new(Plan::new(
                    &inverse,
                    &Request {
                        tolerance: if exact { 1e-6 } else { 1.0 } / problem.section.numerator.absolute_sum().max(1e-30),
                        ..request
                    },
                )?))
            }
            Strategy::Sparse => {
                let (height, width) = problem.shape;
                let order = problem.reach()[0].max(problem.reach()[1]);
                ensure!(
                    height * width * (order + 1).pow(2) <= SPARSE_LIMIT,
                    TooLarge,
                    "{width}×{height} is too large for a sparse factorisation"
                );
                let mut entries = Vec::new();
                for (y, x) in ndarray::indices(problem.shape) {
                    problem.row([y, x], |[row, column], weight| {
                        entries.push(Triplet::new(y * width + x, row * width + column, weight))
                    });
                }
                let matrix = SparseColMat::try_new_from_triplets(height * width, height * width, &entries)
                    .map_err(|error| failure!(TooLarge, "{error}"))?;
                Factorisation::Sparse(Box::new(
                    matrix.sp_lu().map_err(|error| failure!(NoSolution, "the equations are singular ({error})"))?,
                ))
            }
        })
    }

    /// Applies a factorisation, which may be approximate, to the right-hand side `right`.
    fn apply(&self, inverse: &Factorisation, right: &Array2<f64>, control: &Control) -> Result<Array2<f64>> {
        Ok(match inverse {
            Factorisation::Transform(plan) => plan.run(
                &Extended { plane: right.view(), extensions: [self.extension(); 2] },
                Tile::whole(self.size()),
                control,
            )?,
            Factorisation::Banded(factors) => factors.solve(right),
            Factorisation::Cyclic(factors) => factors.solve(right),
            Factorisation::Sparse(factors) => {
                let solution = factors.solve(faer::Col::from_iter(right.iter().copied()));
                Array2::from_shape_fn(right.dim(), |(y, x)| solution[y * right.ncols() + x])
            }
        })
    }

    fn convolved<T: Sample>(
        &self,
        kernel: &Kernel,
        plane: ArrayView2<T>,
        border: Border,
        control: &Control,
    ) -> Result<Array2<T>> {
        let extensions = [Extension::Border(border); 2];
        Plan::new(&System::fir(kernel.clone()), &Request::new(self.size(), extensions, true))?.run(
            &Extended { plane, extensions },
            Tile::whole(self.size()),
            control,
        )
    }

    /// Solves the problem for one colour's plane, trying each strategy in turn. Pixels outside the domain are returned
    /// unchanged.
    pub fn solve<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        colour: usize,
        control: &Control,
    ) -> Result<(Array2<T>, Solution)> {
        let Section { numerator, denominator } = self.problem.section.clone();
        let [least_gain, _] = magnitude_range(&denominator);
        let needs_double = !self.double && denominator.absolute_sum() > MAX_F32_CONDITION * least_gain;
        if self.problem.is_diagonalised_by_transform() && !needs_double && self.strategies == [Strategy::Transform] {
            // The transform solves the problem directly, so no copy in f64 is needed.
            let mut right = self.convolved(&numerator, plane, Border::Zero, control)?;
            self.problem.subtract_boundary_values(&mut right, colour);
            let inverse = self.inverse.take().map_or_else(|| self.factorise(Strategy::Transform, control), Ok)?;
            if let Factorisation::Transform(plan) = &inverse {
                let output = plan.run(
                    &Extended { plane: right.view(), extensions: [self.extension(); 2] },
                    Tile::whole(self.size()),
                    control,
                )?;
                self.inverse = Some(inverse);
                return self.with_report(output, &right, Strategy::Transform, control);
            }
        }
        let input = plane.mapv(|value| if value.is_finite() { value.widened() } else { 0.0 });
        let mut right = if self.problem.is_uniform() {
            self.convolved(&numerator, input.view(), Border::Zero, control)?
        } else {
            self.problem.right_side(&input)
        };
        self.problem.subtract_boundary_values(&mut right, colour);
        let given = self.problem.boundary.values.as_ref().map_or([0.0; 2], |map| map.raster.range());
        let scale = peak(&input).max(-given[0]).max(given[1]);
        // This is the accuracy that docs/filtering.md states for filters other than FIR.
        let accuracy = if self.double { 1e-6 } else { 1e-4 };
        let allowed = accuracy * scale * least_gain / REFINEMENT_SAFETY_FACTOR;
        let mut cause =
            "its approximation does not converge for this filter, which is far from diagonally dominant".to_owned();
        while let Some(&strategy) = self.strategies.last() {
            match self.inverse.take().map_or_else(|| self.factorise(strategy, control), Ok) {
                Ok(inverse) => {
                    let direct = strategy == Strategy::Sparse || self.problem.boundary.bandwidth.is_some();
                    let approximate = |right: &Array2<f64>| self.apply(&inverse, right, control);
                    let output = if direct {
                        Some(approximate(&right)?)
                    } else {
                        refine(&self.problem, &right, allowed, approximate, control)?
                    };
                    if let Some(output) = output.filter(|output| peak(output).is_finite()) {
                        self.inverse = Some(inverse);
                        let (output, solution) = self.with_report(output, &right, strategy, control)?;
                        let inside = |pixel| self.problem.domain.as_ref().is_none_or(|domain| domain[pixel]);
                        return Ok((
                            Array2::from_shape_fn(plane.dim(), |pixel| {
                                if inside(pixel) { T::of(output[pixel]) } else { plane[pixel] }
                            }),
                            solution,
                        ));
                    }
                }
                Err(error) => {
                    control.check()?;
                    cause = error.to_string();
                }
            }
            self.strategies.pop();
        }
        let advice = if self.problem.boundary.solver == Solver::Auto {
            "use a border rule in place of a boundary condition"
        } else {
            "use the auto solver"
        };
        Err(failure!(
            NoSolution,
            "the {} solver cannot reach the accuracy: {cause}; {advice}",
            self.problem.boundary.solver
        ))
    }

    /// Measures the residual of `output`, and returns it with a report. Fails if the solver has diverged.
    fn with_report<T: Sample>(
        &self,
        output: Array2<T>,
        right: &Array2<T>,
        strategy: Strategy,
        control: &Control,
    ) -> Result<(Array2<T>, Solution)> {
        let border =
            if self.problem.boundary.condition == Condition::Dirichlet { Border::Zero } else { Border::Nearest };
        let left = match self.problem.is_uniform() {
            true => self.convolved(&self.problem.section.denominator, output.view(), border, control)?,
            false => self.problem.left_side(&output.mapv(T::widened)).mapv(T::of),
        };
        let (residual_energy, right_energy) =
            Zip::from(&left).and(right).fold((0.0, 1e-300), |(residual_energy, right_energy), l, r| {
                (residual_energy + (*l - *r).widened().powi(2), right_energy + r.widened().powi(2))
            });
        let (solver, bandwidth) = match strategy {
            Strategy::Transform if !self.problem.is_diagonalised_by_transform() => ("refined-transform", None),
            Strategy::Transform | Strategy::Sparse => ("exact", None),
            Strategy::Banded(beta) => ("banded", Some(beta)),
            Strategy::Cyclic(beta) => ("cyclic", Some(beta)),
        };
        let residual = f64::sqrt(residual_energy / right_energy);
        ensure!(
            residual < DIVERGED_RESIDUAL,
            NoSolution,
            "the {solver} solver diverges for this filter; use a larger bandwidth, or none"
        );
        Ok((output, Solution { solver, bandwidth, double: T::DOUBLE, residual }))
    }
}
