//! The table of raster formats, and what each of them supports.

use std::path::Path;

use image::ImageFormat::{Bmp, Jpeg, Png, Pnm, WebP};

use super::formats::grids::{esri, surfer, table};
use super::formats::output::Output;
use super::formats::{fits, mrc, netcdf, npy, picture, segy, tiff, y4m};
use super::{Header, ReadOptions, Reader};
use crate::engine::{Result, failure};
use crate::files::source::Source;
use crate::files::{atomic, gzip, suffix};
use Feature::{
    Epsg, Exif, Georeference, IccProfile, NoSignature, Prj, Resolution, Scale, Spacing, Stack, Strips, Video, Wkt,
    WorldFile,
};

/// A capability or property of a format, such as a kind of metadata that it can store.
#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    Stack,
    /// The format can be written one strip at a time.
    Strips,
    Spacing,
    Georeference,
    WorldFile,
    /// A coordinate system as an EPSG code. `Wkt` is one as text in the file, and `Prj` as text in a `.prj` sidecar.
    Epsg,
    Wkt,
    Prj,
    Scale,
    IccProfile,
    Exif,
    Resolution,
    /// Luma and chroma are stored as they are, with no conversion to RGB.
    Video,
    /// The first bytes are only a hint, so a file is accepted as this format only if its whole layout is consistent.
    NoSignature,
}

/// A raster format: its names, the functions that detect, read and write it, and its features.
pub struct Format {
    pub name: &'static str,
    pub suffixes: &'static [&'static str],
    /// Whether a file that starts with these bytes seems to be in this format.
    pub(super) is_in: fn(&[u8]) -> bool,
    pub(super) open: fn(Source, &ReadOptions) -> Result<Box<dyn Reader>>,
    pub(super) write: fn(&mut Output) -> Result<()>,
    features: &'static [Feature],
}

macro_rules! picture {
    ($name:literal, $format:ident, $suffixes:expr, $features:expr) => {
        Format {
            name: $name,
            suffixes: $suffixes,
            is_in: |head| picture::is_in(head, $format),
            open: |source, reading| picture::open(&source, reading, $format),
            write: |output| picture::write(output, $format),
            features: $features,
        }
    };
}

/// All the formats. The first that matches a file is used, so formats with no signature come last.
pub const FORMATS: &[Format] = &[
    picture!("png", Png, &["png"], &[WorldFile, Prj, IccProfile, Exif, Resolution]),
    picture!("jpeg", Jpeg, &["jpg", "jpeg"], &[WorldFile, Prj, IccProfile, Exif, Resolution]),
    picture!("webp", WebP, &["webp"], &[WorldFile, Prj, IccProfile, Exif]),
    picture!("bmp", Bmp, &["bmp"], &[WorldFile, Prj, Resolution]),
    picture!("pnm", Pnm, &["pgm", "ppm", "pbm", "pnm"], &[WorldFile, Prj]),
    Format {
        name: "tiff",
        suffixes: &["tif", "tiff"],
        is_in: tiff::is_in,
        open: tiff::open,
        write: tiff::write,
        features: &[Stack, Strips, Spacing, Georeference, WorldFile, Epsg, Wkt, Scale, IccProfile, Resolution],
    },
    Format {
        name: "npy",
        suffixes: &["npy"],
        is_in: npy::is_in,
        open: npy::open,
        write: npy::write,
        features: &[Stack, Strips],
    },
    Format {
        name: "y4m",
        suffixes: &["y4m"],
        is_in: y4m::is_in,
        open: y4m::open,
        write: y4m::write,
        features: &[Stack, Video],
    },
    Format {
        name: "fits",
        suffixes: &["fits", "fit", "fts", "fz"],
        is_in: fits::is_in,
        open: fits::open,
        write: fits::write,
        features: &[Stack, Strips, Scale],
    },
    Format {
        name: "surfer",
        suffixes: &["grd"],
        is_in: surfer::is_text,
        open: surfer::open_text,
        write: surfer::write_text,
        features: &[Spacing, Georeference, Prj],
    },
    Format {
        name: "surfer6",
        suffixes: &["grd"],
        is_in: surfer::is_six,
        open: surfer::open_six,
        write: surfer::write_six,
        features: &[Spacing, Georeference, Prj],
    },
    Format {
        name: "surfer7",
        suffixes: &["grd"],
        is_in: surfer::is_seven,
        open: surfer::open_seven,
        write: surfer::write_seven,
        features: &[Spacing, Georeference, Prj],
    },
    Format {
        name: "netcdf",
        suffixes: &["nc", "nc4", "cdf", "grd"],
        is_in: netcdf::is_in,
        open: netcdf::open,
        write: netcdf::write,
        features: &[Stack, Spacing, Georeference, Wkt, Scale],
    },
    Format {
        name: "mrc",
        suffixes: &["mrc", "mrcs", "map", "st", "rec"],
        is_in: mrc::is_in,
        open: mrc::open,
        write: mrc::write,
        features: &[Stack, Strips, Spacing],
    },
    Format {
        name: "esri",
        suffixes: &["asc"],
        is_in: esri::is_in,
        open: esri::open,
        write: esri::write,
        features: &[Spacing, Georeference, Prj],
    },
    Format {
        name: "table",
        suffixes: &["csv", "tsv", "txt"],
        is_in: table::is_in,
        open: table::open,
        write: table::write,
        features: &[],
    },
    Format {
        name: "segy",
        suffixes: &["sgy", "segy"],
        is_in: segy::is_in,
        open: segy::open,
        write: segy::write,
        features: &[Spacing, NoSignature],
    },
    Format {
        name: "su",
        suffixes: &["su"],
        is_in: segy::su::is_in,
        open: segy::open_su,
        write: segy::write_su,
        features: &[Spacing, NoSignature],
    },
];

impl Format {
    pub fn names() -> impl Iterator<Item = &'static str> {
        FORMATS.iter().map(|format| format.name)
    }

    pub fn suffixes() -> Vec<&'static str> {
        let mut suffixes: Vec<&str> = FORMATS.iter().map(|format| format.suffixes[0]).collect();
        suffixes.dedup();
        suffixes
    }

    /// Returns the format called `name` or, with no name, the first format that uses the suffix of `path`.
    pub fn of(path: &Path, name: Option<&str>) -> Result<&'static Self> {
        let suffix = suffix(&gzip::inner_path(path));
        let found = FORMATS
            .iter()
            .find(|format| name.map_or(format.suffixes.contains(&suffix.as_str()), |name| format.name == name));
        found.ok_or_else(|| {
            failure!(
                Invalid,
                "{}: the suffix names no format; use one of {}",
                path.display(),
                Self::suffixes().join(", ")
            )
        })
    }

    /// Like [`Self::of`], but prefers the input's format if several formats share the suffix, or if `path` is the
    /// standard output.
    pub fn for_output(path: &Path, name: Option<&str>, input: &Header) -> Result<&'static Self> {
        let suffix = suffix(&gzip::inner_path(path));
        let suits = |format: &&Self| atomic::is_standard_output(path) || format.suffixes.contains(&suffix.as_str());
        let own = FORMATS.iter().filter(suits).find(|format| format.name == input.origin);
        Self::of(path, name.or(own.map(|format| format.name)))
    }

    pub(super) fn supports(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether this format can reuse the native headers of the file that `header` was read from.
    pub(super) fn can_reuse_headers_of(&self, header: &Header) -> bool {
        self.name == header.origin || [self.name, header.origin].iter().all(|name| ["segy", "su"].contains(name))
    }

    /// Guesses a file's format from its first bytes.
    pub fn guessed_from(head: &[u8]) -> Option<&'static Self> {
        FORMATS.iter().find(|format| (format.is_in)(head))
    }

    /// Whether the format can be written one strip at a time.
    pub fn streams(&self) -> bool {
        self.supports(Strips)
    }

    /// Whether this is a format for pictures, which stores only small integers.
    pub fn is_picture(&self) -> bool {
        self.supports(WorldFile) && !self.supports(Georeference)
    }

    /// Returns the names of the metadata in `header` that this format cannot store.
    pub(super) fn losses(&self, header: &Header) -> Vec<String> {
        if self.can_reuse_headers_of(header) {
            return Vec::new();
        }
        let keeps_georeference = self.supports(Georeference) || (self.supports(WorldFile) && header.has_world_file);
        let crs = &header.crs;
        let keeps_crs = (crs.wkt.is_some() && (self.supports(Wkt) || self.supports(Prj)))
            || (crs.epsg.is_some() && self.supports(Epsg));
        let system = crs.epsg.map_or("coordinate system".into(), |code| format!("coordinate system EPSG:{code}"));
        let is_georeferenced = header.georeference.is_some();
        let lost = [
            (is_georeferenced && !keeps_georeference, "georeference"),
            (
                is_georeferenced && keeps_georeference && (crs.wkt.is_some() || crs.epsg.is_some()) && !keeps_crs,
                &system,
            ),
            (!is_georeferenced && header.sampling.is_some() && !self.supports(Spacing), "distance between samples"),
            (header.icc_profile.is_some() && !self.supports(IccProfile), "colour profile"),
            (header.exif.is_some() && !self.supports(Exif), "EXIF data"),
            (header.resolution.is_some() && !self.supports(Resolution), "resolution"),
        ];
        lost.into_iter()
            .filter(|(is_lost, _)| *is_lost)
            .map(|(_, name)| name.into())
            .chain(header.extras.iter().cloned())
            .collect()
    }
}
