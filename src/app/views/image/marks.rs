//! What is drawn over and around the image: its axes, the profile's line, and the read-outs.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Ui, Vec2};

use super::viewport::{Viewport, size_of};
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::marks::{area, place, pos, shapes};
use crate::app::ui::painting::{corner_caption, handle, nearest_in, pinned_caption};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::numeric::{Point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::plots::drawing::{BOTTOM_MARGIN, Drawing, Frame, draw_axes, left_margin};

/// How close a click must be to a pin to remove it, in points.
const PICK_RADIUS: f32 = 12.0;

/// Returns the part of `room` that is left for the image after the margins of the axes.
pub fn inside_the_axes(room: Rect, picture: &Picture) -> Rect {
    let left = left_margin(&picture.axes()[1], [0.0, size_of(picture).y.into()], room.height().into());
    let corner = room.min + Vec2::new(left as f32, 6.0);
    Rect::from_min_max(corner, (room.max - Vec2::new(10.0, BOTTOM_MARGIN as f32)).max(corner + Vec2::splat(1.0)))
}

/// Paints axes around the visible part of the image.
pub fn paint_axes(ui: &Ui, view: Viewport, picture: &Picture, shares_y_axis: bool) {
    let rect = view.rect_of(Tile::whole(picture.raster.size())).intersect(view.rect);
    let bounds = [rect.min, rect.max].map(|corner| place(view.image_from_screen(corner)));
    let mut drawing = Drawing::default();
    draw_axes(
        &mut drawing,
        Frame { shares_y_axis, ..Frame::new(area(rect), bounds, true) },
        &picture.axes(),
        theme::palette(ui),
    );
    ui.painter().extend(shapes(ui.painter(), &drawing));
}

/// Shows the profile's line, with a handle at each end and a third handle that moves the whole line.
pub fn line_ui(ui: &Ui, painter: &Painter, view: Viewport, picture: &Picture, context: &Context) {
    let line = context.state.viewing.line_on(&picture.raster);
    let ends = line.map(|end| view.screen_from_image(pos(end)));
    painter.line_segment(ends, (3.0, Color32::from_black_alpha(150)));
    painter.line_segment(ends, (1.2, theme::series(2)));
    let grips = [
        ("Start of the line", 0.0, [true, false]),
        ("End of the line", 1.0, [false, true]),
        ("Whole line", 0.25, [true, true]),
    ];
    for (name, share, moves) in grips {
        let at = nearest_in(view.rect.shrink(6.0), ends[0].lerp(ends[1], share));
        let step = handle(ui, painter, at, theme::series(2), name).drag_delta() / view.zoom;
        if step != Vec2::ZERO {
            let moved = |end: usize| {
                let to = pos(line[end]) + if moves[end] { step } else { Vec2::ZERO };
                place(to.clamp(Pos2::new(0.5, 0.5), (size_of(picture) - Vec2::splat(0.5)).to_pos2()))
            };
            context.look(Look::Line([moved(0), moved(1)]));
        }
    }
}

/// The centres of the pixels whose read-outs have been pinned by a click.
#[derive(Default)]
pub struct ReadOuts(pub Vec<Pos2>);

impl ReadOuts {
    /// Shows the read-outs, and adds or removes a pin on a click. `view` is the viewport under the pointer. Returns
    /// whether a read-out was shown for the pixel under the pointer.
    pub fn ui(&mut self, response: &Response, painter: &Painter, view: Viewport, context: &Context) -> bool {
        let pointed = response.hover_pos().map(|at| view.image_from_screen(at).floor() + Vec2::splat(0.5));
        let text = pointed.and_then(|pixel| read_out(pixel, context));
        if let Some(pixel) = pointed.filter(|_| response.clicked() && text.is_some()) {
            let count = self.0.len();
            self.0.retain(|pin| view.screen_from_image(*pin).distance(view.screen_from_image(pixel)) > PICK_RADIUS);
            if self.0.len() == count {
                self.0.push(pixel);
            }
        }
        for (pixel, text) in self.0.iter().filter_map(|pixel| Some((pixel, read_out(*pixel, context)?))) {
            pinned_caption(&painter.with_clip_rect(view.rect), view.screen_from_image(*pixel), &text);
        }
        let Some(text) = text else { return false };
        corner_caption(painter, Align2::LEFT_BOTTOM, text);
        true
    }
}

/// Describes one pixel: its position, and its values before and after filtering.
fn read_out(pixel: Pos2, context: &Context) -> Option<String> {
    let (request, filtered) = context.jobs.image.filtered.latest_with_key()?;
    let picture = context.state.picture.as_ref()?;
    let x = usize::try_from(pixel.x.floor() as isize).ok().filter(|x| filtered.part.columns().contains(x))?;
    let y = usize::try_from(pixel.y.floor() as isize).ok().filter(|y| filtered.part.rows().contains(y))?;
    let values = |raster: &Raster, x, y| {
        let channels = 0..raster.colours().min(4);
        channels.map(|channel| significant(raster.value(channel, x, y), 4)).collect::<Vec<_>>().join(" ")
    };
    let before = values(&request.input, x, y);
    let after = values(&filtered.raster, x - filtered.part.x, y - filtered.part.y);
    let Point { x: across, y: down } = place(pixel);
    let [east, north] = picture.axes();
    let spot = match picture.header.sampling {
        Some(_) => format!("{}, {}", east.describe(across), north.describe(down)),
        None => format!("{x}, {y}"),
    };
    Some(format!("({spot})   before {before}   after {after}"))
}
