//! Reads kernels that are written as MATLAB, NumPy or C code, with one small grammar for all three.

mod dialect;
mod expressions;
mod functions;
mod lists;
mod reader;
mod statements;
mod tokens;
mod value;

use dialect::{Dialect, before_comment};
use reader::Reader;

use super::parsed::{Parsed, title_note};
use super::table;
use crate::engine::Result;

/// The most bytes of memory that parsing needs per byte of text. In the worst case, a digit and a comma become two
/// tokens and an array of their own.
pub const GROWTH: u64 = 128;

/// Returns whether the text is code, which it is if code comes before any plain row of numbers. Brackets alone do not
/// decide it, since a title such as `Depth [m]` may have them too.
pub fn is_in(text: &str) -> bool {
    let mut has_brackets = false;
    for line in text.lines().map(before_comment) {
        let count = |marks: [char; 3]| line.matches(marks).count();
        let opened = count(['[', '{', '(']);
        let is_assigned = line.split_once('=').is_some_and(|(_, value)| value.contains(['[', '{']));
        let starts_list = line.strip_prefix(['[', '{']).is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
        if is_assigned || starts_list || opened > count([']', '}', ')']) {
            return true;
        }
        if opened == 0 && !line.contains(['=', '*']) && table::is_mostly_numbers(line) {
            return false;
        }
        has_brackets |= opened > 0;
    }
    has_brackets
}

fn is_import(line: &str) -> bool {
    line.starts_with("import ") || line.starts_with("from ") && line.contains(" import ")
}

/// Returns whether a line is prose: it starts with two words, or is a single word.
fn is_title(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let is_word = |word: &str| word.trim_end_matches([':', ',', '.']).chars().all(|c| c.is_alphanumeric() || c == '-');
    let starts_with_word = words.next().is_some_and(is_word) && line.starts_with(char::is_alphabetic);
    let goes_on = words.next().is_none_or(|word| word.trim_start_matches('(').starts_with(char::is_alphanumeric));
    starts_with_word && goes_on && !line.contains(['=', '{', '*', '/']) && !line.ends_with(';')
}

pub fn parse(text: &str) -> Result<Parsed> {
    let mut titles = Vec::new();
    let mut code = text;
    let mut first_line = 1;
    while let Some((line, rest)) = code.split_once('\n') {
        let line = line.trim().trim_start_matches(['>', ' ']);
        if is_title(line) && !is_import(line) {
            titles.push(line);
        } else if !line.is_empty() && !is_import(line) && !line.starts_with("# ") {
            break;
        }
        code = rest;
        first_line += 1;
    }
    let has_imports = text.lines().any(is_import);
    let dialect = if has_imports { Dialect::Python } else { Dialect::of(code) };
    let tokens = tokens::tokens(code, first_line, dialect)?;
    let mut parsed = Reader::new(&tokens, dialect).kernel()?;
    parsed.notes.extend(titles.first().map(|first| title_note(first, titles.len())));
    Ok(parsed)
}
