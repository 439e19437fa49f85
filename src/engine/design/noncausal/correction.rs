//! Differential correction (Cheney and Loeb, 1961; Barrodale, Powell and Roberts, 1972).
//!
//! With the present ratio t and denominator Aₖ, each round solves the linear programme
//! |B − gain × A| − t × tolerance × A ≤ δ × tolerance × Aₖ for the least δ, with A between a floor and 1.

use std::sync::Arc;

use faer::Mat;
use ndarray::Array2;

use crate::engine::Result;
use crate::engine::analysis::survey::{Area, Domain, Survey};
use crate::engine::design::Brief;
use crate::engine::design::brief::TapEquality;
use crate::engine::design::brief::ideal::cell_centres;
use crate::engine::design::points::{distinct, edge_nodes, error_peaks, grid_nodes};
use crate::engine::filter::{Kernel, Section};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme, Row, RowPair};
use crate::engine::numeric::programme::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::programme::normal_equations::{Hessian, Pull};
use crate::engine::numeric::{Form, Point, largest};

/// Ten to twenty are the rule.
const MOST_ROUNDS: usize = 60;
/// The search for the optimum ends within this share of the level on its nodes.
const GAP: f64 = 0.004;
/// A round's programme is solved only so far, since the next will move it: of its step, and of the level.
const ROUND_GAP: [f64; 2] = [0.05, 2e-4];
/// A round that lowers the level by these shares is quick, is slow, and has settled.
const QUICK_GAIN: f64 = 0.02;
const SLOW_GAIN: f64 = 5e-3;
const SETTLED_GAIN: f64 = 1e-3;
/// The level on the nodes tells of the true ratio once that is within this factor of it.
const TELLING: f64 = 1.2;
/// A ratio that is no more than the solver's rounding.
const EXACT: f64 = 1e-7;
/// Smoothing may raise the ratio by this share, which keeps it within 1 % of the optimum.
const SMOOTHING_SHARE: f64 = 0.006;
/// Each is a Gauss-Newton step, and adds the peaks that it leaves.
const SMOOTHING_ROUNDS: usize = 8;

/// B and A, by their unknowns.
struct Ratio<'a>(Amplitude<'a>, Amplitude<'a>);

impl Surface for Ratio<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        self.0.on_grid(xs, ys) / self.1.on_grid(xs, ys)
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        self.0.at(points).iter().zip(self.1.at(points)).map(|(b, a)| b / a).collect()
    }
}

/// The slope of B / A at DC is a first moment of B over the sum of A, so it is exact where moment − slope × sum = 0.
/// Adds those equalities to the programme, and changes the numerator of `start` to satisfy them.
fn hold_the_slope(moments: Vec<TapEquality>, programme: &mut Programme, start: &mut [f64]) {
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

pub struct Correction<'a> {
    brief: &'a Brief<'a>,
    sizes: [[usize; 2]; 2],
    floor: f64,
    /// Of the first grid.
    density: usize,
    programme: Programme,
    /// What B / A must keep to, node by node.
    limits: Vec<(usize, Limit)>,
    /// B's unknowns and then A's, and their worst ratio.
    best: (Vec<f64>, f64),
}

impl<'a> Correction<'a> {
    pub fn new(brief: &'a Brief, sizes: [[usize; 2]; 2], floor: f64) -> Self {
        let frame = [0, 1].map(|axis| sizes[0][axis].max(sizes[1][axis]));
        let symmetry = brief.symmetry.in_frame(sizes[0]).in_frame(sizes[1]);
        let numerator = Basis::new(frame, symmetry, brief.form).within(sizes[0]);
        let denominator = Basis::new(frame, numerator.symmetry, Form::Symmetric).within(sizes[1]);
        let symmetry = numerator.symmetry;
        let density = (2 * frame[0].max(frame[1])).max(16);
        let edges = distinct(edge_nodes(brief.spec, 0.7 / density as f64), symmetry);
        let (nodes, wanted) = grid_nodes(frame, symmetry, [density; 2], &edges);

        // A constant, with the gain that DC is held to.
        let split = numerator.unknowns();
        let mut start = vec![0.0; split + denominator.unknowns()];
        start[0] = 0.5 * brief.dc_gain.unwrap_or(0.0);
        start[split] = 0.5;
        let mut programme = Programme::new(vec![numerator, denominator], nodes, Vec::new());
        if brief.dc_slope.is_some() {
            hold_the_slope(brief.tap_equalities(sizes[0]), &mut programme, &mut start);
        }
        let best = (start, f64::INFINITY);
        let mut correction = Self { brief, sizes, floor, density, programme, limits: Vec::new(), best };
        correction.hold(wanted);
        if let Some(pin) = brief.dc_pin() {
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

    /// B and A at each node.
    fn values(&self, nodes: &Nodes, unknowns: &[f64]) -> [Vec<f64>; 2] {
        let Ratio(b, a) = self.response(unknowns);
        [nodes.evaluate(b.0, b.1), nodes.evaluate(a.0, a.1).iter().map(|a| a.max(self.floor)).collect()]
    }

    fn hold(&mut self, nodes: impl IntoIterator<Item = usize>) {
        for node in nodes {
            let limits = self.brief.limits_at(self.programme.nodes.point(node));
            self.limits.extend(limits.into_iter().map(|limit| (node, limit)));
        }
    }

    /// Past a ratio of `enough` the last digits are not worked for.
    pub fn minimise(&mut self, enough: f64) -> Result<()> {
        let mut present = self.best.0.clone();
        for round in 1..=MOST_ROUNDS {
            let level = self.level_on_nodes(&present);
            let mut solver = self.solver(&present, level);
            solver.solve(
                &self.programme,
                Gap { relative: ROUND_GAP[0], absolute: ROUND_GAP[1] * level },
                self.brief.control,
            )?;
            let gain = -solver.level() / level;
            if gain > 0.0 {
                present = solver.coefficients().to_vec();
            }
            // While the ratio falls quickly, its peaks are not worth finding.
            if gain > QUICK_GAIN && level > EXACT / 10.0 && round < MOST_ROUNDS {
                continue;
            }
            let ratio = self.examine(&present, level);
            if ratio < self.best.1 {
                self.best = (present.clone(), ratio);
            }
            let is_optimal = gain < SETTLED_GAIN && self.best.1 <= (1.0 + GAP) * level;
            let is_hopeless = gain < SLOW_GAIN && level > enough && self.best.1 <= TELLING * level;
            if is_optimal || is_hopeless || self.best.1 < EXACT {
                break;
            }
        }
        Ok(())
    }

    /// Moves toward the taper, as far as a slightly higher ratio allows. The distance is not convex in A, so the
    /// nearest filter that this finds is a local one.
    pub fn smooth(&mut self) -> Result<()> {
        let least = self.best.1;
        let most = least * (1.0 + SMOOTHING_SHARE);
        let most = if least <= 1.0 { most.min((1.0 + least) / 2.0) } else { most };
        let [xs, ys] = cell_centres(2 * self.density);
        let grid = Nodes::new(self.programme.bases[0].size, &xs, &ys, &[]);
        let taper: Vec<f64> = (0..grid.count()).map(|node| self.brief.spec.taper_amplitude(grid.point(node))).collect();
        let mut fit = Programme::new(self.programme.bases.clone(), grid, Vec::new());
        let distance = |this: &Self, nodes: &Nodes, unknowns: &[f64]| {
            let [b, a] = this.values(nodes, unknowns);
            (0..taper.len()).map(|node| (b[node] / a[node] - taper[node]).powi(2)).sum::<f64>()
        };

        let mut present = self.best.0.clone();
        let mut nearest = distance(self, &fit.nodes, &present);
        for _ in 0..SMOOTHING_ROUNDS {
            if !(least.is_finite() && nearest > 0.0) {
                break;
            }
            let mut solver = self.solver(&present, (least + most) / 2.0);
            let first_gap = solver.duality_gap();
            solver.pull(self.pull_toward(&taper, &mut fit, &present, first_gap / nearest));
            solver.hold_level(0.0);
            solver.solve_held(&self.programme, 1e-3 * first_gap, self.brief.control)?;
            present = solver.coefficients().to_vec();

            let ratio = self.examine(&present, least);
            let reached = distance(self, &fit.nodes, &present);
            if ratio <= most && reached < nearest {
                let has_settled = reached > 0.99 * nearest;
                self.best = (present.clone(), ratio);
                nearest = reached;
                if has_settled {
                    break;
                }
            }
        }
        Ok(())
    }

    /// `weight` × Σ (B / A − taper)², to first order around the present filter Hₖ: B / A ≈ Hₖ + (B − Hₖ A) / Aₖ.
    fn pull_toward(&self, taper: &[f64], fit: &mut Programme, present: &[f64], weight: f64) -> Pull {
        let [b, a] = self.values(&fit.nodes, present);
        let pair = |node: usize| {
            let row = Row { factors: [1.0 / a[node], -b[node] / a[node].powi(2)], give: 0.0, limit: 0.0 };
            RowPair { node, rows: [row; 2] }
        };
        fit.pairs = (0..taper.len()).map(pair).collect();
        let count = present.len();
        let mut lower = Mat::zeros(count + 1, count + 1);
        fit.normal_matrix(&vec![weight; fit.count()], &mut lower);
        let hessian = Mat::from_fn(count, count, |i, j| lower[(i.max(j), i.min(j))]);
        let misses = (0..taper.len()).flat_map(|node| [weight * (taper[node] - b[node] / a[node]); 2]);
        let mut toward = fit.transposed(&misses.collect::<Vec<_>>());
        toward.pop();
        Pull { hessian: Hessian::Dense(Arc::new(hessian)), toward }
    }

    fn level_on_nodes(&self, unknowns: &[f64]) -> f64 {
        let [b, a] = self.values(&self.programme.nodes, unknowns);
        largest(self.limits.iter().map(|(node, limit)| limit.ratio(b[*node] / a[*node]))).max(1e-9)
    }

    /// Writes the programme for `level` around the `present` filter, and starts a solver there.
    fn solver(&mut self, present: &[f64], level: f64) -> InteriorPoint {
        let [_, a] = self.values(&self.programme.nodes, present);
        let fits = self.limits.iter().map(|&(node, limit)| {
            let row = |(sign, end, tolerance): (f64, f64, f64)| {
                let factors = [sign, -sign * end - level * tolerance].map(|factor| factor / (tolerance * a[node]));
                Row { factors, give: 1.0, limit: 0.0 }
            };
            RowPair { node, rows: limit.ends().map(row) }
        });
        let bounds = self.limits.chunk_by(|one, next| one.0 == next.0).map(|of_node| {
            let node = of_node[0].0;
            let row = |(factor, limit)| Row { factors: [0.0, factor], give: 0.0, limit };
            RowPair { node, rows: [(1.0, 1.0), (-1.0 / a[node], -self.floor / a[node])].map(row) }
        });
        self.programme.pairs = fits.chain(bounds).collect();
        // By Parseval's theorem, since A is at most 1 and B at most the top gain.
        let reach = 8f64.sqrt() * self.brief.spec.top().gain.max(1.0);
        InteriorPoint::new(&self.programme, present, -level, reach)
    }

    /// The worst ratio on the continuous bands, or ∞ if A dips under its floor. The peaks and dips join the nodes.
    fn examine(&mut self, unknowns: &[f64], level: f64) -> f64 {
        let symmetry = self.programme.bases[0].symmetry;
        let response = self.response(unknowns);
        let survey = Survey::new(&response, Domain::of(symmetry), 8 * self.density);
        let (mut places, worst) = error_peaks(self.brief, &survey, 0.97 * level);

        let denominator = Survey::new(&response.1, Domain::of(symmetry), 4 * self.density);
        let anywhere = Area::open(|_| true);
        let depth = |_, a: f64| -a;
        let mut dips = denominator.peaks(&anywhere, &depth, -0.05_f64.max(2.0 * self.floor));
        dips.truncate(100);
        denominator.climb(&mut dips, &anywhere, &depth, 4);
        places.extend(dips.iter().filter(|dip| -dip.value < 0.99 * self.floor).map(|dip| dip.at.wrapped()));
        let keeps_its_floor = dips.iter().all(|dip| -dip.value > 0.9 * self.floor);

        let first_new = self.programme.nodes.count();
        self.programme.nodes.extend(distinct(places, symmetry));
        self.hold(first_new..self.programme.nodes.count());
        if keeps_its_floor { worst } else { f64::INFINITY }
    }
}
