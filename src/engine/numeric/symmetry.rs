//! The symmetries of the square that a real filter's response can have.

use super::{Point, point};

/// The mirror symmetries of a response, beyond the symmetry through the origin that every real filter has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Symmetry {
    /// Whether the response is symmetric about both axes.
    pub axes: bool,
    /// Whether the response is symmetric about both diagonals.
    pub diagonals: bool,
}

impl Symmetry {
    /// Returns the number of images of a general point: 2, 4 or 8.
    pub fn order(self) -> usize {
        2 << (usize::from(self.axes) + usize::from(self.diagonals))
    }

    /// Returns the part of the symmetry that a kernel of this `[width, height]` can have. Only a square can be
    /// symmetric about its diagonals.
    pub fn in_frame(self, size: [usize; 2]) -> Self {
        Self { diagonals: self.diagonals && size[0] == size[1], ..self }
    }

    /// Maps `p` to the one point that represents all its images.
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

    /// Returns the images of `p`, starting with `p` itself. Only one of each pair ±q is included.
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

/// How a kernel's taps are related through its centre, and how they change under its mirror symmetry.
///
/// Only a symmetric kernel can have both pairs of mirrors. For the other forms, "the mirror" is x → −x if the
/// [`Symmetry`] has `axes`, and x ↔ y if it has `diagonals`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// h(−k) = h(k), so the response is real.
    Symmetric,
    /// h(−k) = −h(k), so the response is imaginary. The mirror multiplies each tap by `mirror_sign`.
    Antisymmetric { mirror_sign: f64 },
    /// Opposite taps are unrelated, so the response is complex. The mirror multiplies each tap by `mirror_sign`. With
    /// `uses_other_mirror`, the mirror is the other one of its pair: y → −y, or x ↔ −y.
    General { mirror_sign: f64, uses_other_mirror: bool },
}

impl Form {
    /// The form of an antisymmetric kernel that has no mirror symmetry.
    pub const ANTISYMMETRIC: Self = Self::Antisymmetric { mirror_sign: 1.0 };
    /// The form of a general kernel that has no mirror symmetry.
    pub const GENERAL: Self = Self::General { mirror_sign: 1.0, uses_other_mirror: false };

    pub fn is_antisymmetric(self) -> bool {
        matches!(self, Self::Antisymmetric { .. })
    }

    pub fn is_general(self) -> bool {
        matches!(self, Self::General { .. })
    }

    pub fn mirror_sign(self) -> f64 {
        match self {
            Self::Symmetric => 1.0,
            Self::Antisymmetric { mirror_sign } | Self::General { mirror_sign, .. } => mirror_sign,
        }
    }

    /// Returns the offsets of the taps that are tied to the one at `k`, starting with `k`. [`Self::sign`] gives their
    /// signs. A tap on a mirror line is listed more than once.
    pub fn images(self, symmetry: Symmetry, k: Point) -> Vec<Point> {
        let mut images = symmetry.images(k);
        let Self::General { uses_other_mirror, .. } = self else {
            return images.into_iter().flat_map(|image| [image, -image]).collect();
        };
        if let Some(mirrored) = images.get_mut(1).filter(|_| uses_other_mirror) {
            *mirrored = -*mirrored;
        }
        images
    }

    /// Returns the sign of the `n`th of [`Self::images`], relative to the first.
    pub fn sign(self, n: usize) -> f64 {
        match self {
            Self::Symmetric => 1.0,
            Self::Antisymmetric { mirror_sign } => [1.0, -1.0, mirror_sign, -mirror_sign][n],
            Self::General { mirror_sign, .. } => [1.0, mirror_sign][n],
        }
    }
}
