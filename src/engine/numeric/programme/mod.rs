//! Linear and quadratic programmes on sets of frequencies, and their solver.

pub mod chebyshev;
pub mod interior_point;
pub mod normal_equations;
