//! Finds the cheapest pair of numerator and denominator sizes that meets the specification.

use std::collections::BTreeMap;

use super::trials::Sides;
use crate::engine::Result;
use crate::engine::design::designer::Sizes;
use crate::engine::design::{DesignProblem, Proposal, Size};

/// The candidate sizes, each list in ascending order, and the cost of a pair.
pub struct Ladders<'a> {
    pub numerators: Vec<Sides>,
    pub denominators: Vec<Sides>,
    /// The smallest amount by which a side of the denominator can change.
    pub denominator_step: usize,
    pub cost: &'a dyn Fn(Sides, Sides) -> usize,
}

impl Ladders<'_> {
    /// Searches with `design`, which returns a proposal and its measured worst ratio. A size that is fixed is the only
    /// one tried.
    pub fn search(
        &self,
        problem: &DesignProblem,
        sizes: Sizes,
        design: impl Fn(Sides, Sides) -> Result<(Proposal, f64)>,
    ) -> Result<Proposal> {
        let numerators = sizes.numerator.fixed().map_or(self.numerators.clone(), |size| vec![size]);
        let denominators = sizes.denominator.fixed().map_or(self.denominators.clone(), |size| vec![size]);
        let attempt = |[numerator, denominator]: [Sides; 2]| {
            let stage = format!("trying {} over {}", Size::Fixed(numerator), Size::Fixed(denominator));
            problem.control.report(stage, None)?;
            let (proposal, ratio) = design(numerator, denominator)?;
            (problem.session.draft)(&proposal, ratio);
            Ok((proposal, ratio))
        };
        let mut tried: BTreeMap<(usize, usize), (Proposal, f64)> = BTreeMap::new();
        let mut ratio = |(n, d): (usize, usize)| -> Result<f64> {
            if let std::collections::btree_map::Entry::Vacant(entry) = tried.entry((n, d)) {
                entry.insert(attempt([numerators[n], denominators[d]])?);
            }
            Ok(tried[&(n, d)].1)
        };
        let cost = |(n, d): (usize, usize)| (self.cost)(numerators[n], denominators[d]);
        // Grow both sizes together until the bands are met. Give up if the ratio is still over 2, and the last two
        // sizes lowered it by less than a fifth.
        let mut best = None;
        let mut ratios = Vec::new();
        for rung in 1..numerators.len().max(denominators.len()).max(2) {
            let pair = (rung.min(numerators.len() - 1), rung.min(denominators.len() - 1));
            ratios.push(ratio(pair)?);
            best = (ratios[ratios.len() - 1] <= 1.0).then_some(pair);
            if best.is_some() || matches!(ratios[..], [_, .., earlier, _, last] if last > 0.8 * earlier && last > 2.0) {
                break;
            }
        }
        // Then, for each denominator, try the largest numerator that would be cheaper. If that misses, so do all
        // smaller ones.
        let mut missed: Vec<(usize, usize)> = Vec::new();
        for d in (0..denominators.len()).rev() {
            while let Some(n) = best.and_then(|best| (0..numerators.len()).rev().find(|n| cost((*n, d)) < cost(best))) {
                if missed.iter().any(|larger| larger.0 >= n && larger.1 >= d) || ratio((n, d))? > 1.0 {
                    missed.push((n, d));
                    break;
                }
                best = Some((n, d));
            }
        }
        let searched = tried.len() > 1;
        let nearest = tried.iter().min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(pair, _)| *pair);
        let (proposal, _) = best.or(nearest).and_then(|pair| tried.remove(&pair)).expect("one pair is always tried");
        match best {
            Some((n, d)) if [sizes.numerator, sizes.denominator].contains(&Size::Fewest) => {
                self.trimmed(proposal, [numerators[n], denominators[d]], sizes, &attempt)
            }
            None if searched => Ok(proposal.with_note("no sizes that were tried meet the bands; this is the nearest")),
            _ => Ok(proposal),
        }
    }

    /// Shortens the sides of `pair` that are not fixed, one at a time, for as long as the bands stay met.
    fn trimmed(
        &self,
        mut best: Proposal,
        mut pair: [Sides; 2],
        sizes: Sizes,
        attempt: &dyn Fn([Sides; 2]) -> Result<(Proposal, f64)>,
    ) -> Result<Proposal> {
        let open = [(0, sizes.numerator, 2), (1, sizes.denominator, self.denominator_step)];
        let open: Vec<_> = open.into_iter().filter(|(_, size, _)| size.fixed().is_none()).collect();
        let mut is_met = |cut: [Sides; 2]| -> Result<bool> {
            let (proposal, ratio) = attempt(cut)?;
            if ratio <= 1.0 {
                best = proposal;
            }
            Ok(ratio <= 1.0)
        };
        for axis in [1, 0] {
            // Try a side of 1 first. Bands that do not vary along an axis need no taps along it, but a partly shortened
            // side may still miss.
            let mut flat = pair;
            for (part, ..) in &open {
                flat[*part][axis] = 1;
            }
            if flat != pair && is_met(flat)? {
                pair = flat;
            }
            for &(part, _, step) in &open {
                while pair[part][axis] > step {
                    let mut cut = pair;
                    cut[part][axis] -= step;
                    if !is_met(cut)? {
                        break;
                    }
                    pair = cut;
                }
            }
        }
        Ok(best)
    }
}
