//! Opens the first image in a FITS file.

use super::cards::Cards;
use super::parts::Hdu;
use super::{tiles, wcs};
use crate::engine::{Result, failure};
use crate::files::raster::formats::array::{ArrayReader, Order};
use crate::files::raster::meaning::Scale;
use crate::files::raster::{Header, Kind, ReadOptions, Reader};
use crate::files::source::Source;

/// The values of BITPIX, each with its sample type.
const TYPES: [(i64, Kind); 6] = [
    (8, Kind::U8),
    (16, Kind::Signed(16)),
    (32, Kind::Signed(32)),
    (64, Kind::Signed(64)),
    (-32, Kind::F32),
    (-64, Kind::F64),
];

/// What the writer needs from the input to copy its header and its other HDUs.
pub struct Native {
    pub source: Source,
    pub image: Hdu,
    /// The image's header, as it would be without tile compression.
    pub cards: Cards,
    pub has_other_images: bool,
}

pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(b"SIMPLE  =")
}

fn stored_kind(cards: &Cards) -> Result<Kind> {
    let bits = cards.number("BITPIX").unwrap_or(0.0) as i64;
    let found = TYPES.into_iter().find(|(known, _)| *known == bits);
    found.map(|(_, kind)| kind).ok_or_else(|| failure!(Malformed, "BITPIX is {bits}, which is not valid in FITS"))
}

/// Returns the sample type that `scale` implies, if any. FITS has only unsigned bytes and signed wider integers, and by
/// convention a BZERO of half the range selects the opposite signedness.
fn kind_by_convention(stored: Kind, scale: Scale) -> Option<Kind> {
    let (kind, offset) = match stored {
        Kind::Unsigned(_) => (Kind::Signed(8), -128.0),
        Kind::Signed(bits) => (Kind::Unsigned(bits), 2f64.powi(i32::from(bits) - 1)),
        _ => return None,
    };
    (scale == Scale { factor: 1.0, offset }).then_some(kind)
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let hdus = Hdu::all(&source)?;
    let image = hdus.iter().find(|hdu| hdu.is_image()).cloned();
    let image =
        image.ok_or_else(|| failure!(Unsupported, "this FITS file holds no image, only tables or random groups"))?;
    let cards = if image.is_compressed() { tiles::image_cards(&image.cards)? } else { image.cards.clone() };
    let stored = stored_kind(&cards)?;
    let scale = Scale { factor: cards.number("BSCALE").unwrap_or(1.0), offset: cards.number("BZERO").unwrap_or(0.0) };
    let converted = kind_by_convention(stored, scale);
    let offset = converted.map_or(0.0, |_| scale.offset);

    let axes = cards.axes()?;
    let size = [axes.first().copied().unwrap_or(0), axes.get(1).copied().unwrap_or(1)];
    let mut header = Header::new(size, 1, converted.unwrap_or(stored))?;
    header.pages = axes.iter().skip(2).fold(1, |pages: usize, side| pages.saturating_mul(*side));
    header.no_data = cards.number("BLANK").filter(|_| stored.range().is_some()).map(|blank| blank + offset);
    if converted.is_none() {
        header.scale_by(vec![scale])?;
    }
    header.page_axes = wcs::page_axes(&cards, &axes);
    wcs::read_spacing(&cards, &mut header);
    header.extras.push("FITS header".into());
    let others: Vec<&Hdu> = hdus.iter().filter(|hdu| hdu.start != image.start && hdu.has_data()).collect();
    if !others.is_empty() {
        let count = others.len();
        header.note(format!(
            "only its first image is filtered; its {count} other extensions go unchanged into a FITS output"
        ));
    }
    let has_other_images = others.iter().any(|hdu| hdu.is_image());
    header.keep(Native { source: source.clone(), image: image.clone(), cards, has_other_images });
    if image.is_compressed() {
        return tiles::open(source, &image, header, axes, offset, reading);
    }
    ArrayReader::open(source, header, image.data, true, converted.map_or(Order::Rows, |_| Order::OffsetRows))
}
