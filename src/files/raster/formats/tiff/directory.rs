//! Parses and encodes a TIFF's image file directories (IFDs).

use std::collections::{BTreeMap, HashSet};

use super::tags::{EXIF, GPS};
use crate::engine::{Result, ensure};
use crate::files::source::{Source, bytes_of, signed, unsigned};

/// The constants from here to `LONG8` are the codes of TIFF's field types.
pub const BYTE: u16 = 1;
pub const TEXT: u16 = 2;
pub const SHORT: u16 = 3;
pub const LONG: u16 = 4;
pub const RATIONAL: u16 = 5;
pub const UNDEFINED: u16 = 7;
pub const DOUBLE: u16 = 12;
pub const LONG8: u16 = 16;
/// The size in bytes of one value of each field type, indexed by its code. Undefined codes have 0.
const SIZES: [u64; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/// The most tag data to read, as a multiple of the file's length. IFDs may share values, so the total can exceed the
/// file's length. The limit is arbitrary, and keeps a damaged file from using up memory.
const MAX_READ_FACTOR: u64 = 16;

/// A TIFF's byte order, and whether it is BigTIFF.
#[derive(Clone, Copy, Default)]
pub struct Flavour {
    pub big_endian: bool,
    pub is_bigtiff: bool,
}

/// An IFD entry: its field type, and its values in the file's byte order.
#[derive(Clone)]
pub struct Entry {
    pub kind: u16,
    pub bytes: Vec<u8>,
}

/// An IFD, with its entries keyed by tag.
#[derive(Clone, Default)]
pub struct Directory {
    pub big_endian: bool,
    pub entries: BTreeMap<u16, Entry>,
    /// The EXIF and GPS sub-IFDs, keyed by the tags that point to them.
    pub inner: BTreeMap<u16, Directory>,
}

impl Flavour {
    /// Returns the sizes in bytes of a file offset and of an IFD's entry count.
    fn widths(self) -> [usize; 2] {
        if self.is_bigtiff { [8, 8] } else { [4, 2] }
    }

    /// Returns the file header, which points to the first IFD at the offset `first`.
    pub fn header(self, first: u64) -> Vec<u8> {
        let word = |value: u64, length: usize| bytes_of(value, length, self.big_endian);
        let version = if self.is_bigtiff { [word(43, 2), word(8, 2), word(0, 2)].concat() } else { word(42, 2) };
        [if self.big_endian { b"MM" } else { b"II" }.to_vec(), version, word(first, self.widths()[0])].concat()
    }
}

struct Parser<'a> {
    source: &'a Source,
    flavour: Flavour,
    /// The number of bytes that may still be read.
    allowance: u64,
}

impl Parser<'_> {
    fn bytes(&mut self, at: u64, length: u64) -> Result<Vec<u8>> {
        self.source.check_contains(at, length)?;
        ensure!(length <= self.allowance, Malformed, "the TIFF's tags claim more than the file holds; it is damaged");
        self.allowance -= length;
        self.source.bytes(at, length)
    }

    /// Reads the IFD at the offset `at`, and returns it with the offset of the next.
    fn directory(&mut self, at: u64) -> Result<(Directory, u64)> {
        let big_endian = self.flavour.big_endian;
        let [word, count_bytes] = self.flavour.widths();
        let count = unsigned(&self.bytes(at, count_bytes as u64)?, big_endian).min(1 << 16) as usize;
        let table = self.bytes(at + count_bytes as u64, (count * (4 + 2 * word) + word) as u64)?;
        let (entries, next) = table.split_at(table.len() - word);
        let mut directory = Directory { big_endian, ..Directory::default() };
        for entry in entries.chunks(4 + 2 * word) {
            let [code, kind] = [0, 2].map(|at| unsigned(&entry[at..at + 2], big_endian) as u16);
            let (count, value) = entry[4..].split_at(word);
            let length = unsigned(count, big_endian).saturating_mul(SIZES.get(usize::from(kind)).copied().unwrap_or(0));
            let bytes = if length <= word as u64 {
                value[..length as usize].to_vec()
            } else {
                self.bytes(unsigned(value, big_endian), length)?
            };
            if length > 0 {
                directory.entries.insert(code, Entry { kind, bytes });
            }
        }
        Ok((directory, unsigned(next, big_endian)))
    }
}

/// Reads the file's whole chain of IFDs.
pub fn read_all(source: &Source) -> Result<Vec<Directory>> {
    let flavour = Flavour { big_endian: source.head[0] == b'M', is_bigtiff: source.head[2..4].contains(&b'+') };
    let mut parser = Parser { source, flavour, allowance: MAX_READ_FACTOR * source.length };
    let [word, _] = flavour.widths().map(|width| width as u64);
    let mut next = unsigned(&source.bytes(word, word)?, flavour.big_endian);
    let mut seen = HashSet::new();
    let mut all = Vec::new();
    while next != 0 {
        ensure!(seen.insert(next), Malformed, "the TIFF's chain of pages forms a loop; it is damaged");
        let (mut directory, following) = parser.directory(next)?;
        for code in [EXIF, GPS] {
            // If a sub-IFD cannot be read, its entry stays as a bare offset, which is later dropped with a note.
            if let Some((inner, _)) = directory.number(code).and_then(|at| parser.directory(at).ok()) {
                directory.entries.remove(&code);
                directory.inner.insert(code, inner);
            }
        }
        all.push(directory);
        next = following;
    }
    Ok(all)
}

impl Directory {
    pub fn has(&self, code: u16) -> bool {
        self.entries.contains_key(&code)
    }

    fn values<T>(&self, code: u16, value: impl Fn(u16, &[u8]) -> T) -> Vec<T> {
        let Some(Entry { kind, bytes }) = self.entries.get(&code) else { return Vec::new() };
        bytes.chunks(SIZES[usize::from(*kind)] as usize).map(|bytes| value(*kind, bytes)).collect()
    }

    pub fn numbers(&self, code: u16) -> Vec<u64> {
        self.values(code, |_, bytes| unsigned(bytes, self.big_endian))
    }

    pub fn number(&self, code: u16) -> Option<u64> {
        self.numbers(code).first().copied()
    }

    pub fn floats(&self, code: u16) -> Vec<f64> {
        let whole = |bytes: &[u8]| unsigned(bytes, self.big_endian);
        self.values(code, |kind, bytes| match kind {
            RATIONAL => whole(&bytes[..4]) as f64 / whole(&bytes[4..]) as f64,
            DOUBLE => f64::from_bits(whole(bytes)),
            11 => f32::from_bits(whole(bytes) as u32).into(),
            6 | 8 | 9 | 17 => signed(bytes, self.big_endian) as f64,
            _ => whole(bytes) as f64,
        })
    }

    /// Returns a text tag, decoded as UTF-8 or, failing that, as Latin-1.
    pub fn text(&self, code: u16) -> Option<String> {
        let bytes = &self.entries.get(&code)?.bytes;
        let text =
            String::from_utf8(bytes.clone()).unwrap_or_else(|_| bytes.iter().map(|byte| char::from(*byte)).collect());
        Some(text.trim_end_matches('\0').into())
    }

    pub fn set(&mut self, code: u16, kind: u16, values: impl IntoIterator<Item = u64>) {
        let size = if kind == RATIONAL { 4 } else { SIZES[usize::from(kind)] as usize };
        let bytes = values.into_iter().flat_map(|value| bytes_of(value, size, self.big_endian)).collect();
        self.entries.insert(code, Entry { kind, bytes });
    }

    /// Sets a RATIONAL tag to `value`, with as many decimal digits as fit.
    pub fn set_fraction(&mut self, code: u16, value: f64) {
        let denominator = 10f64.powf((f64::from(u32::MAX) / value.max(1.0)).log10().floor());
        self.set(code, RATIONAL, [(value * denominator).round() as u64, denominator as u64]);
    }

    pub fn set_doubles(&mut self, code: u16, values: &[f64]) {
        self.set(code, DOUBLE, values.iter().map(|value| value.to_bits()));
    }

    pub fn set_text(&mut self, code: u16, text: &str) {
        self.set(code, TEXT, text.bytes().chain([0]).map(u64::from));
    }

    /// Encodes the IFD and its values, to be written at the offset `at`. If `has_next` is set, the next IFD must follow
    /// immediately.
    pub fn encode(&self, at: u64, flavour: Flavour, has_next: bool) -> Vec<u8> {
        let [word, count_bytes] = flavour.widths();
        let number = |value: u64, length: usize| bytes_of(value, length, self.big_endian);
        let count = self.entries.len() + self.inner.len();
        let values_at = at + (count_bytes + count * (4 + 2 * word) + word) as u64;
        let mut values = Vec::new();
        let mut entries = self.entries.clone();
        for (code, inner) in &self.inner {
            let offset = values_at + values.len() as u64;
            entries.insert(
                *code,
                Entry { kind: if flavour.is_bigtiff { LONG8 } else { LONG }, bytes: number(offset, word) },
            );
            values.extend(inner.encode(offset, flavour, false));
        }
        let mut table = number(count as u64, count_bytes);
        for (code, Entry { kind, mut bytes }) in entries {
            let count = bytes.len() as u64 / SIZES[usize::from(kind)];
            table.extend([number(code.into(), 2), number(kind.into(), 2), number(count, word)].concat());
            if bytes.len() > word {
                let offset = number(values_at + values.len() as u64, word);
                values.extend(std::mem::replace(&mut bytes, offset));
                // TIFF requires each value to start at an even offset.
                values.resize(values.len().next_multiple_of(2), 0);
            }
            bytes.resize(word, 0);
            table.extend(bytes);
        }
        table.extend(number(if has_next { values_at + values.len() as u64 } else { 0 }, word));
        [table, values].concat()
    }
}
