//! The frequency plane: the magnitude as colour, under the bands.

use std::time::Instant;

use egui::{Align2, Ui, vec2};
use egui_plot::Plot;

use super::heat::Heat;
use super::plane_overlay::{Overlay, Screen};
use super::plane_picture::Canvas;
use super::spectrum::SpectrumLayer;
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::editing;
use crate::app::widgets::{caption, choice, segments};
use crate::app::work::Solved;
use crate::engine::numeric::{Point, decibels, point, significant};

pub const WHOLE_PLANE: [Point; 2] = [point(-1.0, -1.0), point(1.0, 1.0)];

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
    /// What the response is to be painted on, while it is shown.
    pub canvas: Option<Canvas>,
    /// The response on screen, and when its filter was asked for.
    pub response: Option<(Same<Heat>, Instant)>,
    /// A filter comes with its picture. This paints it again once the canvas has changed.
    repainted: Derived<(Same<Solved>, Canvas), Same<Heat>>,
    spectrum: SpectrumLayer,
    overlay: Overlay,
}

impl PlaneView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        self.follow(ui, context);
        let (response, spectrum) = (self.response.clone(), self.spectrum.latest());
        let heat = if self.layer == Layer::Response {
            response.as_ref().map(|(heat, _)| &**heat)
        } else {
            spectrum.as_ref().map(|spectrum| &spectrum.heat)
        };
        context.toolbar_ui(
            ui,
            Figure::Plane,
            || heat.map_or(String::new(), |heat| heat.csv(["fx", "fy", heat.scale.unit])),
            |ui, context| {
                let layers = [
                    (Layer::Response, "response"),
                    (Layer::SpectrumBefore, "spectrum"),
                    (Layer::SpectrumAfter, "spectrum after"),
                ];
                choice(
                    ui,
                    "Plane shows",
                    &mut self.layer,
                    &layers,
                    "The filter's response, or the image's spectrum before or after filtering",
                );
                match self.layer {
                    Layer::Response => segments(
                        ui,
                        &mut context.shared.decibels,
                        &[
                            (true, "dB", "Show the magnitude in decibels"),
                            (false, "linear", "Show the magnitude as a plain gain"),
                        ],
                    ),
                    _ => self.spectrum.controls_ui(ui, context),
                }
            },
        );
        let plot = context.units().label_axes(Plot::new(("plane", context.for_print)));
        let shown = Heat::plot_ui(heat, ui, plot, WHOLE_PLANE);
        let (screen, painter) = (Screen(shown.transform), ui.painter_at(*shown.transform.frame()));
        let response = shown.response.accessible_name("Frequency plane");
        let frame = screen.0.frame();
        let bounds = [frame.min, frame.max].map(|corner| screen.plane_from_screen(corner));
        let pixels = ((frame.width() * ui.pixels_per_point()) as usize).clamp(32, 1024);
        let canvas =
            (self.layer == Layer::Response).then_some(Canvas { bounds, pixels, decibels: context.shared.decibels });
        if std::mem::replace(&mut self.canvas, canvas) != canvas {
            ui.ctx().request_repaint();
        }
        self.caption_ui(ui, &response, heat, screen, context);
        self.overlay.ui(ui, &painter, screen, context);
        if self.layer != Layer::Response {
            self.spectrum.peaks_ui(ui, &painter, screen, context);
        }
    }

    /// What lies under the pointer, or else the hint for a first start.
    fn caption_ui(&self, ui: &Ui, response: &egui::Response, heat: Option<&Heat>, screen: Screen, context: &Context) {
        let painter = ui.painter_at(*screen.0.frame());
        let pointer = response
            .contains_pointer()
            .then(|| ui.ctx().pointer_hover_pos())
            .flatten()
            .map(|at| screen.plane_from_screen(at));
        let text = match pointer
            .zip(heat)
            .and_then(|(f, heat)| Some((context.units().describe(f), heat.value_at(f)?, heat.scale.unit)))
        {
            Some((f, level, _)) if self.layer != Layer::Response => format!("{f}   power {level:.1} dB"),
            Some((f, level, unit)) => {
                let gain = if unit == "dB" { 10f64.powf(level / 20.0) } else { level };
                format!("{f}   gain {}   {:.1} dB", significant(gain, 3), decibels(gain))
            }
            None if context.settings.hint_seen
                || context.for_print
                || editing::places(&context.work.design).count() == 0 =>
            {
                return;
            }
            None => "Drag an outline: the filter follows".into(),
        };
        caption(&painter, painter.clip_rect().left_bottom() + vec2(4.0, -4.0), Align2::LEFT_BOTTOM, text);
    }

    fn follow(&mut self, ui: &Ui, context: &Context) {
        let raster = if self.layer == Layer::SpectrumAfter { &context.shared.filtered } else { &context.shared.input };
        if let Some(raster) = raster.as_ref().filter(|_| self.layer != Layer::Response) {
            self.spectrum.follow(ui, raster, context);
        }
        let Some((solved, canvas)) = context.solved.latest().zip(self.canvas) else { return };
        if let Some((_, heat)) = solved.picture.as_ref().filter(|(painted_on, _)| *painted_on == canvas) {
            self.response = Some((heat.clone(), solved.asked));
            return self.repainted.clear();
        }
        let (ctx, bands) = (ui.ctx().clone(), context.work.design.bands.clone());
        self.repainted.follow(ui.ctx(), (solved.clone(), canvas), move |(solved, canvas), _, _| {
            Ok(Same::new(canvas.paint(&ctx, solved, &bands)))
        });
        let repainted = self.repainted.latest_with_key().map(|((solved, _), heat)| (heat.clone(), solved.asked));
        self.response = repainted.or(self.response.take());
    }
}
