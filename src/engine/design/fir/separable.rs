//! A kernel that is a sum of a few separable ones: a matrix of low rank.
//!
//! Cutting the best kernel's singular values would add an error that takes no heed of the bands. So the part beyond
//! the rank is given a price, which rises from one solve to the next while the rest makes up for it. At a high price
//! each solve is a linear programme along the matrices of that rank, and is repeated for as long as the ratio falls.

use std::sync::Arc;

use faer::Mat;
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{CLOSE_CALL, Exchange, Problem};
use super::merit::Merit;
use super::minimax::{Minimax, finish};
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::cost::{Cost, Structure};
use crate::engine::design::dc::with_exact_slope;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{Attempt, grown};
use crate::engine::design::{Brief, Proposal, Size};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::low_rank::Spans;
use crate::engine::numeric::programme::chebyshev::Inequality;
use crate::engine::numeric::programme::normal_equations::{Hessian, Pull};
use crate::engine::{Result, ensure, failure};

/// The level that half the mean square of the part beyond the rank costs, in squared tolerances: at first, the factor
/// by which it rises, and at last. What is then left adds about a thousandth to the ratio.
const FIRST_PRICE: f64 = 1.0;
const RISE: f64 = 10.0;
const LAST_PRICE: f64 = 1e5;
/// The same for the change in one solve. It rises by the same factor after each failure.
const FIRST_CAUTION: f64 = 0.03;
/// The solves keep this share of the tightest tolerance inside any limit on ringing, for what is cut off afterwards.
const ROOM_TO_RING: f64 = 2e-3;
/// A solve at the last price that gains less than this share is a failure, and so many failures end the fit.
const GAIN: f64 = 0.003;
const PATIENCE: usize = 3;
const MOST_SOLVES: usize = 30;
/// A trial is given up once its level is this high, since a higher price only raises that.
const HOPELESS: f64 = 1.15;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Separable {
    /// How many separable kernels are added. Left out, it is the fewest that meet the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1))]
    pub rank: Option<usize>,
}

impl Designer for Separable {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(self.rank != Some(0), Invalid, "method.rank is 0; it must be 1 or more");
        let full = Minimax::default().propose(brief, sizes)?;
        let can_be_met = measure(&full.system, brief.spec).worst_ratio <= 1.0;
        if !can_be_met && (self.rank.is_none() || brief.wants_only_a_success) {
            return Ok(Proposal { gap: None, ..full });
        }
        let Some(rank) = self.rank else { return of_least_rank(brief, full) };
        let mut best = refitted(brief, &full, rank, false)?;
        if can_be_met && sizes.numerator.fixed().is_none() {
            best = grown(best, 2, |size| {
                let sizes = Sizes { numerator: Size::Fixed(size), ..sizes };
                refitted(brief, &Minimax::default().propose(&brief.unseen(), sizes)?, rank, false)
            })?;
        }
        let mend = can_be_met.then(|| "use a higher rank, or leave it out to get the least that will do".into());
        Ok(Proposal { advice: mend.or(full.advice), ..best.proposal })
    }
}

/// `full` meets the bands.
fn of_least_rank(brief: &Brief, full: Proposal) -> Result<Proposal> {
    let mut missed = 0;
    let mut met = full.size[0].min(full.size[1]);
    while met - missed > 1 {
        // The answer is most often small.
        let rank = missed + ((met - missed) / 3).max(1);
        if refitted(brief, &full, rank, true)?.miss <= 1.0 { met = rank } else { missed = rank }
    }
    let proposal = refitted(brief, &full, met, false)?.proposal;
    let is_cheapest = Cost::of(&proposal.system).structure == Structure::Separable;
    let caveat = if is_cheapest { "" } else { ", at which passes take no fewer multiplies than the direct form" };
    let before = if brief.bits.is_some() { " in real numbers" } else { "" };
    Ok(proposal.noting(format!("has rank {met}{before}{caveat}")))
}

/// A trial ends as soon as its verdict is plain.
fn refitted(brief: &Brief, full: &Proposal, rank: usize, is_trial: bool) -> Result<Attempt> {
    let basis = brief.basis(full.size);
    let problem = Problem::new(brief, &basis)?;
    let mut exchange = Exchange::new(&problem, finish(brief).1);
    let ringing = exchange.tighten_ringing(ROOM_TO_RING * brief.spec.tightest_tolerance());
    let mut fit = Fit { brief, basis: &basis, rank, exchange, ringing };
    let best = fit.run(basis.nearest(&full.system.kernels()[0].real_part()), is_trial)?;
    let proposal = Proposal::fir(&basis, &best.unknowns);
    let miss = if best.merit.is_met() { measure(&proposal.system, brief.spec).worst_ratio } else { best.merit.miss() };
    (brief.session.draft)(&proposal, miss);
    Ok(Attempt { proposal, miss })
}

/// A kernel of the rank.
struct Cut {
    unknowns: Vec<f64>,
    merit: Merit,
}

struct Fit<'a> {
    brief: &'a Brief<'a>,
    basis: &'a Basis,
    rank: usize,
    exchange: Exchange<'a>,
    ringing: Vec<Inequality>,
}

impl Fit<'_> {
    fn run(&mut self, mut unknowns: Vec<f64>, is_trial: bool) -> Result<Cut> {
        let full_ratio = self.exchange.ratio_of(&unknowns);
        let near_to_full = (1.0 + GAIN) * full_ratio;
        let enough = match is_trial {
            true => CLOSE_CALL,
            false if full_ratio <= 1.0 => near_to_full.min(CLOSE_CALL.max(full_ratio)),
            false => near_to_full,
        };
        let mut best = self.cut(&unknowns)?;
        let mut price = FIRST_PRICE;
        let mut caution = FIRST_CAUTION;
        let mut failures = 0;
        for _ in 0..MOST_SOLVES {
            if best.merit <= (Merit { violation: 0.0, ratio: enough }) || failures == PATIENCE {
                break;
            }
            let stage = format!("{}, refitting at rank {}", Size::Fixed(self.basis.size), self.rank);
            self.brief.control.report(stage, None)?;
            let level;
            (unknowns, level) = self.exchange.pulled(self.pull(&unknowns, price, caution)?, &unknowns)?;
            let cut = self.cut(&unknowns)?;
            let has_gained = cut.merit < Merit { ratio: (1.0 - GAIN) * best.merit.ratio, ..best.merit };
            if cut.merit < best.merit {
                best = cut;
            }
            if is_trial && level > HOPELESS {
                break;
            }
            if price >= LAST_PRICE && !has_gained {
                // The step left the matrices of this rank too far behind, or there is no more to gain.
                failures += 1;
                caution *= RISE;
                unknowns.clone_from(&best.unknowns);
            }
            price = (RISE * price).min(LAST_PRICE);
        }
        Ok(best)
    }

    fn spans(&self, taps: &Array2<f64>) -> Result<Spans> {
        Spans::of(taps, self.rank)
            .ok_or_else(|| failure!(NoSolution, "the kernel cannot be separated; use the minimax method"))
    }

    /// The nearest kernel of the rank, with its gain or its slope at DC exact.
    fn cut(&mut self, unknowns: &[f64]) -> Result<Cut> {
        let taps = self.basis.taps(unknowns);
        let spans = self.spans(&taps)?;
        let mut taps = spans.part_of(&taps);
        if let Some(gain) = self.brief.dc_gain {
            // The least change that keeps both spans.
            let change = spans.part_of(&Array2::ones(taps.dim()));
            if change.sum() > f64::EPSILON {
                let lack = gain - taps.sum();
                taps.scaled_add(lack / change.sum(), &change);
            }
        }
        let taps = with_exact_slope(System::fir(Kernel::centred(&taps)), self.brief.dc_slope).kernels()[0].real_part();
        let unknowns = self.basis.nearest(&taps);
        let merit = Merit::new(self.exchange.ratio_of(&unknowns), &self.ringing, &unknowns);
        Ok(Cut { unknowns, merit })
    }

    /// ½ `price` ‖the part outside both spans of `around`‖² + ½ `caution` ‖the change from `around`‖², of the taps
    /// and in squared tolerances.
    fn pull(&self, around: &[f64], price: f64, caution: f64) -> Result<Pull> {
        let basis = self.basis;
        let unit = self.brief.spec.tightest_tolerance().powi(-2);
        let [left, right] =
            self.spans(&basis.taps(around))?.projectors().map(|inside| Array2::<f64>::eye(inside.nrows()) - inside);
        let mut hessian = Mat::zeros(around.len(), around.len());
        let mut toward = Vec::new();
        for (j, orbit) in basis.orbits.iter().enumerate() {
            let outside = |[row, column]: [usize; 2]| -> f64 {
                let part =
                    |(n, tap): (usize, &[usize; 2])| basis.share(n) * left[[row, tap[0]]] * right[[column, tap[1]]];
                price * unit * orbit.iter().enumerate().map(part).sum::<f64>()
            };
            hessian.col_as_slice_mut(j).copy_from_slice(&basis.gather(outside));
            let stiffness = caution * unit / basis.distinct_taps(j);
            hessian[(j, j)] += stiffness;
            toward.push(stiffness * around[j]);
        }
        Ok(Pull { hessian: Hessian::Dense(Arc::new(hessian)), toward })
    }
}
