//! Edge detection by a thinned gradient, or by the Laplacian's zero crossings where the local variance is high (Lim,
//! §8.3).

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

/// The margin that detection needs: the radius of the 5×5 variance window, and also of the gradient plus thinning.
const MARGIN: usize = 2;
/// A peak along only one axis is an edge if the gradient along that axis exceeds this many times that along the other.
/// Lim suggests about 2 (§8.3.1).
const THINNING_RATIO: f64 = 2.0;
/// The default threshold, as a multiple of the RMS gradient magnitude, or of the RMS local standard deviation for the
/// Laplacian. The value is empirical: a lower one also marks texture and noise, and a higher one breaks up edges.
const THRESHOLD_FACTOR: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Detector {
    /// Marks the peaks of the gradient magnitude, computed with Sobel's kernels.
    #[default]
    Gradient,
    /// Marks the zero crossings of the Laplacian, where the local variance is high.
    Laplacian,
    /// Gives the gradient magnitude itself, with no threshold.
    Magnitude,
    /// Marks the peaks of the gradient magnitude, computed with Roberts' 2×2 diagonal differences.
    Roberts,
    /// Marks only edges that run from left to right.
    Horizontal,
    /// Marks only edges that run from top to bottom.
    Vertical,
    /// Marks only edges that run from the top left to the bottom right.
    Diagonal,
    /// Marks only edges that run from the top right to the bottom left.
    Antidiagonal,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Edges {
    pub detector: Detector,
    /// The gradient magnitude that an edge pixel must exceed, or for the Laplacian the standard deviation over 5×5
    /// pixels. If it is left out, it is estimated from the image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    /// Whether to keep only the peak of the gradient across each edge. Zero crossings are always thin.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub thin: bool,
}

impl Default for Edges {
    fn default() -> Self {
        Self { detector: Detector::default(), threshold: None, thin: true }
    }
}

impl Detector {
    /// Returns the direction `[x, y]` across the edges that a directional detector finds, or `None` for the other
    /// detectors.
    fn across(self) -> Option<[isize; 2]> {
        match self {
            Self::Horizontal => Some([0, 1]),
            Self::Vertical => Some([1, 0]),
            Self::Diagonal => Some([-1, 1]),
            Self::Antidiagonal => Some([1, 1]),
            _ => None,
        }
    }

    /// Returns the gradient, or for a directional detector its component across the edges. The result lacks the plane's
    /// outermost samples.
    fn gradients(self, plane: &Array2<f64>) -> Array2<Point> {
        let normal = self.across().map(|[x, y]| point(x as f64, y as f64)).map(|step| step * step.length().recip());
        Array2::from_shape_fn((plane.nrows() - 2, plane.ncols() - 2), |(y, x)| {
            let at = |column: usize, row: usize| plane[[y + row, x + column]];
            if self == Self::Roberts {
                let [falling, rising] = [at(2, 2) - at(1, 1), at(2, 1) - at(1, 2)];
                return point(falling + rising, falling - rising) * 0.5;
            }
            let across = |row| at(2, row) - at(0, row);
            let down = |column| at(column, 2) - at(column, 0);
            // In this order the sums round identically for a mirror image, so round-off cannot break ties at a
            // reflected border.
            let sobel = point(across(0) + across(2) + 2.0 * across(1), down(0) + down(2) + 2.0 * down(1)) * 0.125;
            normal.map_or(sobel, |normal| normal * sobel.dot(normal))
        })
    }

    /// Returns the values that are compared with the threshold. The result lacks a margin of [`MARGIN`] on each side.
    fn strengths(self, plane: &Array2<f64>) -> Array2<f64> {
        if self == Self::Laplacian {
            let level = plane.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
            let [means, variances] = moments((plane - level).view(), [2 * MARGIN + 1; 2]);
            // The mean is NaN at a hole, so adding 0 times the mean keeps holes as holes.
            return variances.mapv_into(f64::sqrt) + 0.0 * means;
        }
        inner(&self.gradients(plane).mapv(Point::length), [MARGIN - 1; 2]).to_owned()
    }

    fn default_threshold(self, sample: &Sample, plane: usize) -> Result<f64> {
        let mut sum_of_squares = 0.0;
        let mut count = 0;
        for rows in sample.strips() {
            let top = rows.start.saturating_sub(MARGIN);
            let wider = sample.read(plane, top..sample.size[1].min(rows.end + MARGIN))?;
            let strengths = self.strengths(&extended(wider.view(), [MARGIN; 2], Border::Nearest.into()));
            for strength in strengths.slice(s![rows.start - top..rows.end - top, ..]).iter().filter(|s| s.is_finite()) {
                sum_of_squares += strength * strength;
                count += 1;
            }
        }
        Ok(THRESHOLD_FACTOR * (sum_of_squares / f64::from(count.max(1))).sqrt())
    }
}

/// Finds the pixels where the gradient magnitude peaks across the edge. If two neighbours are equal, the upper or the
/// left one is the peak.
fn peaks(plane: &Array2<f64>, detector: Detector) -> Array2<bool> {
    let gradients = detector.gradients(plane);
    let magnitudes = gradients.mapv(Point::length);
    Array2::from_shape_fn((magnitudes.nrows() - 2, magnitudes.ncols() - 2), |(y, x)| {
        let is_peak = |before: [usize; 2], after: [usize; 2]| {
            magnitudes[[y + 1, x + 1]] > magnitudes[before] && magnitudes[[y + 1, x + 1]] >= magnitudes[after]
        };
        // Diagonal edges are thinned along the rows, which cross them too. Comparing diagonal neighbours would leave
        // two lines.
        match detector.across() {
            Some([0, _]) => return is_peak([y, x + 1], [y + 2, x + 1]),
            Some(_) => return is_peak([y + 1, x], [y + 1, x + 2]),
            None => {}
        }
        let gradient = gradients[[y + 1, x + 1]];
        match (is_peak([y + 1, x], [y + 1, x + 2]), is_peak([y, x + 1], [y + 2, x + 1])) {
            (true, true) => true,
            (true, false) => gradient.x.abs() > THINNING_RATIO * gradient.y.abs(),
            (false, true) => gradient.y.abs() > THINNING_RATIO * gradient.x.abs(),
            (false, false) => false,
        }
    })
}

/// Finds the pixels where the Laplacian changes sign toward the right or downward, or is zero between opposite signs.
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
            let defaults = (0..sample.count).map(|plane| self.detector.default_threshold(&sample, plane));
            thresholds = defaults.collect::<Result<_>>()?;
            setting.note_estimates("threshold", "threshold", &thresholds);
        }
        if self.threshold.is_some() && self.detector == Detector::Magnitude {
            setting.warnings.push("the magnitude has no threshold, so the one given is ignored".into());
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
    /// The output value of an edge pixel. All other pixels are 0.
    mark: f64,
}

impl Local for Detection {
    fn margins(&self) -> [usize; 2] {
        [MARGIN; 2]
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
