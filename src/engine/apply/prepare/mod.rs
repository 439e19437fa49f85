//! What is done to samples before they are filtered, and undone after.

pub mod colour;
pub mod holes;
pub mod patterns;
pub mod tone;
