//! Reads Y4M video. It locates all the frames first, and then decodes one at a time.

use std::ops::Range;

use ndarray::{Array2, ArrayViewMut1};

use super::chroma;
use super::stream_header::{MAGIC, StreamHeader};
use crate::engine::raster::{Channels, Ink, Raster, Tile};
use crate::engine::run::{PageAxis, PageRole};
use crate::engine::spec::Spacing;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::{Header, ReadOptions, Reader, check_fits};
use crate::files::source::Source;

pub const FRAME: &[u8] = b"FRAME";
/// How far to search for the end of a frame header. It is a generous limit, since most are just `FRAME`.
const LONGEST_FRAME_HEADER: u64 = 256;

struct VideoReader {
    source: Source,
    header: Header,
    stream: StreamHeader,
    /// The file offset of each frame's samples.
    starts: Vec<u64>,
    page: usize,
}

pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(MAGIC.as_bytes())
}

fn frame_starts(source: &Source, mut at: u64, frame_bytes: u64) -> Result<Vec<u64>> {
    let mut starts = Vec::new();
    while at < source.length {
        let number = starts.len() + 1;
        let front = source.bytes(at, LONGEST_FRAME_HEADER.min(source.length - at))?;
        let line = front.iter().position(|byte| *byte == b'\n').filter(|_| front.starts_with(FRAME));
        let line =
            line.ok_or_else(|| failure!(Malformed, "frame {number} does not start with FRAME; the video is damaged"))?;
        starts.push(at + line as u64 + 1);
        at += line as u64 + 1 + frame_bytes;
        ensure!(at <= source.length, Malformed, "the video ends within frame {number}; it is cut short");
    }
    ensure!(!starts.is_empty(), Malformed, "the video has no frames");
    Ok(starts)
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let end = source.head.iter().position(|byte| *byte == b'\n');
    let end = end.ok_or_else(|| failure!(Malformed, "the Y4M header has no end; the file is cut short or damaged"))?;
    let stream = StreamHeader::parse(&String::from_utf8_lossy(&source.head[MAGIC.len()..end]))?;
    let mut header = Header::new(stream.size, stream.plane_sizes().len(), stream.kind())?;
    let starts = frame_starts(&source, end as u64 + 1, stream.frame_bytes())?;
    check_fits(header.bytes_in_memory(), reading.memory())?;
    header.pages = starts.len();
    let interval = Spacing::new(stream.rate[1] as f64 / stream.rate[0] as f64, "s");
    header.page_axes = vec![PageAxis::new(starts.len(), PageRole::Time, Some(interval))];
    let ink = stream.subsampling().map_or(Ink::Light, |_| Ink::Video(stream.range()));
    header.channels = Channels { alpha: stream.has_alpha(), white: Some(2.0 * stream.neutral() - 1.0), ink };
    if stream.is_interlaced() {
        header.note(
            "it is interlaced. Its two fields are filtered as one picture, unless the deinterlace step comes first",
        );
    }
    header.extras.push("frame rate".into());
    header.keep(stream.clone());
    Ok(Box::new(VideoReader { source, header, stream, starts, page: 0 }))
}

impl Reader for VideoReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.page = page;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let stream = &self.stream;
        let bytes = self.source.bytes(self.starts[self.page], stream.frame_bytes())?;
        let mut rest = &bytes[..];
        let mut planes = Vec::new();
        for (index, [width, height]) in stream.plane_sizes().into_iter().enumerate() {
            let mut values = vec![0f32; width * height];
            stream.kind().decode(rest, false, 1, ArrayViewMut1::from(&mut values));
            rest = &rest[values.len() * stream.kind().bytes()..];
            let plane = Array2::from_shape_vec((height, width), values).expect("one value for each sample");
            planes.push(match stream.subsampling().filter(|_| [1, 2].contains(&index)) {
                Some(factors) => {
                    chroma::enlarged(plane - stream.neutral() as f32, stream.size, factors, stream.is_interlaced())
                }
                None => plane,
            });
        }
        let frame = self.header.raster(planes.into());
        let part = Tile { x: 0, y: rows.start, width: stream.size[0], height: rows.len() };
        Ok(if part.size() == stream.size { frame } else { frame.cropped(part) })
    }

    fn working_bytes(&self) -> usize {
        (self.stream.frame_bytes() + self.header.bytes_in_memory()) as usize
    }
}
