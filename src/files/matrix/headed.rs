//! Reads kernels whose first line gives their size: libvips's matrix files and ImageMagick's kernels.

use ndarray::{Array2, s};

use super::parsed::Parsed;
use crate::engine::{Result, ensure, failure};
use crate::files::text::number;

/// Parses either format. Returns `None` if the text has neither header.
pub fn parse(text: &str) -> Option<Result<Parsed>> {
    imagemagick(text.trim()).or_else(|| libvips(text))
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let words = text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
    words.map(|word| number(word).ok_or_else(|| failure!(Malformed, "`{word:.24}` is not a number"))).collect()
}

/// Parses ImageMagick's form: `3x3:`, or `3x3+1+1:` with the origin's column and row, and then the values.
fn imagemagick(text: &str) -> Option<Result<Parsed>> {
    let (geometry, values) = text.split_once(':').filter(|(geometry, _)| geometry.contains('x'))?;
    let sides: Vec<u16> = geometry.split(['x', '+']).map(|side| side.parse::<u16>().ok()).collect::<Option<_>>()?;
    let (width, height, [column, row]) = match sides[..] {
        [width, height] => (width, height, [width, height].map(|side| side.saturating_sub(1) / 2)),
        [width, height, column, row] => (width, height, [column, row]),
        _ => return None,
    };
    Some(numbers(values).and_then(|values| {
        let count = values.len();
        let real = Array2::from_shape_vec((height.into(), width.into()), values).ok().filter(|_| count > 0);
        let real = real.ok_or_else(|| failure!(Malformed, "`{geometry}:` is followed by {count} numbers"))?;
        Ok(Parsed { real, origin: Some([row as isize, column as isize]), ..Parsed::default() })
    }))
}

/// Parses libvips's form: a line with the width, the height, an optional divisor and an optional offset, and then the
/// rows.
fn libvips(text: &str) -> Option<Result<Parsed>> {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let header: Vec<f64> = lines.next()?.split_whitespace().map(number).collect::<Option<_>>()?;
    let (&[width, height], rest) = header.split_first_chunk().filter(|(_, rest)| rest.len() <= 2)?;
    let row = |line: &str| numbers(line).ok().filter(|row| row.len() as f64 == width);
    let rows: Vec<Vec<f64>> = lines.map(row).collect::<Option<_>>()?;
    if rows.is_empty() || rows.len() as f64 != height {
        return None;
    }
    let values = Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).ok()?;
    let divisor = rest.first().copied().unwrap_or(1.0);
    let offset = rest.get(1).copied().unwrap_or(0.0);
    // A header that is as long as a row is ambiguous, and counts only if its scale or its offset is a typical one.
    let is_usual = !rest.is_empty() && (divisor == values.sum() || divisor == 1.0 || offset == 128.0);
    if header.len() == values.ncols() && !is_usual {
        let real = Array2::from_shape_vec((rows.len() + 1, header.len()), [header, rows.concat()].concat()).ok()?;
        let doubt = "the first line was taken for a row; if it is libvips's header, delete it and divide by its scale";
        return Some(Ok(Parsed { real, notes: vec![doubt.into()], ..Parsed::default() }));
    }
    Some(scaled(values, divisor, offset))
}

fn scaled(values: Array2<f64>, divisor: f64, offset: f64) -> Result<Parsed> {
    ensure!(divisor != 0.0, Malformed, "the scale in its libvips header is 0; write 1");
    ensure!(
        offset == 0.0,
        Unsupported,
        "the offset `{offset}` in its libvips header is not part of a filter; write 0 there, and give `apply` \
         --offset {offset}"
    );
    let mut notes = vec![format!("the first line was taken for libvips's header, with a scale of {divisor}")];
    if values != values.slice(s![..;-1, ..;-1]) {
        notes.push(
            "libvips correlates and filterplane convolves, so rotate the kernel by 180° to match its result".into(),
        );
    }
    Ok(Parsed { real: values / divisor, notes, ..Parsed::default() })
}
