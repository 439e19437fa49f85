//! Exports a C header with one array for each kernel. The sections of a cascade or a parallel filter are kept separate.

use ndarray::Array2;

use super::description::comment;
use super::structure::{self, Tables, Values};
use super::subject::{Subject, written};
use crate::engine::filter::{Kernel, System};
use crate::files::matrix::TABLES_HEADING;
use crate::files::text::{exact, lines};

/// Describes how the sections combine, such as `((s1: fir then s2: recursive) plus s3: fir)`. `next` counts the
/// sections so far.
fn wiring(system: &System, next: &mut usize) -> String {
    let mut joined = |parts: &[System], sign: &str| {
        format!("({})", parts.iter().map(|part| wiring(part, next)).collect::<Vec<_>>().join(sign))
    };
    match system {
        System::Cascade(parts) => joined(parts, " then "),
        System::Parallel(parts) => joined(parts, " plus "),
        leaf => {
            *next += 1;
            format!("s{next}: {}", leaf.kind())
        }
    }
}

/// Returns the C initialiser of a two-dimensional array, without its outer braces.
pub fn initialiser(values: &Array2<f64>, indent: &str) -> String {
    lines(values, ", ", exact).iter().map(|row| format!("{indent}{{{row}}},\n")).collect()
}

/// Returns the C definition of a table of doubles.
pub fn table(name: &str, values: &Values) -> String {
    let (sizes, body) = match values {
        Values::Matrix(matrix) => (matrix.shape().to_vec(), initialiser(matrix, "    ")),
        Values::Stack(matrices) => {
            let body = matrices.iter().map(|matrix| format!("    {{\n{}    }},\n", initialiser(matrix, "        ")));
            ([&[matrices.len()], matrices[0].shape()].concat(), body.collect())
        }
    };
    let sizes: String = sizes.iter().map(|size| format!("[{size}]")).collect();
    format!("static const double {name}{sizes} = {{\n{body}}};\n")
}

/// Returns a kernel's macros and arrays. The matrix reader finds the origin and the shift by the macros' suffixes.
fn array(subject: &Subject, name: &str, kernel: &Kernel) -> String {
    let (kernel, shift) = written(kernel, subject.bits);
    let upper = name.to_uppercase();
    let [width, height] = kernel.size();
    let [row, column] = kernel.origin;
    let mut text = format!("\n#define {upper}_WIDTH {width}\n#define {upper}_HEIGHT {height}\n");
    text += &format!("#define {upper}_ORIGIN_ROW ({row})\n#define {upper}_ORIGIN_COLUMN ({column})\n");
    if subject.bits.is_some() {
        text += &format!("#define {upper}_SHIFT ({shift})\n");
    }
    let kind = subject.bits.map_or("double".into(), |bits| format!("int{}_t", bits.next_power_of_two().max(8)));
    let imaginary = (!kernel.is_real()).then(|| ("_imaginary", kernel.values.mapv(|value| value.im)));
    for (part, values) in [("", kernel.real_part())].into_iter().chain(imaginary) {
        let rows = initialiser(&values, "    ");
        text += &format!("static const {kind} {name}{part}[{upper}_HEIGHT][{upper}_WIDTH] = {{\n{rows}}};\n");
    }
    text
}

pub fn write(subject: &Subject) -> String {
    let words = subject.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).take(4);
    let prefix = std::iter::once("filter").chain(words).collect::<Vec<_>>().join("_").to_lowercase();
    let guard = prefix.to_uppercase() + "_H";
    let leaves = subject.system.leaves();
    let mut text = format!("/{}\n *\n * Each array k is a convolution kernel:\n", comment(subject, " *").trim_start());
    text += " *     (k applied to u)[y][x] = sum of k[r][c] * u[y - (r - ORIGIN_ROW)][x - (c - ORIGIN_COLUMN)]\n";
    if subject.system.denominators().next().is_some() {
        text += " * A section's output satisfies: denominator applied to output = numerator applied to input.\n";
    }
    if leaves.len() > 1 {
        text += &format!(" * The filter is {}.\n", wiring(subject.system, &mut 0));
    }
    if let Some(bits) = subject.bits {
        text += &format!(" * The entries are {bits}-bit integers: each coefficient is its entry divided by 2^SHIFT.\n");
    }
    text += &format!(" */\n#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n");
    for (index, leaf) in leaves.iter().enumerate() {
        let section = if leaves.len() > 1 { format!("{prefix}_s{}", index + 1) } else { prefix.clone() };
        let names = if leaf.section().is_some() { &["numerator", "denominator"][..] } else { &["taps"] };
        for (name, kernel) in names.iter().zip(leaf.kernels()) {
            text += &array(subject, &format!("{section}_{name}"), kernel);
        }
    }
    let groups = structure::of(subject, false);
    if !groups.is_empty() {
        text += &format!("\n{TABLES_HEADING}\n");
    }
    for Tables { meaning, tables, .. } in groups {
        text += &format!("\n/* {} */\n", meaning.join("\n * "));
        text.extend(tables.iter().map(|(name, values)| table(&format!("{prefix}_{name}"), values)));
    }
    text + "\n#endif\n"
}
