//! The symmetries of the square that a real filter's response can have.

use super::{Point, point};

/// Every real filter is symmetric through the origin. These are the further symmetries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Symmetry {
    /// Mirrored in both axes.
    pub axes: bool,
    /// Mirrored in both diagonals.
    pub diagonals: bool,
}

impl Symmetry {
    pub fn order(self) -> usize {
        2 << (usize::from(self.axes) + usize::from(self.diagonals))
    }

    /// What is left of it in a kernel of this `[width, height]`.
    pub fn in_frame(self, size: [usize; 2]) -> Self {
        Self { diagonals: self.diagonals && size[0] == size[1], ..self }
    }

    /// The one point that stands for all of `p`'s images.
    pub fn fold(self, p: Point) -> Point {
        let p = if self.diagonals && p.y.abs() > p.x.abs() { point(p.y, p.x) } else { p };
        if self.axes {
            point(p.x.abs(), p.y.abs())
        } else if p.y < 0.0 || (p.y == 0.0 && p.x < 0.0) {
            -p
        } else {
            p
        }
    }

    /// The images of `p`, one of each pair ±q, starting with `p`.
    pub fn images(self, p: Point) -> Vec<Point> {
        let mut images = vec![p];
        if self.axes {
            images.push(point(-p.x, p.y));
        }
        if self.diagonals {
            images.extend(images.clone().iter().map(|q| point(q.y, q.x)));
        }
        images
    }
}
