//! Mehrotra's primal-dual interior-point method, with Gondzio's correctors, for a [`Programme`] that may grow.
//!
//! It minimises t subject to G u + s = limits with slacks s > 0. The duals z > 0 have Gᵀz = −e, where e picks t.
//! Each Newton step draws the products s z together and toward zero. A [`Pull`] makes the programme quadratic.

use super::chebyshev::Programme;
use super::normal_equations::{Factoriser, NormalEquations, Objective, Pull};
use crate::engine::numeric::{add_scaled, dot, largest};
use crate::engine::{Control, Result};

/// A step ends this share of the way to the nearest wall. The usual 0.99 leaves too little room for new rows.
const STEP_SHARE: f64 = 0.9;
/// A step this long gains too little from another corrector.
const LONG_STEP: f64 = 0.85;
/// A step this short is as good as none.
const BLOCKED_STEP: f64 = 0.1;
/// Gondzio's correctors leave alone a product s z between these multiples of its target. Small ones block the next step.
const WELL_CENTRED: [f64; 2] = [0.67, 20.0];
/// A corrector is kept if it leaves this much of the product of the two step lengths. Its centring pays in the next step.
const LEAST_GAIN: f64 = 0.95;
/// A broken row starts with this share of its violation as its slack, and any new row with this many times the mean
/// product s z. Both give it a large dual, as it will soon need.
const SLACK_OF_BROKEN: f64 = 0.3;
const NEW_PRODUCT: f64 = 1.5;
/// The share of the duality gap that rounding in a step may hide from the bound.
const HARMLESS: f64 = 0.02;
/// A corrector costs a solve and a step costs a factorisation, so this many unknowns pay for one more.
const UNKNOWNS_PER_CORRECTOR: usize = 100;
const MOST_CORRECTORS: usize = 8;
/// The random directions that estimate a new row's leeway. Four get it to within a factor of two.
const PROBES: usize = 4;

#[derive(Clone)]
pub struct InteriorPoint {
    /// The coefficients, and last the level t.
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
    objective: Objective,
    /// The greatest ‖x‖ that the optimal coefficients x can have.
    reach: f64,
    /// A level that the duals have proved to be out of reach.
    bound: f64,
    /// Random points of Dikin's ellipsoid at the last step: moves as large as the rows left room for.
    probes: Vec<Vec<f64>>,
    factoriser: Factoriser,
    /// The shares of the primal and of the dual residual that are left since rows were last added.
    unmended: [f64; 2],
}

/// When to stop: once level − bound ≤ `relative` × |level| + `absolute`.
#[derive(Clone, Copy)]
pub struct Gap {
    pub relative: f64,
    pub absolute: f64,
}

struct Direction {
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

impl InteriorPoint {
    /// Starts well inside the rows. `floor` is a level that is known or thought to be out of reach.
    /// The `coefficients` must satisfy the programme's equalities.
    pub fn new(programme: &Programme, coefficients: &[f64], floor: f64, reach: f64) -> Self {
        /// The level starts above what the rows need by this share of its distance from the floor.
        const MARGIN: f64 = 0.3;
        let needed = largest(programme.levels(coefficients));
        let distance = (needed - floor).max(1e-4 * needed.abs()).max(1e-30);
        let unknowns = [coefficients, &[needed + MARGIN * distance]].concat();

        let mut slacks = programme.slacks(&unknowns);
        let of_inequalities = &slacks[..programme.inequalities.len()];
        let usual_slack = of_inequalities.iter().sum::<f64>() / of_inequalities.len() as f64;
        // No level mends a row that has no give, so such a row may start with a slack that it does not have. One far
        // beyond the usual would let the level fall well under the optimum, from where it rises only slowly.
        let borrowed = distance.min(if usual_slack > 0.0 { usual_slack.min(1.0) } else { 1.0 });
        for (slack, give) in slacks.iter_mut().zip(programme.gives()) {
            let least = 0.1 * if give > 0.0 { distance * give } else { borrowed };
            *slack = slack.max(least);
        }
        let total: f64 = programme.gives().zip(&slacks).map(|(give, slack)| give / slack).sum();
        Self {
            unknowns,
            duals: slacks.iter().map(|slack| 1.0 / (slack * total)).collect(),
            slacks,
            objective: Objective::default(),
            reach,
            bound: f64::NEG_INFINITY,
            probes: Vec::new(),
            factoriser: Factoriser::default(),
            unmended: [1.0; 2],
        }
    }

    /// Adds `pull` to what is minimised.
    pub fn pull(&mut self, pull: Pull) {
        self.objective.pull = Some(pull);
    }

    pub fn unmended(&self) -> [f64; 2] {
        self.unmended
    }

    /// Moves the level, and holds it there. Only the pull is then minimised.
    pub fn hold_level(&mut self, level: f64) {
        let last = self.unknowns.len() - 1;
        self.unknowns[last] = level;
        self.objective.holds_level = true;
    }

    pub fn level(&self) -> f64 {
        self.unknowns[self.unknowns.len() - 1]
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.unknowns[..self.unknowns.len() - 1]
    }

    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// Σ s z: how far the objective can still fall, once the rows hold.
    pub fn duality_gap(&self) -> f64 {
        dot(&self.slacks, &self.duals)
    }

    /// Whether rounding has used up what the careful factorisations may cost.
    pub fn is_out_of_digits(&self) -> bool {
        self.factoriser.is_exhausted()
    }

    /// Steps until `gap` is closed, or rounding stops the progress.
    pub fn solve(&mut self, programme: &Programme, gap: Gap, control: &Control) -> Result<()> {
        /// Ten to thirty are the rule.
        const MOST_STEPS: usize = 120;
        /// Steps in a row that may each fail to take a tenth off the duality gap.
        const PATIENCE: usize = 12;
        let mut least_gap = f64::INFINITY;
        let mut idle_steps = 0;
        for _ in 0..MOST_STEPS {
            let allowed = gap.relative * self.level().abs() + gap.absolute;
            let is_closed = self.level() - self.bound <= allowed || self.duality_gap() < 1e-3 * allowed;
            if is_closed && self.is_feasible(programme, allowed) {
                break;
            }
            idle_steps += 1;
            if self.duality_gap() < 0.9 * least_gap {
                least_gap = self.duality_gap();
                idle_steps = 0;
            }
            if idle_steps > PATIENCE || !self.step(programme, 1e-4 * allowed, control)? {
                break;
            }
        }
        Ok(())
    }

    /// With the level held: steps until the duality gap is under `gap` and the rows hold.
    pub fn solve_held(&mut self, programme: &Programme, gap: f64, control: &Control) -> Result<()> {
        /// Where the rows leave no room, the steps never get there.
        const MOST_STEPS: usize = 40;
        for _ in 0..MOST_STEPS {
            let is_solved = self.duality_gap() <= gap && self.is_feasible(programme, 0.0);
            if is_solved || !self.step(programme, 0.5 * gap, control)? {
                break;
            }
        }
        Ok(())
    }

    fn is_feasible(&self, programme: &Programme, allowed: f64) -> bool {
        let actual = programme.slacks(&self.unknowns);
        actual.iter().zip(&self.slacks).all(|(actual, slack)| (actual - slack).abs() <= allowed.max(0.01 * slack))
    }

    /// How far each row's side moves within Dikin's ellipsoid. No row of the solver's own has less slack than that.
    fn leeways(&self, programme: &Programme) -> Vec<f64> {
        let mut squares = vec![0.0; programme.count()];
        for probe in &self.probes {
            for (square, side) in squares.iter_mut().zip(programme.multiply(probe)) {
                *square += side * side / PROBES as f64;
            }
        }
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// Moves into `programme` those pairs of rows of `candidates` that are broken or cut into Dikin's ellipsoid, and
    /// so say something new.
    pub fn admit(&mut self, programme: &mut Programme, candidates: &Programme) {
        let slacks = candidates.slacks(&self.unknowns);
        let leeways = self.leeways(candidates);
        let cuts = |row: usize| slacks[row] < leeways[row];
        let pairs: Vec<usize> = (0..slacks.len() / 2).filter(|pair| cuts(2 * pair) || cuts(2 * pair + 1)).collect();
        programme.adopt(candidates, &pairs);
        let rows = pairs.iter().flat_map(|pair| [2 * pair, 2 * pair + 1]);
        self.take_in(rows.map(|row| (slacks[row], leeways[row])));
    }

    /// Takes in the rows that `programme` has gained since this solver was copied from another.
    pub fn catch_up(&mut self, programme: &Programme) {
        let rows = programme.slacks(&self.unknowns).into_iter().zip(self.leeways(programme));
        self.take_in(rows.skip(self.slacks.len()));
    }

    /// Each new row, given by its slack and its leeway, starts as well centred as the others (Goffin and Vial, 2000).
    fn take_in(&mut self, rows: impl Iterator<Item = (f64, f64)>) {
        let product = NEW_PRODUCT * self.duality_gap() / self.slacks.len() as f64;
        for (slack, leeway) in rows {
            let slack = slack.max(-SLACK_OF_BROKEN * slack).max(leeway).max(f64::MIN_POSITIVE.sqrt());
            self.slacks.push(slack);
            self.duals.push(product / slack);
        }
        self.unmended = [1.0; 2];
    }

    /// One predictor-corrector step, which aims at a duality gap of no less than `least_gap`.
    /// `false` where rounding allows none.
    pub fn step(&mut self, programme: &Programme, least_gap: f64, control: &Control) -> Result<bool> {
        let weights: Vec<f64> = self.duals.iter().zip(&self.slacks).map(|(z, s)| z / s).collect();
        let Some(equations) = self.factoriser.factor(programme, &self.objective, weights, control)? else {
            return Ok(false);
        };
        let newton = Newton::new(self, programme, &equations);
        let mut direction = newton.corrected_direction(least_gap, control)?;

        let gap = self.duality_gap();
        // An error r in the duals' equation can hide ‖r‖ × reach of the bound.
        let harmless = HARMLESS * gap / self.reach;
        let is_accurate = newton.refine(&mut direction, harmless, control)?;
        let [primal_length, dual_length] = newton.lengths(&direction);
        if !direction.unknowns.iter().all(|value| value.is_finite()) {
            return Ok(false);
        }
        self.probes = equations.random_moves(PROBES, gap / self.slacks.len() as f64);
        self.factoriser.recycle(equations, is_accurate);

        if self.objective.pull.is_none() {
            // The whole step solves the duals' equation, also where only a part of it can be taken.
            let mut duals = self.duals.clone();
            add_scaled(&mut duals, 1.0, &direction.duals);
            self.bound = self.bound.max(programme.proven_level(duals, self.reach));
        }
        self.unmended = [self.unmended[0] * (1.0 - primal_length), self.unmended[1] * (1.0 - dual_length)];
        add_scaled(&mut self.unknowns, primal_length, &direction.unknowns);
        add_scaled(&mut self.slacks, primal_length, &direction.slacks);
        add_scaled(&mut self.duals, dual_length, &direction.duals);
        Ok(true)
    }
}

/// Newton's equations at one point.
struct Newton<'a> {
    at: &'a InteriorPoint,
    programme: &'a Programme,
    equations: &'a NormalEquations,
    /// limits − G u − s.
    primal_residual: Vec<f64>,
    /// Of the objective, negated.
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

    /// The direction that takes each product s z to its target, to first order.
    fn direction(&self, targets: &[f64]) -> Direction {
        let weights = &self.equations.weights;
        let pushes = targets.iter().zip(&self.inverse_slacks).map(|(target, inverse)| target * inverse);
        let mends = weights.iter().zip(&self.primal_residual).map(|(weight, residual)| weight * residual);
        let mut duals: Vec<f64> = pushes.zip(mends).map(|(push, mend)| push - mend).collect();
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

    fn corrected_direction(&self, least_gap: f64, control: &Control) -> Result<Direction> {
        let count = self.inverse_slacks.len();
        let affine = self.direction(&vec![0.0; count]);

        // Mehrotra: the further the affine direction gets, the less centring is needed.
        let gap = self.at.duality_gap();
        let affine_lengths = self.lengths(&affine);
        let reached: f64 = self.products_after(&affine, affine_lengths).sum();
        let wanted_gap = (gap * (reached / gap).powi(3).clamp(1e-3, 0.8)).max(least_gap.min(gap));
        let target = wanted_gap / count as f64;
        let products = affine.slacks.iter().zip(&affine.duals);
        let mut targets: Vec<f64> = products.map(|(s, z)| target - s * z).collect();
        let mut direction = self.direction(&targets);
        let mut lengths = self.lengths(&direction);
        // After a very short affine step its second-order term means nothing, and can block the way by itself.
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
            // Gondzio: look a little further, and mend the products that would stray there.
            let products = self.products_after(&direction, lengths.map(|length| (1.3 * length + 0.2).min(1.0)));
            let [low, high] = WELL_CENTRED.map(|share| share * target);
            for (target, product) in targets.iter_mut().zip(products) {
                *target += (product.max(low).min(high) - product).max(-high);
            }
            let corrected = self.direction(&targets);
            let longer = self.lengths(&corrected);
            if longer[0] * longer[1] < LEAST_GAIN * lengths[0] * lengths[1] {
                break;
            }
            direction = corrected;
            lengths = longer;
        }
        Ok(direction)
    }

    /// Mends what rounding in the factorisation did to `direction`. `false` if more than `harmless` is left.
    fn refine(&self, direction: &mut Direction, harmless: f64, control: &Control) -> Result<bool> {
        let mut duals = self.at.duals.clone();
        add_scaled(&mut duals, 1.0, &direction.duals);
        let mut error = self.descent.clone();
        add_scaled(&mut error, -1.0, &self.programme.transposed(&duals));
        add_scaled(&mut error, -1.0, &self.at.objective.curved(&direction.unknowns));

        let refinement = self.equations.refinement(self.programme, &self.at.objective, error, harmless, control)?;
        if let Some((change, sides)) = refinement.change {
            add_scaled(&mut direction.unknowns, 1.0, &change);
            add_scaled(&mut direction.slacks, -1.0, &sides);
            for (dual, (weight, side)) in direction.duals.iter_mut().zip(self.equations.weights.iter().zip(sides)) {
                *dual += weight * side;
            }
        }
        Ok(refinement.is_accurate)
    }

    /// How far the primal and the dual may go along `direction` and stay positive.
    fn lengths(&self, direction: &Direction) -> [f64; 2] {
        let length = |changes: &[f64], inverses: &[f64]| (STEP_SHARE / steepest_fall(changes, inverses)).min(1.0);
        [length(&direction.slacks, &self.inverse_slacks), length(&direction.duals, &self.inverse_duals)]
    }

    fn products_after<'b>(&'b self, direction: &'b Direction, lengths: [f64; 2]) -> impl Iterator<Item = f64> + 'b {
        let slacks = self.at.slacks.iter().zip(&direction.slacks).map(move |(s, ds)| s + lengths[0] * ds);
        let duals = self.at.duals.iter().zip(&direction.duals).map(move |(z, dz)| z + lengths[1] * dz);
        slacks.zip(duals).map(|(s, z)| s * z)
    }
}

/// The greatest −change × inverse, or 0.
fn steepest_fall(changes: &[f64], inverses: &[f64]) -> f64 {
    // Several running maxima, so that the compiler can use vectors.
    const LANES: usize = 8;
    let mut most = [0.0; LANES];
    for (changes, inverses) in changes.chunks(LANES).zip(inverses.chunks(LANES)) {
        for (most, (change, inverse)) in most.iter_mut().zip(changes.iter().zip(inverses)) {
            let fall = -change * inverse;
            *most = if fall > *most { fall } else { *most };
        }
    }
    largest(most)
}
