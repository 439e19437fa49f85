//! The tables that are exported with an FIR filter's taps: separable factors, a transformation's parts, and polyphase
//! kernels.

use ndarray::{Array2, Axis};
use serde_json::{Map, Value, json};

use super::kernels::around_centre;
use super::subject::Subject;
use crate::engine::analysis::cost::separable_factors;
use crate::engine::apply::Polyphase;
use crate::engine::filter::{Kernel, System, Transformation};
use crate::engine::raster::Rate;

pub enum Values {
    Matrix(Array2<f64>),
    /// Several matrices of equal size.
    Stack(Vec<Array2<f64>>),
}

/// A group of related tables. Their values are real numbers, even where the taps are written as integers.
pub struct Tables {
    /// The group's name in notes to the user.
    pub title: &'static str,
    /// The lines of the comment that explains how to use the tables.
    pub meaning: Vec<String>,
    pub tables: Vec<(&'static str, Values)>,
}

/// Returns the kernel's separable factors, if it has any. They have the same size and origin as `taps`.
fn factors(taps: &Kernel) -> Option<Tables> {
    let pairs = separable_factors(taps)?;
    let stacked = |part: usize, axis: usize| {
        let vectors: Vec<_> = pairs.iter().map(|pair| pair[part].view()).collect();
        Values::Matrix(ndarray::stack(Axis(axis), &vectors).expect("the factors have one length"))
    };
    let meaning = format!("The kernel has rank {}: it is the matrix product of columns and rows.", pairs.len());
    Some(Tables {
        title: "separable factors",
        meaning: vec![meaning],
        tables: vec![("columns", stacked(0, 1)), ("rows", stacked(1, 0))],
    })
}

fn transformation(record: &Transformation) -> Tables {
    let prototype = ndarray::arr1(&record.prototype).insert_axis(Axis(0));
    Tables {
        title: "prototype and transformation",
        meaning: vec![
            "The response is that of the 1-D prototype, with cos w replaced by the transformation's response.".into(),
        ],
        tables: vec![
            ("prototype", Values::Matrix(prototype)),
            ("transformation", Values::Matrix(record.kernel.real_part())),
        ],
    }
}

/// Returns the kernel of each phase. All are padded to the same odd size, with the origin at the centre.
pub fn polyphase_kernels(system: &System, rate: Rate) -> Vec<Array2<f64>> {
    let polyphase = Polyphase::new(system, rate);
    let size = polyphase.margins().map(|margin| 2 * margin + 1);
    polyphase.kernels().map(|kernel| around_centre(&kernel.cropped(size), false)).collect()
}

fn polyphase(system: &System, rate: Rate) -> Tables {
    let Rate { up: [up_x, up_y], down: [down_x, down_y], .. } = rate;
    Tables {
        title: "polyphase tables",
        meaning: vec![
            format!(
                "Resampling by {up_x}/{down_x} along x and {up_y}/{down_y} along y. Counting from 0, output (x, y) is the input"
            ),
            format!(
                "convolved with polyphase kernel number (y mod {up_y}) * {up_x} + (x mod {up_x}), whose origin is at its centre,"
            ),
            format!("and taken at column floor(x / {up_x}) * {down_x} and row floor(y / {up_y}) * {down_y}."),
        ],
        tables: vec![("polyphase", Values::Stack(polyphase_kernels(system, rate)))],
    }
}

/// Returns the tables of a filter that is one real kernel. If `is_centred`, the factors match the kernel as
/// [`around_centre`] pads it.
pub fn of(subject: &Subject, is_centred: bool) -> Vec<Tables> {
    let System::Fir { taps, transformation: record } = subject.system else { return Vec::new() };
    if !taps.is_real() {
        return Vec::new();
    }
    let as_written = if is_centred { Kernel::centred(&around_centre(taps, false)) } else { taps.clone() };
    let record = record.as_ref().filter(|record| record.gives(taps));
    let interpolates = subject.rate.up != [1; 2] || subject.rate.is_centred;
    let phases = interpolates.then(|| polyphase(subject.system, subject.rate));
    factors(&as_written).into_iter().chain(record.map(transformation)).chain(phases).collect()
}

/// Returns the tables as one JSON object, or `None` if there are none.
pub fn as_json(subject: &Subject) -> Option<Value> {
    let rows = |matrix: &Array2<f64>| json!(matrix.outer_iter().map(|row| row.to_vec()).collect::<Vec<_>>());
    let field = |(name, values): (&str, Values)| match values {
        Values::Matrix(matrix) => (name.to_owned(), rows(&matrix)),
        Values::Stack(matrices) => (name.to_owned(), matrices.iter().map(rows).collect()),
    };
    let fields: Map<_, _> = of(subject, false).into_iter().flat_map(|group| group.tables).map(field).collect();
    (!fields.is_empty()).then_some(fields.into())
}
