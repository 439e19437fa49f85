//! Designs two-dimensional digital filters, and runs them.
//!
//! This is the library behind the `filterplane` workbench. A [`Design`] specifies which frequencies to pass and which
//! to stop. Build one from [`Band`]s, or read it from the JSON of a design file. [`Design::filter`] then designs a
//! [`Filter`], and the filter's [`Report`], measured from its coefficients, says whether it meets the bands.
//!
//! ```
//! use filterplane::{Border, Design};
//!
//! let design = Design::from_json(
//!     r#"{"bands": [
//!         {"gain": 1, "tolerance": 0.06, "inside": [{"shape": "ellipse", "radii": [0.4, 0.4]}]},
//!         {"gain": 0, "tolerance": 0.06, "outside": [{"shape": "ellipse", "radii": [0.6, 0.6]}]}
//!     ]}"#,
//! )?;
//! let filter = design.filter()?;
//! assert_eq!(filter.report()?.met, Some(true));
//!
//! // A checkerboard is the highest frequency there is, so the low-pass removes it.
//! let board: Vec<f32> = (0..64 * 64).map(|i| if (i + i / 64) % 2 == 0 { 1.0 } else { -1.0 }).collect();
//! let smooth = filter.apply(&board, 64, Border::Wrap)?;
//! assert!(smooth.iter().all(|sample| sample.abs() < 0.06));
//! # Ok::<(), filterplane::Error>(())
//! ```
#![warn(missing_docs)]
// The engine also serves the window, so some of it is unused in a build without the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "gui")]
mod app;
mod cli;
mod engine;
mod files;
mod plots;

pub use api::{
    Applied, Applier, Band, Border, Cost, Design, Dimension, Error, Filter, Grid, Layout, Motion, Number, Options,
    Plot, Report, Shape, Spectrum, Stop,
};
#[doc(hidden)]
pub use cli::{Allocator, main, main_with};
