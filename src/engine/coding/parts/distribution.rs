//! A probability density stored as a fine histogram, and its Lloyd-Max quantiser.

use crate::engine::numeric::{largest, smallest};

/// The number of histogram bins. With this many, the levels of a 4-bit quantiser are accurate to four decimals.
const BINS: usize = 1 << 14;
/// The work limit of Lloyd's algorithm, as iterations times levels. The algorithm starts so near the optimum that large
/// quantisers need few iterations.
const LEVEL_UPDATES: usize = 100_000;

/// An unnormalised distribution over `range`, stored cumulatively.
pub struct Distribution {
    pub range: [f64; 2],
    /// The cumulative mass and first moment at each bin edge.
    cumulative: Vec<[f64; 2]>,
}

impl Distribution {
    /// Builds a distribution from the mass and the first moment of each bin.
    fn of_bins(range: [f64; 2], bins: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut cumulative = vec![[0.0; 2]];
        for [mass, moment] in bins {
            let [masses, moments] = cumulative[cumulative.len() - 1];
            cumulative.push([masses + mass, moments + moment]);
        }
        Self { range, cumulative }
    }

    pub fn of_values(values: &[f64]) -> Self {
        /// The least width of the range, which avoids a division by zero when all the values are equal.
        const LEAST_WIDTH: f64 = 1e-9;
        let low = smallest(values.iter().copied());
        let width = (values.iter().fold(low, |high, value| high.max(*value)) - low).max(LEAST_WIDTH);
        let mut bins = vec![[0.0; 2]; BINS];
        for value in values {
            let bin = &mut bins[(((value - low) / width * BINS as f64) as usize).min(BINS - 1)];
            *bin = [bin[0] + 1.0, bin[1] + value];
        }
        Self::of_bins([low, low + width], bins.into_iter())
    }

    /// Samples a density that is negligible beyond ±`limit`.
    pub fn of_density(limit: f64, density: impl Fn(f64) -> f64) -> Self {
        let middles = (0..BINS).map(|bin| limit * ((2 * bin + 1) as f64 / BINS as f64 - 1.0));
        Self::of_bins([-limit, limit], middles.map(|x| [density(x), x * density(x)]))
    }

    /// Returns the value at a fractional bin index.
    fn edge(&self, bin: f64) -> f64 {
        self.range[0] + (self.range[1] - self.range[0]) * bin / BINS as f64
    }

    /// Returns the mass and the first moment below `value`, interpolated within its bin.
    fn moments_below(&self, value: f64) -> [f64; 2] {
        let place = ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0) * BINS as f64;
        let bin = (place as usize).min(BINS - 1);
        let [before, after] = [self.cumulative[bin], self.cumulative[bin + 1]];
        [0, 1].map(|order| before[order] + (place - bin as f64) * (after[order] - before[order]))
    }

    pub fn mean(&self) -> f64 {
        self.cumulative[BINS][1] / self.cumulative[BINS][0]
    }

    /// Returns the value that has this fraction of the mass below it.
    pub fn quantile(&self, fraction: f64) -> f64 {
        let mass = fraction * self.cumulative[BINS][0];
        let bin = self.cumulative.partition_point(|[cumulative, _]| *cumulative < mass).clamp(1, BINS) - 1;
        let within = (mass - self.cumulative[bin][0]) / (self.cumulative[bin + 1][0] - self.cumulative[bin][0]);
        self.edge(bin as f64 + if within.is_finite() { within } else { 0.0 })
    }

    /// Returns the mass and the first moment of each quantiser cell, for `levels` in ascending order.
    fn cells(&self, levels: &[f64]) -> Vec<[f64; 2]> {
        let boundaries = levels.windows(2).map(|pair| self.moments_below((pair[0] + pair[1]) / 2.0));
        let edges: Vec<[f64; 2]> = [[0.0; 2]].into_iter().chain(boundaries).chain([self.cumulative[BINS]]).collect();
        edges.windows(2).map(|pair| [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]).collect()
    }

    /// Returns the squared error of quantising to these ascending `levels`, minus a constant that does not depend on
    /// them.
    pub fn distortion(&self, levels: &[f64]) -> f64 {
        self.cells(levels).iter().zip(levels).map(|([mass, moment], level)| level * (level * mass - 2.0 * moment)).sum()
    }

    /// Returns the `count` levels with the least mean square error (Lloyd, 1957; Max, 1960; Lim's equation 10.9).
    pub fn lloyd_max(&self, count: usize) -> Vec<f64> {
        /// The starting guess pools the bins in groups of this many, so that integer data leaves no empty bins. That
        /// gives 256 groups, one for each 8-bit value.
        const POOLED: usize = 64;
        // Start from the high-resolution optimum, where the density of levels follows the cube root of the probability
        // density (Panter and Dite, 1951).
        let pooled_mass =
            |bin: usize| self.cumulative[(bin / POOLED + 1) * POOLED][0] - self.cumulative[bin / POOLED * POOLED][0];
        let spacing = Self::of_bins(self.range, (0..BINS).map(|bin| [pooled_mass(bin).cbrt(), 0.0]));
        let mut levels: Vec<f64> =
            (0..count).map(|index| spacing.quantile((index as f64 + 0.5) / count as f64)).collect();
        let least_mass = 1e-12 * self.cumulative[BINS][0];
        for _ in 0..LEVEL_UPDATES / count {
            let centroid =
                |([mass, moment], level): ([f64; 2], &f64)| if mass > least_mass { moment / mass } else { *level };
            let mut moved: Vec<f64> = self.cells(&levels).into_iter().zip(&levels).map(centroid).collect();
            // Centroids that lie within one bin can swap order.
            moved.sort_by(f64::total_cmp);
            let change = largest(moved.iter().zip(&levels).map(|(new, old)| (new - old).abs()));
            levels = moved;
            if change < 1e-9 * (self.range[1] - self.range[0]) {
                break;
            }
        }
        levels
    }
}
