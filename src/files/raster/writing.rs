//! Writes a raster file and its sidecars atomically.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use super::encoding::Encoder;
use super::format::Feature;
use super::formats::output::Output;
use super::in_rgb::InRgb;
use super::meaning::sidecars::{self, Projection};
use super::{Encoding, Format, Header, Pages, Sink, Written, available_memory, check_fits};
use crate::engine::raster::{Ink, Raster, Sample, with_planes};
use crate::engine::run::pixels::PixelSink;
use crate::engine::{Result, ensure};
use crate::files::atomic::{Draft, is_special, is_standard_output, scratch_folder_for};
use crate::files::{about, gzip, suffix};

/// Writes `pages` to `path`, compressed by gzip if the name ends in `.gz`. If this fails, every existing file is left
/// as it was.
pub fn write(path: &Path, pages: &mut dyn Pages, encoding: &Encoding) -> Result<Written> {
    let header = pages.turn_to(0)?;
    let format = Format::for_output(path, encoding.format, &header)?;
    let inner_path = gzip::inner_path(path);
    let suffix = if is_standard_output(path) { format.suffixes[0].into() } else { suffix(&inner_path) };
    let mut draft = Draft::new(path)?;
    let sidecars::Plan { drafts, stale, conflicting } = plan_sidecars(path, format, &header)?;
    let mut pages = ErrorTrackingPages { pages, failed: false };
    let mut encode_into = |file: &mut File| {
        let written = encode(file, format, &suffix, &mut pages, encoding);
        written.map_err(|error| if pages.failed { error } else { error.within(path.display()) })
    };
    let mut written = draft.write_through(|file| {
        if inner_path == path {
            return encode_into(file);
        }
        let mut plain = about(path, || Ok(tempfile::tempfile_in(scratch_folder_for(path))?))?;
        let written = encode_into(&mut plain)?;
        about(path, || gzip::pack(plain, file)).map(|()| written)
    })?;
    draft.commit_with(drafts, &stale, &|| pages.pages.check_not_cancelled())?;
    for path in stale {
        written.notes.push(format!("{} described the file that was replaced, and was deleted", path.display()));
    }
    for path in conflicting {
        written.warnings.push(format!(
            "{} was there before, and other programs will read it with this file; delete it if it is out of date",
            path.display()
        ));
    }
    Ok(written)
}

fn plan_sidecars(path: &Path, format: &Format, header: &Header) -> Result<sidecars::Plan> {
    if is_special(path) || !(format.supports(Feature::Georeference) || format.supports(Feature::WorldFile)) {
        return Ok(sidecars::Plan::default());
    }
    let world = header.georeference.filter(|_| header.has_world_file && format.supports(Feature::WorldFile));
    let is_georeferenced = world.is_some() || (format.supports(Feature::Georeference) && header.georeference.is_some());
    let has_known_crs = header.crs.wkt.is_some() || (header.crs.epsg.is_some() && format.supports(Feature::Epsg));
    let projection = match &header.crs.wkt {
        Some(wkt) if is_georeferenced && format.supports(Feature::Prj) => Projection::Write(wkt),
        // A grid format always has a position, even if the input had none.
        _ if (is_georeferenced || !format.supports(Feature::WorldFile)) && !has_known_crs => Projection::Unknown,
        _ => Projection::Unneeded,
    };
    sidecars::plan(&gzip::inner_path(path), path.exists(), world, projection)
}

/// Records whether an error came from producing the pages, so that it is not reported as an error in the output file.
struct ErrorTrackingPages<'a> {
    pages: &'a mut dyn Pages,
    failed: bool,
}

impl Pages for ErrorTrackingPages<'_> {
    fn turn_to(&mut self, page: usize) -> Result<Header> {
        self.pages.turn_to(page).inspect_err(|_| self.failed = true)
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        let mut writing_failed = false;
        let produced = self.pages.produce(&mut |row, strip| sink(row, strip).inspect_err(|_| writing_failed = true));
        produced.inspect_err(|_| self.failed = !writing_failed)
    }

    fn produce_pixels(&mut self, offset: f64, sink: &mut PixelSink) -> Result<Option<u64>> {
        let mut writing_failed = false;
        let mut put = |row, pieces| (sink.put)(row, pieces).inspect_err(|_| writing_failed = true);
        let produced = self.pages.produce_pixels(offset, &mut PixelSink { pack: sink.pack, put: &mut put });
        produced.inspect_err(|_| self.failed = !writing_failed)
    }
}

/// Joins the pages of a seismic section, such as its gathers, into a single page.
struct Joined<'a> {
    parts: &'a mut dyn Pages,
    count: usize,
    whole: Header,
}

impl Pages for Joined<'_> {
    fn turn_to(&mut self, _: usize) -> Result<Header> {
        Ok(self.whole.clone())
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        check_fits(2 * self.whole.bytes_in_memory(), available_memory())?;
        let mut planes = self.whole.blank(self.whole.size[1]);
        for page in 0..self.count {
            let (_, columns) = self.parts.turn_to(page)?.columns.expect("every part of a section has its columns");
            self.parts.produce(&mut |first, strip| {
                with_planes!(&mut planes, planes => for (x, column) in columns.iter().enumerate() {
                    for y in 0..strip.size()[1] {
                        planes[0][[first + y, *column]] = Sample::of(strip.value(0, x, y));
                    }
                });
                Ok(())
            })?;
        }
        sink(0, &Raster::new(planes, self.whole.channels))
    }
}

/// Encodes `pages` into `file`. Gathers are joined and video is converted to RGB if the format needs that, and any lost
/// metadata is noted.
pub fn encode(
    file: &mut (impl Write + Seek),
    format: &Format,
    suffix: &str,
    pages: &mut dyn Pages,
    encoding: &Encoding,
) -> Result<Written> {
    let header = pages.turn_to(0)?;
    let is_own_format = format.can_reuse_headers_of(&header);
    if let Some((width, _)) = header.columns.as_ref().filter(|_| !is_own_format) {
        let whole = Header { size: [*width, header.size[1]], pages: 1, columns: None, ..header.clone() };
        return encode(file, format, suffix, &mut Joined { parts: pages, count: header.pages, whole }, encoding);
    }
    if matches!(header.channels.ink, Ink::Video(_)) && !format.supports(Feature::Video) {
        let mut written = encode(file, format, suffix, &mut InRgb(pages), encoding)?;
        written.notes.push("the video's YCbCr was converted to RGB, by BT.601".into());
        return Ok(written);
    }
    ensure!(
        header.pages == 1 || format.supports(Feature::Stack) || is_own_format,
        Unsupported,
        "the input is a stack of {} pages; write a .tif or .npy file",
        header.pages
    );
    let mut file = BufWriter::with_capacity(1 << 20, file);
    let mut output = Output { file: &mut file, header: &header, pages, encoder: Encoder::new(encoding), suffix };
    (format.write)(&mut output)?;
    output.file.flush()?;
    let mut encoder = output.encoder;
    let losses = format.losses(&header);
    if !losses.is_empty() {
        encoder.note(&format!("this format has no place for the input's {}", losses.join(", ")));
    }
    let stays_packed =
        format.supports(Feature::Scale) && encoding.kind.is_none_or(|kind| kind == header.kind) && !encoding.rescale;
    if !header.scales.is_empty() && !stays_packed {
        encoder.note("the input's scale and offset were applied, so the output has the unpacked values");
    }
    Ok(encoder.written)
}
