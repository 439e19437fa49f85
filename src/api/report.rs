//! The verdict on a filter.

/// What was measured from a filter's coefficients.
///
/// ```
/// let report = filterplane::Filter::preset("lowpass")?.report()?;
/// assert!(report.stable && report.attenuation_db > Some(32.0));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether a bounded input gives a bounded output. A marginal filter is not stable.
    pub stable: bool,
    /// Whether it is stable and within every tolerance, limit on ringing and condition on its taps, if it has a design.
    pub met: Option<bool>,
    /// The largest error over its band's tolerance, if it has a design.
    pub worst_ratio: Option<f64>,
    /// The largest ripple of any flat pass band, in decibels.
    pub ripple_db: Option<f64>,
    /// The least attenuation of any stop band, in decibels.
    pub attenuation_db: Option<f64>,
    /// Whether a pass band has the wrong sign, if it has a design.
    pub inverted: Option<bool>,
    /// Real multiplications a sample in direct form.
    pub multiplies: usize,
    /// What a sample takes in the cheapest structure.
    pub cost: Cost,
    /// What a flat image is multiplied by.
    pub dc_gain: f64,
    /// How far the response to a unit step leaves the range from 0 to the gain at DC, if it is stable.
    pub overshoot: Option<f64>,
}

/// What a sample takes. Equal taps share a multiply, and a power of two needs none.
///
/// ```
/// let binomial = filterplane::Filter::from_json("[1 2 1] / 4")?;
/// assert_eq!(binomial.report()?.cost.multiplies, 0);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Real multiplications.
    pub multiplies: usize,
    /// Real additions and subtractions.
    pub adds: usize,
    /// The rows of the image that are stored.
    pub lines: usize,
    /// The name of the structure that these counts are for, such as `direct` or `separable`.
    pub structure: &'static str,
}
