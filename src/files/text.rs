//! Bytes to text, in whichever encoding an editor or a spreadsheet saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text with plain line feeds and minus signs, or `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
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
    (!binary).then(|| text.replace("\r\n", "\n").replace('\r', "\n").replace('−', "-").replace('\u{a0}', " "))
}

/// A number with a decimal point or a decimal comma, or a fraction such as 1/9.
pub fn number(field: &str) -> Option<f64> {
    let plain = |text: &str| {
        text.trim().parse().ok().or_else(|| text.trim().replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse().ok())
    };
    match field.split_once('/') {
        Some((above, below)) => Some(plain(above)? / plain(below)?),
        None => plain(field),
    }
}
