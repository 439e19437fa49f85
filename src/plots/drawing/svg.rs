//! Writes a drawing as SVG, with its text as real text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::font::BASELINE;
use super::frame::Area;
use super::marks::{Drawing, Mark, Text, around};
use super::png::{SEAM, png};
use crate::engine::Result;
use crate::engine::numeric::Point;
use crate::plots::chart::Colour;

/// Returns the SVG document. `size` is the size of the drawing, and `width` and `height` are its display size in
/// pixels.
pub fn svg(drawing: &Drawing, title: &str, size: Point, [width, height]: [u16; 2]) -> Result<String> {
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {:.2} {:.2}" font-family="Ubuntu, Helvetica, Arial, sans-serif" stroke-linejoin="round">"#,
            size.x, size.y
        ),
        format!("<title>{}</title>", escaped(title)),
    ];
    for (index, mark) in drawing.0.iter().enumerate() {
        lines.push(element(mark, index)?);
    }
    lines.push("</svg>\n".into());
    Ok(lines.join("\n"))
}

fn element(mark: &Mark, index: usize) -> Result<String> {
    Ok(match mark {
        Mark::Line { points, width, colour, is_dashed } => {
            let [dash, gap] = Mark::DASHES;
            let dashes = if *is_dashed { format!(r#" stroke-dasharray="{dash} {gap}""#) } else { String::new() };
            let points = listed(points.iter().copied());
            format!(
                r#"<polyline points="{points}" fill="none" {} stroke-width="{width}"{dashes}/>"#,
                paint("stroke", *colour)
            )
        }
        Mark::Fill { rungs, colour } => {
            let seam = if colour[3] == 255 {
                format!(r#" {} stroke-width="{SEAM}""#, paint("stroke", *colour))
            } else {
                String::new()
            };
            format!(r#"<polygon points="{}" {}{seam}/>"#, listed(around(rungs)), paint("fill", *colour))
        }
        Mark::Dot { centre, radius, colour } => {
            format!(r#"<circle cx="{:.2}" cy="{:.2}" r="{radius}" {}/>"#, centre.x, centre.y, paint("fill", *colour))
        }
        Mark::Text(text) => text_element(text),
        Mark::Picture { bitmap, area } => {
            let data = STANDARD.encode(png(bitmap)?);
            let blocks = if bitmap.is_smooth() {
                ""
            } else {
                r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated""#
            };
            format!(
                r#"<image {} preserveAspectRatio="none"{blocks} xlink:href="data:image/png;base64,{data}"/>"#,
                placed(*area)
            )
        }
        Mark::Clip(Some(area)) => {
            format!(
                r#"<clipPath id="frame{index}"><rect {}/></clipPath><g clip-path="url(#frame{index})">"#,
                placed(*area)
            )
        }
        Mark::Clip(None) => "</g>".into(),
    })
}

fn text_element(Text { text, at, anchor, size, degrees, colour }: &Text) -> String {
    let anchor = ["start", "middle", "end"][(2.0 * anchor).round() as usize];
    let rotation = if *degrees == 0.0 {
        String::new()
    } else {
        format!(r#" transform="rotate({degrees:.1} {:.2} {:.2})""#, at.x, at.y)
    };
    format!(
        r#"<text x="{:.2}" y="{:.2}" font-size="{size:.1}" text-anchor="{anchor}" {}{rotation}>{}</text>"#,
        at.x,
        at.y + BASELINE * size,
        paint("fill", *colour),
        escaped(text)
    )
}

fn paint(what: &str, [red, green, blue, opacity]: Colour) -> String {
    let opacity =
        if opacity == 255 { String::new() } else { format!(r#" {what}-opacity="{:.2}""#, f64::from(opacity) / 255.0) };
    format!(r##"{what}="#{red:02x}{green:02x}{blue:02x}"{opacity}"##)
}

fn listed(points: impl Iterator<Item = Point>) -> String {
    points.map(|p| format!("{:.2},{:.2}", p.x, p.y)).collect::<Vec<_>>().join(" ")
}

fn placed(area: Area) -> String {
    let size = area.size();
    format!(r#"x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}""#, area.min.x, area.min.y, size.x, size.y)
}

/// Escapes text for XML. Control characters become spaces, because XML cannot represent them.
fn escaped(text: &str) -> String {
    let is_unwritable = |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    text.replace(is_unwritable, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
