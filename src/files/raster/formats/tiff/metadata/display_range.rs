//! Removes ImageJ's display range, the values that it shows as black and white. ImageJ then uses the range of the data.

use super::descriptions::Description;
use crate::files::raster::formats::tiff::directory::{Directory, LONG};
use crate::files::raster::formats::tiff::tags::{DESCRIPTION, IMAGEJ_COUNTS, IMAGEJ_METADATA};
use crate::files::source::unsigned;

/// The type code of the block of ImageJ metadata that contains each channel's display range.
const RANGES: u64 = u32::from_be_bytes(*b"rang") as u64;
/// The length of the magic number that starts the metadata. A list follows it, in which each entry of `LISTING` bytes
/// gives a block type and a count.
const MAGIC: usize = 4;
const LISTING: usize = 8;

/// Removes any display range from `directory`, and returns whether there was one.
pub fn remove(directory: &mut Directory) -> bool {
    let had_image_range = remove_from_description(directory);
    let had_channel_ranges = remove_from_metadata(directory).is_some();
    had_image_range || had_channel_ranges
}

fn remove_from_description(directory: &mut Directory) -> bool {
    let is_a_limit = |line: &str| line.starts_with("min=") || line.starts_with("max=");
    let text = directory.text(DESCRIPTION).filter(|text| text.lines().any(is_a_limit));
    let Some(text) = text.filter(|_| Description::of(directory).is_imagej()) else { return false };
    let kept: String = text.split_inclusive('\n').filter(|line| !is_a_limit(line)).collect();
    directory.set_text(DESCRIPTION, &kept);
    true
}

/// Removes the block of channel ranges. Returns `None`, and changes nothing, if it is missing or the metadata is
/// malformed.
fn remove_from_metadata(directory: &mut Directory) -> Option<()> {
    let mut lengths = directory.numbers(IMAGEJ_COUNTS);
    let mut bytes = directory.entries.get(&IMAGEJ_METADATA)?.bytes.clone();
    let total = lengths.iter().fold(0, |total: u64, length| total.saturating_add(*length));
    let head = bytes.get(MAGIC..*lengths.first()? as usize).filter(|_| total == bytes.len() as u64)?;
    let number = |bytes: &[u8]| unsigned(bytes, directory.big_endian);
    let listings: Vec<_> =
        head.chunks_exact(LISTING).map(|listing| [&listing[..4], &listing[4..]].map(number)).collect();
    let index = listings.iter().position(|listing| *listing == [RANGES, 1])?;
    let block = 1 + listings[..index].iter().map(|[_, count]| count).sum::<u64>() as usize;
    let start = lengths.get(..block)?.iter().sum::<u64>() as usize;
    bytes.drain(start..start + *lengths.get(block)? as usize);
    bytes.drain(MAGIC + LISTING * index..MAGIC + LISTING * (index + 1));
    lengths.remove(block);
    lengths[0] -= LISTING as u64;
    if lengths.len() == 1 {
        directory.entries.retain(|code, _| ![IMAGEJ_COUNTS, IMAGEJ_METADATA].contains(code));
    } else {
        directory.set(IMAGEJ_COUNTS, LONG, lengths);
        directory.entries.get_mut(&IMAGEJ_METADATA)?.bytes = bytes;
    }
    Some(())
}
