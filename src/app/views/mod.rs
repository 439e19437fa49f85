//! The views. Each reads the state, draws, and queues messages. A view itself stores only display state, such as a
//! camera, a drag in progress or a picture that it has requested.

mod context;
mod image;
mod manual;
mod panel;
mod plane;
mod shell;
mod tabs;

pub use context::Context;
pub use shell::Shell;
