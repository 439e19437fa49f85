//! Finds streaks, such as random offsets of rows or columns. Streaks make a ridge in the spectrum, which passes through
//! DC and is perpendicular to them.

use std::f64::consts::LN_2;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, Window, blocks, leakage, median, middle, square};
use crate::engine::numeric::{Point, linspace};

/// The most ridges that are reported.
const MOST_RIDGES: usize = 4;
/// Only the middle of a large image is used, up to this side in pixels. That is enough to find an angle to 0.03°.
const SIDE: usize = 2048;
/// The shortest side, in pixels, of the blocks in which a ridge is confirmed.
const SMALLEST_BLOCK: usize = 32;
/// A ridge is measured between these radii, where the scene's own power is low.
const RADII: [f64; 2] = [0.12, 0.95];
/// The number of points at which a ridge is sampled.
const PLACES: usize = 160;
/// The offsets, in bins, at which the flanks on both sides of a ridge are sampled.
const FLANKS: [f64; 8] = [-6.0, -5.0, -4.0, -3.0, 3.0, 4.0, 5.0, 6.0];
/// A ridge must exceed its flanks by this factor along half of its length. Photographs without streaks reach 2.6.
const OVER_FLANKS: f64 = 4.0;
/// A ridge must also have this contrast in most blocks of the image. One long edge makes a ridge too, but only in the
/// blocks that it crosses. The value is an empirical choice.
const IN_MOST_BLOCKS: f64 = 1.7;
/// A second search uses blocks this many times smaller than the image. Short streaks make a broad ridge, which is
/// narrow again at their coarser resolution.
const COARSER: usize = 4;

/// A ridge that was found in an image's spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ridge {
    /// The ridge's angle on the plane, from 0° to 180°. It is 0 for streaks down the columns, and 90 for streaks along
    /// the rows.
    pub angle: f64,
    /// The streaks' rms in the image's own units, in the channel where they are strongest.
    pub rms: f64,
    /// The ridge's height above its flanks.
    pub prominence_db: f64,
    /// The radius at which a notch should start. Nearer to DC, it would remove more of the scene than of the streaks.
    #[serde(skip)]
    pub start: f64,
    #[serde(skip)]
    pub half_width: f64,
    /// How far a notch should extend beyond `half_width`.
    #[serde(skip)]
    pub skirt: f64,
}

impl Ridge {
    pub fn describe(&self) -> String {
        match self.angle {
            0.0 => "streaks down the columns".into(),
            90.0 => "streaks along the rows".into(),
            angle => format!("streaks at {:.1}°", angle - 90.0),
        }
    }
}

/// Returns the ridges of all channels, strongest first.
pub fn find(channels: &[Array2<f64>]) -> Vec<Ridge> {
    let mut ridges: Vec<Ridge> = channels.iter().flat_map(|channel| in_channel(middle(channel, SIDE))).collect();
    ridges.sort_by(|a, b| b.rms.total_cmp(&a.rms));
    let mut distinct: Vec<Ridge> = Vec::new();
    for ridge in ridges {
        if distinct.len() < MOST_RIDGES && distinct.iter().all(|known| angle_between(known.angle, ridge.angle) > 2.0) {
            distinct.push(ridge);
        }
    }
    distinct
}

/// Returns the angle between two lines, in degrees from 0 to 90.
fn angle_between(a: f64, b: f64) -> f64 {
    ((a - b + 90.0).rem_euclid(180.0) - 90.0).abs()
}

fn in_channel(image: ArrayView2<f64>) -> Vec<Ridge> {
    let shorter = image.ncols().min(image.nrows());
    let of_blocks = |divisor: usize, count: usize| -> Vec<Power> {
        blocks(image, divisor, count).into_par_iter().map(|block| Power::of(block, Window::HANN, 1)).collect()
    };
    let mut ridges = Vec::new();
    if shorter >= 2 * SMALLEST_BLOCK {
        let whole = Power::of(image, Window::HANN, 1);
        let angles = crests(&whole);
        let halves = if angles.is_empty() { Vec::new() } else { of_blocks(2, 3) };
        let confirmed = angles.into_iter().filter(|angle| median_contrast(&halves, *angle) >= IN_MOST_BLOCKS);
        ridges.extend(confirmed.map(|angle| Line::new(&whole, angle).ridge(false)));
    }
    if shorter >= COARSER * SMALLEST_BLOCK {
        let parts = of_blocks(COARSER, COARSER);
        let mean = Power::averaged(&blocks(image, COARSER, COARSER), Window::HANN, 1);
        for angle in crests(&mean) {
            let is_new =
                ridges.iter().all(|known: &Ridge| angle_between(known.angle, angle) > resolution(&mean) * FLANKS[7]);
            if is_new && median_contrast(&parts, angle) >= OVER_FLANKS {
                ridges.push(Line::new(&mean, angle).ridge(true));
            }
        }
    }
    ridges
}

/// Returns the median, over the blocks, of the contrast of the line at `angle`.
fn median_contrast(blocks: &[Power], angle: f64) -> f64 {
    median(blocks.iter().map(|block| Line::new(block, angle).contrast()))
}

/// Returns the rotation, in degrees, that moves a line by one bin at the edge of the plane.
fn resolution(power: &Power) -> f64 {
    power.bin.max_norm().to_degrees()
}

/// Returns the angles at which a line through DC stands above its flanks, highest contrast first.
fn crests(power: &Power) -> Vec<f64> {
    let angle_count = 2 * (270.0 / resolution(power)).ceil() as usize;
    let contrast = |index: usize| {
        let angle = 180.0 * index as f64 / angle_count as f64;
        (angle, Line::new(power, angle).contrast())
    };
    let all: Vec<(f64, f64)> = (0..angle_count).into_par_iter().map(contrast).collect();
    let mut high: Vec<(f64, f64)> = all.iter().copied().filter(|(_, contrast)| *contrast >= OVER_FLANKS).collect();
    high.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut angles: Vec<f64> = Vec::new();
    for (angle, top) in high {
        if angles.len() == 2 * MOST_RIDGES
            || angles.iter().any(|known| angle_between(*known, angle) <= FLANKS[7] * resolution(power))
        {
            continue;
        }
        // The contrast is flat over about a bin, so the middle of that range gives a better angle than its maximum.
        let rotation_to = |other: f64| (other - angle + 90.0).rem_euclid(180.0) - 90.0;
        let crest = all.iter().filter(|(other, contrast)| {
            angle_between(*other, angle) < 3.0 * resolution(power) && *contrast > top / 2.0
        });
        let rotations: Vec<f64> = crest.map(|(other, _)| rotation_to(*other)).collect();
        let centre = angle + rotations.iter().sum::<f64>() / rotations.len().max(1) as f64;
        let axis = 90.0 * (centre / 90.0).round();
        let snapped =
            if angle_between(axis, centre) < resolution(power) / 2.0 { axis } else { (100.0 * centre).round() / 100.0 };
        angles.push(snapped.rem_euclid(180.0) + 0.0);
    }
    angles
}

/// A line through DC in a periodogram.
struct Line<'a> {
    power: &'a Power,
    angle: f64,
    along: Point,
    /// The vector perpendicular to the line that is one bin long.
    across: Point,
}

impl<'a> Line<'a> {
    fn new(power: &'a Power, angle: f64) -> Self {
        let normal = Point::toward(angle + 90.0);
        Self { power, angle, along: Point::toward(angle), across: normal * normal.scaled(power.bin).length() }
    }

    fn crest(&self, radius: f64) -> f64 {
        self.power.at(self.along * radius)
    }

    fn flanks(&self, radius: f64) -> f64 {
        FLANKS.iter().map(|bins| self.power.at(self.along * radius + self.across * *bins)).sum::<f64>()
            / FLANKS.len() as f64
    }

    fn radii() -> impl Iterator<Item = f64> {
        linspace(RADII[0], RADII[1], PLACES).into_iter()
    }

    /// Returns the median ratio of the power on the line to the power on its flanks.
    fn contrast(&self) -> f64 {
        let near_dc: f64 = square(1).map(|offset| self.power.at(offset.scaled(self.power.bin))).sum();
        // Smooth data has no power of its own at these radii, but the window leaks the power around DC along the axes.
        // Add that leakage to the flanks, so that it is not taken for a ridge.
        let leaked = |radius: f64| near_dc * leakage(radius / self.power.bin.max_norm()) + f64::MIN_POSITIVE;
        median(Self::radii().map(|radius| self.crest(radius) / (self.flanks(radius) + leaked(radius))))
    }

    /// Measures the ridge on this line, and sizes its notch. `is_broad` means that the power is a mean over blocks, and
    /// that the streaks are shorter than the image.
    fn ridge(&self, is_broad: bool) -> Ridge {
        /// The number of bins over which a Hann window spreads a line's power: its equivalent noise bandwidth.
        const LINE_WIDTH: f64 = 1.5;
        /// The scale factor for the skirt of an oblique notch, fitted to streaks on photographs.
        const BALANCE: f64 = 1.0;
        let bin = self.across.length();
        let mean_over_median = if is_broad { 1.0 } else { 1.0 / LN_2 };
        let level = mean_over_median * median(Self::radii().map(|radius| self.crest(radius)));
        let variance = level * LINE_WIDTH * bin / 2.0 / self.along.max_norm();
        // The scene's power falls with the radius, so the notch starts where it has fallen to the streaks' power.
        let scene = |radius: f64| median(linspace(0.7 * radius, 1.4 * radius, 9).into_iter().map(|r| self.flanks(r)));
        let start_at = |width_in_bins: f64| {
            let mut radii = linspace(2.0 * bin, 0.5, PLACES).into_iter();
            radii.find(|radius| width_in_bins * scene(*radius) < level).unwrap_or(0.5)
        };
        let is_along_an_axis = self.angle % 90.0 == 0.0;
        let (half_width, skirt) = if is_broad {
            (bin / 2.0, 2.0 * bin)
        } else if is_along_an_axis {
            // A reflected border halves the bin spacing. This notch removes only the row or column of those bins that
            // lies on the axis.
            (bin / 8.0, 3.0 * bin / 8.0)
        } else {
            // Balance lost scene against remaining streaks, as for a peak. Here the lost scene power grows only in
            // proportion to the notch's width, which gives a square root.
            let along_it = linspace(start_at(2.0), 1.0, PLACES).into_iter().map(|radius| self.flanks(radius));
            let scene_level = along_it.sum::<f64>() / PLACES as f64;
            (bin / 2.0, (BALANCE * (variance * bin / scene_level).sqrt()).clamp(bin, 16.0 * bin))
        };
        Ridge {
            angle: self.angle,
            rms: variance.sqrt(),
            prominence_db: 10.0 * self.contrast().log10(),
            start: start_at(((2.0 * half_width + skirt) / bin).max(2.0)),
            half_width,
            skirt,
        }
    }
}
