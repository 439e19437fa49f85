//! The verdict on a filter.

/// What was measured from a filter's coefficients.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether a bounded input gives a bounded output. A marginal filter is not stable.
    pub stable: bool,
    /// Whether it is stable and within every tolerance, if it has a design.
    pub met: Option<bool>,
    /// The largest error over its band's tolerance, if it has a design.
    pub worst_ratio: Option<f64>,
    /// Real multiplications a sample in direct form.
    pub multiplies: usize,
}
