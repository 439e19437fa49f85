//! The cut: the response along a path across the plane, drawn with the tolerance scheme.

use std::sync::Arc;

use egui::{Color32, Painter, Pos2, Response, Ui, Vec2};

use super::common::{Tab, maker, subject_ui};
use crate::app::jobs::derived::Derived;
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::dialog::PlotMaker;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::charts::{ChartsView, ShownChart};
use crate::app::ui::controls::{Field, button, check};
use crate::app::ui::marks::Screen;
use crate::app::ui::painting::{handle, nearest_in};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::Pinned;
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Formula, Profile};
use crate::plots::chart::{Content, Plot};
use crate::plots::kinds::Subject;
use crate::plots::kinds::cut::{Cut, CutPath, Heights, Stretch};

/// The minimum distance between a radial curve's points during a drag, as a fraction of Nyquist.
const POINT_GAP: f64 = 0.02;

type Request = (Subject, CutPath, Vec<Pinned>, bool);

#[derive(Default)]
pub struct CutView {
    cut: Derived<Request, (Cut, Arc<Plot>)>,
    charts: ChartsView,
    hides_inset: bool,
}

impl Tab for CutView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(mut subject) = subject_ui(ui, context) else { return };
        // Use the current bands, so that the tolerances follow their handles without waiting for a new design.
        subject.bands = context.design().bands_per_sample();
        let key = (subject, context.cut_path(), context.design().workbench.pinned.clone(), self.hides_inset);
        self.cut.follow(ui.ctx(), key, |(subject, path, pinned, hides_inset), _, _| {
            let (cut, mut plot) = Cut::new(subject, *path, pinned);
            if let (true, Content::Charts(charts)) = (hides_inset, &mut plot.content) {
                charts[0].inset = None;
            }
            Ok((cut, Arc::new(plot)))
        });
        ui.horizontal_wrapped(|ui| controls_ui(ui, &mut self.hides_inset, context));
        let Some((cut, plot)) = self.cut.latest().map(|latest| &**latest) else { return };
        let shown = self.charts.show(ui, plot);
        let ShownChart { screen, painter, .. } = &shown[0];
        let mut handles = Handles { ui, painter, screen: *screen, heights: cut.heights, is_dragged: false };
        handles.ui(cut, context);
        if std::mem::replace(&mut self.charts.locks_bounds, handles.is_dragged) != handles.is_dragged {
            ui.ctx().request_repaint();
        }
        self.charts.read_outs_ui(plot, &shown);
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        Some(maker(self.cut.latest()?.1.clone(), &self.charts))
    }
}

/// Draws the drag handles for the tolerances and for the points of a radial curve.
struct Handles<'a> {
    ui: &'a Ui,
    painter: &'a Painter,
    screen: Screen,
    heights: Heights,
    /// Whether any handle is being dragged.
    is_dragged: bool,
}

impl Handles<'_> {
    fn ui(&mut self, cut: &Cut, context: &Context) {
        let mut bands = context.design().bands.clone();
        for (index, band) in bands.iter_mut().enumerate() {
            // The points lie on the drawn curve only if the profile is neither complemented nor scaled.
            let plain = band.profile.as_mut().filter(|profile| !profile.complement && profile.is_unscaled());
            if let (Some(Profile { formula: Formula::Radial { points, .. }, .. }), CutPath::Ray(_)) = (plain, cut.path)
            {
                self.curve_points_ui(index, band.gain, points);
            }
            if let Some(stretch) = cut.stretches.iter().find(|stretch| stretch.band == index) {
                self.tolerance_ui(stretch, &mut band.tolerance, context.design().gain_scale());
            }
        }
        context.propose_bands(bands);
    }

    fn on_screen(&self, distance: f64, gain: f64) -> Pos2 {
        self.screen.screen_from_chart(point(distance, self.heights.of(gain)))
    }

    fn handle(&mut self, at: Pos2, colour: Color32, name: &str) -> Response {
        let response = handle(self.ui, self.painter, at, colour, name);
        self.is_dragged |= response.dragged();
        response
    }

    fn curve_points_ui(&mut self, band: usize, gain: f64, points: &mut [Point]) {
        for n in 0..points.len().min(32) {
            let at = nearest_in(self.painter.clip_rect().shrink(5.0), self.on_screen(points[n].x, gain * points[n].y));
            let name = format!("Point {} of band {}", n + 1, band + 1);
            let response = self.handle(at, Color32::LIGHT_GRAY, &name);
            let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO) else {
                continue;
            };
            let to = self.screen.chart_from_screen(pointer);
            let least = n.checked_sub(1).map_or(0.0, |before| points[before].x + POINT_GAP);
            let most = points.get(n + 1).map_or(1.5, |after| after.x - POINT_GAP);
            let radius = if least < most { to.x.clamp(least, most) } else { points[n].x };
            points[n] = point(radius, (self.heights.gain_at(to.y) / gain.max(1e-9)).clamp(0.0, 100.0));
        }
    }

    /// Shows the handle that drags a band's tolerance. The plot shows the tolerance multiplied by `scale`.
    fn tolerance_ui(&mut self, stretch: &Stretch, tolerance: &mut f64, scale: f64) {
        let [distance, gain] = stretch.targets[stretch.targets.len() / 2];
        let at = self.on_screen(distance, gain + scale * *tolerance);
        let name = format!("Tolerance handle of band {}", stretch.band + 1);
        let response = self.handle(at, theme::series(stretch.band), &name);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta().y != 0.0) {
            let level = self.screen.chart_from_screen(nearest_in(self.painter.clip_rect(), pointer)).y;
            let [dragged, gain] = [self.heights.gain_at(level) - gain, gain].map(|value| value / scale);
            // A drag keeps the tolerance positive, and below half of the gain (or of 1, if the gain is less).
            let smallest = 1e-6f64.max(1e-3 * gain);
            let largest = 0.45 * gain.max(1.0);
            let dragged = dragged.clamp(smallest, largest);
            *tolerance = significant(dragged, 2).parse().unwrap_or(dragged);
        }
        response.on_hover_text(format!("Drag to change the tolerance, now {}", significant(*tolerance, 3)));
    }
}

fn controls_ui(ui: &mut Ui, hides_inset: &mut bool, context: &Context) {
    let mut degrees = if let CutPath::Ray(angle) = context.cut_path() { angle } else { 0.0 };
    ui.weak("Direction");
    if Field::new("Direction of the cut", -180.0..=180.0, 0.5).showing("°").show(ui, &mut degrees).changed() {
        context.look(Look::CutAngle(Some(degrees)));
    }
    let mut follows = context.state.viewing.cut_angle.is_none();
    if check(ui, &mut follows, "Follow", "Let the cut cross the shape that is selected") {
        context.look(Look::CutAngle((!follows).then_some(degrees)));
    }
    let mut has_inset = !*hides_inset;
    check(ui, &mut has_inset, "Ripple inset", "Magnify the pass band inside the plot");
    *hides_inset = !has_inset;
    if button(ui, "Pin", "Keep this curve, to compare later designs with it") {
        context.send(Message::Pin);
    }
    let count = context.design().workbench.pinned.len();
    if count > 0 && button(ui, &format!("{count} pinned…"), View::Pinned.tip()) {
        context.arrange(Arranging::Show(View::Pinned));
    }
}
