//! The measurements of a filter, and its verdict.

/// A filter's stability, accuracy and cost, measured from its coefficients.
///
/// ```
/// let report = filterplane::Filter::preset("lowpass")?.report()?;
/// assert!(report.stable && report.attenuation_db > Some(32.0));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether every bounded input gives a bounded output. A marginally stable filter counts as unstable.
    pub stable: bool,
    /// Whether the filter is stable and meets every tolerance, ringing limit and condition on its taps. `None` if it
    /// has no design.
    pub met: Option<bool>,
    /// The largest ratio of any band's error to its tolerance. `None` if the filter has no design.
    pub worst_ratio: Option<f64>,
    /// The largest ripple of any flat pass band, in decibels.
    pub ripple_db: Option<f64>,
    /// The smallest attenuation of any stop band, in decibels.
    pub attenuation_db: Option<f64>,
    /// Whether the amplitude has the wrong sign in a pass band. `None` if the filter has no design.
    pub inverted: Option<bool>,
    /// The number of real multiplications per sample in direct form.
    pub multiplies: usize,
    /// The cost per sample in the cheapest structure.
    pub cost: Cost,
    /// The gain at DC, which is the factor by which a flat image is multiplied.
    pub dc_gain: f64,
    /// How far the unit step response goes outside the range from 0 to the gain at DC. `None` unless the filter is
    /// stable.
    pub overshoot: Option<f64>,
}

/// The cost of computing one output sample. Equal taps share a multiplication, and a power of two needs none.
///
/// ```
/// let binomial = filterplane::Filter::from_json("[1 2 1] / 4")?;
/// assert_eq!(binomial.report()?.cost.multiplies, 0);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The number of real multiplications.
    pub multiplies: usize,
    /// The number of real additions and subtractions.
    pub adds: usize,
    /// The number of image rows that must be stored (line buffers).
    pub lines: usize,
    /// The name of the structure that these counts are for, such as `direct` or `separable`.
    pub structure: &'static str,
}
