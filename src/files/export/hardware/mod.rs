//! Exports a Verilog module with its test bench, and Xilinx coefficient files.

mod arithmetic;

use arithmetic::{Arithmetic, literal};

use super::description::comment;
use super::integer_taps::IntegerTaps;
use super::subject::{Pixels, Subject};
use super::template::filled;
use crate::engine::apply::ResultForm;

pub struct Verilog {
    pub module: String,
    pub bench: String,
    /// The width of one channel of the output, in bits.
    pub result_bits: u32,
    /// A description, for the user, of the hardware resources that the module needs.
    pub summary: String,
}

/// Returns three texts for a form of result: its description in the module's comment, the module's expression for it in
/// terms of `rounded`, and the test bench's in terms of `sum`.
fn result_texts(form: ResultForm) -> [&'static str; 3] {
    match form {
        ResultForm::Clamped => [
            "(sum + HALF) >> SHIFT, clamped to the range of a pixel",
            "rounded < 0 ? 0 : rounded > WHITE ? {RESULT_BITS{1'b1}} : rounded[RESULT_BITS-1:0]",
            "sum < 0 ? 0 : sum > WHITE ? WHITE : sum",
        ],
        ResultForm::Signed => ["(sum + HALF) >> SHIFT, in two's complement", "rounded[RESULT_BITS-1:0]", "sum"],
        ResultForm::Absolute => [
            "the absolute value of (sum + HALF) >> SHIFT, clamped to the range of a pixel",
            "rounded > WHITE || rounded < -WHITE ? {RESULT_BITS{1'b1}}\n                : rounded < 0 ? -rounded[RESULT_BITS-1:0] : rounded[RESULT_BITS-1:0]",
            "sum > WHITE || sum < -WHITE ? WHITE : sum < 0 ? -sum : sum",
        ],
    }
}

pub fn verilog(taps: &IntegerTaps, name: &str, subject: &Subject) -> Verilog {
    let Pixels { channels, result, .. } = subject.pixels;
    let [down_x, down_y] = subject.decimation();
    let IntegerTaps { origin: [origin_row, origin_column], shift, pixel_bits, accumulator_bits, .. } = *taps;
    let (rows, columns) = taps.values.dim();
    let groups = taps.groups();
    let largest_group = groups.values().map(Vec::len).max().unwrap_or(1);
    let fold_bits = 1 + pixel_bits + largest_group.next_power_of_two().ilog2();
    let result_bits = if result == ResultForm::Signed { taps.signed_result_bits } else { pixel_bits };
    // The sum must be wider than a folded group, because Verilog cannot sign-extend by zero bits. It must also be as
    // wide as the result, which is sliced from it.
    let sum_bits = accumulator_bits.max(fold_bits + 1).max(result_bits);
    let [result_words, result_of_module, result_of_bench] = result_texts(result).map(str::to_owned);
    let white = literal((1 << pixel_bits) - 1, sum_bits);
    let white_line = format!("    localparam signed [SUM_BITS-1:0] WHITE = {white};\n");
    let arithmetic = Arithmetic::new(taps, sum_bits);
    let indented =
        |rows: Vec<String>, start: &str, between: &str| format!("{start}{}", rows.join(&format!("{between}{start}")));
    let values = [
        ("name", name.to_owned()),
        ("comment", comment(subject, "//")),
        ("table", indented(taps.rows(" ", |tap| tap.to_string()), "//     ", "\n")),
        ("literals", indented(taps.rows(", ", |tap| literal(tap, sum_bits)), "        ", ",\n")),
        ("rows", rows.to_string()),
        ("columns", columns.to_string()),
        ("origin_row", origin_row.to_string()),
        ("origin_column", origin_column.to_string()),
        ("pixel_bits", pixel_bits.to_string()),
        ("channels", channels.to_string()),
        ("result_bits", result_bits.to_string()),
        ("input_top", ((channels * pixel_bits).next_multiple_of(8) - 1).to_string()),
        ("output_top", ((channels * result_bits).next_multiple_of(8) - 1).to_string()),
        ("down_x", down_x.to_string()),
        ("down_y", down_y.to_string()),
        ("result_words", result_words),
        ("result_of_module", result_of_module),
        ("result_of_bench", result_of_bench),
        ("shift", shift.to_string()),
        ("fold_bits", fold_bits.to_string()),
        ("sum_bits", sum_bits.to_string()),
        ("half", literal((1 << shift) / 2, sum_bits)),
        // A signed result does not use `WHITE`, and a linter would flag the unused constant.
        ("white_line", if result == ResultForm::Signed { String::new() } else { white_line }),
        // Clamping takes one more stage.
        ("stages", (arithmetic.stages + 1).to_string()),
        ("total", arithmetic.total),
        ("arithmetic", arithmetic.text),
    ];
    let multipliers = channels as usize * groups.keys().filter(|tap| !tap.unsigned_abs().is_power_of_two()).count();
    Verilog {
        module: filled(include_str!("module.v"), &values),
        bench: filled(include_str!("bench.v"), &values),
        result_bits,
        summary: format!(
            "Multipliers: {multipliers}. Line buffers: {}. The accumulator has {accumulator_bits} bits, for \
             {pixel_bits}-bit pixels.",
            rows - 1
        ),
    }
}

/// Writes a Xilinx .coe file, with the taps row after row under the `coefdata` keyword of Xilinx's filter cores.
pub fn coe(taps: &IntegerTaps, subject: &Subject) -> String {
    let comment = comment(subject, ";");
    let (rows, columns) = taps.values.dim();
    let [row, column] = taps.origin;
    format!(
        "{comment}\n; {rows} rows of {columns} taps, with the origin in row {row} and column {column}, \
         counted from 0.\n\
         ; Each tap is its integer divided by 2^{}.\nradix=10;\ncoefdata=\n{};\n",
        taps.shift,
        taps.rows(", ", |tap| tap.to_string()).join(",\n")
    )
}
