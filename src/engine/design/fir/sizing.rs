//! Size handling that the FIR methods share: the limit on unknowns, and the choice between a fixed size and a search.

use crate::engine::design::designer::Sizes;
use crate::engine::design::search::SizeSearch;
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::numeric::basis::Basis;
use crate::engine::{Result, ensure, limits};

/// Fails if the basis has too many unknowns for a dense solve.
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

/// Calls `design` at the requested size, or searches for a size if none is fixed.
pub fn at_size(
    problem: &DesignProblem,
    sizes: Sizes,
    search: SizeSearch,
    design: impl Fn([usize; 2]) -> Result<Proposal>,
) -> Result<Proposal> {
    match sizes.numerator.fixed() {
        Some(size) => design(size),
        None => search.run(problem, sizes.numerator, design),
    }
}
