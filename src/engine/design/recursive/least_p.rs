//! Least-p fitting of a recursive filter: minimises Σ |error ÷ tolerance|^p for H = B / Π |Dᵢ|^power, where B has
//! linear phase, by the Levenberg-Marquardt method. p doubles from stage to stage, and an update is accepted only if
//! every Dᵢ is then proven stable.

use std::f64::consts::PI;

use faer::Mat;
use ndarray::Array2;

use super::cepstrum::Offset;
use crate::engine::Result;
use crate::engine::analysis::compliance::{Magnitude, measure};
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::analysis::survey::{Domain, Survey};
use crate::engine::design::DesignProblem;
use crate::engine::design::points::{edge_nodes, error_peaks};
use crate::engine::design::problem::ideal::cell_centres;
use crate::engine::filter::{Kernel, System, Term};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::{Basis, offset_from_centre};
use crate::engine::numeric::dense::{Cholesky, product, times};
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::Limit;
use crate::engine::numeric::{Point, Symmetry, add_scaled, dot, largest, point};

/// The largest root radius allowed. It keeps resonances wide enough for the sample grid to resolve, and the impulse
/// response short.
pub const LARGEST_RADIUS: f64 = 0.975;

/// The state of one least-p fit.
pub struct Fit<'a> {
    problem: &'a DesignProblem<'a>,
    basis: Basis,
    /// Each denominator's offsets, without the origin.
    masks: Vec<Vec<Offset>>,
    /// 2 for a zero-phase filter, which runs each denominator forward and backward, and otherwise 1.
    power: i32,
    /// If the gain or slope at DC must be exact: the coefficient of each of B's unknowns in it, and its required value.
    at_dc: Option<(Vec<f64>, f64)>,
    /// The numerator's unknowns, followed by each denominator's coefficients.
    unknowns: Vec<f64>,
    samples: Vec<(Point, Limit)>,
    /// The numerator's basis functions, with one row per sample.
    functions: Mat<f64>,
    /// For each denominator, the cosine and the sine of each offset's phase, with one row per sample.
    waves: Vec<[Mat<f64>; 2]>,
}

/// The filter's response at every sample.
struct Evaluation {
    values: Vec<f64>,
    /// 1 / Π |Dᵢ|^power.
    gains: Vec<f64>,
    /// Each Dᵢ, as its sums Σ d cos and Σ d sin.
    parts: Vec<[Vec<f64>; 2]>,
    ratios: Vec<f64>,
}

/// B's signed amplitude divided by the magnitude of the denominators.
struct SignedResponse<'a>(Amplitude<'a>, Magnitude<'a>);

impl Surface for SignedResponse<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        self.0.on_grid(xs, ys) * self.1.on_grid(xs, ys)
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        self.0.at(points).iter().zip(self.1.at(points)).map(|(b, gain)| b * gain).collect()
    }
}

impl Evaluation {
    /// Returns the p-norm of the ratios. Terms under about e⁻²⁰ of the largest are skipped, to save time.
    fn norm(&self, p: f64) -> f64 {
        let most = largest(self.ratios.iter().map(|ratio| ratio.abs())).max(1e-300);
        let significant =
            self.ratios.iter().map(|ratio| ratio.abs() / most).filter(|fraction| *fraction > 1.0 - 20.0 / p);
        most * significant.map(|fraction| fraction.powf(p)).sum::<f64>().powf(1.0 / p)
    }
}

/// Returns the coefficients of the unknowns in the gain at DC, or in a derivative's slope at DC, and the required
/// value.
fn exact_at_dc(problem: &DesignProblem, basis: &Basis) -> Option<(Vec<f64>, f64)> {
    let Some(slope) = problem.dc_slope else { return problem.dc_gain.map(|gain| (vec![1.0; basis.unknowns()], gain)) };
    let factors = basis.gather(|tap| -offset_from_centre(basis.size, tap).dot(slope) / slope.length());
    factors.iter().any(|factor| *factor != 0.0).then_some((factors, slope.length()))
}

impl<'a> Fit<'a> {
    pub fn new(
        problem: &'a DesignProblem<'a>,
        numerator: &Kernel,
        factors: &[(Vec<Offset>, Kernel)],
        power: i32,
    ) -> Self {
        // A half-plane mask has no mirror symmetry, so the numerator is given none either, and can compensate.
        let basis = Basis::new(numerator.size(), Symmetry::default(), problem.form);
        let masks: Vec<Vec<Offset>> = factors.iter().map(|(mask, _)| mask[1..].to_vec()).collect();
        let coefficients = factors.iter().flat_map(|(mask, factor)| mask[1..].iter().map(|&(x, y)| factor.at(x, y).re));
        let unknowns = basis.nearest(&numerator.real_part()).into_iter().chain(coefficients).collect();
        let mut fit = Self {
            problem,
            at_dc: exact_at_dc(problem, &basis),
            basis,
            masks,
            power,
            unknowns,
            samples: Vec::new(),
            functions: Mat::new(),
            waves: Vec::new(),
        };
        fit.unknowns = fit.with_exact_dc(fit.unknowns.clone());
        let [xs, ys] = cell_centres((3 * numerator.size()[0]).max(30));
        fit.add_samples(
            ys.iter().flat_map(|&y| xs.iter().map(move |&x| point(x, y))).chain(edge_nodes(problem.spec, 0.02)),
        );
        fit
    }

    fn add_samples(&mut self, points: impl IntoIterator<Item = Point>) {
        self.samples.extend(
            points.into_iter().flat_map(|f| self.problem.limits_at(f).into_iter().map(move |limit| (f, limit))),
        );
        let points: Vec<Point> = self.samples.iter().map(|(f, _)| *f).collect();
        self.functions = Nodes::new(self.basis.size, &[], &[], &points).matrix(&self.basis);
        let table = |mask: &[Offset], wave: fn(f64) -> f64| {
            Mat::from_fn(points.len(), mask.len(), |i, k| {
                wave(PI * points[i].dot(point(mask[k].0 as f64, mask[k].1 as f64)))
            })
        };
        self.waves = self.masks.iter().map(|mask| [table(mask, f64::cos), table(mask, f64::sin)]).collect();
    }

    fn denominators(&self, unknowns: &[f64]) -> Vec<Kernel> {
        let mut coefficients = unknowns[self.basis.unknowns()..].iter();
        let mut kernel = |mask: &Vec<Offset>| {
            let terms =
                mask.iter().zip(coefficients.by_ref()).map(|(&(x, y), value)| Term { x, y, value: value.into() });
            Kernel::from_terms(terms.chain(Kernel::constant(1.0).terms()))
        };
        self.masks.iter().map(&mut kernel).collect()
    }

    /// Returns each Dᵢ at DC.
    fn denominator_sums(&self, unknowns: &[f64]) -> Vec<f64> {
        self.denominators(unknowns).iter().map(|kernel| kernel.values.sum().re).collect()
    }

    /// If the gain or slope at DC must be exact, adjusts B so that its own is the required value × Π Dᵢ(0)^power.
    fn with_exact_dc(&self, mut unknowns: Vec<f64>) -> Vec<f64> {
        let Some((factors, target)) = &self.at_dc else { return unknowns };
        let wanted = target * self.denominator_sums(&unknowns).iter().product::<f64>().powi(self.power);
        let numerator = &mut unknowns[..self.basis.unknowns()];
        let sum = dot(numerator, factors);
        // The denominators amplify any change near their resonances. Scaling B is therefore preferred, because it puts
        // the change where B is already large.
        let is_scalable = (0.25..4.0).contains(&(wanted / sum));
        let correction = (wanted - sum) / dot(factors, factors);
        for (value, factor) in numerator.iter_mut().zip(factors) {
            *value = if is_scalable { *value * wanted / sum } else { *value + correction * factor };
        }
        unknowns
    }

    /// Returns the gradient of the error that [`Self::with_exact_dc`] removes. Each update must be orthogonal to it.
    fn dc_gradient(&self) -> Option<Vec<f64>> {
        let sums = self.denominator_sums(&self.unknowns);
        let (factors, target) = self.at_dc.as_ref()?;
        let wanted = target * sums.iter().product::<f64>().powi(self.power);
        let mut gradient = factors.clone();
        for (mask, sum) in self.masks.iter().zip(sums) {
            gradient.extend(mask.iter().map(|_| -f64::from(self.power) * wanted / sum));
        }
        Some(gradient)
    }

    fn system(&self) -> System {
        let forward = self.denominators(&self.unknowns);
        let backward = forward.iter().rev().filter(|_| self.power == 2).map(|kernel| kernel.flipped(true, true));
        let numerators = std::iter::once(Kernel::centred(&self.basis.taps(&self.unknowns)))
            .chain(std::iter::repeat(Kernel::constant(1.0)));
        let mut sections: Vec<System> =
            numerators.zip(forward.iter().cloned().chain(backward)).map(|(b, a)| System::recursive(b, a)).collect();
        if sections.len() == 1 { sections.remove(0) } else { System::Cascade(sections) }
    }

    fn evaluate(&self, unknowns: &[f64]) -> Evaluation {
        let mut gains = vec![1.0; self.samples.len()];
        let mut parts = Vec::new();
        let mut start = self.basis.unknowns();
        for waves in &self.waves {
            let [mut cos, sin] = [0, 1].map(|wave| times(&waves[wave], &unknowns[start..]));
            for ((gain, cos), sin) in gains.iter_mut().zip(&mut cos).zip(&sin) {
                *cos += 1.0;
                *gain /= (*cos * *cos + sin * sin).sqrt().powi(self.power);
            }
            start += waves[0].ncols();
            parts.push([cos, sin]);
        }
        let values: Vec<f64> = times(&self.functions, unknowns).iter().zip(&gains).map(|(b, gain)| b * gain).collect();
        let ratios = values
            .iter()
            .zip(&self.samples)
            .map(|(h, (_, limit))| (h - h.clamp(limit.low, limit.high)) / limit.tolerance_at(*h))
            .collect();
        Evaluation { values, gains, parts, ratios }
    }

    /// Returns JᵀWJ and JᵀW e, with W = |e|^(p − 2). Samples with a negligible weight are omitted.
    fn normal_equations(&self, current: &Evaluation, p: f64) -> (Mat<f64>, Vec<f64>) {
        let most = largest(current.ratios.iter().map(|ratio| ratio.abs())).max(1e-300);
        let roots = current
            .ratios
            .iter()
            .map(|ratio| if *ratio == 0.0 { 0.0 } else { (ratio.abs() / most).powf(p / 2.0 - 1.0) });
        let rows: Vec<(usize, f64)> = roots.enumerate().filter(|(_, root)| *root > 1e-4).collect();
        let mut jacobian = Mat::zeros(rows.len(), self.unknowns.len());
        let mut column = 0;
        let mut push = |slope: &dyn Fn(usize) -> f64| {
            for (entry, &(i, root)) in jacobian.col_as_slice_mut(column).iter_mut().zip(&rows) {
                *entry = slope(i) * root / self.samples[i].1.tolerance_at(current.values[i]);
            }
            column += 1;
        };
        for j in 0..self.basis.unknowns() {
            push(&|i| self.functions[(i, j)] * current.gains[i]);
        }
        for ([cosines, sines], [cos, sin]) in self.waves.iter().zip(&current.parts) {
            let factors: Vec<f64> = (0..cos.len())
                .map(|i| -f64::from(self.power) * current.values[i] / (cos[i] * cos[i] + sin[i] * sin[i]))
                .collect();
            for k in 0..cosines.ncols() {
                push(&|i| factors[i] * (cos[i] * cosines[(i, k)] + sin[i] * sines[(i, k)]));
            }
        }
        let errors = Mat::from_fn(rows.len(), 1, |row, _| current.ratios[rows[row].0] * rows[row].1);
        (
            product(jacobian.transpose(), jacobian.as_ref()),
            product(jacobian.transpose(), errors.as_ref()).col_as_slice(0).to_vec(),
        )
    }

    /// Minimises the p-norm for one value of p.
    fn stage(&mut self, p: f64) -> Result<()> {
        /// The initial Levenberg-Marquardt damping.
        const INITIAL_DAMPING: f64 = 1e-4;
        const MIN_DAMPING: f64 = 1e-12;
        /// The damping is divided by the first factor after an accepted update, and multiplied by the second after a
        /// rejected one. They differ so that it does not alternate between two values.
        const DAMPING_DECREASE: f64 = 5.0;
        const DAMPING_INCREASE: f64 = 6.0;
        /// The next stage continues from this one's result, so a stage need not converge. It stops after
        /// `MAX_ITERATIONS`, or after `MAX_SLOW_ITERATIONS` in a row that leave more than the fraction `SLOW` of the
        /// norm. The values are empirical.
        const MAX_ITERATIONS: usize = 40;
        const MAX_SLOW_ITERATIONS: usize = 3;
        const SLOW: f64 = 0.997;
        let mut current = self.evaluate(&self.unknowns);
        let mut damping = INITIAL_DAMPING;
        let mut slow_iterations = 0;
        for _ in 0..MAX_ITERATIONS {
            let (matrix, slope) = self.normal_equations(&current, p);
            let before = current.norm(p);
            loop {
                let Some(factor) = Cholesky::with_ridge(&matrix, damping, self.problem.control)? else { return Ok(()) };
                let mut step = factor.solve(slope.clone());
                if let Some(gradient) = self.dc_gradient() {
                    let correction = factor.solve(gradient.clone());
                    let fraction = dot(&gradient, &step) / dot(&gradient, &correction);
                    add_scaled(&mut step, -fraction, &correction);
                }
                // The Newton step for the p-norm is 1 / (p − 1) of this step. That is often too short, so a longer one
                // is tried too.
                let trials = [1.0, 2.5].map(|times: f64| {
                    let length = (times / (p - 1.0)).min(1.0);
                    let moved = self.unknowns.iter().zip(&step).map(|(x, dx)| x - length * dx).collect();
                    let unknowns = self.with_exact_dc(moved);
                    let evaluation = self.evaluate(&unknowns);
                    (evaluation.norm(p), unknowns, evaluation)
                });
                let (norm, unknowns, evaluation) =
                    trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("two trials");
                let stable = |all: bool, kernel: &Kernel| {
                    Ok::<_, crate::engine::Error>(
                        all && is_stable_within(kernel, LARGEST_RADIUS, self.problem.control)?,
                    )
                };
                if self.denominators(&unknowns).iter().try_fold(norm < before, stable)? {
                    self.unknowns = unknowns;
                    current = evaluation;
                    damping = (damping / DAMPING_DECREASE).max(MIN_DAMPING);
                    break;
                }
                damping *= DAMPING_INCREASE;
            }
            slow_iterations = if current.norm(p) > SLOW * before { slow_iterations + 1 } else { 0 };
            if slow_iterations >= MAX_SLOW_ITERATIONS {
                break;
            }
        }
        Ok(())
    }

    fn peaks(&self, system: &System) -> (Vec<Point>, f64) {
        let recursions = system.with_numerator(Kernel::constant(1.0));
        let response = SignedResponse(Amplitude(&self.basis, &self.unknowns), Magnitude::of(&recursions));
        error_peaks(self.problem, &Survey::new(&response, Domain::Half, 160), 0.0)
    }

    /// Runs the stages up to `last_p`, and returns the best filter of any stage and its measured worst ratio. A fit
    /// whose ratio is still above `give_up_above` at p ≥ 16 stops early.
    pub fn run(mut self, last_p: f64, give_up_above: f64) -> Result<(System, f64)> {
        let mut best = (self.system(), f64::INFINITY);
        for p in std::iter::successors(Some(last_p.min(4.0)), |p| (*p < last_p).then(|| (2.0 * p).min(last_p))) {
            self.stage(p)?;
            let system = self.system();
            let (peaks, ratio) = self.peaks(&system);
            // A fit with a small final p is wanted for its own norm, so its last stage is kept whatever its worst
            // ratio.
            if ratio < best.1 || last_p <= 4.0 {
                best = (system, ratio);
            }
            if p >= 16.0 && best.1 > give_up_above {
                break;
            }
            self.add_samples(peaks.into_iter().take(300));
        }
        let ratio = if best.1 > give_up_above { best.1 } else { measure(&best.0, self.problem.spec).worst_ratio };
        Ok((best.0, ratio))
    }
}
