//! Cleans up text from editors, spreadsheets and chat pages, and parses and formats the numbers in it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use ndarray::Array2;

use crate::engine::{Result, ensure};

/// Decodes text, and normalises its line endings, minus signs and special spaces. Returns `None` if the bytes are not
/// text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    // With no byte order mark, UTF-16 shows as a zero in every other byte. Two thirds of those are enough.
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if 3 * zeros(1) > head.len() => UTF_16LE,
        None if 3 * zeros(0) > head.len() => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    let text = text.trim_end_matches(['\u{1a}', '\0']).trim_start_matches('\u{feff}');
    let binary = text.chars().take(4096).any(|c| c.is_ascii_control() && !c.is_whitespace());
    (!binary).then(|| {
        text.replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('−', "-")
            .replace(['\u{a0}', '\u{202f}', '\u{2009}'], " ")
    })
}

fn is_fence(line: &str) -> bool {
    let line = line.trim();
    let label = line.trim_start_matches(['`', '~']);
    line.len() - label.len() >= 3 && !label.contains('`')
}

/// Returns the contents of a Markdown code fence, or the whole text if it has none. The other lines are blanked, so
/// that line numbers stay correct.
pub fn unfenced(text: &str, notes: &mut Vec<String>) -> Result<String> {
    let fences = text.lines().filter(|line| is_fence(line)).count();
    if fences == 0 {
        let is_inline_code = text.trim().starts_with('`') && text.trim().ends_with('`');
        return Ok(if is_inline_code { text.trim().trim_matches('`') } else { text }.to_owned());
    }
    ensure!(fences != 1, Malformed, "its Markdown fence is never closed; is the text cut short?");
    ensure!(fences == 2, Malformed, "it has several fenced blocks; keep only the one that is meant");
    let mut inside = String::new();
    let mut is_inside = false;
    let mut has_prose = false;
    for line in text.lines() {
        if is_fence(line) {
            is_inside = !is_inside;
        } else if is_inside {
            inside += line;
        } else {
            has_prose |= !line.trim().is_empty();
        }
        inside.push('\n');
    }
    if has_prose {
        notes.push("only the text inside the Markdown fence was read".into());
    }
    Ok(inside)
}

/// Parses a number with a decimal point or a decimal comma, or a fraction such as 1/9. A Fortran exponent such as 1D3
/// is accepted.
pub fn number(field: &str) -> Option<f64> {
    let plain = |text: &str| {
        text.trim().parse().ok().or_else(|| text.trim().replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse().ok())
    };
    match field.split_once('/') {
        Some((numerator, denominator)) => Some(plain(numerator)? / plain(denominator)?),
        None => plain(field),
    }
}

/// Formats `value` as the shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { format!("{value}") } else { format!("{value:?}") }
}

/// Formats each row of `values` as a line, with `separator` between the numbers.
pub fn lines(values: &Array2<f64>, separator: &str, show: impl Fn(f64) -> String) -> Vec<String> {
    values.outer_iter().map(|row| row.iter().map(|value| show(*value)).collect::<Vec<_>>().join(separator)).collect()
}
