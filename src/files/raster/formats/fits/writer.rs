//! Writes a FITS file. If the input was FITS, the output is a copy of it with the image replaced.

use std::io::SeekFrom;

use super::cards::{Cards, card};
use super::outdated;
use super::parts::BLOCK;
use super::reader::Native;
use crate::engine::Result;
use crate::files::raster::encoding::Storage;
use crate::files::raster::formats::array::ArrayWriter;
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::Scale;
use crate::files::raster::{Header, Kind};
use crate::files::source::Source;

/// Keywords that describe how the samples are stored. They are always rewritten.
const STORAGE_KEYWORDS: [&str; 3] = ["BSCALE", "BZERO", "BLANK"];

/// Chooses how to store the samples. FITS has only unsigned bytes and signed wider integers, so the other integer types
/// are stored with an offset.
fn storage_for(output: &Output) -> Storage {
    let mut storage = Storage::packed(output.header, output.encoder.asked);
    let (kind, offset) = match storage.kind {
        Kind::Unsigned(..=8) => (Kind::U8, 0.0),
        Kind::Signed(8) => (Kind::U8, -128.0),
        Kind::Unsigned(_) => {
            (Kind::Signed(8 * storage.kind.bytes() as u8), 2f64.powi(8 * storage.kind.bytes() as i32 - 1))
        }
        Kind::F16 => (Kind::F32, 0.0),
        kind => (kind, 0.0),
    };
    let own = storage.scales.first().copied().unwrap_or(Scale::NONE);
    storage.scales = vec![Scale { offset: own.offset + offset * own.factor, ..own }; output.header.count];
    storage.no_data = storage.no_data.filter(|_| kind.range().is_some()).map(|marker| marker - offset);
    storage.range = kind.range();
    storage.kind = kind;
    storage
}

fn new_cards(header: &Header) -> Cards {
    let more = [header.count, header.pages].into_iter().filter(|side| *side > 1);
    let axes: Vec<usize> = header.size.into_iter().chain(more).collect();
    let mut cards = vec![card("SIMPLE", "T"), card("BITPIX", 0), card("NAXIS", axes.len())];
    cards.extend(axes.iter().enumerate().map(|(index, side)| card(&format!("NAXIS{}", index + 1), side)));
    Cards(cards)
}

fn copy(source: &Source, span: std::ops::Range<u64>, output: &mut Output) -> Result<()> {
    // Copy 1 MiB at a time, so that a large extension needs little memory.
    const BUFFER_BYTES: u64 = 1 << 20;
    for at in span.clone().step_by(BUFFER_BYTES as usize) {
        output.file.write_all(&source.bytes(at, BUFFER_BYTES.min(span.end - at))?)?;
    }
    Ok(())
}

/// Sets BITPIX, BSCALE, BZERO and BLANK to match `storage`.
fn describe_samples(cards: &mut Cards, storage: &Storage) {
    cards.remove(|name| STORAGE_KEYWORDS.contains(&name));
    cards.set("BITPIX", storage.kind.bits() as i64 * if storage.range.is_some() { 1 } else { -1 });
    if storage.scales[0] != Scale::NONE {
        let shown = |value: f64| {
            if value.fract() == 0.0 && value.abs() < 1e19 { format!("{value:.0}") } else { format!("{value:e}") }
        };
        cards.set("BSCALE", shown(storage.scales[0].factor));
        cards.set("BZERO", shown(storage.scales[0].offset));
    }
    cards.0.extend(storage.no_data.map(|marker| card("BLANK", marker)));
}

pub fn write(output: &mut Output) -> Result<()> {
    let native = output.header.native::<Native>();
    let storage = storage_for(output);
    let mut cards = native.map_or_else(|| new_cards(output.header), |native| native.cards.clone());
    if let Some(native) = native {
        outdated::update(&mut cards, native, output.header, &mut output.encoder);
        copy(&native.source, 0..native.image.start, output)?;
    }
    if output.suffix == "fz" || native.is_some_and(|native| native.image.is_compressed()) {
        output.encoder.note("the image is written without compression; `fpack FILE` compresses it");
    }
    describe_samples(&mut cards, &storage);
    let mut text = (cards.0.concat() + "END").into_bytes();
    text.resize(text.len().next_multiple_of(BLOCK as usize), b' ');
    output.file.write_all(&text)?;
    let start = output.file.stream_position()?;
    let end =
        ArrayWriter { start, big_endian: true, is_planar: true, storage: &storage, statistics: None }.write(output)?;
    output.file.seek(SeekFrom::Start(end))?;
    output.file.write_all(&vec![0; (end.next_multiple_of(BLOCK) - end) as usize])?;
    native.map_or(Ok(()), |Native { source, image, .. }| copy(source, image.end..source.length, output))
}
