//! Describes how an IFD's samples are stored in chunks (strips or tiles), and reads their raw values.

use std::ops::Range;

use super::codecs::Codec;
use super::directory::Directory;
use super::tags::*;
use super::triples;
use crate::engine::raster::{Planes, Sample, with_planes};
use crate::engine::run::pixels::swap_unless_native;
use crate::engine::{Result, ensure, failure, limits};
use crate::files::raster::Kind;
use crate::files::source::{Source, bytes_of, unsigned};

/// The largest size of a decompressed strip or tile, 4 GiB. A file that claims more is taken to be damaged.
const MAX_CHUNK_BYTES: u64 = 1 << 32;

/// The layout and compression of one image's strips or tiles.
#[derive(Clone)]
pub struct Chunks {
    pub size: [usize; 2],
    pub samples: usize,
    /// The sample type in memory. `bits` is the size of a sample in the file.
    pub kind: Kind,
    pub bits: usize,
    pub codec: Codec,
    /// The number of samples per pixel within one chunk: all of them, or 1 if the configuration is planar.
    pub interleaved: usize,
    pub starts: Vec<u64>,
    lengths: Vec<u64>,
    /// The width and height of a strip or tile.
    chunk: [usize; 2],
    is_tiled: bool,
    big_endian: bool,
    /// The byte order of 24-bit integers, on which programs disagree.
    triples_are_big_endian: bool,
    lowest_bit_first: bool,
    predictor: u64,
    /// The number of luma samples per chroma sample, along x and y.
    subsampling: Option<[usize; 2]>,
}

/// Returns the sample type in memory, and the number of bits per sample in the file.
fn kind_of(directory: &Directory) -> Result<(Kind, usize)> {
    let common_value = |code: u16, name: &str| {
        let values = directory.numbers(code);
        ensure!(
            values.iter().all(|value| *value == values[0]),
            Unsupported,
            "this TIFF's {name} differs from band to band; convert it with `magick FILE out.tif`"
        );
        Ok(values.first().copied().unwrap_or(1))
    };
    let bits = common_value(BITS, "BitsPerSample")?;
    let kind = match (common_value(SAMPLE_FORMAT, "SampleFormat")?, bits) {
        (1 | 4, 17..32) => Kind::Unsigned(32),
        (2, 24) => Kind::Signed(32),
        (1 | 4, bits @ (1..=16 | 32 | 64)) => Kind::Unsigned(bits as u8),
        (2, bits @ (8 | 16 | 32 | 64)) => Kind::Signed(bits as u8),
        (3, 16) => Kind::F16,
        (3, 24 | 32) => Kind::F32,
        (3, 64) => Kind::F64,
        (format, bits) => {
            return Err(failure!(
                Unsupported,
                "this TIFF's SampleFormat {format} with BitsPerSample {bits} cannot be read; \
                 convert it with `gdal_translate -ot Float32 FILE out.tif`"
            ));
        }
    };
    Ok((kind, bits as usize))
}

impl Chunks {
    pub fn new(directory: &Directory, source: &Source) -> Result<Self> {
        let count = |code: u16, default: u64| {
            directory.number(code).unwrap_or(default).min(limits::RASTER_SIDE as u64 + 1) as usize
        };
        let size = [count(WIDTH, 0), count(HEIGHT, 0)];
        let samples = count(SAMPLES, 1).min(u16::MAX.into());
        let is_tiled = directory.has(TILE_WIDTH);
        let chunk = if is_tiled {
            [count(TILE_WIDTH, 0), count(TILE_HEIGHT, 0)]
        } else {
            [size[0], count(ROWS_PER_STRIP, u64::MAX).min(size[1])]
        };
        ensure!(
            ![size, chunk, [samples; 2]].as_flattened().contains(&0),
            Malformed,
            "the TIFF has a page, a strip or a tile with no samples; it is damaged"
        );
        let [starts, lengths] =
            if directory.has(TILE_STARTS) { [TILE_STARTS, TILE_LENGTHS] } else { [STRIP_STARTS, STRIP_LENGTHS] }
                .map(|code| directory.numbers(code));
        let codec = Codec::of(directory)?;
        let is_jpeg = matches!(codec, Codec::Jpeg { .. });
        let subsampling = match directory.numbers(YCBCR_SUBSAMPLING)[..] {
            _ if directory.number(PHOTOMETRIC) != Some(YCBCR) || is_jpeg => None,
            [1, 1] => None,
            [across @ (1 | 2 | 4), down @ (1 | 2 | 4)] => Some([across as usize, down as usize]),
            _ => Some([2, 2]),
        };
        let (kind, bits) = kind_of(directory)?;
        let mut chunks = Self {
            kind,
            bits,
            triples_are_big_endian: directory.big_endian,
            interleaved: if directory.number(PLANAR) == Some(2) { 1 } else { samples },
            lowest_bit_first: directory.number(FILL_ORDER) == Some(2) && !is_jpeg,
            predictor: directory.number(PREDICTOR).filter(|_| !is_jpeg && !matches!(codec, Codec::Fax(_))).unwrap_or(1),
            big_endian: directory.big_endian,
            size,
            samples,
            codec,
            starts,
            lengths,
            chunk,
            is_tiled,
            subsampling,
        };
        chunks.check(source)?;
        if bits == 24 && kind != Kind::F32 && chunks.predictor == 1 {
            chunks.triples_are_big_endian = chunks.order_of_triples(source)?.unwrap_or(chunks.big_endian);
        }
        Ok(chunks)
    }

    /// Guesses from a chunk in the middle of the image whether 24-bit integers are big-endian. Returns `None` if it
    /// cannot tell.
    fn order_of_triples(&self, source: &Source) -> Result<Option<bool>> {
        /// The most data to read for this guess. It is an arbitrary limit that keeps the memory use small.
        const MAX_BYTES: usize = 32 << 20;
        let [across, down] = self.counts();
        let mut indices = (down / 2 * across..across * down).chain(0..1);
        let Some(index) = indices.find(|index| !self.is_absent(*index)) else { return Ok(None) };
        let rows = self.rows_in(index / across);
        let bytes = match self.is_plain() {
            true => self.stored(source, self.starts[index], self.length(rows).min(MAX_BYTES) as u64)?,
            false if self.length(rows) <= MAX_BYTES => self.unpacked(source, index, rows)?,
            false => return Ok(None),
        };
        Ok(triples::are_big_endian(&bytes, self.interleaved))
    }

    /// Whether 24-bit integers are being read in the opposite byte order to the one that the file declares.
    pub fn has_swapped_triples(&self) -> bool {
        self.triples_are_big_endian != self.big_endian
    }

    /// Rejects unsupported layouts, and chunks that the file is too short to contain.
    fn check(&self, source: &Source) -> Result<()> {
        let Self { predictor, kind, .. } = *self;
        ensure!(
            matches!(predictor, 1 | 2) || (predictor == 3 && kind.range().is_none()),
            Unsupported,
            "this TIFF's Predictor is {predictor}, which cannot be read for {kind} samples; \
             convert it with `tiffcp -c zip FILE out.tif`"
        );
        ensure!(
            self.subsampling.is_none() || (self.interleaved == 3 && kind == Kind::U8 && predictor == 1),
            Unsupported,
            "this TIFF's YCbCrSubSampling cannot be read with its layout; convert it with `tiff2rgba FILE out.tif`"
        );
        ensure!(
            !matches!(self.codec, Codec::Jpeg { .. }) || kind == Kind::U8,
            Unsupported,
            "a JPEG-compressed TIFF can be read with BitsPerSample 8 only; \
             convert it with `gdal_translate FILE out.tif`"
        );
        let bytes = self.chunk[0] as f64 * self.chunk[1] as f64 * (self.interleaved * self.bits) as f64 / 8.0;
        ensure!(
            bytes <= MAX_CHUNK_BYTES as f64 || self.is_plain(),
            TooLarge,
            "the TIFF claims strips or tiles of over 4 GiB; it is damaged"
        );
        let [across, down] = self.counts();
        let count = (across * down).saturating_mul(self.samples / self.interleaved);
        let known =
            if self.codec == Codec::None { self.starts.len() } else { self.starts.len().min(self.lengths.len()) };
        ensure!(known >= count, Malformed, "the TIFF lacks some strips or tiles; it is damaged");
        for index in (0..count).filter(|index| !self.is_absent(*index)) {
            let length = self.length(self.rows_in(index / across % down)) as u64;
            let stored = if self.codec == Codec::None { length } else { self.lengths[index] };
            source.check_contains(self.starts[index], stored)?;
            let [width, height] = self.size;
            ensure!(
                length <= stored.saturating_mul(self.codec.best_ratio(self.row_bytes())),
                Malformed,
                "the header claims {width}×{height} pixels, more than its strips or tiles can hold; \
                 it is cut short or damaged"
            );
        }
        Ok(())
    }

    /// Returns the number of chunks across and down.
    fn counts(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.chunk[axis]))
    }

    /// Whether a chunk is missing. A sparse file omits the chunks that have no data.
    fn is_absent(&self, index: usize) -> bool {
        self.starts[index] == 0 || (self.codec != Codec::None && self.lengths[index] == 0)
    }

    /// Whether the data is neither compressed nor subsampled, so that single rows can be read from the file.
    pub fn is_plain(&self) -> bool {
        self.codec == Codec::None && self.subsampling.is_none()
    }

    fn rows_in(&self, chunk_row: usize) -> usize {
        if self.is_tiled { self.chunk[1] } else { self.chunk[1].min(self.size[1] - chunk_row * self.chunk[1]) }
    }

    fn row_bytes(&self) -> usize {
        (self.chunk[0] * self.interleaved * self.bits).div_ceil(8)
    }

    /// Returns the decompressed size in bytes of `rows` rows of a chunk.
    fn length(&self, rows: usize) -> usize {
        match self.subsampling {
            Some([across, down]) => self.chunk[0].div_ceil(across) * rows.div_ceil(down) * (across * down + 2),
            None => self.row_bytes().saturating_mul(rows),
        }
    }

    /// Returns the size in bytes of a whole page, which must be uncompressed and stored in strips.
    pub fn page_bytes(&self) -> u64 {
        self.length(self.size[1]) as u64 * (self.samples / self.interleaved) as u64
    }

    pub fn working_bytes(&self) -> usize {
        2 * self.length(if self.is_plain() { 1 } else { self.chunk[1] })
    }

    fn stored(&self, source: &Source, at: u64, length: u64) -> Result<Vec<u8>> {
        let mut bytes = source.bytes(at, length)?;
        if self.lowest_bit_first {
            for byte in &mut bytes {
                *byte = byte.reverse_bits();
            }
        }
        Ok(bytes)
    }

    /// Reads and decompresses a chunk, and upsamples any subsampled chroma.
    fn unpacked(&self, source: &Source, index: usize, rows: usize) -> Result<Vec<u8>> {
        let length = self.length(rows);
        let packed = self.stored(
            source,
            self.starts[index],
            if self.codec == Codec::None { length as u64 } else { self.lengths[index] },
        )?;
        let bytes = self.codec.unpack(packed, [self.chunk[0], rows], length);
        let bytes = bytes
            .ok_or_else(|| failure!(Malformed, "the TIFF's strip or tile {} is damaged or cut short", index + 1))?;
        let Some([across, down]) = self.subsampling else { return Ok(bytes) };
        let pixel = |x: usize, y: usize| {
            let block = &bytes[(y / down * self.chunk[0].div_ceil(across) + x / across) * (across * down + 2)..];
            [block[y % down * across + x % across], block[across * down], block[across * down + 1]]
        };
        Ok((0..rows).flat_map(|y| (0..self.chunk[0]).map(move |x| (x, y))).flat_map(|(x, y)| pixel(x, y)).collect())
    }

    /// Undoes the predictor in one row, and expands each sample to whole bytes. Also returns whether the result is
    /// big-endian.
    fn decode_row(&self, mut row: Vec<u8>) -> (Vec<u8>, bool) {
        let bits = self.bits;
        let size = self.kind.bytes();
        let count = self.chunk[0] * self.interleaved;
        if self.predictor == 3 {
            for at in self.interleaved..row.len() {
                row[at] = row[at].wrapping_add(row[at - self.interleaved]);
            }
            let stored = bits / 8;
            let row: Vec<u8> = (0..count * stored).map(|at| row[at % stored * count + at / stored]).collect();
            let widened = |triple: &[u8]| triples::widened(unsigned(triple, true), self.kind).to_be_bytes();
            return (if bits == 24 { row.chunks(3).flat_map(widened).collect() } else { row }, true);
        }
        if bits == 8 * size && self.predictor == 1 {
            return (row, self.big_endian);
        }
        if bits == 8 {
            for at in self.interleaved..row.len() {
                row[at] = row[at].wrapping_add(row[at - self.interleaved]);
            }
            return (row, self.big_endian);
        }
        if bits == 16 {
            swap_unless_native(&mut row, self.big_endian);
            let samples = row.as_chunks_mut::<2>().0;
            for at in self.interleaved..samples.len() {
                let before = u16::from_ne_bytes(samples[at - self.interleaved]);
                samples[at] = u16::from_ne_bytes(samples[at]).wrapping_add(before).to_ne_bytes();
            }
            return (row, cfg!(target_endian = "big"));
        }
        let bit = |at: usize| u64::from(row[at / 8] >> (7 - at % 8) & 1);
        let mut values: Vec<u64> = match bits {
            24 => row.chunks(3).map(|bytes| unsigned(bytes, self.triples_are_big_endian)).collect(),
            32 | 64 => row.chunks(size).map(|bytes| unsigned(bytes, self.big_endian)).collect(),
            _ => (0..count)
                .map(|index| (index * bits..(index + 1) * bits).fold(0, |sum, at| sum << 1 | bit(at)))
                .collect(),
        };
        for at in (self.interleaved..count).filter(|_| self.predictor == 2) {
            values[at] = values[at].wrapping_add(values[at - self.interleaved]) & (u64::MAX >> (64 - bits));
        }
        let widened = |value: u64| if bits == 24 { triples::widened(value, self.kind).into() } else { value };
        (values.into_iter().flat_map(|value| bytes_of(widened(value), size, false)).collect(), false)
    }

    /// Whether [`Self::pixels`] can read the image, which needs interleaved samples and no missing chunks.
    pub fn has_pixels(&self) -> bool {
        let [across, down] = self.counts();
        self.interleaved == self.samples && !(0..across * down).any(|index| self.is_absent(index))
    }

    /// Whether whole rows of pixels can be copied from the file with no decoding.
    pub fn has_raw_rows(&self) -> bool {
        self.is_plain() && self.chunk[0] == self.size[0] && self.predictor == 1 && !self.lowest_bit_first
    }

    /// Returns the number of rows that are decompressed together.
    pub fn band_rows(&self) -> usize {
        self.chunk[1]
    }

    /// Returns the interleaved samples of `rows`, in native byte order.
    pub fn pixels(&self, source: &Source, rows: Range<usize>) -> Result<Vec<u8>> {
        let [across, _] = self.counts();
        let stored_bytes = self.row_bytes();
        let row_bytes = self.size[0] * self.samples * self.kind.bytes();
        let mut pixels = vec![0; rows.len() * row_bytes];
        let bands = rows.start / self.chunk[1]..rows.end.div_ceil(self.chunk[1]);
        for (band, column) in bands.flat_map(|band| (0..across).map(move |column| (band, column))) {
            let index = band * across + column;
            let top = band * self.chunk[1];
            let wanted = rows.start.max(top)..rows.end.min(top + self.chunk[1]);
            let part = (wanted.start - top) * stored_bytes..(wanted.end - top) * stored_bytes;
            let lines = &mut pixels[(wanted.start - rows.start) * row_bytes..][..wanted.len() * row_bytes];
            if self.has_raw_rows() {
                source.fill(self.starts[index] + part.start as u64, lines)?;
                continue;
            }
            let whole = self.unpacked(source, index, self.rows_in(band))?;
            for (line, stored) in lines.chunks_exact_mut(row_bytes).zip(whole[part].chunks_exact(stored_bytes)) {
                let seen = &mut line[column * stored_bytes..row_bytes.min((column + 1) * stored_bytes)];
                seen.copy_from_slice(&self.decode_row(stored.to_vec()).0[..seen.len()]);
            }
        }
        // If there was a predictor, undoing it has already put the samples in native byte order.
        if self.kind.bytes() == 2 && self.predictor == 1 {
            swap_unless_native(&mut pixels, self.big_endian);
        }
        Ok(pixels)
    }

    /// Reads `rows` into the first of the `planes`. Missing chunks are filled with the value `absent`.
    pub fn read(&self, source: &Source, rows: &Range<usize>, absent: f64, planes: &mut Planes) -> Result<()> {
        let [across, down] = self.counts();
        let row_bytes = self.row_bytes();
        let chunk_rows = rows.start / self.chunk[1]..rows.end.div_ceil(self.chunk[1]);
        for (band, chunk_row, column) in ndarray::indices((self.samples / self.interleaved, chunk_rows.len(), across)) {
            let chunk_row = chunk_rows.start + chunk_row;
            let index = (band * down + chunk_row) * across + column;
            let channels = band * self.interleaved..(band + 1) * self.interleaved;
            let [left, top] = [column * self.chunk[0], chunk_row * self.chunk[1]];
            let width = self.chunk[0].min(self.size[0] - left);
            let wanted = rows.start.max(top)..rows.end.min(top + self.chunk[1]);
            if self.is_absent(index) {
                let part = ndarray::s![wanted.start - rows.start..wanted.end - rows.start, left..left + width];
                with_planes!(&mut *planes, planes => for plane in &mut planes[channels] {
                    plane.slice_mut(part).fill(Sample::of(absent));
                });
                continue;
            }
            let whole =
                (!self.is_plain()).then(|| self.unpacked(source, index, self.rows_in(chunk_row))).transpose()?;
            for y in wanted {
                let at = (y - top) * row_bytes;
                let row = match &whole {
                    Some(whole) => whole[at..at + row_bytes].to_vec(),
                    None => self.stored(source, self.starts[index] + at as u64, row_bytes as u64)?,
                };
                let (row, big_endian) = self.decode_row(row);
                let seen = &row[..width * self.interleaved * self.kind.bytes()];
                self.kind.decode_pixels(seen, big_endian, planes, channels.clone(), [left, y - rows.start]);
            }
        }
        Ok(())
    }
}
