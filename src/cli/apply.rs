//! `filterplane apply`

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::arguments::{FilterSource, named};
use super::console::{Console, merged};
use super::status::Status;
use crate::engine::apply::boundary::{Boundary, Condition, Solver};
use crate::engine::apply::{Algorithm, Border, Filtering, Options, Tone};
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::{Error, Result, ensure, failure};
use crate::files::atomic;
use crate::files::process::{Process, Processed, read_map};
use crate::files::raster::{Encoding, Format, Kind};

/// Filter images, grids and seismic sections
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane apply lowpass photo.png -o smooth.png
  filterplane apply highpass scan.tif -o detail.tif --type f32
  filterplane apply notch.json frames/*.tif -o cleaned/
  filterplane apply lowpass.json huge.npy -o out.npy --memory 256")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The rasters to filter
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file to write, whose suffix names its format; for several inputs, a folder
    #[arg(short, long)]
    output: PathBuf,
    /// How the input goes on beyond its edges
    #[arg(long, value_name = "RULE", value_parser = named::<Border>(), default_value = "reflect")]
    border: Border,
    /// Carry stripes and other periodic patterns on beyond the edges, so that a notch leaves no frame of them
    #[arg(long, conflicts_with_all = ["boundary", "solver", "bandwidth", "mask", "strength"])]
    continue_patterns: bool,
    /// Force an algorithm
    #[arg(long, value_name = "NAME", value_parser = named::<Algorithm>(), default_value = "auto")]
    algorithm: Algorithm,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stay under this much memory, by streaming .npy and TIFF files in strips
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
    /// Work in f64 whatever the input is
    #[arg(long)]
    double: bool,
    /// Decode sRGB values to light before filtering, and encode them after
    #[arg(long, conflicts_with = "homomorphic")]
    linear_light: bool,
    /// Filter the logarithm of the samples
    #[arg(long)]
    homomorphic: bool,
    /// Solve a noncausal filter's boundary-value problem, in place of extending the input
    #[arg(long, value_parser = named::<Condition>(), help_heading = "Noncausal filters")]
    #[arg(conflicts_with_all = ["border", "algorithm"])]
    boundary: Option<Condition>,
    /// How to solve it. This and the options below imply --boundary dirichlet
    #[arg(long, value_parser = named::<Solver>(), default_value = "auto", help_heading = "Noncausal filters")]
    solver: Solver,
    /// Run the banded or cyclic approximation as published, with no refinement
    #[arg(long, value_name = "BETA", conflicts_with = "border", help_heading = "Noncausal filters")]
    bandwidth: Option<u16>,
    /// An image: only its pixels above zero are filtered
    #[arg(long, value_name = "FILE", conflicts_with = "border", help_heading = "Noncausal filters")]
    mask: Option<PathBuf>,
    /// An image from black (leave the pixel) to white (the whole filter), or an array from 0 to 1
    #[arg(long, value_name = "FILE", conflicts_with = "border", help_heading = "Noncausal filters")]
    strength: Option<PathBuf>,
    /// The output's sample type: u8, u16, u32, i8, i16, i32, f32 or f64 [default: the input's]
    #[arg(long = "type", value_name = "TYPE", help_heading = "Output")]
    kind: Option<Kind>,
    /// Add this to every sample, such as 128 to keep a high-pass within 8 bits
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, help_heading = "Output")]
    offset: f64,
    /// Stretch the result over the output's range
    #[arg(long, conflicts_with = "offset", help_heading = "Output")]
    rescale: bool,
    /// The suffix of the files written into a folder [default: each input's own]
    #[arg(long, help_heading = "Output")]
    suffix: Option<String>,
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        let tone = if self.homomorphic {
            Tone::Logarithm
        } else if self.linear_light {
            Tone::LinearLight
        } else {
            Tone::Stored
        };
        let map = |path: &Option<PathBuf>| path.as_deref().map(read_map).transpose();
        let boundary = Boundary {
            condition: self.boundary.unwrap_or_default(),
            solver: self.solver,
            bandwidth: self.bandwidth.map(Into::into),
            mask: map(&self.mask)?,
            strength: map(&self.strength)?,
        };
        let boundary = (self.boundary.is_some() || boundary != Boundary::default()).then_some(boundary);
        ensure!(
            boundary.is_none() || self.border == Border::Reflect,
            Invalid,
            "--solver is for a boundary condition; drop it or --border"
        );
        Ok(Options {
            boundary,
            border: self.border,
            algorithm: self.algorithm,
            double: self.double,
            tone,
            continue_patterns: self.continue_patterns,
        })
    }

    /// The flags that would filter as the window did, less those that are given in some form.
    fn missing_flags(&self, saved: &ImageOptions, system: &System) -> Vec<String> {
        let mut flags = Vec::new();
        let has_edge_rule = self.boundary.is_some() || self.border != Border::default();
        match saved.condition_for(system) {
            Some(condition) if !has_edge_rule => flags.push(format!("--boundary {condition}")),
            None if !has_edge_rule && saved.border != Border::default() => {
                flags.push(format!("--border {}", saved.border))
            }
            _ => {}
        }
        if saved.condition_for(system).is_some() {
            if let Some(beta) = saved.bandwidth.filter(|_| self.bandwidth.is_none()) {
                flags.push(format!("--solver {} --bandwidth {beta}", saved.solver));
            }
            let maps = [("--mask", &saved.mask, &self.mask), ("--strength", &saved.strength, &self.strength)];
            for (flag, saved, given) in maps {
                if let Some(path) = saved.as_ref().filter(|_| given.is_none()) {
                    flags.push(format!("{flag} {}", atomic::folder_of(&self.source.filter).join(path).display()));
                }
            }
        } else if saved.continue_patterns && !self.continue_patterns {
            flags.push("--continue-patterns".into());
        }
        match saved.tone {
            _ if self.linear_light || self.homomorphic => {}
            Tone::LinearLight => flags.push("--linear-light".into()),
            Tone::Logarithm => flags.push("--homomorphic".into()),
            Tone::Stored => {}
        }
        flags
    }

    fn is_batch(&self) -> bool {
        self.inputs.len() > 1
            || self.output.is_dir()
            || self.output.to_string_lossy().ends_with(std::path::is_separator)
    }

    /// Where each input goes in the output folder. No result may land on another, or on an input.
    fn batch_outputs(&self) -> Result<Vec<PathBuf>> {
        let folder = &self.output;
        ensure!(
            folder.is_dir() || (!folder.exists() && Format::of(folder).is_err()),
            Invalid,
            "{}: with several inputs, -o must name a folder",
            folder.display()
        );
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).within(folder.display()))?;
        let originals: Vec<PathBuf> = self.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        let mut taken = HashMap::new();
        let place = |input: &PathBuf| {
            let mut output = folder.join(input.file_name().unwrap_or_default());
            if let Some(suffix) = self.suffix.as_ref() {
                output.set_extension(suffix.trim_start_matches('.').replace(std::path::is_separator, ""));
            }
            let overwrites = output.canonicalize().is_ok_and(|output| originals.contains(&output));
            ensure!(
                !overwrites,
                Unwritable,
                "{} is an input and would be overwritten; choose another folder",
                output.display()
            );
            match taken.insert(output.clone(), input.clone()) {
                Some(other) => Err(failure!(
                    Unwritable,
                    "{} and {} would both become {}; run them apart",
                    other.display(),
                    input.display(),
                    output.display()
                )),
                None => Ok(output),
            }
        };
        self.inputs.iter().map(place).collect()
    }
}

/// Filters one file, warns of what was lost, and gives the result as fields and in words.
fn one_file(process: &mut Process, input: &Path, output: &Path, console: &Console) -> Result<(Value, String)> {
    let Processed { size, pages, streamed, seconds, written } = process.run(input, output)?;
    for warning in &written.warnings {
        console.warn(&format!("{}: {warning}", output.display()));
    }
    if written.clipped > 0 {
        console.warn(&format!(
            "{}: {} samples were clipped; keep them with --type f32 in a TIFF or .npy file, --offset or --rescale",
            output.display(),
            written.clipped
        ));
    }
    let ran = &process.filtering.last;
    let precision = if ran.double { "f64" } else { "f32" };
    let fields = json!({
        "input": input.to_string_lossy(),
        "output": output.to_string_lossy(),
        "size": size,
        "pages": pages,
        "algorithm": ran.algorithm,
        "precision": precision,
        "streamed": streamed,
        "seconds": seconds,
        "clipped": written.clipped,
    });
    let fields = merged(
        fields,
        json!(ran.solution.map(|s| json!({"solver": s.solver, "bandwidth": s.bandwidth, "residual": s.residual}))),
    );
    let name = ran.solution.map_or(ran.algorithm.into(), |solution| solution.to_string());
    let how = format!("{name}, in {precision}{}", if streamed { ", streamed" } else { "" });
    let words = format!(
        "wrote {}: {}×{}, {how}, {} s to filter",
        output.display(),
        size[0],
        size[1],
        significant(seconds.filter, 2)
    );
    Ok((fields, words))
}

fn batch(process: &mut Process, arguments: &Arguments, console: &Console) -> Result<Status> {
    let mut files = Vec::new();
    let mut lines = Vec::new();
    let mut failed = 0;
    for (index, (input, output)) in arguments.inputs.iter().zip(arguments.batch_outputs()?).enumerate() {
        console.bar.set_position(Console::STEPS * index as u64 / arguments.inputs.len() as u64);
        console.bar.set_message(format!("{} of {}: {}", index + 1, arguments.inputs.len(), input.display()));
        match one_file(process, input, &output, console) {
            Ok((fields, words)) => {
                files.push(fields);
                lines.push(words);
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => {
                console.error(&error.to_string());
                files.push(json!({"input": input.to_string_lossy(), "error": error.to_string()}));
                failed += 1;
            }
        }
    }
    let total = |pointer: &str| files.iter().filter_map(|file| file.pointer(pointer)?.as_f64()).sum::<f64>();
    let seconds =
        json!({"read": total("/seconds/read"), "filter": total("/seconds/filter"), "write": total("/seconds/write")});
    let totals = json!({
        "algorithm": process.filtering.last.algorithm,
        "seconds": seconds,
        "clipped": total("/clipped") as u64,
        "failed": failed,
    });
    lines.push(format!("{} of {} files filtered", files.len() - failed, files.len()));
    console.result(&merged(totals, json!({"files": files})), &lines.join("\n"))?;
    Ok(if failed > 0 { Status::Failed } else { Status::Done })
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    ensure!(arguments.offset.is_finite(), Invalid, "--offset must be a number");
    // With this thread at work too, the others are not all woken onto the cores that it leaves free.
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0).into()).use_current_thread();
    threads
        .build_global()
        .map_err(|error| failure!(Unavailable, "the threads cannot be started ({error}); ask for fewer"))?;
    if !arguments.is_batch() {
        Format::of(&arguments.output)?;
    }
    let (file, met) = arguments.source.load(console)?;
    if let Some(design) = file.settings() {
        let flags = arguments.missing_flags(&design.workbench.image, &file.system).join(" ");
        if !flags.is_empty() {
            console.warn(&format!("the image options that the window saved are not used; for its result, add {flags}"));
        }
    }
    let filtering = Filtering::new(Arc::new(file.system), arguments.options()?, &console.control);
    let mut process = Process {
        filtering: &mut filtering.map_err(|error| error.within(arguments.source.filter.display()))?,
        encoding: &Encoding { kind: arguments.kind, offset: arguments.offset, rescale: arguments.rescale },
        memory: arguments.memory.map(|mebibytes| u64::from(mebibytes) << 20),
        control: &if arguments.inputs.len() > 1 { console.control.silent() } else { console.control.clone() },
    };
    if !arguments.is_batch() {
        let (fields, words) = one_file(&mut process, &arguments.inputs[0], &arguments.output, console)?;
        console.result(&fields, &words)?;
    } else if let Status::Failed = batch(&mut process, arguments, console)? {
        return Ok(Status::Failed);
    }
    Ok(Status::of(met))
}
