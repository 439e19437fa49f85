//! Runs a job on raster files and reports the result. Both the command and the library use it.

use std::path::Path;

use serde_json::{Value, json};

use super::pages::{Input, Processed, process};
use super::resliced::Reslicing;
use crate::engine::apply::boundary::Map;
use crate::engine::job::{Geometry, Job, Level, Notices, Pipeline};
use crate::engine::numeric::significant;
use crate::engine::run::Chain;
use crate::engine::spec::Sampling;
use crate::engine::{Control, Result, ensure};
use crate::files::json::merged;
use crate::files::raster::{self, Encoding, ReadOptions, Written};

/// Reads an auxiliary raster that an option or a step names, such as a mask.
pub fn read_map(path: &Path) -> Result<Map> {
    Ok(Map::of(raster::read(path)?.1))
}

/// A job with the options for reading and writing files. It can filter several files in turn.
pub struct FileJob {
    job: Job,
    reading: ReadOptions,
    encoding: Encoding,
    /// The previous input's geometry and pipeline, which is reused for an input with the same geometry.
    latest: Option<(Geometry, Pipeline)>,
    /// Whether every filter designed so far has met its bands.
    pub are_met: bool,
}

impl FileJob {
    pub fn new(job: Job, reading: ReadOptions, encoding: Encoding) -> Result<Self> {
        ensure!(encoding.offset.is_finite(), Invalid, "--offset must be a number");
        Ok(Self { job, reading, encoding, latest: None, are_met: true })
    }

    /// Returns the chain of steps for data with this geometry. The pipeline is rebuilt only if the geometry has
    /// changed.
    pub fn prepare(&mut self, data: Geometry, notices: &mut Notices, control: &Control) -> Result<&mut Chain> {
        let pipeline = match self.latest.take() {
            Some((known, pipeline)) if known == data => pipeline,
            earlier => self.job.pipeline(&data, earlier.map(|(_, pipeline)| pipeline), &read_map, notices, control)?,
        };
        self.are_met &= pipeline.is_met;
        Ok(&mut self.latest.insert((data, pipeline)).1.chain)
    }

    /// Filters one file. Returns the fields of `apply --json`, and a one-line summary.
    pub fn run(
        &mut self,
        [input, output]: [&Path; 2],
        notices: &mut Notices,
        control: &Control,
    ) -> Result<(Value, String)> {
        let mut opened = Input::open(input, &self.reading)?;
        let choice = self.reading.axes.as_ref().filter(|_| !opened.header().is_labelled);
        let reslicing = choice.map(|choice| Reslicing::new(opened.header(), choice)).transpose();
        let reslicing = reslicing.map_err(|error| error.within("--axes").within(input.display()))?.flatten();
        let data = reslicing.as_ref().map_or_else(|| opened.header().geometry(), Reslicing::geometry);
        let sampling = self.job.changes.sampling(data.sampling.as_ref())?;
        opened.sampling = sampling.clone();
        let (encoding, memory) = (self.encoding.clone(), self.reading.memory);

        let chain = self.prepare(data, notices, control)?;
        let processed = match reslicing {
            Some(reslicing) => reslicing.process(chain, opened, output, &encoding, memory, control),
            None => process(chain, opened, output, &encoding, memory, control),
        };
        let estimates = json!(chain.estimates());
        let coding = chain.coding();
        let warnings = std::mem::take(&mut chain.filtering.warnings);
        let step_notes = chain.take_notes();
        let processed = processed?;

        let about_the_input = |text: &String| format!("{}: {text}", input.display());
        notices.add(Level::Note, processed.notes.iter().chain(&step_notes).map(about_the_input));
        notices.add(Level::Warning, processed.warnings.iter().chain(&warnings).map(about_the_input));
        add_writing_notices(&processed.written, output, notices);
        let (mut fields, summary) = describe(&processed, chain, [input, output], sampling);
        fields["estimates"] = estimates;
        if let Some(coding) = coding {
            fields["coding"] = coding.json();
        }
        Ok((fields, summary))
    }
}

/// Adds the writer's notes and warnings to `notices`, with a warning if any samples were clipped.
fn add_writing_notices(written: &Written, output: &Path, notices: &mut Notices) {
    let about_the_output = |text: &String| format!("{}: {text}", output.display());
    notices.add(Level::Note, written.notes.iter().map(about_the_output));
    notices.add(Level::Warning, written.warnings.iter().map(about_the_output));
    if written.clipped > 0 {
        notices.warn(about_the_output(&format!(
            "{} samples were clipped; keep them with --type f32 in a TIFF or .npy file, --offset or --rescale",
            written.clipped
        )));
    }
}

/// Returns the JSON fields and the one-line summary for a file that has been filtered.
fn describe(
    processed: &Processed,
    chain: &Chain,
    [input, output]: [&Path; 2],
    sampling: Option<Sampling>,
) -> (Value, String) {
    let Processed { size, pages, streamed, seconds, ref written, .. } = *processed;
    let ran = &chain.filtering.last;
    let steps = chain.names();
    // The algorithm's name is empty if no step ran the filter.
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
    let spacing = sampling.map_or(String::new(), |sampling| format!(" from a spacing of {sampling}"));
    let [width, height] = size;
    let time = significant(seconds.filter, 2);
    let summary = format!("wrote {}: {width}×{height}{parts}{spacing}, {how}, {time} s to filter", output.display());
    (fields, summary)
}
