//! The trait that every design method implements.

use super::{DesignProblem, Proposal, Size};
use crate::engine::Result;

/// The requested sizes. An FIR kernel's size is `numerator`.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub numerator: Size,
    pub denominator: Size,
}

impl Sizes {
    /// Whether both sizes are fixed, so that no search is needed.
    pub fn are_stated(self) -> bool {
        self.numerator.fixed().is_some() && self.denominator.fixed().is_some()
    }
}

/// A design method. It is implemented by the type that stores the method's options.
pub trait Designer {
    /// Designs a filter, searching for any size that is not fixed. The caller measures the result.
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal>;
}
