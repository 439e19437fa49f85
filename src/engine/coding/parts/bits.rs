//! Streams of bits, with the most significant bit first.

/// The bytes that hold the length of the side information.
const PREFIX: usize = 4;

#[derive(Clone, Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// The bits that do not fill a byte yet are the lowest `pending` of these.
    buffer: u64,
    pending: u32,
}

impl Writer {
    /// Writes the lowest `count` bits of `value`, which has no others. `count` is at most 56.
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

    /// An exponential Golomb code, which is short for small numbers.
    pub fn unsigned(&mut self, value: usize) {
        let length = (value + 1).ilog2();
        self.put(0, length);
        self.put(value as u64 + 1, length + 1);
    }

    pub fn signed(&mut self, value: i32) {
        self.unsigned(2 * value.unsigned_abs() as usize - usize::from(value > 0));
    }

    /// Writes a number in single precision, and returns what the reader will get.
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

/// It reads zeros beyond the end, so that a damaged stream cannot make it fail.
#[derive(Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// In bits.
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

/// What an encoder writes.
#[derive(Clone, Default)]
pub struct Outgoing {
    pub side: Writer,
    pub data: Writer,
    /// What it has found out, for the user.
    pub note: Option<String>,
}

impl Outgoing {
    /// Includes what [`Self::into_bytes`] can add.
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

/// What a decoder reads.
pub struct Incoming<'a> {
    pub side: Reader<'a>,
    pub data: Reader<'a>,
}

impl<'a> Incoming<'a> {
    /// The index of the first byte of data.
    pub fn data_start(bytes: &[u8]) -> usize {
        PREFIX + Reader::new(bytes).get(8 * PREFIX as u32) as usize
    }

    pub fn new(bytes: &'a [u8]) -> Self {
        let (side, data) = bytes.split_at(Self::data_start(bytes));
        Self { side: Reader::new(&side[PREFIX..]), data: Reader::new(data) }
    }
}
