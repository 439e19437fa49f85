//! `filterplane apply`

mod filters;
mod folder;
mod options;

use std::path::Path;

use serde_json::{Value, json};

pub use options::Arguments;

use super::common::console::{Console, merged};
use super::common::status::Status;
use crate::engine::numeric::significant;
use crate::engine::run::Chain;
use crate::engine::spec::Sampling;
use crate::engine::{Error, Result, ensure, failure};
use crate::files::process::{Input, Process, Processed};
use crate::files::raster::{Format, Written};
use filters::Filters;

/// Filters one file, warns of what was lost, and gives the result as fields and in words.
fn one_file(
    filters: &mut Filters,
    [input, output]: [&Path; 2],
    arguments: &Arguments,
    console: &Console,
) -> Result<(Value, String)> {
    let memory = arguments.memory_bytes();
    let opened = Input::open(input, &arguments.reading())?;
    let mut process = Process {
        chain: filters.for_input(opened.header())?,
        encoding: &arguments.encoding(),
        memory,
        control: &if arguments.inputs.len() > 1 { console.control.silent() } else { console.control.clone() },
    };
    let sampling = arguments.bands.sampling(opened.header().sampling.as_ref())?;
    let processed = process.run(opened, output);
    let of_input = std::mem::take(&mut process.chain.filtering.warnings);
    let of_steps = process.chain.take_notes();
    let processed = processed?;
    for note in processed.notes.iter().chain(&of_steps) {
        console.note(&format!("{}: {note}", input.display()));
    }
    for warning in of_input {
        console.warn(&format!("{}: {warning}", input.display()));
    }
    tell_of_writing(&processed.written, output, console);
    Ok(describe(&processed, process.chain, [input, output], sampling))
}

fn tell_of_writing(written: &Written, output: &Path, console: &Console) {
    for note in &written.notes {
        console.note(&format!("{}: {note}", output.display()));
    }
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
}

/// As fields, and in words.
fn describe(
    processed: &Processed,
    chain: &Chain,
    [input, output]: [&Path; 2],
    sampling: Option<Sampling>,
) -> (Value, String) {
    let Processed { size, pages, streamed, seconds, ref written, .. } = *processed;
    let ran = &chain.filtering.last;
    let steps = chain.names();
    // Steps can do without the filter.
    let algorithm = Some(ran.algorithm).filter(|name| !name.is_empty()).unwrap_or("none");
    let precision = if ran.double { "f64" } else { "f32" };
    let fields = json!({
        "input": input.to_string_lossy(),
        "output": output.to_string_lossy(),
        "size": size,
        "pages": pages,
        "sampling": sampling,
        "steps": steps,
        "algorithm": algorithm,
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
    let work = match chain.is_only_the_filter() {
        true => format!("{name}, in {precision}"),
        false if steps.is_empty() => "with every step off".into(),
        false => steps.join(", then "),
    };
    let how = format!("{work}{}", if streamed { ", streamed" } else { "" });
    let parts = if pages > 1 { format!(" in {pages} pages") } else { String::new() };
    let apart = sampling.map_or(String::new(), |sampling| format!(" from steps of {sampling}"));
    let [width, height] = size;
    let time = significant(seconds.filter, 2);
    let words = format!("wrote {}: {width}×{height}{parts}{apart}, {how}, {time} s to filter", output.display());
    (fields, words)
}

fn batch(filters: &mut Filters, arguments: &Arguments, console: &Console) -> Result<Status> {
    let mut files = Vec::new();
    let mut lines = Vec::new();
    let mut failed = 0;
    for (index, (input, output)) in arguments.inputs.iter().zip(folder::outputs(arguments)?).enumerate() {
        console.bar.set_position(Console::STEPS * index as u64 / arguments.inputs.len() as u64);
        console.bar.set_message(format!("{} of {}: {}", index + 1, arguments.inputs.len(), input.display()));
        match one_file(filters, [input, &output], arguments, console) {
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
        "algorithm": files.iter().rev().find_map(|file| file["algorithm"].as_str()).unwrap_or_default(),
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
        Format::of(&arguments.output, arguments.encoding().format)?;
    }
    let mut filters = Filters::new(arguments, console)?;
    if !arguments.is_batch() {
        let (fields, words) = one_file(&mut filters, [&arguments.inputs[0], &arguments.output], arguments, console)?;
        console.result(&fields, &words)?;
    } else if let Status::Failed = batch(&mut filters, arguments, console)? {
        return Ok(Status::Failed);
    }
    Ok(Status::of(filters.are_met))
}
