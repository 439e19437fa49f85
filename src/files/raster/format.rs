//! The table of formats.

use std::path::Path;

use image::ImageFormat::{Bmp, Jpeg, Png, Pnm, WebP};

use super::formats::grids::{esri, surfer, table};
use super::formats::output::Output;
use super::formats::{fits, mrc, netcdf, npy, picture, segy, tiff, y4m};
use super::{Header, ReadOptions, Reader};
use crate::engine::{Result, failure};
use crate::files::source::Source;
use crate::files::{atomic, gzip, suffix};
use Holds::{
    Epsg, Exif, NoSignature, Place, Prj, Profile, Resolution, Scale, Stack, Steps, Strips, Video, Wkt, WorldFile,
};

/// What a format has a place for.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Stack,
    /// It can be written a strip at a time.
    Strips,
    Steps,
    Place,
    WorldFile,
    /// A coordinate system by its number, as text in the file, or as text beside it.
    Epsg,
    Wkt,
    Prj,
    Scale,
    Profile,
    Exif,
    Resolution,
    /// Luma and chroma, as they are.
    Video,
    /// Its first bytes only hint at it. A file is taken for it only if its whole layout agrees.
    NoSignature,
}

pub struct Format {
    pub name: &'static str,
    pub suffixes: &'static [&'static str],
    /// From a file's first bytes.
    pub(super) is_in: fn(&[u8]) -> bool,
    pub(super) open: fn(Source, &ReadOptions) -> Result<Box<dyn Reader>>,
    pub(super) write: fn(&mut Output) -> Result<()>,
    holds: &'static [Holds],
}

macro_rules! picture {
    ($name:literal, $format:ident, $suffixes:expr, $holds:expr) => {
        Format {
            name: $name,
            suffixes: $suffixes,
            is_in: |head| picture::is_in(head, $format),
            open: |source, reading| picture::open(&source, reading, $format),
            write: |output| picture::write(output, $format),
            holds: $holds,
        }
    };
}

/// The first that fits a file is its format, so those with no mark of their own come last.
pub const FORMATS: &[Format] = &[
    picture!("png", Png, &["png"], &[WorldFile, Prj, Profile, Exif, Resolution]),
    picture!("jpeg", Jpeg, &["jpg", "jpeg"], &[WorldFile, Prj, Profile, Exif, Resolution]),
    picture!("webp", WebP, &["webp"], &[WorldFile, Prj, Profile, Exif]),
    picture!("bmp", Bmp, &["bmp"], &[WorldFile, Prj, Resolution]),
    picture!("pnm", Pnm, &["pgm", "ppm", "pbm", "pnm"], &[WorldFile, Prj]),
    Format {
        name: "tiff",
        suffixes: &["tif", "tiff"],
        is_in: tiff::is_in,
        open: tiff::open,
        write: tiff::write,
        holds: &[Stack, Strips, Steps, Place, WorldFile, Epsg, Wkt, Scale, Profile, Resolution],
    },
    Format {
        name: "npy",
        suffixes: &["npy"],
        is_in: npy::is_in,
        open: npy::open,
        write: npy::write,
        holds: &[Stack, Strips],
    },
    Format {
        name: "y4m",
        suffixes: &["y4m"],
        is_in: y4m::is_in,
        open: y4m::open,
        write: y4m::write,
        holds: &[Stack, Video],
    },
    Format {
        name: "fits",
        suffixes: &["fits", "fit", "fts", "fz"],
        is_in: fits::is_in,
        open: fits::open,
        write: fits::write,
        holds: &[Stack, Strips, Scale],
    },
    Format {
        name: "surfer",
        suffixes: &["grd"],
        is_in: surfer::is_text,
        open: surfer::open_text,
        write: surfer::write_text,
        holds: &[Steps, Place, Prj],
    },
    Format {
        name: "surfer6",
        suffixes: &["grd"],
        is_in: surfer::is_six,
        open: surfer::open_six,
        write: surfer::write_six,
        holds: &[Steps, Place, Prj],
    },
    Format {
        name: "surfer7",
        suffixes: &["grd"],
        is_in: surfer::is_seven,
        open: surfer::open_seven,
        write: surfer::write_seven,
        holds: &[Steps, Place, Prj],
    },
    Format {
        name: "netcdf",
        suffixes: &["nc", "nc4", "cdf", "grd"],
        is_in: netcdf::is_in,
        open: netcdf::open,
        write: netcdf::write,
        holds: &[Stack, Steps, Place, Wkt, Scale],
    },
    Format {
        name: "mrc",
        suffixes: &["mrc", "mrcs", "map", "st", "rec"],
        is_in: mrc::is_in,
        open: mrc::open,
        write: mrc::write,
        holds: &[Stack, Strips, Steps],
    },
    Format {
        name: "esri",
        suffixes: &["asc"],
        is_in: esri::is_in,
        open: esri::open,
        write: esri::write,
        holds: &[Steps, Place, Prj],
    },
    Format {
        name: "table",
        suffixes: &["csv", "tsv", "txt"],
        is_in: table::is_in,
        open: table::open,
        write: table::write,
        holds: &[],
    },
    Format {
        name: "segy",
        suffixes: &["sgy", "segy"],
        is_in: segy::is_in,
        open: segy::open,
        write: segy::write,
        holds: &[Steps, NoSignature],
    },
    Format {
        name: "su",
        suffixes: &["su"],
        is_in: segy::su::is_in,
        open: segy::open_su,
        write: segy::write_su,
        holds: &[Steps, NoSignature],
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

    /// The one of that `name`, or else the first that has the path's suffix.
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

    /// [`Self::of`], but the input's own format wins among several with that suffix, and on the standard output.
    pub fn for_output(path: &Path, name: Option<&str>, input: &Header) -> Result<&'static Self> {
        let suffix = suffix(&gzip::inner_path(path));
        let suits = |format: &&Self| atomic::is_standard_output(path) || format.suffixes.contains(&suffix.as_str());
        let own = FORMATS.iter().filter(suits).find(|format| format.name == input.origin);
        Self::of(path, name.or(own.map(|format| format.name)))
    }

    pub(super) fn holds(&self, what: Holds) -> bool {
        self.holds.contains(&what)
    }

    /// Whether it can take over the headers of the file that `header` came from.
    pub(super) fn is_that_of(&self, header: &Header) -> bool {
        self.name == header.origin || [self.name, header.origin].iter().all(|name| ["segy", "su"].contains(name))
    }

    /// The format that a file with these first bytes seems to have.
    pub fn guessed_from(head: &[u8]) -> Option<&'static Self> {
        FORMATS.iter().find(|format| (format.is_in)(head))
    }

    pub fn streams(&self) -> bool {
        self.holds(Strips)
    }

    /// Whether it is made to be looked at, and holds only small integers.
    pub fn is_picture(&self) -> bool {
        self.holds(WorldFile) && !self.holds(Place)
    }

    /// The names of what `header` has, and this format has no place for.
    pub(super) fn losses(&self, header: &Header) -> Vec<String> {
        if self.is_that_of(header) {
            return Vec::new();
        }
        let keeps_its_place = self.holds(Place) || (self.holds(WorldFile) && header.has_world_file);
        let crs = &header.crs;
        let keeps_its_crs =
            (crs.wkt.is_some() && (self.holds(Wkt) || self.holds(Prj))) || (crs.epsg.is_some() && self.holds(Epsg));
        let system = crs.epsg.map_or("coordinate system".into(), |code| format!("coordinate system EPSG:{code}"));
        let is_placed = header.georeference.is_some();
        let lost = [
            (is_placed && !keeps_its_place, "georeference"),
            (is_placed && keeps_its_place && (crs.wkt.is_some() || crs.epsg.is_some()) && !keeps_its_crs, &system),
            (!is_placed && header.sampling.is_some() && !self.holds(Steps), "distance between samples"),
            (header.icc_profile.is_some() && !self.holds(Profile), "colour profile"),
            (header.exif.is_some() && !self.holds(Exif), "EXIF data"),
            (header.resolution.is_some() && !self.holds(Resolution), "resolution"),
        ];
        lost.into_iter()
            .filter(|(is_lost, _)| *is_lost)
            .map(|(_, name)| name.into())
            .chain(header.extras.iter().cloned())
            .collect()
    }
}
