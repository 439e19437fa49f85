//! The workbench, driven through its widgets with no display.

mod coefficients;
mod conditions;
mod designing;
mod drawing;
mod hardware;
mod images;
mod jobs;
mod panes;
mod random_files;
mod random_use;
mod recovery;
mod saving;
mod starting;
mod steps;
mod tables;
mod tapers;
mod window;
