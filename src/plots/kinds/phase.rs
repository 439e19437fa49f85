//! The phase, and the group delay along each axis.

use super::Subject;
use crate::engine::analysis::phase;
use crate::plots::chart::{ColourMap, Field, Heat, Plot, Scale, Table, cell_centres};

const CELLS: usize = 256;

pub fn plot(subject: &Subject) -> Plot {
    let bounds = subject.region;
    let [xs, ys] = cell_centres(bounds, CELLS);
    let phase = phase::on_grid(&subject.system, &xs, &ys);
    let is_zero = phase.degrees.iter().all(|degrees| degrees.is_nan() || degrees.to_radians().sin().abs() < 1e-9);
    let lead = if is_zero { "The response is real, so nothing is delayed. " } else { "" };
    // Limit the scale. Near a zero of the response the group delay is unbounded, and would dominate it.
    let longest = 4.0 * subject.system.span().max(4) as f64;
    let [along_x, along_y] = phase.delays.map(|values| {
        let most = Scale::signed(&values, "").range[1].clamp(1.0, longest);
        Field {
            values,
            bounds,
            scale: Scale { map: ColourMap::Diverging, range: [-most, most], unit: "delay (samples)" },
        }
    });
    let scale = Scale { map: ColourMap::Cyclic, range: [-180.0, 180.0], unit: "phase (degrees)" };
    let heats = [Field { values: phase.degrees, bounds, scale }, along_x, along_y].map(Heat::new);
    let named = ["phase", "delay along x", "delay along y"].into_iter().zip(&heats);
    let charts = named.map(|(name, heat)| subject.units().chart_of_heat(name, bounds, heat)).collect();
    let table = Table::of_fields(&["fx", "fy", "phase", "delay_x", "delay_y"], heats.map(|heat| heat.field).to_vec());
    Plot::new("phase and group delay", charts, table)
        .noting(format!("{lead}Blank where the gain is under a twentieth of its peak."))
}
