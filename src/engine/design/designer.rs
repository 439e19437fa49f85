//! What every design method does.

use super::{Brief, Proposal, Size};
use crate::engine::Result;

/// The sizes asked for.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub numerator: Size,
    pub denominator: Size,
}

impl Sizes {
    pub fn are_stated(self) -> bool {
        self.numerator.fixed().is_some() && self.denominator.fixed().is_some()
    }
}

/// A method's options, and the method itself.
pub trait Designer {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal>;
}
