//! The phase of the targets, and the symmetry that the specification allows a kernel to have.

use std::f64::consts::PI;

use super::specification::coarse_grid;
use super::{Band, Nyquist, Parity, Spec, Support};
use crate::engine::numeric::{Complex, Form, Point, Symmetry, magnitude, point};

const AXES: Symmetry = Symmetry { axes: true, diagonals: false };
const DIAGONALS: Symmetry = Symmetry { axes: false, diagonals: true };

impl Spec {
    /// Returns whether the band's error is the complex |H − target|. Otherwise only the magnitude of H counts.
    pub fn has_phase(&self, band: &Band) -> bool {
        self.constraints.delay.is_some() || matches!(band.parity(), Parity::Odd | Parity::Mixed)
    }

    /// Returns the frequency response of the delay alone.
    pub fn delay_at(&self, f: Point) -> Complex {
        self.constraints.delay.map_or(Complex::ONE, |delay| Complex::cis(-PI * f.dot(delay)))
    }

    /// Returns the band's complex target at `f`, including the delay.
    pub fn target(&self, band: &Band, f: Point) -> Complex {
        if band.gain == 0.0 { Complex::ZERO } else { band.value_at(f) * self.delay_at(f) }
    }

    /// Returns the band's error at `f`, for a filter that has this `response` there.
    pub fn error(&self, band: &Band, f: Point, response: Complex) -> f64 {
        if self.has_phase(band) {
            magnitude(response - self.target(band, f))
        } else {
            (magnitude(response) - band.gain_at(f)).abs()
        }
    }

    /// Returns whether the targets change sign through the origin, as a derivative's does.
    pub fn is_antisymmetric(&self) -> bool {
        self.bands.iter().any(Band::is_antisymmetric)
    }

    /// Returns the most general parity of any band, ignoring the delay.
    pub fn parity(&self) -> Parity {
        self.bands.iter().map(Band::parity).max().unwrap_or(Parity::Even)
    }

    /// Returns whether the best kernel may be neither symmetric nor antisymmetric.
    pub fn needs_a_general_kernel(&self) -> bool {
        let is_delayed = self.constraints.delay.is_some_and(|delay| delay != Point::ZERO);
        let can_use_asymmetry = self.has_an_asymmetric_mask() && self.bands.iter().any(|band| self.has_phase(band));
        self.parity() > Parity::Odd || is_delayed || can_use_asymmetry
    }

    /// Returns whether the support is an asymmetric mask: one that allows some tap but not its opposite.
    pub fn has_an_asymmetric_mask(&self) -> bool {
        let Support::Mask(mask) = &self.constraints.support else { return false };
        !mask.iter().eq(mask.slice(ndarray::s![..;-1, ..;-1]))
    }

    /// Returns the mirror symmetries and the form that the specification allows a kernel to have. The problem is
    /// convex, so some kernel with this symmetry is optimal.
    pub fn kernel_symmetry(&self) -> (Symmetry, Form) {
        let mut probes: Vec<Point> =
            self.regions.iter().flat_map(|region| region.probes(0.05)).chain(coarse_grid()).collect();
        // A single cell of an array can break a symmetry, so probe every cell.
        for lattice in self.bands.iter().filter_map(Band::lattice) {
            probes.extend(lattice.points().filter(|f| f.max_norm() < 1.0));
        }
        let signs = [1.0, -1.0].into_iter();
        let forms: Vec<Form> = if self.needs_a_general_kernel() {
            signs
                .flat_map(|mirror_sign| {
                    [false, true].map(|uses_other_mirror| Form::General { mirror_sign, uses_other_mirror })
                })
                .collect()
        } else if self.is_antisymmetric() {
            signs.map(|mirror_sign| Form::Antisymmetric { mirror_sign }).collect()
        } else {
            let [axes, diagonals] =
                [AXES, DIAGONALS].map(|mirror| self.is_invariant_under(mirror, Form::Symmetric, &probes));
            return (Symmetry { axes, diagonals }, Form::Symmetric);
        };
        let mut candidates =
            [AXES, DIAGONALS].into_iter().flat_map(|mirror| forms.iter().map(move |form| (mirror, *form)));
        candidates
            .find(|(mirror, form)| self.is_invariant_under(*mirror, *form, &probes))
            .unwrap_or((Symmetry::default(), forms[0]))
    }

    /// Returns whether a mirror maps the bands, the support and the Nyquist lattice onto themselves.
    fn is_invariant_under(&self, mirror: Symmetry, form: Form, probes: &[Point]) -> bool {
        let index_of_the_image = if form.is_general() { 1 } else { 2 };
        let [of_x, of_y] = [point(1.0, 0.0), point(0.0, 1.0)].map(|axis| form.images(mirror, axis)[index_of_the_image]);
        let image = |f: Point| of_x * f.x + of_y * f.y;
        let is_covered = |from: Point, to: Point| {
            self.bands_at(from).all(|band| {
                let mirrored = self.target(band, from) * form.mirror_sign();
                let is_alike = |other: &Band| magnitude(self.target(other, to) - mirrored) <= 1e-6 * band.tolerance;
                self.bands_at(to).any(|other| other.tolerance == band.tolerance && is_alike(other))
            })
        };
        let keeps_the_lattice = match self.constraints.nyquist {
            Some(Nyquist::Rectangular([across, down])) => mirror.axes || across == down,
            _ => true,
        };
        keeps_the_lattice
            && self.constraints.support.is_mirrored(mirror, form)
            && probes.iter().all(|f| is_covered(*f, image(*f)) && is_covered(image(*f), *f))
    }
}
