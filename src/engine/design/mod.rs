//! From a specification to a filter. A method only proposes coefficients: the verdict is measured afterwards.

mod advice;
mod brief;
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
pub mod realise;
pub mod recursive;
mod search;
mod size;
mod taper;
#[cfg(test)]
mod tests;
pub mod word_lengths;

pub use brief::{Brief, Proposal, Session, Transition};

pub use document::{Design, FORMAT_VERSION, FilterOptions, ImageOptions, ImageSource, Pinned, Workbench, is_default};
pub use method::{Family, Method, MethodChoice};
pub use outcome::{Outcome, run, run_until_stopped};
pub use size::Size;
