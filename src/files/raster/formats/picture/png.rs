//! Reads and writes a PNG's metadata chunks.

use img_parts::Bytes;
use img_parts::png::PngChunk;

use crate::engine::{Result, failure};
use crate::files::raster::Header;
use crate::files::source::unsigned;

const INCHES_PER_METRE: f64 = 1.0 / 0.0254;
/// Chunks that are dropped silently: the decoder has used them, or they record only when or how the pixels were stored.
const CONSUMED: [&[u8]; 12] =
    [b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"iCCP", b"tIME", b"hIST", b"sPLT", b"fcTL", b"fdAT", b"iDOT"];
/// Chunks that stay valid after filtering, whether or not their names mark them as safe to copy, each with its
/// description.
const STILL_VALID: [(&[u8], &str); 10] = [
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

const SIGNATURE_BYTES: usize = 8;

/// The names and contents of the input's chunks that are kept for a PNG output.
struct Kept(Vec<([u8; 4], Vec<u8>)>);

/// Reads the chunks' metadata into `header`, and checks that the file is complete.
pub fn read_metadata(bytes: &Bytes, header: &mut Header) -> Result<()> {
    let mut kept = Vec::new();
    let mut rest = bytes.slice(SIGNATURE_BYTES..);
    loop {
        let is_the_end = rest.get(4..8) == Some(b"IEND");
        let chunk = match PngChunk::from_bytes(&mut rest) {
            Ok(chunk) => chunk,
            Err(img_parts::Error::BadCRC) if is_the_end => break,
            // If that chunk is critical, the decoder rejects the file.
            Err(img_parts::Error::BadCRC) => {
                header.note("a chunk with a wrong checksum is dropped");
                continue;
            }
            Err(_) => return Err(failure!(Malformed, "the PNG has no end (IEND); it was cut short")),
        };
        let (name, data) = (&chunk.kind()[..], chunk.contents());
        let shown = String::from_utf8_lossy(name);
        let kept_as = STILL_VALID.iter().find(|(known, _)| *known == name).map(|(_, title)| (*title).to_owned());
        // A lower-case last letter marks a chunk as safe to copy, which means that it does not depend on the pixels.
        let kept_as = kept_as.or(name[3].is_ascii_lowercase().then(|| format!("{shown} chunk")));
        match (name, kept_as) {
            (b"IEND", _) => break,
            // Read EXIF here, because the decoder misses it if it follows the pixels.
            (b"eXIf", _) => header.exif = Some(data.to_vec()),
            (b"acTL", _) => header.note("it is animated, and only its first picture is read"),
            (b"pHYs", _) => {
                let per_metre = data.get(..8).filter(|_| data.get(8) == Some(&1));
                header.resolution =
                    per_metre.map(|both| [0, 4].map(|at| unsigned(&both[at..at + 4], true) as f64 / INCHES_PER_METRE));
                kept.push((chunk.kind(), data.to_vec()));
            }
            _ if CONSUMED.contains(&name) => {}
            (_, Some(title)) => {
                if name == b"pCAL" {
                    header.note("its stored values are filtered, without applying its calibration (pCAL)");
                }
                kept.push((chunk.kind(), data.to_vec()));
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
    PngChunk::new(*name, Bytes::copy_from_slice(data)).encoder().bytes().into()
}

/// Returns a note if resampling has invalidated any of the input's chunks.
pub fn note_on_resampling(header: &Header) -> Option<&'static str> {
    let Kept(chunks) = header.native().filter(|_| header.is_resampled)?;
    let has_any = chunks.iter().any(|(name, _)| [b"sCAL", b"oFFs"].contains(&name));
    has_any.then_some("its sCAL and oFFs chunks refer to the old pixels, and were dropped")
}

/// Returns the encoded chunks that were kept from a PNG input, and a new pHYs chunk unless the input's is still valid.
pub fn metadata_chunks(header: &Header) -> Vec<u8> {
    let mut chunks = Vec::new();
    let mut resolution = header.resolution;
    for (name, data) in header.native().map_or(&[][..], |Kept(chunks)| chunks) {
        match name {
            // These chunks are measured in the pixels from before resampling.
            b"pHYs" | b"sCAL" | b"oFFs" if header.is_resampled => continue,
            b"pHYs" => resolution = None,
            _ => {}
        }
        chunks.extend(chunk(name, data));
    }
    if let Some(resolution) = resolution {
        let [x, y] = resolution.map(|per_inch| ((per_inch * INCHES_PER_METRE).round() as u32).to_be_bytes());
        chunks.extend(chunk(b"pHYs", &[&x[..], &y, &[1]].concat()));
    }
    chunks
}
