//! Rational minimax approximation by differential correction (Cheney and Loeb, 1961; Barrodale, Powell and Roberts,
//! 1972).
//!
//! Given the current worst ratio t (`level` in the code) and denominator Aₖ, each round solves a linear programme. It
//! minimises δ subject to |B − gain × A| − t × tolerance × A ≤ δ × tolerance × Aₖ, with A between a floor and 1.
//!
//! The thresholds are empirical. They trade the number of rounds against how close the result is to the optimum.

use std::sync::Arc;

use faer::Mat;
use ndarray::Array2;

use crate::engine::Result;
use crate::engine::analysis::survey::{Area, Domain, Survey};
use crate::engine::design::DesignProblem;
use crate::engine::design::points::{distinct, edge_nodes, error_peaks, grid_nodes};
use crate::engine::design::problem::TapEquality;
use crate::engine::design::problem::ideal::cell_centres;
use crate::engine::filter::{Kernel, Section};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme, Row, RowPair};
use crate::engine::numeric::programme::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::programme::normal_equations::{Hessian, Penalty};
use crate::engine::numeric::{Form, Point, largest};

/// The limit on rounds. A typical design takes ten to twenty.
const MOST_ROUNDS: usize = 60;
/// The search stops when the true worst ratio is within this fraction of the ratio on the sampled frequencies.
const GAP: f64 = 0.004;
/// The accuracy to which a round's programme is solved, relative to δ and relative to t. It is low, because the next
/// round changes the programme.
const ROUND_GAP: [f64; 2] = [0.05, 2e-4];
/// While a round lowers t by more than this fraction, the peak search is skipped.
const FAST_IMPROVEMENT: f64 = 0.02;
/// Once a round lowers t by less than this fraction, a ratio that is still too high is given up.
const SLOW_IMPROVEMENT: f64 = 5e-3;
/// Once a round lowers t by less than this fraction, the iteration has converged.
const CONVERGED_IMPROVEMENT: f64 = 1e-3;
/// The ratio on the sampled frequencies is trusted once the true ratio is within this factor of it.
const TRUSTED_FACTOR: f64 = 1.2;
/// A worst ratio under this is only the solver's round-off.
const EXACT: f64 = 1e-7;
/// Smoothing may raise the ratio by this fraction. With [`GAP`], that keeps it within 1 % of the optimum.
const SMOOTHING_GAP: f64 = 0.006;
/// The limit on smoothing rounds. Each takes one Gauss-Newton step, and adds the resulting peaks as constraints.
const SMOOTHING_ROUNDS: usize = 8;

/// The response B / A, given by the unknowns of B and of A.
struct Ratio<'a>(Amplitude<'a>, Amplitude<'a>);

impl Surface for Ratio<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        self.0.on_grid(xs, ys) / self.1.on_grid(xs, ys)
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        self.0.at(points).iter().zip(self.1.at(points)).map(|(b, a)| b / a).collect()
    }
}

/// Constrains the slope of B / A at DC. That slope is a first moment of B divided by the sum of A, so it is exact when
/// moment − slope × sum = 0. Adds those equalities to the programme, and adjusts the numerator of `start` to satisfy
/// them.
fn constrain_slope(moments: Vec<TapEquality>, programme: &mut Programme, start: &mut [f64]) {
    let [numerator, denominator] = [&programme.bases[0], &programme.bases[1]];
    let sum: f64 = start[numerator.unknowns()..].iter().sum();
    let on_numerator = moments.iter().map(|moment| (moment.factors(numerator), moment.value() * sum));
    let on_both = moments
        .iter()
        .map(|moment| ([moment.factors(numerator), vec![-moment.value(); denominator.unknowns()]].concat(), 0.0));
    if let Some((on_numerator, on_both)) =
        Equalities::new(on_numerator.collect()).zip(Equalities::new(on_both.collect()))
    {
        on_numerator.project(start);
        programme.equalities = on_both;
    }
}

/// The state of a differential correction at one pair of sizes.
pub struct Correction<'a> {
    problem: &'a DesignProblem<'a>,
    sizes: [[usize; 2]; 2],
    floor: f64,
    /// The initial grid's intervals per unit of frequency.
    density: usize,
    programme: Programme,
    /// The limits on B / A, each with the index of its node.
    limits: Vec<(usize, Limit)>,
    /// The best unknowns so far (B's, and then A's), and their worst ratio.
    best: (Vec<f64>, f64),
}

impl<'a> Correction<'a> {
    pub fn new(problem: &'a DesignProblem, sizes: [[usize; 2]; 2], floor: f64) -> Self {
        let frame = [0, 1].map(|axis| sizes[0][axis].max(sizes[1][axis]));
        let symmetry = problem.symmetry.in_frame(sizes[0]).in_frame(sizes[1]);
        let numerator = Basis::new(frame, symmetry, problem.form).within(sizes[0]);
        let denominator = Basis::new(frame, numerator.symmetry, Form::Symmetric).within(sizes[1]);
        let symmetry = numerator.symmetry;
        let density = (2 * frame[0].max(frame[1])).max(16);
        let edges = distinct(edge_nodes(problem.spec, 0.7 / density as f64), symmetry);
        let (nodes, wanted) = grid_nodes(frame, symmetry, [density; 2], &edges);

        // Start from a constant response with the required gain at DC.
        let split = numerator.unknowns();
        let mut start = vec![0.0; split + denominator.unknowns()];
        start[0] = 0.5 * problem.dc_gain.unwrap_or(0.0);
        start[split] = 0.5;
        let mut programme = Programme::new(vec![numerator, denominator], nodes, Vec::new());
        if problem.dc_slope.is_some() {
            constrain_slope(problem.tap_equalities(sizes[0]), &mut programme, &mut start);
        }
        let best = (start, f64::INFINITY);
        let mut correction = Self { problem, sizes, floor, density, programme, limits: Vec::new(), best };
        correction.add_limits(wanted);
        if let Some(pin) = problem.dc_pin() {
            correction.limits.push((correction.programme.nodes.count(), pin));
            correction.programme.nodes.extend([Point::ZERO]);
        }
        correction
    }

    pub fn ratio(&self) -> f64 {
        self.best.1
    }

    pub fn section(&self) -> Section {
        let Ratio(b, a) = self.response(&self.best.0);
        let kernel = |Amplitude(basis, unknowns), size| Kernel::centred(&Basis::taps(basis, unknowns)).cropped(size);
        Section { numerator: kernel(b, self.sizes[0]), denominator: kernel(a, self.sizes[1]) }
    }

    fn response<'b>(&'b self, unknowns: &'b [f64]) -> Ratio<'b> {
        let bases = &self.programme.bases;
        let (b, a) = unknowns.split_at(bases[0].unknowns());
        Ratio(Amplitude(&bases[0], b), Amplitude(&bases[1], a))
    }

    /// Returns B and A at each node.
    fn values(&self, nodes: &Nodes, unknowns: &[f64]) -> [Vec<f64>; 2] {
        let Ratio(b, a) = self.response(unknowns);
        [nodes.evaluate(b.0, b.1), nodes.evaluate(a.0, a.1).iter().map(|a| a.max(self.floor)).collect()]
    }

    /// Adds the limits that apply at these nodes.
    fn add_limits(&mut self, nodes: impl IntoIterator<Item = usize>) {
        for node in nodes {
            let limits = self.problem.limits_at(self.programme.nodes.point(node));
            self.limits.extend(limits.into_iter().map(|limit| (node, limit)));
        }
    }

    /// Minimises the worst ratio. If progress slows while the ratio is above `give_up_above`, it stops without
    /// converging fully.
    pub fn minimise(&mut self, give_up_above: f64) -> Result<()> {
        let mut current = self.best.0.clone();
        for round in 1..=MOST_ROUNDS {
            let level = self.level_on_nodes(&current);
            let mut solver = self.solver(&current, level);
            solver.solve(
                &self.programme,
                Gap { relative: ROUND_GAP[0], absolute: ROUND_GAP[1] * level },
                self.problem.control,
            )?;
            let improvement = -solver.level() / level;
            if improvement > 0.0 {
                current = solver.coefficients().to_vec();
            }
            // While the ratio is falling quickly, the peaks move too much to be worth finding.
            if improvement > FAST_IMPROVEMENT && level > EXACT / 10.0 && round < MOST_ROUNDS {
                continue;
            }
            let ratio = self.examine(&current, level);
            if ratio < self.best.1 {
                self.best = (current.clone(), ratio);
            }
            let is_optimal = improvement < CONVERGED_IMPROVEMENT && self.best.1 <= (1.0 + GAP) * level;
            let is_hopeless =
                improvement < SLOW_IMPROVEMENT && level > give_up_above && self.best.1 <= TRUSTED_FACTOR * level;
            if is_optimal || is_hopeless || self.best.1 < EXACT {
                break;
            }
        }
        Ok(())
    }

    /// Moves the response toward the taper, as far as a slightly higher ratio allows. The distance is not convex in A,
    /// so this finds a local minimum.
    pub fn smooth(&mut self) -> Result<()> {
        let least = self.best.1;
        let most = least * (1.0 + SMOOTHING_GAP);
        let most = if least <= 1.0 { most.min((1.0 + least) / 2.0) } else { most };
        let [xs, ys] = cell_centres(2 * self.density);
        let grid = Nodes::new(self.programme.bases[0].size, &xs, &ys, &[]);
        let taper: Vec<f64> =
            (0..grid.count()).map(|node| self.problem.spec.taper_amplitude(grid.point(node))).collect();
        let mut fit = Programme::new(self.programme.bases.clone(), grid, Vec::new());
        let distance = |this: &Self, nodes: &Nodes, unknowns: &[f64]| {
            let [b, a] = this.values(nodes, unknowns);
            (0..taper.len()).map(|node| (b[node] / a[node] - taper[node]).powi(2)).sum::<f64>()
        };

        let mut current = self.best.0.clone();
        let mut nearest = distance(self, &fit.nodes, &current);
        for _ in 0..SMOOTHING_ROUNDS {
            if !(least.is_finite() && nearest > 0.0) {
                break;
            }
            let mut solver = self.solver(&current, (least + most) / 2.0);
            let first_gap = solver.duality_gap();
            solver.set_penalty(self.taper_penalty(&taper, &mut fit, &current, first_gap / nearest));
            solver.hold_level(0.0);
            solver.solve_held(&self.programme, 1e-3 * first_gap, self.problem.control)?;
            current = solver.coefficients().to_vec();

            let ratio = self.examine(&current, least);
            let reached = distance(self, &fit.nodes, &current);
            if ratio <= most && reached < nearest {
                let has_settled = reached > 0.99 * nearest;
                self.best = (current.clone(), ratio);
                nearest = reached;
                if has_settled {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Returns the penalty `weight` × Σ (B / A − taper)², linearised around the current filter Hₖ: B / A ≈ Hₖ + (B − Hₖ
    /// A) / Aₖ.
    fn taper_penalty(&self, taper: &[f64], fit: &mut Programme, current: &[f64], weight: f64) -> Penalty {
        let [b, a] = self.values(&fit.nodes, current);
        let pair = |node: usize| {
            let row = Row { factors: [1.0 / a[node], -b[node] / a[node].powi(2)], slack_rate: 0.0, limit: 0.0 };
            RowPair { node, rows: [row; 2] }
        };
        fit.pairs = (0..taper.len()).map(pair).collect();
        let count = current.len();
        let mut lower = Mat::zeros(count + 1, count + 1);
        fit.normal_matrix(&vec![weight; fit.count()], &mut lower);
        let hessian = Mat::from_fn(count, count, |i, j| lower[(i.max(j), i.min(j))]);
        let misses = (0..taper.len()).flat_map(|node| [weight * (taper[node] - b[node] / a[node]); 2]);
        let mut linear_term = fit.transposed(&misses.collect::<Vec<_>>());
        linear_term.pop();
        Penalty { hessian: Hessian::Dense(Arc::new(hessian)), linear_term }
    }

    fn level_on_nodes(&self, unknowns: &[f64]) -> f64 {
        let [b, a] = self.values(&self.programme.nodes, unknowns);
        largest(self.limits.iter().map(|(node, limit)| limit.ratio(b[*node] / a[*node]))).max(1e-9)
    }

    /// Builds the programme for the ratio `level` around the `current` filter, and starts a solver at that filter.
    fn solver(&mut self, current: &[f64], level: f64) -> InteriorPoint {
        let [_, a] = self.values(&self.programme.nodes, current);
        let fits = self.limits.iter().map(|&(node, limit)| {
            let row = |(sign, end, tolerance): (f64, f64, f64)| {
                let factors = [sign, -sign * end - level * tolerance].map(|factor| factor / (tolerance * a[node]));
                Row { factors, slack_rate: 1.0, limit: 0.0 }
            };
            RowPair { node, rows: limit.ends().map(row) }
        });
        let bounds = self.limits.chunk_by(|one, next| one.0 == next.0).map(|of_node| {
            let node = of_node[0].0;
            let row = |(factor, limit)| Row { factors: [0.0, factor], slack_rate: 0.0, limit };
            RowPair { node, rows: [(1.0, 1.0), (-1.0 / a[node], -self.floor / a[node])].map(row) }
        });
        self.programme.pairs = fits.chain(bounds).collect();
        // A bound on the norm of the unknowns, by Parseval's theorem: A is at most 1, B is at most the top gain, and at
        // most 8 taps share an unknown.
        let norm_bound = 8f64.sqrt() * self.problem.spec.top().gain.max(1.0);
        InteriorPoint::new(&self.programme, current, -level, norm_bound)
    }

    /// Returns the worst ratio on the continuous bands, or ∞ if A dips below its floor. Adds the error's peaks and A's
    /// dips as nodes.
    fn examine(&mut self, unknowns: &[f64], level: f64) -> f64 {
        let symmetry = self.programme.bases[0].symmetry;
        let response = self.response(unknowns);
        let survey = Survey::new(&response, Domain::of(symmetry), 8 * self.density);
        let (mut places, worst) = error_peaks(self.problem, &survey, 0.97 * level);

        let denominator = Survey::new(&response.1, Domain::of(symmetry), 4 * self.density);
        let anywhere = Area::open(|_| true);
        let depth = |_, a: f64| -a;
        let mut dips = denominator.peaks(&anywhere, &depth, -0.05_f64.max(2.0 * self.floor));
        dips.truncate(100);
        denominator.climb(&mut dips, &anywhere, &depth, 4);
        places.extend(dips.iter().filter(|dip| -dip.value < 0.99 * self.floor).map(|dip| dip.at.wrapped()));
        // The floor is enforced only at the nodes, so A may dip 10 % below it between them.
        let is_above_floor = dips.iter().all(|dip| -dip.value > 0.9 * self.floor);

        let first_new = self.programme.nodes.count();
        self.programme.nodes.extend(distinct(places, symmetry));
        self.add_limits(first_new..self.programme.nodes.count());
        if is_above_floor { worst } else { f64::INFINITY }
    }
}
