//! Rational resampling: inserts `up` − 1 zeros between the samples, filters with a gain of `up` along each axis, and
//! keeps every `down`th sample.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{Operate, Properties, Setting, Stage};
use crate::engine::apply::{Local, Patch, Polyphase};
use crate::engine::filter::System;
use crate::engine::numeric::{largest, linspace, magnitude, significant};
use crate::engine::raster::Rate;
use crate::engine::steps::fields::Pair;
use crate::engine::{Control, Result, ensure};

/// A filter gets an aliasing warning if its gain exceeds this fraction of its peak beyond `NYQUIST_MARGIN` times the
/// lower Nyquist frequency. Both limits are loose empirical choices, which catch only a filter that is plainly meant
/// for another rate.
const LEAKAGE_LIMIT: f64 = 0.5;
const NYQUIST_MARGIN: f64 = 1.3;
/// The gain error, from truncating the filter, above which there is a warning. It is about the tightest tolerance in
/// common use.
const NOTICEABLE_GAIN_ERROR: f64 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Resample {
    pub up: Pair,
    pub down: Pair,
    /// Whether to align the pixels' centres as video scalers do, so that both grids cover the same area. Otherwise the
    /// first sample stays in its place.
    #[serde(alias = "centered", skip_serializing_if = "std::ops::Not::not")]
    pub centred: bool,
}

impl Resample {
    pub const MOST_UP: usize = 16;
    pub const MOST_DOWN: usize = 1024;
}

impl Default for Resample {
    fn default() -> Self {
        Self { up: Pair([1; 2]), down: Pair([1; 2]), centred: false }
    }
}

impl Operate for Resample {
    fn properties(&self) -> Properties {
        let rate = Rate { up: self.up.0, down: self.down.0, is_centred: self.centred && self.up != self.down };
        Properties { rate, uses_the_filter: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        self.up.check("up", Self::MOST_UP)?;
        self.down.check("down", Self::MOST_DOWN)
    }

    fn flat_gain(&self, filter_gain: f64) -> Option<f64> {
        Some(filter_gain)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let rate = self.properties().rate;
        let aliasing_warning = aliasing_warning(setting.system, rate);
        if rate.up == [1; 2] && !rate.is_centred {
            setting.warnings.extend(aliasing_warning);
            return Ok(Stage::Filter { every: rate.down });
        }
        ensure!(setting.system.is_real(), Unsupported, "a complex filter cannot interpolate; start from lowpass");
        let polyphase = Polyphase::new(setting.system, rate);
        let cutoff = significant(1.0 / rate.up[0].max(rate.up[1]) as f64, 3);
        let unevenness = format!(
            "this filter cannot fill in between the old samples, whose grid will show even on flat areas; start from \
             lowpass, with its edges on either side of {cutoff} of Nyquist"
        );
        setting.warnings.extend(if polyphase.is_flat { aliasing_warning } else { Some(unevenness) });
        if polyphase.departure > NOTICEABLE_GAIN_ERROR {
            setting.warnings.push(format!(
                "the filter extends too far to interpolate with, and its gain is off by up to {} %; filter first, and \
                 resample with lowpass in a second run",
                significant(100.0 * polyphase.departure, 2)
            ));
        }
        Ok(Stage::Local(Box::new(Interpolation { polyphase, rate })))
    }
}

/// Returns a warning if the filter lets aliases or spectral images through.
fn aliasing_warning(system: &System, rate: Rate) -> Option<String> {
    let limits = [0, 1].map(|axis| 1.0 / rate.up[axis].max(rate.down[axis]) as f64);
    let axis = linspace(-1.0, 1.0, 129);
    let gains = system.response_on_grid(&axis, &axis).mapv(magnitude);
    let beyond = gains.indexed_iter().filter(|((y, x), _)| {
        axis[*x].abs() > NYQUIST_MARGIN * limits[0] || axis[*y].abs() > NYQUIST_MARGIN * limits[1]
    });
    (largest(beyond.map(|(_, gain)| *gain)) > LEAKAGE_LIMIT * largest(gains.iter().copied())).then(|| {
        let limit = significant(limits[0].min(limits[1]), 3);
        format!("the filter passes frequencies beyond {limit} of Nyquist, which leave false patterns; end its pass band there")
    })
}

struct Interpolation {
    polyphase: Polyphase,
    rate: Rate,
}

impl Local for Interpolation {
    fn margins(&self) -> [usize; 2] {
        self.polyphase.margins()
    }

    fn rate(&self) -> Rate {
        self.rate
    }

    fn run(&self, patch: Patch, control: &Control) -> Result<Vec<Array2<f64>>> {
        patch.planes.iter().map(|plane| self.polyphase.run(plane, self.rate.size(patch.size), control)).collect()
    }
}
