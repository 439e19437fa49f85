//! A matrix written as text: delimited rows, or the bracket syntax of MATLAB, NumPy and JSON.

use ndarray::Array2;

use super::text::number;
use crate::engine::{Result, ensure, failure};

/// A row's fields, and where it stands for messages.
type TextRow = (String, Vec<String>);

const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

/// An empty cell becomes NaN.
pub fn parse(text: &str) -> Result<Array2<f64>> {
    let uncommented = |line: &str| {
        // A spreadsheet's error in the first cell would otherwise hide its row.
        if SPREADSHEET_ERRORS.iter().any(|error| line.contains(error)) {
            return line.to_owned();
        }
        line.split(['#', '%']).next().unwrap_or_default().split("//").next().unwrap_or_default().to_owned()
    };
    let lines: Vec<String> = text.lines().map(uncommented).collect();
    let opens_matrix = |line: &String| {
        line.split_once('[').is_some_and(|(before, after)| {
            let before = before.trim_end();
            let introduces = before.is_empty() || before.ends_with(['=', '(', '*']);
            introduces && !after.trim_start().starts_with(|c: char| c.is_alphabetic() && !matches!(c, 'n' | 'N'))
        })
    };
    match lines.iter().position(opens_matrix) {
        Some(first) => bracketed(&lines[first..].join("\n")),
        None => numbers(delimited(&lines)?),
    }
}

fn loose_fields(text: &str) -> Vec<String> {
    text.split(|c: char| c == ',' || c.is_whitespace()).filter(|field| !field.is_empty()).map(String::from).collect()
}

fn bracketed(text: &str) -> Result<Array2<f64>> {
    ensure!(
        text.matches('[').count() == text.matches(']').count(),
        Malformed,
        "the brackets do not pair up; is the matrix cut short?"
    );
    let (before, rest) = text.split_once('[').unwrap_or_default();
    let (body, after) =
        rest.rsplit_once(']').ok_or_else(|| failure!(Malformed, "the matrix closes before it opens"))?;
    let nested = body.contains('[');
    ensure!(!body.replace(char::is_whitespace, "").contains("[["), Malformed, "the array has more than two dimensions");
    let body = body.replace("...\n", " ").replace('[', " ");
    let rows = body.split(if nested { &[']'][..] } else { &[';', '\n'][..] }).map(|row| match row.contains(';') {
        true => row.split(';').map(str::trim).filter(|field| !field.is_empty()).map(String::from).collect(),
        false => loose_fields(row),
    });
    let rows = rows.filter(|fields: &Vec<String>| !fields.is_empty()).enumerate();
    Ok(numbers(rows.map(|(index, fields)| (format!("row {}", index + 1), fields)).collect())? * scale(before, after)?)
}

/// The factor in `1/16 * [ … ]` or `np.array([ … ]) / 16`.
fn scale(before: &str, after: &str) -> Result<f64> {
    let factor = |text: &str| {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "();".contains(c));
        number(text).ok_or_else(|| {
            failure!(Malformed, "`{text}` beside the matrix is not a plain number; multiply it in first")
        })
    };
    let before = before.rsplit('=').next().unwrap_or_default().rsplit_once('*');
    let after = after.lines().next().unwrap_or_default();
    ensure!(
        !after.contains(".T") && !after.trim_start().starts_with(['\'', '.']),
        Malformed,
        "the matrix is followed by an operator; apply it first"
    );
    let trailing = match (after.split_once('*'), after.split_once('/')) {
        (Some((_, by)), _) => factor(by)?,
        (None, Some((_, by))) => 1.0 / factor(by)?,
        (None, None) => 1.0,
    };
    Ok(before.map_or(Ok(1.0), |(by, _)| factor(by))? * trailing)
}

fn is_title(line: &str) -> bool {
    let fields = loose_fields(&line.replace([';', '"'], " "));
    let words = fields.iter().filter(|field| number(field).is_none()).count();
    fields.first().is_none_or(|first| number(first).is_none() && 3 * words > fields.len()) || 2 * words > fields.len()
}

fn delimited(lines: &[String]) -> Result<Vec<TextRow>> {
    let lines = lines.iter().map(|line| line.trim_matches(' ')).enumerate().filter(|(_, line)| !line.trim().is_empty());
    let mut lines: Vec<(usize, &str)> = lines.skip_while(|(_, line)| is_title(line)).collect();
    // Spreadsheets end with rows of bare separators.
    while lines.pop_if(|(_, line)| line.chars().all(|c| ",; \t".contains(c))).is_some() {}
    let any = |test: &dyn Fn(&str) -> bool| lines.iter().any(|(_, line)| test(line));
    if let [(_, line)] = lines[..]
        && line.contains(';')
        && line.split(';').any(|part| part.trim().contains(' ') || part.matches(',').count() > 1)
    {
        return Ok(line
            .split_terminator(';')
            .enumerate()
            .map(|(i, row)| (format!("row {}", i + 1), loose_fields(row)))
            .collect());
    }
    let spaced_decimals =
        |line: &str| line.contains(' ') && !line.contains(", ") && !line.contains(" ,") && !line.contains('"');
    let delimiter = match () {
        () if any(&|line| line.contains(';')) => Some(b';'),
        () if any(&|line| line.trim().contains('\t') && !line.contains(",\t")) => Some(b'\t'),
        () if any(&|line| line.contains(',')) && !any(&spaced_decimals) => Some(b','),
        () => None,
    };
    let rows: Vec<TextRow> =
        lines.iter().map(|(index, line)| (format!("line {}", index + 1), split(line, delimiter))).collect();
    // 0,5 over 0,25 may be two columns of whole numbers, or one column of decimals.
    let digits = |field: &str| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit());
    let pairs =
        rows.iter().all(|(_, row)| matches!(&row[..], [a, b] if digits(a.trim_start_matches('-')) && digits(b)));
    let looks_decimal =
        |(_, row): &TextRow| row[0] == "-0" || (row[1].len() > 1 && (row[0] == "0" || row[1].starts_with('0')));
    ensure!(
        !(delimiter == Some(b',') && pairs && !any(&|line| line.contains(' ')) && rows.iter().any(looks_decimal)),
        Malformed,
        "the commas could part two columns or be decimal commas; use decimal points, or semicolons between columns"
    );
    Ok(rows)
}

fn split(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let Some(delimiter) = delimiter else {
        return line.split_whitespace().map(|field| field.trim_matches('"').to_owned()).collect();
    };
    let line = line.strip_suffix(char::from(delimiter)).unwrap_or(line);
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(|field| field.trim().to_owned()).collect();
    }
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect()
}

fn numbers(rows: Vec<TextRow>) -> Result<Array2<f64>> {
    let (first, width) = rows
        .first()
        .map(|(place, fields)| (place, fields.len()))
        .ok_or_else(|| failure!(Malformed, "there are no numbers in it"))?;
    ensure!(width > 0, Malformed, "{first} has no numbers");
    let mut values = Vec::new();
    for (place, fields) in &rows {
        ensure!(
            fields.len() == width,
            Malformed,
            "{place} has {} numbers but {first} has {width}; make the rows equal",
            fields.len()
        );
        for (column, field) in fields.iter().enumerate() {
            let value = if field.is_empty() || field == "NA" { Some(f64::NAN) } else { number(field) };
            let shown: String = field.chars().take(24).collect();
            values.push(
                value
                    .ok_or_else(|| failure!(Malformed, "{place}, column {}: `{shown}` is not a number", column + 1))?,
            );
        }
    }
    Ok(Array2::from_shape_vec((rows.len(), width), values).expect("the rows are equally long"))
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { format!("{value}") } else { format!("{value:?}") }
}

/// Each row of `values`, with `separator` between its numbers.
pub fn lines(values: &Array2<f64>, separator: &str, show: impl Fn(f64) -> String) -> Vec<String> {
    values.outer_iter().map(|row| row.iter().map(|value| show(*value)).collect::<Vec<_>>().join(separator)).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn one_matrix_in_many_spellings() {
        for text in [
            "0.5,-1,2\n3,4.25,0",
            "0,5;-1;2\n\n3;4,25;0;\n",
            "My kernel [v2]\n0,5\t-1\t2\n3\t4,25\t0",
            "a,b,c\n\"0,5\",-1,2\n3,\"4,25\",0",
            "# note\n 0,5  -1 2\n3 4,25 0 % more",
            "h = [0.5 -1 2; 3, 4.25, 0];",
            "0.5 -1 2; 3 4.25 0",
            "0.5,-1,2\n3,4.25,0\n,,\n,,",
            "[1/2 -1 ...\n 2\n 3 4.25 0]",
            "np.array([[1, -2,\n 4], [6, 8.5, 0.]], dtype=float) / 2",
            "1/4 * [[2 -4 8]\n [12 17 0]]",
        ] {
            assert_eq!(parse(text), Ok(array![[0.5, -1.0, 2.0], [3.0, 4.25, 0.0]]), "{text}");
        }
    }

    #[test]
    fn doubtful_text_is_refused_with_its_cause() {
        for (text, cause) in [
            ("0,25\n0,5\n0,25", "decimal commas"),
            ("1 2 3\n4 5", "line 2 has 2 numbers"),
            ("1 2 3\n4 x 6", "line 2, column 2"),
            ("1 2o 3\n4 5 6", "line 1, column 2"),
            ("[1 2; 3 4]'", "operator"),
            ("[[1, 2], [3", "brackets"),
            ("#DIV/0!,2,3\n4,5,6", "line 1, column 1"),
            ("only words", "no numbers"),
        ] {
            assert!(parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
