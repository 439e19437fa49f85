//! Shows a plot's charts with egui_plot, which provides the axes, the legend, zooming and panning.

mod axes;
mod chart;
mod items;
mod legend;
mod read_outs;

use std::sync::Arc;

use egui::Ui;

use super::marks::area;
use crate::engine::numeric::Point;
use crate::plots::chart::{Bounds, Content, Layer, Plot, Reading, series};
use crate::plots::drawing::{Header, frames};
pub use chart::ShownChart;
use chart::{ChartView, Placement};

/// Shows all the charts of a plot, and keeps the state of each between frames.
#[derive(Default)]
pub struct ChartsView {
    charts: Vec<ChartView>,
    /// Stops the bounds from following the data. They must stay fixed while a handle on the chart is being dragged.
    pub locks_bounds: bool,
}

impl ChartsView {
    /// Shows the charts and their read-outs. Returns the reading under the pointer.
    pub fn ui(&mut self, ui: &mut Ui, plot: &Arc<Plot>) -> Option<Reading> {
        let shown = self.show(ui, plot);
        self.read_outs_ui(plot, &shown)
    }

    /// Shows the charts without their read-outs, so that the caller can paint over the charts and under the read-outs.
    pub fn show(&mut self, ui: &mut Ui, plot: &Arc<Plot>) -> Vec<ShownChart> {
        let charts = plot.charts();
        self.charts.resize_with(charts.len(), ChartView::default);
        let bounds: Vec<Bounds> =
            self.charts.iter().zip(charts).map(|(view, chart)| view.shown.unwrap_or(chart.bounds)).collect();
        let (_, room) = ui.allocate_space(ui.available_size());
        let header = Header { has_name: charts.len() > 1, has_long_legends: false };
        let frames = frames(charts, &bounds, area(room), header);
        let views = self.charts.iter_mut().zip(frames).enumerate();
        let shown = views.map(|(index, (view, frame))| {
            let group = charts.iter().position(|other| other.bounds == charts[index].bounds).unwrap_or(index);
            view.show(ui, plot, Placement { index, group, frame, header, locks_bounds: self.locks_bounds })
        });
        shown.collect()
    }

    /// Shows the read-outs of charts that [`Self::show`] has drawn. Returns the reading under the pointer.
    pub fn read_outs_ui(&mut self, plot: &Plot, shown: &[ShownChart]) -> Option<Reading> {
        let mut pointed = None;
        for ((view, chart), shown) in self.charts.iter_mut().zip(plot.charts()).zip(shown) {
            let visible = view.visible(chart);
            pointed = read_outs::ui(&mut view.pins, &visible, shown).or(pointed);
        }
        pointed
    }

    /// Returns a function that applies this view's zoom, pins and hidden curves to another plot with the same charts.
    pub fn as_seen(&self) -> impl Fn(Plot) -> Plot + Send + Sync + use<> {
        let views: Vec<(Option<Bounds>, Vec<String>, Vec<Point>)> =
            self.charts.iter().map(|view| (view.shown, view.hidden.clone(), view.pins.clone())).collect();
        move |mut plot| {
            let Content::Charts(charts) = &mut plot.content else { return plot };
            for (chart, (bounds, hidden, pins)) in charts.iter_mut().zip(&views) {
                if let Some(zoomed) = bounds.filter(|bounds| *bounds != chart.bounds) {
                    chart.bounds = zoomed;
                    chart.inset = None;
                }
                chart.hide(hidden);
                let readings: Vec<Reading> = pins.iter().filter_map(|at| chart.read(*at, f64::INFINITY)).collect();
                let callout = |Reading { at, text, .. }| Layer::Callout { at, text, colour: series(2) };
                chart.layers.extend(readings.into_iter().map(callout));
            }
            plot
        }
    }
}
