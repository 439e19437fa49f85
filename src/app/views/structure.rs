//! What a filter is made of: a transformation's contours and prototype, or a noncausal filter's denominator and
//! how well its solvers do.

use egui::{Color32, Ui};
use egui_plot::{Line, Plot, Points};
use ndarray::Array2;

use super::heat::{Heat, Scale, csv};
use super::plane::WHOLE_PLANE;
use super::plane_picture::{contour_cover, pixel_centres};
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::theme::{self, ColourMap};
use crate::app::widgets::{line_plot, note_ui, segments};
use crate::engine::apply::boundary::{Boundary, Prepared, Solver};
use crate::engine::apply::{Border, Filtering, Options};
use crate::engine::filter::{Kernel, Section, System, Transformation};
use crate::engine::numeric::{Point, decibels, largest, linspace, point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Control, Result};

#[derive(Default)]
pub struct StructureView {
    transient: bool,
    parts: Derived<Request, Parts>,
}

/// The filter, and the image and boundary on which its solvers are tried.
type Request = (Same<System>, Option<Same<Raster>>, Boundary);

struct Parts {
    heats: Vec<(Heat, String)>,
    curve: Vec<[f64; 2]>,
    axes: [&'static str; 2],
}

fn of_transformation(record: &Transformation, ctx: &egui::Context) -> Parts {
    let [xs, ys] = pixel_centres(WHOLE_PLANE, 256);
    let line = record.kernel.response_on_grid(&xs, &ys).mapv(|t| t.re.clamp(-1.0, 1.0).acos() / std::f64::consts::PI);
    let scale = Scale { map: ColourMap::Sequential, range: [0.0, 1.0], unit: "1-D f" };
    let pixels = line
        .indexed_iter()
        .map(|(index, f)| scale.colour(*f).lerp_to_gamma(Color32::WHITE, contour_cover(&line, index.into(), 0.1)))
        .collect();
    let (taps, fs) = (
        Kernel::centred(&Array2::from_shape_fn((1, record.prototype.len()), |(_, n)| record.prototype[n])),
        linspace(0.0, 1.0, 600),
    );
    let curve =
        fs.iter().zip(taps.response_on_grid(&fs, &[0.0])).map(|(f, h)| [*f, decibels(h.norm()).max(-100.0)]).collect();
    Parts {
        heats: vec![(Heat::painted(ctx, line, pixels, WHOLE_PLANE, scale), "contours".into())],
        curve,
        axes: ["prototype: f (× Nyquist)", "gain (dB)"],
    }
}

/// The solvers are tried on the middle of the image, at a size that keeps up with the pointer.
fn of_noncausal(
    system: &Same<System>,
    section: &Section,
    raster: &Raster,
    boundary: &Boundary,
    ctx: &egui::Context,
    control: &Control,
) -> Result<Parts> {
    let [xs, ys] = pixel_centres(WHOLE_PLANE, 200);
    let gains = section.denominator.response_on_grid(&xs, &ys).mapv(|a| a.norm());
    let scale = Scale { map: ColourMap::Sequential, range: [0.0, largest(gains.iter().copied())], unit: "|A|" };
    let mut heats = vec![(Heat::new(ctx, gains, WHOLE_PLANE, scale), "denominator".to_owned())];
    let (mut curve, axes) = (Vec::new(), ["bandwidth β", "log10 error"]);
    let Ok(mut endless) =
        Filtering::new(system.0.clone(), Options { border: Border::Zero, ..Options::default() }, control)
    else {
        return Ok(Parts { heats, curve, axes });
    };
    let input =
        raster.grey(Tile::whole(raster.size()).middle(96)).mapv(|value| if value.is_finite() { value } else { 0.0 });
    let solve = |solver, bandwidth| {
        let boundary = Boundary { condition: boundary.condition, solver, bandwidth, ..Boundary::default() };
        Ok::<_, crate::engine::Error>(
            Prepared::for_plane(None, section, &boundary, input.view(), true)?.solve(input.view(), control)?.0,
        )
    };
    let (exact, approximate) =
        (solve(Solver::Exact, None)?, if boundary.solver == Solver::Cyclic { Solver::Cyclic } else { Solver::Banded });
    let error = |beta| solve(approximate, Some(beta)).map(|output| output - &exact);
    let size = |image: &Array2<f64>| image.mapv(|value| value * value).sum().sqrt();
    curve.extend(
        [1, 2, 3, 4, 6, 8, 12]
            .into_iter()
            .filter_map(|beta| Some([beta as f64, (size(&error(beta).ok()?) / size(&exact)).max(1e-16).log10()])),
    );
    control.check()?;
    let (beta, bounds) =
        (boundary.bandwidth.unwrap_or(4), [Point::ZERO, point(input.ncols() as f64, input.nrows() as f64)]);
    let images = [
        (error(beta), format!("error at β = {beta}")),
        (endless.run_grey(input.view(), control).map(|output| &exact - output), "transient".into()),
    ];
    for (image, name) in images {
        let image = image.unwrap_or_else(|_| exact.mapv(|_| f64::NAN));
        let scale = Scale::signed(&image, "");
        heats.push((Heat::new(ctx, image, bounds, scale), name));
    }
    Ok(Parts { heats, curve, axes })
}

impl StructureView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let Some(system) = context
            .system()
            .filter(|system| matches!(***system, System::Noncausal(_) | System::Fir { transformation: Some(_), .. }))
        else {
            return note_ui(
                ui,
                "This shows the contours and prototype of a filter made by transformation, or the denominator and solvers of a noncausal one.",
            );
        };
        let key = (
            system.clone(),
            context.picture.map(|picture| picture.raster.clone()),
            context.shared.options.boundary.clone().unwrap_or_default(),
        );
        let ctx = ui.ctx().clone();
        self.parts.follow(ui.ctx(), key, move |(system, raster, boundary), control, _| match (&**system, raster) {
            (System::Fir { transformation: Some(record), .. }, _) => Ok(of_transformation(record, &ctx)),
            (System::Noncausal(section), Some(raster)) => {
                of_noncausal(system, section, raster, boundary, &ctx, control)
            }
            _ => Err(crate::engine::failure!(Invalid, "there is no image yet")),
        });
        let Some(parts) = self.parts.latest() else { return };
        context.toolbar_ui(
            ui,
            Figure::Structure,
            || csv(parts.axes, parts.curve.iter().copied()),
            |ui, context| {
                let Some(margin) = context.verdict().and_then(|verdict| verdict.report.stability.denominator_margin)
                else {
                    return;
                };
                ui.label(format!("The least |A| is {} of the greatest.", significant(margin, 3)));
                let images = [
                    (false, "Approximation error", "The banded or cyclic solution less the exact one"),
                    (true, "Boundary transient", "What the boundary condition adds to the endless filter's output"),
                ];
                segments(ui, &mut self.transient, &images);
                note_ui(ui, "The solver is set in the image's Options.");
            },
        );
        let shown: Vec<_> =
            parts.heats.first().into_iter().chain(parts.heats.get(1 + usize::from(self.transient))).collect();
        ui.columns(shown.len() + 1, |columns| {
            for (index, (heat, name)) in shown.iter().enumerate() {
                let plot = match index {
                    0 => context.units().label_axes(Plot::new("structure")),
                    _ => line_plot(&columns[index], ("solver error", heat.values.dim()), ["x (pixels)", "y (pixels)"]),
                };
                heat.ui(&mut columns[index], plot, name);
            }
            let (ui, colour) = (&mut columns[shown.len()], theme::series(0));
            let plot = line_plot(ui, parts.axes, parts.axes).show(ui, |plot_ui| {
                plot_ui.line(Line::new("", parts.curve.clone()).color(colour));
                plot_ui.points(
                    Points::new("", if parts.curve.len() < 20 { parts.curve.clone() } else { Vec::new() })
                        .radius(3.0)
                        .color(colour),
                );
            });
            plot.response.accessible_name(parts.axes[0]);
        });
    }
}
