//! The frequency plane: a heat map of the magnitude response or of the image's spectrum, with the bands drawn over it.

mod outlines;
mod overlay;
mod pencil;
mod spectrum;

use std::sync::Arc;
use std::time::Instant;

use egui::layers::ShapeIdx;
use egui::{Align2, Painter, Rect, Shape, Ui};

use super::Context;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::solving::Solved;
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::state::editing::shapes::{Frame, places};
use crate::app::state::viewing::{Backdrop, Look};
use crate::app::ui::charts::{ChartsView, ShownChart};
use crate::app::ui::controls::{button, check, choice, segments, variants};
use crate::app::ui::marks::{Screen, Textures, picture};
use crate::app::ui::painting::{corner_caption, out_of_date_ui};
use crate::plots::chart::{Chart, Heat, Plot, Probe, Scale, Table, WHOLE_PLANE};
use crate::plots::kinds::response::{self, Canvas};
use crate::plots::kinds::scheme::close_up;
use overlay::Overlay;
use pencil::PencilView;
use spectrum::SpectrumLayer;

const NAME: &str = "Frequency plane";

#[derive(Default)]
pub struct PlaneView {
    charts: ChartsView,
    /// The response on screen, and the time at which its filter was requested.
    response: Option<(Heat, Instant)>,
    /// A new filter arrives with its heat map. This job paints the heat map again if the canvas has changed since.
    repainted: Derived<(Same<Solved>, Canvas), Heat>,
    /// A slot in this frame's paint list, above the response and below the bands, for a response that arrives late.
    newer_response: Option<(Painter, ShapeIdx, Screen)>,
    newer_texture: Textures,
    spectrum: SpectrumLayer,
    overlay: Overlay,
    pencil: PencilView,
}

pub fn decibels_ui(ui: &mut Ui, context: &Context) {
    let scales =
        [(true, "dB", "Show the magnitude in decibels"), (false, "linear", "Show the magnitude as a plain gain")];
    let mut decibels = context.state.viewing.decibels;
    if segments(ui, &mut decibels, &scales) {
        context.look(Look::Decibels(decibels));
    }
}

impl PlaneView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let backdrop = context.state.viewing.backdrop;
        let heat = match backdrop {
            Backdrop::Response => self.follow_response(ui, context),
            Backdrop::Spectrum => self.spectrum.follow(ui, context.jobs.image.input(), context),
            Backdrop::SpectrumAfter => self.spectrum.follow(ui, context.jobs.image.output(), context),
        };
        ui.horizontal_wrapped(|ui| self.controls_ui(ui, context));

        let plot = Arc::new(Plot::new("", vec![chart(heat.as_ref(), context)], Table::of_fields(&[], Vec::new())));
        let shown = self.charts.show(ui, &plot);
        let ShownChart { screen, painter, .. } = &shown[0];
        report_canvas(ui, *screen, context);
        self.newer_response =
            (backdrop == Backdrop::Response).then(|| (painter.clone(), painter.add(Shape::Noop), *screen));

        if backdrop != Backdrop::Spectrum && context.is_out_of_date() {
            out_of_date_ui(ui, screen.rect());
        }

        let tool = context.state.viewing.pencil.tool;
        self.pencil.ui(ui, painter, *screen, context);
        if tool.is_none() {
            self.overlay.ui(ui, painter, *screen, context);
            if backdrop != Backdrop::Response {
                self.spectrum.peaks_ui(ui, painter, *screen, context);
            }
        }

        let pointed = self.charts.read_outs_ui(&plot, &shown);
        let needs_hint = !context.state.settings.hint_seen && places(context.design()).next().is_some();
        match tool {
            Some(tool) => corner_caption(painter, Align2::LEFT_TOP, tool.hint()),
            None if needs_hint && pointed.is_none() => {
                corner_caption(painter, Align2::LEFT_BOTTOM, "Drag an outline: the filter follows")
            }
            None => {}
        }
    }

    /// Paints a response that has arrived since the plane was drawn. Call this after the frame has been laid out.
    pub fn show_newest_response(&mut self, context: &Context) {
        let Some((painter, place, screen)) = self.newer_response.take() else { return };
        if let Some(solved) = context.jobs.filter.solved.latest()
            && let Some((canvas, heat)) = &solved.picture
            && Some(*canvas) == context.state.viewing.canvas
            && self.response.as_ref().is_none_or(|(shown, _)| !Arc::ptr_eq(&shown.bitmap, &heat.bitmap))
        {
            let [min, max] = canvas.bounds.map(|corner| screen.screen_from_chart(corner));
            painter.set(place, picture(self.newer_texture.of(painter.ctx(), &heat.bitmap), Rect { min, max }));
            self.response = Some((heat.clone(), solved.asked));
        }
    }

    /// Forgets the last frame's slot for a newer response, which is invalid if the plane is hidden in this frame.
    pub fn begin_frame(&mut self) {
        self.newer_response = None;
        self.newer_texture.drop_unused();
    }

    pub fn response_asked_at(&self) -> Option<Instant> {
        self.response.as_ref().map(|(_, asked)| *asked)
    }

    pub fn plot_maker(&self, context: &Context) -> Option<PlotMaker> {
        let viewing = &context.state.viewing;
        let mut subject = context.subject()?;
        subject.region = viewing.canvas.map_or(viewing.framing, |canvas| canvas.bounds);
        let spectrum = if viewing.backdrop == Backdrop::Response { None } else { Some(self.spectrum.heat()?) };
        let hatching = viewing.hatching;
        let as_seen = self.charts.as_seen();
        Some(Same::new(Box::new(move || {
            as_seen(match &spectrum {
                Some(heat) => response::under_the_bands("the image's spectrum", heat, &subject),
                None => response::plot(&subject, hatching),
            })
        })))
    }

    fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let viewing = &context.state.viewing;
        let mut backdrop = viewing.backdrop;
        let tip = "The filter's response, or the image's spectrum before or after filtering";
        if choice(ui, "Plane shows", &mut backdrop, &variants(), tip) {
            context.look(Look::Backdrop(backdrop));
        }
        if viewing.backdrop == Backdrop::Response {
            decibels_ui(ui, context);
        } else {
            self.spectrum.controls_ui(ui, context);
        }
        pencil::menu_ui(ui, context);
        framing_ui(ui, context);
        let report = context.jobs.filter.solved.latest().and_then(|solved| Some(&solved.verdict.as_ref()?.report));
        let is_missed = report.is_some_and(|report| report.worst_ratio() > Some(1.0));
        let mut hatching = viewing.hatching;
        if is_missed
            && viewing.backdrop == Backdrop::Response
            && check(ui, &mut hatching, "Hatch", "Mark where a tolerance is exceeded")
        {
            context.look(Look::Hatching(hatching));
        }
    }

    fn follow_response(&mut self, ui: &Ui, context: &Context) -> Option<Heat> {
        if let Some((solved, canvas)) = context.jobs.filter.solved.latest().zip(context.state.viewing.canvas) {
            if let Some((_, heat)) = solved.picture.as_ref().filter(|(painted_on, _)| *painted_on == canvas) {
                self.response = Some((heat.clone(), solved.asked));
                self.repainted.clear();
            } else {
                let design = context.design().clone();
                self.repainted.follow(ui.ctx(), (solved.clone(), canvas), move |(solved, canvas), _, _| {
                    Ok(solved.painted(*canvas, &design))
                });
                if let Some(((solved, _), heat)) = self.repainted.latest_with_key() {
                    self.response = Some((heat.clone(), solved.asked));
                }
            }
        }
        self.response.as_ref().map(|(heat, _)| heat.clone())
    }
}

fn chart(heat: Option<&Heat>, context: &Context) -> Chart {
    let units = context.units();
    let viewing = &context.state.viewing;
    match heat {
        Some(heat) => {
            let mut chart = Chart { bounds: viewing.framing, ..units.chart_of_heat(NAME, viewing.framing, heat) };
            if let Some(system) = context.system().filter(|_| viewing.backdrop == Backdrop::Response) {
                chart.probe = Probe::Gain(system.0.clone());
            }
            chart
        }
        // Show a colour key even with no heat map, so that the plane does not shift when the heat map arrives.
        None => Chart {
            colour_key: Some(Scale::of_gain(&context.design().bands_per_sample(), 0.0, viewing.decibels)),
            ..units.chart(NAME, viewing.framing)
        },
    }
}

/// Sends the bounds, resolution and options with which the response should be painted, if they have changed.
fn report_canvas(ui: &Ui, screen: Screen, context: &Context) {
    /// The resolution is rounded up to a multiple of this. The colour key's labels change the plane's size slightly,
    /// which would otherwise trigger another repaint.
    const PIXEL_STEP: usize = 16;
    let viewing = &context.state.viewing;
    let canvas = (viewing.backdrop == Backdrop::Response).then(|| Canvas {
        bounds: screen.0.bounds,
        pixels: ((screen.rect().width() * ui.pixels_per_point()) as usize).next_multiple_of(PIXEL_STEP).clamp(32, 1024),
        decibels: viewing.decibels,
        hatching: viewing.hatching,
    });
    if canvas != viewing.canvas {
        context.look(Look::Canvas(canvas));
    }
}

fn framing_ui(ui: &mut Ui, context: &Context) {
    if context.state.viewing.framing != WHOLE_PLANE {
        if button(ui, "Whole plane", "Leave the close-up") {
            context.look(Look::Framing(WHOLE_PLANE));
        }
    } else if let Some(bounds) =
        context.selected().and_then(|(_, shape)| close_up(&context.design().bands, Frame::of(shape).center))
        && button(ui, "Close up", "Zoom in on the selected shape, in every plot of the plane")
    {
        context.look(Look::Framing(bounds));
    }
}
