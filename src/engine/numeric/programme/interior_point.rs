//! Mehrotra's primal-dual interior-point method, with Gondzio's correctors. Constraints may be added to the
//! [`Programme`] between iterations.
//!
//! The method minimises t subject to G u + s = limits, with slacks s > 0. The duals z > 0 satisfy Gᵀz = −e, where e is
//! the unit vector that selects t. Each Newton step makes the complementarity products s z more nearly equal, and moves
//! them toward zero. A [`Penalty`] makes the programme quadratic.
//!
//! The tuning constants here are empirical choices. They affect the speed of convergence, and not the optimum.

use super::chebyshev::Programme;
use super::normal_equations::{Factoriser, NormalEquations, Objective, Penalty};
use crate::engine::numeric::{add_scaled, dot, largest};
use crate::engine::{Control, Result};

/// A step goes this fraction of the way to the boundary s = 0 or z = 0. The usual 0.99 leaves too little room for new
/// constraints.
const FRACTION_TO_BOUNDARY: f64 = 0.9;
/// Once both step lengths exceed this, another corrector gains too little to be worth its cost.
const LONG_STEP: f64 = 0.85;
/// A step length under this makes almost no progress.
const BLOCKED_STEP: f64 = 0.1;
/// Gondzio's correctors leave a product s z unchanged if it lies between these multiples of its target. The lower limit
/// is tight, because small products block the next step.
const WELL_CENTRED: [f64; 2] = [0.67, 20.0];
/// A corrector is kept if it retains this fraction of the product of the two step lengths. A slight loss is accepted,
/// because better centring lengthens the next step.
const LEAST_LENGTH_RATIO: f64 = 0.95;
/// A new constraint that is violated starts with this fraction of its violation as its slack.
const SLACK_OF_VIOLATED: f64 = 0.3;
/// A new constraint starts with this many times the mean product s z. Like a small slack, this gives it the large dual
/// that it will soon need.
const NEW_PRODUCT: f64 = 1.5;
/// The fraction of the duality gap by which round-off in a step may weaken the lower bound.
const ROUND_OFF_ALLOWANCE: f64 = 0.02;
/// An iteration may use one corrector for every this many unknowns, up to [`MOST_CORRECTORS`]. A corrector costs only a
/// solve whereas an iteration costs a factorisation, so correctors pay better in large problems.
const UNKNOWNS_PER_CORRECTOR: usize = 100;
const MOST_CORRECTORS: usize = 8;
/// The number of random directions that estimate how far a constraint varies over Dikin's ellipsoid. Four give it to
/// within a factor of two.
const PROBES: usize = 4;

/// The solver's state: the current primal and dual iterate, and the best lower bound so far.
#[derive(Clone)]
pub struct InteriorPoint {
    /// The coefficients, followed by the bound t.
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
    objective: Objective,
    /// An upper bound on the norm ‖x‖ of the optimal coefficients.
    max_norm: f64,
    /// The best lower bound on t that the duals have proved.
    bound: f64,
    /// Random points of Dikin's ellipsoid at the last iteration. They are moves of the unknowns as large as the
    /// constraints allowed.
    probes: Vec<Vec<f64>>,
    factoriser: Factoriser,
    /// The primal and the dual residual, each as a fraction of its value when constraints were last added.
    residuals: [f64; 2],
}

/// The stopping criterion: t minus its lower bound must be at most `relative` × |t| + `absolute`.
#[derive(Clone, Copy)]
pub struct Gap {
    pub relative: f64,
    pub absolute: f64,
}

/// A search direction: the changes to the unknowns, the slacks and the duals.
struct Direction {
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

impl InteriorPoint {
    /// Creates a solver that starts at `coefficients`, with t high enough to be well inside the constraints.
    ///
    /// The coefficients must satisfy the programme's equalities. `floor` is a known or estimated lower bound on t, and
    /// `max_norm` is an upper bound on the norm of the optimal coefficients.
    pub fn new(programme: &Programme, coefficients: &[f64], floor: f64, max_norm: f64) -> Self {
        /// t starts above the smallest feasible value, by this fraction of that value's distance from `floor`.
        const MARGIN: f64 = 0.3;
        let needed = largest(programme.levels(coefficients));
        let distance = (needed - floor).max(1e-4 * needed.abs()).max(1e-30);
        let unknowns = [coefficients, &[needed + MARGIN * distance]].concat();

        let mut slacks = programme.slacks(&unknowns);
        let of_inequalities = &slacks[..programme.inequalities.len()];
        let mean_slack = of_inequalities.iter().sum::<f64>() / of_inequalities.len() as f64;
        // Raising t cannot satisfy a hard constraint, so such a constraint may start with an artificial slack. Keep
        // that near the mean slack. A far larger one would let t fall well under the optimum, from where it rises only
        // slowly.
        let artificial_slack = distance.min(if mean_slack > 0.0 { mean_slack.min(1.0) } else { 1.0 });
        for (slack, slack_rate) in slacks.iter_mut().zip(programme.slack_rates()) {
            let least = 0.1 * if slack_rate > 0.0 { distance * slack_rate } else { artificial_slack };
            *slack = slack.max(least);
        }
        let total: f64 = programme.slack_rates().zip(&slacks).map(|(slack_rate, slack)| slack_rate / slack).sum();
        Self {
            unknowns,
            duals: slacks.iter().map(|slack| 1.0 / (slack * total)).collect(),
            slacks,
            objective: Objective::default(),
            max_norm,
            bound: f64::NEG_INFINITY,
            probes: Vec::new(),
            factoriser: Factoriser::default(),
            residuals: [1.0; 2],
        }
    }

    /// Adds a quadratic penalty to the objective.
    pub fn set_penalty(&mut self, penalty: Penalty) {
        self.objective.penalty = Some(penalty);
    }

    /// Returns the primal and the dual residual, each as a fraction of its value when constraints were last added.
    pub fn residuals(&self) -> [f64; 2] {
        self.residuals
    }

    /// Fixes t at `level`. Only the penalty is then minimised.
    pub fn hold_level(&mut self, level: f64) {
        let last = self.unknowns.len() - 1;
        self.unknowns[last] = level;
        self.objective.is_level_fixed = true;
    }

    /// Returns the current value of t.
    pub fn level(&self) -> f64 {
        self.unknowns[self.unknowns.len() - 1]
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.unknowns[..self.unknowns.len() - 1]
    }

    /// Returns the best proven lower bound on t.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// Returns the duality gap Σ s z. Once the constraints are satisfied, the objective can fall by at most this much.
    pub fn duality_gap(&self) -> f64 {
        dot(&self.slacks, &self.duals)
    }

    /// Returns whether the budget for QR factorisations is used up. The solver falls back on those when the normal
    /// equations lose too much precision.
    pub fn is_qr_budget_spent(&self) -> bool {
        self.factoriser.is_exhausted()
    }

    /// Iterates until `gap` is closed, or until round-off stops the progress.
    pub fn solve(&mut self, programme: &Programme, gap: Gap, control: &Control) -> Result<()> {
        /// A safety limit. A solve usually takes ten to thirty iterations.
        const MOST_ITERATIONS: usize = 120;
        /// The solver gives up after this many iterations in a row that do not cut the duality gap by a tenth.
        const PATIENCE: usize = 12;
        let mut least_gap = f64::INFINITY;
        let mut idle_iterations = 0;
        for _ in 0..MOST_ITERATIONS {
            let allowed = gap.relative * self.level().abs() + gap.absolute;
            let is_closed = self.level() - self.bound <= allowed || self.duality_gap() < 1e-3 * allowed;
            if is_closed && self.is_feasible(programme, allowed) {
                break;
            }
            idle_iterations += 1;
            if self.duality_gap() < 0.9 * least_gap {
                least_gap = self.duality_gap();
                idle_iterations = 0;
            }
            if idle_iterations > PATIENCE || !self.step(programme, 1e-4 * allowed, control)? {
                break;
            }
        }
        Ok(())
    }

    /// With t fixed, iterates until the duality gap is under `gap` and the constraints are satisfied.
    pub fn solve_held(&mut self, programme: &Programme, gap: f64, control: &Control) -> Result<()> {
        /// If the constraints are infeasible at this t, the iterations never converge, so this limit ends them.
        const MOST_ITERATIONS: usize = 40;
        for _ in 0..MOST_ITERATIONS {
            let is_solved = self.duality_gap() <= gap && self.is_feasible(programme, 0.0);
            if is_solved || !self.step(programme, 0.5 * gap, control)? {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether each constraint's primal residual is within `allowed`, or within 1 % of its slack.
    fn is_feasible(&self, programme: &Programme, allowed: f64) -> bool {
        let actual = programme.slacks(&self.unknowns);
        actual.iter().zip(&self.slacks).all(|(actual, slack)| (actual - slack).abs() <= allowed.max(0.01 * slack))
    }

    /// Estimates how far each constraint's left-hand side varies over Dikin's ellipsoid. Every constraint that the
    /// solver already has keeps at least that much slack.
    fn dikin_widths(&self, programme: &Programme) -> Vec<f64> {
        let mut squares = vec![0.0; programme.count()];
        for probe in &self.probes {
            for (square, side) in squares.iter_mut().zip(programme.multiply(probe)) {
                *square += side * side / PROBES as f64;
            }
        }
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// Adds to `programme` the pairs of constraints in `candidates` that are violated, or that cut into Dikin's
    /// ellipsoid. The others would add no information.
    pub fn admit(&mut self, programme: &mut Programme, candidates: &Programme) {
        let slacks = candidates.slacks(&self.unknowns);
        let dikin_widths = self.dikin_widths(candidates);
        let cuts = |row: usize| slacks[row] < dikin_widths[row];
        let pairs: Vec<usize> = (0..slacks.len() / 2).filter(|pair| cuts(2 * pair) || cuts(2 * pair + 1)).collect();
        programme.adopt(candidates, &pairs);
        let rows = pairs.iter().flat_map(|pair| [2 * pair, 2 * pair + 1]);
        self.start_constraints(rows.map(|row| (slacks[row], dikin_widths[row])));
    }

    /// Starts tracking the constraints that `programme` has gained since this solver was cloned.
    pub fn catch_up(&mut self, programme: &Programme) {
        let rows = programme.slacks(&self.unknowns).into_iter().zip(self.dikin_widths(programme));
        self.start_constraints(rows.skip(self.slacks.len()));
    }

    /// Initialises the slacks and duals of new constraints, so that they start as well centred as the others (Goffin
    /// and Vial, 2000). Each item is a constraint's true slack and its width over Dikin's ellipsoid.
    fn start_constraints(&mut self, rows: impl Iterator<Item = (f64, f64)>) {
        let product = NEW_PRODUCT * self.duality_gap() / self.slacks.len() as f64;
        for (slack, dikin_width) in rows {
            let slack = slack.max(-SLACK_OF_VIOLATED * slack).max(dikin_width).max(f64::MIN_POSITIVE.sqrt());
            self.slacks.push(slack);
            self.duals.push(product / slack);
        }
        self.residuals = [1.0; 2];
    }

    /// Runs one predictor-corrector iteration, which aims at a duality gap of no less than `least_gap`. Returns `false`
    /// if round-off makes a step impossible.
    pub fn step(&mut self, programme: &Programme, least_gap: f64, control: &Control) -> Result<bool> {
        let weights: Vec<f64> = self.duals.iter().zip(&self.slacks).map(|(z, s)| z / s).collect();
        let Some(equations) = self.factoriser.factor(programme, &self.objective, weights, control)? else {
            return Ok(false);
        };
        let newton = Newton::new(self, programme, &equations);
        let mut direction = newton.corrected_direction(least_gap, control)?;

        let gap = self.duality_gap();
        // A residual r in the dual equation can weaken the lower bound by ‖r‖ × `max_norm`.
        let tolerance = ROUND_OFF_ALLOWANCE * gap / self.max_norm;
        let is_accurate = newton.refine(&mut direction, tolerance, control)?;
        let [primal_length, dual_length] = newton.lengths(&direction);
        if !direction.unknowns.iter().all(|value| value.is_finite()) {
            return Ok(false);
        }
        self.probes = equations.random_directions(PROBES, gap / self.slacks.len() as f64);
        self.factoriser.recycle(equations, is_accurate);

        if self.objective.penalty.is_none() {
            // The full step satisfies the dual equation, so it gives a bound even if only part of it can be taken.
            let mut duals = self.duals.clone();
            add_scaled(&mut duals, 1.0, &direction.duals);
            self.bound = self.bound.max(programme.proven_lower_bound(duals, self.max_norm));
        }
        let [primal_residual, dual_residual] = self.residuals;
        self.residuals = [primal_residual * (1.0 - primal_length), dual_residual * (1.0 - dual_length)];
        add_scaled(&mut self.unknowns, primal_length, &direction.unknowns);
        add_scaled(&mut self.slacks, primal_length, &direction.slacks);
        add_scaled(&mut self.duals, dual_length, &direction.duals);
        Ok(true)
    }
}

/// The Newton equations at one iterate.
struct Newton<'a> {
    at: &'a InteriorPoint,
    programme: &'a Programme,
    equations: &'a NormalEquations,
    /// The primal residual, limits − G u − s.
    primal_residual: Vec<f64>,
    /// The negative gradient of the objective.
    descent: Vec<f64>,
    inverse_slacks: Vec<f64>,
    inverse_duals: Vec<f64>,
}

impl<'a> Newton<'a> {
    fn new(at: &'a InteriorPoint, programme: &'a Programme, equations: &'a NormalEquations) -> Self {
        let mut primal_residual = programme.slacks(&at.unknowns);
        add_scaled(&mut primal_residual, -1.0, &at.slacks);
        let inverses = |values: &[f64]| values.iter().map(|value| value.recip()).collect();
        Self {
            at,
            programme,
            equations,
            primal_residual,
            descent: at.objective.descent(&at.unknowns),
            inverse_slacks: inverses(&at.slacks),
            inverse_duals: inverses(&at.duals),
        }
    }

    /// Returns the direction that takes each product s z to its target, to first order.
    fn direction(&self, targets: &[f64]) -> Direction {
        let weights = &self.equations.weights;
        let centring_terms = targets.iter().zip(&self.inverse_slacks).map(|(target, inverse)| target * inverse);
        let residual_terms = weights.iter().zip(&self.primal_residual).map(|(weight, residual)| weight * residual);
        let mut duals: Vec<f64> =
            centring_terms.zip(residual_terms).map(|(centring, residual)| centring - residual).collect();
        let mut right = self.descent.clone();
        add_scaled(&mut right, -1.0, &self.programme.transposed(&duals));
        let unknowns = self.equations.solve(right);

        let mut slacks = self.programme.multiply(&unknowns);
        for ((change, side), (weight, dual)) in duals.iter_mut().zip(&slacks).zip(weights.iter().zip(&self.at.duals)) {
            *change += weight * side - dual;
        }
        for (side, residual) in slacks.iter_mut().zip(&self.primal_residual) {
            *side = residual - *side;
        }
        Direction { unknowns, slacks, duals }
    }

    /// Returns Mehrotra's predictor-corrector direction, improved by Gondzio's correctors.
    fn corrected_direction(&self, least_gap: f64, control: &Control) -> Result<Direction> {
        let count = self.inverse_slacks.len();
        let affine = self.direction(&vec![0.0; count]);

        // Mehrotra's heuristic: the more the affine direction reduces the gap, the less centring is needed.
        let gap = self.at.duality_gap();
        let affine_lengths = self.lengths(&affine);
        let affine_gap: f64 = self.products_after(&affine, affine_lengths).sum();
        let centring_parameter = (affine_gap / gap).powi(3).clamp(1e-3, 0.8);
        let wanted_gap = (gap * centring_parameter).max(least_gap.min(gap));
        let target = wanted_gap / count as f64;
        let products = affine.slacks.iter().zip(&affine.duals);
        let mut targets: Vec<f64> = products.map(|(s, z)| target - s * z).collect();
        let mut direction = self.direction(&targets);
        let mut lengths = self.lengths(&direction);
        // If the affine step is very short, its second-order term is meaningless and can itself block the step. Try the
        // direction without that term.
        if lengths[0].min(lengths[1]) < BLOCKED_STEP {
            let plain_targets = vec![target; count];
            let plain = self.direction(&plain_targets);
            let longer = self.lengths(&plain);
            if longer[0] * longer[1] > lengths[0] * lengths[1] {
                targets = plain_targets;
                direction = plain;
                lengths = longer;
            }
        }

        let correctors = self.at.unknowns.len() / UNKNOWNS_PER_CORRECTOR;
        for _ in 0..correctors.clamp(1, MOST_CORRECTORS) {
            control.check()?;
            if lengths[0].min(lengths[1]) > LONG_STEP {
                break;
            }
            // Gondzio's corrector: try a somewhat longer step, and correct the products that would be badly centred
            // there.
            let products = self.products_after(&direction, lengths.map(|length| (1.3 * length + 0.2).min(1.0)));
            let [low, high] = WELL_CENTRED.map(|share| share * target);
            for (target, product) in targets.iter_mut().zip(products) {
                *target += (product.max(low).min(high) - product).max(-high);
            }
            let corrected = self.direction(&targets);
            let longer = self.lengths(&corrected);
            if longer[0] * longer[1] < LEAST_LENGTH_RATIO * lengths[0] * lengths[1] {
                break;
            }
            direction = corrected;
            lengths = longer;
        }
        Ok(direction)
    }

    /// Applies iterative refinement to `direction`, to remove the factorisation's round-off. Returns `false` if the
    /// residual still exceeds `tolerance`.
    fn refine(&self, direction: &mut Direction, tolerance: f64, control: &Control) -> Result<bool> {
        let mut duals = self.at.duals.clone();
        add_scaled(&mut duals, 1.0, &direction.duals);
        let mut error = self.descent.clone();
        add_scaled(&mut error, -1.0, &self.programme.transposed(&duals));
        add_scaled(&mut error, -1.0, &self.at.objective.hessian_times(&direction.unknowns));

        let refinement = self.equations.refinement(self.programme, &self.at.objective, error, tolerance, control)?;
        if let Some((change, sides)) = refinement.change {
            add_scaled(&mut direction.unknowns, 1.0, &change);
            add_scaled(&mut direction.slacks, -1.0, &sides);
            for (dual, (weight, side)) in direction.duals.iter_mut().zip(self.equations.weights.iter().zip(sides)) {
                *dual += weight * side;
            }
        }
        Ok(refinement.is_accurate)
    }

    /// Returns the primal and the dual step length along `direction`, which keep the slacks and the duals positive.
    fn lengths(&self, direction: &Direction) -> [f64; 2] {
        let length = |changes: &[f64], inverses: &[f64]| {
            (FRACTION_TO_BOUNDARY / largest_relative_decrease(changes, inverses)).min(1.0)
        };
        [length(&direction.slacks, &self.inverse_slacks), length(&direction.duals, &self.inverse_duals)]
    }

    /// Returns the products s z after a step of these primal and dual `lengths`.
    fn products_after<'b>(&'b self, direction: &'b Direction, lengths: [f64; 2]) -> impl Iterator<Item = f64> + 'b {
        let slacks = self.at.slacks.iter().zip(&direction.slacks).map(move |(s, ds)| s + lengths[0] * ds);
        let duals = self.at.duals.iter().zip(&direction.duals).map(move |(z, dz)| z + lengths[1] * dz);
        slacks.zip(duals).map(|(s, z)| s * z)
    }
}

/// Returns the largest relative decrease, −change × inverse, or 0 if nothing decreases.
fn largest_relative_decrease(changes: &[f64], inverses: &[f64]) -> f64 {
    // Keep several running maxima, so that the compiler can vectorise the loop.
    const LANES: usize = 8;
    let mut most = [0.0; LANES];
    for (changes, inverses) in changes.chunks(LANES).zip(inverses.chunks(LANES)) {
        for (most, (change, inverse)) in most.iter_mut().zip(changes.iter().zip(inverses)) {
            let decrease = -change * inverse;
            *most = if decrease > *most { decrease } else { *most };
        }
    }
    largest(most)
}
