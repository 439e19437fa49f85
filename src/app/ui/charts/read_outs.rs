//! The value under the pointer, and the values that a click has pinned.

use egui::Align2;

use super::chart::ShownChart;
use crate::app::ui::painting::{corner_caption, pinned_caption};
use crate::app::ui::theme;
use crate::engine::numeric::Point;
use crate::plots::chart::{Chart, Probe, Reading};

/// How close the pointer must be to a dot or a pin to pick it, in points.
const PICK_RADIUS: f32 = 12.0;

/// Shows the read-outs, and adds or removes a pin on a click. Returns the reading under the pointer.
///
/// `pins` holds only positions. Their values are read again in each frame, so they follow the chart as it changes.
pub fn ui(
    pins: &mut Vec<Point>,
    chart: &Chart,
    ShownChart { screen, response, painter }: &ShownChart,
) -> Option<Reading> {
    let read_pin = |at: &Point| chart.read(*at, f64::INFINITY);
    let pointer = response.ctx.pointer_hover_pos().filter(|_| response.contains_pointer());
    let pick_radius = f64::from(PICK_RADIUS) * screen.0.resolution();
    let reading = pointer.and_then(|at| chart.read(screen.chart_from_screen(at), pick_radius));
    if let Some(clicked) = reading.as_ref().filter(|_| response.clicked()) {
        let is_near = |pin: Reading| {
            screen.screen_from_chart(pin.at).distance(screen.screen_from_chart(clicked.at)) < PICK_RADIUS
        };
        match pins.iter().position(|pin| read_pin(pin).is_some_and(is_near)) {
            Some(known) => drop(pins.remove(known)),
            None => pins.push(clicked.at),
        }
    }
    for pin in pins.iter().filter_map(read_pin) {
        pinned_caption(painter, screen.screen_from_chart(pin.at), &pin.text);
    }
    let reading = reading?;
    if matches!(chart.probe, Probe::Curves | Probe::Spots(_)) {
        painter.circle_stroke(screen.screen_from_chart(reading.at), 4.0, (1.5, theme::series(2)));
    }
    corner_caption(painter, Align2::LEFT_BOTTOM, &reading.text);
    Some(reading)
}
