//! The workbench, driven through its widgets with no display.

mod coefficients;
mod designing;
mod random_files;
mod random_use;
mod recovery;
mod saving;
mod tapers;
mod window;
