//! Methods that design a kernel with no denominator.

mod exchange;
pub mod frequency_sampling;
mod headroom;
mod least_squares;
mod minimax;
#[cfg(test)]
mod tests;
pub mod transformation;
pub mod window;

pub use frequency_sampling::FrequencySampling;
pub use least_squares::LeastSquares;
pub use minimax::Minimax;
pub use transformation::TransformationMethod;
pub use window::Window;

use super::method::Sizes;
use super::size_search::SizeSearch;
use super::{Brief, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::{Result, ensure};

/// The most unknowns that a dense solve is asked for: a matrix of half a gigabyte.
const MOST_UNKNOWNS: usize = 8200;

fn check_unknowns(basis: &Basis) -> Result<()> {
    let ([width, height], unknowns) = (basis.size, basis.unknowns());
    ensure!(
        unknowns <= MOST_UNKNOWNS,
        "{width}×{height} leaves {unknowns} unknowns with these bands' symmetry, and this method solves for at most \
         {MOST_UNKNOWNS}; use a smaller size, or the window or transformation method"
    );
    Ok(())
}

/// The largest side that a search with dense solves goes to: about 2100 unknowns.
fn dense_limit(brief: &Brief) -> usize {
    match brief.basis([3, 3]).symmetry.order() {
        8 => 127,
        4 => 89,
        _ => 65,
    }
}

/// Runs a method that needs no start, at the size asked for or in a search.
fn at_size(
    brief: &Brief,
    sizes: Sizes,
    search: SizeSearch,
    design: impl Fn([usize; 2]) -> Result<Proposal>,
) -> Result<Proposal> {
    match sizes.numerator {
        Some(size) => design(size),
        None => search.run(brief, |size, _| design(size)),
    }
}
