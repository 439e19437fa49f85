//! Prepares samples for filtering, and undoes the preparation afterwards: holes, opacity, tone scales and patterns.

pub mod census;
pub mod holes;
pub mod opacity;
pub mod patterns;
pub mod preparation;
pub mod tone;
pub mod toning;
