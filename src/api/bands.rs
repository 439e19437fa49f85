//! Bands and shapes, to build a design from.

use crate::engine::numeric::Point;
use crate::engine::spec;

/// A region of the frequency plane, in fractions of Nyquist. It always stands with its mirror image through DC.
///
/// ```
/// use filterplane::Shape;
///
/// assert_eq!(Shape::circle(0.4), Shape::ellipse([0.4, 0.4], [0.0, 0.0], 0.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Shape(spec::Shape);

impl Shape {
    /// A disc around DC.
    pub fn circle(radius: f64) -> Self {
        Self::ellipse([radius; 2], [0.0; 2], 0.0)
    }

    /// An ellipse with these radii, turned about its centre by `angle` degrees from +x toward +y.
    pub fn ellipse(radii: [f64; 2], center: [f64; 2], angle: f64) -> Self {
        Self(spec::Shape::Ellipse { radii: radii.into(), center: center.into(), angle })
    }

    /// A rectangle with this half width and half height, turned about its centre by `angle` degrees.
    pub fn rectangle(half_size: [f64; 2], center: [f64; 2], angle: f64) -> Self {
        Self(spec::Shape::Rectangle { half_size: half_size.into(), center: center.into(), angle })
    }

    /// A polygon with these corners, each `[fx, fy]`.
    pub fn polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self(spec::Shape::Polygon { points: corners.into_iter().map(Point::from).collect() })
    }

    /// The directions within `half_angle` of `angle`, in degrees from +x toward +y.
    pub fn wedge(angle: f64, half_angle: f64) -> Self {
        Self(spec::Shape::Wedge { angle, half_angle })
    }
}

/// A region of the plane, with the gain that is wanted there and the error that is allowed.
///
/// ```
/// use filterplane::{Band, Design, Shape};
///
/// let pass = Band::new(1.0, 0.05).inside(Shape::circle(0.3));
/// let stop = Band::new(0.0, 0.05).outside(Shape::circle(0.6));
/// let filter = Design::new([pass, stop])?.with_size(11, 11)?.filter()?;
/// assert_eq!(filter.report()?.met, Some(true));
/// assert_eq!(filter.taps().unwrap().dim(), (11, 11));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Band(pub(super) spec::Band);

impl Band {
    /// A band over the whole plane.
    pub fn new(gain: f64, tolerance: f64) -> Self {
        Self(spec::Band::new(gain, tolerance, Vec::new(), Vec::new()))
    }

    /// Adds a shape to the band. With any such shapes, the band is their union.
    pub fn inside(mut self, shape: Shape) -> Self {
        self.0.inside.push(shape.0);
        self
    }

    /// Cuts a shape out of the band.
    pub fn outside(mut self, shape: Shape) -> Self {
        self.0.outside.push(shape.0);
        self
    }
}
