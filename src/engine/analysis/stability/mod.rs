//! Tests whether a filter is stable: whether every bounded input gives a bounded output.
//!
//! A recursive denominator A, with its mask mapped into the first quadrant, must meet the three conditions of DeCarlo
//! and Strintzis: the roots of A(z₁, 1) and of A(1, z₂) lie inside the unit circle, and A has no zero on the unit
//! surface. A noncausal denominator needs only the last condition. The numerator is not taken into account.

pub mod cross_check;
pub mod loci;
pub mod root_map;
#[cfg(test)]
mod tests;
mod unit_surface;

use serde::Serialize;

use super::compliance::deepest_dips;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, largest, significant, smallest};
use crate::engine::{Control, Result};
use root_map::{Root, RootMaps};

/// A root this near the unit circle is taken to lie on it. Round-off moves a double root by about 1e-8, the square root
/// of the machine epsilon.
const ON_CIRCLE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StabilityClass {
    Stable,
    Marginal,
    Unstable,
}

impl StabilityClass {
    pub fn word(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Marginal => "marginal",
            Self::Unstable => "unstable",
        }
    }
}

/// The reason why a filter is not stable, and the frequency at which that shows.
#[derive(Clone, Debug, Serialize)]
pub struct Fault {
    /// The condition that fails, in words.
    pub cause: String,
    pub frequency: Point,
}

/// A filter's stability verdict, and the figures behind it.
#[derive(Clone, Debug, Serialize)]
pub struct Stability {
    #[serde(rename = "stability")]
    pub verdict: StabilityClass,
    /// The largest radius of any root, over the root maps of all recursive sections.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub root_radius: Option<f64>,
    /// The ratio min |A| / max |A|, for the noncausal section in which it is smallest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub denominator_margin: Option<f64>,
    #[serde(rename = "instability", skip_serializing_if = "Option::is_none")]
    pub fault: Option<Fault>,
}

impl Stability {
    /// The stability of a filter that has no denominator.
    const UNCONDITIONAL: Self =
        Self { verdict: StabilityClass::Stable, root_radius: None, denominator_margin: None, fault: None };

    /// Describes the verdict, with the root radius or the margin behind it.
    pub fn summary(&self) -> String {
        let radius = self.root_radius.map(|radius| format!(" (root radius {})", radius_text(radius)));
        let margin = self.denominator_margin.map(|margin| format!(" (denominator margin {})", significant(margin, 3)));
        format!("{}{}", self.verdict.word(), radius.or(margin).unwrap_or_default())
    }

    /// Returns how far the filter is from instability: the smaller of 1 minus the root radius and the denominator's
    /// margin.
    pub fn margin(&self) -> Option<f64> {
        self.root_radius.map(|radius| 1.0 - radius).into_iter().chain(self.denominator_margin).reduce(f64::min)
    }
}

/// Formats a root's radius with enough digits to tell on which side of 1 it lies.
pub fn radius_text(radius: f64) -> String {
    let distance = (radius - 1.0).abs().max(ON_CIRCLE);
    let digits = 2.0 - distance.log10().floor();
    significant(radius, digits.max(4.0) as usize)
}

/// Tests every section of a filter. The verdict and the fault are those of the worst section.
pub fn test(system: &System, control: &Control) -> Result<Stability> {
    let leaves = system.leaves();
    let mut all = Stability::UNCONDITIONAL;
    for (index, leaf) in leaves.iter().enumerate() {
        let one = match leaf {
            System::Recursive(section) => recursive(&section.denominator, control)?,
            System::Noncausal(section) => noncausal(&section.denominator, control)?,
            _ => continue,
        };
        let is_worse = (one.verdict, one.root_radius) > (all.verdict, all.root_radius);
        all.root_radius = all.root_radius.into_iter().chain(one.root_radius).reduce(f64::max);
        all.denominator_margin = all.denominator_margin.into_iter().chain(one.denominator_margin).reduce(f64::min);
        if is_worse {
            let place = if leaves.len() > 1 { format!("in section {}, ", index + 1) } else { String::new() };
            all.fault = one.fault.map(|fault| Fault { cause: place + &fault.cause, ..fault });
            all.verdict = one.verdict;
        }
    }
    Ok(all)
}

/// Returns whether [`test()`] would find the filter stable. It stops at the first section that is not stable.
pub fn is_stable(system: &System, control: &Control) -> Result<bool> {
    for leaf in system.leaves() {
        if test(leaf, control)?.verdict != StabilityClass::Stable {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Finds the largest root of both maps, and any zero of the denominator on the unit surface. The verdict and the root
/// maps both use it, so they name the same root.
fn worst_root_and_zero(maps: &RootMaps, control: &Control) -> Result<(Option<Root>, Option<Point>)> {
    let zero = unit_surface::find_zero(&maps.straightened, control)?;
    let worst = maps.outermost(zero).map(|root| maps.unsheared(root));
    Ok((worst, zero.map(|f| maps.wedge.plane_from_straightened(f))))
}

/// Tests the denominator of one recursive section.
pub fn recursive(denominator: &Kernel, control: &Control) -> Result<Stability> {
    let maps = RootMaps::new(denominator)?;
    let (worst, zero) = worst_root_and_zero(&maps, control)?;
    let is_outside = |root: &Root| root.radius() > 1.0 + ON_CIRCLE;
    let on_an_axis = (0..2).filter_map(|map| maps.outermost_on_axis(map)).find(is_outside);
    let (verdict, fault) = match (worst.filter(is_outside).or(on_an_axis), zero) {
        (None, None) => (StabilityClass::Stable, None),
        (None, Some(frequency)) => {
            let cause = format!(
                "the denominator touches zero, or is too near it to tell, on the unit surface at frequency {frequency}"
            );
            (StabilityClass::Marginal, Some(Fault { cause, frequency }))
        }
        (Some(root), _) => {
            let condition = match on_an_axis {
                Some(root) => format!("{} has a root outside the unit circle", ["A(z1, 1)", "A(1, z2)"][root.map]),
                None => "the denominator is zero on the unit surface".into(),
            };
            let frequency = root.frequency;
            let radius = radius_text(root.radius());
            let cause =
                format!("{condition}; the worst root is z{} of radius {radius} at frequency {frequency}", root.map + 1);
            (StabilityClass::Unstable, Some(Fault { cause, frequency }))
        }
    };
    let root_radius = Some(worst.map_or(0.0, |root| root.radius()));
    Ok(Stability { verdict, root_radius, denominator_margin: None, fault })
}

/// Returns whether a recursive denominator is proven stable, and has no root beyond `radius` on a coarse sweep. This is
/// far quicker than a full verdict.
pub fn is_stable_within(denominator: &Kernel, radius: f64, control: &Control) -> Result<bool> {
    let maps = RootMaps::new(denominator)?;
    let sweeps = crate::engine::numeric::linspace(if denominator.is_real() { 0.0 } else { -1.0 }, 1.0, 33);
    let swept =
        sweeps.iter().all(|sweep| (0..2).all(|map| maps.roots_at(map, *sweep).all(|root| root.radius() < radius)));
    let on_axes = || (0..2).filter_map(|map| maps.outermost_on_axis(map)).all(|root| root.radius() < 1.0);
    Ok(swept && on_axes() && unit_surface::find_zero(denominator, control)?.is_none())
}

/// Tests the denominator of one noncausal section, which is stable if it has no zero on the plane.
fn noncausal(denominator: &Kernel, control: &Control) -> Result<Stability> {
    if let Some(frequency) = unit_surface::find_zero(denominator, control)? {
        let fault = Some(Fault { cause: format!("the denominator is zero at frequency {frequency}"), frequency });
        return Ok(Stability {
            verdict: StabilityClass::Unstable,
            root_radius: None,
            denominator_margin: Some(0.0),
            fault,
        });
    }
    let [least, greatest] = magnitude_range(denominator);
    Ok(Stability { denominator_margin: Some(least / greatest), ..Stability::UNCONDITIONAL })
}

/// Returns the minimum and the maximum magnitude of a small kernel's response.
pub fn magnitude_range(kernel: &Kernel) -> [f64; 2] {
    let axis = crate::engine::numeric::linspace(-1.0, 1.0, 129);
    let least = smallest(deepest_dips(&System::fir(kernel.clone()), 4).iter().map(|dip| dip.value));
    [least, largest(kernel.response_on_grid(&axis, &axis).iter().map(|a| a.norm_sqr())).sqrt()]
}
