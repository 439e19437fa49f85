//! Finds streaks, such as random offsets of rows or columns. They make a ridge through DC, square to themselves.

use std::f64::consts::LN_2;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, Window, blocks, leakage, median, middle, square};
use crate::engine::numeric::{Point, linspace};

const MOST: usize = 4;
/// So much of a large image is enough to tell a ridge's angle to 0.03°.
const SIDE: usize = 2048;
const SMALLEST_BLOCK: usize = 32;
/// A ridge is looked for between these radii, where a scene's own power is low, at so many places.
const RADII: [f64; 2] = [0.12, 0.95];
const PLACES: usize = 160;
/// Its flanks lie so many bins to either side.
const FLANKS: [f64; 8] = [-6.0, -5.0, -4.0, -3.0, 3.0, 4.0, 5.0, 6.0];
/// Along half its length, a ridge stands this many times above its flanks. Photographs without streaks reach 2.6.
const OVER_FLANKS: f64 = 4.0;
/// One long edge makes a ridge too, but only in the blocks that it crosses. Streaks give this much in most blocks.
const IN_MOST_BLOCKS: f64 = 1.7;
/// Short streaks make a broad ridge, which is narrow again in blocks this many times smaller.
const COARSER: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ridge {
    /// On the plane, from 0 to 180: 0 for streaks that run down the columns, and 90 for those along the rows.
    pub angle: f64,
    /// Of the streaks, in the image's own units, in the channel where they are strongest.
    pub rms: f64,
    /// Over its flanks.
    pub prominence_db: f64,
    /// Nearer to DC, a notch would take more of the scene than of the streaks.
    #[serde(skip)]
    pub start: f64,
    #[serde(skip)]
    pub half_width: f64,
    /// How far beyond that a notch should reach.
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

/// The ridges of all channels, strongest first.
pub fn find(channels: &[Array2<f64>]) -> Vec<Ridge> {
    let mut ridges: Vec<Ridge> = channels.iter().flat_map(|channel| in_channel(middle(channel, SIDE))).collect();
    ridges.sort_by(|a, b| b.rms.total_cmp(&a.rms));
    let mut distinct: Vec<Ridge> = Vec::new();
    for ridge in ridges {
        if distinct.len() < MOST && distinct.iter().all(|known| apart(known.angle, ridge.angle) > 2.0) {
            distinct.push(ridge);
        }
    }
    distinct
}

/// In degrees, between two lines.
fn apart(a: f64, b: f64) -> f64 {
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
        let confirmed = angles.into_iter().filter(|angle| in_most(&halves, *angle) >= IN_MOST_BLOCKS);
        ridges.extend(confirmed.map(|angle| Line::new(&whole, angle).ridge(false)));
    }
    if shorter >= COARSER * SMALLEST_BLOCK {
        let parts = of_blocks(COARSER, COARSER);
        let mean = Power::averaged(&blocks(image, COARSER, COARSER), Window::HANN, 1);
        for angle in crests(&mean) {
            let is_new = ridges.iter().all(|known: &Ridge| apart(known.angle, angle) > resolution(&mean) * FLANKS[7]);
            if is_new && in_most(&parts, angle) >= OVER_FLANKS {
                ridges.push(Line::new(&mean, angle).ridge(true));
            }
        }
    }
    ridges
}

fn in_most(blocks: &[Power], angle: f64) -> f64 {
    median(blocks.iter().map(|block| Line::new(block, angle).contrast()))
}

/// The turn, in degrees, that moves a line by a bin at the edge of the plane.
fn resolution(power: &Power) -> f64 {
    power.bin.reach().to_degrees()
}

/// The angles at which a line stands above its flanks, highest first.
fn crests(power: &Power) -> Vec<f64> {
    let steps = 2 * (270.0 / resolution(power)).ceil() as usize;
    let contrast = |step: usize| {
        let angle = 180.0 * step as f64 / steps as f64;
        (angle, Line::new(power, angle).contrast())
    };
    let all: Vec<(f64, f64)> = (0..steps).into_par_iter().map(contrast).collect();
    let mut high: Vec<(f64, f64)> = all.iter().copied().filter(|(_, contrast)| *contrast >= OVER_FLANKS).collect();
    high.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut angles: Vec<f64> = Vec::new();
    for (angle, top) in high {
        if angles.len() == 2 * MOST || angles.iter().any(|known| apart(*known, angle) <= FLANKS[7] * resolution(power))
        {
            continue;
        }
        // The crest is level over a bin or so, and its middle is the better measure.
        let turn_to = |other: f64| (other - angle + 90.0).rem_euclid(180.0) - 90.0;
        let crest = all
            .iter()
            .filter(|(other, contrast)| apart(*other, angle) < 3.0 * resolution(power) && *contrast > top / 2.0);
        let turns: Vec<f64> = crest.map(|(other, _)| turn_to(*other)).collect();
        let centre = angle + turns.iter().sum::<f64>() / turns.len().max(1) as f64;
        let axis = 90.0 * (centre / 90.0).round();
        let snapped =
            if apart(axis, centre) < resolution(power) / 2.0 { axis } else { (100.0 * centre).round() / 100.0 };
        angles.push(snapped.rem_euclid(180.0) + 0.0);
    }
    angles
}

struct Line<'a> {
    power: &'a Power,
    angle: f64,
    along: Point,
    /// One bin, square to the line.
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

    fn contrast(&self) -> f64 {
        let near_dc: f64 = square(1).map(|step| self.power.at(step.scaled(self.power.bin))).sum();
        // Smooth data has no power of its own out here, but the window leaks that around DC along the axes.
        let leaked = |radius: f64| near_dc * leakage(radius / self.power.bin.reach()) + f64::MIN_POSITIVE;
        median(Self::radii().map(|radius| self.crest(radius) / (self.flanks(radius) + leaked(radius))))
    }

    /// `is_broad` says that the power is a mean over blocks, and that the streaks are shorter than the image.
    fn ridge(&self, is_broad: bool) -> Ridge {
        /// A Hann window spreads a line's power over so many bins.
        const LINE_WIDTH: f64 = 1.5;
        /// The transition of an oblique notch, fitted to streaks on photographs.
        const BALANCE: f64 = 1.0;
        let bin = self.across.length();
        let mean_over_median = if is_broad { 1.0 } else { 1.0 / LN_2 };
        let level = mean_over_median * median(Self::radii().map(|radius| self.crest(radius)));
        let variance = level * LINE_WIDTH * bin / 2.0 / self.along.reach();
        // The scene's power falls outward, so the notch starts where that has come down to the streaks'.
        let scene = |radius: f64| median(linspace(0.7 * radius, 1.4 * radius, 9).into_iter().map(|r| self.flanks(r)));
        let start_at = |width_in_bins: f64| {
            let mut radii = linspace(2.0 * bin, 0.5, PLACES).into_iter();
            radii.find(|radius| width_in_bins * scene(*radius) < level).unwrap_or(0.5)
        };
        let is_along_an_axis = self.angle % 90.0 == 0.0;
        let (half_width, skirt) = if is_broad {
            (bin / 2.0, 2.0 * bin)
        } else if is_along_an_axis {
            // Reflection halves the bins. This takes the row or column of them on the axis, and no other.
            (bin / 8.0, 3.0 * bin / 8.0)
        } else {
            // As for a peak, but what the notch takes of the scene grows only with its width.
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
