//! Lays out one plot on a page, under its title.

use super::font;
use super::frame::Area;
use super::layers::draw_chart;
use super::layout::frames;
use super::legend::Header;
use super::marks::{Drawing, TITLE_TEXT, Text};
use super::perspective::{Projection, draw_relief};
use crate::engine::numeric::{Point, point};
use crate::plots::chart::{Content, Palette, Plot};

const MARGIN: f64 = 10.0;
const HEADING_TEXT: f64 = 15.0;
/// The line spacing, as a multiple of the font size.
const LEADING: f64 = 1.35;

pub fn page(plot: &Plot, size: Point, is_titled: bool, palette: Palette) -> Drawing {
    let mut drawing = Drawing::default();
    let whole = Area::at(Point::ZERO, size);
    drawing.fill(whole, palette.background());
    let mut room = whole.expanded(-MARGIN);
    let headings = [(&plot.title, HEADING_TEXT), (&plot.note, TITLE_TEXT)];
    for (text, text_size) in headings.into_iter().filter(|_| is_titled) {
        for line in font::wrapped(text, text_size, 0.9 * room.size().x) {
            let at = point(room.middle().x, room.min.y + text_size / 2.0);
            drawing.text(Text::new(&line, at, 0.5, text_size, palette.text()));
            room.min.y += LEADING * text_size;
        }
    }
    match &plot.content {
        Content::Relief(relief) => draw_relief(
            &mut drawing,
            relief,
            Projection::new(relief, room, [relief.azimuth, relief.elevation]),
            palette,
        ),
        Content::Charts(charts) => {
            let bounds: Vec<_> = charts.iter().map(|chart| chart.bounds).collect();
            let header = Header { has_name: charts.len() > 1, has_long_legends: true };
            for (chart, frame) in charts.iter().zip(frames(charts, &bounds, room, header)) {
                draw_chart(&mut drawing, chart, frame, header, palette);
            }
        }
    }
    drawing
}
