//! Designs that start from what is in an image.

use ndarray::Array2;

use super::{Design, Method};
use crate::engine::analysis::spectrum::{Estimator, motion};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Band, Inverse, PlaneArray, Profile, Shape};
use crate::engine::{Control, Result, ensure};

const NOTCH_RADIUS: f64 = 0.008;

/// Passes everything, and keeps the mean exactly.
pub fn all_pass(name: &str, tolerance: f64) -> Design {
    Design::new(name, vec![Band::new(1.0, tolerance, Vec::new(), Vec::new())])
}

/// What notches are cut into, where there is no other design.
pub fn notchable() -> Design {
    all_pass("Notches", 0.02)
}

/// `design` with a stop band of −40 dB at each frequency, and a transition cleared around it.
pub fn with_notches(mut design: Design, frequencies: &[Point]) -> Design {
    let is_notch = |band: &Band| {
        band.gain == 0.0
            && !band.inside.is_empty()
            && band.inside.iter().all(|shape| shape.figure().bounding_circle().1 < 0.05)
    };
    for &f in frequencies {
        let index = design.bands.iter().position(is_notch).unwrap_or_else(|| {
            design.bands.push(Band::new(0.0, 0.01, Vec::new(), Vec::new()));
            design.bands.len() - 1
        });
        if design.bands[index].inside.iter().any(|shape| shape.figure().depth(f).max(shape.figure().depth(-f)) > 0.0) {
            continue;
        }
        // The transition keeps clear of DC, and goes on across the plane's periodic edge.
        let clearing = (0.7 * f.length()).clamp(3.0 * NOTCH_RADIUS, 0.13);
        let images = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)]
            .map(|(x, y)| f - point(2.0 * x * f.x.signum(), 2.0 * y * f.y.signum()));
        for image in images.into_iter().filter(|image| image.reach() < 1.0 + clearing) {
            design.clear_around(index, &Shape::circle(image, clearing));
        }
        design.bands[index].inside.push(Shape::circle(f, NOTCH_RADIUS));
    }
    design
}

/// Wiener's filter for a signal in white noise, both estimated from the noisy image.
pub fn wiener_profile(image: &Array2<f64>, control: &Control) -> Result<Profile> {
    const SIDE: usize = 64;
    let spectrum = Estimator::Averaged.estimate(image, [SIDE; 2], Some(SIDE - 1), control)?;
    let place =
        |(row, column): (usize, usize)| point(column as f64, row as f64) * (2.0 / SIDE as f64) - point(1.0, 1.0);
    // An image has little power of its own in the plane's corners.
    let mut corners: Vec<f64> =
        spectrum.indexed_iter().filter(|(index, _)| place(*index).length() > 1.0).map(|(_, power)| *power).collect();
    corners.sort_by(f64::total_cmp);
    let noise = corners[corners.len() / 2];
    ensure!(noise > 0.0, NoSolution, "the image is flat, so it has no noise to measure");
    // Far from DC the signal is a small difference of large numbers, so it is averaged over a wider patch there.
    // Weighting by the radius squared levels a natural image's fall, so that the mean is not biased by it.
    let level = |f: Point| f.dot(f) + 1e-3;
    let signal = Array2::from_shape_fn(spectrum.dim(), |index| {
        let f = place(index);
        let width = 0.01 + 0.14 * place(index).length();
        let near = spectrum
            .indexed_iter()
            .map(|(other, power)| (place(other), (place(other) - f).wrapped().length() / width, power));
        let weighted = near
            .filter(|(_, distance, _)| *distance < 2.5)
            .map(|(at, distance, power)| ((-0.5 * distance * distance).exp(), (power - noise) * level(at)));
        let (sum, total) =
            weighted.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
        (100.0 * (sum / total / level(f)).max(0.01 * noise).log10()).round() / 10.0
    });
    Ok(Profile::Wiener {
        signal: PlaneArray::new(&signal)?,
        noise: significant(noise, 4).parse().unwrap_or(noise),
        alpha: 1.0,
        beta: 1.0,
    })
}

pub fn wiener(image: &Array2<f64>, control: &Control) -> Result<Design> {
    let mut design = all_pass("Wiener denoising", 0.04);
    design.bands[0].profile = Some(wiener_profile(image, control)?);
    Ok(design)
}

/// Undoes the motion blur that is found in the image. Sampling reaches the large sizes that a long blur needs.
pub fn deblur(image: &Array2<f64>) -> Result<Design> {
    let mut design = all_pass("Motion deblurring", 0.5);
    design.bands[0].profile =
        Some(Profile::Deblur { blur: motion::find(image)?, inverse: Inverse::Wiener { noise: 0.2 } });
    design.method = Method::FrequencySampling(Default::default()).into();
    Ok(design)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::engine::analysis::spectrum::peaks;
    use crate::engine::apply::degrade::{Degradation, nmse};
    use crate::engine::apply::{Filtering, Options};
    use crate::engine::design::{Session, run};
    use crate::engine::raster::scenes::Scene;
    use crate::engine::raster::{Raster, Tile};

    /// The improvement in decibels from a design that sees only the spoilt image.
    fn improvement(degradation: &Degradation, design: impl Fn(&Array2<f64>) -> Design) -> f64 {
        let control = Control::default();
        let whole = Tile::whole([512, 512]);
        let clean = Raster::new(vec![Scene::Soft.raster().grey(whole)], Default::default());
        let spoilt = degradation.apply(&clean, &control).unwrap();
        let outcome = run(&design(&spoilt.grey(whole)), Session::default(), &control).unwrap();
        assert_eq!(outcome.report.met, Some(true));
        let restored = Filtering::new(
            Arc::new(outcome.proposal.system),
            Options { continue_patterns: true, ..Options::default() },
            &control,
        )
        .unwrap()
        .run(&spoilt, whole, &control)
        .unwrap();
        10.0 * (nmse(&clean, &spoilt) / nmse(&clean, &restored)).log10()
    }

    #[test]
    fn motion_blur_is_found_and_undone() {
        use crate::engine::spec::Blur;
        let blur = Some(Blur::Motion { length: 13.0, angle: 25.0 });
        let gain = improvement(&Degradation { blur, noise_snr: Some(40.0), ..Degradation::default() }, |image| {
            let Ok(Blur::Motion { length, angle }) = motion::find(image) else { panic!("no blur was found") };
            assert!((length - 13.0).abs() < 0.7 && (angle - 25.0).abs() < 3.0, "{length} at {angle}");
            deblur(image).unwrap()
        });
        assert!(gain > 3.0, "{gain} dB");
        assert!(motion::find(&Scene::DeadLeaves.raster().grey(Tile::whole([512, 512]))).is_err());
    }

    #[test]
    fn the_automatic_notch_and_the_wiener_design_restore_an_image() {
        let notches = |image: &Array2<f64>| {
            with_notches(all_pass("", 0.02), &peaks::find(image).iter().map(|peak| peak.frequency).collect::<Vec<_>>())
        };
        let stripes =
            improvement(&Degradation { stripes: Some((point(0.43, -0.27), 1.0)), ..Degradation::default() }, notches);
        let noise = improvement(&Degradation { noise_snr: Some(7.0), ..Degradation::default() }, |image| {
            wiener(image, &Control::default()).unwrap()
        });
        assert!(stripes > 30.0 && noise > 7.0, "{stripes} dB and {noise} dB");
    }
}
