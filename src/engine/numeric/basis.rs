//! Represents a kernel's response as a linear combination of basis functions on the plane.
//!
//! Taps that a symmetry ties together form an *orbit*, and share one unknown. The unknown's basis function is the mean
//! response of those taps. With their offsets k measured from the kernel's centre, a tap's response has the real part
//! cos(π k·f) and the imaginary part −sin(π k·f). A symmetric kernel has only the real part, and an antisymmetric
//! kernel only the imaginary part. That single part is the kernel's *amplitude*.

use ndarray::Array2;

use super::{Complex, Form, Point, Symmetry, point};

/// The real or the imaginary part of a complex response.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Component {
    Real,
    Imaginary,
}

impl Component {
    pub fn of(self, value: Complex) -> f64 {
        match self {
            Self::Real => value.re,
            Self::Imaginary => value.im,
        }
    }
}

/// The basis functions for kernels of one size and symmetry.
#[derive(Clone, Debug)]
pub struct Basis {
    /// The kernel's `[width, height]`.
    pub size: [usize; 2],
    pub symmetry: Symmetry,
    pub form: Form,
    /// For each unknown, the `[row, column]` of its taps, in the order of [`Form::images`].
    pub orbits: Vec<Vec<[usize; 2]>>,
}

/// Returns the offset of the tap at `[row, column]` from the centre of a kernel of this `[width, height]`.
pub fn offset_from_centre(size: [usize; 2], [row, column]: [usize; 2]) -> Point {
    point(column as f64, row as f64) - point(size[0] as f64 - 1.0, size[1] as f64 - 1.0) * 0.5
}

impl Basis {
    /// Creates the full basis for this size and symmetry. The unknown of the centre tap comes first, if there is one.
    pub fn new(size: [usize; 2], symmetry: Symmetry, form: Form) -> Self {
        let symmetry = symmetry.in_frame(size);
        let corner = offset_from_centre(size, [0, 0]);
        let index = |k: Point| [(k.y - corner.y) as usize, (k.x - corner.x) as usize];
        let represents_its_orbit = |k: &Point| match form {
            Form::General { .. } => form.images(symmetry, *k).iter().all(|image| index(*image) <= index(*k)),
            _ => symmetry.fold(*k) == *k,
        };
        // A tap that the symmetry forces to equal its own negative is zero, and gets no unknown.
        let is_free = |images: &Vec<Point>| (0..images.len()).all(|n| images[n] != images[0] || form.sign(n) > 0.0);
        let mut orbits: Vec<Vec<Point>> = ndarray::indices((size[1], size[0]))
            .into_iter()
            .map(|tap| offset_from_centre(size, tap.into()))
            .filter(represents_its_orbit)
            .map(|k| form.images(symmetry, k))
            .filter(is_free)
            .collect();
        if form.is_general() {
            orbits.sort_by(|a, b| a[0].length().total_cmp(&b[0].length()));
        }
        let orbits = orbits.into_iter().map(|images| images.into_iter().map(index).collect()).collect();
        Self { size, symmetry, form, orbits }
    }

    /// Returns the parts of the response that are not zero. For a linear-phase kernel, the only one is its amplitude.
    pub fn components(&self) -> &'static [Component] {
        match self.form {
            Form::Symmetric => &[Component::Real],
            Form::Antisymmetric { .. } => &[Component::Imaginary],
            Form::General { .. } => &[Component::Real, Component::Imaginary],
        }
    }

    /// Keeps only the unknowns whose taps all pass `is_allowed`, which takes a `[row, column]`.
    pub fn restricted_to(mut self, is_allowed: impl Fn([usize; 2]) -> bool) -> Self {
        self.orbits.retain(|orbit| orbit.iter().all(|tap| is_allowed(*tap)));
        self
    }

    /// Keeps only the unknowns that lie within a smaller kernel around the same centre.
    pub fn within(&self, size: [usize; 2]) -> Self {
        let fits = |index: usize, axis: usize| (2 * index + 1).abs_diff(self.size[axis]) < size[axis];
        let orbits = self.orbits.iter().filter(|orbit| fits(orbit[0][1], 0) && fits(orbit[0][0], 1)).cloned().collect();
        Self { orbits, ..*self }
    }

    /// Keeps only the unknowns with these indices.
    pub fn only(&self, kept: &[usize]) -> Self {
        Self { orbits: kept.iter().map(|j| self.orbits[*j].clone()).collect(), ..*self }
    }

    pub fn unknowns(&self) -> usize {
        self.orbits.len()
    }

    /// Returns the number of entries in each orbit. A tap that lies on a mirror line appears more than once.
    pub fn orbit_length(&self) -> usize {
        if self.form.is_general() { self.symmetry.order() / 2 } else { self.symmetry.order() }
    }

    /// Returns the signed fraction of an unknown that the `n`th entry of its orbit gets.
    pub fn share(&self, n: usize) -> f64 {
        self.form.sign(n) / self.orbit_length() as f64
    }

    /// Returns the kernel's taps for these values of the unknowns.
    pub fn taps(&self, unknowns: &[f64]) -> Array2<f64> {
        let mut taps = Array2::zeros((self.size[1], self.size[0]));
        for (j, (orbit, value)) in self.orbits.iter().zip(unknowns).enumerate() {
            let magnitude = value / self.distinct_taps(j);
            for (n, tap) in orbit.iter().enumerate() {
                // Adding zero turns -0 into 0.
                taps[*tap] = self.form.sign(n) * magnitude + 0.0;
            }
        }
        taps
    }

    /// Applies the transpose of [`Self::taps`]: returns the signed mean of `per_tap` over each orbit.
    pub fn gather(&self, per_tap: impl Fn([usize; 2]) -> f64) -> Vec<f64> {
        let mean = |orbit: &Vec<_>| orbit.iter().enumerate().map(|(n, tap)| self.share(n) * per_tap(*tap)).sum();
        self.orbits.iter().map(mean).collect()
    }

    /// Returns the unknowns of the kernel that is nearest to `taps`, after cropping or padding them around their
    /// centre.
    pub fn nearest(&self, taps: &Array2<f64>) -> Vec<f64> {
        let shift = |index: usize, ours: usize, theirs: usize| (index + theirs / 2).wrapping_sub(ours / 2);
        let at = |[row, column]: [usize; 2]| {
            let index = [shift(row, self.size[1], taps.nrows()), shift(column, self.size[0], taps.ncols())];
            taps.get(index).copied().unwrap_or(0.0)
        };
        self.gather(at).iter().enumerate().map(|(j, mean)| mean * self.distinct_taps(j)).collect()
    }

    /// Returns the mean square, over the plane, of the difference between the responses of two sets of unknowns.
    pub fn mean_square_between(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).enumerate().map(|(j, (a, b))| (a - b).powi(2) / self.distinct_taps(j)).sum()
    }

    /// Returns the number of distinct taps that share unknown `j`. It is the reciprocal of the mean square of that
    /// basis function.
    pub fn distinct_taps(&self, j: usize) -> f64 {
        let orbit = &self.orbits[j];
        (orbit.len() / orbit.iter().filter(|tap| **tap == orbit[0]).count()) as f64
    }
}
