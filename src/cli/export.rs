//! `filterplane export`

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{FilterSource, bits, named};
use super::check;
use super::console::{Console, merged};
use super::status::Status;
use crate::engine::{Result, failure};
use crate::files::atomic;
use crate::files::export::{self, ExportFormat, Exported};

/// Write a filter in the form that another tool reads
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane export lowpass.json -o lowpass.py
  filterplane export diamond -o diamond.h --bits 10
  filterplane export lowpass.json -o kernel.txt --as imagemagick")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format [default: by the suffix: json, csv, npy, h, py, m, txt (ImageJ) or kernel (ImageMagick)]
    #[arg(long = "as", value_name = "FORMAT", value_parser = named::<ExportFormat>(), ignore_case = true)]
    format: Option<ExportFormat>,
    /// Round to integers of this many bits, sign included, with a shift [default: the design's `bits`]
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let output = arguments.output.display();
    let format = arguments.format.or(ExportFormat::of(&arguments.output));
    let format = format.ok_or_else(|| failure!(Invalid, "{output}: the suffix names no format; name one with --as"))?;
    let (file, bits) = arguments.source.load_to_round(arguments.bits, console)?;
    let Exported { bytes, notes, report, shifts } = export::render(&file, format, bits, &console.control)?;
    atomic::write_bytes(&arguments.output, &bytes)?;
    let rounding = bits.map_or(String::new(), |bits| format!("with {bits}-bit coefficients, shifted by {shifts:?}:\n"));
    let words =
        format!("{rounding}{}wrote {output}\n{}", check::words(&report, file.design.as_ref(), None), notes.join("\n"));
    let fields =
        json!({"format": format.to_string(), "bits": bits, "shift": shifts.first(), "shifts": shifts, "notes": notes});
    console.result(&merged(json!(report), fields), &words)?;
    Ok(Status::of(report.is_good()))
}
