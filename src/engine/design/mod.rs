//! From a specification to a filter. A method only proposes coefficients: the verdict is measured afterwards.

mod brief;
pub mod compare;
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
mod workbench;

pub use brief::{Brief, Proposal, Session};
pub use document::{Design, FORMAT_VERSION};
pub use method::{Family, Method, MethodChoice};
pub use outcome::{Outcome, run};
pub use size::Size;
pub use workbench::{ImageOptions, Pinned, Workbench, is_default};
