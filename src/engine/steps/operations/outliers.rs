//! Out-range pixel smoothing (Lim, §8.2.3): a pixel that differs from the median or the mean of its neighbourhood by
//! more than a threshold is replaced by that value.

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

/// The default threshold, as a fraction of the range of the values. A larger one leaves white specks in a bright sky.
const THRESHOLD_FRACTION: f64 = 0.125;
/// The default threshold is at least this many standard deviations of the noise. Otherwise, on a flat field whose range
/// is only noise, every pixel would be an outlier.
const NOISE_DEVIATIONS: f64 = 4.0;
/// The ratio of a normal distribution's standard deviation to its median absolute deviation.
const DEVIATION_PER_MAD: f64 = 1.4826;
/// The side of the median that estimates the scene without its outliers. It still works where a third of the pixels are
/// outliers.
const SCENE_WINDOW: usize = 5;
/// The sky around a star is measured in a window that is this many pixels wider on each side.
const SKY_MARGIN: usize = 2;
/// A pixel is a defect, not a star, if it stands out from its neighbours by more than this many times as much as they
/// stand out from the sky (van Dokkum, 2001). The ratio is 2.5 for the peak of a star that is 1.5 pixels wide at half
/// maximum.
const SHARPEST_STAR: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Centre {
    /// The median of the window.
    #[default]
    Median,
    /// The mean of the window without its centre pixel, as in Lim's book. It spreads a strong spike to its neighbours.
    Mean,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Outliers {
    /// The size of the window, which must be odd.
    pub size: Pair,
    /// The difference beyond which a pixel is replaced. If it is left out, it is an eighth of the range of the values,
    /// or 4 standard deviations of the noise if that is more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    pub with: Centre,
    /// Whether to keep a pixel whose neighbours also stand out, as those of a star or any other blurred point do.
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
                let defaults = (0..sample.count).map(|colour| default_threshold(&sample, colour, setting));
                let thresholds = defaults.collect::<Result<Vec<f64>>>()?;
                setting.note_estimates("threshold", "threshold", &thresholds);
                thresholds
            }
        };
        Ok(Stage::Local(Box::new(Replacement { fields: self.clone(), thresholds })))
    }
}

/// A median filter that estimates the scene without its outliers.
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

/// Estimates one colour's threshold from the range of the scene and from the noise.
fn default_threshold(sample: &Sample, colour: usize, setting: &Setting) -> Result<f64> {
    // The sample, the strips and the two lists each get a quarter of the memory.
    let scratch = setting.survey.scratch.share(4);
    let mut scene = Values::new(scratch);
    let mut deviations = Values::new(scratch);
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
            deviations.extend(own.iter().zip(&medians).map(|(own, median)| (own - median).abs()))?;
            scene.extend(medians)
        },
        spool: scratch.spool,
        control: setting.survey.control,
    };
    stream_local(&Scene, stream, Border::Reflect.into(), Tone::Stored)?;
    let [low, high] = setting.range_of(scene)?;
    let middle = deviations.len() / 2;
    let [median_deviation] = deviations.at_ranks([middle])?;
    Ok((THRESHOLD_FRACTION * (high - low)).max(NOISE_DEVIATIONS * DEVIATION_PER_MAD * median_deviation))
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
