//! The error divided by the tolerance in each band, which shows where a design is close to its limits.

use ndarray::Zip;

use super::{Subject, response};
use crate::engine::analysis::compliance::centred_response_on_grid;
use crate::engine::numeric::{point, significant};
use crate::engine::{Result, ensure};
use crate::plots::chart::{ColourMap, Content, Field, Heat, Layer, Plot, Scale, VIOLATION, cell_centres, series};

const CELLS: usize = 480;

pub fn plot(subject: &Subject) -> Result<Plot> {
    ensure!(!subject.bands.is_empty(), Invalid, "this filter has no bands to measure an error against");
    let spec = subject.spec()?;
    let [xs, ys] = cell_centres(subject.region, CELLS);
    let responses = centred_response_on_grid(&subject.system, &xs, &ys);
    let values = Zip::indexed(&responses).par_map_collect(|(row, column), response| {
        let f = point(xs[column], ys[row]).wrapped();
        let ratios = spec.bands_at(f).map(|band| spec.error(band, f, *response) / band.tolerance);
        ratios.reduce(f64::max).unwrap_or(f64::NAN)
    });
    let scale = Scale { map: ColourMap::Sequential, range: [0.0, 1.0], unit: Scale::RATIO };
    let pixels = values.iter().map(|ratio| if *ratio > 1.0 { VIOLATION } else { scale.colour(*ratio) }).collect();
    let heat = Heat::painted(Field { values, bounds: subject.region, scale }, pixels);
    let mut plot = response::under_the_bands("error over tolerance", &heat, subject);

    let compliance = subject.report.as_ref().and_then(|report| report.compliance.as_ref());
    if let (Some(compliance), Content::Charts(charts)) = (compliance, &mut plot.content) {
        charts[0].name = "Error over tolerance".into();
        for (index, band) in compliance.bands.iter().enumerate() {
            let is_worst = index == compliance.worst_band();
            let text = if is_worst { format!("worst: {}", significant(band.ratio, 3)) } else { String::new() };
            charts[0].layers.push(Layer::Callout { at: band.at, text, colour: series(index) });
        }
    }
    Ok(plot.noting("Rings mark each band's worst place. Red is over 1, and transitions are blank."))
}
