//! Finds where a band's gain has fine detail, which a grid made for the filter's ripples would miss.

use std::f64::consts::PI;

use super::{Band, Blur, Formula, Inverse};
use crate::engine::numeric::extrema::Grid;
use crate::engine::numeric::{Point, linspace, point};

/// The approximate spacing of the coarsest grid on which a filter is measured for its verdict (1 / 192).
const COARSE_SPACING: f64 = 0.005;
/// The most circles for one band. Each costs as much to search as a shape's outline.
const MOST_RINGS: usize = 64;
/// The most grid intervals per unit of frequency, in the lattice of a gain that is given by a formula.
const FINEST_LATTICE: f64 = 1024.0;

impl Band {
    /// Returns a grid at the gain's own resolution, if that may be finer than the filter's. It covers half the plane,
    /// or only the lobe of a Gabor profile.
    pub fn lattice(&self) -> Option<Grid> {
        let profile = self.profile.as_ref()?;
        let own = match &profile.formula {
            Formula::Array { rows: array } | Formula::Wiener { signal: array, .. } => array.lattice(1),
            Formula::Deblur { blur, inverse } => deblurring_lattice(blur, inverse)?,
            Formula::Gabor { frequency, sigma, .. } => gabor_lattice(*frequency, *sigma)?,
            _ => return None,
        };
        let unscaled = |lines: Vec<f64>, scale: f64| lines.into_iter().map(|line| line / scale).collect();
        Some(Grid { xs: unscaled(own.xs, profile.scale.x), ys: unscaled(own.ys, profile.scale.y) })
    }

    /// Returns the spacing at which to sample an edge that crosses the cells of `lattice`.
    pub fn edge_spacing_on(lattice: &Grid) -> f64 {
        lattice.step().x.min(lattice.step().y) / 8.0
    }

    /// Returns the radii of the circles around DC on which the gain bends sharply, compared with the tolerance.
    pub fn rings(&self) -> Vec<f64> {
        let Some(profile) = &self.profile else { return Vec::new() };
        // The candidate radii are a quarter of an octave apart, from an eighth of the formula's scale to four times
        // that scale.
        let around = |scale: f64| (-12..=8).map(|step| scale * 2f64.powf(f64::from(step) / 4.0)).collect();
        let radii: Vec<f64> = match &profile.formula {
            Formula::Radial { points, .. } => points.iter().map(|knot| knot.x).collect(),
            Formula::Butterworth { cutoff, .. } => around(*cutoff),
            Formula::Gaussian { sigma } | Formula::LaplacianOfGaussian { sigma } | Formula::Unsharp { sigma, .. } => {
                around(2f64.sqrt() / (PI * sigma))
            }
            Formula::Continuation { height, .. } if *height > 0.0 => around(1.0 / (PI * height)),
            _ => Vec::new(),
        };
        // If the axes are scaled differently, the gain's contours are ellipses. Use circles of their geometric mean
        // radius, which cross them.
        let radii = radii.into_iter().map(|radius| radius / (profile.scale.x * profile.scale.y).sqrt());
        let gain = |radius: f64| self.target_at(point(radius, 0.0));
        let bend =
            |radius: f64| (gain(radius) - (gain(radius - COARSE_SPACING) + gain(radius + COARSE_SPACING)) / 2.0).abs();
        let mut sharp: Vec<f64> =
            radii.filter(|radius| *radius > 0.0 && bend(*radius) > 0.05 * self.tolerance).collect();
        sharp.sort_by(|a, b| bend(*b).total_cmp(&bend(*a)));
        sharp.truncate(MOST_RINGS);
        sharp
    }
}

/// Returns a grid over a Gabor lobe, out to four standard deviations, if the lobe is too narrow for the coarse grid.
fn gabor_lattice(frequency: Point, sigma: f64) -> Option<Grid> {
    let half_width = 4.0 / (PI * sigma);
    (half_width < 16.0 * COARSE_SPACING).then(|| {
        Grid::covering([frequency.x, frequency.y].map(|middle| linspace(middle - half_width, middle + half_width, 33)))
    })
}

/// Returns a grid that resolves an inverse filter, whose gain swings to its maximum and back beside each zero of the
/// blur.
fn deblurring_lattice(blur: &Blur, inverse: &Inverse) -> Option<Grid> {
    let greatest_gain = match inverse {
        Inverse::Capped { cap } => *cap,
        Inverse::Iterative { steps } => f64::from(*steps).sqrt(),
        Inverse::Wiener { noise } => (Inverse::SPECTRUM_KNEE * noise).sqrt().recip(),
    };
    // Estimate the slope of the blur's response at its first zero.
    let slope = match blur {
        Blur::Motion { length, .. } => length / 2.0,
        Blur::Defocus { radius } => *radius,
        Blur::Gaussian { sigma } => *sigma,
        Blur::Measured { response } => return Some(response.lattice(2)),
        Blur::PointSpread { rows } => rows.size()[0].max(rows.size()[1]) as f64 / 4.0,
    };
    let density = (4.0 * slope * greatest_gain.max(1.0)).min(FINEST_LATTICE);
    let intervals = density as usize;
    (density * COARSE_SPACING > 1.0)
        .then(|| Grid::covering([linspace(-1.0, 1.0, 2 * intervals + 1), linspace(0.0, 1.0, intervals + 1)]))
}
