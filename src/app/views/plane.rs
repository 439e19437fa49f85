//! The frequency plane: the magnitude as colour, under the bands.

use egui::{Align2, Ui, vec2};
use egui_plot::Plot;

use super::heat::Heat;
use super::plane_overlay::{Overlay, Screen};
use super::plane_picture::Request;
use super::spectrum::SpectrumLayer;
use super::{Context, Figure};
use crate::app::derived::Derived;
use crate::app::editing;
use crate::app::widgets::{caption, choice, segments};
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
    picture: Derived<Request, Heat>,
    spectrum: SpectrumLayer,
    overlay: Overlay,
}

impl PlaneView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let (response, spectrum) = (self.picture.latest().cloned(), self.spectrum.latest());
        let heat = if self.layer == Layer::Response {
            response.as_deref()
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
        self.follow(ui, screen, context);
        self.overlay.ui(ui, &painter, screen, context);
        if self.layer != Layer::Response {
            self.spectrum.peaks_ui(ui, &painter, screen, context);
        }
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

    pub fn asked(&self) -> Option<std::time::Instant> {
        self.picture.latest_with_key().map(|(request, _)| request.solved.asked)
    }

    fn follow(&mut self, ui: &Ui, screen: Screen, context: &Context) {
        let raster = if self.layer == Layer::SpectrumAfter { &context.shared.filtered } else { &context.shared.input };
        match (self.layer, context.solved.latest(), raster) {
            (Layer::Response, Some(solved), _) => {
                let frame = screen.0.frame();
                let (bounds, pixels) = (
                    [frame.min, frame.max].map(|corner| screen.plane_from_screen(corner)),
                    ((frame.width() * ui.pixels_per_point()) as usize).clamp(32, 1024),
                );
                let (request, ctx, bands) = (
                    Request { solved: solved.clone(), bounds, pixels, decibels: context.shared.decibels },
                    ui.ctx().clone(),
                    context.work.design.bands.clone(),
                );
                self.picture.follow(ui.ctx(), request, move |request, _, _| Ok(request.paint(&ctx, &bands)));
            }
            (Layer::SpectrumBefore | Layer::SpectrumAfter, _, Some(raster)) => {
                self.spectrum.follow(ui, raster, context)
            }
            _ => {}
        }
    }
}
