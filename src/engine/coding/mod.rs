//! Image coders (Lim, chapter 10). Each writes real bytes, and the picture is decoded from those bytes alone.
//!
//! The bytes have two parts. The side information holds the header, the tables, the block means and the motion vectors,
//! and is taken to be protected. The data follows it, and only the data suffers channel errors.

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
