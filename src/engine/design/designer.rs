//! What every design method does.

use super::{Brief, Proposal};
use crate::engine::Result;

/// The sizes asked for: `None` leaves one to the method.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub numerator: Option<[usize; 2]>,
    pub denominator: Option<[usize; 2]>,
}

/// A method's options, and the method itself.
pub trait Designer {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal>;
}
