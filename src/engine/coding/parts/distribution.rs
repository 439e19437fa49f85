//! A probability density as a fine histogram, and the quantiser that suits it best.

use crate::engine::numeric::{largest, smallest};

/// With this many bins, the levels of a 4-bit quantiser are right to four decimals.
const BINS: usize = 1 << 14;
/// Lloyd's iteration moves about this many levels in all. It starts so near the optimum that large quantisers need few
/// rounds.
const LEVEL_MOVES: usize = 100_000;

pub struct Distribution {
    pub range: [f64; 2],
    /// The mass and the first moment below each edge of a bin.
    below: Vec<[f64; 2]>,
}

impl Distribution {
    /// `bins` hold their mass and their first moment.
    fn of_bins(range: [f64; 2], bins: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut below = vec![[0.0; 2]];
        for [mass, moment] in bins {
            let [masses, moments] = below[below.len() - 1];
            below.push([masses + mass, moments + moment]);
        }
        Self { range, below }
    }

    pub fn of_values(values: &[f64]) -> Self {
        /// The range of equal values is widened by this.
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

    /// For a density that is negligible beyond ±`reach`.
    pub fn of_density(reach: f64, density: impl Fn(f64) -> f64) -> Self {
        let middles = (0..BINS).map(|bin| reach * ((2 * bin + 1) as f64 / BINS as f64 - 1.0));
        Self::of_bins([-reach, reach], middles.map(|x| [density(x), x * density(x)]))
    }

    fn edge(&self, bin: f64) -> f64 {
        self.range[0] + (self.range[1] - self.range[0]) * bin / BINS as f64
    }

    fn moments_below(&self, value: f64) -> [f64; 2] {
        let place = ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0) * BINS as f64;
        let bin = (place as usize).min(BINS - 1);
        let [before, after] = [self.below[bin], self.below[bin + 1]];
        [0, 1].map(|order| before[order] + (place - bin as f64) * (after[order] - before[order]))
    }

    pub fn mean(&self) -> f64 {
        self.below[BINS][1] / self.below[BINS][0]
    }

    /// The value that has this share of the mass below it.
    pub fn quantile(&self, share: f64) -> f64 {
        let mass = share * self.below[BINS][0];
        let bin = self.below.partition_point(|[below, _]| *below < mass).clamp(1, BINS) - 1;
        let within = (mass - self.below[bin][0]) / (self.below[bin + 1][0] - self.below[bin][0]);
        self.edge(bin as f64 + if within.is_finite() { within } else { 0.0 })
    }

    /// The mass and the first moment of the values that are nearest to each of these rising levels.
    fn cells(&self, levels: &[f64]) -> Vec<[f64; 2]> {
        let boundaries = levels.windows(2).map(|pair| self.moments_below((pair[0] + pair[1]) / 2.0));
        let edges: Vec<[f64; 2]> = [[0.0; 2]].into_iter().chain(boundaries).chain([self.below[BINS]]).collect();
        edges.windows(2).map(|pair| [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]).collect()
    }

    /// The squared error that these rising levels leave, less a constant.
    pub fn distortion(&self, levels: &[f64]) -> f64 {
        self.cells(levels).iter().zip(levels).map(|([mass, moment], level)| level * (level * mass - 2.0 * moment)).sum()
    }

    /// The levels with the least mean square error (Lloyd, 1957; Max, 1960; Lim's 10.9).
    pub fn lloyd_max(&self, count: usize) -> Vec<f64> {
        /// Bins are pooled in groups of this many, so that whole-number data has no empty ones.
        const POOLED: usize = 64;
        // Many levels are best spaced by the cube root of the density (Panter and Dite, 1951).
        let pooled_mass =
            |bin: usize| self.below[(bin / POOLED + 1) * POOLED][0] - self.below[bin / POOLED * POOLED][0];
        let spacing = Self::of_bins(self.range, (0..BINS).map(|bin| [pooled_mass(bin).cbrt(), 0.0]));
        let mut levels: Vec<f64> =
            (0..count).map(|index| spacing.quantile((index as f64 + 0.5) / count as f64)).collect();
        let least_mass = 1e-12 * self.below[BINS][0];
        for _ in 0..LEVEL_MOVES / count {
            let centroid =
                |([mass, moment], level): ([f64; 2], &f64)| if mass > least_mass { moment / mass } else { *level };
            let mut moved: Vec<f64> = self.cells(&levels).into_iter().zip(&levels).map(centroid).collect();
            // Within one bin, centroids can change places.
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
