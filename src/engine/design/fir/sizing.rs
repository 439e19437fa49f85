//! The sizes that the FIR methods can reach.

use crate::engine::design::designer::Sizes;
use crate::engine::design::search::SizeSearch;
use crate::engine::design::{Brief, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::{Result, ensure, limits};

pub fn check_unknowns(basis: &Basis) -> Result<()> {
    let [width, height] = basis.size;
    let unknowns = basis.unknowns();
    ensure!(
        unknowns <= limits::UNKNOWNS,
        TooLarge,
        "{width}×{height} leaves {unknowns} unknowns with these bands' symmetry, and this method solves for at most \
         {}; use a smaller size, or the window or transformation method",
        limits::UNKNOWNS
    );
    Ok(())
}

/// Runs a method at the size asked for, or in a search.
pub fn at_size(
    brief: &Brief,
    sizes: Sizes,
    search: SizeSearch,
    design: impl Fn([usize; 2]) -> Result<Proposal>,
) -> Result<Proposal> {
    match sizes.numerator.fixed() {
        Some(size) => design(size),
        None => search.run(brief, sizes.numerator, design),
    }
}
