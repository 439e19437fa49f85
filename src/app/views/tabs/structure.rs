//! A transformation's contours and prototype, or a noncausal filter's denominator and the errors of its solvers.

use egui::Ui;
use egui_plot::{Line, Plot, Points};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::View;
use crate::app::ui::axes::line_plot;
use crate::app::ui::controls::segments;
use crate::app::ui::heat::Heat;
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::views::{Context, plot_bar};
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::Raster;
use crate::plots::csv;
use crate::plots::structure::Structure;

const NOTHING_TO_SHOW: &str = "This shows the contours and prototype of a filter made by transformation, or the \
                               denominator and solvers of a noncausal one.";
/// A curve of fewer points shows each of them.
const FEW_POINTS: usize = 20;

#[derive(Default)]
pub struct StructureView {
    shows_transient: bool,
    /// From the filter, and the image and options with which its solvers are tried.
    parts: Derived<(Same<System>, Same<Raster>, ImageOptions), Option<Parts>>,
}

struct Parts {
    heats: Vec<(Heat, String)>,
    curve: Vec<[f64; 2]>,
    axes: [&'static str; 2],
}

impl Parts {
    fn new(ctx: &egui::Context, Structure { fields, contour_step, curve, axes }: Structure) -> Self {
        let heat = |field| match contour_step {
            Some(step) => Heat::contoured(ctx, field, step),
            None => Heat::new(ctx, field),
        };
        Self { heats: fields.into_iter().map(|(field, name)| (heat(field), name)).collect(), curve, axes }
    }
}

impl StructureView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let (Some(system), Some(picture)) = (context.system(), &context.state.picture) else { return };
        let key = (system.clone(), picture.raster.clone(), context.design().workbench.image.clone());
        let ctx = ui.ctx().clone();
        self.parts.follow(ui.ctx(), key, move |(system, raster, options), control, _| {
            let structure = match &**system {
                System::Fir { transformation: Some(record), .. } => Structure::of_transformation(record),
                System::Noncausal(section) => Structure::of_noncausal(section, raster, options, control)?,
                _ => return Ok(None),
            };
            Ok(Some(Parts::new(&ctx, structure)))
        });
        let Some(parts) = self.parts.latest().cloned() else { return };
        let Some(parts) = &*parts else { return note_ui(ui, NOTHING_TO_SHOW) };
        let data = || csv(parts.axes, parts.curve.iter().copied());
        plot_bar::ui(ui, context, View::Structure, data, |ui| self.controls_ui(ui, context));

        let over_image = parts.heats.get(1 + usize::from(self.shows_transient));
        ui.columns(2 + usize::from(over_image.is_some()), |columns| {
            let (heat, name) = &parts.heats[0];
            heat.ui(&mut columns[0], context.units().label_axes(Plot::new("structure")), name);
            if let Some((heat, name)) = over_image {
                let plot =
                    line_plot(&columns[1], ("solver error", heat.field.values.dim()), ["x (pixels)", "y (pixels)"]);
                heat.ui(&mut columns[1], plot, name);
            }
            curve_ui(&mut columns[columns.len() - 1], parts);
        });
    }

    fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(margin) = context.verdict().and_then(|verdict| verdict.report.stability.denominator_margin) else {
            return;
        };
        ui.label(format!("The least |A| is {} of the greatest.", significant(margin, 3)));
        let images = [
            (false, "Approximation error", "The banded or cyclic solution less the exact one"),
            (true, "Boundary transient", "What the boundary condition adds to the endless filter's output"),
        ];
        segments(ui, &mut self.shows_transient, &images);
        note_ui(ui, "The solver is set in the image's Options.");
    }
}

fn curve_ui(ui: &mut Ui, Parts { curve, axes, .. }: &Parts) {
    let shown = line_plot(ui, axes, *axes).show(ui, |plot_ui| {
        plot_ui.line(Line::new("", curve.clone()).color(theme::series(0)));
        if curve.len() < FEW_POINTS {
            plot_ui.points(Points::new("", curve.clone()).radius(3.0).color(theme::series(0)));
        }
    });
    shown.response.accessible_name(axes[0]);
}
