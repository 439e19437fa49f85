//! A filter in the forms that other tools read, flipped and padded so that each gives this program's result.

mod c_header;
mod hardware;
mod kernels;
mod scripts;
mod state_space;
mod subject;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use strum::{Display, IntoStaticStr, VariantArray};

use super::filter_file::FilterFile;
use super::{atomic, raster, suffix, text};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length;
use crate::engine::design::{Design, MethodChoice, Size, realise};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::steps::Operation;
use crate::engine::{Control, Result, ensure, failure};
use crate::files::atomic::Draft;
use crate::files::replacing::check_raster;
use hardware::IntegerTaps;
use subject::Subject;

pub const PIXEL_BITS: RangeInclusive<u32> = 1..=16;
pub const USUAL_PIXEL_BITS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum ExportFormat {
    Json,
    Csv,
    Npy,
    C,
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
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Json => ("json", "JSON (opens here again)"),
            Self::Csv => ("csv", "CSV"),
            Self::Npy => ("npy", "NumPy .npy"),
            Self::C => ("h", "C header"),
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

    pub fn of(path: &Path) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|format| format.suffix() == suffix(path))
    }
}

/// What is to be written.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub format: ExportFormat,
    pub bits: Option<u32>,
    /// Where it will go, if that is a file.
    pub path: Option<&'a Path>,
    /// For the kernel of a taper.
    pub method: Option<&'a MethodChoice>,
    /// In hardware.
    pub pixel_bits: u32,
}

impl<'a> Request<'a> {
    pub fn new(format: ExportFormat, bits: Option<u32>, path: Option<&'a Path>) -> Self {
        Self { format, bits, path, method: None, pixel_bits: USUAL_PIXEL_BITS }
    }
}

pub struct Exported {
    pub bytes: Vec<u8>,
    /// A test bench, and its place beside the export.
    pub bench: Option<(PathBuf, String)>,
    /// Of hardware, sign included.
    pub accumulator_bits: Option<u32>,
    /// How to use it.
    pub notes: Vec<String>,
    /// On the coefficients as they were written.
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

fn integer_taps(subject: &Subject, request: Request) -> Result<IntegerTaps> {
    let title = request.format.title();
    let kernel = subject.system.as_kernel().filter(|kernel| kernel.is_real() && subject.system.leaves().len() == 1);
    let kernel = kernel.ok_or_else(|| {
        let kind = if subject.system.is_real() { subject.system.kind() } else { "complex" };
        failure!(Unsupported, "{title} holds one real FIR kernel, and this is a {kind} filter; design it by minimax")
    })?;
    ensure!(subject.bits.is_some(), Invalid, "{title} needs integer taps; give a word length, such as --bits 12");
    let (whole, shift) = subject.written(&kernel);
    IntegerTaps::new(&whole, shift, request.pixel_bits)
}

/// The width of the sums of a filter that has this word length, sign included, if it is one real FIR kernel.
pub fn accumulator_bits(system: &System, bits: u32, pixel_bits: u32) -> Option<u32> {
    let request = Request { pixel_bits, ..Request::new(ExportFormat::Verilog, Some(bits), None) };
    let taps = integer_taps(&Subject { system, name: "", bits: Some(bits) }, request).ok()?;
    Some(taps.accumulator_bits)
}

/// The same in words.
pub fn accumulator_note(system: &System, bits: u32, pixel_bits: u32) -> Option<String> {
    let width = accumulator_bits(system, bits, pixel_bits)?;
    Some(format!("the accumulator needs {width} bits for pixels of {pixel_bits}"))
}

/// The one kernel, for a format that holds no more.
fn only_kernel(system: &System, format: ExportFormat) -> Result<&Kernel> {
    match system {
        System::Fir { taps, .. } if taps.is_real() => Ok(taps),
        other => Err(failure!(
            Unsupported,
            "{} holds one real FIR kernel, and this is a {} filter; use json, c, python or matlab",
            format.title(),
            if other.is_real() { other.kind() } else { "complex" }
        )),
    }
}

/// A taper gets a kernel by the method that is asked for, unless it can be written as it is.
pub fn render(file: &FilterFile, request: Request, control: &Control) -> Result<Exported> {
    let Request { format, bits, method, .. } = request;
    if file.system.has_coefficients() || (format == ExportFormat::Json && bits.is_none() && method.is_none()) {
        return write(file, request, control);
    }
    let (system, way) = realise::with_kernels(&file.system, &method.cloned().unwrap_or_default(), control)?;
    let mut realised = file.with_system(system, None);
    realised.workbench.typed = true;
    let mut exported = write(&realised, request, control)?;
    let sizes: Vec<String> =
        realised.system.kernels().iter().map(|kernel| Size::Fixed(kernel.size()).to_string()).collect();
    let size = sizes.join(" and ");
    let ratio = exported.report.worst_ratio().map_or(String::new(), |ratio| {
        format!(", and has a worst ratio of {} where the taper is exact", significant(ratio, 3))
    });
    let cost = exported.report.multiplies_in_words();
    let note = format!(
        "A taper has no coefficients, so a kernel was made by {way}. It is {size}, takes {cost} a sample{ratio}."
    );
    exported.notes.insert(0, note);
    Ok(exported)
}

fn write(file: &FilterFile, request: Request, control: &Control) -> Result<Exported> {
    let Request { format, bits, path, .. } = request;
    let system = bits.map_or_else(|| Ok(file.system.clone()), |bits| word_length::rounded(&file.system, bits))?;
    let spec = file.design.as_ref().map(Design::spec).transpose()?;
    let report = Report::new(&system, spec.as_ref(), control)?;
    let name = file.settings().map(|design| design.name.as_str()).filter(|name| !name.is_empty());
    let subject = Subject { system: &system, name: name.unwrap_or("unnamed"), bits };
    let shifts: Vec<i32> =
        system.kernels().iter().filter(|_| bits.is_some()).map(|kernel| subject.written(kernel).1).collect();
    let mut notes = Vec::new();
    if format != ExportFormat::Json && file.steps().iter().any(|step| !step.off && step.operation != Operation::FILTER)
    {
        notes.push("This holds the filter alone. Only JSON holds the design's steps.".into());
    }
    let is_one_kernel = matches!(system, System::Fir { .. });
    if !report.is_good() && is_one_kernel && system != file.system && file.maker().is_some() {
        notes.push("These taps were only rounded. A design with this word length searches for better ones.".into());
    }
    let mut bench = None;
    let mut accumulator_bits = None;
    let bytes = match format {
        ExportFormat::Verilog => {
            let taps = integer_taps(&subject, request)?;
            let name = hardware::module_name(path)?;
            let verilog = hardware::verilog(&taps, &name, &subject.comment());
            accumulator_bits = Some(taps.accumulator_bits);
            bench = path
                .filter(|path| !atomic::is_special(path))
                .map(|path| (path.with_file_name(format!("{name}_tb.v")), verilog.bench));
            notes.push(verilog.summary);
            let how = format!("`iverilog -o bench {name}.v {name}_tb.v && vvp bench`");
            notes.extend(bench.is_some().then(|| format!("Its test bench is beside it, in {name}_tb.v: run {how}.")));
            verilog.module.into_bytes()
        }
        ExportFormat::Coe => hardware::coe(&integer_taps(&subject, request)?, &subject.comment()).into_bytes(),
        ExportFormat::Json => file.with_system(system.clone(), bits).to_json(Some(&report)).into_bytes(),
        ExportFormat::Csv | ExportFormat::Npy => {
            let (taps, shift) = subject.written(only_kernel(&system, format)?);
            let taps = kernels::around_centre(&taps, false);
            if bits.is_some() {
                notes.push(format!("The taps are integers: divide the result by 2^{shift}."));
            }
            match format {
                ExportFormat::Csv => (text::lines(&taps, ",", text::exact).join("\n") + "\n").into_bytes(),
                _ => {
                    raster::npy_bytes(&taps, if bits.is_some() { raster::Kind::Signed(32) } else { raster::Kind::F64 })
                }
            }
        }
        ExportFormat::C => c_header::write(&subject).into_bytes(),
        ExportFormat::Python => scripts::python(&subject, &report)?.into_bytes(),
        ExportFormat::Matlab => scripts::matlab(&subject, &report)?.into_bytes(),
        ExportFormat::Roesser => state_space::write(&system)?.into_bytes(),
        ExportFormat::ImageJ => {
            notes.push("In ImageJ, open it in Process > Filters > Convolve, and untick Normalize Kernel.".into());
            kernels::imagej(only_kernel(&system, format)?).into_bytes()
        }
        ExportFormat::ImageMagick => {
            notes.push("Use it as: magick in.png -morphology Convolve @FILE out.png".into());
            kernels::imagemagick(only_kernel(&system, format)?).into_bytes()
        }
    };
    Ok(Exported { bytes, bench, accumulator_bits, notes, report, shifts })
}
