//! Reads a gather at a time.

use std::ops::Range;
use std::sync::Arc;

use super::gathers::Gathering;
use super::layout::Layout;
use super::{samples, spacing};
use crate::engine::Result;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::spec::{Sampling, Spacing};
use crate::files::raster::{Header, ReadOptions, Reader};
use crate::files::source::Source;

/// The file, whose headers another can take over.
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
    let layout = Layout::read(source)?;
    let mut gathering = Gathering::new(&layout, reading.gather)?;
    let longest = layout.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
    let mut header = Header::new([gathering.gathers[0].len(), longest], 1, layout.format.1)?;
    header.pages = gathering.gathers.len();
    let (across, unevenness) = spacing::of(&gathering, &layout).unwrap_or((Spacing::new(1.0, "trace"), None));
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
        let size = layout.format.1.bytes();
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
