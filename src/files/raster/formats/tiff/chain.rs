//! The chain of a TIFF's directories, and a view of the file that makes the decoder leave the samples alone.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use crate::engine::{Result, ensure};

pub struct Directory {
    /// Its place in the file's chain.
    pub index: usize,
    pub photometric: u16,
}

/// The file, with every photometric interpretation reading as plain grey. The decoder then hands over all samples
/// as stored; otherwise it refuses palettes, inverts some images and drops extra bands.
pub struct AsStored {
    file: BufReader<File>,
    position: u64,
    /// Places in the file, in order, with the bytes to put there.
    patches: Vec<(u64, u8)>,
}

impl Read for AsStored {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.position;
        let count = self.file.read(buffer)?;
        self.position += count as u64;
        let patches = &self.patches[self.patches.partition_point(|(place, _)| *place < start)..];
        for (place, byte) in patches.iter().take_while(|(place, _)| *place < self.position) {
            buffer[(place - start) as usize] = *byte;
        }
        Ok(count)
    }
}

impl Seek for AsStored {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

impl AsStored {
    /// Walks the chain of directories. Overviews and masks are not pages.
    pub fn new(file: File) -> Result<(Self, Vec<Directory>)> {
        let mut file = BufReader::new(file);
        let mut magic = [0; 4];
        file.read_exact(&mut magic)?;
        let big_endian = magic[0] == b'M';
        let word = if magic.contains(&b'+') { 8 } else { 4 };
        let number = |bytes: &[u8]| {
            let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
            if big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
        };
        let mut read = |at: u64, length: usize| {
            let mut bytes = vec![0; length];
            file.seek(SeekFrom::Start(at.min(1 << 60)))?;
            file.read_exact(&mut bytes)?;
            std::io::Result::Ok(bytes)
        };
        let mut pages = Vec::new();
        let mut patches = Vec::new();
        let mut seen = HashSet::new();
        let count_bytes = if word == 8 { 8 } else { 2 };
        let entry_bytes = 4 + 2 * word;
        let mut next = number(&read(word as u64, word)?);
        while next != 0 {
            ensure!(seen.insert(next), Malformed, "the TIFF's pages run in a circle; it is damaged");
            let count = number(&read(next, count_bytes)?).min(1 << 16) as usize;
            let first = next + count_bytes as u64;
            let entries = read(first, count * entry_bytes + word)?;
            let mut photometric = 1;
            let mut subfile = 0;
            for (index, entry) in entries.chunks_exact(entry_bytes).enumerate() {
                let value = &entry[4 + word..][..if number(&entry[2..4]) == 3 { 2 } else { 4 }];
                match number(&entry[..2]) {
                    254 => subfile = number(value),
                    262 => {
                        photometric = number(value) as u16;
                        let at = first + (index * entry_bytes + 4 + word) as u64;
                        let lowest = if big_endian { value.len() - 1 } else { 0 };
                        patches.extend((0..value.len()).map(|i| (at + i as u64, u8::from(i == lowest))));
                    }
                    _ => {}
                }
            }
            if subfile & 0b101 == 0 {
                pages.push(Directory { index: seen.len() - 1, photometric });
            }
            next = number(&entries[count * entry_bytes..]);
        }
        ensure!(!pages.is_empty(), Malformed, "the TIFF holds no image");
        patches.sort_unstable();
        file.rewind()?;
        Ok((Self { file, position: 0, patches }, pages))
    }
}
