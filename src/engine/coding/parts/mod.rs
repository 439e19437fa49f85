//! The building blocks of the coders: bit streams, transforms, quantisers and entropy codes.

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
