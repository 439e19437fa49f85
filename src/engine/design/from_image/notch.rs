//! Designs notches for the peaks and ridges in an image's spectrum.

use crate::engine::analysis::spectrum::faults::peaks::Sinusoid;
use crate::engine::analysis::spectrum::faults::ridges::Ridge;
use crate::engine::design::{Design, Method};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Band, Shape};

/// The tolerance of a notch's stop band, which is −40 dB.
const DEPTH: f64 = 0.01;
/// The smallest radius of a notch, as used for a pure sinusoid. It exceeds the error of the estimated frequency.
const LEAST_RADIUS: f64 = 0.0005;
/// The width of a notch's transition (its skirt) for methods with coefficients. A kernel of about 45×45 achieves it.
const KERNEL_SKIRT: f64 = 0.12;
/// The widest skirt for the taper. A wider one would act as a band-stop filter.
const WIDEST_SKIRT: f64 = 0.1;
/// A notch extends at most this fraction of the way to DC, so that the image's lowest frequencies are kept.
const TOWARD_DC: f64 = 0.7;
/// The radius at which a ridge's notch ends. It is beyond the plane's corners, at √2.
const RIDGE_END: f64 = 1.5;

/// Returns the all-pass design into which notches are cut when there is no other design.
pub fn notchable() -> Design {
    let mut design = Design::of_profile("Notches", 0.02, None);
    design.method = Method::TAPER.into();
    design
}

/// Returns `design` with a stop band over each peak and ridge, and a transition region around each. For a method with
/// coefficients, a peak's transition is made wide enough for a kernel.
pub fn with_notches(mut design: Design, peaks: &[Sinusoid], ridges: &[Ridge]) -> Design {
    for peak in peaks {
        let f = peak.frequency;
        let radii = point(peak.spread.radii.x.max(LEAST_RADIUS), peak.spread.radii.y.max(LEAST_RADIUS));
        let wanted = if design.method.options.is_taper() { peak.skirt.min(WIDEST_SKIRT) } else { KERNEL_SKIRT };
        let skirt = wanted.min(TOWARD_DC * f.length() - radii.max_norm()).max(LEAST_RADIUS);
        let around = |center: Point, margin: f64| Shape::Ellipse {
            radii: rounded(radii + point(margin, margin)),
            center,
            angle: peak.spread.angle.round() + 0.0,
        };
        // A notch near the plane's edge wraps around to the opposite side.
        let aliases = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)]
            .map(|(x, y)| f - point(2.0 * x * f.x.signum(), 2.0 * y * f.y.signum()));
        let reaching = |margin: f64| -> Vec<Shape> {
            let on_plane = aliases.iter().filter(|alias| alias.max_norm() < 1.0 + radii.max_norm() + margin);
            on_plane.map(|alias| around(*alias, margin)).collect()
        };
        cut_out(&mut design, f, &reaching(0.0), &reaching(skirt));
    }
    for ridge in ridges {
        let strip = |start: f64, half_width: f64| Shape::Rectangle {
            half_size: point((RIDGE_END - start) / 2.0, rounded(point(half_width, 0.0)).x),
            center: Point::toward(ridge.angle) * ((RIDGE_END + start) / 2.0),
            angle: ridge.angle,
        };
        let start = rounded(point(ridge.start, 0.0)).x;
        let clearing = strip(start - ridge.skirt.min(TOWARD_DC * start), ridge.half_width + ridge.skirt);
        cut_out(&mut design, Point::toward(ridge.angle) * 0.9, &[strip(start, ridge.half_width)], &[clearing]);
    }
    design
}

/// Rounds to three significant digits, to keep the saved design readable.
fn rounded(size: Point) -> Point {
    let [x, y] = [size.x, size.y].map(|value| significant(value, 3).parse().unwrap_or(value));
    point(x, y)
}

/// Adds `notch` to the design's band of notches, and cuts `clearing` out of the conflicting bands. Does nothing if that
/// band already covers `middle`.
fn cut_out(design: &mut Design, middle: Point, notch: &[Shape], clearing: &[Shape]) {
    let is_off_dc = |shape: &Shape| shape.figure().depth(Point::ZERO) < 0.0;
    let is_of_notches = |band: &Band| {
        band.gain == 0.0 && band.outside.is_empty() && !band.inside.is_empty() && band.inside.iter().all(is_off_dc)
    };
    let index = design.bands.iter().position(is_of_notches).unwrap_or_else(|| {
        design.bands.push(Band::new(0.0, DEPTH, Vec::new(), Vec::new()));
        design.bands.len() - 1
    });
    let covers = |shape: &Shape| shape.figure().depth(middle).max(shape.figure().depth(-middle)) > 0.0;
    if design.bands[index].inside.iter().any(covers) {
        return;
    }
    for shape in clearing {
        design.clear_around(index, shape);
    }
    design.bands[index].inside.extend_from_slice(notch);
}
