//! A complete plot: its title, its charts or 3-D surface, and the table of its numbers.

use super::flat::Chart;
use super::relief::Relief;
use super::table::Table;

#[derive(Clone)]
pub struct Plot {
    pub title: String,
    /// A remark on what the plot shows. It may be empty.
    pub note: String,
    pub content: Content,
    pub table: Table,
}

#[derive(Clone)]
pub enum Content {
    Charts(Vec<Chart>),
    Relief(Box<Relief>),
}

impl Plot {
    pub fn new(title: &str, charts: Vec<Chart>, table: Table) -> Self {
        Self { title: title.into(), note: String::new(), content: Content::Charts(charts), table }
    }

    pub fn noting(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Prefixes the title with `name`, the name of the thing plotted, unless `name` is blank.
    pub fn of(self, name: &str) -> Self {
        let title = if name.trim().is_empty() { self.title } else { format!("{}: {}", name.trim(), self.title) };
        Self { title, ..self }
    }

    pub fn charts(&self) -> &[Chart] {
        match &self.content {
            Content::Charts(charts) => charts,
            Content::Relief(_) => &[],
        }
    }
}
