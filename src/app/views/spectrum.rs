//! The image's spectrum under the bands, and its peaks.

use egui::{Color32, Painter, Ui};

use super::Context;
use super::heat::{Heat, Scale};
use super::plane_overlay::Screen;
use crate::app::derived::{Derived, Same};
use crate::app::picture::bulk_range_of;
use crate::app::theme::ColourMap;
use crate::app::widgets::{button, choice, variants};
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::peaks::{self, Sinusoid};
use crate::engine::design::from_image::{all_pass, with_notches};
use crate::engine::numeric::{Point, largest, point, significant};
use crate::engine::raster::{Raster, Tile};

#[derive(Default)]
pub struct SpectrumLayer {
    estimator: Estimator,
    spectrum: Derived<(Same<Raster>, Tile, Estimator), Spectrum>,
}

pub struct Spectrum {
    pub heat: Heat,
    peaks: Vec<Sinusoid>,
}

/// The pixels that estimates are made from: the selected region, or else the middle of the image.
pub fn part_of(raster: &Raster, region: Option<Tile>) -> Tile {
    let whole = Tile::whole(raster.size());
    region.and_then(|region| region.within(whole)).unwrap_or(whole).middle(1024)
}

impl SpectrumLayer {
    const SIDE: usize = 512;

    pub fn follow(&mut self, ui: &Ui, raster: &Same<Raster>, context: &Context) {
        let ctx = ui.ctx().clone();
        self.spectrum.follow(
            ui.ctx(),
            (raster.clone(), part_of(raster, context.shared.region), self.estimator),
            move |(raster, part, estimator), control, _| {
                let image = raster.grey(*part);
                let levels = estimator
                    .estimate(&image, [Self::SIDE; 2], None, control)?
                    .mapv(|power| 10.0 * power.max(1e-30).log10());
                let top = largest(levels.iter().copied());
                let floor = bulk_range_of([Self::SIDE; 2], |x, y| levels[[y, x]])[0].clamp(top - 90.0, top - 10.0);
                let half_cell = point(1.0, 1.0) * (1.0 / Self::SIDE as f64);
                let bounds = super::plane::WHOLE_PLANE.map(|corner| corner - half_cell);
                Ok(Spectrum {
                    heat: Heat::new(
                        &ctx,
                        levels,
                        bounds,
                        Scale { map: ColourMap::Spectrum, range: [floor, top], unit: "dB" },
                    ),
                    peaks: peaks::find(&image),
                })
            },
        );
    }

    pub fn latest(&self) -> Option<Same<Spectrum>> {
        self.spectrum.latest().cloned()
    }

    pub fn controls_ui(&mut self, ui: &mut Ui, context: &mut Context) {
        choice(
            ui,
            "Estimator",
            &mut self.estimator,
            &variants(),
            "How the spectrum is estimated. Drag on the image with Shift to choose a region",
        );
        let frequencies: Vec<Point> =
            self.spectrum.latest().iter().flat_map(|spectrum| &spectrum.peaks).map(|peak| peak.frequency).collect();
        if !frequencies.is_empty() && button(ui, "Notch all", "Replace the bands by a notch at each circled peak") {
            let mut design = with_notches(all_pass("Notches", 0.02), &frequencies);
            design.sampling = context.work.design.sampling.clone();
            context.propose(design);
            context.shared.options.continue_patterns = true;
        }
    }

    /// Circles each peak. A click on one adds a notch there.
    pub fn peaks_ui(&self, ui: &Ui, painter: &Painter, screen: Screen, context: &mut Context) {
        let peaks = self.spectrum.latest().into_iter().flat_map(|spectrum| spectrum.peaks.iter().enumerate());
        for ((index, peak), sign) in peaks.flat_map(|peak| [(peak, 1.0), (peak, -1.0)]) {
            let (at, name) = (
                screen.screen_from_plane(peak.frequency * sign),
                format!("Notch peak {}{}", index + 1, if sign < 0.0 { ", mirrored" } else { "" }),
            );
            let rect = egui::Rect::from_center_size(at, egui::Vec2::splat(18.0)).intersect(painter.clip_rect());
            let response = ui
                .interact(rect, egui::Id::unique(&name), egui::Sense::click())
                .on_hover_cursor(egui::CursorIcon::PointingHand);
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &name));
            painter.circle_stroke(
                at,
                8.0,
                (if response.hovered() { 3.0 } else { 1.5 }, Color32::from_rgb(120, 255, 230)),
            );
            let tip = format!(
                "A pattern of amplitude {} at {}. Click to notch it.",
                significant(peak.amplitude, 3),
                context.units().describe(peak.frequency)
            );
            if response.on_hover_text(tip).clicked() {
                let design = Some(context.work.design.clone()).filter(|design| !design.bands.is_empty());
                context.propose(with_notches(design.unwrap_or_else(|| all_pass("Notches", 0.02)), &[peak.frequency]));
                context.shared.options.continue_patterns = true;
            }
        }
    }
}
