//! The editor for a profile: a gain that varies over its band.

mod blur;
mod kinds;
mod numbers;

pub use blur::blur_ui;
pub use kinds::choice_ui;
pub use numbers::numbers_ui;
