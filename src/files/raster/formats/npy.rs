//! NumPy's .npy files, a strip at a time. Shapes are (width), (height, width), (height, width, channels) with at
//! most four channels, (pages, height, width), or (pages, height, width, channels).

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use ndarray::{Array1, Array2};

use crate::engine::numeric::Complex;
use crate::engine::raster::{Raster, with_planes};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::Encoder;
use crate::files::raster::header::Native;
use crate::files::raster::{Header, Kind, Pages, Reader};

pub const MAGIC: &[u8] = b"\x93NUMPY";
const BYTE_ORDERS: [char; 4] = ['<', '>', '|', '='];

pub struct NpyReader {
    file: File,
    header: Header,
    start: u64,
    big_endian: bool,
    fortran_order: bool,
    page: usize,
}

/// The text after a key of the header's Python dictionary.
fn entry<'a>(dictionary: &'a str, key: &str) -> Result<&'a str> {
    let value = dictionary.split_once(key).and_then(|(_, rest)| rest.split_once(':'));
    value
        .map(|(_, value)| value.trim_start())
        .ok_or_else(|| failure!(Malformed, "the .npy header has no `{key}`; the file is damaged"))
}

fn kind_of(descriptor: &str) -> Result<Kind> {
    Ok(match descriptor.trim_start_matches(BYTE_ORDERS) {
        "b1" | "u1" => Kind::U8,
        "u2" => Kind::U16,
        "u4" => Kind::Unsigned(32),
        "u8" => Kind::Unsigned(64),
        "i1" => Kind::Signed(8),
        "i2" => Kind::Signed(16),
        "i4" => Kind::Signed(32),
        "i8" => Kind::Signed(64),
        "f2" => Kind::F16,
        "f4" => Kind::F32,
        "f8" => Kind::F64,
        complex if complex.starts_with('c') => {
            return Err(failure!(
                Unsupported,
                "the array is complex, as only a kernel may be; save its .real and its .imag, and filter each"
            ));
        }
        _ => {
            return Err(failure!(
                Unsupported,
                "the array's type is not a real number of up to 64 bits; convert it with astype(float)"
            ));
        }
    })
}

/// What stands before the samples.
struct Description {
    /// NumPy's code for the type, with its byte order.
    descriptor: String,
    shape: Vec<usize>,
    fortran_order: bool,
}

impl Description {
    fn read(file: &mut impl Read) -> Result<Self> {
        let mut preamble = [0; 8];
        let mut length = [0; 4];
        file.read_exact(&mut preamble)?;
        ensure!(
            (1..=3).contains(&preamble[6]),
            Unsupported,
            "this is .npy version {}, and versions 1 to 3 can be read",
            preamble[6]
        );
        file.read_exact(&mut length[..if preamble[6] == 1 { 2 } else { 4 }])?;
        ensure!(u32::from_le_bytes(length) <= 1 << 20, Malformed, "the .npy header is too long; the file is damaged");
        let mut dictionary = vec![0; u32::from_le_bytes(length) as usize];
        file.read_exact(&mut dictionary)?;
        let dictionary = String::from_utf8_lossy(&dictionary);
        let descriptor = entry(&dictionary, "descr")?
            .strip_prefix(['\'', '"'])
            .and_then(|rest| rest.split(['\'', '"']).next())
            .unwrap_or_default();
        let sides = entry(&dictionary, "shape")?.trim_start_matches('(').split(')').next().unwrap_or_default();
        let sides = sides.split(',').map(|side| side.trim().trim_end_matches('L')).filter(|side| !side.is_empty());
        let shape: Vec<usize> = sides
            .map(str::parse)
            .collect::<Result<_, _>>()
            .map_err(|_| failure!(Malformed, "the .npy header's shape is damaged"))?;
        let fortran_order = entry(&dictionary, "fortran_order")?.starts_with("True");
        Ok(Self { descriptor: descriptor.into(), shape, fortran_order })
    }
}

/// The values of a file that holds a complex matrix, and `None` for any other.
pub fn complex_matrix(mut bytes: &[u8]) -> Result<Option<Array2<Complex>>> {
    let Description { descriptor, shape, fortran_order } = Description::read(&mut bytes)?;
    let kind = match descriptor.trim_start_matches(BYTE_ORDERS) {
        "c8" => Kind::F32,
        "c16" => Kind::F64,
        _ => return Ok(None),
    };
    let (height, width) = match shape[..] {
        [width] => (1, width),
        [height, width] => (height, width),
        _ => return Err(failure!(WrongKind, "a kernel has two dimensions, and this array has {}", shape.len())),
    };
    Header::new([width, height], 2, kind)?.check_claim(2 * kind.bits() as u64, bytes.len() as u64, 1)?;
    let mut parts = Array1::<f64>::zeros(2 * height * width);
    kind.decode(bytes, descriptor.starts_with('>'), 1, parts.view_mut());
    Ok(Some(Array2::from_shape_fn((height, width), |(y, x)| {
        let place = 2 * if fortran_order { x * height + y } else { y * width + x };
        Complex::new(parts[place], parts[place + 1])
    })))
}

impl NpyReader {
    pub fn new(mut file: File) -> Result<Self> {
        let Description { descriptor, shape, fortran_order } = Description::read(&mut file)?;
        let [pages, height, width, count] = match shape[..] {
            [width] => [1, 1, width, 1],
            [height, width] => [1, height, width, 1],
            [height, width, count @ ..=4] => [1, height, width, count],
            [pages, height, width] => [pages, height, width, 1],
            [pages, height, width, count] => [pages, height, width, count],
            _ => return Err(failure!(Unsupported, "the array has {} dimensions; reshape it to two", shape.len())),
        };
        let big_endian = descriptor.starts_with('>');
        let header = Header {
            pages,
            native: Native::Npy(shape, big_endian),
            ..Header::new([width, height], count, kind_of(&descriptor)?)?
        };
        let start = file.stream_position()?;
        ensure!(pages > 0, Malformed, "the array has no pages");
        header.check_claim((count * header.kind.bits()) as u64, (file.metadata()?.len() - start) / pages as u64, 1)?;
        Ok(Self { file, header, start, big_endian, fortran_order, page: 0 })
    }

    fn read_at(&mut self, sample: usize, bytes: &mut [u8]) -> Result<()> {
        self.file.seek(SeekFrom::Start(self.start + sample as u64 * self.header.kind.bytes() as u64))?;
        Ok(self.file.read_exact(bytes)?)
    }
}

impl Reader for NpyReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.page = page;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Header { size: [width, height], count, pages, kind, .. } = self.header;
        let mut planes = self.header.blank(rows.len());
        if self.fortran_order {
            let mut bytes = vec![0; ((rows.len() - 1) * pages + 1) * kind.bytes()];
            for column in 0..width * count {
                self.read_at((column * height + rows.start) * pages + self.page, &mut bytes)?;
                with_planes!(&mut planes, planes => {
                    kind.decode(&bytes, self.big_endian, pages, planes[column / width].column_mut(column % width))
                });
            }
        } else {
            let mut bytes = vec![0; width * count * kind.bytes()];
            for (y, row) in rows.enumerate() {
                self.read_at((self.page * height + row) * width * count, &mut bytes)?;
                kind.decode_pixels(&bytes, self.big_endian, &mut planes, 0..count, [0, y]);
            }
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        8 * self.header.size[0] * self.header.count
    }
}

fn preamble(kind: Kind, big_endian: bool, shape: &[usize]) -> Vec<u8> {
    let sides: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let descriptor = format!("{}{}{}", if big_endian { '>' } else { '<' }, &kind.to_string()[..1], kind.bytes());
    let dictionary = format!("{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({sides}), }}");
    // The samples start on a multiple of 64 bytes.
    let length = (10 + dictionary.len() + 1).next_multiple_of(64) - 10;
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), format!("{dictionary:<0$}\n", length - 1).as_bytes()].concat()
}

pub fn matrix_bytes(values: &Array2<f64>, kind: Kind) -> Vec<u8> {
    let mut bytes = preamble(kind, false, values.shape());
    kind.encode(&values.iter().copied().collect::<Vec<_>>(), false, &mut bytes);
    bytes
}

pub fn write(
    file: &mut (impl Write + Seek),
    header: &Header,
    pages: &mut dyn Pages,
    encoder: &mut Encoder,
) -> Result<()> {
    let [width, height] = header.size;
    let plain: Vec<usize> = [
        (header.pages > 1).then_some(header.pages),
        Some(height),
        Some(width),
        (header.count > 1).then_some(header.count),
    ]
    .into_iter()
    .flatten()
    .collect();
    let (shape, kind, big_endian) = match &header.native {
        Native::Npy(shape, big) if shape.iter().product::<usize>() == plain.iter().product::<usize>() => {
            (shape, header.kind, *big)
        }
        _ => (&plain, header.kind.as_float(), false),
    };
    let kind = encoder.asked.kind.unwrap_or(kind);
    // A float array marks its holes with NaN, unless it came with a marker that the user named.
    let keeps_marker = kind.range().is_some() || matches!(header.native, Native::Npy(..));
    let no_data = header.no_data.filter(|_| keeps_marker);
    let preamble = preamble(kind, big_endian, shape);
    file.write_all(&preamble)?;
    let mut values = Vec::new();
    let mut bytes = Vec::new();
    for page in 0..header.pages {
        let this = pages.turn_to(page)?;
        ensure!(
            (this.size, this.count) == (header.size, header.count),
            Unsupported,
            "the pages differ in size; write a TIFF"
        );
        pages.produce(&mut |first, strip| {
            let row_bytes = (width * header.count * kind.bytes()) as u64;
            file.seek(SeekFrom::Start(preamble.len() as u64 + (page * height + first) as u64 * row_bytes))?;
            let mapping = encoder.mapping(strip, kind.range(), no_data, 1.0);
            for y in 0..strip.size()[1] {
                encoder.row(strip, y, &mapping, &mut values);
                bytes.clear();
                kind.encode(&values, big_endian, &mut bytes);
                file.write_all(&bytes)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}
