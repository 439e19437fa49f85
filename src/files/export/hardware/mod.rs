//! Verilog with its test bench, and Xilinx's coefficient files.

mod arithmetic;
mod name;
mod taps;

use arithmetic::{Arithmetic, literal};
pub use name::module_name;
pub use taps::IntegerTaps;

pub struct Verilog {
    pub module: String,
    pub bench: String,
    /// What it takes.
    pub summary: String,
}

/// Puts each value in the place of `$` and its name. Verilog's own `$` words have no value here.
fn filled(template: &str, values: &[(&str, String)]) -> String {
    let mut parts = template.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match values.iter().filter(|(name, _)| part.starts_with(name)).max_by_key(|(name, _)| name.len()) {
            Some((name, value)) => text += &format!("{value}{}", &part[name.len()..]),
            None => text += &format!("${part}"),
        }
    }
    text
}

pub fn verilog(taps: &IntegerTaps, name: &str, comment: &str) -> Verilog {
    let IntegerTaps { origin: [origin_row, origin_column], shift, pixel_bits, accumulator_bits, .. } = *taps;
    let (rows, columns) = taps.values.dim();
    let groups = taps.groups();
    let largest_group = groups.values().map(Vec::len).max().unwrap_or(1);
    let fold_bits = 1 + pixel_bits + largest_group.next_power_of_two().ilog2();
    // Verilog cannot pad with no bits.
    let sum_bits = accumulator_bits.max(fold_bits + 1);
    let arithmetic = Arithmetic::new(taps, sum_bits);
    let indented =
        |rows: Vec<String>, start: &str, between: &str| format!("{start}{}", rows.join(&format!("{between}{start}")));
    let values = [
        ("name", name.to_owned()),
        ("comment", comment.to_owned()),
        ("table", indented(taps.rows(" ", |tap| tap.to_string()), "//     ", "\n")),
        ("literals", indented(taps.rows(", ", |tap| literal(tap, sum_bits)), "        ", ",\n")),
        ("rows", rows.to_string()),
        ("columns", columns.to_string()),
        ("origin_row", origin_row.to_string()),
        ("origin_column", origin_column.to_string()),
        ("pixel_bits", pixel_bits.to_string()),
        ("pixel_top", (pixel_bits - 1).to_string()),
        ("shift", shift.to_string()),
        ("fold_bits", fold_bits.to_string()),
        ("sum_bits", sum_bits.to_string()),
        ("half", literal((1 << shift) / 2, sum_bits)),
        ("white", literal((1 << pixel_bits) - 1, sum_bits)),
        // Clamping takes one more.
        ("stages", (arithmetic.stages + 1).to_string()),
        ("total", arithmetic.total),
        ("arithmetic", arithmetic.text),
    ];
    let multipliers = groups.keys().filter(|tap| !tap.unsigned_abs().is_power_of_two()).count();
    Verilog {
        module: filled(include_str!("module.v"), &values),
        bench: filled(include_str!("bench.v"), &values),
        summary: format!(
            "Multipliers: {multipliers}. Line buffers: {}. The accumulator has {accumulator_bits} bits, for pixels of {pixel_bits}.",
            rows - 1
        ),
    }
}

/// Row after row, under the keyword of Xilinx's filter cores.
pub fn coe(taps: &IntegerTaps, comment: &str) -> String {
    let (rows, columns) = taps.values.dim();
    let [row, column] = taps.origin;
    format!(
        "; {comment}\n; {rows} rows of {columns} taps, with the origin in row {row} and column {column}, from 0.\n\
         ; Each stands for itself over 2^{}.\nradix=10;\ncoefdata=\n{};\n",
        taps.shift,
        taps.rows(", ", |tap| tap.to_string()).join(",\n")
    )
}
