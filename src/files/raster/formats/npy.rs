//! Reads and writes NumPy's .npy files. A short last axis is the channels, the two axes before it are the image, and
//! any others are pages.

use std::io::Read;

use ndarray::{Array1, Array2};

use super::array::{ArrayReader, ArrayWriter, Order};
use super::output::Output;
use crate::engine::limits::KERNEL_SIDE;
use crate::engine::numeric::Complex;
use crate::engine::run::PageAxis;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::Storage;
use crate::files::raster::{Header, Kind, ReadOptions, Reader};
use crate::files::source::Source;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const BYTE_ORDERS: [char; 4] = ['<', '>', '|', '='];
/// Heuristic limits on the length of a last axis that is read as channels. Up to the first limit (RGBA) it always is.
/// Up to the second it is if both sides of the image are at least twice as long.
const CHANNEL_LIMITS: [usize; 2] = [4, 16];
/// A generous limit on the header's length in bytes, in case the file is damaged.
const LONGEST_HEADER: u64 = 1 << 20;
const UNSUPPORTED_TYPE: &str = "the array's type is not a real number of up to 64 bits; convert it with astype(float)";

struct Native {
    shape: Vec<usize>,
    big_endian: bool,
}

impl Native {
    /// Returns the input's shape with the new image size and number of frames, or `None` if that shape would not be
    /// read back as the same pages and channels.
    fn shape_for(&self, header: &Header) -> Option<Vec<usize>> {
        let has_channels = ends_in_channels(&self.shape);
        let mut shape = self.shape.clone();
        for (side, new) in shape.iter_mut().rev().skip(has_channels.into()).zip(header.size) {
            *side = new;
        }
        match header.retiming {
            Some(retiming) if retiming.count == 1 => drop(shape.remove(retiming.axis)),
            Some(retiming) => shape[retiming.axis] = retiming.count,
            None => {}
        }
        let has_all_samples = shape.iter().product::<usize>() as u64 == header.samples() * header.pages as u64;
        (has_all_samples && ends_in_channels(&shape) == has_channels).then_some(shape)
    }
}

pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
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
                "the array is complex, which only a kernel may be; save its .real and its .imag, and filter each"
            ));
        }
        _ => return Err(failure!(Unsupported, "{UNSUPPORTED_TYPE}")),
    })
}

/// The contents of a .npy header.
struct NpyHeader {
    /// NumPy's type code, including the byte order, such as `<f4`.
    descriptor: String,
    shape: Vec<usize>,
    fortran_order: bool,
}

impl NpyHeader {
    fn read(file: &mut impl Read) -> Result<Self> {
        let mut preamble = [0; 8];
        let mut length = [0; 4];
        file.read_exact(&mut preamble)?;
        ensure!(
            (1..=3).contains(&preamble[6]),
            Unsupported,
            "this is .npy version {}, but only versions 1 to 3 can be read",
            preamble[6]
        );
        file.read_exact(&mut length[..if preamble[6] == 1 { 2 } else { 4 }])?;
        ensure!(
            u64::from(u32::from_le_bytes(length)) < LONGEST_HEADER,
            Malformed,
            "the .npy header is too long; the file is damaged"
        );
        let mut dictionary = Vec::new();
        file.take(u32::from_le_bytes(length).into()).read_to_end(&mut dictionary)?;
        let mut dictionary = String::from_utf8_lossy(&dictionary).into_owned();
        // Only a structured type has more than two opening brackets. Reject it early, because deep nesting makes the
        // parser very slow.
        ensure!(dictionary.matches(['[', '(', '{']).count() <= 2, Unsupported, "{UNSUPPORTED_TYPE}");
        // Python 2 wrote integers with a suffix, as in `3L`.
        for digit in '0'..='9' {
            dictionary = dictionary.replace(&format!("{digit}L"), &digit.to_string());
        }
        let dictionary =
            format!("{}\n", dictionary.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0'));
        let plain = [MAGIC, &[3, 0], &(dictionary.len() as u32).to_le_bytes(), dictionary.as_bytes()].concat();
        let header = ndarray_npy::npy::header::Header::from_reader(&mut &plain[..]).map_err(|_| {
            failure!(Malformed, "the .npy header needs a `descr`, a `fortran_order` and a `shape`; the file is damaged")
        })?;
        let descriptor = header.type_descriptor.as_string().cloned().unwrap_or_default();
        Ok(Self { descriptor, shape: header.shape, fortran_order: header.layout.is_fortran() })
    }
}

/// Reads a kernel, which may be complex, from the bytes of a .npy file.
pub fn matrix(mut bytes: &[u8]) -> Result<Array2<Complex>> {
    let NpyHeader { descriptor, shape, fortran_order } = NpyHeader::read(&mut bytes)?;
    let (kind, parts) = match descriptor.trim_start_matches(BYTE_ORDERS) {
        "c8" => (Kind::F32, 2),
        "c16" => (Kind::F64, 2),
        real => (kind_of(real)?, 1),
    };
    let (height, width) = match shape[..] {
        [width] => (1, width),
        [height, width] | [height, width, 1] | [1, height, width] => (height, width),
        _ => return Err(failure!(WrongKind, "a kernel has two dimensions, and this array has {}", shape.len())),
    };
    Header::new([width, height], parts, kind)?.check_claim((parts * kind.bits()) as u64, bytes.len() as u64, 1)?;
    ensure!(
        width.max(height) <= KERNEL_SIDE,
        TooLarge,
        "the array is {width}×{height}, and a kernel's side is {KERNEL_SIDE} at most; is it the image?"
    );
    let mut numbers = Array1::<f64>::zeros(parts * height * width);
    kind.decode(bytes, descriptor.starts_with('>'), 1, numbers.view_mut());
    Ok(Array2::from_shape_fn((height, width), |(y, x)| {
        let index = parts * if fortran_order { x * height + y } else { y * width + x };
        Complex::new(numbers[index], if parts == 2 { numbers[index + 1] } else { 0.0 })
    }))
}

/// Whether the last axis of `shape` is read as channels.
fn ends_in_channels(shape: &[usize]) -> bool {
    matches!(*shape, [.., height, width, last] if last <= CHANNEL_LIMITS[0] || (last <= CHANNEL_LIMITS[1] && 2 * last <= height.min(width)))
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let front = source.bytes(0, source.length.min(LONGEST_HEADER))?;
    let mut rest = &front[..];
    let NpyHeader { descriptor, shape, fortran_order } = NpyHeader::read(&mut rest)?;
    let (count, image) =
        if ends_in_channels(&shape) { (shape[shape.len() - 1], &shape[..shape.len() - 1]) } else { (1, &shape[..]) };
    let (leading, size) = match *image {
        [] => return Err(failure!(Unsupported, "the array is a single number; reshape it to two dimensions")),
        [width] => (&[][..], [width, 1]),
        [ref leading @ .., height, width] => (leading, [width, height]),
    };
    let mut header = Header::new(size, count, kind_of(&descriptor)?)?;
    header.pages = leading.iter().fold(1, |pages: usize, side| pages.saturating_mul(*side));
    header.page_axes = leading.iter().copied().map(PageAxis::unknown).collect();
    if reading.axes.is_none() && (header.pages > 1 || count > CHANNEL_LIMITS[0]) {
        let [width, height] = size;
        let axes = if image.len() < shape.len() {
            "the last axis is taken as channels, and the two before it"
        } else {
            "the last two axes"
        };
        header.note(format!("of the shape {shape:?}, {axes} are filtered, as {height} rows by {width} columns"));
    }
    let order = if fortran_order { Order::Columns(leading.to_vec()) } else { Order::Rows };
    let big_endian = descriptor.starts_with('>');
    header.shape = Some(shape.clone());
    header.keep(Native { shape, big_endian });
    ArrayReader::open(source, header, (front.len() - rest.len()) as u64, big_endian, order)
}

/// Returns the bytes of a version 1.0 header.
fn preamble(kind: Kind, big_endian: bool, shape: &[usize]) -> Vec<u8> {
    let sides: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let descriptor = format!("{}{}{}", if big_endian { '>' } else { '<' }, &kind.to_string()[..1], kind.bytes());
    let dictionary = format!("{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({sides}), }}");
    // The format pads the header so that the samples start at a multiple of 64 bytes. The magic, version and length
    // take 10.
    let length = (10 + dictionary.len() + 1).next_multiple_of(64) - 10;
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), format!("{dictionary:<0$}\n", length - 1).as_bytes()].concat()
}

pub fn matrix_bytes(values: &Array2<f64>, kind: Kind) -> Vec<u8> {
    let mut bytes = preamble(kind, false, values.shape());
    kind.encode(&values.iter().copied().collect::<Vec<_>>(), false, &mut bytes);
    bytes
}

pub fn write(output: &mut Output) -> Result<()> {
    let header = output.header;
    let [width, height] = header.size;
    let shape_with = |before: Option<usize>, after: Option<usize>| -> Vec<usize> {
        [(header.pages > 1).then_some(header.pages), before, Some(height), Some(width), after]
            .into_iter()
            .flatten()
            .collect()
    };
    let channels = (header.count > 1).then_some(header.count);
    let mut shape = shape_with(None, channels);
    let own_shape = header.native::<Native>().and_then(|native| native.shape_for(header));
    let native = header.native::<Native>().filter(|_| own_shape.is_some());
    // Put the channels before the rows if a last axis of that length would not be read back as channels.
    let is_planar = native.is_none() && channels.is_some() && !ends_in_channels(&shape);
    if let Some(own_shape) = own_shape {
        shape = own_shape;
    } else if is_planar {
        shape = shape_with(channels, None);
        output.encoder.note(&format!("the bands come before the rows, in the shape {shape:?}"));
    }
    if native.is_none() && (is_planar || channels.is_none()) && ends_in_channels(&shape) {
        shape.push(1);
    }
    let own = if header.origin == "npy" { header.kind } else { header.unpacked_kind().as_float() };
    let mut storage = Storage::new(output.encoder.asked.kind.unwrap_or(own), header);
    // A float array marks holes with NaN, unless the input was .npy and the user gave it a no-data value.
    storage.no_data = storage.no_data.filter(|_| storage.range.is_some() || native.is_some());
    let big_endian = native.is_some_and(|native| native.big_endian);
    let preamble = preamble(storage.kind, big_endian, &shape);
    output.file.write_all(&preamble)?;
    ArrayWriter { start: preamble.len() as u64, big_endian, is_planar, storage: &storage, statistics: None }
        .write(output)
        .map(drop)
}
