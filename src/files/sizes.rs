//! Rejects text that contains too many numbers. Counting them takes far less time and memory than parsing them.

use crate::engine::limits::{DOCUMENT_NUMBERS, KERNEL_SIDE};
use crate::engine::{Result, ensure};

/// The numbers allowed in a table per cell of the largest kernel. A decimal comma makes one number count as two, and
/// labels and comments add more.
const NUMBERS_PER_CELL: usize = 3;
/// The longest list of plain numbers allowed in a design or a filter. No valid list is longer than a kernel's side, and
/// the factor of 2 is a margin.
const LONGEST_LIST: usize = 2 * KERNEL_SIDE;

/// Whether `bytes`, in any text encoding, contain more than `limit` numbers.
fn has_more_numbers_than(bytes: &[u8], limit: usize) -> bool {
    let mut is_in_a_number = false;
    // Skip zero bytes, because UTF-16 has one beside each digit.
    let mut starts = bytes.iter().filter(|byte| **byte != 0).filter(|byte| {
        let was_in_a_number = is_in_a_number;
        is_in_a_number = byte.is_ascii_digit() || (was_in_a_number && b".eE+-".contains(byte));
        is_in_a_number && !was_in_a_number
    });
    bytes.len() > limit && starts.nth(limit).is_some()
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
        !has_more_numbers_than(text.as_bytes(), NUMBERS_PER_CELL * KERNEL_SIDE * KERNEL_SIDE),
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
