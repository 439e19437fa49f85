//! Reads SEG-Y and Seismic Unix files, one gather at a time.

use std::ops::Range;
use std::sync::Arc;

use super::gathers::Gathering;
use super::layout::Layout;
use super::{samples, spacing, su};
use crate::engine::Result;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::spec::{Sampling, Spacing};
use crate::files::raster::{Header, ReadOptions, Reader};
use crate::files::source::Source;

/// The open input file, whose headers the writer can reuse.
pub struct Native {
    pub layout: Layout,
    pub gathering: Gathering,
}

struct SegyReader {
    file: Arc<Native>,
    header: Header,
    page: usize,
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    open_traces(Layout::read(source)?, reading)
}

pub fn open_su(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    open_traces(su::layout(&source)?, reading)
}

fn open_traces(layout: Layout, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let mut gathering = Gathering::new(&layout, reading.gather, true)?;
    let has_false_angles = spacing::has_false_angles(&gathering, &layout);
    if has_false_angles {
        gathering = Gathering::new(&layout, reading.gather, false)?;
    }
    let longest = layout.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
    let mut header = Header::new([gathering.gathers[0].len(), longest], 1, layout.format.machine_kind())?;
    header.pages = gathering.gathers.len();
    let (across, unevenness) =
        spacing::of(&gathering, &layout, has_false_angles).unwrap_or((Spacing::new(1.0, "trace"), None));
    header.warnings.extend(spacing::warning(&across, has_false_angles));
    if layout.format.code == samples::WITH_GAIN {
        header.note("its samples have a gain G each, and were multiplied by 2^-G as in revision 2.1 of the standard");
    }
    let sampling = layout.microseconds()?.map(|step| Sampling::new(across, Spacing::new(step / 1e6, "s")));
    header.sampling = sampling.filter(|sampling| sampling.check().is_ok());
    header.notes = std::mem::take(&mut gathering.notes);
    header.notes.extend(unevenness);
    if layout.traces.iter().any(|trace| trace.samples < longest) {
        header.note("its traces vary in length, and the shorter ones end in holes");
    }
    header.extras.push("SEG-Y headers".into());
    let file = Arc::new(Native { layout, gathering });
    header.keep(file.clone());
    let mut reader = SegyReader { file, header, page: 0 };
    reader.turn_to(0)?;
    Ok(Box::new(reader))
}

impl Reader for SegyReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        let gather = &self.file.gathering.gathers[page];
        self.page = page;
        self.header.size[0] = gather.len();
        self.header.columns = (self.header.pages > 1).then(|| (self.file.layout.traces.len(), gather[..].into()));
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Native { layout, gathering } = &*self.file;
        let size = layout.format.bytes();
        let mut planes = self.header.blank(rows.len());
        for (x, index) in gathering.gathers[self.page].iter().enumerate() {
            let trace = layout.traces[*index];
            let live = if gathering.labels[*index].is_dead { 0 } else { trace.samples };
            let known = rows.start.min(live)..rows.end.min(live);
            let bytes = layout.source.bytes(trace.data + (known.start * size) as u64, (known.len() * size) as u64)?;
            let values = samples::decode(&bytes, layout.format, layout.binary.big_endian);
            with_planes!(&mut planes, planes => for (y, sample) in planes[0].column_mut(x).into_iter().enumerate() {
                *sample = Sample::of(values.get(y).copied().unwrap_or(f64::NAN));
            });
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        16 * self.header.size[1]
    }
}
