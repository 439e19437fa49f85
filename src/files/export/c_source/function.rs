//! Writes a graph of stages as a C function, with a static function for each stage.

use std::collections::BTreeSet;

use super::graph::{Graph, INPUT, MOST_WRITTEN_TERMS, Order, Signal, Stage, Tap};
use super::schedule::{Direction, Pass, Schedule};
use super::sums::{Arithmetic, Group, expression, groups};
use crate::files::export::template::filled;

/// A C function to generate.
pub struct Function<'a> {
    pub name: &'a str,
    pub graph: &'a Graph,
    pub arithmetic: Arithmetic,
    pub input_type: String,
    pub output_type: String,
    /// The columns and the rows that are computed on each side of the image, because later stages read them.
    pub margins: [usize; 2],
    /// The function keeps one column and one row in this many.
    pub decimation: [usize; 2],
    /// The C statements that set `result` from `sum`, and from `sum2` if the graph has two outputs.
    pub finishing: String,
    /// The value that fills the output if memory cannot be allocated.
    pub failure_value: &'a str,
}

/// Returns the C expression for `base` plus a signed constant.
fn shifted(base: &str, by: isize) -> String {
    match by {
        0 => base.into(),
        _ => format!("{base} {} {}", if by < 0 { '-' } else { '+' }, by.abs()),
    }
}

/// Returns the name of the C pointer to the row that a tap reads.
fn row_name(signal: Signal, y: isize) -> String {
    match y {
        0 => format!("s{signal}"),
        _ => format!("s{signal}_{}{}", if y > 0 { "up" } else { "down" }, y.abs()),
    }
}

impl Function<'_> {
    /// Returns the declarations of the rows that `taps` read, and the expression for their sum.
    fn sum(&self, taps: &[Tap], schedule: &Schedule, indent: &str) -> [String; 2] {
        let rows: BTreeSet<_> = taps.iter().map(|tap| (tap.signal, -tap.y)).collect();
        let declaration = |(signal, below): &(Signal, isize)| {
            let [row, y] = [row_name(*signal, -below), shifted("y", *below)];
            format!(
                "{indent}const {0}_number *{row} = {0}_row(state, {1}, {y});\n",
                self.name, schedule.buffer_of[*signal]
            )
        };
        let sample = |tap: &Tap| format!("{}[{}]", row_name(tap.signal, tap.y), shifted("x", -tap.x));
        let sum = expression(taps, self.arithmetic, sample, &format!("{indent}        "));
        [rows.iter().map(declaration).collect(), sum]
    }

    /// Returns the entries of the table that replaces a very long sum. Only the last entry of each group has the
    /// weight.
    fn table(&self, taps: &[Tap], schedule: &Schedule) -> String {
        let entries = groups(taps).into_iter().flat_map(|Group { weight, taps }| {
            let last = taps.len() - 1;
            taps.into_iter().enumerate().map(move |(index, (tap, is_subtracted))| {
                let weight = self.arithmetic.literal(if index == last { weight } else { 0.0.into() });
                let sign = if is_subtracted { -1 } else { 1 };
                format!("        {{{}, {}, {}, {sign}, {weight}}},\n", schedule.buffer_of[tap.signal], tap.x, tap.y)
            })
        });
        entries.collect()
    }

    fn stage(&self, signal: Signal, Stage { title, taps, order }: &Stage, schedule: &Schedule) -> String {
        let mut values = vec![
            ("name", self.name.to_owned()),
            ("index", signal.to_string()),
            ("title", title.clone()),
            ("buffer", schedule.buffer_of[signal].to_string()),
            ("spare", schedule.buffer_rows.len().to_string()),
            ("skip", self.skipped_rows()),
        ];
        if *order == Order::Any && taps.len() > MOST_WRITTEN_TERMS {
            values.push(("table", self.table(taps, schedule)));
            return filled(include_str!("long_stage.c"), &values);
        }
        let (template, indent) = match order {
            Order::Diagonals([a, b]) => {
                values.extend([("a", format!("({a})")), ("b", format!("({b})"))]);
                (include_str!("diagonal_stage.c"), "            ")
            }
            _ => (include_str!("stage.c"), "    "),
        };
        let columns = match (order, self.decimation[0]) {
            (Order::Rows { leftward: true, .. }, _) => "int x = state->columns - 1; x >= 0; x--".into(),
            (_, 1) => "int x = 0; x < state->columns; x++".into(),
            (_, step) => format!("int x = 0; x < state->columns; x += {step}"),
        };
        let [rows, sum] = self.sum(taps, schedule, indent);
        values.extend([("rows", rows), ("sum", sum), ("columns", columns)]);
        filled(template, &values)
    }

    /// Returns the extra condition under which a stage skips a row that decimation drops. Only a function with one
    /// filter stage decimates.
    fn skipped_rows(&self) -> String {
        if self.decimation[1] > 1 { format!(" || y % {} != 0", self.decimation[1]) } else { String::new() }
    }

    /// Returns the C loop that runs the stages of one pass.
    fn pass(&self, Pass { direction, stages }: &Pass, schedule: &Schedule) -> String {
        let name = self.name;
        let longest_lag = schedule.lags[stages.clone()].iter().max().map_or(0, |lag| *lag as isize);
        let (header, sign) = match direction {
            Direction::Diagonal => return format!("    {name}_stage{}(&state);\n", stages.start),
            Direction::Down => (format!("int y = 0; y < {}; y++", shifted("state.rows", longest_lag)), -1),
            Direction::Up => (format!("int y = state.rows - 1; y >= {}; y--", -longest_lag), 1),
        };
        let call = |signal: Signal| {
            let y = shifted("y", sign * schedule.lags[signal] as isize);
            match signal {
                INPUT => format!("        {name}_load(&state, {y}, in, width, height);\n"),
                _ if signal + 1 == schedule.lags.len() => {
                    format!("        {name}_store(&state, {y}, out, width, height);\n")
                }
                _ => format!("        {name}_stage{signal}(&state, {y});\n"),
            }
        };
        format!("    for ({header}) {{\n{}    }}\n", stages.clone().map(call).collect::<String>())
    }

    pub fn text(&self) -> String {
        let schedule = Schedule::new(self.graph);
        let (output, stages) = self.graph.stages.split_last().expect("there is an output");
        let stages = stages.iter().enumerate().skip(1).map(|(signal, stage)| self.stage(signal, stage, &schedule));
        let mut kept: Vec<String> =
            schedule.buffer_rows.iter().map(|rows| rows.map_or("rows".into(), |rows| rows.to_string())).collect();
        if self.graph.stages.iter().any(|stage| stage.taps.len() > MOST_WRITTEN_TERMS) {
            // A table-driven sum needs one spare row, in which it adds up each group.
            kept.push("1".into());
        }
        let [margin_x, margin_y] = self.margins;
        let [down_x, down_y] = self.decimation;
        let column = shifted(&if down_x > 1 { format!("x * {down_x}") } else { "x".into() }, margin_x as isize);
        let read_sum = |(tap, variable): (&Tap, &str)| {
            let buffer = schedule.buffer_of[tap.signal];
            format!("        {0}_number {variable} = {0}_row(state, {buffer}, y)[{column}];\n", self.name)
        };
        let shrunk =
            |length: &str, by: usize| if by > 1 { format!("({length} + {}) / {by}", by - 1) } else { length.into() };
        let values = [
            ("name", self.name.to_owned()),
            ("number", self.arithmetic.c_type()),
            ("input_type", self.input_type.clone()),
            ("output_type", self.output_type.clone()),
            ("plus_margin", shifted("", margin_x as isize)),
            ("image_row", shifted("y", -(margin_y as isize))),
            ("all_columns", shifted("width", 2 * margin_x as isize)),
            ("all_rows", shifted("height", 2 * margin_y as isize)),
            ("padding", self.graph.taps().map(|tap| tap.x.abs()).max().unwrap_or(0).to_string()),
            ("count", kept.len().to_string()),
            ("kept", kept.join(", ")),
            ("stages", stages.collect()),
            ("skip", self.skipped_rows()),
            ("output_row", if down_y > 1 { format!("row / {down_y}") } else { "row".into() }),
            ("output_width", shrunk("width", down_x)),
            ("output_height", shrunk("height", down_y)),
            ("sums", output.taps.iter().zip(["sum", "sum2"]).map(read_sum).collect()),
            ("finishing", self.finishing.lines().map(|line| format!("        {line}\n")).collect()),
            ("failure_value", self.failure_value.to_owned()),
            ("passes", schedule.passes.iter().map(|pass| self.pass(pass, &schedule)).collect()),
        ];
        filled(include_str!("function.c"), &values)
    }
}
