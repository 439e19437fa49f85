//! Images that are compressed in tiles, as `fpack` writes them (FITS standard 4.0, section 10).

mod codec;
mod dither;
mod table;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::cards::{Cards, card, keyword, padded};
use super::parts::Part;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::{Result, ensure};
use crate::files::raster::{Header, ReadOptions, Reader, check_fits};
use crate::files::source::Source;
use codec::Codec;
use table::Table;

/// These cards, with any number after their names, describe the table or the compression.
const NOT_OF_THE_IMAGE: &str = "XTENSION BITPIX NAXIS PCOUNT GCOUNT TFIELDS TTYPE TFORM TUNIT TDIM TSCAL TZERO TNULL THEAP \
    ZIMAGE ZCMPTYPE ZBITPIX ZNAXIS ZTILE ZNAME ZVAL ZMASKCMP ZSIMPLE ZTENSION ZEXTEND ZBLOCKED ZPCOUNT ZGCOUNT ZHECKSUM \
    ZDATASUM ZQUANTIZ ZDITHER ZBLANK ZSCALE ZZERO";
/// The most axes that the names of the cards leave room for.
const MOST_AXES: usize = 99;
/// Neither Rice's code nor gzip packs more samples than this into a byte.
const BEST_RATIO: u64 = 1100;
/// A sample's share of the memory that unpacking takes: its bytes, its integer and its value.
const BYTES_A_SAMPLE: usize = 24;

/// The header that the image would have without compression, from that of its table.
pub fn image_cards(table: &Cards) -> Result<Cards> {
    let count = table.count("ZNAXIS")?;
    ensure!((1..=MOST_AXES).contains(&count), Malformed, "ZNAXIS is {count}; the FITS file is damaged");
    let bits = table.number("ZBITPIX").unwrap_or(0.0);
    let mut cards = vec![padded("XTENSION= 'IMAGE   '"), card("BITPIX", bits), card("NAXIS", count)];
    for axis in 1..=count {
        cards.push(card(&format!("NAXIS{axis}"), table.count(&format!("ZNAXIS{axis}"))?));
    }
    cards.extend([card("PCOUNT", 0), card("GCOUNT", 1)]);
    let is_of_the_image = |card: &&String| {
        let stem = keyword(card).trim_end_matches(|letter: char| letter.is_ascii_digit());
        !NOT_OF_THE_IMAGE.split_whitespace().any(|name| name == stem)
    };
    cards.extend(table.0.iter().filter(is_of_the_image).cloned());
    let mut cards = Cards(cards);
    if let Some(blank) = table.number("ZBLANK").filter(|_| bits > 0.0) {
        cards.set("BLANK", blank);
    }
    Ok(cards)
}

struct TileReader {
    header: Header,
    table: Table,
    codec: Codec,
    /// The lengths of the image and of a tile along each axis, from the one that changes fastest.
    axes: Vec<usize>,
    tile: Vec<usize>,
    /// It is added to every sample, to make it unsigned.
    offset: f64,
    page: usize,
    /// The tiles of one band across the image, by their rows in the table.
    unpacked: HashMap<usize, Vec<f64>>,
}

pub fn open(
    source: Source,
    image: &Part,
    header: Header,
    mut axes: Vec<usize>,
    offset: f64,
    reading: &ReadOptions,
) -> Result<Box<dyn Reader>> {
    axes.resize(axes.len().max(2), 1);
    ensure!(header.pages > 0, Malformed, "the image has no pages");
    let side_of = |(axis, length): (usize, &usize)| {
        let usual = if axis == 0 { *length } else { 1 };
        image.cards.count(&format!("ZTILE{}", axis + 1)).unwrap_or(usual).clamp(1, *length)
    };
    let tile: Vec<usize> = axes.iter().enumerate().map(side_of).collect();
    let codec = Codec::of(&image.cards)?;
    let table = Table::new(source, image)?;
    let count = axes.iter().zip(&tile).map(|(length, side)| length.div_ceil(*side)).fold(1, usize::saturating_mul);
    ensure!(
        count == table.rows,
        Malformed,
        "the image needs {count} tiles, and its table has {}; it is damaged",
        table.rows
    );
    header.check_claim(8, (image.end - image.data).div_ceil(header.pages as u64), BEST_RATIO)?;
    let reader = TileReader { header, table, codec, axes, tile, offset, page: 0, unpacked: HashMap::new() };
    check_fits(reader.working_bytes() as u64, reading.memory())?;
    Ok(Box::new(reader))
}

/// Where a row of the image lies in the band of tiles that holds it.
struct Place {
    /// The table's row for the band's first tile.
    first_tile: usize,
    /// The row within each tile, and how many rows each has, over all axes but the first.
    row: usize,
    rows: usize,
}

impl TileReader {
    fn place_of(&self, y: usize) -> Place {
        let mut place = Place { first_tile: 0, row: 0, rows: 1 };
        let mut tiles_before = self.axes[0].div_ceil(self.tile[0]);
        let mut rest = self.page * self.axes[1] + y;
        for (length, side) in self.axes.iter().zip(&self.tile).skip(1) {
            let index = rest % length;
            rest /= length;
            place.first_tile += index / side * tiles_before;
            place.row += index % side * place.rows;
            place.rows *= (*side).min(length - index / side * side);
            tiles_before *= length.div_ceil(*side);
        }
        place
    }
}

impl Reader for TileReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.page = page;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let mut planes = self.header.blank(rows.len());
        for (y, image_row) in rows.enumerate() {
            let place = self.place_of(image_row);
            if !self.unpacked.contains_key(&place.first_tile) {
                self.unpacked.clear();
            }
            for (column, left) in (0..self.axes[0]).step_by(self.tile[0]).enumerate() {
                let index = place.first_tile + column;
                let width = self.tile[0].min(self.axes[0] - left);
                let tile = match self.unpacked.entry(index) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(room) => room.insert(self.codec.unpack(&self.table, index, width * place.rows)?),
                };
                with_planes!(&mut planes, planes => for (x, value) in tile[place.row * width..][..width].iter().enumerate() {
                    planes[0][[y, left + x]] = Sample::of(value + self.offset);
                });
            }
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        self.tile.iter().skip(1).copied().fold(BYTES_A_SAMPLE * self.axes[0], usize::saturating_mul)
    }
}
