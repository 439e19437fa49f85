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

/// The most pixels × (order + 1)² for a sparse factorisation, and the most bytes for banded factors.
const SPARSE_LIMIT: usize = 5_000_000;
const BANDED_BYTES: f64 = 8e9;

#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub solver: &'static str,
    pub bandwidth: Option<usize>,
    pub double: bool,
    /// ‖right − left‖₂ / ‖right‖₂, measured on the output.
    pub residual: f64,
}

impl std::fmt::Display for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let beta = self.bandwidth.map_or(String::new(), |beta| format!(" with β = {beta}"));
        write!(f, "{} solver{beta}, residual {:.1e}", self.solver, self.residual)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// The shift-invariant inverse, on the extension that the sine or cosine transform implies.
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

pub struct Prepared {
    problem: Problem,
    /// What is left to try, the next one last.
    ways: Vec<Way>,
    inverse: Option<Factorisation>,
    double: bool,
}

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
        let surrounds = |length: usize, own: usize| length >= own && (length - own).is_multiple_of(2);
        ensure!(
            given.size() == [1; 2] || (surrounds(width, plane.ncols()) && surrounds(height, plane.nrows())),
            Invalid,
            "the boundary values are {width}×{height} but the image is {}×{}; give the image's size, or that with an \
             equal margin on opposite sides",
            plane.ncols(),
            plane.nrows()
        );
        ensure!(!given.has_holes, Invalid, "the boundary values have cells with no data; give those any number");
    }
    let partial = boundary.mask.is_some() || plane.iter().any(|value| !value.is_finite());
    Ok(partial.then(|| {
        Array2::from_shape_fn(plane.dim(), |pixel| {
            plane[pixel].is_finite() && boundary.mask.as_ref().is_none_or(|mask| mask.shares[pixel] > 0.0)
        })
    }))
}

impl Prepared {
    /// `earlier` is used again if it was prepared for the same pixels.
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
        let widening = |way: fn(usize) -> Way| [4, 8, 16, 32].map(way).to_vec();
        let mut ways = match (boundary.solver, boundary.bandwidth) {
            (Solver::Exact, Some(_)) => {
                return Err(failure!(
                    Invalid,
                    "a bandwidth is for the banded and cyclic solvers; drop it, or choose one of them"
                ));
            }
            (Solver::Cyclic, Some(beta)) => vec![Way::Cyclic(beta)],
            (_, Some(beta)) => vec![Way::Banded(beta)],
            (Solver::Banded, None) => widening(Way::Banded),
            (Solver::Cyclic, None) => widening(Way::Cyclic),
            _ if problem.is_diagonalised_by_transform() => vec![Way::Transform],
            (Solver::Exact, None) => vec![Way::Sparse],
            (Solver::Auto, None) if plane.len() <= 128 * 128 => vec![Way::Sparse],
            (Solver::Auto, None) if problem.is_uniform() => vec![Way::Transform, Way::Banded(8), Way::Sparse],
            (Solver::Auto, None) => vec![Way::Banded(4), Way::Transform, Way::Sparse],
        };
        ways.reverse();
        Ok(Self { problem, ways, inverse: None, double })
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

    fn invert(&self, way: Way, control: &Control) -> Result<Factorisation> {
        let problem = &self.problem;
        let blocks = |beta: usize| -> Result<ColumnBlocks> {
            let blocks = ColumnBlocks::new(problem, beta);
            let stored = if problem.is_uniform() { 200.0 / blocks.count.max(200) as f64 } else { 1.0 };
            ensure!(
                stored * blocks.bytes() <= BANDED_BYTES,
                OutOfMemory,
                "with β = {beta} its factors would not fit in memory"
            );
            Ok(blocks)
        };
        Ok(match way {
            Way::Banded(beta) => Factorisation::Banded(BlockLu::new(problem, blocks(beta)?, control)?),
            Way::Cyclic(beta) => Factorisation::Cyclic(Cyclic::new(problem, blocks(beta)?, control)?),
            Way::Transform => {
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
                Factorisation::Transform(Box::new(Plan::new(
                    &inverse,
                    &Request {
                        tolerance: if exact { 1e-6 } else { 1.0 } / problem.section.numerator.absolute_sum().max(1e-30),
                        ..request
                    },
                )?))
            }
            Way::Sparse => {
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

    /// Pixels outside the domain come back as they were.
    pub fn solve<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        colour: usize,
        control: &Control,
    ) -> Result<(Array2<T>, Solution)> {
        let Section { numerator, denominator } = self.problem.section.clone();
        let [least_gain, _] = magnitude_range(&denominator);
        let needs_double = !self.double && denominator.absolute_sum() > 100.0 * least_gain;
        if self.problem.is_diagonalised_by_transform() && !needs_double && self.ways == [Way::Transform] {
            // Nothing here needs a copy in f64.
            let mut right = self.convolved(&numerator, plane, Border::Zero, control)?;
            self.problem.subtract_given(&mut right, colour);
            let inverse = self.inverse.take().map_or_else(|| self.invert(Way::Transform, control), Ok)?;
            if let Factorisation::Transform(plan) = &inverse {
                let output = plan.run(
                    &Extended { plane: right.view(), extensions: [self.extension(); 2] },
                    Tile::whole(self.size()),
                    control,
                )?;
                self.inverse = Some(inverse);
                return self.measured(output, &right, Way::Transform, control);
            }
        }
        let input = plane.mapv(|value| if value.is_finite() { value.widened() } else { 0.0 });
        let mut right = if self.problem.is_uniform() {
            self.convolved(&numerator, input.view(), Border::Zero, control)?
        } else {
            self.problem.right_side(&input)
        };
        self.problem.subtract_given(&mut right, colour);
        let given = self.problem.boundary.values.as_ref().map_or([0.0; 2], |map| map.raster.range());
        let scale = peak(&input).max(-given[0]).max(given[1]);
        let allowed = if self.double { 1e-6 } else { 1e-4 } * scale * least_gain / 20.0;
        let mut cause =
            "its approximation does not converge for this filter, which is far from diagonally dominant".to_owned();
        while let Some(&way) = self.ways.last() {
            match self.inverse.take().map_or_else(|| self.invert(way, control), Ok) {
                Ok(inverse) => {
                    let direct = way == Way::Sparse || self.problem.boundary.bandwidth.is_some();
                    let approximate = |right: &Array2<f64>| self.apply(&inverse, right, control);
                    let output = if direct {
                        Some(approximate(&right)?)
                    } else {
                        refine(&self.problem, &right, allowed, approximate, control)?
                    };
                    if let Some(output) = output.filter(|output| peak(output).is_finite()) {
                        self.inverse = Some(inverse);
                        let (output, solution) = self.measured(output, &right, way, control)?;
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
            self.ways.pop();
        }
        let mend = if self.problem.boundary.solver == Solver::Auto {
            "use a border rule in place of a boundary condition"
        } else {
            "use the auto solver"
        };
        Err(failure!(
            NoSolution,
            "the {} solver cannot reach the accuracy: {cause}; {mend}",
            self.problem.boundary.solver
        ))
    }

    fn measured<T: Sample>(
        &self,
        output: Array2<T>,
        right: &Array2<T>,
        way: Way,
        control: &Control,
    ) -> Result<(Array2<T>, Solution)> {
        let border =
            if self.problem.boundary.condition == Condition::Dirichlet { Border::Zero } else { Border::Nearest };
        let left = match self.problem.is_uniform() {
            true => self.convolved(&self.problem.section.denominator, output.view(), border, control)?,
            false => self.problem.left_side(&output.mapv(T::widened)).mapv(T::of),
        };
        let (missed, whole) = Zip::from(&left).and(right).fold((0.0, 1e-300), |(missed, whole), l, r| {
            (missed + (*l - *r).widened().powi(2), whole + r.widened().powi(2))
        });
        let (solver, bandwidth) = match way {
            Way::Transform if !self.problem.is_diagonalised_by_transform() => ("refined-transform", None),
            Way::Transform | Way::Sparse => ("exact", None),
            Way::Banded(beta) => ("banded", Some(beta)),
            Way::Cyclic(beta) => ("cyclic", Some(beta)),
        };
        let residual = f64::sqrt(missed / whole);
        ensure!(
            residual < 1e3,
            NoSolution,
            "the {solver} solver diverges for this filter; use a larger bandwidth, or none"
        );
        Ok((output, Solution { solver, bandwidth, double: T::DOUBLE, residual }))
    }
}
