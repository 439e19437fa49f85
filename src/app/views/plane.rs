//! The frequency plane: the magnitude as colour, under the bands.

use egui::{Align2, Ui, vec2};
use egui_plot::Plot;

use super::heat::Heat;
use super::plane_overlay::{Overlay, Screen};
use super::plane_picture::Request;
use super::{Context, Figure};
use crate::app::derived::Derived;
use crate::app::widgets::{caption, segments};
use crate::engine::numeric::{Point, decibels, point, significant};

pub const WHOLE_PLANE: [Point; 2] = [point(-1.0, -1.0), point(1.0, 1.0)];

#[derive(Default)]
pub struct PlaneView {
    picture: Derived<Request, Heat>,
    overlay: Overlay,
}

impl PlaneView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let heat = self.picture.latest().cloned();
        let csv = || heat.as_ref().map_or(String::new(), |heat| heat.csv(["fx", "fy", heat.scale.unit]));
        context.toolbar_ui(ui, Figure::Plane, csv, |ui, context| {
            segments(
                ui,
                &mut context.shared.decibels,
                &[
                    (true, "dB", "Show the magnitude in decibels"),
                    (false, "linear", "Show the magnitude as a plain gain"),
                ],
            );
            ui.separator();
        });
        let plot = context.units().label_axes(Plot::new(("plane", context.for_print)));
        let shown = Heat::plot_ui(heat.as_deref(), ui, plot, WHOLE_PLANE);
        let (screen, painter) = (Screen(shown.transform), ui.painter_at(*shown.transform.frame()));
        let response = shown.response.accessible_name("Frequency plane");
        if let Some(solved) = context.solved.latest() {
            let bounds =
                [painter.clip_rect().min, painter.clip_rect().max].map(|corner| screen.plane_from_screen(corner));
            let pixels = ((painter.clip_rect().width() * ui.pixels_per_point()) as usize).clamp(32, 1024);
            let (request, ctx, bands) = (
                Request { solved: solved.clone(), bounds, pixels, decibels: context.shared.decibels },
                ui.ctx().clone(),
                context.work.design.bands.clone(),
            );
            self.picture.follow(ui.ctx(), request, move |request, _, _| Ok(request.paint(&ctx, &bands)));
        }
        self.overlay.ui(ui, &painter, screen, context);
        let pointer = response
            .contains_pointer()
            .then(|| ui.ctx().pointer_hover_pos())
            .flatten()
            .map(|at| screen.plane_from_screen(at));
        let corner = painter.clip_rect().left_bottom() + vec2(4.0, -4.0);
        if let Some((f, level, unit)) =
            pointer.zip(heat).and_then(|(f, heat)| Some((f, heat.value_at(f)?, heat.scale.unit)))
        {
            let gain = if unit == "dB" { 10f64.powf(level / 20.0) } else { level };
            let text =
                format!("{}   gain {}   {:.1} dB", context.units().describe(f), significant(gain, 3), decibels(gain));
            caption(&painter, corner, Align2::LEFT_BOTTOM, text);
        } else if !context.settings.hint_seen && !context.for_print {
            caption(
                &painter,
                corner,
                Align2::LEFT_BOTTOM,
                "Drag the orange outline or its handles. The filter and the image follow.",
            );
        }
    }
}
