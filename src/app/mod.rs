//! The window. Views read the state and queue messages, `update` applies the messages, and jobs do the slow work.

mod jobs;
mod state;
mod system;
#[cfg(test)]
mod tests;
mod ui;
mod update;
mod views;
mod window;

pub use window::run;
