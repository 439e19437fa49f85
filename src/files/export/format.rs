//! The formats that a filter can be exported in.

use std::path::Path;

use strum::{Display, IntoStaticStr, VariantArray};

use super::identifier::{Language, nearest};
use crate::files::suffix;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum ExportFormat {
    Json,
    Csv,
    Npy,
    C,
    CSource,
    Python,
    Matlab,
    #[strum(serialize = "imagej")]
    ImageJ,
    #[strum(serialize = "imagemagick")]
    ImageMagick,
    Roesser,
    Verilog,
    Coe,
}

impl ExportFormat {
    /// Returns the format's file suffix and its title for the user.
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Json => ("json", "JSON (opens here again)"),
            Self::Csv => ("csv", "CSV"),
            Self::Npy => ("npy", "NumPy .npy"),
            Self::C => ("h", "C header"),
            Self::CSource => ("c", "C function"),
            Self::Python => ("py", "Python, for SciPy and OpenCV"),
            Self::Matlab => ("m", "MATLAB or Octave"),
            Self::ImageJ => ("txt", "ImageJ kernel"),
            Self::ImageMagick => ("kernel", "ImageMagick kernel"),
            Self::Roesser => ("json", "Roesser state space"),
            Self::Verilog => ("v", "Verilog"),
            Self::Coe => ("coe", "Xilinx .coe"),
        }
    }

    pub fn suffix(self) -> &'static str {
        self.describe().0
    }

    pub fn title(self) -> &'static str {
        self.describe().1
    }

    pub fn needs_integers(self) -> bool {
        matches!(self, Self::Verilog | Self::Coe)
    }

    /// Returns whether the format can include the tables of a kernel's structure, such as its separable factors.
    pub fn keeps_structure(self) -> bool {
        matches!(self, Self::Json | Self::C | Self::CSource | Self::Python | Self::Matlab)
    }

    /// Returns a file name in this format. Where the stem also names a module or a function, it is turned into a valid
    /// identifier.
    pub fn file_name(self, stem: &str) -> String {
        let stem = match self {
            Self::Verilog => nearest(stem, Language::Verilog),
            Self::CSource => nearest(stem, Language::C),
            _ => stem.into(),
        };
        format!("{stem}.{}", self.suffix())
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|format| format.suffix() == suffix(path))
    }
}
