//! Edge detection by a gradient with thinning, or by the Laplacian's zero crossings with a test of the variance (Lim, §8.3).

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::brightness::Brightness;
use super::parts::windows::{inner, moments};
use super::parts::{Operate, Properties, Sample, Setting, Stage};
use crate::engine::apply::{Border, Local, Patch, extended};
use crate::engine::numeric::{Point, point};
use crate::engine::{Control, Result, within};

/// The window of the variance reaches this far, and so does thinning.
const REACH: usize = 2;
/// A peak along one axis alone is an edge if the slope along it is this many times that along the other.
const STEEPER: f64 = 2.0;
/// The usual threshold is this many times the root mean square of the slope, or of the local deviation.
const USUAL_THRESHOLD: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Detector {
    /// The peaks of the slope, by Sobel's differences.
    #[default]
    Gradient,
    /// The zero crossings of the Laplacian, where the image is busy.
    Laplacian,
    /// The slope itself, with no threshold.
    Magnitude,
    /// The peaks of the slope, by Roberts' diagonal differences over 2×2.
    Roberts,
    /// Only edges that run from left to right.
    Horizontal,
    /// Only edges that run from top to bottom.
    Vertical,
    /// Only edges that run from the top left to the bottom right.
    Diagonal,
    /// Only edges that run from the top right to the bottom left.
    Antidiagonal,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Edges {
    pub detector: Detector,
    /// The least slope for a pixel, or for the Laplacian the least standard deviation over 5×5. Left out, it follows the image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    /// Keep only the peak of the slope across each edge. Zero crossings are thin anyway.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub thin: bool,
}

impl Default for Edges {
    fn default() -> Self {
        Self { detector: Detector::default(), threshold: None, thin: true }
    }
}

impl Detector {
    /// The step `[x, y]` across the edges that a directional detector finds.
    fn across(self) -> Option<[isize; 2]> {
        match self {
            Self::Horizontal => Some([0, 1]),
            Self::Vertical => Some([1, 0]),
            Self::Diagonal => Some([-1, 1]),
            Self::Antidiagonal => Some([1, 1]),
            _ => None,
        }
    }

    /// The gradient, or its part across the detector's edges, without the outermost samples.
    fn slopes(self, plane: &Array2<f64>) -> Array2<Point> {
        let normal = self.across().map(|[x, y]| point(x as f64, y as f64)).map(|step| step * step.length().recip());
        Array2::from_shape_fn((plane.nrows() - 2, plane.ncols() - 2), |(y, x)| {
            let at = |column: usize, row: usize| plane[[y + row, x + column]];
            if self == Self::Roberts {
                let [falling, rising] = [at(2, 2) - at(1, 1), at(2, 1) - at(1, 2)];
                return point(falling + rising, falling - rising) * 0.5;
            }
            let across = |row| at(2, row) - at(0, row);
            let down = |column| at(column, 2) - at(column, 0);
            // In this order a mirror image rounds alike, so that chance does not break the ties at a reflected border.
            let sobel = point(across(0) + across(2) + 2.0 * across(1), down(0) + down(2) + 2.0 * down(1)) * 0.125;
            normal.map_or(sobel, |normal| normal * sobel.dot(normal))
        })
    }

    /// What the threshold is held against, within [`REACH`] of the plane's edges.
    fn strengths(self, plane: &Array2<f64>) -> Array2<f64> {
        if self == Self::Laplacian {
            let level = plane.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
            let [means, variances] = moments((plane - level).view(), [2 * REACH + 1; 2]);
            // The mean keeps a hole a hole.
            return variances.mapv_into(f64::sqrt) + 0.0 * means;
        }
        inner(&self.slopes(plane).mapv(Point::length), [REACH - 1; 2]).to_owned()
    }

    fn usual_threshold(self, sample: &Sample, plane: usize) -> Result<f64> {
        let mut sum_of_squares = 0.0;
        let mut count = 0;
        for rows in sample.strips() {
            let top = rows.start.saturating_sub(REACH);
            let wider = sample.read(plane, top..sample.size[1].min(rows.end + REACH))?;
            let strengths = self.strengths(&extended(wider.view(), [REACH; 2], Border::Nearest.into()));
            for strength in strengths.slice(s![rows.start - top..rows.end - top, ..]).iter().filter(|s| s.is_finite()) {
                sum_of_squares += strength * strength;
                count += 1;
            }
        }
        Ok(USUAL_THRESHOLD * (sum_of_squares / f64::from(count.max(1))).sqrt())
    }
}

/// Of two equal neighbours, the earlier is the peak.
fn peaks(plane: &Array2<f64>, detector: Detector) -> Array2<bool> {
    let slopes = detector.slopes(plane);
    let sizes = slopes.mapv(Point::length);
    Array2::from_shape_fn((sizes.nrows() - 2, sizes.ncols() - 2), |(y, x)| {
        let is_peak = |before: [usize; 2], after: [usize; 2]| {
            sizes[[y + 1, x + 1]] > sizes[before] && sizes[[y + 1, x + 1]] >= sizes[after]
        };
        // A diagonal edge is crossed by the rows too, and a diagonal step would keep two lines of it.
        match detector.across() {
            Some([0, _]) => return is_peak([y, x + 1], [y + 2, x + 1]),
            Some(_) => return is_peak([y + 1, x], [y + 1, x + 2]),
            None => {}
        }
        let slope = slopes[[y + 1, x + 1]];
        match (is_peak([y + 1, x], [y + 1, x + 2]), is_peak([y, x + 1], [y + 2, x + 1])) {
            (true, true) => true,
            (true, false) => slope.x.abs() > STEEPER * slope.y.abs(),
            (false, true) => slope.y.abs() > STEEPER * slope.x.abs(),
            (false, false) => false,
        }
    })
}

/// The sign changes toward the right or downward, or passes through zero here.
fn crossings(plane: &Array2<f64>) -> Array2<bool> {
    let laplacian = Array2::from_shape_fn((plane.nrows() - 2, plane.ncols() - 2), |(y, x)| {
        let neighbours = [[y, x + 1], [y + 2, x + 1], [y + 1, x], [y + 1, x + 2]];
        neighbours.iter().map(|place| plane[*place] - plane[[y + 1, x + 1]]).sum::<f64>()
    });
    Array2::from_shape_fn((laplacian.nrows() - 2, laplacian.ncols() - 2), |(y, x)| {
        let here = laplacian[[y + 1, x + 1]];
        let crosses = |before: [usize; 2], after: [usize; 2]| {
            (if here == 0.0 { laplacian[before] } else { here }) * laplacian[after] < 0.0
        };
        crosses([y + 1, x], [y + 1, x + 2]) || crosses([y, x + 1], [y + 2, x + 1])
    })
}

impl Operate for Edges {
    fn properties(&self) -> Properties {
        Properties {
            mixes_colours: true,
            depends_on_white: self.detector != Detector::Magnitude,
            ..Properties::default()
        }
    }

    fn check(&self) -> Result<()> {
        self.threshold.map_or(Ok(()), |threshold| within("threshold", threshold, 0.0, 1e100))
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        None
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let brightness = setting.brightness();
        let mut thresholds = vec![self.threshold.unwrap_or(0.0); setting.colours];
        if self.threshold.is_none() && self.detector != Detector::Magnitude {
            let sample = setting.sample_of_brightness()?;
            let usual = (0..sample.count).map(|plane| self.detector.usual_threshold(&sample, plane));
            thresholds = usual.collect::<Result<_>>()?;
            setting.note_estimates("threshold", "threshold", &thresholds);
        }
        if self.threshold.is_some() && self.detector == Detector::Magnitude {
            setting.warnings.push("the magnitude has no threshold, so that is not used".into());
        }
        let mark = setting.white().unwrap_or(1.0);
        Ok(Stage::Local(Box::new(Detection {
            detector: self.detector,
            is_thinned: self.thin,
            brightness,
            thresholds,
            mark,
        })))
    }
}

struct Detection {
    detector: Detector,
    is_thinned: bool,
    brightness: Brightness,
    thresholds: Vec<f64>,
    /// The value of an edge. All else is 0.
    mark: f64,
}

impl Local for Detection {
    fn margins(&self) -> [usize; 2] {
        [REACH; 2]
    }

    fn follows_the_tone(&self) -> bool {
        false
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let detected = |(plane, threshold): (&Array2<f64>, &f64)| {
            let mut strengths = self.detector.strengths(plane);
            let candidates = match self.detector {
                Detector::Magnitude => return strengths,
                Detector::Laplacian => crossings(plane),
                _ if self.is_thinned => peaks(plane, self.detector),
                _ => strengths.mapv(|_| true),
            };
            strengths.zip_mut_with(&candidates, |value, is_candidate| {
                *value = if *is_candidate && *value > *threshold { self.mark } else { 0.0 };
            });
            strengths
        };
        let maps = self.brightness.planes(&patch.planes).iter().zip(&self.thresholds).map(detected).collect();
        Ok(self.brightness.grey(maps, patch.planes.len()))
    }
}
