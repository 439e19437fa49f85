//! Sets up a filtering job. Each front end fills in a [`Job`], and every default and guess is applied here.

pub mod axes;
mod changes;
mod defaults;
mod fitting;
mod geometry;
mod notices;
mod options;
mod pipeline;

pub use changes::{Changes, ConstraintChanges, MethodChanges};
pub use defaults::Defaults;
pub use fitting::Fitted;
pub use geometry::Geometry;
pub use notices::{Level, Notice, Notices};
pub use options::{Overrides, ReadMap, files_of};
pub use pipeline::{Job, Origin, Pipeline};
