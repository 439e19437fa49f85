//! Reads values off a chart, for the read-out under the pointer.

use std::sync::Arc;

use super::axis::{Axis, number};
use super::field::Field;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, decibels};

/// The source of a chart's read-outs.
#[derive(Clone)]
pub enum Probe {
    /// The chart's own curves.
    Curves,
    /// A filter's gain, evaluated at the exact frequency instead of at the nearest cell.
    Gain(Arc<System>),
    Field(Arc<Field>),
    Spots(Arc<[Reading]>),
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub at: Point,
    pub text: String,
    /// The corresponding point of the frequency plane, if the chart shows a different plane.
    pub frequency: Option<Point>,
}

impl Probe {
    pub(super) fn read(&self, [x, y]: &[Axis; 2], at: Point, radius: f64) -> Option<Reading> {
        let reading = |value: String| Reading {
            at,
            text: format!("{value} at ({}, {})", x.describe(at.x), y.describe(at.y)),
            frequency: None,
        };
        match self {
            Self::Curves => None,
            Self::Gain(system) => {
                let gain = system.response_at(&[at])[0].norm();
                Some(reading(format!(
                    "gain {}, {} dB",
                    number(gain, 4),
                    number((100.0 * decibels(gain)).round() / 100.0, 6)
                )))
            }
            Self::Field(field) => {
                let value = field.value_at(at).filter(|value| !value.is_nan())?;
                let [low, high] = field.scale.range;
                let is_round_off = value.abs() < 1e-7 * (high - low);
                Some(reading(format!("{} {}", field.scale.unit, number(if is_round_off { 0.0 } else { value }, 3))))
            }
            Self::Spots(spots) => {
                let distance = |spot: &&Reading| (spot.at - at).length();
                let nearest = spots.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
                nearest.filter(|spot| distance(spot) <= radius).cloned()
            }
        }
    }
}

/// Reads the curves at `at`. Takes each curve's nearest point in x, and returns whichever of those is nearest in y.
pub fn on_curves<'a>(
    curves: impl Iterator<Item = (&'a str, &'a [Point])>,
    [x, y]: &[Axis; 2],
    at: Point,
) -> Option<Reading> {
    let nearest_in_x = curves.filter_map(|(name, points)| {
        let known = points.iter().filter(|p| p.y.is_finite());
        Some((name, *known.min_by(|a, b| (a.x - at.x).abs().total_cmp(&(b.x - at.x).abs()))?))
    });
    let (name, at) = nearest_in_x.min_by(|a, b| (a.1.y - at.y).abs().total_cmp(&(b.1.y - at.y).abs()))?;
    let prefix = if name.is_empty() { String::new() } else { format!("{name}: ") };
    Some(Reading { at, text: format!("{prefix}{} at {}", y.describe(at.y), x.describe(at.x)), frequency: None })
}
