//! Out-range smoothing: a pixel that lies further than a threshold from the centre of its neighbours takes that value.

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::median::medians;
use super::parts::windows::{inner, means, valid_counts};
use super::parts::{Operate, Properties, Sample, Setting, Stage, Values};
use crate::engine::apply::{Border, Local, Patch, Stream, Tone, stream_local};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::steps::fields::Pair;
use crate::engine::{Control, Result, ensure, within};

/// Of the range of the values. Any more leaves white specks in a bright sky.
const USUAL_THRESHOLD: f64 = 0.125;
/// It is at least so many standard deviations of the noise, or on a flat field every pixel would be an outlier.
const DEVIATIONS: f64 = 4.0;
/// A normal distribution's standard deviation, over the median of its magnitudes.
const DEVIATION_OVER_MEDIAN: f64 = 1.4826;
/// The scene is told from its outliers by a median of this side, which holds where a third of the pixels are such.
const SCENE_WINDOW: usize = 5;
/// A star's surroundings are measured in a window that reaches this much further on each side.
const SKY_MARGIN: usize = 2;
/// A defect stands out from its neighbours by more than this many times as much as those stand out from the sky. The peak
/// of a star that is 1.5 pixels wide at half its height comes to 2.5. The test is van Dokkum's (2001).
const SHARPEST_STAR: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Centre {
    /// Of the window.
    #[default]
    Median,
    /// Of the window without its middle, as in the textbook. It spreads a strong spike to its neighbours.
    Mean,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Outliers {
    /// Of the window. It is odd.
    pub size: Pair,
    /// Left out, it is an eighth of the range of the values, and stands clear of the noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    pub with: Centre,
    /// Keeps a pixel whose neighbours stand out too, as those of a star or another blurred point do.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub spare_stars: bool,
}

impl Default for Outliers {
    fn default() -> Self {
        Self { size: Pair([3; 2]), threshold: None, with: Centre::Median, spare_stars: false }
    }
}

impl Operate for Outliers {
    fn properties(&self) -> Properties {
        Properties { depends_on_white: self.threshold.is_none(), ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        self.size.check_odd_window()?;
        ensure!(self.size != Pair([1; 2]), Invalid, "a window of size 1 has no neighbours; use 3 or more");
        self.threshold.map_or(Ok(()), |threshold| within("threshold", threshold, 0.0, 1e100))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let thresholds = match self.threshold {
            Some(threshold) => vec![threshold; setting.colours],
            None => {
                let sample = setting.sample(Tone::Stored)?;
                let usual = (0..sample.count).map(|colour| usual_threshold(&sample, colour, setting));
                let thresholds = usual.collect::<Result<Vec<f64>>>()?;
                setting.note_estimates("threshold", "threshold", &thresholds);
                thresholds
            }
        };
        Ok(Stage::Local(Box::new(Replacement { fields: self.clone(), thresholds })))
    }
}

/// The scene without its outliers.
struct Scene;

impl Local for Scene {
    fn margins(&self) -> [usize; 2] {
        [SCENE_WINDOW / 2; 2]
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        Ok(vec![medians(patch.planes[0].view(), [SCENE_WINDOW; 2])])
    }
}

fn usual_threshold(sample: &Sample, colour: usize, setting: &Setting) -> Result<f64> {
    // A quarter each for the sample, the strips and the two lists.
    let scratch = setting.survey.scratch.share(4);
    let mut scene = Values::new(scratch);
    let mut departures = Values::new(scratch);
    let stream = Stream {
        size: sample.size,
        count: 1,
        channels: Channels::default(),
        double: true,
        budget: scratch.bytes,
        alignment: 1,
        read: &mut |rows| Ok(Raster::new(vec![sample.read(colour, rows)?], Channels::default())),
        write: &mut |first, strip| {
            let medians = strip.colour_planes(Tile::whole(strip.size())).swap_remove(0);
            let own = sample.read(colour, first..first + medians.nrows())?;
            departures.extend(own.iter().zip(&medians).map(|(own, median)| (own - median).abs()))?;
            scene.extend(medians)
        },
        spool: scratch.spool,
        control: setting.survey.control,
    };
    stream_local(&Scene, stream, Border::Reflect.into(), Tone::Stored)?;
    let [low, high] = setting.range_of(scene)?;
    let middle = departures.len() / 2;
    let [median_departure] = departures.at_ranks([middle])?;
    Ok((USUAL_THRESHOLD * (high - low)).max(DEVIATIONS * DEVIATION_OVER_MEDIAN * median_departure))
}

struct Replacement {
    fields: Outliers,
    thresholds: Vec<f64>,
}

impl Local for Replacement {
    fn margins(&self) -> [usize; 2] {
        self.fields.size.0.map(|side| side / 2 + self.sky_margin())
    }

    fn follows_the_tone(&self) -> bool {
        false
    }

    fn skips_holes(&self) -> bool {
        true
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        Ok(patch
            .planes
            .iter()
            .zip(&self.thresholds)
            .map(|(plane, threshold)| self.replaced(plane, *threshold))
            .collect())
    }
}

impl Replacement {
    fn sky_margin(&self) -> usize {
        if self.fields.spare_stars { SKY_MARGIN } else { 0 }
    }

    fn replaced(&self, plane: &Array2<f64>, threshold: f64) -> Array2<f64> {
        let size = self.fields.size.0;
        let own = inner(plane, self.margins());
        let near = inner(plane, [self.sky_margin(); 2]);
        let centres = match self.fields.with {
            Centre::Median => medians(near, size),
            Centre::Mean => {
                let counts = valid_counts(near, size);
                (&counts * means(near, size) - own) / (counts - 1.0)
            }
        };
        let mut thresholds = Array2::from_elem(own.dim(), threshold);
        if self.fields.spare_stars {
            let over_the_sky = medians(near, size) - medians(plane.view(), size.map(|side| side + 2 * SKY_MARGIN));
            thresholds.zip_mut_with(&over_the_sky, |least, height| *least = least.max(SHARPEST_STAR * height.abs()));
        }
        let replaced =
            |own: &f64, centre: &f64, least: &f64| if (own - centre).abs() > *least { *centre } else { *own };
        Zip::from(own).and(&centres).and(&thresholds).map_collect(replaced)
    }
}
