//! Codes integers that are mostly zero, with run lengths and Huffman codes (Lim, §10.4.2).
//!
//! A symbol gives two bit counts: that of the length of a run of zeros, and that of the value that ends the run. The
//! remaining bits of both numbers follow uncoded. Large values come in clusters, so the previous two symbols select one
//! of several Huffman tables.

use super::bits::{Incoming, Outgoing, Reader, Writer};
use super::huffman::{self, Code};

/// The number of values in a segment. Each segment's size in bits is sent as side information, so a bit error corrupts
/// only its own segment. Shorter segments would limit the damage further, but cost more side information.
const SEGMENT: usize = 1 << 13;
/// The number of bit counts that a run length can have.
const RUN_SIZES: usize = SEGMENT.ilog2() as usize + 1;
/// The number of bit counts that a non-zero value can have.
const VALUE_SIZES: usize = 32;
/// The Huffman table to use, indexed by the sum of the previous two symbols' [`Symbol::activity`]. The thresholds were
/// fitted to photographs.
const TABLE_FOR: [usize; 19] = [0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4];
const TABLES: usize = 5;

/// A Huffman symbol: the bit counts of a run length and of the magnitude of the value that ends the run.
#[derive(Clone, Copy)]
struct Symbol {
    run_bits: u32,
    value_bits: u32,
}

impl Symbol {
    fn new(run: u32, value: i32) -> Self {
        let bits = |number: u32| u32::BITS - number.leading_zeros();
        Self { run_bits: bits(run), value_bits: bits(value.unsigned_abs()) }
    }

    fn index(self) -> usize {
        self.run_bits as usize * VALUE_SIZES + self.value_bits as usize - 1
    }

    fn of_index(index: usize) -> Self {
        Self { run_bits: (index / VALUE_SIZES) as u32, value_bits: (index % VALUE_SIZES) as u32 + 1 }
    }

    /// Measures how busy the data is at this symbol: from 0 for ±1 after a long run, to 9 for a large value after no
    /// run.
    fn activity(self) -> usize {
        (2 * (self.value_bits - 1).min(3) + 3u32.saturating_sub(self.run_bits)) as usize
    }
}

/// The activities of the last two symbols.
#[derive(Default)]
struct Context([usize; 2]);

impl Context {
    fn table(&self) -> usize {
        TABLE_FOR[self.0[0] + self.0[1]]
    }

    fn push(&mut self, symbol: Symbol) {
        self.0 = [self.0[1], symbol.activity()];
    }
}

/// Calls `take` with the table's index, the run length and the value of each symbol in a segment.
fn each_symbol(segment: &[i32], mut take: impl FnMut(usize, u32, i32)) {
    let mut context = Context::default();
    let mut run = 0;
    for &value in segment {
        if value == 0 {
            run += 1;
            continue;
        }
        take(context.table(), run, value);
        context.push(Symbol::new(run, value));
        run = 0;
    }
}

/// Writes a Huffman table as the differences between its codeword lengths, without the unused symbols at the end of
/// each row.
fn write_table(code: &Code, side: &mut Writer) {
    let rows: Vec<&[u32]> = code.lengths.chunks(VALUE_SIZES).collect();
    let used = |row: &[u32]| row.iter().rposition(|length| *length > 0).map_or(0, |last| last + 1);
    let count = rows.iter().rposition(|row| used(row) > 0).map_or(0, |last| last + 1);
    side.unsigned(count);
    let mut previous = 0;
    for row in &rows[..count] {
        side.unsigned(used(row));
        for &length in &row[..used(row)] {
            side.signed(length as i32 - previous);
            previous = length as i32;
        }
    }
}

fn read_table(side: &mut Reader) -> Code {
    let mut lengths = vec![0; RUN_SIZES * VALUE_SIZES];
    let mut previous = 0;
    for row in lengths.chunks_mut(VALUE_SIZES).take(side.unsigned()) {
        for length in row.iter_mut().take(side.unsigned()) {
            previous += side.signed();
            *length = previous as u32;
        }
    }
    Code::new(lengths)
}

/// Writes a number of `bits` bits without its leading 1.
fn write_low_bits(number: u32, bits: u32, data: &mut Writer) {
    let rest = bits.saturating_sub(1);
    data.put(u64::from(number) & ((1 << rest) - 1), rest);
}

fn read_low_bits(bits: u32, data: &mut Reader) -> usize {
    if bits == 0 { 0 } else { (1 << (bits - 1)) + data.get(bits - 1) as usize }
}

/// Codes `values`. The tables and the segments' sizes go into the side information, and the symbols into the data.
pub fn write(values: &[i32], Outgoing { side, data, .. }: &mut Outgoing) {
    let mut counts = vec![[0; RUN_SIZES * VALUE_SIZES]; TABLES];
    for segment in values.chunks(SEGMENT) {
        each_symbol(segment, |table, run, value| counts[table][Symbol::new(run, value).index()] += 1);
    }
    let codes: Vec<Code> = counts.iter().map(|counts| Code::new(huffman::lengths(counts))).collect();
    codes.iter().for_each(|code| write_table(code, side));
    for segment in values.chunks(SEGMENT) {
        let start = data.bit_count();
        each_symbol(segment, |table, run, value| {
            let symbol = Symbol::new(run, value);
            codes[table].write(symbol.index(), data);
            write_low_bits(run, symbol.run_bits, data);
            write_low_bits(value.unsigned_abs(), symbol.value_bits, data);
            data.flag(value < 0);
        });
        side.unsigned(data.bit_count() - start);
    }
}

/// Decodes `count` values. If a segment is damaged beyond reading, the rest of it stays zero.
pub fn read(count: usize, Incoming { side, data }: &mut Incoming) -> Vec<i32> {
    let codes: Vec<Code> = (0..TABLES).map(|_| read_table(side)).collect();
    let mut values = vec![0; count];
    for segment in values.chunks_mut(SEGMENT) {
        let end = data.position + side.unsigned();
        let mut context = Context::default();
        let mut place = 0;
        while data.position < end {
            let Some(symbol) = codes[context.table()].read(data).map(Symbol::of_index) else { break };
            place += read_low_bits(symbol.run_bits, data);
            let Some(value) = segment.get_mut(place) else { break };
            *value = read_low_bits(symbol.value_bits, data) as i32 * if data.flag() { -1 } else { 1 };
            context.push(symbol);
            place += 1;
        }
        data.position = end;
    }
    values
}

/// Codes `values` like [`write()`], but wholly into the side information. It is meant for differences that are summed,
/// where one bit error would corrupt all later values.
pub fn write_protected(values: &[i32], side: &mut Writer) {
    let mut own = Outgoing::default();
    write(values, &mut own);
    side.unsigned(own.side.bit_count());
    side.append(&own.side);
    side.append(&own.data);
}

pub fn read_protected(count: usize, side: &mut Reader) -> Vec<i32> {
    let table_bits = side.unsigned();
    let mut own = Incoming { side: side.clone(), data: side.clone() };
    own.data.position += table_bits;
    let values = read(count, &mut own);
    *side = own.data;
    values
}

/// Returns the indices of a plane's samples in an order that keeps neighbours together. The scan crosses each strip of
/// rows from left to right, going alternately down and up its columns.
pub fn scan_order([width, height]: [usize; 2]) -> Vec<usize> {
    const STRIP_ROWS: usize = 8;
    let mut order = Vec::with_capacity(width * height);
    for top in (0..height).step_by(STRIP_ROWS) {
        let rows = STRIP_ROWS.min(height - top);
        for x in 0..width {
            let row = |step: usize| top + if x % 2 == 0 { step } else { rows - 1 - step };
            order.extend((0..rows).map(|step| row(step) * width + x));
        }
    }
    order
}
