//! `filterplane plot`: draws a filter to a file.

use std::path::PathBuf;

use serde_json::json;

use super::common::arguments::{FilterSource, named, read_design};
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::Result;
use crate::files::replacing::{Content, check_inputs};
use crate::plots::kinds::choice::PlotKind as Kind;
use crate::plots::kinds::contours::Levels;
use crate::plots::output::{self, Paper, PlotFormat};
use crate::plots::request::{ANGLES, PlotRequest, REACHES, pixels, within};

/// Draw a filter as SVG, PDF or PNG, or write a plot's numbers as CSV. No display is needed
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane plot lowpass -o contours.svg --levels -3,-20,-40
  filterplane plot iir.json -o roots.png --show root-maps --size 2400x1200
  filterplane plot fan -o scheme.svg --show surface --linear --tolerances
  filterplane plot lowpass -o rate.svg --show rate --image photo.png
  filterplane plot lowpass -o figure.pdf --mesh --omega --fy-up --no-title")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The file to write: .svg, .pdf, .png or .csv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Which plot to draw [default: response, or contours with --levels, or surface with --mesh]
    #[arg(long, value_name = "PLOT", value_parser = named::<Kind>())]
    show: Option<Kind>,
    /// The contour levels in decibels [default: a standard set, and some that show the ripple]
    #[arg(long, value_name = "DB,...", allow_hyphen_values = true)]
    levels: Option<Levels>,
    /// The picture's size in pixels. Text and lines scale with it
    #[arg(long, value_name = "WxH", value_parser = pixels)]
    size: Option<[u16; 2]>,
    /// Show linear gain instead of decibels in the response, cut and surface plots
    #[arg(long)]
    linear: bool,
    /// Leave out the title and the note, for a figure that has a caption of its own
    #[arg(long)]
    no_title: bool,
    /// Draw in light colours on a dark background
    #[arg(long)]
    dark: bool,
    /// The design whose bands to show [default: the design that made the filter]
    #[arg(long, value_name = "DESIGN")]
    against: Option<PathBuf>,
    /// The direction of the cut, in degrees from +x toward +y [default: across the first shape]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = within(ANGLES))]
    angle: Option<f64>,
    /// Show the plane only this far from DC, as a fraction of Nyquist [default: 1, or less for bands close to DC]. For
    /// root maps, this is the radius to show, so that two figures can share a scale
    #[arg(long, value_name = "F", value_parser = within(REACHES))]
    reach: Option<f64>,
    /// Mark the tolerances, as walls around the surface or as hatching where the response exceeds them
    #[arg(long)]
    tolerances: bool,
    /// Draw the surface or the impulse response as a wire mesh
    #[arg(long)]
    mesh: bool,
    /// Label the frequency axes in ω/π
    #[arg(long)]
    omega: bool,
    /// Draw fy increasing upward, as in a textbook, instead of downward, as in an image
    #[arg(long)]
    fy_up: bool,
    /// The picture to encode for --show rate [default: a generated sample]
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    PlotFormat::of(&arguments.output)?;
    arguments.source.check_output(&arguments.output, Content::Other)?;
    let Arguments { show, linear, angle, reach, tolerances, mesh, omega, fy_up, .. } = *arguments;
    let against = arguments.against.as_deref().map(read_design).transpose()?;
    let (levels, image) = (arguments.levels.clone(), arguments.image.clone());
    check_inputs(&arguments.output, Content::Other, image.as_deref())?;
    let request = PlotRequest { show, levels, linear, against, angle, reach, tolerances, mesh, omega, fy_up, image };
    let kind = request.kind()?;
    let document = arguments.source.read()?;
    if kind == Kind::RootMaps {
        arguments.source.warn_of_no_denominator(&document, console);
    }
    let file = arguments.source.finish(document, console)?;
    let (plot, report) = console.with_notices(|notices| request.plot(&file, notices, &console.control))?;
    output::write(
        &plot,
        &arguments.output,
        Paper { size: arguments.size, is_dark: arguments.dark, is_untitled: arguments.no_title },
    )?;

    let shown: &str = kind.into();
    let fields = json!({"plot": shown, "output": arguments.output.to_string_lossy(), "note": plot.note});
    let wrote = format!("wrote {}", arguments.output.display());
    let lines: Vec<String> = [Some(wrote), Some(plot.note).filter(|note| !note.is_empty()), report.complaint()]
        .into_iter()
        .flatten()
        .collect();
    console.result(&fields, &lines.join("\n"))?;
    Ok(Status::of(report.is_good()))
}
