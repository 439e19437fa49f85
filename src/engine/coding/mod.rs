//! Image coders (Lim, chapter 10). Each writes a real bit stream, and the picture is decoded from that stream alone.
//!
//! The stream has two parts. The side information comes first. It contains the header, the tables, the block means and
//! the motion vectors, and is assumed to be protected against errors. The data follows, and only the data suffers
//! channel errors.

mod coders;
mod colour;
mod parts;
mod picture;
mod rate;
mod scheme;
mod score;
#[cfg(test)]
mod tests;

pub use parts::quantiser::QuantiserKind;
pub use picture::{Picture, decode, encode, flip_bits};
pub use scheme::{Coder, Scheme, can_predict, lims_low_pass};
pub use score::CodingScore;
