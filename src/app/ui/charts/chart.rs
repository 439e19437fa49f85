//! One chart as an egui_plot widget.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;

use egui::{Color32, Painter, Rect, Response, Sense, Ui, UiBuilder, Vec2, vec2};
use egui_plot::{ItemId, PlotBounds, PlotMemory, PlotUi};

use super::axes::{ANY_SPACING, AxisTicks};
use super::items::{Items, Painted, frame_of};
use super::legend::LegendPlace;
use crate::app::ui::marks::{Screen, Textures, rect, shapes};
use crate::app::ui::painting::scroll_zoom;
use crate::app::ui::theme;
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Axis, Bounds, Chart, Layer, Palette, Plot};
use crate::plots::drawing::{
    BOTTOM_MARGIN, Drawing, Frame, Header, draw_annotations, draw_header, draw_key, left_margin,
};

/// The zoom limits: the visible width or height, as a multiple of the chart's default one.
const ZOOMS: std::ops::RangeInclusive<f64> = 1e-5..=20.0;

/// The position of a chart among the other charts of its plot.
#[derive(Clone, Copy)]
pub struct Placement {
    pub index: usize,
    /// Charts in the same group zoom and pan together.
    pub group: usize,
    pub frame: Frame,
    pub header: Header,
    pub locks_bounds: bool,
}

/// A chart that has been drawn in this frame, with what the caller needs to paint over it and handle the pointer.
pub struct ShownChart {
    pub screen: Screen,
    pub response: Response,
    pub painter: Painter,
}

/// The state of one chart that lasts between frames: its zoom, hidden curves, pins and caches.
#[derive(Default)]
pub struct ChartView {
    /// The chart's default (unzoomed) bounds and its axes, as of the last frame.
    default_view: Option<(Bounds, [Axis; 2])>,
    /// The bounds on screen.
    pub shown: Option<Bounds>,
    /// Set when the user has zoomed beyond [`ZOOMS`]. The next frame then restores `shown`.
    has_overshot: bool,
    /// The names of the entries that are switched off in the legend.
    pub hidden: Vec<String>,
    pub pins: Vec<Point>,
    legend: LegendPlace,
    textures: Textures,
    annotations: RefCell<Option<Annotations>>,
}

/// A cached drawing of a chart's labels and inset. Placing labels is slow, so the drawing is reused until the plot, the
/// frame or the palette changes.
struct Annotations {
    plot: Arc<Plot>,
    layout_and_palette: (Frame, Palette),
    drawing: Drawing,
}

/// Replaces an empty or infinite range with 0 to 1, because egui_plot needs bounds of finite, positive size.
fn non_degenerate([first, last]: Bounds) -> Bounds {
    let ends = |low: f64, high: f64| if low < high && (high - low).is_finite() { [low, high] } else { [0.0, 1.0] };
    let [left, right] = ends(first.x, last.x);
    let [low, high] = ends(first.y, last.y);
    [point(left, low), point(right, high)]
}

impl ChartView {
    /// Returns the chart without the layers that are switched off in the legend.
    pub fn visible<'a>(&self, chart: &'a Chart) -> Cow<'a, Chart> {
        let mut visible = Cow::Borrowed(chart);
        if !self.hidden.is_empty() {
            visible.to_mut().hide(&self.hidden);
        }
        visible
    }

    pub fn show(&mut self, ui: &mut Ui, plot: &Arc<Plot>, placement: Placement) -> ShownChart {
        let chart = &plot.charts()[placement.index];
        let id = ui.scope_id().with(("chart", placement.index));
        let locked = self.default_view.as_ref().filter(|_| placement.locks_bounds).map(|(bounds, _)| *bounds);
        let default_bounds = locked.unwrap_or(non_degenerate(chart.bounds));
        // The y range changes with the filter, so a change in it alone does not reset the zoom.
        let is_another_chart =
            self.default_view.replace((default_bounds, chart.axes.clone())).is_none_or(|(bounds, axes)| {
                axes != chart.axes || bounds.map(|corner| corner.x) != default_bounds.map(|corner| corner.x)
            });

        let widget = self.widget_ui(ui, id, plot, placement, default_bounds, is_another_chart);
        widget.response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, &chart.name));
        let frame = Frame { has_key_below: placement.frame.has_key_below, ..frame_of(&widget.transform) };
        self.remember_bounds(ui, frame.bounds, default_bounds);
        self.remember_hidden(ui, id, chart);

        let palette = theme::palette(ui);
        let mut surround = Drawing::default();
        draw_header(&mut surround, frame.area, chart, placement.header, palette);
        if let Some(scale) = &chart.colour_key {
            draw_key(&mut surround, frame, scale, palette);
        }
        ui.painter().extend(shapes(ui.painter(), &surround));
        ShownChart { screen: Screen(frame), response: widget.response, painter: ui.painter_at(rect(frame.area)) }
    }

    /// Shows the egui_plot widget in the frame that the layout has chosen.
    ///
    /// egui_plot's equal-aspect option is not used. It would change the bounds, which changes the width of the labels,
    /// which changes the frame, in a loop that never settles.
    fn widget_ui(
        &mut self,
        ui: &mut Ui,
        id: egui::Id,
        plot: &Arc<Plot>,
        Placement { index, group, frame, .. }: Placement,
        [first, last]: Bounds,
        resets: bool,
    ) -> egui_plot::PlotResponse<()> {
        let chart = &plot.charts()[index];
        let palette = theme::palette(ui);
        let size = frame.area.size();
        let across = AxisTicks::new(&chart.axes[0], egui_plot::Axis::X, size.x);
        let down = AxisTicks::new(&chart.axes[1], egui_plot::Axis::Y, size.y);
        let labels = left_margin(&chart.axes[1], frame.bounds.map(|corner| corner.y), size.y);
        let left = if frame.shares_y_axis { 0.0 } else { labels as f32 };
        let inner = rect(frame.area);
        let outer = Rect::from_min_max(inner.min - vec2(left, 0.0), inner.max + vec2(0.0, BOTTOM_MARGIN as f32));
        let is_a_picture = chart.layers.iter().any(|layer| matches!(layer, Layer::Heat(_)));

        let widget = egui_plot::Plot::new(index)
            .id(id)
            .width(outer.width())
            .height(outer.height())
            .default_x_bounds(first.x, last.x)
            .default_y_bounds(first.y, last.y)
            .invert_y(frame.is_y_downward)
            .link_axis(ui.scope_id().with(("linked charts", group)), true)
            .custom_x_axes(across.hints(BOTTOM_MARGIN, palette))
            .custom_y_axes(down.hints(labels, palette))
            .show_axes([true, !frame.shares_y_axis])
            .x_grid_spacer(|input| across.marks(input))
            .y_grid_spacer(|input| down.marks(input))
            .grid_spacing(ANY_SPACING)
            .grid_color(theme::colour(palette.grid()))
            .show_grid(!is_a_picture)
            .show_x(false)
            .show_y(false)
            .allow_scroll(false)
            .sense(Sense::CLICK | Sense::DRAG);
        let widget = match self.legend.widget(ui, chart, frame) {
            Some(legend) => widget.legend(legend),
            None => widget,
        };

        let visible = self.visible(chart);
        let zoom_factor = scroll_zoom(ui);
        let restored_bounds = self.shown.filter(|_| self.has_overshot);
        let Self { textures, annotations, .. } = self;
        let annotations = &*annotations;
        let mut ui = ui.new_child(UiBuilder::new().id_salt(index).max_rect(outer));
        let shown = widget.show(&mut ui, |plot_ui| {
            navigate(plot_ui, resets, restored_bounds, zoom_factor);
            let mut items = Items { plot: plot_ui, textures, palette, is_y_downward: frame.is_y_downward };
            for layer in &chart.layers {
                items.add(layer);
            }
            plot_ui.add(Painted::new("", Color32::TRANSPARENT, move |ui, frame| {
                let mut kept = annotations.borrow_mut();
                kept.take_if(|kept| !Arc::ptr_eq(&kept.plot, plot) || kept.layout_and_palette != (frame, palette));
                let kept = kept.get_or_insert_with(|| {
                    let mut drawing = Drawing::default();
                    draw_annotations(&mut drawing, &visible, frame, palette);
                    Annotations { plot: plot.clone(), layout_and_palette: (frame, palette), drawing }
                });
                shapes(ui.painter(), &kept.drawing)
            }));
        });
        self.textures.drop_unused();
        shown
    }

    /// Records the visible `bounds`, or marks them to be undone if they are beyond the zoom limits.
    fn remember_bounds(&mut self, ui: &Ui, bounds: Bounds, default_bounds: Bounds) {
        let share = (bounds[1] - bounds[0]).divided(default_bounds[1] - default_bounds[0]);
        let is_usable = ZOOMS.contains(&share.x) && ZOOMS.contains(&share.y);
        // Never undo twice in a row. The default bounds may have changed so much that the restored bounds are also
        // beyond the limits, and undoing would then repeat for ever.
        self.has_overshot = !is_usable && !self.has_overshot && self.shown != Some(bounds);
        if self.shown != Some(bounds) {
            // Linked charts and the margins catch up in the next frame.
            ui.ctx().request_repaint();
        }
        if !self.has_overshot {
            self.shown = Some(bounds);
        }
    }

    fn remember_hidden(&mut self, ui: &Ui, id: egui::Id, chart: &Chart) {
        let Some(memory) = PlotMemory::load(ui.ctx(), id) else { return };
        let names = chart.legend.iter().map(|(name, _)| name).filter(|_| chart.has_long_legend());
        let hidden: Vec<String> =
            names.filter(|name| memory.hidden_items.contains(&ItemId::new(name))).cloned().collect();
        if hidden != self.hidden {
            self.hidden = hidden;
            self.annotations.take();
            ui.ctx().request_repaint();
        }
    }
}

/// Resets the view, restores earlier bounds, or zooms with the wheel. The wheel zooms without a modifier key, as it
/// does on the image, whereas egui_plot would pan.
fn navigate(plot: &mut PlotUi, resets: bool, restored_bounds: Option<Bounds>, zoom_factor: f32) {
    if resets {
        plot.set_auto_bounds(true);
    } else if let Some([first, last]) = restored_bounds {
        plot.set_plot_bounds(PlotBounds::from_min_max([first.x, first.y], [last.x, last.y]));
    } else if zoom_factor != 1.0 && plot.response().contains_pointer() {
        plot.zoom_bounds_around_hovered(Vec2::splat(zoom_factor));
    }
}
