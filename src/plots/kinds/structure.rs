//! Plots of a filter's structure: a transformation's contours and prototype, or a noncausal filter's denominator and
//! the errors of its solvers.

use super::Subject;
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::apply::solver_study::SolverStudy;
use crate::engine::design::ImageOptions;
use crate::engine::filter::{Section, System, Transformation};
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::isolines::Samples;
use crate::engine::numeric::{Point, decibels, largest, linspace, point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Control, Error, Result};
use crate::plots::chart::{
    Axis, Chart, ColourMap, Field, Heat, Ink, Layer, Pen, Plot, Probe, Scale, Table, WHOLE_PLANE, cell_centres, number,
};

/// The solvers are tried on this many pixels per side in the middle of the image, which is few enough to keep up with a
/// drag.
const TRIAL_SIDE: usize = 96;
const CELLS: usize = 200;
pub const DEFAULT_BANDWIDTH: u16 = 4;

fn table(names: &[&str], curve: &[Point]) -> Table {
    Table::of_rows(names, curve.iter().map(|p| [p.x, p.y]))
}

pub fn of_transformation(subject: &Subject, record: &Transformation) -> Plot {
    let [xs, ys] = cell_centres(WHOLE_PLANE, CELLS);
    let samples = Samples { values: record.contours(&xs, &ys), xs, ys };
    let mut contours = subject.units().chart("contours of the 1-D frequency", WHOLE_PLANE);
    for level in (1..10).map(|tenths| f64::from(tenths) / 10.0) {
        let pen = Pen::solid(Ink::Level(1.0 - level), 1.2);
        let lines = samples.trace(level).rough();
        contours.layers.push(Layer::Lines { name: String::new(), lines, pen, label: number(level, 1) });
    }
    let scale = Scale { map: ColourMap::Sequential, range: [0.0, 1.0], unit: "1-D frequency" };
    contours.probe = Probe::Field(Field { values: samples.values, bounds: WHOLE_PLANE, scale }.into());

    let frequencies = linspace(0.0, 1.0, 600);
    let gains = record.prototype_gains(&frequencies);
    let curve: Vec<Point> =
        frequencies.iter().zip(gains).map(|(f, gain)| point(*f, decibels(gain).max(-100.0))).collect();
    let table = table(&["f", "gain_db"], &curve);
    let axes = [Axis::new("f", "× Nyquist"), Axis::new("gain", "dB")];
    let prototype = Chart::of_curves("prototype", axes, vec![(String::new(), curve)]);
    Plot::new("transformation and prototype", vec![contours, prototype], table)
}

/// The image on which a noncausal filter's solvers are tried, and which result to show.
pub struct Trial<'a> {
    pub raster: &'a Raster,
    pub options: &'a ImageOptions,
    /// Whether to show the boundary transient instead of the solver's error.
    pub shows_transient: bool,
}

pub fn of_noncausal(subject: &Subject, section: &Section, trial: Trial, control: &Control) -> Result<Plot> {
    const TITLE: &str = "denominator and solvers";
    let [xs, ys] = cell_centres(WHOLE_PLANE, CELLS);
    let values = Magnitude::of(&System::fir(section.denominator.clone())).on_grid(&xs, &ys);
    let scale = Scale { map: ColourMap::Sequential, range: [0.0, largest(values.iter().copied())], unit: "|A|" };
    let heat = Heat::new(Field { values, bounds: WHOLE_PLANE, scale });
    let denominator = subject.units().chart_of_heat("denominator", WHOLE_PLANE, &heat);
    let margin = subject.report.as_ref().and_then(|report| report.stability.denominator_margin);
    let note =
        margin.map_or(String::new(), |margin| format!("The least |A| is {} of the greatest.", significant(margin, 3)));

    let image = trial.raster.grey(Tile::whole(trial.raster.size()).middle(TRIAL_SIDE));
    let condition = trial.options.boundary.unwrap_or_default();
    let beta = trial.options.bandwidth.unwrap_or(DEFAULT_BANDWIDTH);
    let study = match SolverStudy::new(section, &image, condition, trial.options.solver, beta.into(), control) {
        Err(Error::Unstable { .. }) => {
            return Ok(Plot::new(TITLE, vec![denominator], Table::of_fields(&["fx", "fy", "a"], vec![heat.field]))
                .noting(note));
        }
        study => study?,
    };
    let (name, values) = match trial.shows_transient {
        true => ("boundary transient".into(), study.transient),
        false => (format!("error at β = {beta}"), study.error),
    };
    let heat = Heat::new(Field::signed(values, Point::ZERO, "difference"));
    let over_image = Chart::of_heat(&name, [Axis::new("x", "px"), Axis::new("y", "px")], heat.field.bounds, &heat);

    let curve: Vec<Point> =
        study.errors.iter().map(|(beta, error)| point(*beta as f64, error.max(1e-16).log10())).collect();
    let table = table(&["bandwidth", "log10_error"], &curve);
    let axes = [Axis::new("bandwidth β", ""), Axis::new("log10 error", "")];
    let mut errors = Chart::of_curves("error by bandwidth", axes, vec![(String::new(), curve)]);
    errors.mark_samples();
    Ok(Plot::new(TITLE, vec![denominator, over_image, errors], table).noting(note))
}
