//! Reads the binary table that contains the compressed tiles, one per row.

use ndarray::Array1;

use crate::engine::{Result, ensure, failure};
use crate::files::raster::Kind;
use crate::files::raster::formats::fits::parts::Hdu;
use crate::files::source::{Source, unsigned};

/// The most columns that the standard allows.
const MAX_COLUMNS: usize = 999;

struct Column {
    name: String,
    /// The column's offset from the start of a row, in bytes.
    start: u64,
    /// The letters of the column's TFORM: its type and, for a variable-length array, the type of the elements.
    letters: Vec<char>,
}

pub struct Table {
    source: Source,
    columns: Vec<Column>,
    start: u64,
    row_bytes: u64,
    pub rows: usize,
    heap: u64,
}

fn kind_of(letter: char) -> Option<Kind> {
    let kinds = [Kind::U8, Kind::Signed(16), Kind::Signed(32), Kind::Signed(64), Kind::F32, Kind::F64];
    "BIJKED".find(letter).map(|index| kinds[index])
}

/// Returns the size in bits of one element with this TFORM type letter.
fn bits_of(letter: char) -> Option<u64> {
    match letter {
        'X' => Some(1),
        'L' | 'A' => Some(8),
        'C' | 'P' => Some(64),
        'M' | 'Q' => Some(128),
        _ => kind_of(letter).map(|kind| kind.bits() as u64),
    }
}

/// Decodes big-endian samples of type `kind`.
pub fn values(bytes: &[u8], kind: Kind) -> Vec<f64> {
    let mut values = Array1::zeros(bytes.len() / kind.bytes());
    kind.decode(bytes, true, 1, values.view_mut());
    values.to_vec()
}

impl Table {
    pub fn new(source: Source, hdu: &Hdu) -> Result<Self> {
        let cards = &hdu.cards;
        let row_bytes = cards.count("NAXIS1")? as u64;
        let rows = cards.count("NAXIS2")?;
        let mut columns = Vec::new();
        let mut start: u64 = 0;
        for number in 1..=cards.count("TFIELDS")?.min(MAX_COLUMNS) {
            let form = cards.text(&format!("TFORM{number}")).unwrap_or_default();
            let letters = form.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let repeats: u64 = form[..form.len() - letters.len()].parse().unwrap_or(1);
            let bits = letters.chars().next().and_then(bits_of);
            let bits =
                bits.ok_or_else(|| failure!(Malformed, "TFORM{number} is `{form}`; the FITS file is damaged"))?;
            let name = cards.text(&format!("TTYPE{number}")).unwrap_or_default().to_uppercase();
            columns.push(Column { name, start, letters: letters.chars().collect() });
            start = start.saturating_add(repeats.saturating_mul(bits).div_ceil(8));
        }
        ensure!(start <= row_bytes, Malformed, "the columns of the tiles' table do not fit its rows; it is damaged");
        let table_bytes = row_bytes.saturating_mul(rows as u64);
        source.check_contains(hdu.data, table_bytes)?;
        let heap = hdu.data.saturating_add(cards.count("THEAP").map_or(table_bytes, |heap| heap as u64));
        Ok(Self { source, columns, start: hdu.data, row_bytes, rows, heap })
    }

    fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    fn cell(&self, column: &Column, row: usize, length: u64) -> Result<Vec<u8>> {
        self.source.bytes(self.start + row as u64 * self.row_bytes + column.start, length)
    }

    /// Reads a number from the column `name`. Returns `None` if there is no numeric column of that name.
    pub fn number(&self, name: &str, row: usize) -> Result<Option<f64>> {
        let Some((column, kind)) = self.column(name).and_then(|column| Some((column, kind_of(column.letters[0])?)))
        else {
            return Ok(None);
        };
        Ok(values(&self.cell(column, row, kind.bytes() as u64)?, kind).pop())
    }

    /// Reads a variable-length array from the heap, and returns its bytes and its element type. Returns `None` if the
    /// array is empty or the column is missing.
    pub fn array(&self, name: &str, row: usize) -> Result<Option<(Vec<u8>, Kind)>> {
        let Some(column) = self.column(name) else { return Ok(None) };
        let (width, kind) = match column.letters[..] {
            ['P', element, ..] => (4, kind_of(element)),
            ['Q', element, ..] => (8, kind_of(element)),
            _ => (0, None),
        };
        let kind =
            kind.ok_or_else(|| failure!(Malformed, "the column {name} holds no arrays; the FITS file is damaged"))?;
        let descriptor = self.cell(column, row, 2 * width as u64)?;
        let length = unsigned(&descriptor[..width], true).saturating_mul(kind.bytes() as u64);
        let start = self.heap.saturating_add(unsigned(&descriptor[width..], true));
        (length > 0).then(|| Ok((self.source.bytes(start, length)?, kind))).transpose()
    }
}
