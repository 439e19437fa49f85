//! A plot's charts in the window. The wheel zooms, a drag pans, a double click resets, and a click pins a read-out.

use std::sync::Arc;

use egui::{Align2, Painter, Response, Sense, Ui};

use super::marks::{Brush, Screen, area, place};
use super::painting::{corner_caption, pinned_caption, wheel_zoom};
use super::theme;
use crate::engine::numeric::Point;
use crate::plots::chart::{Bounds, Chart, Content, Layer, Palette, Plot, Probe, Reading, series};
use crate::plots::drawing::{Drawing, Frame, draw_chart, frames};

/// How near, on the screen, the pointer must come to a dot or to a pin.
const REACH: f32 = 12.0;
/// The least and the most of a chart's own width that can be in view.
const ZOOMS: [f64; 2] = [1e-5, 20.0];

#[derive(Default)]
pub struct ChartsView {
    /// For a chart's own bounds, those that it has been zoomed to. So charts on the same bounds move together.
    zooms: Vec<(Bounds, Bounds)>,
    /// Each chart's index, and the place that was clicked. They are read anew as the plot changes.
    pins: Vec<(usize, Point)>,
    /// The bounds stay as they are, as they must under a handle that is being dragged.
    pub is_held: bool,
    drawn: Option<Drawn>,
    pub brush: Brush,
}

struct Drawn {
    plot: Arc<Plot>,
    frames: Vec<Frame>,
    palette: Palette,
    drawing: Drawing,
}

pub struct ShownChart {
    pub screen: Screen,
    pub response: Response,
    pub painter: Painter,
}

impl ChartsView {
    /// Gives what lies under the pointer.
    pub fn ui(&mut self, ui: &mut Ui, plot: &Arc<Plot>) -> Option<Reading> {
        let shown = self.show(ui, plot);
        self.read_outs_ui(plot, &shown)
    }

    fn bounds(&self, chart: &Chart) -> Bounds {
        self.zooms.iter().find(|(own, _)| *own == chart.bounds).map_or(chart.bounds, |(_, zoomed)| *zoomed)
    }

    /// Without the read-outs, which go on top of whatever else is painted there.
    pub fn show(&mut self, ui: &mut Ui, plot: &Arc<Plot>) -> Vec<ShownChart> {
        let charts = plot.charts();
        self.zooms.retain(|(own, _)| charts.iter().any(|chart| chart.bounds == *own));
        let bounds: Vec<Bounds> =
            match self.drawn.as_ref().filter(|drawn| self.is_held && drawn.frames.len() == charts.len()) {
                Some(drawn) => drawn.frames.iter().map(|frame| frame.bounds).collect(),
                None => charts.iter().map(|chart| self.bounds(chart)).collect(),
            };
        let (_, room) = ui.allocate_space(ui.available_size());
        let frames = frames(charts, &bounds, area(room));
        self.paint(ui, plot, &frames);

        let mut shown = Vec::new();
        for (index, (chart, frame)) in charts.iter().zip(frames).enumerate() {
            let screen = Screen(frame);
            let response = ui.interact(screen.rect(), ui.scope_id().with(("chart", index)), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, &chart.name));
            self.navigate(ui, &response, chart, frame);
            shown.push(ShownChart { screen, response, painter: ui.painter_at(screen.rect()) });
        }
        shown
    }

    fn paint(&mut self, ui: &Ui, plot: &Arc<Plot>, frames: &[Frame]) {
        let palette = theme::palette(ui);
        self.drawn
            .take_if(|drawn| !Arc::ptr_eq(&drawn.plot, plot) || drawn.frames != frames || drawn.palette != palette);
        let drawn = self.drawn.get_or_insert_with(|| {
            let mut drawing = Drawing::default();
            for (chart, frame) in plot.charts().iter().zip(frames) {
                draw_chart(&mut drawing, chart, *frame, frames.len() > 1, palette);
            }
            Drawn { plot: plot.clone(), frames: frames.to_vec(), palette, drawing }
        });
        self.brush.paint(ui.painter(), &drawn.drawing);
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, chart: &Chart, frame: Frame) {
        let growth = if response.contains_pointer() { f64::from(wheel_zoom(ui)) } else { 1.0 };
        let moved = response.drag_delta();
        let Some(pointer) = ui.ctx().pointer_latest_pos() else { return };
        if growth == 1.0 && moved == egui::Vec2::ZERO && !response.double_clicked() {
            return;
        }
        self.zooms.retain(|(own, _)| *own != chart.bounds);
        if !response.double_clicked() {
            let width = |[first, last]: Bounds| last.x - first.x;
            let share = width(frame.bounds) / width(chart.bounds);
            let factor = (share / growth).clamp(ZOOMS[0], ZOOMS[1]) / share;
            let held = frame.chart_from_page(place(pointer - moved));
            let under = frame.chart_from_page(place(pointer));
            self.zooms.push((chart.bounds, frame.bounds.map(|corner| held + (corner - under) * factor)));
        }
        ui.ctx().request_repaint();
    }

    /// Gives what lies under the pointer.
    pub fn read_outs_ui(&mut self, plot: &Plot, shown: &[ShownChart]) -> Option<Reading> {
        let mut pointed = None;
        for (index, (chart, ShownChart { screen, response, painter })) in plot.charts().iter().zip(shown).enumerate() {
            let pointer = response.ctx.pointer_hover_pos().filter(|_| response.contains_pointer());
            let reach = f64::from(REACH) * screen.0.resolution();
            let reading = pointer.and_then(|at| chart.read(screen.chart_from_screen(at), reach));
            if let Some(reading) = reading.as_ref().filter(|_| response.clicked()) {
                self.toggle_pin(index, chart, *screen, reading.at);
            }
            for pin in self.pinned(index, chart) {
                pinned_caption(painter, screen.screen_from_chart(pin.at), &pin.text);
            }
            if let Some(reading) = reading {
                if matches!(chart.probe, Probe::Curves | Probe::Spots(_)) {
                    painter.circle_stroke(screen.screen_from_chart(reading.at), 4.0, (1.5, theme::series(2)));
                }
                corner_caption(painter, Align2::LEFT_BOTTOM, &reading.text);
                pointed = Some(reading);
            }
        }
        pointed
    }

    fn pinned<'a>(&'a self, index: usize, chart: &'a Chart) -> impl Iterator<Item = Reading> + 'a {
        self.pins.iter().filter(move |(own, _)| *own == index).filter_map(|(_, at)| chart.read(*at, f64::INFINITY))
    }

    fn toggle_pin(&mut self, index: usize, chart: &Chart, screen: Screen, at: Point) {
        let is_near = |pin: Reading| screen.screen_from_chart(pin.at).distance(screen.screen_from_chart(at)) < REACH;
        match self
            .pins
            .iter()
            .position(|(own, pin)| *own == index && chart.read(*pin, f64::INFINITY).is_some_and(is_near))
        {
            Some(known) => {
                self.pins.remove(known);
            }
            None => self.pins.push((index, at)),
        }
    }

    /// What gives another plot of the same charts this view's zoom and pins.
    pub fn as_seen(&self) -> impl Fn(Plot) -> Plot + Send + Sync + use<> {
        let bounds: Vec<Bounds> = self.drawn.iter().flat_map(|drawn| &drawn.frames).map(|frame| frame.bounds).collect();
        let pins = self.pins.clone();
        move |mut plot| {
            let Content::Charts(charts) = &mut plot.content else { return plot };
            for (index, (chart, bounds)) in charts.iter_mut().zip(&bounds).enumerate() {
                chart.bounds = *bounds;
                for (_, at) in pins.iter().filter(|(own, _)| *own == index) {
                    let pin = chart.read(*at, f64::INFINITY);
                    chart.layers.extend(pin.map(|Reading { at, text, .. }| Layer::Callout {
                        at,
                        text,
                        colour: series(2),
                    }));
                }
            }
            plot
        }
    }
}
