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

/// How a kernel's taps are related through its centre, and what its mirror does to them.
///
/// Only a symmetric kernel can have both pairs of mirrors. For the other forms, "the mirror" is x → −x if the
/// [`Symmetry`] has `axes`, and x ↔ y if it has `diagonals`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// h(−k) = h(k), so the response is real.
    Symmetric,
    /// h(−k) = −h(k), so the response is imaginary. The mirror multiplies each tap by `mirror_sign`.
    Antisymmetric { mirror_sign: f64 },
    /// Opposite taps are unrelated, so the response is complex. The mirror multiplies each tap by `mirror_sign`.
    /// With `is_turned`, the other mirror of the pair is meant: y → −y, or x ↔ −y.
    General { mirror_sign: f64, is_turned: bool },
}

impl Form {
    /// An antisymmetric kernel, for use with no mirror.
    pub const ANTISYMMETRIC: Self = Self::Antisymmetric { mirror_sign: 1.0 };
    /// A general kernel, for use with no mirror.
    pub const GENERAL: Self = Self::General { mirror_sign: 1.0, is_turned: false };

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

    /// The offsets of the taps that are tied to the one at `k`, starting with `k`. [`Self::sign`] gives their signs.
    /// A tap on a mirror line is listed more than once.
    pub fn images(self, symmetry: Symmetry, k: Point) -> Vec<Point> {
        let mut images = symmetry.images(k);
        let Self::General { is_turned, .. } = self else {
            return images.into_iter().flat_map(|image| [image, -image]).collect();
        };
        if let Some(mirrored) = images.get_mut(1).filter(|_| is_turned) {
            *mirrored = -*mirrored;
        }
        images
    }

    /// The sign of the `n`th of [`Self::images`], relative to the first.
    pub fn sign(self, n: usize) -> f64 {
        match self {
            Self::Symmetric => 1.0,
            Self::Antisymmetric { mirror_sign } => [1.0, -1.0, mirror_sign, -mirror_sign][n],
            Self::General { mirror_sign, .. } => [1.0, mirror_sign][n],
        }
    }
}
