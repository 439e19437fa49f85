//! An image's power spectrum over the frequency plane.

use ndarray::Array2;

use crate::engine::analysis::spectrum::Estimator;
use crate::engine::numeric::{largest, point};
use crate::engine::raster::levels::bulk_range_of;
use crate::engine::{Control, Result};
use crate::plots::chart::{ColourMap, Field, Heat, Scale, WHOLE_PLANE};

const SIDE: usize = 512;

/// Paints the power spectrum in dB. The scale spans the bulk of the values, but at least 10 dB and at most 90 dB.
pub fn paint(channels: &[Array2<f64>], estimator: Estimator, control: &Control) -> Result<Heat> {
    let power = estimator.mean_estimate(channels, [SIDE; 2], None, control)?;
    let values = power.mapv(|power| 10.0 * power.max(1e-30).log10());
    let top = largest(values.iter().copied());
    let [floor, _] = bulk_range_of([SIDE; 2], |x, y| values[[y, x]]);
    let scale =
        Scale { map: ColourMap::Spectrum, range: [floor.clamp(top - 90.0, top - 10.0), top], unit: Scale::POWER };
    let half_cell = point(1.0, 1.0) * (1.0 / SIDE as f64);
    Ok(Heat::new(Field { values, bounds: WHOLE_PLANE.map(|corner| corner - half_cell), scale }))
}
