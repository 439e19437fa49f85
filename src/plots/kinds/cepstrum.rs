//! A denominator's unwrapped phase, and its complex cepstrum.

use ndarray::Array2;

use super::Subject;
use crate::engine::analysis::cepstrum::ComplexCepstrum;
use crate::engine::numeric::point;
use crate::engine::{Result, ensure};
use crate::plots::chart::{Axis, Chart, Field, Heat, Plot, Scale, Table, WHOLE_PLANE};

/// How far from its origin the cepstrum is shown, in samples. It decays at least as fast as 1 / distance.
const RADIUS: isize = 10;

pub fn plot(subject: &Subject) -> Result<Plot> {
    const SIDE: usize = ComplexCepstrum::PERIOD;
    ensure!(
        subject.system.denominators().next().is_some(),
        Unsupported,
        "this plot shows a denominator, and the filter has none; use a recursive method, or give one with --denominator"
    );
    let cepstrum = ComplexCepstrum::of(subject.system.denominators());
    let centred = |index: usize| (index + SIDE / 2) % SIDE;
    let degrees = Array2::from_shape_fn((SIDE, SIDE), |(y, x)| cepstrum.phase[[centred(y), centred(x)]].to_degrees());
    let mut scale = Scale::signed(&degrees, "phase (degrees)");
    // Span at least ±1°, so that a phase that is only round-off does not fill the scale.
    scale.range = [scale.range[0].min(-1.0), scale.range[1].max(1.0)];
    let phase = Heat::new(Field { values: degrees, bounds: WHOLE_PLANE, scale });
    let mut charts = vec![subject.units().chart_of_heat("unwrapped phase", WHOLE_PLANE, &phase)];
    const TITLE: &str = "complex cepstrum of the denominator";
    if !cepstrum.is_continuous {
        let note = "The denominator has a zero on the unit bicircle, or very near it. Its phase jumps, and it has no cepstrum.";
        return Ok(Plot::new(TITLE, charts, Table::of_fields(&["fx", "fy", "phase"], vec![phase.field])).noting(note));
    }

    let side = 2 * RADIUS as usize + 1;
    let values = Array2::from_shape_fn((side, side), |(y, x)| cepstrum.at(x as isize - RADIUS, y as isize - RADIUS));
    let heat = Heat::new(Field::signed(values, point(-RADIUS as f64, -RADIUS as f64), "cepstrum"));
    let axes = [Axis::new("x", "samples"), Axis::new("y", "samples")];
    charts.push(Chart::of_heat("complex cepstrum", axes, heat.field.bounds, &heat));
    let note = match cepstrum.delay {
        [0, 0] => {
            "The phase is continuous and periodic. A stable recursion has its cepstrum within its mask's wedge.".into()
        }
        [x, y] => format!(
            "The phase has a linear part, a delay of ({x}, {y}), which is left out. No stable recursion has one."
        ),
    };
    Ok(Plot::new(TITLE, charts, Table::of_fields(&["x", "y", "cepstrum"], vec![heat.field])).noting(note))
}
