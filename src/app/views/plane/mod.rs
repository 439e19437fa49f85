//! The frequency plane: the magnitude or a spectrum as colour, under the bands.

mod framing;
mod outlines;
mod overlay;
mod screen;
mod spectrum;

use std::time::Instant;

use egui::layers::ShapeIdx;
use egui::{Align2, Painter, Rect, Shape, Ui};
use egui_plot::Plot;

use super::{Context, plot_bar};
use crate::app::jobs::derived::Derived;
use crate::app::jobs::solving::Solved;
use crate::app::state::Same;
use crate::app::state::editing::shapes::places;
use crate::app::state::viewing::{Canvas, Look, View};
use crate::app::ui::controls::{choice, segments};
use crate::app::ui::heat::Heat;
use crate::app::ui::painting::corner_caption;
use crate::engine::numeric::{Point, decibels, significant};
use crate::plots::Field;
use framing::Framing;
use overlay::Overlay;
use screen::Screen;
use spectrum::SpectrumLayer;

#[derive(Clone, Copy, Default, PartialEq)]
enum Layer {
    #[default]
    Response,
    SpectrumBefore,
    SpectrumAfter,
}

#[derive(Default)]
pub struct PlaneView {
    layer: Layer,
    /// The response on screen, and when its filter was asked for.
    response: Option<(Same<Heat>, Instant)>,
    /// A filter comes with its picture. This paints it again once the canvas has changed.
    repainted: Derived<(Same<Solved>, Canvas), Same<Heat>>,
    /// A place over the response and under the bands, in this frame, for a newer response.
    newer_response: Option<(Painter, ShapeIdx, Rect)>,
    spectrum: SpectrumLayer,
    overlay: Overlay,
    framing: Framing,
}

impl PlaneView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let heat = match self.layer {
            Layer::Response => self.follow_response(ui, context),
            Layer::SpectrumBefore => self.spectrum.follow(ui, context.jobs.image.input(), context),
            Layer::SpectrumAfter => self.spectrum.follow(ui, context.jobs.image.output(), context),
        };
        let field = heat.as_ref().map(|heat| &heat.field);
        let csv = || field.map_or(String::new(), |field| field.csv(["fx", "fy", field.scale.unit]));
        plot_bar::ui(ui, context, View::Plane, csv, |ui| self.controls_ui(ui, context));

        let home = self.framing.bounds(context.design());
        // Another id forgets any zoom by hand.
        let id = ("plane", context.for_print(), home.map(|corner| corner.x.to_bits()));
        let plot = context.units().label_axes(Plot::new(id));
        let shown = Heat::plot_ui(heat.as_deref(), ui, plot, home);
        let screen = Screen(shown.transform);
        let painter = ui.painter_at(*shown.transform.frame());
        let response = shown.response.accessible_name("Frequency plane");
        self.report_canvas(ui, screen, context);

        self.newer_response =
            (self.layer == Layer::Response).then(|| (painter.clone(), painter.add(Shape::Noop), *screen.0.frame()));
        self.overlay.ui(ui, &painter, screen, context);
        if self.layer != Layer::Response {
            self.spectrum.peaks_ui(ui, &painter, screen, context);
        }
        let pointer = ui.ctx().pointer_hover_pos().filter(|_| response.contains_pointer());
        self.caption_ui(&painter, pointer.map(|at| screen.plane_from_screen(at)).zip(field), context);
    }

    /// After the frame has been laid out, puts in the response that has come since.
    pub fn show_newest_response(&mut self, context: &Context) {
        let Some((painter, place, frame)) = self.newer_response.take() else { return };
        if let Some(solved) = context.jobs.filter.solved.latest()
            && let Some((canvas, heat)) = &solved.picture
            && Some(*canvas) == context.state.viewing.canvas
            && self.response.as_ref().is_none_or(|(shown, _)| shown != heat)
        {
            painter.set(place, heat.shape(frame));
            self.response = Some((heat.clone(), solved.asked));
        }
    }

    pub fn response_asked_at(&self) -> Option<Instant> {
        self.response.as_ref().map(|(_, asked)| *asked)
    }

    fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let layers = [
            (Layer::Response, "response"),
            (Layer::SpectrumBefore, "spectrum"),
            (Layer::SpectrumAfter, "spectrum after"),
        ];
        let tip = "The filter's response, or the image's spectrum before or after filtering";
        choice(ui, "Plane shows", &mut self.layer, &layers, tip);
        self.framing.ui(ui, context);
        if self.layer != Layer::Response {
            return self.spectrum.controls_ui(ui, context);
        }
        let scales =
            [(true, "dB", "Show the magnitude in decibels"), (false, "linear", "Show the magnitude as a plain gain")];
        let mut decibels = context.state.viewing.decibels;
        if segments(ui, &mut decibels, &scales) {
            context.look(Look::Decibels(decibels));
        }
    }

    /// Says what the response is to be painted on.
    fn report_canvas(&self, ui: &Ui, screen: Screen, context: &Context) {
        let frame = screen.0.frame();
        let canvas = (self.layer == Layer::Response).then(|| Canvas {
            bounds: [frame.min, frame.max].map(|corner| screen.plane_from_screen(corner)),
            pixels: ((frame.width() * ui.pixels_per_point()) as usize).clamp(32, 1024),
            decibels: context.state.viewing.decibels,
        });
        if canvas != context.state.viewing.canvas {
            context.look(Look::Canvas(canvas));
        }
    }

    /// What lies under the pointer, or else the hint for a first start.
    fn caption_ui(&self, painter: &Painter, pointed: Option<(Point, &Field)>, context: &Context) {
        let readout = pointed.and_then(|(f, field)| {
            let place = context.units().describe(f);
            let level = field.value_at(f)?;
            if self.layer != Layer::Response {
                return Some(format!("{place}   power {level:.1} dB"));
            }
            let gain = if field.scale.unit == "dB" { 10f64.powf(level / 20.0) } else { level };
            Some(format!("{place}   gain {}   {:.1} dB", significant(gain, 3), decibels(gain)))
        });
        let needs_hint =
            !context.state.settings.hint_seen && !context.for_print() && places(context.design()).next().is_some();
        if let Some(text) = readout.or(needs_hint.then(|| "Drag an outline: the filter follows".into())) {
            corner_caption(painter, Align2::LEFT_BOTTOM, text);
        }
    }

    fn follow_response(&mut self, ui: &Ui, context: &Context) -> Option<Same<Heat>> {
        if let Some((solved, canvas)) = context.jobs.filter.solved.latest().zip(context.state.viewing.canvas) {
            if let Some((_, heat)) = solved.picture.as_ref().filter(|(painted_on, _)| *painted_on == canvas) {
                self.response = Some((heat.clone(), solved.asked));
                self.repainted.clear();
            } else {
                let ctx = ui.ctx().clone();
                let design = context.design().clone();
                self.repainted.follow(ui.ctx(), (solved.clone(), canvas), move |(solved, canvas), _, _| {
                    Ok(solved.painted(&ctx, *canvas, &design))
                });
                if let Some(((solved, _), heat)) = self.repainted.latest_with_key() {
                    self.response = Some((heat.clone(), solved.asked));
                }
            }
        }
        self.response.as_ref().map(|(heat, _)| heat.clone())
    }
}
