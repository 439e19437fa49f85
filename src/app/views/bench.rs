//! The test bench: known blur, noise and stripes on a clean image, so that a restoration can be scored.

use egui::Ui;

use super::Context;
use crate::app::derived::{Derived, Same};
use crate::app::widgets::{check, number, optional_number};
use crate::engine::apply::degrade::Degradation;
use crate::engine::numeric::point;
use crate::engine::raster::Raster;
use crate::engine::spec::Blur;

#[derive(Default)]
pub struct Bench {
    degradation: Degradation,
    spoilt: Derived<(Same<Raster>, Degradation), Same<Raster>>,
}

impl Bench {
    /// The image to filter.
    pub fn input(&mut self, ui: &Ui, clean: &Same<Raster>) -> Same<Raster> {
        if self.degradation == Degradation::default() {
            self.spoilt.clear();
            return clean.clone();
        }
        self.spoilt.follow(ui.ctx(), (clean.clone(), self.degradation.clone()), |(clean, degradation), control, _| {
            degradation.apply(clean, control).map(Same::new)
        });
        self.spoilt.latest().map_or(clean, |spoilt| spoilt).clone()
    }

    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Degradation { blur, noise_snr, stripes } = &mut self.degradation;
        ui.horizontal_wrapped(|ui| {
            ui.label("Test bench:");
            optional_number(
                ui,
                "Add noise, SNR in dB",
                noise_snr,
                7.0,
                -20.0..=80.0,
                "White noise, against the image's own variance",
            );
            let mut striped = stripes.is_some();
            if check(
                ui,
                &mut striped,
                "Add stripes",
                "A sinusoid: its frequency, and its amplitude in standard deviations of the image",
            ) {
                *stripes = striped.then_some((point(0.36, 0.2), 0.7));
            }
            if let Some((f, amplitude)) = stripes {
                context.units().field(ui, 0, &mut f.x, "Stripes fx");
                context.units().field(ui, 1, &mut f.y, "Stripes fy");
                number(ui, amplitude, 0.0..=10.0, 0.01, "Stripes amplitude");
            }
        });
        ui.horizontal_wrapped(|ui| {
            let mut blurred = blur.is_some();
            if check(ui, &mut blurred, "Add blur", "Blur the image before the noise is added") {
                *blur = blurred.then_some(Blur::Motion { length: 9.0, angle: 0.0 });
            }
            blur.iter_mut().for_each(|blur| super::profile::blur_ui(ui, blur));
        });
    }
}
