//! Widgets and their looks. It knows nothing of the state.

pub mod axes;
pub mod controls;
pub mod heat;
pub mod painting;
pub mod text;
pub mod theme;
pub mod units;
