//! The window's controls. Each has an accessible name and a tooltip.
//!
//! Each kind has its own look: a field is a sunken box, a button is filled, a menu has an arrow, and a toggle is
//! outlined.

mod buttons;
mod choices;
mod fields;
mod form;

pub use buttons::{arrow_button, button, is_activated, menu, primary_button, remove_button, settings_menu, triangle};
pub use choices::{check, choice, list, segments, toggle, variants};
pub use fields::{Field, number};
pub use form::{check_row, labelled_choice, labelled_number, optional_number, optional_row, row};
