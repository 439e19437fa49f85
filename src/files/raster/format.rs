//! The formats that can be written, and the suffixes that name them.

use std::path::Path;

use super::formats::grid;
use crate::engine::{Result, failure};
use crate::files::suffix;

pub const SUFFIXES: &[&str] = &[
    "png", "tif", "tiff", "jpg", "jpeg", "bmp", "pgm", "ppm", "pbm", "pnm", "npy", "csv", "tsv", "txt", "asc", "grd",
    "sgy", "segy",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Npy,
    Tiff,
    Picture(image::ImageFormat),
    Text(grid::TextGrid),
    Segy,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match suffix(path).as_str() {
            "npy" => Self::Npy,
            "tif" | "tiff" => Self::Tiff,
            "png" => Self::Picture(image::ImageFormat::Png),
            "jpg" | "jpeg" => Self::Picture(image::ImageFormat::Jpeg),
            "bmp" => Self::Picture(image::ImageFormat::Bmp),
            "pgm" | "ppm" | "pbm" | "pnm" => Self::Picture(image::ImageFormat::Pnm),
            "csv" => Self::Text(grid::TextGrid::Delimited(",")),
            "tsv" | "txt" => Self::Text(grid::TextGrid::Delimited("\t")),
            "asc" => Self::Text(grid::TextGrid::Esri),
            "grd" => Self::Text(grid::TextGrid::Surfer),
            "sgy" | "segy" => Self::Segy,
            _ => {
                return Err(failure!(
                    Invalid,
                    "{}: the suffix names no format; use one of {}",
                    path.display(),
                    SUFFIXES.join(", ")
                ));
            }
        })
    }

    /// Whether it can be written a strip at a time, and holds several pages.
    pub fn streams(self) -> bool {
        matches!(self, Self::Npy | Self::Tiff)
    }
}
