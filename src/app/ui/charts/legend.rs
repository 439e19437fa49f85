//! Puts egui_plot's legend in the corner where it hides the fewest data points.

use egui::{Align2, Rect, TextStyle, Ui, vec2};
use egui_plot::{Corner, Legend};

use crate::app::ui::marks::{Screen, rect};
use crate::engine::numeric::Point;
use crate::plots::chart::{Chart, Layer};
use crate::plots::drawing::Frame;

const CORNERS: [(Corner, Align2); 4] = [
    (Corner::RightTop, Align2::RIGHT_TOP),
    (Corner::LeftTop, Align2::LEFT_TOP),
    (Corner::RightBottom, Align2::RIGHT_BOTTOM),
    (Corner::LeftBottom, Align2::LEFT_BOTTOM),
];
/// The padding that egui_plot adds around the legend's text, and the height of one entry, in points.
const PADDING: egui::Vec2 = vec2(36.0, 12.0);
const ENTRY_HEIGHT: f32 = 18.0;
/// The legend moves only to a corner that hides fewer points by this factor, so that it does not jump about during a
/// drag.
const HYSTERESIS: usize = 2;

/// The legend's current corner, as an index into [`CORNERS`].
#[derive(Default)]
pub struct LegendPlace(usize);

fn points_of(layer: &Layer) -> Box<dyn Iterator<Item = Point> + '_> {
    match layer {
        Layer::Curve { points, .. } => Box::new(points.iter().copied()),
        Layer::Lines { lines, .. } => Box::new(lines.iter().flatten().copied()),
        Layer::Dots { dots, .. } => Box::new(dots.iter().map(|(at, _)| *at)),
        Layer::Heat(_) | Layer::Shade { .. } | Layer::Label { .. } | Layer::Callout { .. } => {
            Box::new(std::iter::empty())
        }
    }
}

impl LegendPlace {
    /// Returns the legend, in the best corner. Returns `None` if the legend is short enough to be written above the
    /// frame.
    pub fn widget(&mut self, ui: &Ui, chart: &Chart, frame: Frame) -> Option<Legend> {
        if !chart.has_long_legend() {
            return None;
        }
        let font = TextStyle::Small.resolve(ui.style());
        let width_of =
            |name: &String| ui.painter().layout_no_wrap(name.clone(), font.clone(), Default::default()).size().x;
        let width = chart.legend.iter().map(|(name, _)| width_of(name)).fold(0.0, f32::max);
        let size = vec2(width, ENTRY_HEIGHT * chart.legend.len() as f32) + PADDING;
        let places: [Rect; 4] = CORNERS.map(|(_, align)| align.align_size_within_rect(size, rect(frame.area)));

        let mut covered = [0; 4];
        for at in chart.layers.iter().flat_map(points_of).map(|at| Screen(frame).screen_from_chart(at)) {
            for (count, place) in covered.iter_mut().zip(places) {
                *count += usize::from(place.contains(at));
            }
        }
        // A chart with an inset uses only the top corners, because the inset and the read-out are in the lower half.
        let choices = if chart.inset.is_some() { 0..2 } else { 0..4 };
        let emptiest = choices.clone().min_by_key(|index| covered[*index]).unwrap_or_default();
        if covered[emptiest] * HYSTERESIS < covered[self.0] || !choices.contains(&self.0) {
            self.0 = emptiest;
        }
        let legend = Legend::default().text_style(TextStyle::Small).background_alpha(0.85);
        Some(legend.follow_insertion_order(true).position(CORNERS[self.0].0))
    }
}
