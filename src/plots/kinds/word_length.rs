//! The worst ratio against the word length, for rounded taps and for taps found by the integer search.

use crate::engine::design::Design;
use crate::engine::design::word_lengths::{AtWordLength, WordLengths};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Spec;
use crate::engine::{Control, Result, ensure};
use crate::plots::chart::{Axis, Chart, Ink, Layer, Pen, Plot, Table, VIOLATION};

/// Makes the plot. `maker` is the design, with its size, from which the filter can be made again. `draft` receives the
/// plot as it grows.
pub fn plot(
    system: &System,
    spec: &Spec,
    maker: Option<&Design>,
    control: &Control,
    draft: &dyn Fn(Plot),
) -> Result<Plot> {
    ensure!(system.has_coefficients(), Unsupported, "a taper has no coefficients to round; use another method");
    let all = match maker {
        Some(design) => WordLengths::of_design(design, control, &|so_far| draft(drawn(so_far).noting("Searching…")))?,
        None => WordLengths::of_rounding(system, spec, control)?,
    };
    let size = maker.map_or(String::new(), |design| format!("At {}, ", design.method.size));
    let mut note = format!("{size}rounding {}", fewest_bits(&all, |row| Some(row.rounded)));
    if all.rows.iter().any(|row| row.searched.is_some()) {
        note += &format!(", and the search {}", fewest_bits(&all, |row| row.searched));
    }
    Ok(drawn(&all).noting(note[..1].to_uppercase() + &note[1..]))
}

type RatioOf = fn(&AtWordLength) -> Option<f64>;

fn fewest_bits(all: &WordLengths, ratio_of: RatioOf) -> String {
    let met = all.rows.iter().filter(|row| ratio_of(row).is_some_and(|ratio| ratio <= 1.0));
    let fewest = met.map(|row| row.bits).min();
    fewest.map_or("does not meet the bands".into(), |bits| format!("first meets the bands with {bits} bits"))
}

fn drawn(all: &WordLengths) -> Plot {
    let top = all.too_high();
    let is_in_sight = |row: &AtWordLength| row.searched.unwrap_or(row.rounded) <= top;
    let shortest = all.rows.iter().filter(|row| is_in_sight(row)).map(|row| row.bits - 1).min().unwrap_or(0);
    let rows: Vec<&AtWordLength> = all.rows.iter().rev().filter(|row| row.bits >= shortest).collect();
    let curve = |ratio_of: RatioOf| -> Vec<Point> {
        let points = rows.iter().filter_map(|row| Some(point(row.bits.into(), ratio_of(row)?)));
        points.filter(|p| p.y.is_finite()).collect()
    };
    let series: [(&str, RatioOf); 2] = [("rounded", |row| Some(row.rounded)), ("searched", |row| row.searched)];
    let curves = series
        .map(|(name, ratio_of)| (name.to_owned(), curve(ratio_of)))
        .into_iter()
        .filter(|(_, points)| !points.is_empty());

    let axes = [Axis::new("word length", "bits"), Axis::new("worst ratio", "")];
    let mut chart = Chart::of_curves("Word length", axes, curves.collect());
    let [left, right] = [chart.bounds[0].x - 0.25, chart.bounds[1].x + 0.25];
    chart.bounds = [point(left, 0.0), point(right, top)];
    chart.mark_samples();
    let levels = [("limit", 1.0, Ink::Fixed(VIOLATION)), ("not rounded", all.exact_ratio, Ink::Faint)];
    for (name, ratio, ink) in levels.into_iter().filter(|(_, ratio, _)| ratio.is_finite()) {
        let pen = Pen::dashed(ink, 1.0);
        chart.layers.insert(0, Layer::named_lines(name, vec![vec![point(left, ratio), point(right, ratio)]], pen));
        chart.legend.push((name.into(), pen));
    }
    let known = |ratio: Option<f64>| ratio.filter(|ratio| ratio.is_finite()).unwrap_or(f64::NAN);
    let cells = rows.iter().map(|row| [row.bits.into(), known(Some(row.rounded)), known(row.searched)]);
    Plot::new("worst ratio by word length", vec![chart], Table::of_rows(&["bits", "rounded", "searched"], cells))
}
