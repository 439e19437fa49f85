//! A filter in the forms that other tools read, flipped and padded so that each gives this program's result.

mod c_header;
mod kernels;
mod scripts;
mod state_space;
mod subject;

use std::path::Path;

use strum::{Display, IntoStaticStr, VariantArray};

use super::filter_file::FilterFile;
use super::{raster, suffix, text};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length;
use crate::engine::design::{Design, MethodChoice, Size, realise};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::{Control, Result, failure};
use subject::Subject;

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
        }
    }

    pub fn suffix(self) -> &'static str {
        self.describe().0
    }

    pub fn title(self) -> &'static str {
        self.describe().1
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|format| format.suffix() == suffix(path))
    }
}

pub struct Exported {
    pub bytes: Vec<u8>,
    /// How to use it.
    pub notes: Vec<String>,
    /// On the coefficients as they were written.
    pub report: Report,
    /// With a word length, each kernel's integers are its coefficients times 2 to this power.
    pub shifts: Vec<i32>,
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

/// A taper gets a kernel by `method`, unless it can be written as it is.
pub fn render_with(
    file: &FilterFile,
    format: ExportFormat,
    bits: Option<u32>,
    method: Option<&MethodChoice>,
    control: &Control,
) -> Result<Exported> {
    if file.system.has_coefficients() || (format == ExportFormat::Json && bits.is_none() && method.is_none()) {
        return write(file, format, bits, control);
    }
    let (system, way) = realise::with_kernels(&file.system, &method.cloned().unwrap_or_default(), control)?;
    let mut realised = file.with_system(system, None);
    realised.workbench.typed = true;
    let mut exported = write(&realised, format, bits, control)?;
    let sizes: Vec<String> =
        realised.system.kernels().iter().map(|kernel| Size::Fixed(kernel.size()).to_string()).collect();
    let size = sizes.join(" and ");
    let ratio = exported.report.worst_ratio().map_or(String::new(), |ratio| {
        format!(", and has a worst ratio of {} where the taper is exact", significant(ratio, 3))
    });
    let cost = exported.report.cost();
    let note = format!(
        "A taper has no coefficients, so a kernel was made by {way}. It is {size}, takes {cost} a sample{ratio}."
    );
    exported.notes.insert(0, note);
    Ok(exported)
}

pub fn render(file: &FilterFile, format: ExportFormat, bits: Option<u32>, control: &Control) -> Result<Exported> {
    render_with(file, format, bits, None, control)
}

fn write(file: &FilterFile, format: ExportFormat, bits: Option<u32>, control: &Control) -> Result<Exported> {
    let system = bits.map_or_else(|| Ok(file.system.clone()), |bits| word_length::rounded(&file.system, bits))?;
    let spec = file.design.as_ref().map(Design::spec).transpose()?;
    let report = Report::new(&system, spec.as_ref(), control)?;
    let subject = Subject { system: &system, name: file.settings().map_or("unnamed", |design| &design.name), bits };
    let shifts: Vec<i32> =
        system.kernels().iter().filter(|_| bits.is_some()).map(|kernel| subject.written(kernel).1).collect();
    let mut notes = Vec::new();
    let bytes = match format {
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
    Ok(Exported { bytes, notes, report, shifts })
}
