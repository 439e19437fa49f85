//! `filterplane spectrum`: analyses an image's spectrum, and writes designs that restore the image.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::common::arguments::{named, numbers};
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::faults::peaks::Sinusoid;
use crate::engine::analysis::spectrum::faults::ridges::Ridge;
use crate::engine::design::Design;
use crate::engine::design::from_image::{Deblurring, Study};
use crate::engine::numeric::{largest, significant};
use crate::engine::raster::{Raster, Tile};
use crate::engine::spec::Blur;
use crate::engine::{Result, ensure};
use crate::files::document::read_point_spread;
use crate::files::json;
use crate::files::raster::{self, Encoding, Format, Header, Kind};
use crate::files::replacing::{self, Content};

/// Estimate an image's power spectrum, list its peaks and ridges, and start a design from it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane spectrum scan.tif -o spectrum.png
  filterplane spectrum scan.tif --notch notch.json && filterplane apply notch.json scan.tif -o clean.tif
  filterplane spectrum noisy.png --wiener wiener.json
  filterplane spectrum shaken.png --deblur deblur.json --psf spread.csv")]
pub struct Arguments {
    /// The image. Each colour is analysed separately, and their spectra are averaged
    input: PathBuf,
    /// Write the spectrum, with zero frequency in the middle: as a picture in decibels (.png, .jpg, .bmp, .pgm), or in
    /// any other format as an array of powers
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// How to estimate the spectrum
    #[arg(long, value_name = "NAME", value_parser = named::<Estimator>(), default_value = "averaged")]
    estimator: Estimator,
    /// The longest lag that the estimator uses. A higher order gives a sharper but noisier spectrum
    #[arg(long, value_name = "N")]
    order: Option<usize>,
    /// Analyse only this region of the image, given in pixels
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT", value_parser = numbers::<u32, 4>)]
    region: Option<[u32; 4]>,
    /// Write a design that notches every peak and ridge
    #[arg(long, value_name = "DESIGN.json")]
    notch: Option<PathBuf>,
    /// Write a Wiener denoising design for this image
    #[arg(long, value_name = "DESIGN.json")]
    wiener: Option<PathBuf>,
    /// Write a design that inverts the blur given by --psf, or else a linear motion blur estimated from the image
    #[arg(long, value_name = "DESIGN.json")]
    deblur: Option<PathBuf>,
    /// The blur's point spread function: a small image or matrix, with the point in its middle
    #[arg(long, value_name = "FILE", requires = "deblur")]
    psf: Option<PathBuf>,
}

impl Arguments {
    /// Returns the region to analyse, after checking that it lies in the image and fits in memory.
    fn part(&self, header: &Header) -> Result<Tile> {
        let whole = Tile::whole(header.size);
        let [width, height] = header.size;
        let region = self.region.map(|region| region.map(|n| n as usize));
        let part = region.map_or(whole, |[x, y, width, height]| Tile { x, y, width, height });
        ensure!(
            part.within(whole) == Some(part),
            Invalid,
            "the region must not be empty, and must lie within the image's {width}×{height}"
        );
        let bytes = Study::bytes(part.size(), header.count);
        raster::check_fits(bytes, raster::available_memory()).map_err(|error| error.within("choose a --region"))?;
        Ok(part)
    }

    fn check_outputs(&self) -> Result<()> {
        let designs: Vec<&PathBuf> = [&self.notch, &self.wiener, &self.deblur].into_iter().flatten().collect();
        let outputs: Vec<&PathBuf> = self.output.iter().chain(designs.iter().copied()).collect();
        for (index, output) in outputs.iter().enumerate() {
            ensure!(
                !outputs[..index].contains(output),
                Invalid,
                "{} is named for two results; give each its own name",
                output.display()
            );
            replacing::check_inputs(
                output,
                Content::Other,
                self.psf.as_deref().into_iter().chain([self.input.as_path()]),
            )?;
        }
        self.output.as_deref().map(|path| Format::of(path, None)).transpose()?;
        designs.into_iter().try_for_each(|path| replacing::check_for_a_document(path))
    }

    fn write_spectrum(&self, path: &Path, study: &Study, console: &Console) -> Result<()> {
        let mut values = study.power(self.estimator, self.order, &console.control)?;
        let mut encoding = Encoding::default();
        if Format::of(path, None)?.is_picture() {
            // Show a range of 100 dB. The second floor avoids the logarithm of zero for a blank image.
            let floor = 1e-10 * largest(values.iter().copied());
            values.mapv_inplace(|power| 10.0 * power.max(floor).max(1e-300).log10());
            encoding = Encoding { kind: Some(Kind::U8), rescale: true, ..encoding };
        }
        let spectrum = Raster::new(vec![values], Default::default());
        raster::write(path, &mut (&Header::of(&spectrum)?, &spectrum), &encoding).map(drop)
    }
}

fn describe(peaks: &[Sinusoid], ridges: &[Ridge]) -> Vec<String> {
    let peak_line = |peak: &Sinusoid| {
        let amplitude = significant(peak.amplitude, 3);
        format!(
            "peak at {}: amplitude {amplitude}, {:.0} dB above its surroundings",
            peak.frequency, peak.prominence_db
        )
    };
    let ridge_line = |ridge: &Ridge| {
        let rms = significant(ridge.rms, 3);
        format!("ridge from {}: rms {rms}, {:.0} dB above its surroundings", ridge.describe(), ridge.prominence_db)
    };
    let lines: Vec<String> = peaks.iter().map(peak_line).chain(ridges.iter().map(ridge_line)).collect();
    if lines.is_empty() { vec!["no periodic interference stands out, and no streaks".into()] } else { lines }
}

fn blur_fields(Deblurring { blur, fit, .. }: &Deblurring) -> Value {
    let mut fields = if let Blur::Motion { .. } = blur { json!(blur) } else { json!({"kind": "point-spread"}) };
    fields["fit"] = json!(if fit.is_poor() { "poor" } else { "good" });
    fields["misfit"] = json!(fit.misfit);
    fields["misfit_without"] = json!(fit.misfit_without);
    fields
}

/// Analyses `part` of the first page, and prints notes on anything that is left out.
fn study(header: &Header, input: &Raster, part: Tile, console: &Console) -> Study {
    for note in &header.notes {
        console.note(note);
    }
    for warning in &header.warnings {
        console.warn(warning);
    }
    if header.pages > 1 {
        console.note(&format!("only the first of the {} pages is looked at", header.pages));
    }
    let (study, warning) = Study::new(input.colour_planes(part));
    if let Some(warning) = warning {
        console.warn(&warning);
    }
    study
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    arguments.check_outputs()?;
    let point_spread = arguments.psf.as_deref().map(read_point_spread).transpose()?;
    let (header, input) = raster::read(&arguments.input)?;
    let part = arguments.part(&header)?;
    let study = study(&header, &input, part, console);
    let Study { peaks, ridges, .. } = &study;
    let mut lines = describe(peaks, ridges);
    let mut fields =
        json!({"estimator": arguments.estimator.to_string(), "size": part.size(), "peaks": peaks, "ridges": ridges});

    let mut designs: Vec<(&PathBuf, Design)> = Vec::new();
    if let Some(path) = &arguments.notch {
        let (design, warning) = study.notches();
        if let Some(warning) = warning {
            console.warn(warning);
        }
        designs.push((path, design));
    }
    if let Some(path) = &arguments.wiener {
        let denoising = study.denoising(&console.control)?;
        lines.push(denoising.describe());
        fields["noise"] = json!(denoising.noises);
        designs.push((path, denoising.design(&console.control)?));
    }
    if let Some(path) = &arguments.deblur {
        let deblurring = study.deblurring(point_spread)?;
        if let Some(level) = deblurring.offset {
            console.note(&Deblurring::note_on_offset(level));
        }
        match (deblurring.doubt(), &deblurring.blur) {
            (Some(doubt), Blur::Motion { .. }) => console.warn(&format!("{doubt} with --psf")),
            (Some(doubt), _) => console.warn(&doubt),
            (None, Blur::Motion { length, angle }) => {
                lines.push(format!("a straight motion of {length} px at {angle}°"))
            }
            (None, _) => lines.push("the point spread function fits the image".into()),
        }
        fields["blur"] = blur_fields(&deblurring);
        designs.push((path, deblurring.design()));
    }

    if let Some(path) = &arguments.output {
        arguments.write_spectrum(path, &study, console)?;
        lines.push(format!("wrote {}", path.display()));
    }
    for (path, mut design) in designs {
        design.sampling = header.sampling.clone();
        design.spec()?;
        replacing::write(path, json::pretty(&design).as_bytes())?;
        lines.push(format!("wrote {}", path.display()));
    }
    console.result(&fields, &lines.join("\n"))?;
    Ok(Status::Done)
}
