//! The bands and shapes from which a design is built.

use crate::engine::numeric::Point;
use crate::engine::spec;

/// A region of the frequency plane, in fractions of Nyquist. It always includes its mirror image through DC.
///
/// ```
/// use filterplane::Shape;
///
/// assert_eq!(Shape::circle(0.4), Shape::ellipse([0.4, 0.4], [0.0, 0.0], 0.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Shape(spec::Shape);

impl Shape {
    /// Creates a disc centred on DC.
    pub fn circle(radius: f64) -> Self {
        Self::ellipse([radius; 2], [0.0; 2], 0.0)
    }

    /// Creates an ellipse with these radii, rotated about its centre by `angle` degrees from +x toward +y.
    pub fn ellipse(radii: [f64; 2], center: [f64; 2], angle: f64) -> Self {
        Self(spec::Shape::Ellipse { radii: radii.into(), center: center.into(), angle })
    }

    /// Creates a rectangle with this half width and half height, rotated about its centre by `angle` degrees.
    pub fn rectangle(half_size: [f64; 2], center: [f64; 2], angle: f64) -> Self {
        Self(spec::Shape::Rectangle { half_size: half_size.into(), center: center.into(), angle })
    }

    /// Creates a polygon with these corners, each given as `[fx, fy]`.
    pub fn polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self(spec::Shape::Polygon { points: corners.into_iter().map(Point::from).collect() })
    }

    /// Creates a wedge with its apex at DC, covering the directions within `half_angle` of `angle`. Both are in
    /// degrees, and `angle` runs from +x toward +y.
    pub fn wedge(angle: f64, half_angle: f64) -> Self {
        Self(spec::Shape::Wedge { angle, half_angle })
    }
}

/// A region of the frequency plane, with its target gain and its tolerance (the largest error allowed).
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
    /// Creates a band that covers the whole plane. Use [`Self::inside`] and [`Self::outside`] to restrict it.
    pub fn new(gain: f64, tolerance: f64) -> Self {
        Self(spec::Band::new(gain, tolerance, Vec::new(), Vec::new()))
    }

    /// Restricts the band to the inside of a shape. If this is called more than once, the band is the union of the
    /// shapes.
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
