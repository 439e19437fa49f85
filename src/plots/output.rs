//! Writes a plot to a file.

use std::path::Path;

use image::GenericImageView;

use super::chart::{Content, Geometry, Palette, Plot};
use super::drawing::{bitmap, page, pdf, png, svg};
use crate::engine::numeric::point;
use crate::engine::{Result, ensure, failure};
use crate::files::replacing;
use crate::files::suffix;

/// The least and the most pixels along a side.
pub const SIDES: [u16; 2] = [64, 8192];

#[derive(Clone, Copy, PartialEq)]
pub enum PlotFormat {
    Svg,
    Pdf,
    Png,
    Csv,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Paper {
    /// In pixels, or for PDF in points. Text and lines grow with it.
    pub size: Option<[u16; 2]>,
    pub is_dark: bool,
    /// With no title and no note.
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

/// The page, in points, on which a plot's text is in proportion to it.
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

/// Whether an image is there that is no earlier plot. A plot has a plain margin in the colour of its ground.
fn holds_a_picture(path: &Path) -> bool {
    let Some(Ok(picture)) = path.is_file().then(|| image::open(path)) else { return false };
    let (width, height) = picture.dimensions();
    let ground = picture.get_pixel(0, 0);
    let margin = (0..width).map(|x| (x, 0)).chain((0..height).map(|y| (0, y))).chain([(width - 1, height - 1)]);
    // Text may touch the edge of a very small plot.
    let plain = margin.filter(|(x, y)| picture.get_pixel(*x, *y) == ground).count();
    let is_a_ground = [false, true].into_iter().any(|is_dark| Palette { is_dark }.ground() == ground.0);
    !is_a_ground || 10 * plain < 9 * (width + height) as usize
}

pub fn bytes(plot: &Plot, format: PlotFormat, paper: Paper) -> Result<Vec<u8>> {
    let pixels = paper.pixels(plot, format);
    let [wanted, natural] = [pixels, natural_size(plot)].map(|[width, height]| point(width.into(), height.into()));
    // The page keeps its area, unless that would leave one side too short for the labels.
    let by_area = (wanted.x * wanted.y / (natural.x * natural.y)).sqrt();
    let scale = by_area.min(wanted.x.min(wanted.y) / 320.0);
    let size = wanted * scale.recip();
    let drawing = || page(plot, size, !paper.is_untitled, Palette { is_dark: paper.is_dark });
    Ok(match format {
        PlotFormat::Csv => plot.table.csv().into_bytes(),
        PlotFormat::Svg => svg(&drawing(), &plot.title, size, pixels)?.into_bytes(),
        PlotFormat::Pdf => pdf(&drawing(), &plot.title, size, scale)?,
        PlotFormat::Png => png(&bitmap(&drawing(), scale, pixels))?,
    })
}
