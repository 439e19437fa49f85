//! The zero-phase B / A with the least worst ratio, by differential correction (Cheney and Loeb, 1961; Barrodale,
//! Powell and Roberts, 1972).
//!
//! With the present ratio t and denominator Aₖ, each step solves the linear programme
//! |B − gain × A| − t × tolerance × A ≤ δ × tolerance × Aₖ for the least δ, with A between a floor and 1.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::analysis::survey::{Area, Domain, Surface, Survey};
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::points::{Amplitude, distinct, edge_nodes, error_peaks, grid_nodes};
use crate::engine::design::search::Ladders;
use crate::engine::design::{Brief, Proposal};
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::chebyshev::{Programme, Row};
use crate::engine::numeric::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::{Point, largest};
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NoncausalMinimax {
    /// The denominator stays between this and 1. A higher floor gives a shorter impulse response.
    pub floor: f64,
}

impl Default for NoncausalMinimax {
    fn default() -> Self {
        Self { floor: 0.001 }
    }
}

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

impl Designer for NoncausalMinimax {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            (1e-6..=0.5).contains(&self.floor),
            Invalid,
            "method.floor is {}; it must be from 1e-6 to 0.5",
            self.floor
        );
        let squares = |most: usize| (1..=most).step_by(2).map(|side| [side; 2]).collect();
        let ladders =
            Ladders { numerators: squares(19), denominators: squares(11), cost: &|b, a| b[0] * b[1] + a[0] * a[1] };
        let give_up = sizes.numerator.is_none() || sizes.denominator.is_none();
        ladders.search(brief, sizes, |numerator, denominator| {
            let (section, ratio) =
                self.design(brief, [numerator, denominator], if give_up { 1.5 } else { f64::INFINITY })?;
            Ok((
                Proposal {
                    denominator_size: Some(denominator),
                    ..Proposal::new(System::Noncausal(section), numerator)
                },
                ratio,
            ))
        })
    }
}

impl NoncausalMinimax {
    /// The filter and its worst ratio. Past a ratio of `enough` the last digits are not worked for.
    pub fn design(&self, brief: &Brief, sizes: [[usize; 2]; 2], enough: f64) -> Result<(Section, f64)> {
        ensure!(
            sizes.as_flattened().iter().all(|side| side % 2 == 1),
            Invalid,
            "a zero-phase numerator and denominator need odd sizes"
        );
        ensure!(
            sizes[0].iter().all(|side| *side <= 41) && sizes[1].iter().all(|side| *side <= 21),
            TooLarge,
            "this method goes up to 41×41 over 21×21"
        );
        let frame = [0, 1].map(|axis| sizes[0][axis].max(sizes[1][axis]));
        let symmetry = brief.symmetry.in_frame(sizes[0]).in_frame(sizes[1]);
        let numerator = Basis::new(frame, symmetry, brief.spec.is_antisymmetric()).within(sizes[0]);
        let denominator = Basis::new(frame, numerator.symmetry, false).within(sizes[1]);
        let symmetry = numerator.symmetry;
        let split = numerator.unknowns();
        let density = (2 * frame[0].max(frame[1])).max(16);
        let (nodes, mut wanted) = grid_nodes(
            frame,
            symmetry,
            [density; 2],
            &distinct(edge_nodes(brief.spec, 0.7 / density as f64), symmetry),
        );
        let mut programme = Programme { bases: vec![numerator.clone(), denominator.clone()], nodes, rows: Vec::new() };
        let mut present: Vec<f64> =
            (0..split + denominator.unknowns()).map(|j| if j == split { 0.5 } else { 0.0 }).collect();
        let mut best = (present.clone(), f64::INFINITY);
        for round in 1..=60 {
            let level = self.write_rows(brief, &mut programme, &wanted, &present);
            let mut solver = InteriorPoint::new(present.clone(), brief.spec.top().0.max(1.0));
            solver.recentre(&programme, -level);
            solver.solve(&programme, Gap { relative: 0.05, absolute: 2e-4 * level }, brief.control)?;
            let gain = -solver.level() / level;
            if gain > 0.0 {
                present = solver.coefficients().to_vec();
            }
            if gain > 0.02 && level > 1e-8 && round < 60 {
                continue;
            }
            let ratio = Ratio(Amplitude(&numerator, &present[..split]), Amplitude(&denominator, &present[split..]));
            let domain = if symmetry.axes { Domain::Quadrant } else { Domain::Half };
            let (mut places, worst) = error_peaks(brief, &Survey::new(&ratio, domain, 8 * density), 0.97 * level);
            let floor = Survey::new(&ratio.1, domain, 4 * density);
            let anywhere = Area::open(|_| true);
            let depth = |_, a: f64| -a;
            let mut dips = floor.peaks(&anywhere, &depth, -0.05);
            dips.truncate(100);
            floor.climb(&mut dips, &anywhere, &depth, 4);
            places.extend(dips.iter().filter(|dip| -dip.value < 0.99 * self.floor).map(|dip| dip.at.wrapped()));
            if worst < best.1 && dips.iter().all(|dip| -dip.value > 0.9 * self.floor) {
                best = (present.clone(), worst);
            }
            let settled =
                (gain < 1e-3 && best.1 <= 1.004 * level) || (gain < 5e-3 && level > enough && best.1 <= 1.2 * level);
            if settled || best.1 < 1e-7 {
                break;
            }
            let first_new = programme.nodes.count();
            programme.nodes.extend(distinct(places, symmetry));
            wanted.extend(first_new..programme.nodes.count());
        }
        let kernel = |basis: &Basis, unknowns: &[f64], size| Kernel::centred(&basis.taps(unknowns)).cropped(size);
        Ok((
            Section {
                numerator: kernel(&numerator, &best.0[..split], sizes[0]),
                denominator: kernel(&denominator, &best.0[split..], sizes[1]),
            },
            best.1,
        ))
    }

    /// Writes the programme around the `present` filter, and returns its worst ratio on the nodes.
    fn write_rows(&self, brief: &Brief, programme: &mut Programme, wanted: &[usize], present: &[f64]) -> f64 {
        let b = programme.nodes.evaluate(&programme.bases[0], present);
        let a = programme.nodes.evaluate(&programme.bases[1], &present[programme.bases[0].unknowns()..]);
        let a = |node: usize| a[node].max(self.floor);
        let limits: Vec<_> = wanted
            .iter()
            .flat_map(|&node| brief.limits_at(programme.nodes.point(node)).into_iter().map(move |limit| (node, limit)))
            .collect();
        let level = largest(limits.iter().map(|(node, limit)| limit.ratio(b[*node] / a(*node)))).max(1e-9);
        let fits = limits.iter().flat_map(|&(node, limit)| {
            [(1.0, limit.high), (-1.0, limit.low)].map(|(sign, edge)| {
                let factors =
                    [sign, -sign * edge - level * limit.tolerance].map(|factor| factor / (limit.tolerance * a(node)));
                Row { node, factors, give: 1.0, limit: 0.0 }
            })
        });
        let bounds = wanted.iter().flat_map(|&node| {
            [(1.0, 1.0), (-1.0 / a(node), -self.floor / a(node))].map(|(factor, limit)| Row {
                node,
                factors: [0.0, factor],
                give: 0.0,
                limit,
            })
        });
        programme.rows = fits.chain(bounds).collect();
        level
    }
}
