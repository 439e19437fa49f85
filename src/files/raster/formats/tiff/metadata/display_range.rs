//! The values that ImageJ shows as black and white. Without them it takes the data's own.

use super::descriptions::Description;
use crate::files::raster::formats::tiff::directory::{Directory, LONG};
use crate::files::raster::formats::tiff::tags::{DESCRIPTION, IMAGEJ_COUNTS, IMAGEJ_METADATA};
use crate::files::source::unsigned;

/// Among the kinds of block in ImageJ's metadata, the ranges of the channels.
const RANGES: u64 = u32::from_be_bytes(*b"rang") as u64;
/// The metadata starts with a magic number, and then gives each kind of block and how many there are.
const MAGIC: usize = 4;
const LISTING: usize = 8;

/// Says whether there was one.
pub fn remove(directory: &mut Directory) -> bool {
    let of_the_image = remove_from_description(directory);
    let of_the_channels = remove_from_metadata(directory).is_some();
    of_the_image || of_the_channels
}

fn remove_from_description(directory: &mut Directory) -> bool {
    let is_an_end = |line: &str| line.starts_with("min=") || line.starts_with("max=");
    let text = directory.text(DESCRIPTION).filter(|text| text.lines().any(is_an_end));
    let Some(text) = text.filter(|_| Description::of(directory).is_imagej()) else { return false };
    let kept: String = text.split_inclusive('\n').filter(|line| !is_an_end(line)).collect();
    directory.set_text(DESCRIPTION, &kept);
    true
}

/// `None` leaves it as it was.
fn remove_from_metadata(directory: &mut Directory) -> Option<()> {
    let mut lengths = directory.numbers(IMAGEJ_COUNTS);
    let mut bytes = directory.entries.get(&IMAGEJ_METADATA)?.bytes.clone();
    let total = lengths.iter().fold(0, |total: u64, length| total.saturating_add(*length));
    let head = bytes.get(MAGIC..*lengths.first()? as usize).filter(|_| total == bytes.len() as u64)?;
    let number = |bytes: &[u8]| unsigned(bytes, directory.big_endian);
    let listings: Vec<_> =
        head.chunks_exact(LISTING).map(|listing| [&listing[..4], &listing[4..]].map(number)).collect();
    let place = listings.iter().position(|listing| *listing == [RANGES, 1])?;
    let block = 1 + listings[..place].iter().map(|[_, count]| count).sum::<u64>() as usize;
    let start = lengths.get(..block)?.iter().sum::<u64>() as usize;
    bytes.drain(start..start + *lengths.get(block)? as usize);
    bytes.drain(MAGIC + LISTING * place..MAGIC + LISTING * (place + 1));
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
