//! A plot's data as text.

use crate::engine::numeric::significant;

pub fn csv<const N: usize>(names: [&str; N], rows: impl Iterator<Item = [f64; N]>) -> String {
    let mut text = names.join(",") + "\n";
    for row in rows {
        text += &row.map(|value| significant(value, 10)).join(",");
        text.push('\n');
    }
    text
}
