//! A section through the pages of a stack, before and after filtering.

use ndarray::Array2;

use crate::engine::numeric::point;
use crate::engine::raster::Raster;
use crate::plots::chart::{Axis, Chart, Field, Geometry, Heat, Plot, Scale, Table};

/// Returns the brightness along one row (`axis` 0) or column (`axis` 1) of each page. `share` is its position across
/// the page, from 0 to 1.
fn section(pages: &[Raster], axis: usize, share: f64) -> Array2<f64> {
    let size = pages[0].size();
    let across = ((share * size[1 - axis] as f64) as usize).min(size[1 - axis] - 1);
    Array2::from_shape_fn((pages.len(), size[axis]), |(page, along)| {
        let [x, y] = if axis == 0 { [along, across] } else { [across, along] };
        pages[page].colour(x, y).iter().sum::<f64>() / 3.0
    })
}

/// Plots a section through the stacks before and after filtering, which cover the same extent.
///
/// The section runs along `axis`, at the fraction `share` of the way along the other axis. `axes` are the plot's axes,
/// whose coordinates are samples of the stack before filtering.
pub fn plot(stacks: [&[Raster]; 2], axis: usize, share: f64, axes: &[Axis; 2], keeps_the_levels: bool) -> Plot {
    let sections = stacks.map(|pages| section(pages, axis, share));
    let (pages, length) = sections[0].dim();
    let bounds = [point(0.0, -0.5), point(length as f64, pages as f64 - 0.5)];
    let scales = [Scale::grey(&sections[0]), Scale::grey(&sections[usize::from(!keeps_the_levels)])];
    let have_one_grid = sections[0].dim() == sections[1].dim();
    let heats: Vec<Heat> =
        sections.into_iter().zip(scales).map(|(values, scale)| Heat::new(Field { values, bounds, scale })).collect();
    let chart = |(name, heat): (&str, &Heat)| Chart {
        bounds,
        geometry: Geometry::Graph,
        colour_key: None,
        ..Chart::of_heat(name, axes.clone(), bounds, heat)
    };
    let charts = ["Before", "After"].into_iter().zip(&heats).map(chart).collect();
    let mut names = vec![axes[0].name.as_str(), axes[1].name.as_str(), "before", "after"];
    let mut fields: Vec<_> = heats.iter().map(|heat| heat.field.clone()).collect();
    if !have_one_grid {
        names.remove(2);
        fields.remove(0);
    }
    Plot::new("section", charts, Table::of_fields(&names, fields))
}
