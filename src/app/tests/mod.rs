//! Tests that drive the window through its real widgets, with no display.

mod coefficients;
mod conditions;
mod designing;
mod drawing;
mod faults;
mod hardware;
mod help;
mod images;
mod jobs;
mod keyboard;
mod opening;
mod panel;
mod panes;
mod plots;
mod random_files;
mod random_use;
mod recovery;
mod saving;
mod screen;
mod snapshots;
mod stacks;
mod starting;
mod steps;
mod tables;
mod tapers;
mod window;
