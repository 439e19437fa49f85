//! The command line, as a script would use it.

mod axes;
mod bad_input;
mod conditions;
mod counts;
mod designing;
mod fields;
mod files;
mod filtering;
mod hardware;
mod holes;
mod pixels;
mod plain;
mod plots;
mod promises;
mod restoring;
mod sequences;
mod shell;
mod signals;
mod stability;
mod steps;
mod tapers;
mod units;
mod video;
mod volumes;
