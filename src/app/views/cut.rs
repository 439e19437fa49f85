//! The response along a path across the plane, inside the tolerance scheme.

use egui::{Color32, Ui};
use egui_plot::{FilledArea, Line, PlotPoint};

use super::cut_path::CutPath;
use super::heat::csv;
use super::plane_picture::scale_for;
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};

use crate::app::theme;
use crate::app::widgets::{check, handle, line_plot, number, round_marks};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, decibels, largest, linspace, significant};
use crate::engine::spec::{Band, Profile, Region};

#[derive(Default)]
pub struct CutView {
    cut: Derived<Request, Cut>,
    /// The length and the range of levels that the plot was last fitted to.
    fitted: [f64; 3],
}

#[derive(PartialEq)]
struct Request {
    /// The filter in hand, then the pinned ones.
    systems: Vec<Same<System>>,
    bands: Vec<Band>,
    path: CutPath,
}

struct Cut {
    distances: Vec<f64>,
    gains: Vec<Vec<f64>>,
    /// A band, and its gain at each distance of one unbroken stretch.
    stretches: Vec<(usize, Vec<[f64; 2]>)>,
}

impl Request {
    fn cut(&self) -> Cut {
        let distances = linspace(0.0, self.path.length(), 901);
        let points: Vec<Point> = distances.iter().map(|distance| self.path.at(*distance)).collect();
        let gains = self
            .systems
            .iter()
            .map(|system| system.response_at(&points).iter().map(|h| h.norm().min(1e12)).collect())
            .collect();
        let mut stretches = Vec::new();
        for (index, band) in self.bands.iter().enumerate().filter(|(_, band)| band.check().is_ok()) {
            let region = Region::new(&band.inside, &band.outside);
            let held: Vec<usize> = (0..points.len()).filter(|i| region.contains(points[*i])).collect();
            let runs = held.chunk_by(|a, b| b - a == 1).filter(|run| run.len() > 1);
            stretches.extend(
                runs.map(|run| (index, run.iter().map(|&i| [distances[i], band.gain_at(points[i])]).collect())),
            );
        }
        Cut { distances, gains, stretches }
    }
}

impl CutView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let (Some(system), design) = (context.system(), &context.work.design) else { return };
        let systems =
            std::iter::once(system).chain(context.shared.pinned.iter().map(|(_, system)| system)).cloned().collect();
        self.cut.follow(
            ui.ctx(),
            Request { systems, bands: design.bands.clone(), path: CutPath::of(context) },
            |request, _, _| Ok(request.cut()),
        );
        let Some((request, cut)) = self.cut.latest_with_key() else { return };
        let data = || {
            csv(
                [if request.path == CutPath::Arc { "degrees" } else { "distance" }, "gain"],
                cut.distances.iter().zip(&cut.gains[0]).map(|(distance, gain)| [*distance, *gain]),
            )
        };
        context.toolbar_ui(ui, Figure::Cut, data, controls_ui);

        let (in_decibels, units) = (context.shared.decibels, context.units());
        let targets = cut.stretches.iter().flat_map(|(_, stretch)| stretch).map(|[_, gain]| *gain);
        let [low, high] =
            scale_for(&design.bands, largest(cut.gains[0].iter().copied().chain(targets)), in_decibels).range;
        let level = |gain: f64| if in_decibels { decibels(gain).max(low - 60.0) } else { gain.max(0.0) };
        let gain_of = |level: f64| if in_decibels { 10f64.powf(level / 20.0) } else { level };
        let (path, length) = (request.path, request.path.length());
        let (axis, share) = (usize::from(path.at(1.0).y.abs() > path.at(1.0).x.abs()), 1.0 / length);
        let physical = units.sampling.is_some() && path != CutPath::Arc;
        let title = match path {
            CutPath::Arc => format!("direction at {} of Nyquist (degrees)", CutPath::ARC_RADIUS),
            _ if physical => format!("{} along the cut ({})", units.quantity(axis), units.unit(axis)),
            _ => "distance from DC (× Nyquist)".into(),
        };
        let along =
            move |distance| significant(if physical { units.shown(axis, distance * share) } else { distance }, 4);
        let level_title = if in_decibels { "gain (dB)" } else { "gain" };
        let mut plot = line_plot(ui, ("cut", context.for_print), [&title, level_title])
            .default_x_bounds(0.0, 1.015 * length)
            .default_y_bounds(low - 0.03 * (high - low), high + 0.12 * (high - low))
            .x_grid_spacer(round_marks(if physical { units.nyquist(axis) * share } else { 1.0 }, 5.0))
            .x_axis_formatter(move |mark, _| along(mark.value));
        // The scale holds still under a handle that is being dragged.
        let held = ui.ctx().dragged_id().is_some() && ui.ui_contains_pointer();
        if !held && std::mem::replace(&mut self.fitted, [length, low, high]) != [length, low, high] {
            plot = plot.reset();
        }
        let (pinned, colour) = (&context.shared.pinned, theme::curve(ui));
        let shown =
            if pinned.is_empty() { plot } else { plot.legend(egui_plot::Legend::default()) }.show(ui, |plot_ui| {
                for (index, stretch) in &cut.stretches {
                    let (tolerance, colour) = (request.bands[*index].tolerance, theme::series(*index));
                    let xs: Vec<f64> = stretch.iter().map(|[x, _]| *x).collect();
                    let [below, above] = [-tolerance, tolerance]
                        .map(|offset| stretch.iter().map(|[_, gain]| level(gain + offset)).collect::<Vec<_>>());
                    plot_ui.add(
                        FilledArea::new("", &xs, &below, &above)
                            .fill_color(colour.gamma_multiply(0.18))
                            .allow_hover(false),
                    );
                    for limit in [below, above] {
                        plot_ui.line(
                            Line::new("", xs.iter().zip(limit).map(|(x, y)| [*x, y]).collect::<Vec<_>>())
                                .color(colour)
                                .width(1.2)
                                .allow_hover(false),
                        );
                    }
                }
                for (index, gains) in cut.gains.iter().enumerate().rev() {
                    let pin = index.checked_sub(1).and_then(|pin| pinned.get(pin));
                    let (name, colour): (&str, Color32) =
                        pin.map_or(("this design", colour), |(name, _)| (name, theme::series(index + 1)));
                    plot_ui.line(
                        Line::new(
                            name,
                            cut.distances.iter().zip(gains).map(|(x, gain)| [*x, level(*gain)]).collect::<Vec<_>>(),
                        )
                        .color(colour)
                        .width(1.6),
                    );
                }
            });
        shown.response.accessible_name("Cut through the response");
        let painter = ui.painter_at(*shown.transform.frame());
        for (index, band) in design.bands.iter().enumerate().filter(|_| !context.for_print).collect::<Vec<_>>() {
            if let (Some(Profile::Radial { points }), CutPath::Ray(_)) = (&band.profile, request.path) {
                for (n, p) in points.iter().enumerate().take(32) {
                    let at = shown.transform.position_from_point(&PlotPoint::new(p.x, level(band.gain * p.y)));
                    let response = handle(
                        ui,
                        &painter,
                        painter.clip_rect().shrink(5.0).clamp(at),
                        Color32::LIGHT_GRAY,
                        &format!("Point {} of band {}", n + 1, index + 1),
                    );
                    let Some(at) =
                        response.interact_pointer_pos().filter(|_| response.drag_delta() != egui::Vec2::ZERO)
                    else {
                        continue;
                    };
                    let (to, mut points, mut changed) =
                        (shown.transform.value_from_position(at), points.clone(), design.clone());
                    let (least, most) = (
                        n.checked_sub(1).map_or(0.0, |before| points[before].x + 0.02),
                        points.get(n + 1).map_or(1.5, |after| after.x - 0.02),
                    );
                    points[n] = Point {
                        x: if least < most { to.x.clamp(least, most) } else { p.x },
                        y: (gain_of(to.y) / band.gain.max(1e-9)).clamp(0.0, 100.0),
                    };
                    changed.bands[index].profile = Some(Profile::Radial { points });
                    context.propose(changed);
                }
            }
            let Some((_, stretch)) = cut.stretches.iter().find(|(owner, _)| *owner == index) else { continue };
            let [x, gain] = stretch[stretch.len() / 2];
            let at = shown.transform.position_from_point(&PlotPoint::new(x, level(gain + band.tolerance)));
            let response =
                handle(ui, &painter, at, theme::series(index), &format!("Tolerance handle of band {}", index + 1));
            if let Some(at) = response.interact_pointer_pos().filter(|_| response.drag_delta().y != 0.0) {
                let y = shown.transform.value_from_position(painter.clip_rect().clamp(at)).y;
                let tolerance = (gain_of(y) - gain).clamp(1e-6f64.max(1e-3 * gain), 0.45 * gain.max(1.0));
                let mut changed = design.clone();
                changed.bands[index].tolerance = significant(tolerance, 2).parse().unwrap_or(tolerance);
                context.propose(changed);
            }
            response.on_hover_text(format!("Drag to change the tolerance, now {}", significant(band.tolerance, 3)));
        }
    }
}

fn controls_ui(ui: &mut Ui, context: &mut Context) {
    let mut follows = context.shared.cut_angle.is_none();
    let mut degrees = if let CutPath::Ray(angle) = CutPath::of(context) { angle } else { 0.0 };
    ui.label("Direction");
    let turned = number(ui, &mut degrees, -180.0..=180.0, 0.5, "Direction of the cut in degrees").changed();
    if check(ui, &mut follows, "across the selected shape", "Let the cut follow the shape that is selected") || turned {
        context.shared.cut_angle = (turned || !follows).then_some(degrees);
    }
    ui.separator();
    if let Some((verdict, system)) = context.verdict().zip(context.system())
        && crate::app::widgets::button(ui, "Pin", "Keep this curve, to lay later designs over it")
    {
        let name = verdict.outcome.as_ref().map_or("given filter".into(), |outcome| {
            format!("{} {}", outcome.design.method.options.name(), outcome.proposal.sizes())
        });
        context.shared.pin(&name, system.clone());
    }
    if !context.shared.pinned.is_empty() && crate::app::widgets::button(ui, "Unpin all", "Drop the pinned curves") {
        context.shared.pinned.clear();
    }
}
