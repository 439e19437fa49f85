//! Widgets and their styling. This module does not depend on the application's state.

pub mod charts;
pub mod controls;
pub mod focus;
pub mod marks;
pub mod painting;
pub mod relief;
pub mod section;
pub mod table;
pub mod text;
pub mod theme;
pub mod units;
