//! A picture of values on a plot, with its colour bar.

use egui::{Align2, Color32, ColorImage, FontId, Rect, TextureHandle, TextureOptions, Ui, pos2, vec2};
use egui_plot::{Plot, PlotImage, PlotPoint, PlotResponse};
use ndarray::Array2;

use crate::app::theme::ColourMap;
use crate::app::widgets::round_step;
use crate::engine::numeric::{Point, largest, point, significant};

#[derive(Clone, Copy, PartialEq)]
pub struct Scale {
    pub map: ColourMap,
    pub range: [f64; 2],
    pub unit: &'static str,
}

impl Scale {
    /// Diverging, with zero in the middle.
    pub fn signed(values: &Array2<f64>, unit: &'static str) -> Self {
        let most = largest(values.iter().map(|value| value.abs()).filter(|value| value.is_finite())).max(1e-300);
        Self { map: ColourMap::Diverging, range: [-most, most], unit }
    }

    pub fn colour(&self, value: f64) -> Color32 {
        if value.is_nan() {
            Color32::TRANSPARENT
        } else {
            self.map.at((value - self.range[0]) / (self.range[1] - self.range[0]))
        }
    }

    /// A round step that parts the range into at most `count` pieces.
    pub fn step(&self, count: f64) -> f64 {
        round_step((self.range[1] - self.range[0]) / count)
    }

    fn bar_ui(&self, ui: &Ui, rect: Rect) {
        let (painter, colour, font) = (ui.painter(), ui.visuals().text_color(), FontId::proportional(11.0));
        let mut mesh = egui::Mesh::default();
        for (index, shade) in self.map.table().iter().enumerate() {
            let [low, high] = [index, index + 1].map(|i| rect.bottom() - rect.height() * i as f32 / 256.0);
            mesh.add_colored_rect(Rect::from_x_y_ranges(rect.x_range(), high..=low), *shade);
        }
        painter.add(mesh);
        let ([low, high], step) = (self.range, self.step(f64::from(rect.height() / 30.0).max(2.0)));
        for value in (0..40).map(|n| ((low / step).ceil() + f64::from(n)) * step).take_while(|value| *value <= high) {
            let y = rect.bottom() - rect.height() * ((value - low) / (high - low)) as f32;
            painter.text(
                pos2(rect.right() + 3.0, y.max(rect.top() + 4.0)),
                Align2::LEFT_CENTER,
                significant(value, 3),
                font.clone(),
                colour,
            );
        }
        painter.text(rect.left_bottom() + vec2(0.0, 17.0), Align2::LEFT_TOP, self.unit, font, colour);
    }
}

pub struct Heat {
    texture: TextureHandle,
    pub values: Array2<f64>,
    /// The outer corners of the first and of the last cell.
    pub bounds: [Point; 2],
    pub scale: Scale,
}

impl Heat {
    /// The room beside the plot for the colour bar, and for the y axis.
    const BESIDE: f32 = 108.0;

    /// Cells drawn as plain squares.
    pub fn new(ctx: &egui::Context, values: Array2<f64>, bounds: [Point; 2], scale: Scale) -> Self {
        let pixels = values.iter().map(|value| scale.colour(*value)).collect();
        Self::painted(ctx, values, pixels, bounds, scale)
    }

    pub fn painted(
        ctx: &egui::Context,
        values: Array2<f64>,
        pixels: Vec<Color32>,
        bounds: [Point; 2],
        scale: Scale,
    ) -> Self {
        let options = if values.ncols() < 200 { TextureOptions::NEAREST } else { TextureOptions::LINEAR };
        let texture = ctx.load_texture("heat", ColorImage::new([values.ncols(), values.nrows()], pixels), options);
        Self { texture, values, bounds, scale }
    }

    pub fn value_at(&self, p: Point) -> Option<f64> {
        let share = (p - self.bounds[0]).divided(self.bounds[1] - self.bounds[0]);
        let index = [share.y * self.values.nrows() as f64, share.x * self.values.ncols() as f64];
        self.values.get(index.map(|i| i as usize)).copied().filter(|_| share.x >= 0.0 && share.y >= 0.0)
    }

    pub fn csv(&self, names: [&str; 3]) -> String {
        let cell =
            (self.bounds[1] - self.bounds[0]).divided(point(self.values.ncols() as f64, self.values.nrows() as f64));
        let rows = self.values.indexed_iter().map(|((row, column), value)| {
            let p = self.bounds[0] + point(column as f64 + 0.5, row as f64 + 0.5).scaled(cell);
            [p.x, p.y, *value]
        });
        csv(names, rows)
    }

    /// A square plot as large as fits, with y downward. The wheel zooms, a drag pans and a double click resets.
    pub fn plot_ui(heat: Option<&Self>, ui: &mut Ui, plot: Plot<'_>, home: [Point; 2]) -> PlotResponse<()> {
        let side = (ui.available_height() - 36.0).min(ui.available_width() - Self::BESIDE).max(40.0);
        let plot = plot.width(side + 50.0).height(side + 34.0).y_axis_min_width(34.0).invert_y(true).data_aspect(1.0);
        let plot = plot
            .default_x_bounds(home[0].x, home[1].x)
            .default_y_bounds(home[0].y, home[1].y)
            .set_margin_fraction(egui::Vec2::ZERO);
        let plot = plot.show_grid(false).show_x(false).show_y(false).allow_scroll(false).allow_boxed_zoom(false);
        let shown = ui.horizontal_top(|ui| {
            let shown = plot.show(ui, |plot_ui| {
                if plot_ui.response().contains_pointer() {
                    let wheel = plot_ui.ctx().input(|input| input.smooth_scroll_delta.y);
                    if wheel != 0.0 {
                        plot_ui.zoom_bounds_around_hovered(egui::Vec2::splat((wheel / 200.0).exp()));
                    }
                }
                if let Some(Self { texture, bounds: [first, last], .. }) = heat {
                    let (middle, size) = (first.lerp(*last, 0.5), *last - *first);
                    let image = PlotImage::new(
                        "",
                        texture,
                        PlotPoint::new(middle.x, middle.y),
                        vec2(size.x as f32, size.y as f32),
                    );
                    plot_ui.image(image.allow_hover(false));
                }
            });
            let (room, _) = ui.allocate_exact_size(vec2(48.0, side), egui::Sense::hover());
            heat.inspect(|heat| {
                heat.scale.bar_ui(
                    ui,
                    Rect::from_x_y_ranges(room.left()..=room.left() + 11.0, shown.transform.frame().y_range()),
                )
            });
            shown
        });
        shown.inner
    }

    /// [`Self::plot_ui`] over its own bounds, with the value under the pointer.
    pub fn ui(&self, ui: &mut Ui, plot: Plot<'_>, name: &str) {
        let shown = Self::plot_ui(Some(self), ui, plot, self.bounds);
        let (painter, response) = (ui.painter_at(*shown.transform.frame()), shown.response.accessible_name(name));
        crate::app::widgets::caption(&painter, painter.clip_rect().left_top() + vec2(3.0, 3.0), Align2::LEFT_TOP, name);
        let pointer = response.hover_pos().map(|at| shown.transform.value_from_position(at));
        if let Some(value) = pointer.and_then(|p| self.value_at(point(p.x, p.y))) {
            let text = format!("{} {}", significant(value, 4), self.scale.unit);
            crate::app::widgets::caption(
                &painter,
                painter.clip_rect().left_bottom() + vec2(3.0, -3.0),
                Align2::LEFT_BOTTOM,
                text,
            );
        }
    }
}

pub fn csv<const N: usize>(names: [&str; N], rows: impl Iterator<Item = [f64; N]>) -> String {
    rows.fold(names.join(",") + "\n", |text, row| text + &row.map(|value| significant(value, 10)).join(",") + "\n")
}
