//! Reads and writes a JPEG's metadata segments, and checks that the file is not truncated.

use image::DynamicImage;

use crate::engine::{Result, ensure, failure};
use crate::files::raster::Header;
use crate::files::source::unsigned;

pub const START_OF_SCAN: u8 = 0xda;
pub const END: u8 = 0xd9;
/// The position in a JPEG of the JFIF segment's density unit and its two densities.
const DENSITY: std::ops::Range<usize> = 13..18;
/// The offset just past a standard JFIF segment.
const AFTER_JFIF: usize = 20;
/// A file of up to this many bytes is always decoded twice to check for truncation. A larger one is checked only if it
/// ends in the grey with which the decoder pads. The limit is an empirical choice: it trades time against certainty.
const ALWAYS_CHECKED_BYTES: usize = 1 << 20;

/// The input's JFIF density and its metadata segments, kept for a JPEG output.
#[derive(Default)]
struct Kept {
    density: Option<Vec<u8>>,
    segments: Vec<u8>,
}

/// Returns the offset of the next marker. Within a scan, 0xff is followed only by a stuffed 0 or a restart marker,
/// which are skipped.
fn next_marker(bytes: &[u8], from: usize) -> Option<usize> {
    let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff);
    Some(from + bytes.get(from..)?.windows(2).position(is_marker)?)
}

/// Reads the segments' metadata into `header`, and returns the offset of the end marker. Anything after that marker is
/// not part of the picture.
pub fn read_metadata(bytes: &[u8], header: &mut Header) -> Result<usize> {
    let cut_short = || failure!(Malformed, "the JPEG has no end marker; it was cut short");
    let mut kept = Kept::default();
    let mut components = 0;
    // For each component, a bit mask of the DCT coefficients that the scans have sent at full precision.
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
            (marker @ (0xe1..=0xef | 0xfe), _) => keep_segment(marker, segment, &mut kept, header),
            _ => {}
        }
        at = next_marker(bytes, at + segment.len()).ok_or_else(cut_short)?;
    }
    if finished.len() < components || finished.values().any(|coefficients| *coefficients != u64::MAX) {
        header.note("some of its scans are missing, so it may have been cut short and lack its fine detail");
    }
    if components == 4 {
        header.note("its CMYK inks were converted to red, green and blue, with no colour profile");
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

/// Keeps an APPn or comment segment for the output, or notes that it is dropped. Segments that the decoder handles, and
/// MPF, are skipped silently.
fn keep_segment(marker: u8, segment: &[u8], kept: &mut Kept, header: &mut Header) {
    let contains = |text: &[u8]| segment.windows(text.len()).any(|window| window == text);
    let starts = |text: &[u8]| segment[4..].starts_with(text);
    let title = match marker {
        _ if starts(b"Exif\0") || starts(b"ICC_PROFILE") || starts(b"Adobe") || starts(b"MPF\0") => return,
        // XMP of this kind would refer to data that the output does not have, or would rotate the picture a second
        // time.
        0xe1 if contains(b"Container:Directory")
            || contains(b"MicroVideo")
            || contains(b"hdrgm:")
            || (contains(b"tiff:Orientation") && !contains(b"Orientation=\"1\"") && !contains(b"Orientation>1<")) =>
        {
            return header.note("its XMP data refers to parts or a rotation that the output lacks, and is dropped");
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

/// Returns an error if the scan data stops early, which the decoder hides by padding the picture. The test is to insert
/// filler before the end marker and decode again, since that changes only a truncated picture.
pub fn check_whole(bytes: &[u8], end: usize, image: &DynamicImage) -> Result<()> {
    let ends_in_grey = image.as_bytes().iter().rev().take(image.width() as usize).all(|sample| *sample == 128);
    if end > ALWAYS_CHECKED_BYTES && !ends_in_grey {
        return Ok(());
    }
    // Arbitrary bytes, none of which is 0xff, so that they contain no marker.
    let filler: Vec<u8> = (0..256u32).map(|index| (index * 151 % 251) as u8).collect();
    let padded = [&bytes[..end], &filler, &[0xff, END]].concat();
    let mut reader = image::ImageReader::with_format(std::io::Cursor::new(padded), image::ImageFormat::Jpeg);
    reader.no_limits();
    let is_whole = reader.decode().map_or(!ends_in_grey, |other| other.as_bytes() == image.as_bytes());
    ensure!(is_whole, Malformed, "the JPEG's data stops before its last row; it was cut short");
    Ok(())
}

/// Adds the density and the kept segments to `file`, which must start with a JFIF segment.
pub fn add_metadata(file: &mut Vec<u8>, header: &Header) {
    let kept = header.native::<Kept>();
    let in_inches = header.resolution.map(|resolution| {
        let [x, y] = resolution.map(|per_inch| (per_inch.round() as u16).to_be_bytes());
        [&[1][..], &x, &y].concat()
    });
    if let Some(density) = kept.and_then(|kept| kept.density.clone()).filter(|_| !header.is_resampled).or(in_inches) {
        file.splice(DENSITY, density);
    }
    // Insert after the existing APPn segments, because readers look for EXIF first.
    let mut at = AFTER_JFIF;
    while file[at + 1] & 0xf0 == 0xe0 {
        at += 2 + unsigned(&file[at + 2..at + 4], true) as usize;
    }
    file.splice(at..at, kept.map_or(Vec::new(), |kept| kept.segments.clone()));
}
