//! The defaults in which the front ends differ. Each was released so, and programs may depend on it.

use crate::engine::apply::Part;
use crate::engine::run::Meaning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Defaults {
    /// What is kept of a complex filter's output. With `None` the user has to choose.
    pub part: Option<Part>,
    /// Whether asking for the magnitude of a real filter's output is an error. Otherwise it is a warning.
    pub refuses_part_of_a_real_filter: bool,
    /// Whether new edges make the method the taper, unless something asks for coefficients.
    pub tapers_new_edges: bool,
    /// Whether the options under `workbench.image` are obeyed. Otherwise a warning lists them.
    pub obeys_the_workbench: bool,
    /// What a bare array of 8- or 16-bit integers is taken for.
    pub bare_integers: Meaning,
}

impl Defaults {
    pub const COMMAND: Self = Self {
        part: Some(Part::Magnitude),
        refuses_part_of_a_real_filter: true,
        tapers_new_edges: true,
        obeys_the_workbench: false,
        bare_integers: Meaning::Measurements,
    };

    pub const WINDOW: Self = Self { tapers_new_edges: false, obeys_the_workbench: true, ..Self::COMMAND };

    /// For Rust and Python.
    pub const LIBRARY: Self = Self {
        part: None,
        refuses_part_of_a_real_filter: false,
        tapers_new_edges: false,
        obeys_the_workbench: false,
        bare_integers: Meaning::Picture,
    };
}
