//! Writes a TIFF one strip at a time, and then its IFDs. A compressed input gives a Deflate-compressed output.
//! Otherwise the pages are stored consecutively, as ImageJ expects of a stack.

mod page_tags;
mod page_writer;
mod strips;

use std::io::SeekFrom;

use page_writer::PageWriter;

use super::directory::{Flavour, LONG, LONG8};
use super::page::Page;
use super::tags::{STRIP_LENGTHS, STRIP_STARTS};
use crate::engine::{Result, ensure};
use crate::files::raster::formats::output::Output;

/// The bytes reserved before the samples, which is enough for a BigTIFF header.
const RESERVED: u64 = 16;
/// The bytes reserved before the samples of an ImageJ stack of over 4 GB, whose single IFD must go there.
const IMAGEJ_RESERVED: u64 = 1 << 20;
/// The most sample data that goes into a classic TIFF. It leaves room for the IFDs below the 4 GiB limit on offsets.
const CLASSIC_LIMIT: u64 = 4_000_000_000;

pub fn write(output: &mut Output) -> Result<()> {
    let first = output.header.native::<Page>();
    let big_endian = first.is_some_and(|page| page.kept.big_endian);
    let bytes = output.header.samples()
        * (output.header.pages * output.encoder.asked.kind.unwrap_or(output.header.kind).bytes()) as u64;
    // ImageJ cannot read BigTIFF. It reads a large stack from one IFD and the image count in the description.
    let has_one_directory = bytes > CLASSIC_LIMIT
        && output.header.pages > 1
        && first.is_some_and(|page| page.description.is_imagej() && !page.is_compressed);
    let mut end = if has_one_directory { IMAGEJ_RESERVED } else { RESERVED };
    let mut directories = Vec::new();
    for page in 0..output.header.pages {
        let header = output.pages.turn_to(page)?;
        let mut writer = PageWriter::new(&header, &output.encoder, big_endian, end)?;
        end = writer.image.uncompressed_end();
        match writer.write_pixels(output, &mut end)? {
            Some(clipped) => output.encoder.record_pixels(clipped),
            None => output.pages.produce(&mut |first, raster| {
                writer.write(output.file, &mut output.encoder, first, raster, &mut end)
            })?,
        }
        directories.extend(writer.finish(&mut output.encoder));
    }

    let flavour = Flavour { big_endian, is_bigtiff: end > CLASSIC_LIMIT && !has_one_directory };
    let mut at = if has_one_directory { RESERVED } else { end.next_multiple_of(2) };
    directories.truncate(if has_one_directory { 1 } else { usize::MAX });
    output.file.seek(SeekFrom::Start(0))?;
    output.file.write_all(&flavour.header(at))?;
    output.file.seek(SeekFrom::Start(at))?;
    let count = directories.len();
    for (index, (mut directory, extents)) in directories.into_iter().enumerate() {
        for (part, code) in [STRIP_STARTS, STRIP_LENGTHS].into_iter().enumerate() {
            directory.set(
                code,
                if flavour.is_bigtiff { LONG8 } else { LONG },
                extents.iter().map(|extent| extent[part]),
            );
        }
        let bytes = directory.encode(at, flavour, index + 1 < count);
        at += bytes.len() as u64;
        let room = if has_one_directory { IMAGEJ_RESERVED } else { u32::MAX.into() };
        ensure!(
            flavour.is_bigtiff || at <= room,
            TooLarge,
            "the TIFF's tags are too large for a file of this size; write a .npy file"
        );
        output.file.write_all(&bytes)?;
    }
    Ok(())
}
