//! The sizes that the FIR methods can reach.

use crate::engine::design::designer::Sizes;
use crate::engine::design::search::SizeSearch;
use crate::engine::design::{Brief, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::{Result, ensure};

/// The most unknowns that a dense solve is asked for: a matrix of half a gigabyte.
const MOST_UNKNOWNS: usize = 8200;

pub fn check_unknowns(basis: &Basis) -> Result<()> {
    let [width, height] = basis.size;
    let unknowns = basis.unknowns();
    ensure!(
        unknowns <= MOST_UNKNOWNS,
        TooLarge,
        "{width}×{height} leaves {unknowns} unknowns with these bands' symmetry, and this method solves for at most \
         {MOST_UNKNOWNS}; use a smaller size, or the window or transformation method"
    );
    Ok(())
}

/// The largest side that a search with dense solves goes to: about 2100 unknowns.
pub fn dense_limit(brief: &Brief) -> usize {
    match brief.basis([3, 3]).symmetry.order() {
        8 => 127,
        4 => 89,
        _ => 65,
    }
}

/// Runs a method that needs no start, at the size asked for or in a search.
pub fn at_size(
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
