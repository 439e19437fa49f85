//! `filterplane motion`: estimates the motion between two frames.

use std::path::{Path, PathBuf};
use std::time::Instant;

use ndarray::{Array2, Axis};
use serde_json::json;

use super::common::arguments::named;
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::motion::{Field, Method, Motion};
use crate::engine::numeric::significant;
use crate::engine::raster::{Channels, Raster};
use crate::engine::{Result, ensure};
use crate::files::raster::{self, Encoding, Format, Header};
use crate::files::replacing::{Content, check_inputs};
use crate::plots::kinds::motion;
use crate::plots::output::{self, Paper, PlotFormat};

/// Estimate how each pixel has moved from one frame to another
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane motion first.png second.png
  filterplane motion first.png second.png -o field.npy
  filterplane motion first.png second.png -o field.png --method matching")]
pub struct Arguments {
    /// The earlier frame
    #[arg(value_name = "A")]
    earlier: PathBuf,
    /// The later frame, where B(x, y) = A(x - dx, y - dy)
    #[arg(value_name = "B")]
    later: PathBuf,
    /// Write the motion field: as an array of rows × columns × (dx, dy) to .npy, .tif or .fits, or as a picture to
    /// .png, .svg or .pdf
    #[arg(short, long, value_name = "FIELD")]
    output: Option<PathBuf>,
    /// How to estimate the motion: by the spatio-temporal constraint equation, or by region matching
    #[arg(long, value_parser = named::<Method>(), default_value = "constraint")]
    method: Method,
}

fn frame(path: &Path, console: &Console) -> Result<Raster> {
    let (header, raster) = raster::read(path)?;
    let about = |text: &str| format!("{}: {text}", path.display());
    header.notes.iter().for_each(|note| console.note(&about(note)));
    header.warnings.iter().for_each(|warning| console.warn(&about(warning)));
    if header.pages > 1 {
        console.note(&about(&format!("only the first of the {} pages is looked at", header.pages)));
    }
    Ok(raster)
}

fn is_a_plot(path: &Path) -> bool {
    PlotFormat::of(path).is_ok()
}

fn check_output(arguments: &Arguments, path: &Path) -> Result<()> {
    ensure!(
        is_a_plot(path) || Format::of(path, None).is_ok_and(|format| ["npy", "tiff", "fits"].contains(&format.name)),
        Invalid,
        "{}: a field is written as .npy, .tif or .fits, or drawn as .png, .svg or .pdf; use one of those",
        path.display()
    );
    check_inputs(path, Content::Other, [&*arguments.earlier, &*arguments.later])
}

fn write_vectors(field: Field, path: &Path) -> Result<()> {
    let vectors = field.into_array();
    let parts: Vec<Array2<f32>> =
        vectors.axis_iter(Axis(2)).map(|part| part.as_standard_layout().into_owned()).collect();
    let parts = Raster::new(parts, Channels::default());
    raster::write(path, &mut (&Header::of(&parts)?, &parts), &Encoding::default()).map(drop)
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    arguments.output.iter().try_for_each(|path| check_output(arguments, path))?;
    let earlier = frame(&arguments.earlier, console)?;
    let later = frame(&arguments.later, console)?;
    let started = Instant::now();
    let (Motion { field, is_a_cut }, warnings) = Motion::between(&earlier, &later, arguments.method, &console.control)?;
    let seconds = started.elapsed().as_secs_f64();
    warnings.iter().for_each(|warning| console.warn(warning));

    let shift = field.median();
    let [dx, dy] = shift.map(|part| significant((f64::from(part) * 1e3).round() / 1e3 + 0.0, 6));
    let mut lines = vec![format!("the median vector is ({dx}, {dy}) pixels, right and down")];
    if let Some(path) = &arguments.output {
        match is_a_plot(path) {
            true => output::write(&motion::plot([&earlier, &later], &field), path, Paper::default())?,
            false => write_vectors(field, path)?,
        }
        lines.push(format!("wrote {}", path.display()));
    }
    let fields = json!({
        "shift": shift,
        "method": arguments.method,
        "size": later.size(),
        "cut": is_a_cut,
        "seconds": seconds,
        "output": arguments.output.as_ref().map(|path| path.to_string_lossy()),
    });
    console.result(&fields, &lines.join("\n"))?;
    Ok(Status::Done)
}
