//! Splits a FITS file into its header and data units (HDUs).

use super::cards::{CARD, Cards, keyword};
use crate::engine::Result;
use crate::files::source::Source;

/// The size of a FITS block in bytes. Every header and data array is padded to whole blocks.
pub const BLOCK: u64 = 2880;

/// A header and data unit. `start`, `data` and `end` are the file offsets of its header, its data and its padded end.
#[derive(Clone)]
pub struct Hdu {
    pub cards: Cards,
    pub start: u64,
    pub data: u64,
    pub end: u64,
}

impl Hdu {
    fn read(source: &Source, start: u64) -> Result<Self> {
        let mut cards = Cards::default();
        let mut data = start;
        'blocks: loop {
            let block = source.bytes(data, BLOCK)?;
            data += BLOCK;
            for bytes in block.chunks(CARD) {
                let card: String =
                    bytes.iter().map(|byte| if byte.is_ascii_graphic() { char::from(*byte) } else { ' ' }).collect();
                if keyword(&card) == "END" {
                    break 'blocks;
                }
                cards.0.push(card);
            }
        }
        let samples = cards.axes()?.iter().copied().reduce(usize::saturating_mul).unwrap_or(0) as f64;
        let words = cards.number("GCOUNT").unwrap_or(1.0) * (samples + cards.number("PCOUNT").unwrap_or(0.0));
        let bytes = (words * cards.number("BITPIX").unwrap_or(8.0).abs() / 8.0) as u64;
        source.check_contains(data, bytes)?;
        Ok(Self { cards, start, data, end: (data + bytes).next_multiple_of(BLOCK) })
    }

    pub fn all(source: &Source) -> Result<Vec<Self>> {
        let mut hdus = vec![Self::read(source, 0)?];
        let starts_another = |at: &u64| source.bytes(*at, 8).is_ok_and(|word| word == b"XTENSION");
        while let Some(end) = hdus.last().map(|hdu| hdu.end).filter(starts_another) {
            hdus.push(Self::read(source, end)?);
        }
        Ok(hdus)
    }

    pub fn has_data(&self) -> bool {
        self.end > self.data
    }

    /// Whether this HDU is a binary table that contains a tile-compressed image.
    pub fn is_compressed(&self) -> bool {
        self.cards.text("ZIMAGE") == Some("T") && self.cards.text("XTENSION") == Some("BINTABLE")
    }

    pub fn is_image(&self) -> bool {
        self.has_data() && (self.is_compressed() || self.cards.text("XTENSION").is_none_or(|kind| kind == "IMAGE"))
    }
}
