//! What a user asks of an export, and what they get.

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

/// The options for pixels. Where one is left out, the design's own holds.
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
    /// Where it will go, if that is a file.
    pub path: Option<&'a Path>,
    /// How to design a kernel for a taper.
    pub method: Option<&'a MethodChoice>,
    pub pixels: PixelOptions,
}

impl<'a> Request<'a> {
    pub fn new(format: ExportFormat, bits: Option<u32>, path: Option<&'a Path>) -> Self {
        Self { format, bits, path, method: None, pixels: PixelOptions::default() }
    }
}

impl PixelOptions {
    /// Refuses an option that is out of range, or that the format has no use for.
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
    /// A test bench, and its place beside the export.
    pub bench: Option<(PathBuf, String)>,
    /// The width of the sums in hardware, sign included.
    pub accumulator_bits: Option<u32>,
    /// The width of one channel of a Verilog module's output.
    pub result_bits: Option<u32>,
    /// How to use it.
    pub notes: Vec<String>,
    /// What it does that the user may not want.
    pub warnings: Vec<String>,
    /// The verdict on the coefficients as they were written.
    pub report: Report,
    /// With a word length, each kernel's integers are its coefficients times 2 to this power.
    pub shifts: Vec<i32>,
}

impl Exported {
    pub fn save(&self, path: &Path) -> Result<()> {
        let draft = |path: &Path, bytes: &[u8]| check_raster(path, bytes).and_then(|()| Draft::holding(path, bytes));
        let bench = self.bench.iter().map(|(path, text)| draft(path, text.as_bytes())).collect::<Result<_>>()?;
        draft(path, &self.bytes)?.commit_with(bench, &[], &|| Ok(()))
    }
}
