//! From a specification to a filter. A method only proposes coefficients: the verdict is measured afterwards.

mod brief;
pub mod compare;
mod conditions;
mod dc;
mod defaults;
mod designer;
mod document;
pub mod fir;
pub mod from_image;
mod ideal;
mod method;
pub mod noncausal;
mod outcome;
mod points;
pub mod presets;
pub mod recursive;
mod search;
mod size;
#[cfg(test)]
mod tests;
mod workbench;

pub use brief::{Brief, Proposal, Session};
pub use conditions::Transition;
pub use document::{Design, FORMAT_VERSION};
pub use method::{Family, Method, MethodChoice};
pub use outcome::{Outcome, run, run_until_stopped};
pub use size::Size;
pub use workbench::{ImageOptions, Pinned, Workbench, is_default};
