//! Connects raster files to the scheduler: an input file is its source, and an output file its sink.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use crate::engine::apply::{ResultForm, Spool};
use crate::engine::raster::Raster;
use crate::engine::run::pixels::{PixelSink, Pixels};
use crate::engine::run::{Chain, Memory, Page, Retiming, Scheduler, Seconds, Sink, Source, Stack, StackRun};
use crate::engine::spec::Sampling;
use crate::engine::steps::operations::Reshape;
use crate::engine::{Control, Result, ensure};
use crate::files::raster::{self, Encoding, Format, Header, Kind, Pages, ReadOptions, Reader, Written};
use crate::files::{about, atomic};

/// The outcome of filtering one file. `size` and `pages` are those of the output.
pub struct Processed {
    pub size: [usize; 2],
    pub pages: usize,
    pub streamed: bool,
    pub seconds: Seconds,
    /// Notes on the input, such as what the reader guessed or omitted.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub written: Written,
}

/// An open raster file, which is the scheduler's source.
pub struct Input<'a> {
    pub(super) path: &'a Path,
    pub(super) reader: Box<dyn Reader>,
    /// The time that opening the file took.
    pub(super) seconds: f64,
    /// A spacing that overrides the one in the file.
    pub sampling: Option<Sampling>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, reading: &ReadOptions) -> Result<Self> {
        let started = Instant::now();
        let reader = raster::open(path, reading)?;
        Ok(Self { seconds: started.elapsed().as_secs_f64(), ..Self::of(path, reader) })
    }

    /// Wraps a reader that is already open. `path` names the input in error messages.
    pub fn of(path: &'a Path, reader: Box<dyn Reader>) -> Self {
        Self { path, reader, seconds: 0.0, sampling: None }
    }

    fn stack(&self) -> Stack {
        let stack = self.header().stack();
        Stack { sampling: self.sampling.clone().or(stack.sampling), ..stack }
    }

    pub fn header(&self) -> &Header {
        self.reader.header()
    }
}

impl Source for Input<'_> {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn page(&self) -> Page {
        self.header().page()
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        self.reader.rows(rows)
    }

    fn working_bytes(&self) -> usize {
        self.reader.working_bytes()
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        self.reader.pixels()
    }
}

/// Returns the output's header, after any resampling and any change in the number of frames.
pub fn header_after(chain: &Chain, header: &Header) -> Result<Header> {
    let (size, stretch) = chain.size_and_stretch(header.size)?;
    // Resampled columns have no position in the original seismic section, so its gathers become separate pages.
    let columns = header.columns.clone().filter(|_| chain.keeps_the_columns());
    let retiming = chain.retiming(&header.stack())?;
    ensure!(
        retiming.is_none() || header.columns.is_none(),
        Unsupported,
        "the steps cannot change the number of gathers in a seismic section; write it to a .npy stack first"
    );
    let after = Header { effects: chain.effects(), columns, ..header.resampled(size, stretch, chain.shift()) };
    if chain.reshapes().is_empty() { Ok(after.retimed(retiming)) } else { reshaped(chain, after.retimed(retiming)) }
}

/// Returns the header for a step that makes a different kind of raster: a sinogram, an image reconstructed from one, or
/// false colour. The input's format-specific metadata is dropped.
fn reshaped(chain: &Chain, input: Header) -> Result<Header> {
    let (count, channels) = chain.channels_after(input.count, input.channels);
    let mut header = Header::new(input.size, count, input.unpacked_kind())?;
    (header.pages, header.page_axes, header.effects) = (input.pages, input.page_axes.clone(), input.effects);
    (header.origin, header.channels) = (input.origin, channels);
    // Counts the back-projections or the projections. If their numbers differ, the values leave a picture's range.
    let count_transforms = |is_inverse: bool| {
        let is_counted =
            |reshape: &Reshape| *reshape != Reshape::Colours && (*reshape == Reshape::FromSinogram) == is_inverse;
        chain.reshapes().into_iter().filter(is_counted).count()
    };
    let is_a_picture = input.channels.white.is_some() && count_transforms(true) == count_transforms(false);
    if !is_a_picture || input.no_data.is_some() || input.has_mask {
        header.kind = header.kind.as_float();
        header.channels.white = channels.white.filter(|_| channels.alpha);
    }
    if !chain.leaves_the_grid() {
        (header.sampling, header.georeference, header.crs) = (input.sampling, input.georeference, input.crs);
        (header.resolution, header.has_world_file) = (input.resolution, input.has_world_file);
    }
    Ok(header)
}

/// Returns a note that lists the metadata dropped by [`reshaped`], if there is any.
fn note_on_reshaping(chain: &Chain, input: &Header) -> Option<String> {
    let loses_spacing = chain.leaves_the_grid() && (input.sampling.is_some() || input.georeference.is_some());
    let dropped: Vec<&str> =
        loses_spacing.then_some("spacing").into_iter().chain(input.extras.iter().map(String::as_str)).collect();
    (!chain.reshapes().is_empty() && !dropped.is_empty()).then(|| {
        format!(
            "the result is a different kind of raster, so this metadata was dropped: the {}",
            dropped.join(", the ")
        )
    })
}

/// Returns the output's encoding. With `--result signed`, integer input gets a type wide enough never to clip, unless
/// the user has chosen a type, an offset or rescaling.
pub fn encoding_after(chain: &Chain, header: &Header, asked: &Encoding) -> Encoding {
    let keeps_integers = asked.kind.is_none() && !asked.rescale && header.kind.range().is_some();
    let asked = &Encoding { needs_fractions: keeps_integers && chain.needs_fractions(), ..asked.clone() };
    let is_unspecified = asked.kind.is_none() && asked.offset == 0.0 && !asked.rescale;
    let is_signed = chain.filtering.options().result == ResultForm::Signed;
    let Some([low, high]) = header.unpacked_kind().range().filter(|_| is_signed && is_unspecified) else {
        return asked.clone();
    };
    // If the gain has no known bound, assume that of the largest 16-bit integer tap with no shift.
    let largest = high.max(-low) * chain.worst_gain().unwrap_or(i16::MAX.into());
    let is_wide_enough = |kind: &Kind| kind.range().is_some_and(|[_, high]| largest <= high);
    let kind = [Kind::Signed(16), Kind::Signed(32)].into_iter().find(is_wide_enough).unwrap_or(Kind::F64);
    Encoding { kind: Some(kind), ..asked.clone() }
}

/// Runs `chain` on every page of `input`, and writes the results to `output`. `memory` is a limit in bytes.
pub fn process(
    chain: &mut Chain,
    input: Input,
    output: &Path,
    encoding: &Encoding,
    memory: Option<u64>,
    control: &Control,
) -> Result<Processed> {
    let started = Instant::now();
    let encoding = &encoding_after(chain, input.header(), encoding);
    let format = Format::for_output(output, encoding.format, input.header())?;
    let Header { mut size, pages, columns, .. } = about(input.path, || header_after(chain, input.header()))?;
    size[0] = columns.map_or(size[0], |(width, _)| width);
    // If the output cannot be streamed, this is the advice to give when a page does not fit in memory.
    let needs_whole_pages = if format.streams() {
        encoding.rescale.then_some("rescaling needs the whole result, so give an offset or a float type instead")
    } else {
        Some("write a .npy or TIFF file, which can be streamed")
    };
    let stack = input.stack();
    let notes =
        chain.note_on(&stack).into_iter().map(String::from).chain(note_on_reshaping(chain, input.header())).collect();
    let retiming = chain.retiming(&stack)?;
    let spans_pages = chain.spans_pages() && stack.pages() > 1;
    let mut scheduler = Scheduler::new(chain, Memory { limit: memory, free: raster::available_memory }, control);
    let run = spans_pages.then(|| scheduler.begin(&stack, &input)).transpose()?;
    let across = run.map(|run| StackProgress { run, stack, retiming, page: 0, pages });
    let mut filtered =
        FilteredPages { scheduler, input, across, output, needs_whole_pages, notes, warnings: Vec::new(), control };
    let written = raster::write(output, &mut filtered, encoding)?;

    let Seconds { read, filter, .. } = filtered.scheduler.seconds;
    let write = started.elapsed().as_secs_f64() - read - filter;
    let seconds = Seconds { read: filtered.input.seconds + read, filter, write };
    let FilteredPages { scheduler, notes, warnings, .. } = filtered;
    Ok(Processed { size, pages, streamed: scheduler.has_streamed, seconds, notes, warnings, written })
}

/// The state of a run whose steps span several pages, with the index of the current output page.
struct StackProgress {
    run: StackRun,
    stack: Stack,
    retiming: Option<Retiming>,
    page: usize,
    pages: usize,
}

/// The output's pages, each of which is filtered when the writer asks for it.
struct FilteredPages<'a> {
    scheduler: Scheduler<'a>,
    input: Input<'a>,
    across: Option<StackProgress>,
    output: &'a Path,
    needs_whole_pages: Option<&'static str>,
    notes: Vec<String>,
    warnings: Vec<String>,
    control: &'a Control,
}

impl Pages for FilteredPages<'_> {
    fn turn_to(&mut self, mut page: usize) -> Result<Header> {
        if let Some(across) = &mut self.across {
            across.page = page;
            page = across.retiming.map_or(page, |retiming| retiming.old_page(&across.stack, page));
        }
        about(self.input.path, || self.input.reader.turn_to(page))?;
        let Header { notes, warnings, .. } = self.input.header();
        for (known, own) in [(&mut self.notes, notes), (&mut self.warnings, warnings)] {
            for notice in own {
                if !known.contains(notice) {
                    known.push(notice.clone());
                }
            }
        }
        about(self.input.path, || header_after(self.scheduler.chain, self.input.header()))
    }

    fn check_not_cancelled(&self) -> Result<()> {
        self.control.check()
    }

    fn produce_pixels(&mut self, offset: f64, sink: &mut PixelSink) -> Result<Option<u64>> {
        if self.across.is_some() {
            return Ok(None);
        }
        self.scheduler.run_on_pixels(&self.input, offset, sink)
    }

    fn produce(&mut self, write: &mut raster::Sink) -> Result<()> {
        // Temporary files go in the output's folder, because the system's temporary folder may itself be in memory.
        let spool = &|| Ok(Box::new(tempfile::tempfile_in(atomic::scratch_folder_for(self.output))?) as Box<dyn Spool>);
        let Some(StackProgress { run, page, pages, .. }) = &mut self.across else {
            return self
                .scheduler
                .run(&mut self.input, Sink { write, needs_whole_pages: self.needs_whole_pages, spool });
        };
        self.control.report(format!("page {} of {pages}", *page + 1), Some(*page as f32 / *pages as f32))?;
        let read = &mut |page: usize| self.input.reader.whole_page(page);
        write(0, &about(self.input.path, || self.scheduler.run_across(run, *page, read, spool))?)
    }
}
