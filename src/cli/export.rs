//! `filterplane export`: writes a filter for another tool.

use std::path::PathBuf;

use serde_json::json;

use super::check;
use super::common::arguments::{FilterSource, bits, named, within};
use super::common::console::Console;
use super::common::design_options::{BandOptions, MethodOptions, changes};
use super::common::status::Status;
use crate::engine::apply::{PIXEL_BITS, ResultForm};
use crate::engine::design::MethodChoice;
use crate::engine::{Result, failure, steps};
use crate::files::document::Document;
use crate::files::export::{self, CHANNELS, ExportFormat, Exported, PixelOptions, Request};
use crate::files::json::merged;
use crate::files::replacing::Content;
use crate::files::step_text;

/// Write a filter in a format that another tool reads
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane export lowpass.json -o lowpass.py
  filterplane export diamond -o diamond.h --bits 10
  filterplane export diamond -o diamond.v --bits 10
  filterplane export '[1 0 -1; 2 0 -2; 1 0 -1]' -o sobel.v --bits 3 --result absolute
  filterplane export lowpass -o half.v --bits 10 --channels 3 --step resample:down=2
  filterplane export lowpass -o lowpass.c --method separable
  filterplane export lowpass.json -o kernel.txt --as imagemagick
  filterplane export taper.json -o kernel.csv --size 63")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The output's format [default: chosen by its suffix: json, csv, npy, h (c), c (c-source), py, m, txt (ImageJ),
    /// kernel (ImageMagick), v or coe]
    #[arg(long = "as", value_name = "FORMAT", value_parser = named::<ExportFormat>(), ignore_case = true)]
    format: Option<ExportFormat>,
    /// Write fixed-point coefficients: signed integers of this many bits, with a shift. A design is made for this word
    /// length, and a finished filter is rounded to it [default: the design's `bits`]
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
    /// The number of bits in an unsigned pixel, for Verilog and for the integer function in C [default: 8]
    #[arg(long, value_name = "N", value_parser = within(PIXEL_BITS))]
    pixel_bits: Option<u32>,
    /// How Verilog and C treat negative results [default: clamped]
    #[arg(long, value_parser = named::<ResultForm>())]
    result: Option<ResultForm>,
    /// The number of channels per pixel in Verilog, such as 3 for RGB. Channel 0 is in the low bits [default: 1]
    #[arg(long, value_name = "N", value_parser = within(CHANNELS))]
    channels: Option<u32>,
    /// A processing step, which replaces the design's own steps. If resample is the only step, the Verilog decimates
    /// and the C resamples
    #[arg(long = "step", value_name = "NAME[:FIELD=VALUE,...]")]
    steps: Vec<String>,
    #[command(flatten)]
    bands: BandOptions,
    #[command(flatten)]
    method: MethodOptions,
}

impl Arguments {
    /// Returns the document to export. If it is a taper, this also returns any method that the options choose for its
    /// kernel.
    fn document(&self, console: &Console) -> Result<(Document, Option<MethodChoice>)> {
        let document = self.source.read()?;
        let mut changes = changes(&self.bands, &self.method, None)?;
        if !changes.change_the_filter() && changes.sampling(None)?.is_none() {
            return Ok((document, None));
        }
        let design = self.source.read_to_change()?;
        let is_for_a_taper =
            design.method.options.is_taper() && changes.method.are_given() && !changes.method.name_the_taper();
        let for_kernel =
            is_for_a_taper.then(|| std::mem::take(&mut changes.method).applied_to(MethodChoice::default()));
        let design = console.with_notices(|notices| changes.applied_to(&design, notices))?;
        Ok((Document::Design(design), for_kernel.transpose()?))
    }
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let output = arguments.output.display();
    let format = arguments.format.or(ExportFormat::of(&arguments.output));
    let format = format.ok_or_else(|| failure!(Invalid, "{output}: the suffix names no format; name one with --as"))?;
    let content = match format {
        ExportFormat::Json => Content::Document,
        ExportFormat::Verilog | ExportFormat::Coe | ExportFormat::CSource => Content::Other,
        _ => Content::Matrix,
    };
    arguments.source.check_output(&arguments.output, content)?;
    let pixels = PixelOptions { bits: arguments.pixel_bits, channels: arguments.channels, result: arguments.result };
    pixels.check(format)?;
    let own_steps = step_text::parse_all(&arguments.steps)?;
    let (document, method) = arguments.document(console)?;
    let (mut file, bits) = arguments.source.finish_to_round(document, arguments.bits, console)?;
    if let Some(own_steps) = own_steps {
        steps::check(&own_steps)?;
        file.change_settings(|design| design.steps = own_steps);
    }
    let request = Request { method: method.as_ref(), pixels, ..Request::new(format, bits, Some(&arguments.output)) };
    let exported = export::render(&file, request, &console.control)?;
    exported.save(&arguments.output)?;
    let Exported { notes, report, shifts, accumulator_bits, result_bits, warnings, .. } = exported;
    warnings.iter().for_each(|warning| console.warn(warning));
    let scales = shifts.iter().map(|shift| format!("2^{shift}")).collect::<Vec<_>>().join(", ");
    let rounding = bits.map_or(String::new(), |bits| format!("with {bits}-bit coefficients over {scales}:\n"));
    let words =
        format!("{rounding}{}wrote {output}\n{}", check::words(&report, file.design.as_ref(), None), notes.join("\n"));
    let fields = json!({
        "format": format.to_string(),
        "bits": bits,
        "shift": shifts.first(),
        "shifts": shifts,
        "accumulator_bits": accumulator_bits,
        "result_bits": result_bits,
        "notes": notes,
        "warnings": warnings,
    });
    check::warn_of_the_sign(&report, console);
    console.result(&merged(json!(report), fields), &words)?;
    Ok(Status::of(report.is_good()))
}
