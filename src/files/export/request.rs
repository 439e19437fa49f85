//! The request for an export, and its result.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::format::ExportFormat;
use crate::engine::analysis::report::Report;
use crate::engine::apply::{ResultForm, check_pixel_bits};
use crate::engine::design::MethodChoice;
use crate::engine::{Result, ensure, within};
use crate::files::atomic::Draft;
use crate::files::replacing::check_raster;

pub const USUAL_PIXEL_BITS: u32 = 8;
pub const CHANNELS: RangeInclusive<u32> = 1..=16;

/// The pixel options of an export. Where one is `None`, the design's own option or the default applies.
#[derive(Clone, Copy, Default)]
pub struct PixelOptions {
    pub bits: Option<u32>,
    pub channels: Option<u32>,
    pub result: Option<ResultForm>,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub format: ExportFormat,
    pub bits: Option<u32>,
    /// The destination, if it is a file.
    pub path: Option<&'a Path>,
    /// The method that designs a kernel if the filter is a taper.
    pub method: Option<&'a MethodChoice>,
    pub pixels: PixelOptions,
}

impl<'a> Request<'a> {
    pub fn new(format: ExportFormat, bits: Option<u32>, path: Option<&'a Path>) -> Self {
        Self { format, bits, path, method: None, pixels: PixelOptions::default() }
    }
}

impl PixelOptions {
    /// Rejects an option that is out of range, or that the format does not use.
    pub fn check(self, format: ExportFormat) -> Result<()> {
        let has_pixels = matches!(format, ExportFormat::Verilog | ExportFormat::CSource | ExportFormat::Json);
        for (flag, is_given) in [("--pixel-bits", self.bits.is_some()), ("--result", self.result.is_some())] {
            ensure!(has_pixels || !is_given, Invalid, "{flag} is for Verilog, a C function or JSON; drop it");
        }
        ensure!(
            self.channels.is_none() || format == ExportFormat::Verilog,
            Invalid,
            "--channels is for Verilog; drop it"
        );
        self.bits.map(check_pixel_bits).transpose()?;
        within("channels", self.channels.unwrap_or(1).into(), (*CHANNELS.start()).into(), (*CHANNELS.end()).into())
    }
}

pub struct Exported {
    pub bytes: Vec<u8>,
    /// A test bench's path, beside the exported file, and its text.
    pub bench: Option<(PathBuf, String)>,
    /// The width of the hardware's accumulator, including the sign bit.
    pub accumulator_bits: Option<u32>,
    /// The width of one channel of a Verilog module's output, in bits.
    pub result_bits: Option<u32>,
    /// Notes for the user, such as how to use the export.
    pub notes: Vec<String>,
    /// Warnings about behaviour that the user may not want.
    pub warnings: Vec<String>,
    /// The report on the coefficients as they were written, after any rounding.
    pub report: Report,
    /// Each kernel's shift, if there is a word length. Its integers are its coefficients times 2 to that power.
    pub shifts: Vec<i32>,
}

impl Exported {
    pub fn save(&self, path: &Path) -> Result<()> {
        let draft = |path: &Path, bytes: &[u8]| check_raster(path, bytes).and_then(|()| Draft::holding(path, bytes));
        let bench = self.bench.iter().map(|(path, text)| draft(path, text.as_bytes())).collect::<Result<_>>()?;
        draft(path, &self.bytes)?.commit_with(bench, &[], &|| Ok(()))
    }
}
