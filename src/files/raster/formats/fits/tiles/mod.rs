//! Reads tile-compressed images, as `fpack` writes them (FITS standard 4.0, section 10).

mod codec;
mod dither;
mod table;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::cards::{Cards, card, keyword, padded};
use super::parts::Hdu;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::{Result, ensure};
use crate::files::raster::{Header, ReadOptions, Reader, check_fits};
use crate::files::source::Source;
use codec::Codec;
use table::Table;

/// Keywords that describe the table or the compression instead of the image. Each may be followed by an index.
const TABLE_KEYWORDS: &str = "XTENSION BITPIX NAXIS PCOUNT GCOUNT TFIELDS TTYPE TFORM TUNIT TDIM TSCAL TZERO TNULL THEAP \
    ZIMAGE ZCMPTYPE ZBITPIX ZNAXIS ZTILE ZNAME ZVAL ZMASKCMP ZSIMPLE ZTENSION ZEXTEND ZBLOCKED ZPCOUNT ZGCOUNT ZHECKSUM \
    ZDATASUM ZQUANTIZ ZDITHER ZBLANK ZSCALE ZZERO";
/// The most axes possible, because the keyword ZNAXISn has room for only two digits.
const MAX_AXES: usize = 99;
/// An upper bound on the samples per compressed byte, with Rice coding or gzip. Deflate's limit is about 1032 to 1.
const BEST_RATIO: u64 = 1100;
/// The memory needed per sample during decompression: up to 8 bytes each for its raw bytes, its integer and its value.
const BYTES_PER_SAMPLE: usize = 24;

/// Converts the table's header to the header that the image would have without compression.
pub fn image_cards(table: &Cards) -> Result<Cards> {
    let count = table.count("ZNAXIS")?;
    ensure!((1..=MAX_AXES).contains(&count), Malformed, "ZNAXIS is {count}; the FITS file is damaged");
    let bits = table.number("ZBITPIX").unwrap_or(0.0);
    let mut cards = vec![padded("XTENSION= 'IMAGE   '"), card("BITPIX", bits), card("NAXIS", count)];
    for axis in 1..=count {
        cards.push(card(&format!("NAXIS{axis}"), table.count(&format!("ZNAXIS{axis}"))?));
    }
    cards.extend([card("PCOUNT", 0), card("GCOUNT", 1)]);
    let describes_image = |card: &&String| {
        let stem = keyword(card).trim_end_matches(|letter: char| letter.is_ascii_digit());
        !TABLE_KEYWORDS.split_whitespace().any(|name| name == stem)
    };
    cards.extend(table.0.iter().filter(describes_image).cloned());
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
    /// The length of the image along each axis, starting with the one that varies fastest. `tile` has those of a tile.
    axes: Vec<usize>,
    tile: Vec<usize>,
    /// The BZERO that is added to every sample to change its signedness, or 0.
    offset: f64,
    page: usize,
    /// A cache of one row of decompressed tiles, keyed by their row numbers in the table.
    unpacked: HashMap<usize, Vec<f64>>,
}

pub fn open(
    source: Source,
    image: &Hdu,
    header: Header,
    mut axes: Vec<usize>,
    offset: f64,
    reading: &ReadOptions,
) -> Result<Box<dyn Reader>> {
    axes.resize(axes.len().max(2), 1);
    ensure!(header.pages > 0, Malformed, "the image has no pages");
    let side_of = |(axis, length): (usize, &usize)| {
        let default = if axis == 0 { *length } else { 1 };
        image.cards.count(&format!("ZTILE{}", axis + 1)).unwrap_or(default).clamp(1, *length)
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

/// The position of an image row within the row of tiles that contains it.
struct RowPosition {
    /// The table row of the leftmost tile.
    first_tile: usize,
    /// The index of the row within each tile. `rows` is the number of rows per tile, counted over all axes but the
    /// first.
    row: usize,
    rows: usize,
}

impl TileReader {
    fn position_of(&self, y: usize) -> RowPosition {
        let mut position = RowPosition { first_tile: 0, row: 0, rows: 1 };
        let mut tiles_before = self.axes[0].div_ceil(self.tile[0]);
        let mut rest = self.page * self.axes[1] + y;
        for (length, side) in self.axes.iter().zip(&self.tile).skip(1) {
            let index = rest % length;
            rest /= length;
            position.first_tile += index / side * tiles_before;
            position.row += index % side * position.rows;
            position.rows *= (*side).min(length - index / side * side);
            tiles_before *= length.div_ceil(*side);
        }
        position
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
            let position = self.position_of(image_row);
            if !self.unpacked.contains_key(&position.first_tile) {
                self.unpacked.clear();
            }
            for (column, left) in (0..self.axes[0]).step_by(self.tile[0]).enumerate() {
                let index = position.first_tile + column;
                let width = self.tile[0].min(self.axes[0] - left);
                let tile = match self.unpacked.entry(index) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(entry) => {
                        entry.insert(self.codec.unpack(&self.table, index, width * position.rows)?)
                    }
                };
                with_planes!(&mut planes, planes => for (x, value) in tile[position.row * width..][..width].iter().enumerate() {
                    planes[0][[y, left + x]] = Sample::of(value + self.offset);
                });
            }
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        self.tile.iter().skip(1).copied().fold(BYTES_PER_SAMPLE * self.axes[0], usize::saturating_mul)
    }
}
