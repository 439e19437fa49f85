//! Filter design: turns a specification into a filter. A method only proposes coefficients, and the verdict is measured
//! from them afterwards.

mod advice;
mod caveats;
pub mod compare;
mod dc;
mod designer;
mod document;
mod duration;
pub mod fir;
mod fixed_point;
pub mod from_image;
mod method;
pub mod noncausal;
mod outcome;
pub mod physical;
mod points;
pub mod presets;
mod problem;
pub mod realise;
pub mod recursive;
mod search;
mod size;
mod taper;
#[cfg(test)]
mod tests;
pub mod word_lengths;

pub use problem::{DesignProblem, Proposal, Session, Transition};

pub use document::{Design, FORMAT_VERSION, FilterOptions, ImageOptions, ImageSource, Pinned, Workbench, is_default};
pub use method::{Family, Method, MethodChoice};
pub use outcome::{Outcome, run, run_until_stopped};
pub use size::Size;
