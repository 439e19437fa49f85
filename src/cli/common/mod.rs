//! Code that the commands share.

pub mod arguments;
pub mod console;
pub mod design_options;
pub mod status;
