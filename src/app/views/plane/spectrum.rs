//! Shows the image's spectrum under the bands, and marks its peaks and ridges.

use egui::{Color32, CursorIcon, Painter, Pos2, Rect, Response, Sense, Ui, Vec2};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::editing::Edit;
use crate::app::ui::controls::{button, choice, variants};
use crate::app::ui::marks::Screen;
use crate::app::views::Context;
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::faults::peaks::{self, Sinusoid};
use crate::engine::analysis::spectrum::faults::ridges::{self, Ridge};
use crate::engine::design::Design;
use crate::engine::design::from_image::{notchable, with_notches};
use crate::engine::numeric::{Point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::plots::chart::Heat;
use crate::plots::kinds::spectrum;

const PEAK_COLOUR: Color32 = Color32::from_rgb(120, 255, 230);
/// The distance from DC at which a ridge's circle is drawn, as a fraction of Nyquist.
const RIDGE_MARK: f64 = 0.8;

#[derive(Default)]
pub struct SpectrumLayer {
    estimator: Estimator,
    spectrum: Derived<(Same<Raster>, Tile, Estimator), Spectrum>,
}

struct Spectrum {
    heat: Heat,
    peaks: Vec<Sinusoid>,
    ridges: Vec<Ridge>,
}

impl SpectrumLayer {
    pub fn follow(&mut self, ui: &Ui, raster: Option<&Same<Raster>>, context: &Context) -> Option<Heat> {
        if let Some(raster) = raster {
            let key = (raster.clone(), context.state.viewing.estimated_part(raster), self.estimator);
            self.spectrum.follow(ui.ctx(), key, move |(raster, part, estimator), control, _| {
                let image = raster.colour_planes(*part);
                let heat = spectrum::paint(&image, *estimator, control)?;
                Ok(Spectrum { heat, peaks: peaks::find(&image), ridges: ridges::find(&image) })
            });
        }
        self.heat()
    }

    pub fn heat(&self) -> Option<Heat> {
        self.spectrum.latest().map(|spectrum| spectrum.heat.clone())
    }

    fn peaks(&self) -> &[Sinusoid] {
        self.spectrum.latest().map_or(&[], |spectrum| &spectrum.peaks)
    }

    fn ridges(&self) -> &[Ridge] {
        self.spectrum.latest().map_or(&[], |spectrum| &spectrum.ridges)
    }

    pub fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let tip = "How the spectrum is estimated. Drag on the image with Shift to choose a region";
        choice(ui, "Estimator", &mut self.estimator, &variants(), tip);
        let has_findings = !self.peaks().is_empty() || !self.ridges().is_empty();
        if has_findings && button(ui, "Notch all", "Replace the bands by a notch at each circled peak and ridge") {
            notch(notchable(), self.peaks(), self.ridges(), context);
        }
    }

    /// Circles each peak and each ridge. A click on one adds a notch there.
    pub fn peaks_ui(&self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        let is_clicked = |f: Point, name: String, tip: String| {
            let clicks = [(f, ""), (-f, ", mirrored")].map(|(f, side)| {
                circle_ui(ui, painter, screen.screen_from_chart(f), &format!("{name}{side}"))
                    .on_hover_text(&tip)
                    .clicked()
            });
            clicks.contains(&true)
        };
        let base_design = || if context.design().bands.is_empty() { notchable() } else { context.design().clone() };
        for (index, peak) in self.peaks().iter().enumerate() {
            let amplitude = significant(peak.amplitude, 3);
            let place = context.units().describe(peak.frequency);
            let tip = format!("A pattern of amplitude {amplitude} at {place}. Click to notch it.");
            if is_clicked(peak.frequency, format!("Notch peak {}", index + 1), tip) {
                notch(base_design(), &[*peak], &[], context);
            }
        }
        for (index, ridge) in self.ridges().iter().enumerate() {
            let tip =
                format!("A ridge from {}, of rms {}. Click to notch it.", ridge.describe(), significant(ridge.rms, 3));
            if is_clicked(Point::toward(ridge.angle) * RIDGE_MARK, format!("Notch ridge {}", index + 1), tip) {
                notch(base_design(), &[], &[*ridge], context);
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

/// Adds notches to `design`, and sends its name, method, bands and transition as edits. The rest of the document is
/// kept, except that notching a peak switches on the continuation of patterns.
fn notch(design: Design, peaks: &[Sinusoid], ridges: &[Ridge], context: &Context) {
    let Design { name, bands, transition, method, .. } = with_notches(design, peaks, ridges);
    for edit in [Edit::Name(name), Edit::Method(method), Edit::Bands(bands), Edit::Transition(transition)] {
        context.edit(edit);
    }
    context.change_image_options(|options| options.continue_patterns |= !peaks.is_empty());
}
