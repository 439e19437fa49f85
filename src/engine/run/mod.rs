//! Runs a chain of steps from a source to a sink: in memory, on strips of integers, or streamed with each step's result
//! stored on disk.

mod arrays;
mod chain;
mod channels;
mod effects;
mod integers;
mod levels;
mod pixel_sweep;
pub mod pixels;
mod regridded;
mod scheduler;
mod source;
mod stack;
mod stage;
mod stopwatch;
mod streaming;
#[cfg(test)]
mod tests;

pub use chain::Chain;
pub use effects::Effects;
pub use levels::{Levels, Meaning, Samples};
pub use scheduler::{Memory, STRIP_ROWS, Scheduler, Seconds};
pub use source::{Page, Sink, Source};
pub use stack::{PageAxis, PageRole, Retiming, Stack, StackRun, StackSource};
