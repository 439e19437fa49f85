//! The comment at the top of an exported filter, which gives its name, its bands and its measured performance.

use super::subject::Subject;
use crate::engine::analysis::compliance::BandError;
use crate::engine::analysis::report::or_unbounded;
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Band, Shape};

/// The most shapes that are listed for each side of a band. A longer list would bury the rest of the comment.
const MOST_SHAPES: usize = 4;
const LONGEST_NAME: usize = 200;

fn number(value: f64) -> String {
    significant(value, 4)
}

fn shape(shape: &Shape) -> String {
    let placed = |size: String, center: Point, angle: f64| {
        let at = (center != Point::ZERO).then(|| format!(" at ({}, {})", number(center.x), number(center.y)));
        let rotated = (angle != 0.0).then(|| format!(" rotated by {} degrees", number(angle)));
        size + &at.unwrap_or_default() + &rotated.unwrap_or_default()
    };
    match *shape {
        Shape::Ellipse { radii, center, .. } if radii.x == radii.y => {
            placed(format!("a circle of radius {}", number(radii.x)), center, 0.0)
        }
        Shape::Ellipse { radii, center, angle } => {
            placed(format!("an ellipse of radii {} and {}", number(radii.x), number(radii.y)), center, angle)
        }
        Shape::Rectangle { half_size: Point { x, y }, center, angle } => {
            placed(format!("a rectangle of half sides {} and {}", number(x), number(y)), center, angle)
        }
        Shape::Polygon { ref points } => format!("a polygon of {} corners", points.len()),
        Shape::Wedge { angle, half_angle } => {
            format!("a wedge within {} degrees of {} degrees", number(half_angle), number(angle))
        }
    }
}

fn region(band: &Band) -> String {
    let listed = |(side, shapes): (&str, &Vec<Shape>)| {
        let mut names: Vec<String> = shapes.iter().take(MOST_SHAPES).map(shape).collect();
        names.extend((shapes.len() > MOST_SHAPES).then(|| format!("{} more", shapes.len() - MOST_SHAPES)));
        (!names.is_empty()).then(|| format!("{side} {}", names.join(" and ")))
    };
    let sides: Vec<String> =
        [("inside", &band.inside), ("outside", &band.outside)].into_iter().filter_map(listed).collect();
    if sides.is_empty() { "everywhere".into() } else { sides.join(", and ") }
}

fn band_lines(index: usize, band: &Band, measured: &BandError) -> [String; 2] {
    let profile =
        band.profile.as_ref().and_then(|profile| serde_json::json!(profile)["kind"].as_str().map(str::to_owned));
    let profile = profile.map_or(String::new(), |kind| format!(" times a {kind} profile"));
    let decibels = measured.in_decibels().map_or(String::new(), |figure| figure + ", ");
    let error = or_unbounded(measured.error, 4);
    [
        format!("Band {} ({}): gain {}{profile}, {}.", index + 1, band.role(), number(band.gain), region(band)),
        format!("    Measured: {decibels}error {error}, tolerance {}.", number(measured.tolerance)),
    ]
}

/// Returns the lines of the comment. They contain no characters that could end a comment in any export language.
pub fn lines(subject: &Subject) -> Vec<String> {
    let safe = |c: char| if c.is_alphanumeric() || " -_.,()+×'&#!".contains(c) { c } else { ' ' };
    let name: String = subject.name.chars().take(LONGEST_NAME).map(safe).collect();
    let mut lines = vec![format!("Filter: {}.", name.trim())];
    if let Some(compliance) = &subject.report.compliance {
        lines.push("Frequencies are fractions of Nyquist. The figures are measured on these coefficients.".into());
        let bands = subject.bands.iter().zip(&compliance.bands).enumerate();
        lines.extend(bands.flat_map(|(index, (band, measured))| band_lines(index, band, measured)));
    }
    lines.push(format!("Verdict: {}; {}.", subject.report.headline().to_lowercase(), subject.report.on_data()));
    lines
}

/// Returns the comment with a language's `marker` before each line, and no line break at the end.
pub fn comment(subject: &Subject, marker: &str) -> String {
    lines(subject).iter().map(|line| format!("{marker} {line}")).collect::<Vec<_>>().join("\n")
}
