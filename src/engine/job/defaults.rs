//! The defaults that differ between the front ends. Each has been released, so users' programs may depend on it.

use crate::engine::apply::Part;
use crate::engine::run::Meaning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Defaults {
    /// Which part of a complex filter's output is kept. With `None`, the user must choose.
    pub part: Option<Part>,
    /// Whether asking for the magnitude of a real filter's output is an error. Otherwise it is a warning.
    pub refuses_part_of_a_real_filter: bool,
    /// Whether giving new band edges switches the method to the taper, unless something needs coefficients.
    pub tapers_new_edges: bool,
    /// Whether the options under `workbench.image` are obeyed. Otherwise a warning lists them.
    pub obeys_the_workbench: bool,
    /// How a bare array of 8- or 16-bit integers is interpreted: as a picture or as measurements.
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

    /// The defaults of the Rust and Python libraries.
    pub const LIBRARY: Self = Self {
        part: None,
        refuses_part_of_a_real_filter: false,
        tapers_new_edges: false,
        obeys_the_workbench: false,
        bare_integers: Meaning::Picture,
    };
}
