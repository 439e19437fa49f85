//! Peli and Lim's adaptive contrast enhancement (1982). A pixel f becomes NL(m) + k(m) × (f − m), where the local mean
//! m is the low-passed image, NL is the `mean` curve and k is the `contrast` curve.

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Setting, Stage, Values, check_low_pass};
use crate::engine::numeric::significant;
use crate::engine::steps::fields::Numbers;
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AdaptiveContrast {
    /// The gain applied to the detail, at evenly spaced local means from the darkest to the brightest.
    pub contrast: Numbers,
    /// The new local mean, as a fraction of the range, at evenly spaced local means from the darkest to the brightest.
    pub mean: Numbers,
}

impl Default for AdaptiveContrast {
    fn default() -> Self {
        // Compress the range of the local means, to leave room for the amplified detail.
        Self { contrast: Numbers(vec![2.0]), mean: Numbers(vec![0.1, 0.9]) }
    }
}

/// Evaluates the piecewise linear curve through `values`, which are evenly spaced from 0 to 1. It is extrapolated
/// beyond both ends.
fn curve_at(values: &[f64], fraction: f64) -> f64 {
    let Some(last_start) = values.len().checked_sub(2) else { return values[0] };
    let place = fraction * (values.len() - 1) as f64;
    let index = (place as usize).min(last_start);
    values[index] + (values[index + 1] - values[index]) * (place - index as f64)
}

impl Operate for AdaptiveContrast {
    fn properties(&self) -> Properties {
        Properties { uses_the_filter: true, mixes_colours: true, depends_on_white: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        for (name, curve) in [("contrast", &self.contrast), ("mean", &self.mean)] {
            ensure!(!curve.0.is_empty(), Invalid, "{name} is empty; give it at least one number");
            curve.check(name)?;
        }
        Ok(())
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        check_low_pass(setting.system)?;
        let brightness = setting.brightness();
        let sample = setting.sample_of_brightness()?;
        let range_of = |plane: usize| {
            let mut values = Values::new(setting.survey.scratch.share(2));
            sample.strips().try_for_each(|rows| values.extend(sample.read(plane, rows)?))?;
            setting.range_of(values)
        };
        let ranges = (0..sample.count).map(range_of).collect::<Result<Vec<_>>>()?;
        let shown: Vec<String> = ranges.iter().map(|range| range.map(|end| significant(end, 3)).join(" to ")).collect();
        setting.notes.push(format!("the range from dark to bright is taken to be {}", shown.join(", ")));
        let fields = self.clone();
        Ok(Stage::WithFiltered(Box::new(move |input, filtered| {
            let pairs = brightness.planes(&input).into_iter().zip(brightness.planes(&filtered));
            let changes: Vec<_> =
                pairs.zip(&ranges).map(|((own, mean), range)| fields.change(&own, &mean, *range)).collect();
            brightness.adjusted(input, &changes)
        })))
    }
}

impl AdaptiveContrast {
    /// Returns the amount to add to each pixel's brightness, given the local means and the range from dark to bright.
    fn change(&self, own: &Array2<f64>, means: &Array2<f64>, [low, high]: [f64; 2]) -> Array2<f64> {
        Zip::from(own).and(means).par_map_collect(|own, mean| {
            let fraction = if high > low { (mean - low) / (high - low) } else { 0.5 };
            let new_mean = if high > low { low + (high - low) * curve_at(&self.mean.0, fraction) } else { *mean };
            let change = new_mean + curve_at(&self.contrast.0, fraction.clamp(0.0, 1.0)) * (own - mean) - own;
            // A hole in one colour must not spread to the other colours.
            if change.is_finite() { change } else { 0.0 }
        })
    }
}
