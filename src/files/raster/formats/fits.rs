//! FITS. The first image in the file is filtered, with its rows in the order in which they are stored.

use std::io::SeekFrom;

use super::array::{ArrayReader, ArrayWriter, Order};
use super::output::Output;
use crate::engine::spec::{Sampling, Spacing, Unit};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::Storage;
use crate::files::raster::meaning::Scale;
use crate::files::raster::{Header, Kind, ReadOptions, Reader};
use crate::files::source::Source;
use crate::files::text::number;

const BLOCK: u64 = 2880;
const CARD: usize = 80;
const TYPES: [(i64, Kind); 6] = [
    (8, Kind::U8),
    (16, Kind::Signed(16)),
    (32, Kind::Signed(32)),
    (64, Kind::Signed(64)),
    (-32, Kind::F32),
    (-64, Kind::F64),
];
/// These describe the samples, and are written anew.
const OF_THE_SAMPLES: [&str; 3] = ["BSCALE", "BZERO", "BLANK"];
/// These would no longer be true.
const STALE: [&str; 4] = ["DATAMIN", "DATAMAX", "CHECKSUM", "DATASUM"];

/// A header and its data.
#[derive(Clone)]
struct Part {
    /// Without the END.
    cards: Vec<String>,
    start: u64,
    data: u64,
    end: u64,
}

struct Native {
    source: Source,
    image: Part,
}

pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(b"SIMPLE  =")
}

fn keyword(card: &str) -> &str {
    card[..8].trim_end()
}

fn card(keyword: &str, value: impl std::fmt::Display) -> String {
    format!("{keyword:<8}= {:>20}{:50}", value.to_string().to_uppercase(), "")[..CARD].into()
}

impl Part {
    fn read(source: &Source, start: u64) -> Result<Self> {
        let mut part = Self { cards: Vec::new(), start, data: start, end: start };
        'blocks: loop {
            let block = source.bytes(part.data, BLOCK)?;
            part.data += BLOCK;
            for bytes in block.chunks(CARD) {
                let card: String =
                    bytes.iter().map(|byte| if byte.is_ascii_graphic() { char::from(*byte) } else { ' ' }).collect();
                if keyword(&card) == "END" {
                    break 'blocks;
                }
                part.cards.push(card);
            }
        }
        let samples = part.axes()?.iter().copied().reduce(usize::saturating_mul).unwrap_or(0) as f64;
        let words = part.number("GCOUNT").unwrap_or(1.0) * (samples + part.number("PCOUNT").unwrap_or(0.0));
        let bytes = (words * part.number("BITPIX").unwrap_or(8.0).abs() / 8.0) as u64;
        source.check_holds(part.data, bytes)?;
        part.end = (part.data + bytes).next_multiple_of(BLOCK);
        Ok(part)
    }

    fn text(&self, name: &str) -> Option<&str> {
        let value = self.cards.iter().find(|card| keyword(card) == name)?[8..].strip_prefix('=')?.trim_start();
        match value.strip_prefix('\'') {
            Some(quoted) => quoted.split('\'').next(),
            None => value.split('/').next(),
        }
        .map(str::trim)
    }

    fn number(&self, name: &str) -> Option<f64> {
        number(self.text(name)?)
    }

    fn axes(&self) -> Result<Vec<usize>> {
        let count = |name: &str| {
            self.text(name)
                .and_then(|text| text.parse().ok())
                .ok_or_else(|| failure!(Malformed, "the FITS header has no count for {name}; it is damaged"))
        };
        (1..=count("NAXIS")?).map(|axis| count(&format!("NAXIS{axis}"))).collect()
    }

    fn is_image(&self) -> bool {
        self.end > self.data && self.text("XTENSION").is_none_or(|kind| kind == "IMAGE")
    }

    /// From the matrix CD, or else from CDELT. Celestial axes are in degrees unless they say otherwise.
    fn sampling(&self) -> Option<Sampling> {
        let spacing = |axis: usize| {
            let parts = [1, 2].map(|world| self.number(&format!("CD{world}_{axis}")));
            let turned =
                [1, 2].map(|world| self.number(&format!("PC{world}_{axis}")).unwrap_or(f64::from(world == axis)));
            let step = match parts {
                [None, None] => self.number(&format!("CDELT{axis}"))?.abs() * turned[0].hypot(turned[1]),
                [first, second] => first.unwrap_or(0.0).hypot(second.unwrap_or(0.0)),
            };
            let is_celestial = self.text(&format!("CTYPE{axis}")).is_some_and(|kind| kind.get(4..5) == Some("-"));
            let unit = self.text(&format!("CUNIT{axis}")).filter(|unit| Unit::named(unit).is_some());
            Some(Spacing::new(step, unit.or(is_celestial.then_some("deg"))?))
        };
        Some(Sampling::new(spacing(1)?, spacing(2)?)).filter(|sampling| sampling.check().is_ok())
    }
}

pub fn open(source: Source, _: &ReadOptions) -> Result<Box<dyn Reader>> {
    let mut parts = vec![Part::read(&source, 0)?];
    while let Some(end) =
        parts.last().map(|part| part.end).filter(|end| source.bytes(*end, 8).is_ok_and(|word| word == b"XTENSION"))
    {
        parts.push(Part::read(&source, end)?);
    }
    let Some(image) = parts.iter().find(|part| part.is_image()).cloned() else {
        ensure!(
            parts.iter().all(|part| part.text("ZIMAGE").is_none()),
            Unsupported,
            "this FITS image is compressed in tiles (ZIMAGE); unpack it with `funpack FILE`"
        );
        return Err(failure!(Unsupported, "this FITS file holds no image, only tables or random groups"));
    };
    let bits = image.number("BITPIX").unwrap_or(0.0) as i64;
    let kind = TYPES
        .iter()
        .find(|(known, _)| *known == bits)
        .ok_or_else(|| failure!(Malformed, "BITPIX is {bits}, which FITS does not have"))?
        .1;
    let axes = image.axes()?;
    let side = |axis: usize| axes.get(axis).copied().unwrap_or(0);
    let mut header = Header::new([side(0), if axes.len() > 1 { side(1) } else { 1 }], 1, kind)?;
    header.pages = axes.iter().skip(2).fold(1, |pages: usize, side| pages.saturating_mul(*side));
    header.no_data = image.number("BLANK").filter(|_| kind.range().is_some());
    header.scale_by(vec![Scale {
        factor: image.number("BSCALE").unwrap_or(1.0),
        offset: image.number("BZERO").unwrap_or(0.0),
    }])?;
    header.sampling = image.sampling();
    header.extras.push("FITS header".into());
    let others = parts.iter().filter(|part| part.start != image.start && part.end > part.data).count();
    if others > 0 {
        header.note(format!(
            "only its first image is filtered; its {others} other extensions go unchanged into a FITS output"
        ));
    }
    let start = image.data;
    header.keep(Native { source: source.clone(), image });
    ArrayReader::open(source, header, start, true, Order::Rows)
}

/// FITS has only unsigned bytes and signed words. The other integers are stored with an offset.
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

fn new_cards(header: &Header) -> Vec<String> {
    let more = [header.count, header.pages].into_iter().filter(|side| *side > 1);
    let axes: Vec<usize> = header.size.into_iter().chain(more).collect();
    let mut cards = vec![card("SIMPLE", "T"), card("BITPIX", 0), card("NAXIS", axes.len())];
    cards.extend(axes.iter().enumerate().map(|(index, side)| card(&format!("NAXIS{}", index + 1), side)));
    cards
}

/// The card of this name for a resampled image, if it changes. A letter may follow the name of a coordinate's card.
fn resampled_card(image: &Part, name: &str, header: &Header) -> Option<String> {
    let (stem, digits) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let digits = digits.trim_end_matches(|letter: char| letter.is_ascii_uppercase());
    let axes: Vec<usize> =
        digits.split('_').map(|axis| axis.parse::<usize>().ok()?.checked_sub(1)).collect::<Option<_>>()?;
    let stretch = |axis: usize| header.stretch.get(axis).copied().unwrap_or(1.0);
    let old = image.number(name)?;
    let new = match (stem, &axes[..]) {
        ("NAXIS", &[axis]) => return Some(card(name, header.size.get(axis)?)),
        ("CRPIX", &[axis]) => (old - 1.0) / stretch(axis) + 1.0,
        ("CDELT", &[axis]) | ("CD", &[_, axis]) => old * stretch(axis),
        ("PC", &[world, axis]) if image.text(&format!("CDELT{}", world + 1)).is_some() => {
            old * stretch(axis) / stretch(world)
        }
        ("PC", &[_, axis]) => old * stretch(axis),
        _ => return None,
    };
    Some(card(name, format!("{new:.15e}")))
}

fn copy(source: &Source, span: std::ops::Range<u64>, output: &mut Output) -> Result<()> {
    const PIECE: u64 = 1 << 20;
    for at in span.clone().step_by(PIECE as usize) {
        output.file.write_all(&source.bytes(at, PIECE.min(span.end - at))?)?;
    }
    Ok(())
}

pub fn write(output: &mut Output) -> Result<()> {
    let native = output.header.native::<Native>();
    let storage = storage_for(output);
    let mut cards = native.map_or_else(|| new_cards(output.header), |native| native.image.cards.clone());
    if let Some(Native { image, .. }) = native.filter(|_| output.header.is_resampled) {
        for old in &mut cards {
            *old = resampled_card(image, keyword(old), output.header).unwrap_or_else(|| old.clone());
        }
        if image.text("A_ORDER").is_some() {
            output.encoder.warn("the header's SIP distortion still counts in the old pixels");
        }
    }
    if cards.iter().any(|card| STALE.contains(&keyword(card))) {
        output.encoder.note("the header's DATAMIN, DATAMAX and checksums would no longer be true, and were dropped");
    }
    cards.retain(|card| !STALE.contains(&keyword(card)) && !OF_THE_SAMPLES.contains(&keyword(card)));
    for old in cards.iter_mut().filter(|card| keyword(card) == "BITPIX") {
        *old = card("BITPIX", storage.kind.bits() as i64 * if storage.range.is_some() { 1 } else { -1 });
    }
    if storage.scales[0] != Scale::NONE {
        let shown = |value: f64| {
            if value.fract() == 0.0 && value.abs() < 1e19 { format!("{value:.0}") } else { format!("{value:e}") }
        };
        cards.extend([card("BSCALE", shown(storage.scales[0].factor)), card("BZERO", shown(storage.scales[0].offset))]);
    }
    cards.extend(storage.no_data.map(|marker| card("BLANK", marker)));
    let mut text = (cards.concat() + "END").into_bytes();
    text.resize(text.len().next_multiple_of(BLOCK as usize), b' ');

    if let Some(Native { source, image }) = native {
        copy(source, 0..image.start, output)?;
    }
    output.file.write_all(&text)?;
    let start = output.file.stream_position()?;
    let end =
        ArrayWriter { start, big_endian: true, is_planar: true, storage: &storage, statistics: None }.write(output)?;
    output.file.seek(SeekFrom::Start(end))?;
    output.file.write_all(&vec![0; (end.next_multiple_of(BLOCK) - end) as usize])?;
    native.map_or(Ok(()), |Native { source, image }| copy(source, image.end..source.length, output))
}
