//! What is done to samples before they are filtered, and undone after.

pub mod census;
pub mod holes;
pub mod opacity;
pub mod patterns;
pub mod preparation;
pub mod tone;
pub mod toning;
