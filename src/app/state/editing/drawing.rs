//! Turns a gesture on the frequency plane into a shape, and the shape into bands.

use strum::{IntoStaticStr, VariantArray};

use super::shapes::{Place, rounded_shape};
use crate::engine::design::Design;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Band, Region, Shape, simplified};

/// The default transition width, which a kernel of about 27×27 can achieve.
pub const USUAL_TRANSITION: f64 = 0.1;
pub const NEW_TOLERANCE: f64 = 0.05;
/// The widest transition around a notch, as a fraction of the shape's radius. A shape drawn around a peak already
/// contains all of it, so a wider one would only remove more of the scene. The value is empirical.
const NOTCH_SKIRT: f64 = 0.3;
/// The half angle, in degrees, of a wedge that is drawn outward from DC.
const RAY_HALF_ANGLE: f64 = 20.0;
/// The most corners that a lasso keeps. With many more, their handles would hide its outline.
const MOST_CORNERS: usize = 32;
/// A shape that misses DC by less than this fraction of its radius is taken to include it. This is an empirical
/// allowance for drawing by hand.
const DC_SLACK: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Tool {
    Ellipse,
    Rectangle,
    Wedge,
    Polygon,
    Lasso,
}

/// What a newly drawn shape does to the bands.
#[derive(Clone, Copy, Debug, Default, PartialEq, IntoStaticStr, VariantArray)]
pub enum Effect {
    /// A shape around DC becomes the pass band. Any other shape is added to the stop band.
    #[default]
    #[strum(serialize = "automatic: a pass band around DC, a notch elsewhere")]
    ByPlace,
    #[strum(serialize = "pass it, and stop the rest")]
    Pass,
    #[strum(serialize = "stop it, and pass the rest")]
    Stop,
    #[strum(serialize = "add it to what is passed")]
    AddPass,
    #[strum(serialize = "add it to what is stopped")]
    AddStop,
}

/// The settings for drawing on the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pencil {
    /// The selected tool. While there is one, a drag on the plane draws.
    pub tool: Option<Tool>,
    pub effect: Effect,
    /// The width of the transition around a new shape. `None` chooses one to suit the shape.
    pub transition: Option<f64>,
}

impl Tool {
    pub fn hint(self) -> &'static str {
        match self {
            Self::Ellipse => "Drag across the ellipse, or out from DC. Shift makes a circle",
            Self::Rectangle => "Drag across the rectangle, or out from DC. Shift makes a square",
            Self::Wedge => "Drag from one edge of the wedge to the other",
            Self::Polygon => "Click each corner, and then the first again",
            Self::Lasso => "Drag around the area",
        }
    }

    /// Returns the shape for the path that the pointer took. Points within `grain` of each other look the same on
    /// screen. `is_even` forces a circle or a square.
    pub fn shape(self, path: &[Point], grain: f64, is_even: bool) -> Option<Shape> {
        let (from, to) = (*path.first()?, *path.last()?);
        // A drag that starts or is centred within three grains of DC snaps to it. The distance is empirical.
        let is_from_dc = from.length() < 3.0 * grain;
        let middle = Some(from.lerp(to, 0.5)).filter(|middle| !is_from_dc && middle.length() > 3.0 * grain);
        let center = middle.unwrap_or(Point::ZERO);
        let diagonal = if is_from_dc { to } else { (to - from) * 0.5 };
        // A stroke along one axis gives a circle or a square, rather than a sliver.
        let is_even = is_even || diagonal.x.abs().min(diagonal.y.abs()) < grain;
        let size =
            if is_even { point(1.0, 1.0) * diagonal.max_norm() } else { point(diagonal.x.abs(), diagonal.y.abs()) };
        let shape = match self {
            Self::Ellipse => Shape::Ellipse { radii: size, center, angle: 0.0 },
            Self::Rectangle => Shape::Rectangle { half_size: size, center, angle: 0.0 },
            Self::Wedge if is_from_dc => Shape::Wedge { angle: to.degrees().round(), half_angle: RAY_HALF_ANGLE },
            Self::Wedge => {
                let half_turn = to.unrotated(from).degrees() / 2.0;
                Shape::Wedge {
                    angle: (from.degrees() + half_turn).round(),
                    half_angle: half_turn.abs().round().clamp(1.0, 80.0),
                }
            }
            Self::Polygon => Shape::Polygon { points: path.to_vec() },
            Self::Lasso => {
                // Simplify the path with a growing tolerance, until it has few enough corners.
                let mut ever_coarser = (0..20).map(|attempt| simplified(path, 0.5 * grain * 1.5f64.powi(attempt)));
                let mut points = ever_coarser.find(|corners| corners.len() <= MOST_CORNERS)?;
                points.pop_if(|last| (*last - from).length() < 2.0 * grain);
                Shape::Polygon { points }
            }
        };
        let shape = rounded_shape(shape);
        let is_visible =
            || shape.figure().bounding_circle().1 > grain && Region::new(std::slice::from_ref(&shape), &[]).has_area();
        (shape.check().is_ok() && is_visible()).then_some(shape)
    }
}

/// Whether the shape contains DC, or misses it so narrowly that it was meant to contain it.
fn is_around_dc(shape: &Shape) -> bool {
    let figure = shape.figure();
    figure.depth(Point::ZERO) > -DC_SLACK * figure.bounding_circle().1
}

/// Rounds a transition width to a whole number of thousandths, and to at least two.
fn in_thousandths(width: f64) -> f64 {
    (width * 1e3).round().max(2.0) / 1e3
}

impl Pencil {
    /// Returns the transition width for `shape`. The automatic width is narrower for a small shape, and covers at most
    /// half of the distance to DC.
    fn transition_around(self, shape: &Shape) -> f64 {
        let figure = shape.figure();
        let to_dc = Some(-figure.depth(Point::ZERO)).filter(|_| !is_around_dc(shape)).unwrap_or(f64::INFINITY);
        let suiting = USUAL_TRANSITION.min(figure.bounding_circle().1).min(to_dc / 2.0);
        self.transition.unwrap_or(in_thousandths(suiting))
    }

    /// Returns these settings with a notch's narrow transition, for a shape drawn over the spectrum. Returns `None` if
    /// the shape is not a notch.
    pub fn for_a_notch(self, shape: &Shape) -> Option<Self> {
        let stops = matches!(self.effect, Effect::ByPlace | Effect::Stop | Effect::AddStop);
        let skirt =
            || in_thousandths(self.transition_around(shape).min(NOTCH_SKIRT * shape.figure().bounding_circle().1));
        (stops && !is_around_dc(shape)).then(|| Self { transition: self.transition.or_else(|| Some(skirt())), ..self })
    }

    /// Returns the bands with `shape` added, and the shape's place among them.
    pub fn draw(self, design: &Design, shape: Shape) -> Option<(Vec<Band>, Place)> {
        let around = rounded_shape(shape.offset(self.transition_around(&shape))?);
        let passes_the_rest =
            design.bands.iter().any(|band| band.gain == 1.0 && band.inside.is_empty() && band.profile.is_none());
        let effect = match self.effect {
            Effect::ByPlace if is_around_dc(&shape) => Effect::Pass,
            Effect::ByPlace if passes_the_rest => Effect::AddStop,
            Effect::ByPlace => Effect::Stop,
            effect => effect,
        };
        let gain = f64::from(matches!(effect, Effect::Pass | Effect::AddPass));
        let tolerance =
            |gain: f64| design.bands.iter().find(|band| band.gain == gain).map_or(NEW_TOLERANCE, |band| band.tolerance);
        let band = |gain: f64, inside, outside| Band::new(gain, tolerance(gain), inside, outside);
        match effect {
            Effect::Pass => {
                return Some((vec![band(1.0, vec![shape], vec![]), band(0.0, vec![], vec![around])], (0, 0)));
            }
            Effect::Stop => {
                return Some((vec![band(1.0, vec![], vec![around]), band(0.0, vec![shape], vec![])], (1, 0)));
            }
            _ => {}
        }
        let mut design = design.clone();
        let takes_more = |band: &Band| {
            band.gain == gain && band.profile.is_none() && !band.inside.is_empty() && band.outside.is_empty()
        };
        let index = design.bands.iter().position(takes_more).unwrap_or(design.bands.len());
        if index == design.bands.len() {
            design.bands.push(band(gain, vec![], vec![]));
        }
        design.clear_around(index, &around);
        design.bands[index].inside.push(shape);
        let place = (index, design.bands[index].inside.len() - 1);
        Some((design.bands, place))
    }
}
