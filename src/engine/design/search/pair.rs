//! Finds the cheapest sizes of a numerator and a denominator that are measured to meet the specification.

use std::collections::BTreeMap;

use crate::engine::Result;
use crate::engine::design::designer::Sizes;
use crate::engine::design::{Brief, Proposal};

type Sides = [usize; 2];

/// Sizes to choose from, each list from the smallest up, and what a pair of them costs.
pub struct Ladders<'a> {
    pub numerators: Vec<Sides>,
    pub denominators: Vec<Sides>,
    pub cost: &'a dyn Fn(Sides, Sides) -> usize,
}

impl Ladders<'_> {
    /// `design` gives a proposal and its measured worst ratio. A size that was asked for is the only one tried.
    pub fn search(
        &self,
        brief: &Brief,
        sizes: Sizes,
        design: impl Fn(Sides, Sides) -> Result<(Proposal, f64)>,
    ) -> Result<Proposal> {
        let numerators = sizes.numerator.map_or(self.numerators.clone(), |size| vec![size]);
        let denominators = sizes.denominator.map_or(self.denominators.clone(), |size| vec![size]);
        let mut tried: BTreeMap<(usize, usize), (Proposal, f64)> = BTreeMap::new();
        let mut ratio = |(n, d): (usize, usize)| -> Result<f64> {
            if let std::collections::btree_map::Entry::Vacant(entry) = tried.entry((n, d)) {
                let [width, height] = numerators[n];
                let [across, down] = denominators[d];
                brief.control.report(format!("trying {width}×{height} over {across}×{down}"), None)?;
                (brief.session.draft)(&entry.insert(design(numerators[n], denominators[d])?).0.system);
            }
            Ok(tried[&(n, d)].1)
        };
        let cost = |(n, d): (usize, usize)| (self.cost)(numerators[n], denominators[d]);
        // Up both ladders together until the bands are met, or two rungs have brought little.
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
        // Then, for each denominator, the largest numerator that would be cheaper. If that misses, so do the smaller.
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
        Ok(if best.is_none() && searched {
            proposal.noting("no sizes that were tried meet the bands; this is the nearest")
        } else {
            proposal
        })
    }
}
