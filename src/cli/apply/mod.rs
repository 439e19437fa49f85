//! `filterplane apply`: filters one raster file, or several into a folder.

mod folder;
mod options;

use std::path::Path;

pub use options::Arguments;
use serde_json::{Value, json};

use super::common::console::Console;
use super::common::status::Status;
use crate::engine::job::{Geometry, Notice, Notices, Origin};
use crate::engine::{Control, Error, Result, failure};
use crate::files::atomic::is_standard_output;
use crate::files::json::merged;
use crate::files::paths::expand_wildcards;
use crate::files::process::FileJob;
use crate::files::raster::Format;

/// Runs one job on each file in turn.
struct Runner<'a> {
    job: FileJob,
    console: &'a Console,
    /// The notices printed so far. A notice about the filter is printed only once, however many files it applies to.
    printed: Vec<Notice>,
}

impl Runner<'_> {
    /// Runs `work`, and prints those of its notices that have not been printed yet.
    fn with_new_notices<T>(&mut self, work: impl FnOnce(&mut FileJob, &mut Notices) -> T) -> T {
        let mut notices = Notices::default();
        let result = work(&mut self.job, &mut notices);
        for notice in notices.0 {
            if !self.printed.contains(&notice) {
                self.console.tell(&notice);
                self.printed.push(notice);
            }
        }
        result
    }

    fn one_file(&mut self, paths: [&Path; 2], control: &Control) -> Result<(Value, String)> {
        self.with_new_notices(|job, notices| job.run(paths, notices, control))
    }
}

/// Filters every input into the output folder, and carries on past a file that fails.
fn batch(runner: &mut Runner, arguments: &Arguments, console: &Console) -> Result<Status> {
    let control = if arguments.inputs.len() > 1 { console.control.silent() } else { console.control.clone() };
    let mut files = Vec::new();
    let mut lines = Vec::new();
    let mut failed = 0;
    for (index, (input, output)) in arguments.inputs.iter().zip(folder::outputs(arguments)?).enumerate() {
        let count = arguments.inputs.len();
        let stage = format!("{} of {count}: {}", index + 1, input.display());
        console.control.report(stage, Some(index as f32 / count as f32))?;
        match runner.one_file([input, &output], &control) {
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

pub fn run(mut arguments: Arguments, console: &Console) -> Result<Status> {
    arguments.inputs = expand_wildcards(&arguments.inputs)?;
    let arguments = &arguments;
    // Use this thread as a worker too. Otherwise the workers would all be woken on the cores that it leaves free.
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0).into()).use_current_thread();
    threads
        .build_global()
        .map_err(|error| failure!(Unavailable, "the threads cannot be started ({error}); ask for fewer"))?;
    if !arguments.is_batch() && !is_standard_output(&arguments.output) {
        Format::of(&arguments.output, arguments.encoding().format)?;
    }
    let job = arguments.job(console)?;
    let is_finished = matches!(job.origin, Origin::Finished { .. });
    let mut runner =
        Runner { job: FileJob::new(job, arguments.reading(), arguments.encoding())?, console, printed: Vec::new() };
    if !arguments.is_batch() {
        arguments.check_output(&arguments.output)?;
        let (fields, words) = runner.one_file([&arguments.inputs[0], &arguments.output], &console.control)?;
        console.result(&fields, &words)?;
        return Ok(Status::of(runner.job.are_met));
    }
    if is_finished {
        // Prepare the filter first, so that one that cannot run fails once rather than for every file.
        runner
            .with_new_notices(|job, notices| job.prepare(Geometry::default(), notices, &console.control).map(drop))?;
    }
    match batch(&mut runner, arguments, console)? {
        Status::Failed => Ok(Status::Failed),
        _ => Ok(Status::of(runner.job.are_met)),
    }
}
