//! The impulse response, as a heat map and as curves along the row and column through its origin.

use super::Subject;
use crate::engine::analysis::impulse;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Axis, Chart, Field, Heat, Plot, Table};

const UNSTABLE: &str =
    "The filter is not stable: its recursion grows without bound. This is the inverse transform of its response.";
/// Samples are marked with dots only up to this many per side. More dots would merge.
const MOST_DOTS: usize = 80;

/// Returns the offset and the value of each sample on the axis that `unit` points along.
fn along(field: &Field, unit: Point) -> Vec<Point> {
    let [first, last] = field.bounds.map(|corner| corner.dot(unit));
    let offsets = (first.ceil() as i32..=last.floor() as i32).map(f64::from);
    offsets.map(|offset| point(offset, field.value_at(unit * offset).unwrap_or(0.0))).collect()
}

pub fn plot(subject: &Subject) -> Plot {
    let response = impulse::response(&subject.system);
    let [[left, _], [top, _]] = response.extent();
    let heat = Heat::new(Field::signed(response.real_part(), point(left as f64, top as f64), "h"));
    let axes = [Axis::new("x", "samples"), Axis::new("y", "samples")];
    let picture = Chart::of_heat("h(x, y)", axes, heat.field.bounds, &heat);

    let curves = [("along x", point(1.0, 0.0)), ("along y", point(0.0, 1.0))];
    let mut curves = curves.map(|(name, unit)| (name.into(), along(&heat.field, unit))).to_vec();
    if curves[0].1 == curves[1].1 {
        curves = vec![("along x and y".into(), curves.swap_remove(0).1)];
    }
    let axes = [Axis::new("offset", "samples"), Axis::new("response", "")];
    let mut lines = Chart::of_curves("through the origin", axes, curves);
    if response.size().iter().all(|side| *side <= MOST_DOTS) {
        lines.mark_samples();
    }
    let note = match subject.system.is_real() {
        _ if subject.is_unstable() => UNSTABLE,
        false => "This is the real part.",
        true => "",
    };
    let table = Table::of_fields(&["x", "y", "h"], vec![heat.field]);
    Plot::new("impulse response", vec![picture, lines], table).noting(note)
}
