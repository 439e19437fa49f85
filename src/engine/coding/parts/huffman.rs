//! Huffman codes (Huffman, 1952; Lim, §10.2), in the canonical form, which the lengths of the codewords fully
//! determine.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bits::{Reader, Writer};

/// Returns the length of each symbol's codeword, given how often each symbol occurs. An unused symbol has the length 0.
pub fn lengths(counts: &[u64]) -> Vec<u32> {
    let used = || (0..counts.len()).filter(|symbol| counts[*symbol] > 0);
    let mut queue: BinaryHeap<_> = used().map(|symbol| Reverse((counts[symbol], symbol))).collect();
    let mut parents: Vec<Option<usize>> = vec![None; counts.len()];
    while let (Some(Reverse(first)), Some(Reverse(second))) = (queue.pop(), queue.pop()) {
        let merged = parents.len();
        parents.push(None);
        parents[first.1] = Some(merged);
        parents[second.1] = Some(merged);
        queue.push(Reverse((first.0 + second.0, merged)));
    }
    let mut lengths = vec![0; counts.len()];
    for symbol in used() {
        let depth = std::iter::successors(parents[symbol], |node| parents[*node]).count();
        lengths[symbol] = depth.max(1) as u32;
    }
    lengths
}

/// A canonical Huffman code. `lengths` and `words` are indexed by symbol.
pub struct Code {
    pub lengths: Vec<u32>,
    words: Vec<u64>,
    /// The symbols in the order of their codewords.
    sorted: Vec<usize>,
    /// The number of codewords of each length, from 1 bit upward.
    length_counts: Vec<u64>,
}

impl Code {
    pub fn new(lengths: Vec<u32>) -> Self {
        let mut sorted: Vec<usize> = (0..lengths.len()).filter(|symbol| lengths[*symbol] > 0).collect();
        sorted.sort_by_key(|symbol| lengths[*symbol]);
        let mut words = vec![0; lengths.len()];
        let mut length_counts = Vec::new();
        let mut next = 0;
        for &symbol in &sorted {
            let length = lengths[symbol] as usize;
            next <<= length - length_counts.len();
            length_counts.resize(length, 0);
            length_counts[length - 1] += 1;
            words[symbol] = next;
            next += 1;
        }
        Self { lengths, words, sorted, length_counts }
    }

    pub fn write(&self, symbol: usize, writer: &mut Writer) {
        writer.put(self.words[symbol], self.lengths[symbol]);
    }

    /// Reads one symbol. Returns `None` if the bits match no codeword.
    pub fn read(&self, reader: &mut Reader) -> Option<usize> {
        let mut offset = 0;
        let mut shorter = 0;
        for &count in &self.length_counts {
            offset = 2 * offset + u64::from(reader.flag());
            if offset < count {
                return Some(self.sorted[(shorter + offset) as usize]);
            }
            offset -= count;
            shorter += count;
        }
        None
    }
}
