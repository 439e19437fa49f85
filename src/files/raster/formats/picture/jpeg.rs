//! A JPEG's segments, beside its pixels, and whether it is whole.

use image::DynamicImage;

use crate::engine::{Result, ensure, failure};
use crate::files::raster::Header;
use crate::files::source::unsigned;

pub const START_OF_SCAN: u8 = 0xda;
pub const END: u8 = 0xd9;
/// Where the JFIF segment has its unit and its two densities, and where it ends.
const DENSITY: std::ops::Range<usize> = 13..18;
const AFTER_JFIF: usize = 20;
/// A smaller file is always decoded twice to see that it is whole. A larger one is if it ends in the decoder's grey.
const CHECKED_ALWAYS: usize = 1 << 20;

/// The density, and whole segments, to put into another JPEG.
#[derive(Default)]
struct Kept {
    density: Option<Vec<u8>>,
    segments: Vec<u8>,
}

/// The place of the next marker. Within a scan, 0xff is followed by 0 or by a restart.
fn next_marker(bytes: &[u8], from: usize) -> Option<usize> {
    let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff);
    Some(from + bytes.get(from..)?.windows(2).position(is_marker)?)
}

/// Gives the place of its end marker. Whatever follows that is no part of the picture.
pub fn study(bytes: &[u8], header: &mut Header) -> Result<usize> {
    let cut_short = || failure!(Malformed, "the JPEG has no end marker; it was cut short");
    let mut kept = Kept::default();
    let mut components = 0;
    // For each component, the coefficients that have come to their last bit.
    let mut finished = std::collections::BTreeMap::<u8, u64>::new();
    let mut at = next_marker(bytes, 2).ok_or_else(cut_short)?;
    while bytes[at + 1] != END {
        let length = unsigned(bytes.get(at + 2..at + 4).ok_or_else(cut_short)?, true) as usize;
        let segment = bytes.get(at..at + 2 + length.max(2)).ok_or_else(cut_short)?;
        let data = &segment[4..];
        match (segment[1], data) {
            (0xc0..=0xc2, [_, _, _, _, _, count, ..]) => components = usize::from(*count),
            (START_OF_SCAN, [_, members @ .., first, last, bits]) if bits & 15 == 0 && first <= last && *last < 64 => {
                for member in members.chunks(2) {
                    *finished.entry(member[0]).or_default() |= (u64::MAX << first) & (u64::MAX >> (63 - last));
                }
            }
            (0xe0, [b'J', b'F', b'I', b'F', 0, _, _, unit, x0, x1, y0, y1, ..]) => {
                let inches = [None, Some(1.0), Some(1.0 / 2.54)].get(usize::from(*unit)).copied().flatten();
                header.resolution = inches
                    .map(|inches| [[*x0, *x1], [*y0, *y1]].map(|dots| f64::from(u16::from_be_bytes(dots)) / inches));
                kept.density = Some(data[7..12].to_vec());
            }
            (marker @ (0xe1..=0xef | 0xfe), _) => keep(marker, segment, &mut kept, header),
            _ => {}
        }
        at = next_marker(bytes, at + segment.len()).ok_or_else(cut_short)?;
    }
    if finished.len() < components || finished.values().any(|coefficients| *coefficients != u64::MAX) {
        header.note("some of its scans are missing, so it may have been cut short and lack its fine detail");
    }
    if components == 4 {
        header.note("its CMYK inks were turned into red, green and blue, with no colour profile");
    }
    if bytes[at + 2..].iter().any(|byte| !matches!(byte, 0 | 0xff)) {
        header.note(format!(
            "the {} bytes that follow the picture, such as a video or a second picture, are left out",
            bytes.len() - at - 2
        ));
    }
    header.keep(kept);
    Ok(at)
}

fn keep(marker: u8, segment: &[u8], kept: &mut Kept, header: &mut Header) {
    let holds = |text: &[u8]| segment.windows(text.len()).any(|window| window == text);
    let starts = |text: &[u8]| segment[4..].starts_with(text);
    let title = match marker {
        _ if starts(b"Exif\0") || starts(b"ICC_PROFILE") || starts(b"Adobe") || starts(b"MPF\0") => return,
        // This would point at what is no longer there, or turn the picture again.
        0xe1 if holds(b"Container:Directory")
            || holds(b"MicroVideo")
            || holds(b"hdrgm:")
            || (holds(b"tiff:Orientation") && !holds(b"Orientation=\"1\"") && !holds(b"Orientation>1<")) =>
        {
            return header.note("its XMP data describes parts or a turn that the output does not have, and is dropped");
        }
        0xe1 => "XMP data",
        0xed => "IPTC data",
        0xfe => "comment",
        _ => return header.note(format!("its APP{} segment is not known, and is dropped", marker - 0xe0)),
    };
    kept.segments.extend(segment);
    if !header.extras.iter().any(|known| known == title) {
        header.extras.push(title.into());
    }
}

/// A decoder fills in a scan that stops early. More bytes before the end marker change only such a picture.
pub fn check_whole(bytes: &[u8], end: usize, image: &DynamicImage) -> Result<()> {
    let ends_in_grey = image.as_bytes().iter().rev().take(image.width() as usize).all(|sample| *sample == 128);
    if end > CHECKED_ALWAYS && !ends_in_grey {
        return Ok(());
    }
    let filler: Vec<u8> = (0..256u32).map(|index| (index * 151 % 251) as u8).collect();
    let padded = [&bytes[..end], &filler, &[0xff, END]].concat();
    let mut reader = image::ImageReader::with_format(std::io::Cursor::new(padded), image::ImageFormat::Jpeg);
    reader.no_limits();
    let is_whole = reader.decode().map_or(!ends_in_grey, |other| other.as_bytes() == image.as_bytes());
    ensure!(is_whole, Malformed, "the JPEG's data stops before its last row; it was cut short");
    Ok(())
}

/// `file` starts with a JFIF segment.
pub fn add_metadata(file: &mut Vec<u8>, header: &Header) {
    let kept = header.native::<Kept>();
    let in_inches = header.resolution.map(|resolution| {
        let [x, y] = resolution.map(|per_inch| (per_inch.round() as u16).to_be_bytes());
        [&[1][..], &x, &y].concat()
    });
    if let Some(density) = kept.and_then(|kept| kept.density.clone()).filter(|_| !header.is_resampled).or(in_inches) {
        file.splice(DENSITY, density);
    }
    // After any EXIF segment, which readers look for first.
    let mut at = AFTER_JFIF;
    while file[at + 1] & 0xf0 == 0xe0 {
        at += 2 + unsigned(&file[at + 2..at + 4], true) as usize;
    }
    file.splice(at..at, kept.map_or(Vec::new(), |kept| kept.segments.clone()));
}
