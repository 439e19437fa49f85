//! The window. Views read the state and queue messages, `update` applies them, and jobs do what is slow.

mod jobs;
mod state;
#[cfg(test)]
mod tests;
mod ui;
mod update;
mod views;
mod window;

pub use window::run;
