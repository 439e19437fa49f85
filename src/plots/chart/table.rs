//! The numbers behind a plot, for export as CSV.

use std::sync::Arc;

use super::field::Field;
use crate::engine::numeric::significant;

#[derive(Clone)]
pub enum Table {
    /// The column names, and the numbers row by row.
    Rows(Vec<String>, Arc<[f64]>),
    /// The names of the two axes and of each field, and the fields. They share one grid, and each cell becomes a row.
    Fields(Vec<String>, Vec<Arc<Field>>),
}

fn sanitised(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| name.replace([',', '"', '\n', '\r'], " ")).collect()
}

/// Quotes a column name for CSV. A name can come from a pinned design, so one that starts like a formula gets an
/// apostrophe, which stops a spreadsheet from evaluating it.
fn heading(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if name.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}

impl Table {
    pub fn of_rows(names: &[&str], rows: impl Iterator<Item = impl IntoIterator<Item = f64>>) -> Self {
        Self::Rows(sanitised(names), rows.flatten().collect())
    }

    pub fn of_fields(names: &[&str], fields: Vec<Arc<Field>>) -> Self {
        Self::Fields(sanitised(names), fields)
    }

    /// Formats the table as CSV. A NaN becomes an empty cell.
    pub fn csv(&self) -> String {
        let (Self::Rows(names, _) | Self::Fields(names, _)) = self;
        let mut text = names.iter().map(|name| heading(name)).collect::<Vec<_>>().join(",") + "\n";
        let mut add_row = |row: &[f64]| {
            let cell = |value: &f64| if value.is_nan() { String::new() } else { significant(*value, 10) };
            text += &row.iter().map(cell).collect::<Vec<_>>().join(",");
            text.push('\n');
        };
        match self {
            Self::Rows(_, numbers) => {
                for row in numbers.chunks(names.len()) {
                    add_row(row);
                }
            }
            Self::Fields(_, fields) => {
                for (cell, _) in fields[0].values.indexed_iter() {
                    let place = fields[0].centre_of(cell);
                    let values = fields.iter().map(|field| field.values[cell]);
                    add_row(&[place.x, place.y].into_iter().chain(values).collect::<Vec<_>>());
                }
            }
        }
        text
    }
}
