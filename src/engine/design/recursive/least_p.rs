//! Minimises Σ |error ÷ tolerance|^p for H = B / Π |Dᵢ|^power, with B of linear phase, by Levenberg-Marquardt steps.
//! p doubles from stage to stage, and a step is taken only if every Dᵢ is then proven stable.

use std::f64::consts::PI;

use faer::Mat;
use ndarray::Array2;

use super::cepstrum::Offset;
use crate::engine::Result;
use crate::engine::analysis::compliance::{Magnitude, measure};
use crate::engine::analysis::stability::is_stable_within;
use crate::engine::analysis::survey::{Domain, Survey};
use crate::engine::design::Brief;
use crate::engine::design::brief::ideal::cell_centres;
use crate::engine::design::points::{edge_nodes, error_peaks};
use crate::engine::filter::{Kernel, System, Term};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::{Basis, offset_from_centre};
use crate::engine::numeric::dense::{Cholesky, product, times};
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::Limit;
use crate::engine::numeric::{Point, Symmetry, add_scaled, dot, largest, point};

/// Roots stay within this, so that resonances are wide enough to be seen and the impulse response is short.
pub const LARGEST_RADIUS: f64 = 0.975;

pub struct Fit<'a> {
    brief: &'a Brief<'a>,
    basis: Basis,
    /// Each denominator's offsets, without the origin.
    masks: Vec<Vec<Offset>>,
    power: i32,
    /// Where the gain or the slope at DC is to be exact: the factor of each of B's unknowns in it, and its value.
    at_dc: Option<(Vec<f64>, f64)>,
    /// The numerator's unknowns, then each denominator's coefficients.
    unknowns: Vec<f64>,
    samples: Vec<(Point, Limit)>,
    /// A row for each sample: the numerator's functions, and each offset's cosine and sine.
    functions: Mat<f64>,
    waves: Vec<[Mat<f64>; 2]>,
}

/// The model at every sample.
struct Evaluation {
    values: Vec<f64>,
    /// 1 / Π |Dᵢ|^power.
    gains: Vec<f64>,
    /// Each Dᵢ as Σ d cos and Σ d sin.
    parts: Vec<[Vec<f64>; 2]>,
    ratios: Vec<f64>,
}

/// B's signed amplitude over the magnitude of the denominators.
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
    fn norm(&self, p: f64) -> f64 {
        let most = largest(self.ratios.iter().map(|ratio| ratio.abs())).max(1e-300);
        let significant = self.ratios.iter().map(|ratio| ratio.abs() / most).filter(|share| *share > 1.0 - 20.0 / p);
        most * significant.map(|share| share.powf(p)).sum::<f64>().powf(1.0 / p)
    }
}

/// The factors of the unknowns in the gain at DC or in a derivative's slope there, and the value that it must have.
fn exact_at_dc(brief: &Brief, basis: &Basis) -> Option<(Vec<f64>, f64)> {
    let Some(slope) = brief.dc_slope else { return brief.dc_gain.map(|gain| (vec![1.0; basis.unknowns()], gain)) };
    let factors = basis.gather(|tap| -offset_from_centre(basis.size, tap).dot(slope) / slope.length());
    factors.iter().any(|factor| *factor != 0.0).then_some((factors, slope.length()))
}

impl<'a> Fit<'a> {
    pub fn new(brief: &'a Brief<'a>, numerator: &Kernel, factors: &[(Vec<Offset>, Kernel)], power: i32) -> Self {
        // A half-plane mask has no mirror symmetry, so the numerator is left free to make up for it.
        let basis = Basis::new(numerator.size(), Symmetry::default(), brief.form);
        let masks: Vec<Vec<Offset>> = factors.iter().map(|(mask, _)| mask[1..].to_vec()).collect();
        let coefficients = factors.iter().flat_map(|(mask, factor)| mask[1..].iter().map(|&(x, y)| factor.at(x, y).re));
        let unknowns = basis.nearest(&numerator.real_part()).into_iter().chain(coefficients).collect();
        let mut fit = Self {
            brief,
            at_dc: exact_at_dc(brief, &basis),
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
            ys.iter().flat_map(|&y| xs.iter().map(move |&x| point(x, y))).chain(edge_nodes(brief.spec, 0.02)),
        );
        fit
    }

    fn add_samples(&mut self, points: impl IntoIterator<Item = Point>) {
        self.samples
            .extend(points.into_iter().flat_map(|f| self.brief.limits_at(f).into_iter().map(move |limit| (f, limit))));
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

    /// Each Dᵢ at DC.
    fn denominator_sums(&self, unknowns: &[f64]) -> Vec<f64> {
        self.denominators(unknowns).iter().map(|kernel| kernel.values.sum().re).collect()
    }

    /// Makes B's own gain or slope at DC the wanted one × Π Dᵢ(0)^power, where that is to be exact.
    fn with_exact_dc(&self, mut unknowns: Vec<f64>) -> Vec<f64> {
        let Some((factors, target)) = &self.at_dc else { return unknowns };
        let wanted = target * self.denominator_sums(&unknowns).iter().product::<f64>().powi(self.power);
        let numerator = &mut unknowns[..self.basis.unknowns()];
        let sum = dot(numerator, factors);
        // The denominators amplify a change near their resonances, so it goes where B is large already.
        let is_scalable = (0.25..4.0).contains(&(wanted / sum));
        let even_share = (wanted - sum) / dot(factors, factors);
        for (value, factor) in numerator.iter_mut().zip(factors) {
            *value = if is_scalable { *value * wanted / sum } else { *value + even_share * factor };
        }
        unknowns
    }

    /// The gradient of what [`Self::with_exact_dc`] makes zero, which a step must not change.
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

    /// JᵀWJ and JᵀW e, with W = |e|^(p − 2), over the samples whose weight counts.
    fn normal_equations(&self, now: &Evaluation, p: f64) -> (Mat<f64>, Vec<f64>) {
        let most = largest(now.ratios.iter().map(|ratio| ratio.abs())).max(1e-300);
        let roots =
            now.ratios.iter().map(|ratio| if *ratio == 0.0 { 0.0 } else { (ratio.abs() / most).powf(p / 2.0 - 1.0) });
        let rows: Vec<(usize, f64)> = roots.enumerate().filter(|(_, root)| *root > 1e-4).collect();
        let mut jacobian = Mat::zeros(rows.len(), self.unknowns.len());
        let mut column = 0;
        let mut push = |slope: &dyn Fn(usize) -> f64| {
            for (entry, &(i, root)) in jacobian.col_as_slice_mut(column).iter_mut().zip(&rows) {
                *entry = slope(i) * root / self.samples[i].1.tolerance_at(now.values[i]);
            }
            column += 1;
        };
        for j in 0..self.basis.unknowns() {
            push(&|i| self.functions[(i, j)] * now.gains[i]);
        }
        for ([cosines, sines], [cos, sin]) in self.waves.iter().zip(&now.parts) {
            let factors: Vec<f64> = (0..cos.len())
                .map(|i| -f64::from(self.power) * now.values[i] / (cos[i] * cos[i] + sin[i] * sin[i]))
                .collect();
            for k in 0..cosines.ncols() {
                push(&|i| factors[i] * (cos[i] * cosines[(i, k)] + sin[i] * sines[(i, k)]));
            }
        }
        let errors = Mat::from_fn(rows.len(), 1, |row, _| now.ratios[rows[row].0] * rows[row].1);
        (
            product(jacobian.transpose(), jacobian.as_ref()),
            product(jacobian.transpose(), errors.as_ref()).col_as_slice(0).to_vec(),
        )
    }

    fn stage(&mut self, p: f64) -> Result<()> {
        /// Levenberg and Marquardt's damping: at first, at least, and what divides it after a good step and multiplies
        /// it after a bad one. The last two differ, so that it does not swing between two values.
        const FIRST_DAMPING: f64 = 1e-4;
        const LEAST_DAMPING: f64 = 1e-12;
        const EASING: f64 = 5.0;
        const STIFFENING: f64 = 6.0;
        /// The next stage goes on from here, so this one ends early: after so many steps, or so many in a row that
        /// leave more than this share of the norm.
        const MOST_STEPS: usize = 40;
        const MOST_SLOW_STEPS: usize = 3;
        const SLOW: f64 = 0.997;
        let mut now = self.evaluate(&self.unknowns);
        let mut damping = FIRST_DAMPING;
        let mut slow_steps = 0;
        for _ in 0..MOST_STEPS {
            let (matrix, slope) = self.normal_equations(&now, p);
            let before = now.norm(p);
            loop {
                let Some(factor) = Cholesky::with_ridge(&matrix, damping, self.brief.control)? else { return Ok(()) };
                let mut step = factor.solve(slope.clone());
                if let Some(gradient) = self.dc_gradient() {
                    let cheapest = factor.solve(gradient.clone());
                    let share = dot(&gradient, &step) / dot(&gradient, &cheapest);
                    add_scaled(&mut step, -share, &cheapest);
                }
                // Newton's step is 1 / (p − 1) of this one, which is often too timid.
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
                    Ok::<_, crate::engine::Error>(all && is_stable_within(kernel, LARGEST_RADIUS, self.brief.control)?)
                };
                if self.denominators(&unknowns).iter().try_fold(norm < before, stable)? {
                    self.unknowns = unknowns;
                    now = evaluation;
                    damping = (damping / EASING).max(LEAST_DAMPING);
                    break;
                }
                damping *= STIFFENING;
            }
            slow_steps = if now.norm(p) > SLOW * before { slow_steps + 1 } else { 0 };
            if slow_steps >= MOST_SLOW_STEPS {
                break;
            }
        }
        Ok(())
    }

    fn peaks(&self, system: &System) -> (Vec<Point>, f64) {
        let recursions = system.with_numerator(Kernel::constant(1.0));
        let response = SignedResponse(Amplitude(&self.basis, &self.unknowns), Magnitude::of(&recursions));
        error_peaks(self.brief, &Survey::new(&response, Domain::Half, 160), 0.0)
    }

    /// The best filter of all stages, and its measured worst ratio. A fit that stays above `enough` is given up early.
    pub fn run(mut self, last_p: f64, enough: f64) -> Result<(System, f64)> {
        let mut best = (self.system(), f64::INFINITY);
        for p in std::iter::successors(Some(last_p.min(4.0)), |p| (*p < last_p).then(|| (2.0 * p).min(last_p))) {
            self.stage(p)?;
            let system = self.system();
            let (peaks, ratio) = self.peaks(&system);
            // A plain least-squares fit is wanted for itself, not for its worst ratio.
            if ratio < best.1 || last_p <= 4.0 {
                best = (system, ratio);
            }
            if p >= 16.0 && best.1 > enough {
                break;
            }
            self.add_samples(peaks.into_iter().take(300));
        }
        let ratio = if best.1 > enough { best.1 } else { measure(&best.0, self.brief.spec).worst_ratio };
        Ok((best.0, ratio))
    }
}
