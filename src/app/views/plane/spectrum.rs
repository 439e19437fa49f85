//! The image's spectrum under the bands, and its peaks.

use egui::{Color32, CursorIcon, Painter, Pos2, Rect, Response, Sense, Ui, Vec2};

use super::screen::Screen;
use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::editing::Edit;
use crate::app::ui::controls::{button, choice, variants};
use crate::app::ui::heat::Heat;
use crate::app::views::Context;
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::peaks::{self, Sinusoid};
use crate::engine::design::Design;
use crate::engine::design::from_image::{notchable, with_notches};
use crate::engine::numeric::{Point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::plots::Field;

const PEAK_COLOUR: Color32 = Color32::from_rgb(120, 255, 230);

#[derive(Default)]
pub struct SpectrumLayer {
    estimator: Estimator,
    spectrum: Derived<(Same<Raster>, Tile, Estimator), Spectrum>,
}

struct Spectrum {
    heat: Same<Heat>,
    peaks: Vec<Sinusoid>,
}

impl SpectrumLayer {
    pub fn follow(&mut self, ui: &Ui, raster: Option<&Same<Raster>>, context: &Context) -> Option<Same<Heat>> {
        if let Some(raster) = raster {
            let ctx = ui.ctx().clone();
            let key = (raster.clone(), context.state.viewing.estimated_part(raster), self.estimator);
            self.spectrum.follow(ui.ctx(), key, move |(raster, part, estimator), control, _| {
                let image = raster.grey(*part);
                let heat = Heat::new(&ctx, Field::of_spectrum(&image, *estimator, control)?);
                Ok(Spectrum { heat: Same::new(heat), peaks: peaks::find(&image) })
            });
        }
        self.spectrum.latest().map(|spectrum| spectrum.heat.clone())
    }

    fn peaks(&self) -> &[Sinusoid] {
        self.spectrum.latest().map_or(&[], |spectrum| &spectrum.peaks)
    }

    pub fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let tip = "How the spectrum is estimated. Drag on the image with Shift to choose a region";
        choice(ui, "Estimator", &mut self.estimator, &variants(), tip);
        if !self.peaks().is_empty() && button(ui, "Notch all", "Replace the bands by a notch at each circled peak") {
            let frequencies: Vec<Point> = self.peaks().iter().map(|peak| peak.frequency).collect();
            notch(notchable(), &frequencies, context);
        }
    }

    /// Circles each peak. A click on one adds a notch there.
    pub fn peaks_ui(&self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        for (index, peak) in self.peaks().iter().enumerate() {
            let amplitude = significant(peak.amplitude, 3);
            let tip = format!(
                "A pattern of amplitude {amplitude} at {}. Click to notch it.",
                context.units().describe(peak.frequency)
            );
            for (f, side) in [(peak.frequency, ""), (-peak.frequency, ", mirrored")] {
                let circle =
                    circle_ui(ui, painter, screen.screen_from_plane(f), &format!("Notch peak {}{side}", index + 1));
                if circle.on_hover_text(&tip).clicked() {
                    let design = if context.design().bands.is_empty() { notchable() } else { context.design().clone() };
                    notch(design, &[peak.frequency], context);
                }
            }
        }
    }
}

fn circle_ui(ui: &Ui, painter: &Painter, at: Pos2, name: &str) -> Response {
    let rect = Rect::from_center_size(at, Vec2::splat(18.0)).intersect(painter.clip_rect());
    let response = ui.interact(rect, egui::Id::unique(name), Sense::click()).on_hover_cursor(CursorIcon::PointingHand);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    painter.circle_stroke(at, 8.0, (if response.hovered() { 3.0 } else { 1.5 }, PEAK_COLOUR));
    response
}

/// Takes the bands and the method of `design` with notches in it, and leaves the rest of the work alone.
fn notch(design: Design, frequencies: &[Point], context: &Context) {
    let Design { name, bands, transition, method, .. } = with_notches(design, frequencies);
    for edit in [Edit::Name(name), Edit::Bands(bands), Edit::Transition(transition), Edit::Method(method)] {
        context.edit(edit);
    }
    context.change_image_options(|options| options.continue_patterns = true);
}
