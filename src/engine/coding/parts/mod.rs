//! What the coders share.

pub mod allocation;
pub mod bits;
pub mod cosine;
pub mod distribution;
pub mod huffman;
pub mod plane;
pub mod quantiser;
pub mod runs;
pub mod turn;
pub mod uniform;
