//! Streams of bits, with the most significant bit first.

/// The size in bytes of the prefix that gives the length of the side information.
const PREFIX: usize = 4;

/// Writes a bit stream into memory.
#[derive(Clone, Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// The lowest `pending` bits of this buffer have been written, but do not yet fill a byte.
    buffer: u64,
    pending: u32,
}

impl Writer {
    /// Writes `value` in `count` bits. The value must fit in them, and `count` must be at most 56.
    pub fn put(&mut self, value: u64, count: u32) {
        self.buffer = (self.buffer << count) | value;
        self.pending += count;
        while self.pending >= 8 {
            self.pending -= 8;
            self.bytes.push((self.buffer >> self.pending) as u8);
        }
    }

    pub fn flag(&mut self, flag: bool) {
        self.put(flag.into(), 1);
    }

    /// Writes an exponential Golomb code, which is short for small numbers.
    pub fn unsigned(&mut self, value: usize) {
        let length = (value + 1).ilog2();
        self.put(0, length);
        self.put(value as u64 + 1, length + 1);
    }

    /// Writes a signed exponential Golomb code, which numbers the values in the order 0, 1, −1, 2, −2 and so on.
    pub fn signed(&mut self, value: i32) {
        self.unsigned(2 * value.unsigned_abs() as usize - usize::from(value > 0));
    }

    /// Writes a number in single precision, and returns it as it will be read.
    pub fn float(&mut self, value: f64) -> f64 {
        self.put((value as f32).to_bits().into(), 32);
        f64::from(value as f32)
    }

    pub fn double(&mut self, value: f64) {
        self.put(value.to_bits() >> 32, 32);
        self.put(value.to_bits() & u64::from(u32::MAX), 32);
    }

    pub fn bit_count(&self) -> usize {
        8 * self.bytes.len() + self.pending as usize
    }

    pub fn append(&mut self, other: &Self) {
        for byte in &other.bytes {
            self.put((*byte).into(), 8);
        }
        self.put(other.buffer & ((1 << other.pending) - 1), other.pending);
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        self.put(0, (8 - self.pending) % 8);
        self.bytes
    }
}

/// Reads a bit stream. It reads zeros beyond the end, so that a damaged stream cannot make it fail.
#[derive(Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// The index of the next bit to read.
    pub position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn flag(&mut self) -> bool {
        let byte = self.bytes.get(self.position / 8).copied().unwrap_or(0);
        let bit = (byte >> (7 - self.position % 8)) & 1;
        self.position += 1;
        bit == 1
    }

    pub fn get(&mut self, count: u32) -> u64 {
        (0..count).fold(0, |value, _| 2 * value + u64::from(self.flag()))
    }

    pub fn unsigned(&mut self) -> usize {
        /// The limit on a code's leading zeros, so that the search ends in a damaged stream.
        const LONGEST: u32 = 56;
        let length = (0..LONGEST).find(|_| self.flag()).unwrap_or(0);
        ((1 << length) + self.get(length) - 1) as usize
    }

    pub fn signed(&mut self) -> i32 {
        let code = self.unsigned();
        code.div_ceil(2) as i32 * if code % 2 == 1 { 1 } else { -1 }
    }

    pub fn float(&mut self) -> f64 {
        f32::from_bits(self.get(32) as u32).into()
    }

    pub fn double(&mut self) -> f64 {
        f64::from_bits(self.get(64))
    }
}

/// An encoder's output: the side information and the data.
#[derive(Clone, Default)]
pub struct Outgoing {
    pub side: Writer,
    pub data: Writer,
    /// A note for the user on what the encoder found, such as a fitted predictor.
    pub note: Option<String>,
}

impl Outgoing {
    /// Returns the stream's length in bits, including the prefix and the padding that [`Self::into_bytes`] adds.
    pub fn bit_count(&self) -> usize {
        8 * PREFIX + self.side.bit_count().next_multiple_of(8) + self.data.bit_count().next_multiple_of(8)
    }

    pub fn append(&mut self, other: Self) {
        self.side.append(&other.side);
        self.data.append(&other.data);
        self.note = self.note.take().or(other.note);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        let side = self.side.into_bytes();
        [&(side.len() as u32).to_be_bytes()[..], &side, &self.data.into_bytes()].concat()
    }
}

/// A decoder's input: the side information and the data.
pub struct Incoming<'a> {
    pub side: Reader<'a>,
    pub data: Reader<'a>,
}

impl<'a> Incoming<'a> {
    /// Returns the index of the first byte of data, which follows the side information.
    pub fn data_start(bytes: &[u8]) -> usize {
        PREFIX + Reader::new(bytes).get(8 * PREFIX as u32) as usize
    }

    pub fn new(bytes: &'a [u8]) -> Self {
        let (side, data) = bytes.split_at(Self::data_start(bytes));
        Self { side: Reader::new(&side[PREFIX..]), data: Reader::new(data) }
    }
}
