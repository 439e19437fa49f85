//! Root maps: the roots in one variable while the other goes round the unit circle.

use std::f64::consts::PI;

use ndarray::Axis;

use super::super::compliance::deepest_dips;
use crate::engine::Result;
use crate::engine::filter::{Kernel, System, Wedge};
use crate::engine::numeric::search::golden_minimum;
use crate::engine::numeric::{Complex, Point, linspace, magnitude, point, polynomial};

/// One root in a root map.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// 0 for a root in z₁, 1 for a root in z₂.
    pub map: usize,
    pub value: Complex,
    /// The frequency of the other variable. It is `None` for a root of the line of coefficients through the origin,
    /// which does not depend on the other variable.
    pub sweep: Option<f64>,
    /// The frequency on the plane that is nearest to the root.
    pub frequency: Point,
}

impl Root {
    pub fn radius(&self) -> f64 {
        magnitude(self.value)
    }
}

/// The two root maps of a recursive denominator.
pub struct RootMaps {
    pub wedge: Wedge,
    /// The denominator, with its mask mapped into the first quadrant.
    pub straightened: Kernel,
    /// For a half-plane mask, the roots of the row or column of coefficients through the origin.
    origin_line_roots: Option<Vec<Root>>,
}

fn direction([x, y]: [isize; 2]) -> Point {
    point(x as f64, y as f64)
}

/// Returns the roots of the 1-D polynomial whose coefficients lie at multiples of `stride` from the origin.
fn roots_along(stride: [isize; 2], denominator: &Kernel) -> Vec<Root> {
    let [width, height] = denominator.size();
    let mut line: Vec<Complex> =
        (0..width.max(height) as isize).map(|n| denominator.at(n * stride[0], n * stride[1])).collect();
    while line.pop_if(|last| *last == Complex::ZERO).is_some() {}
    let root = |value: Complex| Root { map: 0, value, sweep: None, frequency: direction(stride) * (value.arg() / PI) };
    polynomial::roots(&line).into_iter().map(root).collect()
}

impl RootMaps {
    pub fn new(denominator: &Kernel) -> Result<Self> {
        let wedge = Wedge::of(denominator)?;
        let origin_line_roots = wedge.half_plane().map(|[stride, _]| roots_along(stride, denominator));
        Ok(Self { wedge, straightened: wedge.straightened(denominator), origin_line_roots })
    }

    /// Returns the coefficients of the polynomial in the map's variable, with the other variable at exp(jπ sweep).
    pub fn polynomial(&self, map: usize, sweep: f64) -> Vec<Complex> {
        let phasor = Complex::cis(-PI * sweep);
        let lines = self.straightened.values.axis_iter(Axis(1 - map));
        lines.map(|line| line.iter().rev().fold(Complex::ZERO, |sum, a| sum * phasor + a)).collect()
    }

    /// Returns the roots that are drawn and measured. For a half-plane mask, the first map would depend on how the mask
    /// was sheared. The roots of the line through the origin replace that map, as Huang's theorem allows.
    pub fn roots_at(&self, map: usize, sweep: f64) -> impl Iterator<Item = Root> + '_ {
        let origin_line_roots = self.origin_line_roots.clone().filter(|_| map == 0);
        origin_line_roots
            .unwrap_or_else(|| self.roots_of(&self.polynomial(map, sweep), map, sweep).collect())
            .into_iter()
    }

    /// Converts a root of a half-plane mask back to the filter's own variables. The shear changes a root's angle, but
    /// not its radius.
    pub fn unsheared(&self, root: Root) -> Root {
        let Some([along, across]) = self.wedge.half_plane() else { return root };
        let map = if along[0] == 0 { 1 - root.map } else { root.map };
        if root.sweep.is_none() {
            return Root { map, ..root };
        }
        let [sweep, own] = [along, across].map(|stride| direction(stride).dot(root.frequency));
        Root { map, value: Complex::cis(PI * own) * root.radius(), sweep: Some(sweep), ..root }
    }

    /// Returns the largest root of A(z₁, 1) for map 0, or of A(1, z₂) for map 1.
    pub fn outermost_on_axis(&self, map: usize) -> Option<Root> {
        self.roots_of(&self.polynomial(map, 0.0), map, 0.0).max_by(|a, b| a.radius().total_cmp(&b.radius()))
    }

    fn roots_of<'a>(
        &'a self,
        coefficients: &[Complex],
        map: usize,
        sweep: f64,
    ) -> impl Iterator<Item = Root> + use<'a> {
        polynomial::roots(coefficients).into_iter().map(move |value| {
            let own = value.arg() / PI;
            let straightened = if map == 0 { point(own, sweep) } else { point(sweep, own) };
            Root { map, value, sweep: Some(sweep), frequency: self.wedge.plane_from_straightened(straightened) }
        })
    }

    pub fn outermost_at(&self, map: usize, sweep: f64) -> Option<Root> {
        self.roots_at(map, sweep).max_by(|a, b| a.radius().total_cmp(&b.radius()))
    }

    /// Finds the largest root of both maps. Besides a uniform sweep, it samples closely around the denominator's
    /// deepest minima, and around `zero`, which is a zero of the straightened denominator if one is known.
    pub fn outermost(&self, zero: Option<Point>) -> Option<Root> {
        let dips = deepest_dips(&System::fir(self.straightened.clone()), 3);
        let suspects: Vec<Point> = dips.iter().map(|dip| dip.at).chain(zero).collect();
        let tops = [0, 1].into_iter().flat_map(|map| {
            let radius = move |sweep: f64| self.outermost_at(map, sweep).map_or(0.0, |root| root.radius());
            let from = if self.straightened.is_real() { 0.0 } else { -1.0 };
            let intervals = (4 * self.straightened.size()[1 - map]).clamp(48, 256);
            let mut sweeps = linspace(from, 1.0, intervals * (1.0 - from) as usize + 1);
            for suspect in &suspects {
                let middle = if map == 0 { suspect.y } else { suspect.x };
                sweeps.extend(
                    (3..10).flat_map(|n| [1.0, -1.0].map(|side| middle + side * 0.2f64.powi(n))).chain([middle]),
                );
            }
            sweeps.sort_by(f64::total_cmp);
            sweeps.dedup();
            let radii: Vec<f64> = sweeps.iter().map(|sweep| radius(*sweep)).collect();
            let around = |i: usize| [i.saturating_sub(1), (i + 1).min(radii.len() - 1)];
            let mut maxima: Vec<usize> =
                (0..radii.len()).filter(|&i| around(i).iter().all(|&j| radii[i] >= radii[j])).collect();
            maxima.sort_by(|a, b| radii[*b].total_cmp(&radii[*a]));
            let refined = maxima.iter().take(4).flat_map(|&i| {
                let [low, high] = around(i).map(|j| sweeps[j]);
                [sweeps[i], golden_minimum(low, high, 16, |sweep| -radius(sweep)).0]
            });
            refined.filter_map(|sweep| self.outermost_at(map, sweep)).collect::<Vec<_>>()
        });
        tops.max_by(|a, b| a.radius().total_cmp(&b.radius()))
    }
}
