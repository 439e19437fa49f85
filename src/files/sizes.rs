//! Refuses text that holds too many numbers. Counting them takes a small part of the time and memory that parsing would.

use crate::engine::limits::{DOCUMENT_NUMBERS, KERNEL_SIDE};
use crate::engine::{Result, ensure};

/// A kernel's table may have this many numbers for each cell of the largest kernel. A decimal comma makes two
/// numbers of one, and labels and comments add some more.
const NUMBERS_A_CELL: usize = 3;
/// No list of plain numbers in a design or a filter is longer than a kernel's side, with room to spare.
const LONGEST_LIST: usize = 2 * KERNEL_SIDE;

/// Whether `bytes`, in any encoding of text, hold more than `most` numbers.
fn has_more_numbers_than(bytes: &[u8], most: usize) -> bool {
    let mut is_in_a_number = false;
    // UTF-16 has a zero beside each digit.
    let mut starts = bytes.iter().filter(|byte| **byte != 0).filter(|byte| {
        let was_in_a_number = is_in_a_number;
        is_in_a_number = byte.is_ascii_digit() || (was_in_a_number && b".eE+-".contains(byte));
        is_in_a_number && !was_in_a_number
    });
    bytes.len() > most && starts.nth(most).is_some()
}

pub fn check_document(bytes: &[u8]) -> Result<()> {
    ensure!(
        !has_more_numbers_than(bytes, DOCUMENT_NUMBERS),
        TooLarge,
        "it has over {DOCUMENT_NUMBERS} numbers, the limit for a design, a filter or a matrix, and a kernel's side is \
         {KERNEL_SIDE} at most; is it the image?"
    );
    Ok(())
}

pub fn check_table(text: &str) -> Result<()> {
    ensure!(
        !has_more_numbers_than(text.as_bytes(), NUMBERS_A_CELL * KERNEL_SIDE * KERNEL_SIDE),
        TooLarge,
        "it has too many numbers for a kernel, whose side is {KERNEL_SIDE} at most; is it the image?"
    );
    Ok(())
}

pub fn check_json(text: &str) -> Result<()> {
    let lists = text.split('[').skip(1).filter_map(|rest| rest.split([']', '{', '"']).next());
    let longest = lists.map(|list| list.bytes().filter(|byte| *byte == b',').count() + 1).max().unwrap_or(0);
    ensure!(
        longest <= LONGEST_LIST,
        TooLarge,
        "it has a row of {longest} numbers, and a kernel's side is {KERNEL_SIDE} at most; is it the image?"
    );
    Ok(())
}
