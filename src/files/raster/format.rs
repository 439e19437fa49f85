//! The formats that can be written, and the suffixes that name them.

use std::path::Path;

use image::ImageFormat;

use super::formats::grid::TextGrid;
use crate::engine::{Result, failure};
use crate::files::suffix;

/// Each format, with the suffixes that name it.
const FORMATS: &[(Format, &[&str])] = &[
    (Format::Picture(ImageFormat::Png), &["png"]),
    (Format::Tiff, &["tif", "tiff"]),
    (Format::Picture(ImageFormat::Jpeg), &["jpg", "jpeg"]),
    (Format::Picture(ImageFormat::Bmp), &["bmp"]),
    (Format::Picture(ImageFormat::Pnm), &["pgm", "ppm", "pbm", "pnm"]),
    (Format::Npy, &["npy"]),
    (Format::Text(TextGrid::Delimited(",")), &["csv"]),
    (Format::Text(TextGrid::Delimited("\t")), &["tsv", "txt"]),
    (Format::Text(TextGrid::Esri), &["asc"]),
    (Format::Text(TextGrid::Surfer), &["grd"]),
    (Format::Segy, &["sgy", "segy"]),
];

fn suffixes() -> Vec<&'static str> {
    FORMATS.iter().flat_map(|(_, suffixes)| *suffixes).copied().collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Npy,
    Tiff,
    Picture(ImageFormat),
    Text(TextGrid),
    Segy,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        let suffix = suffix(path);
        let row = FORMATS.iter().find(|(_, suffixes)| suffixes.contains(&suffix.as_str()));
        row.map(|(format, _)| *format).ok_or_else(|| {
            failure!(Invalid, "{}: the suffix names no format; use one of {}", path.display(), suffixes().join(", "))
        })
    }

    /// Whether it can be written a strip at a time, and holds several pages.
    pub fn streams(self) -> bool {
        matches!(self, Self::Npy | Self::Tiff)
    }
}
