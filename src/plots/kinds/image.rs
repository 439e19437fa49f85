//! An image's values before and after filtering: their histogram, and their profile along a line.

use crate::engine::numeric::{Point, largest, linspace, point, significant, smallest};
use crate::engine::raster::Raster;
use crate::engine::raster::levels::sampled_values;
use crate::plots::chart::{Axis, Chart, Plot, Table};

const NAMES: [&str; 2] = ["before", "after"];
const BINS: usize = 128;
/// An image with more pixels is subsampled. This gives about 3000 values in an average bin, and so a sampling error of
/// about 2 %.
const MOST_PIXELS: usize = 400_000;
/// At each end, one value in this many is treated as an outlier and left off the axis.
const OUTLIERS: usize = 2000;
const MOST_POINTS: usize = 8192;

fn grey(raster: &Raster, x: usize, y: usize) -> f64 {
    raster.colour(x, y).iter().sum::<f64>() / 3.0
}

fn plot(title: &str, name: &str, axes: [Axis; 2], columns: &[&str], curves: [Vec<Point>; 2]) -> Plot {
    let rows = curves[0].iter().zip(&curves[1]).map(|(before, after)| [axes[0].shown(before.x), before.y, after.y]);
    let table = Table::of_rows(columns, rows);
    Plot::new(
        title,
        vec![Chart::of_curves(name, axes, NAMES.map(String::from).into_iter().zip(curves).collect())],
        table,
    )
}

/// Returns the first bin's lower edge and the bin width. For integer data, every bin covers the same number of
/// integers.
fn bins(values: &[Vec<f64>; 2]) -> (f64, f64) {
    let end = |values: &Vec<f64>, from_the_top: bool| {
        let outliers = values.len() / OUTLIERS;
        values.get(if from_the_top { values.len().wrapping_sub(1 + outliers) } else { outliers }).copied()
    };
    let low = smallest(values.iter().filter_map(|values| end(values, false)));
    let high = largest(values.iter().filter_map(|values| end(values, true)));
    match (high - low) / (BINS - 1) as f64 {
        width if !(width > 0.0 && width.is_finite()) => {
            (if low.is_finite() { low - BINS as f64 / 2.0 } else { 0.0 }, 1.0)
        }
        width if width > 0.1 && values[0].iter().all(|value| value.fract() == 0.0) => (low.floor() - 0.5, width.ceil()),
        width => (low - width / 2.0, width),
    }
}

/// Plots the histograms before and after filtering, with all colours pooled.
pub fn histogram(rasters: [&Raster; 2]) -> Plot {
    let values =
        rasters.map(|raster| sampled_values(raster.size(), MOST_PIXELS, |x, y| raster.colour(x, y)[(x + y) % 3]));
    let (first, width) = bins(&values);
    let mut curves = values.each_ref().map(|values| {
        let below = |bin: usize| values.partition_point(|value| *value < first + bin as f64 * width);
        let share = |bin: usize| 100.0 * (below(bin + 1) - below(bin)) as f64 / values.len().max(1) as f64;
        (0..BINS).map(|bin| point(first + (bin as f64 + 0.5) * width, share(bin))).collect::<Vec<_>>()
    });
    let used = curves.iter().filter_map(|curve| curve.iter().rposition(|bin| bin.y > 0.0)).max().unwrap_or(0);
    for curve in &mut curves {
        curve.truncate(used + 2);
    }
    let [before, after] = values.each_ref().map(|values| {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        format!("{} ± {}", significant(mean, 4), significant(deviation, 3))
    });
    let [width, height] = rasters[0].size();
    let basis = if width * height > MOST_PIXELS { ", from a sample of the pixels" } else { "" };
    let axes = [Axis::new("value", ""), Axis::new("share of pixels", "%")];
    plot("histogram", "Histogram before and after", axes, &["value", "before", "after"], curves)
        .noting(format!("Mean and deviation: {before} before, {after} after{basis}."))
}

/// Plots the values along a line between two pixel centres. `axes` are the image's x and y axes.
pub fn profile(rasters: [&Raster; 2], [from, to]: [Point; 2], axes: &[Axis; 2]) -> Plot {
    let along = to - from;
    let main = usize::from(along.y.abs() > along.x.abs());
    let [width, height] = rasters[0].size();
    let shares = linspace(0.0, 1.0, (along.max_norm().round() as usize + 1).clamp(2, MOST_POINTS));
    let curves = rasters.map(|raster| {
        let sample = |share: &f64| {
            let p = from.lerp(to, *share);
            point([p.x, p.y][main], grey(raster, (p.x as usize).min(width - 1), (p.y as usize).min(height - 1)))
        };
        shares.iter().map(sample).collect()
    });
    let columns = [axes[main].name.as_str(), "before", "after"];
    let value = if rasters[0].colours() > 1 { "mean of the colours" } else { "value" };
    plot("line profile", "Profile before and after", [axes[main].clone(), Axis::new(value, "")], &columns, curves)
}
