//! Decodes CCITT T.4 and T.6 fax compression, using the `fax` crate's code tables. White is 0.

use std::convert::Infallible;

use fax::BitReader;
use fax::maps::{Mode, black, mode, white};

#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    /// Modified Huffman run lengths, with each row starting on a byte boundary.
    Runs,
    /// T.4, in which each row follows an end-of-line code. If `allows_2d` is set, a bit then says whether the row is
    /// coded relative to the one above.
    Group3 {
        allows_2d: bool,
    },
    Group4,
}

/// A bit reader that pads the data with zeros, because looking up a code word reads more bits than it has.
struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl BitReader for Bits<'_> {
    type Error = Infallible;

    fn peek(&self, count: u8) -> Option<u16> {
        let byte = |index: usize| u32::from(self.bytes.get(self.at / 8 + index).copied().unwrap_or(0));
        let window = byte(0) << 24 | byte(1) << 16 | byte(2) << 8;
        (self.at < 8 * self.bytes.len()).then(|| (u64::from(window << (self.at % 8)) >> (32 - count)) as u16)
    }

    fn consume(&mut self, count: u8) -> Result<(), Infallible> {
        self.at += usize::from(count);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        (self.at.next_multiple_of(8) - self.at) as u8
    }
}

impl Bits<'_> {
    fn bit(&mut self) -> Option<bool> {
        let bit = self.peek(1)?;
        self.at += 1;
        Some(bit == 1)
    }

    /// Reads one run length: any make-up codes, and then a terminating code, which is below 64.
    fn run(&mut self, is_black: bool) -> Option<usize> {
        let mut length = 0;
        loop {
            let part = if is_black { black::decode(self) } else { white::decode(self) }?;
            length += usize::from(part);
            if part < 64 {
                return Some(length);
            }
        }
    }

    /// Decodes a row of run lengths, and returns the positions at which the colour changes.
    fn row_1d(&mut self, width: usize) -> Option<Vec<usize>> {
        let mut changes = Vec::new();
        let mut at = 0;
        while at < width {
            at += self.run(changes.len() % 2 == 1)?;
            changes.push(at);
        }
        Some(changes)
    }

    /// Decodes a row that is coded relative to `above`. Both rows are lists of the positions at which the colour
    /// changes.
    fn row_2d(&mut self, width: usize, above: &[usize]) -> Option<Vec<usize>> {
        let mut changes: Vec<usize> = Vec::new();
        // The position decoded so far (a0 in T.4). `None` is just before the first pixel.
        let mut reached = None;
        while reached < Some(width) {
            let further = above.partition_point(|change| Some(*change) <= reached);
            let opposite = further + (further + changes.len()) % 2;
            let change_above = |index: usize| above.get(index).copied().unwrap_or(width);
            match mode::decode(self)? {
                Mode::Pass => {
                    reached = Some(change_above(opposite + 1));
                    continue;
                }
                Mode::Vertical(shift) => changes
                    .push(change_above(opposite).checked_add_signed(shift.into()).filter(|at| Some(*at) >= reached)?),
                Mode::Horizontal => {
                    let first = reached.unwrap_or(0) + self.run(changes.len() % 2 == 1)?;
                    changes.extend([first, first + self.run(changes.len().is_multiple_of(2))?]);
                }
                Mode::Extension | Mode::EOF => return None,
            }
            reached = changes.last().copied();
        }
        Some(changes)
    }
}

/// Decodes an image into rows of packed bits. Returns `None` if the data is damaged or truncated.
pub fn decode(bytes: &[u8], coding: Coding, [width, height]: [usize; 2]) -> Option<Vec<u8>> {
    let mut bits = Bits { bytes, at: 0 };
    let mut packed = Vec::new();
    let mut changes = Vec::new();
    for _ in 0..height {
        let mut is_2d = coding == Coding::Group4;
        match coding {
            Coding::Runs => bits.at = bits.at.next_multiple_of(8),
            Coding::Group3 { allows_2d } => {
                if bits.peek(11)? == 0 {
                    while !bits.bit()? {}
                }
                is_2d = allows_2d && !bits.bit()?;
            }
            Coding::Group4 => {}
        }
        changes = if is_2d { bits.row_2d(width, &changes)? } else { bits.row_1d(width)? };
        let mut row = vec![0; width.div_ceil(8)];
        for x in changes.chunks(2).flat_map(|run| run[0]..run.get(1).map_or(width, |end| width.min(*end))) {
            row[x / 8] |= 0x80 >> (x % 8);
        }
        packed.extend(row);
    }
    (bits.at <= 8 * bytes.len()).then_some(packed)
}
