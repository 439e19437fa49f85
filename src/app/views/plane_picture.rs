//! Paints the magnitude on the visible part of the plane, with contour lines and violations, off the window's thread.

use egui::Color32;
use ndarray::Array2;
use rayon::prelude::*;

use super::heat::{Heat, Scale};

use crate::app::theme::{ColourMap, VIOLATION};
use crate::app::work::Solved;
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::survey::Surface;
use crate::engine::numeric::{Point, decibels, largest, linspace, point, smallest};
use crate::engine::spec::{Band, Spec, Transition};

/// The part of the plane in view, and how it is shown.
#[derive(Clone, Copy, PartialEq)]
pub struct Canvas {
    pub bounds: [Point; 2],
    pub pixels: usize,
    pub decibels: bool,
}

/// A range that shows every band's limits, whatever the filter does.
pub fn scale_for(bands: &[Band], peak: f64, in_decibels: bool) -> Scale {
    let rays = || (0..64).map(|n| Point::toward(f64::from(n % 4) * 45.0) * (f64::from(n / 4) / 15.0));
    let sound = bands.iter().filter(|band| band.check().is_ok());
    let limits = largest(sound.map(|band| largest(rays().map(|f| band.gain_at(f))) + band.tolerance));
    let top =
        if limits > peak / 1.5 && (peak == 0.0 || limits < 1.5 * peak) { limits } else { peak.clamp(1e-12, 1e12) };
    if !in_decibels {
        return Scale { map: ColourMap::Sequential, range: [0.0, top], unit: "gain" };
    }
    let lowest = smallest(bands.iter().map(|band| band.tolerance)).min(top / 30.0);
    Scale {
        map: ColourMap::Sequential,
        range: [((decibels(lowest) - 20.0) / 10.0).floor() * 10.0, decibels(top)],
        unit: "dB",
    }
}

/// How much of a pixel the nearest contour line covers, from the value there and its change over a pixel.
pub fn contour_cover(levels: &Array2<f64>, [row, column]: [usize; 2], step: f64) -> f32 {
    let value = levels[[row, column]];
    let change = |other: [usize; 2]| levels.get(other).map_or(0.0, |other| other - value);
    let slope = point(change([row, column + 1]), change([row + 1, column])).length();
    let distance = (value - step * (value / step + 0.5).floor()).abs() / slope.max(1e-6 * step);
    // Lines closer than a few pixels would only be a smear.
    ((1.0 - distance).max(0.0) * (step / slope / 3.0 - 0.5).clamp(0.0, 1.0)) as f32
}

/// The centres of `pixels` cells along each axis.
pub fn pixel_centres([first, last]: [Point; 2], pixels: usize) -> [Vec<f64>; 2] {
    let half = (last - first) * (0.5 / pixels as f64);
    [linspace(first.x + half.x, last.x - half.x, pixels), linspace(first.y + half.y, last.y - half.y, pixels)]
}

impl Canvas {
    pub fn paint(&self, ctx: &egui::Context, solved: &Solved, bands: &[Band]) -> Heat {
        let [xs, ys] = pixel_centres(self.bounds, self.pixels);
        let gains = Magnitude(&solved.system).on_grid(&xs, &ys);
        let verdict = solved.verdict.as_ref();
        let scale = scale_for(bands, verdict.map_or(0.0, |verdict| verdict.report.peak_gain), self.decibels);
        let mut levels = gains.clone();
        if self.decibels {
            levels.par_mapv_inplace(|gain| 20.0 * f64::from((gain as f32).max(1e-30).log10()));
        }
        let missed = verdict.filter(|verdict| verdict.report.worst_ratio() > Some(1.0));
        let spec = missed.and_then(|verdict| Spec::new(&verdict.work.design.bands, Transition::Free).ok());
        let step = scale.step(10.0);
        let pixels = (0..gains.len()).into_par_iter().with_min_len(4096).map(|index| {
            let place = [index / self.pixels, index % self.pixels];
            let (f, level) = (point(xs[place[1]], ys[place[0]]).wrapped(), levels[place]);
            let breaks = |band: &Band| (gains[place] - band.gain_at(f)).abs() > band.tolerance;
            if spec.as_ref().is_some_and(|spec| spec.each().any(|(band, region)| breaks(band) && region.contains(f))) {
                return if (place[0] + place[1]) % 6 < 4 { VIOLATION } else { Color32::from_rgb(120, 10, 10) };
            }
            // The line at the gain of a pass band would only trace its ripple.
            let inner = level > scale.range[0] + step / 2.0 && level < scale.range[1] - step / 2.0;
            scale
                .colour(level)
                .lerp_to_gamma(Color32::BLACK, if inner { 0.35 * contour_cover(&levels, place, step) } else { 0.0 })
        });
        let pixels = pixels.collect();
        Heat::painted(ctx, levels, pixels, self.bounds, scale)
    }
}
