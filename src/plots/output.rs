//! Writes a plot to a file.

use std::path::Path;

use image::GenericImageView;

use super::chart::{Content, Geometry, Palette, Plot};
use super::drawing::{bitmap, page, pdf, png, svg};
use crate::engine::numeric::point;
use crate::engine::{Result, ensure, failure};
use crate::files::replacing;
use crate::files::suffix;

/// The minimum and maximum number of pixels along a side.
pub const SIDES: [u16; 2] = [64, 8192];

#[derive(Clone, Copy, PartialEq)]
pub enum PlotFormat {
    Svg,
    Pdf,
    Png,
    Csv,
}

/// How a saved plot looks.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Paper {
    /// The size in pixels, or for PDF in points. Text and lines scale with it.
    pub size: Option<[u16; 2]>,
    pub is_dark: bool,
    /// Whether to leave out the title and the note.
    pub is_untitled: bool,
}

impl PlotFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match suffix(path).as_str() {
            "svg" => Ok(Self::Svg),
            "pdf" => Ok(Self::Pdf),
            "png" => Ok(Self::Png),
            "csv" => Ok(Self::Csv),
            _ => Err(failure!(
                Invalid,
                "{}: a plot is written as .svg, .pdf, .png or .csv; use one of those",
                path.display()
            )),
        }
    }
}

/// Returns the page size, in points, at which the plot's text is well proportioned.
fn natural_size(plot: &Plot) -> [u16; 2] {
    match &plot.content {
        Content::Relief(_) => [640, 480],
        Content::Charts(charts) => match &charts[..] {
            [only] if only.geometry == Geometry::Graph => [720, 400],
            [_] => [600, 580],
            [_, _] => [860, 460],
            _ => [1080, 400],
        },
    }
}

impl Paper {
    pub fn pixels(self, plot: &Plot, format: PlotFormat) -> [u16; 2] {
        let sharpness = if format == PlotFormat::Png { 2 } else { 1 };
        self.size.unwrap_or(natural_size(plot).map(|side| sharpness * side))
    }
}

pub fn write(plot: &Plot, path: &Path, paper: Paper) -> Result<()> {
    let format = PlotFormat::of(path)?;
    ensure!(format != PlotFormat::Png || !holds_a_picture(path), Unwritable, "{}", replacing::refusal(path));
    replacing::write(path, &bytes(plot, format, paper)?)
}

/// Returns whether `path` holds an image that is not an earlier plot. A plot is recognised by its plain margin in a
/// theme's background colour.
fn holds_a_picture(path: &Path) -> bool {
    let Some(Ok(picture)) = path.is_file().then(|| image::open(path)) else { return false };
    let (width, height) = picture.dimensions();
    let background = picture.get_pixel(0, 0);
    let margin = (0..width).map(|x| (x, 0)).chain((0..height).map(|y| (0, y))).chain([(width - 1, height - 1)]);
    // Only 90 % of the margin must be plain, because text may touch the edge of a very small plot.
    let plain = margin.filter(|(x, y)| picture.get_pixel(*x, *y) == background).count();
    let is_theme_background = [false, true].into_iter().any(|is_dark| Palette { is_dark }.background() == background.0);
    !is_theme_background || 10 * plain < 9 * (width + height) as usize
}

pub fn bytes(plot: &Plot, format: PlotFormat, paper: Paper) -> Result<Vec<u8>> {
    let pixels = paper.pixels(plot, format);
    let [wanted, natural] = [pixels, natural_size(plot)].map(|[width, height]| point(width.into(), height.into()));
    // Keep the natural page's area at the new aspect ratio, unless that would leave one side too short for the labels.
    let by_area = (wanted.x * wanted.y / (natural.x * natural.y)).sqrt();
    const SHORTEST_SIDE: f64 = 320.0;
    let scale = by_area.min(wanted.x.min(wanted.y) / SHORTEST_SIDE);
    let size = wanted * scale.recip();
    let drawing = || page(plot, size, !paper.is_untitled, Palette { is_dark: paper.is_dark });
    Ok(match format {
        PlotFormat::Csv => plot.table.csv().into_bytes(),
        PlotFormat::Svg => svg(&drawing(), &plot.title, size, pixels)?.into_bytes(),
        PlotFormat::Pdf => pdf(&drawing(), &plot.title, size, scale)?,
        PlotFormat::Png => png(&bitmap(&drawing(), scale, pixels))?,
    })
}
