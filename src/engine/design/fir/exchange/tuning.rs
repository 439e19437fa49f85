//! The numbers that steer the exchange. They change how soon it ends, and never what it claims.
//!
//! Most were set by counting the steps that the test cases take: about eleven to minimise, and eight to smooth.

#[derive(Clone, Copy)]
pub struct Tuning {
    /// Steps of the first grid to a unit of frequency, for each tap of half-width. This puts five on the shortest
    /// ripple, so that none can grow unseen.
    pub first_grid: f64,
    /// The first rows along an edge are this many grid steps apart. Most of the peaks that count lie there.
    pub first_edge_spacing: f64,
    /// A complex error is first held in this many directions and their opposites: a polygon around its disc.
    pub first_directions: usize,
    /// The directions, in radians from a complex error's own, in which its peak is offered as rows.
    pub tangent_turns: &'static [f64],
    /// Steps of the grid that looks for peaks, for each tap of the side. A quadratic through three of them then finds a
    /// peak's height to well under a tenth of a percent.
    pub search_grid: f64,
    /// That grid serves for errors down to this many nepers under the gain, which is 2.5 %.
    pub uncrowded_nepers: f64,
    /// And for gaps down to this. Its error falls as the cube of its step.
    pub usual_gap: f64,
    /// The share of a peak's height that a search on that grid can miss, even after climbing.
    pub search_error: f64,

    /// Peaks are looked for once the gap is under this share of the level. Until then they move too much.
    pub search_from: f64,
    /// They are also looked for if the level has fallen to this share since: the rows may be missing a whole ripple.
    pub plunge: f64,
    /// They are not, while this share of the last rows' violations is left. They would be the same peaks.
    pub unmended_share: f64,
    /// Nor are they, while the bound is this many duality gaps behind the level.
    pub bound_lag: f64,
    /// The solver starts afresh if a peak is this many times its level.
    pub restart_ratio: f64,
    /// So it does after this many steps in a row that leave the last rows unmended.
    pub most_blocked_steps: usize,
    /// The duality gap is kept above this many times the gap that is asked for. The bound is closer than the duality
    /// gap says, since it nets each pair of duals.
    pub gap_for_target: f64,
    /// A bound under 1 and a ratio over it leave the verdict open, so the search goes on to this gap.
    pub deciding_gap: f64,
    /// A size that is only being tried is left once its ratio is known to this share: enough to aim at the next size.
    pub trial_gap: f64,

    /// The share of the gap that minimising may use, to prove that smoothing has room.
    pub share_before_smoothing: f64,
    /// The share of the gap that smoothing leaves for the peaks between its rows.
    pub share_for_peaks: f64,
    /// Smoothing starts from the first point whose duality gap is under this share of its level. The last point is too
    /// close to its rows to move.
    pub smoothing_from: f64,
    /// The pull's value at that point, in duality gaps.
    pub first_pull: f64,
    /// Smoothing ends within this share of the least distance. The rest would not show in a plot.
    pub smoothing_gap: f64,

    /// After so many steps, a sketch of a preset is within two hundredths of its finished response.
    pub sketch_steps: usize,
    /// In a sketch, a mean square from the taper of one whole gain costs this many times the level.
    pub sketch_pull: f64,

    /// Steps in a row that may each fail to narrow the gap by a tenth. A deep new peak can take ten.
    pub patience: usize,
    /// Steps in each stage. The hardest designs take a third of this.
    pub most_steps: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            first_grid: 2.5,
            first_edge_spacing: 0.6,
            first_directions: 4,
            tangent_turns: &[0.0],
            search_grid: 5.0,
            uncrowded_nepers: 3.7,
            usual_gap: 0.007,
            search_error: 7e-4,
            search_from: 0.5,
            plunge: 0.03,
            unmended_share: 0.8,
            bound_lag: 3.0,
            restart_ratio: 3.0,
            most_blocked_steps: 3,
            gap_for_target: 4.0,
            deciding_gap: 2e-4,
            trial_gap: 0.2,
            share_before_smoothing: 0.7,
            share_for_peaks: 0.2,
            smoothing_from: 0.1,
            first_pull: 2.0,
            smoothing_gap: 0.03,
            sketch_steps: 2,
            sketch_pull: 20.0,
            patience: 20,
            most_steps: 200,
        }
    }
}
