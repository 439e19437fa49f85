//! The views read the state, draw, and queue messages. What one holds itself is only how it is being looked at: a
//! camera, a drag under way, a picture that it has asked for.

mod context;
mod image;
mod panel;
mod plane;
mod shell;
mod tabs;

pub use context::Context;
pub use shell::Shell;
