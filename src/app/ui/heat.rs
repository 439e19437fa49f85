//! A picture of values on a plot, with its colour bar.

use egui::{Align2, Color32, ColorImage, FontId, Rect, TextureHandle, TextureOptions, Ui, Vec2, pos2, vec2};
use egui_plot::{Plot, PlotImage, PlotPoint, PlotResponse, PlotUi};

use super::axes::show_to_scale;
use super::painting::corner_caption;
use super::theme;
use crate::engine::numeric::{Point, point, significant};
use crate::plots::{Field, Scale};

/// The room beside the plot for the colour bar, and for the y axis.
const BESIDE: f32 = 108.0;
/// With fewer cells across, each is drawn as a square.
const SMOOTH_FROM: usize = 200;
/// Scrolling this many points zooms by a factor of e.
pub const SCROLL_PER_ZOOM: f32 = 200.0;

pub struct Heat {
    texture: TextureHandle,
    pub field: Field,
}

impl Heat {
    pub fn new(ctx: &egui::Context, field: Field) -> Self {
        let pixels = field.values.iter().map(|value| theme::on_scale(&field.scale, *value)).collect();
        Self::painted(ctx, field, pixels)
    }

    /// With a white line at each multiple of `step`.
    pub fn contoured(ctx: &egui::Context, field: Field, step: f64) -> Self {
        let pixel = |(index, value): ((usize, usize), &f64)| {
            theme::on_scale(&field.scale, *value).lerp_to_gamma(Color32::WHITE, field.contour_cover(index.into(), step))
        };
        let pixels = field.values.indexed_iter().map(pixel).collect();
        Self::painted(ctx, field, pixels)
    }

    pub fn painted(ctx: &egui::Context, field: Field, pixels: Vec<Color32>) -> Self {
        let (height, width) = field.values.dim();
        let options = if width < SMOOTH_FROM { TextureOptions::NEAREST } else { TextureOptions::LINEAR };
        Self { texture: ctx.load_texture("heat", ColorImage::new([width, height], pixels), options), field }
    }

    /// A square plot as large as fits, with y downward. The wheel zooms, a drag pans and a double click resets.
    pub fn plot_ui(heat: Option<&Self>, ui: &mut Ui, plot: Plot<'_>, home: [Point; 2]) -> PlotResponse<()> {
        let side = (ui.available_height() - 36.0).min(ui.available_width() - BESIDE).max(40.0);
        let plot = plot
            .width(side + 50.0)
            .height(side + 34.0)
            .invert_y(true)
            .default_x_bounds(home[0].x, home[1].x)
            .default_y_bounds(home[0].y, home[1].y)
            .set_margin_fraction(Vec2::ZERO)
            .show_grid(false)
            .show_x(false)
            .show_y(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false);
        let row = ui.horizontal_top(|ui| {
            let shown = show_to_scale(ui, plot, |plot_ui| {
                zoom_by_wheel(plot_ui);
                if let Some(heat) = heat {
                    plot_ui.image(heat.image());
                }
            });
            let (room, _) = ui.allocate_exact_size(vec2(48.0, side), egui::Sense::hover());
            if let Some(heat) = heat {
                let bar = Rect::from_x_y_ranges(room.left()..=room.left() + 11.0, shown.transform.frame().y_range());
                colour_bar_ui(ui, &heat.field.scale, bar);
            }
            shown
        });
        row.inner
    }

    /// [`Self::plot_ui`] over its own bounds, with the value under the pointer.
    pub fn ui(&self, ui: &mut Ui, plot: Plot<'_>, name: &str) {
        let shown = Self::plot_ui(Some(self), ui, plot, self.field.bounds);
        let painter = ui.painter_at(*shown.transform.frame());
        corner_caption(&painter, Align2::LEFT_TOP, name);
        let pointer =
            shown.response.accessible_name(name).hover_pos().map(|at| shown.transform.value_from_position(at));
        if let Some(value) = pointer.and_then(|p| self.field.value_at(point(p.x, p.y))) {
            corner_caption(
                &painter,
                Align2::LEFT_BOTTOM,
                format!("{} {}", significant(value, 4), self.field.scale.unit),
            );
        }
    }

    pub fn shape(&self, rect: Rect) -> egui::Shape {
        egui::Shape::image(self.texture.id(), rect, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE)
    }

    fn image(&self) -> PlotImage {
        let [first, last] = self.field.bounds;
        let middle = first.lerp(last, 0.5);
        let size = vec2((last.x - first.x) as f32, (last.y - first.y) as f32);
        PlotImage::new("", &self.texture, PlotPoint::new(middle.x, middle.y), size).allow_hover(false)
    }
}

fn zoom_by_wheel(plot_ui: &mut PlotUi) {
    let wheel = plot_ui.ctx().input(|input| input.smooth_scroll_delta.y);
    if plot_ui.response().contains_pointer() && wheel != 0.0 {
        plot_ui.zoom_bounds_around_hovered(Vec2::splat((wheel / SCROLL_PER_ZOOM).exp()));
    }
}

fn colour_bar_ui(ui: &Ui, scale: &Scale, rect: Rect) {
    let height_at = |share: f32| rect.bottom() - rect.height() * share;
    let mut mesh = egui::Mesh::default();
    for (index, shade) in theme::table(scale.map).iter().enumerate() {
        let [low, high] = [index, index + 1].map(|i| height_at(i as f32 / 256.0));
        mesh.add_colored_rect(Rect::from_x_y_ranges(rect.x_range(), high..=low), *shade);
    }
    ui.painter().add(mesh);

    let write = |at, anchor, text: &str| {
        ui.painter().text(at, anchor, text, FontId::proportional(11.0), ui.visuals().text_color())
    };
    let [low, high] = scale.range;
    let step = scale.step(f64::from(rect.height() / 30.0).max(2.0));
    for value in (0..40).map(|n| ((low / step).ceil() + f64::from(n)) * step).take_while(|value| *value <= high) {
        let y = height_at(scale.share(value) as f32).max(rect.top() + 4.0);
        write(pos2(rect.right() + 3.0, y), Align2::LEFT_CENTER, &significant(value, 3));
    }
    write(rect.left_bottom() + vec2(0.0, 17.0), Align2::LEFT_TOP, scale.unit);
}
