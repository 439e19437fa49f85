//! The tuning parameters of the minimax solver. They affect its speed, but not the validity of its bounds.
//!
//! Most were chosen by trial, by counting the iterations on the test cases: about eleven to minimise, and eight to
//! smooth.

#[derive(Clone, Copy)]
pub struct Tuning {
    /// The initial grid's intervals per unit of frequency, per tap of half-width. The default puts five points on the
    /// shortest ripple, so that no ripple can grow between them unnoticed.
    pub initial_grid: f64,
    /// The spacing of the initial constraints along a band edge, in grid intervals. Most of the peaks that matter lie
    /// on edges.
    pub initial_edge_spacing: f64,
    /// A complex error is initially constrained in this many directions and their opposites, which form a polygon
    /// around its disc.
    pub initial_directions: usize,
    /// The search grid's intervals per unit of frequency, per tap of the side. A quadratic through three of its points
    /// then gives a peak's height to well under 0.1 %.
    pub search_grid: f64,
    /// The search grid is refined for errors more than this many nepers below the top gain. The default is an error of
    /// 2.5 %.
    pub refine_beyond_nepers: f64,
    /// The search grid is refined for optimality gaps under this. Its error falls as the cube of its spacing.
    pub refine_below_gap: f64,
    /// The fraction of a peak's height that a search on the unrefined grid can miss, even after local ascent.
    pub search_error: f64,

    /// Peak searches start once the solver's gap is under this fraction of the bound t. Before that, the peaks move too
    /// much.
    pub search_from: f64,
    /// Peaks are also searched for if t has fallen to this fraction of its value at the last search, because the
    /// constraints may be missing a whole ripple.
    pub sharp_drop: f64,
    /// The peak search is skipped while the primal residual exceeds this fraction of its value when constraints were
    /// last added. It would only find the same peaks again.
    pub max_primal_residual: f64,
    /// The peak search is also skipped while the lower bound is more than this many duality gaps below t.
    pub bound_lag: f64,
    /// The solver restarts if a peak exceeds this multiple of t.
    pub restart_ratio: f64,
    /// The solver also restarts after this many consecutive iterations with the primal residual above
    /// `max_primal_residual`.
    pub max_blocked_iterations: usize,
    /// The duality gap is kept above this multiple of the requested gap. The lower bound is tighter than the duality
    /// gap suggests, because it uses the net value of each pair of opposite duals.
    pub min_duality_gap: f64,
    /// With the lower bound under 1 and the worst ratio over 1, the verdict is undecided. The solver then continues
    /// until this relative gap.
    pub deciding_gap: f64,
    /// A trial that misses the bands stops once its ratio is known to within this fraction, which is enough to choose
    /// the next size.
    pub trial_gap: f64,

    /// The fraction of the gap that the first stage may use. Closing the gap this far proves that smoothing has room.
    pub gap_for_minimising: f64,
    /// The fraction of the gap that smoothing reserves for peaks between its constraints.
    pub gap_for_peaks: f64,
    /// Smoothing starts from the first iterate whose duality gap is under this fraction of t. The last iterate is too
    /// close to its constraints to move.
    pub smoothing_from: f64,
    /// The initial value of the smoothing penalty, as a multiple of the duality gap.
    pub initial_penalty: f64,
    /// Smoothing stops within this fraction of the smallest distance from the taper. The remainder would not show in a
    /// plot.
    pub smoothing_gap: f64,

    /// The number of iterations in a sketch. With the default, a sketch of a preset is within 0.02 of its final
    /// response.
    pub sketch_iterations: usize,
    /// The weight of the penalty in a sketch. An rms difference from the taper equal to the top gain costs this
    /// multiple of t.
    pub sketch_penalty: f64,

    /// The solver stops after more than this many consecutive iterations that fail to narrow the gap by a tenth.
    /// Recovering from a high new peak can take ten.
    pub patience: usize,
    /// The iteration limit of each stage. The hardest designs take a third of the default.
    pub max_iterations: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            initial_grid: 2.5,
            initial_edge_spacing: 0.6,
            initial_directions: 4,
            search_grid: 5.0,
            refine_beyond_nepers: 3.7,
            refine_below_gap: 0.007,
            search_error: 7e-4,
            search_from: 0.5,
            sharp_drop: 0.03,
            max_primal_residual: 0.8,
            bound_lag: 3.0,
            restart_ratio: 3.0,
            max_blocked_iterations: 3,
            min_duality_gap: 4.0,
            deciding_gap: 2e-4,
            trial_gap: 0.2,
            gap_for_minimising: 0.7,
            gap_for_peaks: 0.2,
            smoothing_from: 0.1,
            initial_penalty: 2.0,
            smoothing_gap: 0.03,
            sketch_iterations: 2,
            sketch_penalty: 20.0,
            patience: 20,
            max_iterations: 200,
        }
    }
}
