//! `filterplane spectrum`

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{named, numbers};
use super::console::Console;
use super::status::Status;
use crate::engine::analysis::spectrum::{Estimator, peaks};
use crate::engine::design::{Design, from_image};
use crate::engine::numeric::significant;
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Result, ensure};
use crate::files::raster::{self, Encoding, Format, Header, Kind};
use crate::files::{atomic, json};

/// Estimate an image's power spectrum, list its peaks, and start a design from it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane spectrum scan.tif -o spectrum.png
  filterplane spectrum scan.tif --notch notch.json && filterplane apply notch.json scan.tif -o clean.tif
  filterplane spectrum noisy.png --wiener wiener.json")]
pub struct Arguments {
    /// The image. Its colours are averaged
    input: PathBuf,
    /// A picture in decibels (.png, .jpg, .bmp, .pgm) or an array of powers, with zero frequency in the middle
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// How to estimate it
    #[arg(long, value_name = "NAME", value_parser = named::<Estimator>(), default_value = "averaged")]
    estimator: Estimator,
    /// The longest lag that the estimator uses: higher is sharper and noisier
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// Use only these pixels
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT", value_parser = numbers::<u32, 4>)]
    region: Option<[u32; 4]>,
    /// Write a design that notches every peak
    #[arg(long, value_name = "DESIGN.json")]
    notch: Option<PathBuf>,
    /// Write a Wiener denoising design for this image
    #[arg(long, value_name = "DESIGN.json")]
    wiener: Option<PathBuf>,
    /// Write a design that undoes the motion blur found in the image
    #[arg(long, value_name = "DESIGN.json")]
    deblur: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let format = arguments.output.as_deref().map(Format::of).transpose()?;
    let (header, input) = raster::read(&arguments.input)?;
    let whole = Tile::whole(header.size);
    let [width, height] = header.size;
    let part = arguments.region.map(|region| region.map(|n| n as usize)).map_or(whole, |[x, y, width, height]| Tile {
        x,
        y,
        width,
        height,
    });
    ensure!(
        part.within(whole) == Some(part),
        Invalid,
        "the region must have pixels, and lie within the image's {width}×{height}"
    );
    raster::check_fits(96 * (part.width * part.height) as u64, raster::available_memory())
        .map_err(|error| error.within("choose a --region"))?;
    let image = input.grey(part);
    let found = peaks::find(&image);
    let mut lines: Vec<String> = found
        .iter()
        .map(|p| {
            format!(
                "peak at {}: amplitude {}, {:.0} dB above its surroundings",
                p.frequency,
                significant(p.amplitude, 3),
                p.prominence_db
            )
        })
        .collect();
    if found.is_empty() {
        lines.push("no periodic interference stands out".into());
    }
    if let Some(path) = &arguments.output {
        let mut values = arguments.estimator.estimate(&image, part.size(), arguments.order, &console.control)?;
        let mut encoding = Encoding::default();
        if let Some(Format::Picture(_)) = format {
            let floor = 1e-10 * crate::engine::numeric::largest(values.iter().copied());
            values.mapv_inplace(|power| 10.0 * power.max(floor).max(1e-300).log10());
            encoding = Encoding { kind: Some(Kind::U8), rescale: true, offset: 0.0 };
        }
        let spectrum = Raster::new(vec![values], Default::default());
        raster::write(path, &mut (&Header::of(&spectrum)?, &spectrum), &encoding)?;
        lines.push(format!("wrote {}", path.display()));
    }
    let mut save = |path: &PathBuf, mut design: Design| {
        design.sampling = header.sampling.clone();
        lines.push(format!("wrote {}", path.display()));
        design.spec().and_then(|_| atomic::write_bytes(path, json::pretty(&design).as_bytes()))
    };
    let frequencies: Vec<_> = found.iter().map(|peak| peak.frequency).collect();
    if let Some(path) = &arguments.notch {
        save(path, from_image::with_notches(from_image::notchable(), &frequencies))?;
    }
    if let Some(path) = &arguments.wiener {
        save(path, from_image::wiener(&image, &console.control)?)?;
    }
    if let Some(path) = &arguments.deblur {
        save(path, from_image::deblur(&image)?)?;
    }
    if arguments.notch.is_some() {
        lines.push("apply the notches with --continue-patterns to clean the edges too".into());
    }
    console.result(
        &json!({"estimator": arguments.estimator.to_string(), "size": part.size(), "peaks": found}),
        &lines.join("\n"),
    )?;
    Ok(Status::Done)
}
