//! Assembles the C file: the floating-point function and, where they apply, the integer and the resampling functions.

use super::function::Function;
use super::graph::{Graph, INPUT};
use super::sums::Arithmetic;
use crate::engine::analysis::cost::Structure;
use crate::engine::apply::{Margins, Part, ResultForm, recursion_margins};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::Rate;
use crate::engine::{Result, ensure, failure};
use crate::files::export::c_header::table;
use crate::files::export::description::comment;
use crate::files::export::identifier::{Language, nearest};
use crate::files::export::integer_taps::{IntegerTaps, clamp_warning, real_kernel};
use crate::files::export::structure::{Values, polyphase_kernels};
use crate::files::export::subject::{Pixels, Subject};
use crate::files::export::template::filled;

/// The most error that truncating a recursive filter's impulse response may add. It is a hundredth of the documented
/// accuracy of 1e-4.
const TAIL: f64 = 1e-6;
/// A kernel is computed in `float` if Σ|tap| × √(number of taps) is below this. Round-off then stays under the
/// documented accuracy of 1e-5.
const MOST_FLOAT_GAIN: f64 = 100.0;

pub struct Source {
    pub text: String,
    pub notes: Vec<String>,
    pub warning: Option<&'static str>,
}

/// One function of the file.
struct Entry {
    name: String,
    types: [String; 2],
    /// The lines of the comment that describes the function.
    purpose: Vec<String>,
    text: String,
}

/// Returns whether the file gets a resampling function.
pub fn resamples(subject: &Subject) -> bool {
    subject.rate != Rate::SAME && subject.system.as_kernel().is_some_and(|kernel| kernel.is_real())
}

/// Returns the columns and the rows to compute beyond the image. A signal between two stages matters only where the
/// input has spread to it and where it can still affect the output, so each margin is the smaller of the filter's two
/// extents.
fn margins(system: &System) -> Result<[usize; 2]> {
    let extents = if system.has_infinite_response() {
        recursion_margins(system, TAIL).ok_or_else(|| {
            failure!(Unsupported, "the filter's impulse response decays too slowly; use one further from instability")
        })?
    } else {
        let add = |[before, after]: [usize; 2], own: [usize; 2]| [before + own[0], after + own[1]];
        let kernels = system.kernels().into_iter().map(|kernel| Margins::of_extent(kernel.extent()).0);
        Margins(kernels.fold([[0; 2]; 2], |all, own| [add(all[0], own[0]), add(all[1], own[1])]))
    };
    Ok(extents.0.map(|[before, after]| before.min(after)))
}

fn floating(subject: &Subject, name: &str) -> Result<Entry> {
    let system = subject.system;
    let mut graph = Graph::new();
    let is_real = system.is_real();
    let mut result = "sum";
    let outputs = if is_real || system.has_infinite_response() {
        vec![graph.add_filter(system)]
    } else {
        let [real, imaginary] = system.real_and_imaginary();
        let parts = match subject.part {
            Part::Real => vec![real],
            Part::Imaginary => vec![imaginary],
            Part::Magnitude => vec![real, imaginary],
        };
        result = if parts.len() == 2 { "hypot(sum, sum2)" } else { "sum" };
        parts.iter().map(|part| graph.add_filter(part)).collect()
    };
    graph.add_output(&outputs);

    let is_one_kernel = matches!(system, System::Fir { .. }) && subject.report.cost.structure != Structure::Chebyshev;
    let gain = |kernel: &Kernel| kernel.absolute_sum() * (kernel.terms().count() as f64).sqrt();
    let arithmetic = if graph.taps().any(|tap| tap.weight.im != 0.0) {
        result = match subject.part {
            _ if is_real => "creal(sum)",
            Part::Real => "creal(sum)",
            Part::Imaginary => "cimag(sum)",
            Part::Magnitude => "cabs(sum)",
        };
        Arithmetic::Complex
    } else if is_one_kernel && gain(system.kernels()[0]) < MOST_FLOAT_GAIN {
        Arithmetic::Float
    } else {
        Arithmetic::Double
    };
    let is_absolute = subject.pixels.result == ResultForm::Absolute;
    let result = if is_absolute { format!("fabs({result})") } else { result.into() };
    let result_type = if arithmetic == Arithmetic::Float { "float" } else { "double" };
    let function = Function {
        name,
        graph: &graph,
        arithmetic,
        input_type: "float".into(),
        output_type: "float".into(),
        margins: if is_one_kernel { [0; 2] } else { margins(system)? },
        decimation: [1; 2],
        finishing: format!("const {result_type} result = {result};"),
        failure_value: "NAN",
    };
    let mut purpose = vec![format!("Filters the image in {} form.", subject.report.cost.structure)];
    purpose.extend(
        (!is_real).then(|| format!("The filter is complex, and this gives the {} of its output.", subject.part)),
    );
    purpose.extend(is_absolute.then(|| "It gives the absolute value of the result.".into()));
    purpose.push("in and out may be the same array. If memory runs out, out is filled with NAN.".into());
    Ok(Entry { name: name.into(), types: ["float".into(), "float".into()], purpose, text: function.text() })
}

fn fixed_point(subject: &Subject, taps: &IntegerTaps, name: String) -> Entry {
    let Pixels { bits, result, .. } = subject.pixels;
    let kernel = Kernel::real(&taps.values.mapv(|tap| tap as f64), taps.origin.map(|index| index as isize));
    let mut graph = Graph::new();
    let output = graph.add_kernel(&kernel, INPUT);
    graph.add_output(&[output]);

    // The type has at least one spare bit, for a group's sum before its sign is applied, and for the absolute value.
    let arithmetic = Arithmetic::Integer(if taps.accumulator_bits < 32 { 32 } else { 64 });
    let (shift, half, white) = (taps.shift, (1i64 << taps.shift) / 2, (1 << bits) - 1);
    let mut finishing = format!(
        "sum += {half};\n/* This rounds down without shifting a negative number. */\n\
         {} result = sum < 0 ? ~(~sum >> {shift}) : sum >> {shift};\n",
        arithmetic.c_type()
    );
    let (statements, words) = match result {
        ResultForm::Clamped => (format!("result = result < 0 ? 0 : result > {white} ? {white} : result;"), "clamped"),
        ResultForm::Signed => (String::new(), "signed"),
        ResultForm::Absolute => (
            format!("if (result < 0) result = -result;\nif (result > {white}) result = {white};"),
            "as an absolute value, clamped",
        ),
    };
    finishing += &statements;
    let input_type = format!("uint{}_t", bits.next_multiple_of(8));
    let output_type = match result {
        ResultForm::Signed => format!("int{}_t", taps.signed_result_bits.next_power_of_two().max(16)),
        _ => input_type.clone(),
    };
    let decimation = subject.decimation();
    let mut purpose =
        vec![format!("Filters {bits}-bit pixels in integer arithmetic: (sum + {half}) >> {shift}, {words}.")];
    if let [x, y] = decimation
        && x * y > 1
    {
        purpose.push(format!("It keeps one column in {x} and one row in {y}, starting with the first."));
    }
    purpose.push("If memory runs out, out is filled with 0.".into());
    let types = [input_type.clone(), output_type.clone()];
    let function = Function {
        name: &name,
        graph: &graph,
        arithmetic,
        input_type,
        output_type,
        margins: [0; 2],
        decimation,
        finishing,
        failure_value: "0",
    };
    Entry { text: function.text(), name, types, purpose }
}

fn resampling(subject: &Subject, name: String) -> Entry {
    let Rate { up: [up_x, up_y], down: [down_x, down_y], .. } = subject.rate;
    let kernels = polyphase_kernels(subject.system, subject.rate);
    let (height, width) = kernels[0].dim();
    let counts = [("up_x", up_x), ("up_y", up_y), ("down_x", down_x), ("down_y", down_y)];
    let counts = counts.into_iter().chain([("reach_x", width / 2), ("reach_y", height / 2)]);
    let mut values: Vec<_> = counts.map(|(key, count)| (key, count.to_string())).collect();
    values.extend([
        ("name", name.clone()),
        ("table", table(&format!("{name}_polyphase"), &Values::Stack(kernels))),
        ("result", if subject.pixels.result == ResultForm::Absolute { "fabs(sum)" } else { "sum" }.into()),
    ]);
    let purpose = vec![
        "Filters and resamples, by polyphase kernels. in and out must not overlap.".into(),
        format!("out has width * {up_x} / {down_x} columns and height * {up_y} / {down_y} rows, both rounded up."),
    ];
    Entry { name, types: ["float".into(), "float".into()], purpose, text: filled(include_str!("resample.c"), &values) }
}

/// Writes the C file, with its functions named after `stem`.
pub fn write(subject: &Subject, stem: &str) -> Result<Source> {
    let system = subject.system;
    ensure!(
        !system.leaves().iter().any(|leaf| matches!(leaf, System::Noncausal(_))),
        Unsupported,
        "a noncausal filter is solved for all pixels at once, which this C function cannot do; export it as python or \
         matlab, or its coefficients as a .h file"
    );
    ensure!(
        subject.report.is_stable(),
        Unsupported,
        "a C function cannot run a filter that is not stable; stabilize it, use more bits, or export it as a .h file"
    );
    let name = nearest(stem, Language::C);
    let mut notes = Vec::from_iter(
        (name != stem).then(|| format!("`{stem}` cannot name a function in C, so the name is `{name}`.")),
    );
    let mut entries = vec![floating(subject, &name)?];
    let mut warning = None;
    match (subject.bits, real_kernel(system)) {
        (Some(bits), Some(kernel)) => {
            let taps = IntegerTaps::new(&kernel, bits, subject.pixels.bits)?;
            entries.push(fixed_point(subject, &taps, format!("{name}_fixed")));
            warning = clamp_warning(system, subject.pixels.result);
        }
        (Some(_), None) => notes.push(
            "The coefficients are rounded, and the arithmetic is floating point. Only one real FIR kernel gets an integer \
             function."
                .into(),
        ),
        (None, _) => {}
    }
    entries.extend(resamples(subject).then(|| resampling(subject, format!("{name}_resample"))));

    let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
    notes.push(format!("It defines {}. Compile it as C99, and link with -lm.", names.join(" and ")));
    let mut text = format!("/{}\n *\n", comment(subject, " *").trim_start());
    text += " * Images are stored row after row, and are taken to be 0 beyond their edges. There is no global state.\n */\n";
    if entries[0].text.contains("double complex") {
        text += "#include <complex.h>\n";
    }
    text += "#include <math.h>\n#include <stdint.h>\n#include <stdlib.h>\n";
    for Entry { name, types: [input, output], purpose, .. } in &entries {
        let purpose = purpose.join("\n * ");
        text += &format!("\n/* {purpose} */\nvoid {name}(const {input} *in, {output} *out, int width, int height);\n");
    }
    text.extend(entries.iter().map(|entry| format!("\n{}", entry.text)));
    Ok(Source { text, notes, warning })
}
