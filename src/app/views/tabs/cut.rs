//! The response along a path across the plane, inside the tolerance scheme.

use egui::{Color32, Painter, Pos2, Ui, Vec2};
use egui_plot::{FilledArea, Legend, Line, Plot, PlotPoint, PlotTransform, PlotUi};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::editing::Edit;
use crate::app::state::viewing::{Look, View};
use crate::app::ui::axes::{line_plot, round_marks};
use crate::app::ui::controls::{button, check, number};
use crate::app::ui::painting::handle;
use crate::app::ui::theme;
use crate::app::views::{Context, plot_bar};
use crate::engine::design::Pinned;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, decibels, point, significant};
use crate::engine::spec::{Band, Formula, Profile};
use crate::plots::Scale;
use crate::plots::cut::{Cut, CutPath, Stretch};

/// A radial curve's points keep this far apart while one is dragged.
const POINT_GAP: f64 = 0.02;

#[derive(Default)]
pub struct CutView {
    cut: Derived<CutRequest, Cut>,
    /// The length and the range of levels that the plot was last fitted to.
    fitted: [f64; 3],
}

#[derive(PartialEq)]
struct CutRequest {
    /// The filter in hand, then the pinned ones.
    systems: Vec<Same<System>>,
    bands: Vec<Band>,
    path: CutPath,
}

/// Between gains and heights on the plot.
#[derive(Clone, Copy)]
struct Levels {
    in_decibels: bool,
    range: [f64; 2],
}

impl Levels {
    fn of(self, gain: f64) -> f64 {
        // A zero goes well below the plot, but not without end.
        if self.in_decibels { decibels(gain).max(self.range[0] - 60.0) } else { gain.max(0.0) }
    }

    fn gain_at(self, level: f64) -> f64 {
        if self.in_decibels { 10f64.powf(level / 20.0) } else { level }
    }
}

impl CutView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(system) = context.system() else { return };
        let design = context.design();
        let pinned = &design.workbench.pinned;
        let systems = [system.clone()].into_iter().chain(pinned.iter().map(|pin| Same(pin.system.clone()))).collect();
        let request = CutRequest { systems, bands: design.bands.clone(), path: context.cut_path() };
        self.cut.follow(ui.ctx(), request, |request, _, _| {
            Ok(Cut::new(request.path, request.systems.iter().map(|system| &**system), &request.bands))
        });
        let Some(cut) = self.cut.latest().cloned() else { return };
        plot_bar::ui(ui, context, View::Cut, || cut.csv(), |ui| controls_ui(ui, context));

        let in_decibels = context.state.viewing.decibels;
        let levels = Levels { in_decibels, range: Scale::of_gain(&design.bands, cut.peak(), in_decibels).range };
        let ink = theme::curve(ui);
        let shown = self.plot(ui, cut.path, levels, context).show(ui, |plot_ui| {
            for stretch in &cut.stretches {
                draw_tolerance(plot_ui, stretch, levels);
            }
            draw_curves(plot_ui, &cut, pinned, levels, ink);
        });
        shown.response.accessible_name("Cut through the response");
        if !context.for_print() {
            let painter = ui.painter_at(*shown.transform.frame());
            Handles { ui, painter, transform: shown.transform, levels }.ui(&cut, context);
        }
    }

    fn plot<'a>(&mut self, ui: &Ui, path: CutPath, levels: Levels, context: &Context<'a>) -> Plot<'a> {
        let units = context.units();
        let length = path.length();
        let axis = usize::from(path.at(1.0).y.abs() > path.at(1.0).x.abs());
        let is_physical = units.sampling.is_some() && path != CutPath::Arc;
        let title = match path {
            CutPath::Arc => format!("direction at {} of Nyquist (degrees)", CutPath::ARC_RADIUS),
            _ if is_physical => format!("{} along the cut ({})", units.quantity(axis), units.unit(axis)),
            _ => "distance from DC (× Nyquist)".into(),
        };
        let along = move |distance: f64| if is_physical { units.shown(axis, distance / length) } else { distance };
        let [low, high] = levels.range;
        let level_title = if levels.in_decibels { "gain (dB)" } else { "gain" };
        let mut plot = line_plot(ui, ("cut", context.for_print()), [&title, level_title])
            .default_x_bounds(0.0, 1.015 * length)
            .default_y_bounds(low - 0.03 * (high - low), high + 0.12 * (high - low))
            .x_grid_spacer(round_marks(if is_physical { units.nyquist(axis) / length } else { 1.0 }, 5.0))
            .x_axis_formatter(move |mark, _| significant(along(mark.value), 4));
        // The scale holds still under a handle that is being dragged.
        let is_held = ui.ctx().dragged_id().is_some() && ui.ui_contains_pointer();
        if !is_held && self.fitted != [length, low, high] {
            self.fitted = [length, low, high];
            plot = plot.reset();
        }
        if context.design().workbench.pinned.is_empty() { plot } else { plot.legend(Legend::default()) }
    }
}

fn draw_tolerance(plot_ui: &mut PlotUi, stretch: &Stretch, levels: Levels) {
    let colour = theme::series(stretch.band);
    let xs: Vec<f64> = stretch.targets.iter().map(|[x, _]| *x).collect();
    let limit = |offset: f64| stretch.targets.iter().map(|[_, gain]| levels.of(gain + offset)).collect::<Vec<_>>();
    let [below, above] = [-stretch.tolerance, stretch.tolerance].map(limit);
    plot_ui.add(FilledArea::new("", &xs, &below, &above).fill_color(colour.gamma_multiply(0.18)).allow_hover(false));
    for limit in [below, above] {
        let points: Vec<[f64; 2]> = xs.iter().zip(limit).map(|(x, y)| [*x, y]).collect();
        plot_ui.line(Line::new("", points).color(colour).width(1.2).allow_hover(false));
    }
}

/// The filter in hand goes on top.
fn draw_curves(plot_ui: &mut PlotUi, cut: &Cut, pinned: &[Pinned], levels: Levels, ink: Color32) {
    let line = |name: &str, gains: &[f64]| {
        let points: Vec<[f64; 2]> = cut.distances.iter().zip(gains).map(|(x, gain)| [*x, levels.of(*gain)]).collect();
        Line::new(name, points).width(1.6)
    };
    for (index, (pin, gains)) in pinned.iter().zip(&cut.gains[1..]).enumerate().rev() {
        // The first two colours are those of the usual two bands.
        plot_ui.line(line(&pin.name, gains).color(theme::series(index + 2)));
    }
    plot_ui.line(line("this design", &cut.gains[0]).color(ink));
}

struct Handles<'a> {
    ui: &'a Ui,
    painter: Painter,
    transform: PlotTransform,
    levels: Levels,
}

impl Handles<'_> {
    fn ui(&self, cut: &Cut, context: &Context) {
        let mut bands = context.design().bands.clone();
        for (index, band) in bands.iter_mut().enumerate() {
            // The points lie on the curve only where it is drawn as it is stored.
            let plain = band.profile.as_mut().filter(|profile| !profile.complement && profile.is_unscaled());
            if let (Some(Profile { formula: Formula::Radial { points, .. }, .. }), CutPath::Ray(_)) = (plain, cut.path)
            {
                self.curve_points_ui(index, band.gain, points);
            }
            if let Some(stretch) = cut.stretches.iter().find(|stretch| stretch.band == index) {
                self.tolerance_ui(stretch, &mut band.tolerance);
            }
        }
        context.propose_bands(bands);
    }

    fn on_screen(&self, distance: f64, gain: f64) -> Pos2 {
        self.transform.position_from_point(&PlotPoint::new(distance, self.levels.of(gain)))
    }

    fn curve_points_ui(&self, band: usize, gain: f64, points: &mut [Point]) {
        for n in 0..points.len().min(32) {
            let at = self.painter.clip_rect().shrink(5.0).clamp(self.on_screen(points[n].x, gain * points[n].y));
            let name = format!("Point {} of band {}", n + 1, band + 1);
            let response = handle(self.ui, &self.painter, at, Color32::LIGHT_GRAY, &name);
            let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO) else {
                continue;
            };
            let to = self.transform.value_from_position(pointer);
            let least = n.checked_sub(1).map_or(0.0, |before| points[before].x + POINT_GAP);
            let most = points.get(n + 1).map_or(1.5, |after| after.x - POINT_GAP);
            let radius = if least < most { to.x.clamp(least, most) } else { points[n].x };
            points[n] = point(radius, (self.levels.gain_at(to.y) / gain.max(1e-9)).clamp(0.0, 100.0));
        }
    }

    fn tolerance_ui(&self, stretch: &Stretch, tolerance: &mut f64) {
        let [distance, gain] = stretch.targets[stretch.targets.len() / 2];
        let at = self.on_screen(distance, gain + *tolerance);
        let name = format!("Tolerance handle of band {}", stretch.band + 1);
        let response = handle(self.ui, &self.painter, at, theme::series(stretch.band), &name);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta().y != 0.0) {
            let level = self.transform.value_from_position(self.painter.clip_rect().clamp(pointer)).y;
            let dragged = (self.levels.gain_at(level) - gain).clamp(1e-6f64.max(1e-3 * gain), 0.45 * gain.max(1.0));
            *tolerance = significant(dragged, 2).parse().unwrap_or(dragged);
        }
        response.on_hover_text(format!("Drag to change the tolerance, now {}", significant(*tolerance, 3)));
    }
}

fn controls_ui(ui: &mut Ui, context: &Context) {
    let mut degrees = if let CutPath::Ray(angle) = context.cut_path() { angle } else { 0.0 };
    ui.label("Direction");
    if number(ui, &mut degrees, -180.0..=180.0, 0.5, "Direction of the cut in degrees").changed() {
        context.look(Look::CutAngle(Some(degrees)));
    }
    let mut follows = context.state.viewing.cut_angle.is_none();
    if check(ui, &mut follows, "across the selected shape", "Let the cut follow the shape that is selected") {
        context.look(Look::CutAngle((!follows).then_some(degrees)));
    }
    ui.separator();
    if let Some((verdict, system)) = context.verdict().zip(context.system())
        && button(ui, "Pin", "Keep this curve, to lay later designs over it")
    {
        let name = match &verdict.outcome {
            Some(outcome) => format!("{} {}", outcome.design.method.options.name(), outcome.proposal.sizes()),
            None => "given filter".into(),
        };
        context.edit(Edit::Pin { name, system: system.0.clone() });
    }
    if !context.design().workbench.pinned.is_empty() && button(ui, "Unpin all", "Drop the pinned curves") {
        context.edit(Edit::UnpinAll);
    }
}
