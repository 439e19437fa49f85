//! A PNG's chunks, beside its pixels.

use crate::engine::Result;
use crate::engine::failure;
use crate::files::raster::Header;
use crate::files::source::unsigned;

const INCHES_A_METRE: f64 = 1.0 / 0.0254;
/// The decoder has taken these in, or they say only when or how the pixels were stored.
const TAKEN_IN: [&[u8]; 13] = [
    b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"iCCP", b"eXIf", b"tIME", b"hIST", b"sPLT", b"fcTL", b"fdAT", b"iDOT",
];
/// These hold for any pixels, though their names do not say so.
const LASTING: [(&[u8], &str); 10] = [
    (b"gAMA", "gamma (gAMA)"),
    (b"cHRM", "primaries (cHRM)"),
    (b"sRGB", "sRGB mark"),
    (b"cICP", "colour space (cICP)"),
    (b"sCAL", "physical scale (sCAL)"),
    (b"pCAL", "calibration (pCAL)"),
    (b"oFFs", "position (oFFs)"),
    (b"tEXt", "text"),
    (b"zTXt", "text"),
    (b"iTXt", "text"),
];

/// Whole chunks, to put into another PNG.
struct Kept(Vec<u8>);

pub fn study(bytes: &[u8], header: &mut Header) -> Result<()> {
    let mut kept = Vec::new();
    let mut rest = &bytes[8..];
    loop {
        let chunk = rest.get(..4).and_then(|length| rest.get(..12 + unsigned(length, true) as usize));
        let chunk = chunk.ok_or_else(|| failure!(Malformed, "the PNG has no end (IEND); it was cut short"))?;
        rest = &rest[chunk.len()..];
        let (name, data) = chunk[4..chunk.len() - 4].split_at(4);
        let shown = String::from_utf8_lossy(name);
        let lasting = LASTING.iter().find(|(known, _)| *known == name).map(|(_, title)| (*title).to_owned());
        // A small last letter marks a chunk that does not depend on the pixels.
        let lasting = lasting.or(name[3].is_ascii_lowercase().then(|| format!("{shown} chunk")));
        match (name, lasting) {
            (b"IEND", _) => break,
            (b"acTL", _) => header.note("it is animated, and only its first picture is read"),
            (b"pHYs", _) => {
                let per_metre = data.get(..8).filter(|_| data.get(8) == Some(&1));
                header.resolution =
                    per_metre.map(|both| [0, 4].map(|at| unsigned(&both[at..at + 4], true) as f64 / INCHES_A_METRE));
                kept.extend(chunk);
            }
            _ if TAKEN_IN.contains(&name) => {}
            (_, Some(title)) => {
                if name == b"pCAL" {
                    header.note("its stored values are filtered, and not those of its calibration (pCAL)");
                }
                kept.extend(chunk);
                if !header.extras.contains(&title) {
                    header.extras.push(title);
                }
            }
            (_, None) => header.note(format!("its {shown} chunk depends on the stored pixels, and is dropped")),
        }
    }
    header.keep(Kept(kept));
    Ok(())
}

pub fn chunk(name: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut chunk = Vec::with_capacity(data.len() + 12);
    chunk.extend((data.len() as u32).to_be_bytes());
    chunk.extend(name);
    chunk.extend_from_slice(data);
    chunk.extend(crc32fast::hash(&chunk[4..]).to_be_bytes());
    chunk
}

/// Those that were kept of a PNG, and one for the resolution unless its own still holds.
pub fn lasting_chunks(header: &Header) -> Vec<u8> {
    let mut rest = header.native().map_or(&[][..], |Kept(chunks)| chunks);
    let mut chunks = Vec::new();
    let mut resolution = header.resolution;
    while !rest.is_empty() {
        let kept;
        (kept, rest) = rest.split_at(rest.len().min(12 + unsigned(&rest[..4], true) as usize));
        match &kept[4..8] {
            b"pHYs" if header.is_resampled => continue,
            b"pHYs" => resolution = None,
            _ => {}
        }
        chunks.extend(kept);
    }
    if let Some(resolution) = resolution {
        let [x, y] = resolution.map(|per_inch| ((per_inch * INCHES_A_METRE).round() as u32).to_be_bytes());
        chunks.extend(chunk(b"pHYs", &[&x[..], &y, &[1]].concat()));
    }
    chunks
}
