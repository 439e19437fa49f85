//! Filters raster files, as `filterplane apply` does.

use std::path::Path;

use super::{Design, Error, Filter, Options, Stop};
use crate::engine::job::{Defaults, Job, Level, Notices, Origin};
use crate::files::json;
use crate::files::process::FileJob;

/// The report from filtering a file.
///
/// ```
/// use filterplane::{Design, Options, Stop};
///
/// let folder = tempfile::tempdir()?;
/// let [input, output] = ["in.csv", "out.csv"].map(|name| folder.path().join(name));
/// std::fs::write(&input, "5,5,5\n5,5,5\n")?;
/// let applied = Design::preset("lowpass")?.apply_file(&input, &output, &Options::default(), &Stop::default())?;
/// assert!(applied.warnings.is_empty() && output.exists());
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Applied {
    /// Notes that record what was done or estimated.
    pub notes: Vec<String>,
    /// Warnings about anything that was guessed, dropped or not met.
    pub warnings: Vec<String>,
    /// The JSON that `filterplane apply --json` prints.
    pub json: String,
}

fn run(origin: Origin, paths: [&Path; 2], options: &Options, stop: &Stop) -> Result<Applied, Error> {
    // Use the command's defaults, so that the output matches the command's. The exception is `tapers_new_edges`:
    // whether new edges select the taper was already decided when the design was made.
    let job = Job { defaults: Defaults { tapers_new_edges: false, ..Defaults::COMMAND }, ..options.job(origin)? };
    let mut notices = Notices::default();
    let (fields, _) =
        FileJob::new(job, options.reading.clone(), options.encoding.clone())?.run(paths, &mut notices, &stop.0)?;
    Ok(Applied {
        notes: notices.texts(&[Level::Note]),
        warnings: notices.texts(&[Level::Guess, Level::Warning]),
        json: json::pretty(&fields),
    })
}

impl Design {
    /// Designs a filter for the input file's sampling, filters every page of that file, and writes the output file.
    pub fn apply_file(&self, input: &Path, output: &Path, options: &Options, stop: &Stop) -> Result<Applied, Error> {
        run(Origin::Design(self.fitted.design.clone()), [input, output], options, stop)
    }
}

impl Filter {
    /// Filters every page of the input file, and writes the output file.
    pub fn apply_file(&self, input: &Path, output: &Path, options: &Options, stop: &Stop) -> Result<Applied, Error> {
        run(self.file.clone().into_origin(), [input, output], options, stop)
    }
}
