//! Maps the 2-D bands to 1-D bands through a frequency transformation, and fits a transformation to the bands.

use faer::{Mat, Side};
use ndarray::{Array2, array};

use super::prototype::LineBand;
use crate::engine::analysis::survey::{Area, Domain, Survey};
use crate::engine::design::DesignProblem;
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::search::random_descent;
use crate::engine::numeric::{Form, Point, Symmetry, dot, largest, point, smallest};
use crate::engine::spec::{Outline, Spec};
use crate::engine::{Result, ensure};

/// Returns McClellan's transformation kernel, whose contours are nearly circular.
pub fn mcclellan() -> Array2<f64> {
    array![[1.0, 2.0, 1.0], [2.0, -4.0, 2.0], [1.0, 2.0, 1.0]] / 8.0
}

/// A transformation, and the 1-D bands to which it maps the 2-D bands.
pub struct Translation {
    /// The transformation kernel, scaled so that its response lies in `[-1, 1]`.
    pub kernel: Array2<f64>,
    pub bands: Vec<LineBand>,
    /// The width of the narrowest transition between the 1-D bands.
    pub narrowest_gap: f64,
}

/// Returns the 1-D frequency whose cosine is `t`, as a fraction of Nyquist.
fn line_frequency(t: f64) -> f64 {
    t.clamp(-1.0, 1.0).acos() / std::f64::consts::PI
}

/// Returns the smallest distance between two intervals of conflicting bands, and the indices of those bands.
fn narrowest_gap(spec: &Spec, intervals: &[(usize, [f64; 2])]) -> (f64, [usize; 2]) {
    let pairs = intervals.iter().enumerate().flat_map(|(i, a)| intervals[..i].iter().map(move |b| (a, b)));
    let gaps = pairs.filter(|(a, b)| spec.bands[a.0].opposes(&spec.bands[b.0]));
    let gaps = gaps.map(|(a, b)| ((a.1[0] - b.1[1]).max(b.1[0] - a.1[1]), [b.0, a.0]));
    gaps.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, [0, 0]))
}

impl Translation {
    /// Returns the 1-D frequency to which DC is mapped.
    pub fn dc(&self) -> f64 {
        line_frequency(self.kernel.sum())
    }

    /// Rescales `kernel` and maps the bands through it. Fails if two conflicting bands map to overlapping intervals.
    pub fn new(mut kernel: Array2<f64>, spec: &Spec) -> Result<Self> {
        let basis = Basis::new([kernel.ncols(), kernel.nrows()], Symmetry::default(), Form::Symmetric);
        let unknowns = basis.nearest(&kernel);
        let amplitude = Amplitude(&basis, &unknowns);
        let survey = Survey::new(&amplitude, Domain::Half, 128);
        let extremes = |area: &Area, sign: f64| -> Vec<f64> {
            let score = |_, t: f64| sign * t;
            let mut peaks = survey.peaks(area, &score, f64::NEG_INFINITY);
            peaks.truncate(64);
            survey.climb(&mut peaks, area, &score, 3);
            peaks.iter().map(|peak| sign * peak.value).collect()
        };
        let everywhere = Area::open(|_| true);
        let low = smallest(extremes(&everywhere, -1.0));
        let high = largest(extremes(&everywhere, 1.0));
        ensure!(high - low > 1e-9, Invalid, "the transformation is constant; give a kernel with more than its centre");
        // Lim's rescaling, which preserves the contours: T′ = (2T − high − low) / (high − low).
        let fills_range = (high - 1.0).abs() < 1e-6 && (low + 1.0).abs() < 1e-6;
        let (scale, shift) = if fills_range { (1.0, 0.0) } else { (2.0 / (high - low), (high + low) / (low - high)) };
        kernel *= scale;
        let centre = [kernel.nrows() / 2, kernel.ncols() / 2];
        kernel[centre] += shift;
        let to_line = |t: f64| line_frequency(scale * t + shift);

        /// Mapped samples that are further apart than this belong to separate intervals. The value is empirical: it
        /// must exceed the spacing of the samples within one piece of a band.
        const INTERVAL_BREAK: f64 = 0.04;
        let mut bands = Vec::new();
        let mut intervals = Vec::new();
        for (index, (band, region)) in spec.each().enumerate() {
            let area = Area::within(region);
            let places = sample_points(spec, index, 96);
            let values = Nodes::new(basis.size, &[], &[], &places).evaluate(&basis, &unknowns);
            let mut samples: Vec<(f64, f64)> =
                values.iter().zip(&places).map(|(t, f)| (to_line(*t), band.target_at(*f))).collect();
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut covered: Vec<f64> =
                [extremes(&area, 1.0), extremes(&area, -1.0), values].concat().into_iter().map(to_line).collect();
            covered.sort_by(f64::total_cmp);
            // A band in several pieces may map to several intervals.
            for run in covered.chunk_by(|a, b| b - a < INTERVAL_BREAK) {
                let span = [run[0], run[run.len() - 1]];
                intervals.push((index, span));
                bands.push(LineBand::new(span, &samples, band.tolerance));
            }
        }
        let (narrowest_gap, [a, b]) = narrowest_gap(spec, &intervals);
        ensure!(
            narrowest_gap > 1e-4,
            Unsupported,
            "bands {} and {} share a contour of the transformation, so no 1-D filter can tell them apart; use the \
             minimax method",
            a + 1,
            b + 1
        );
        Ok(Self { kernel, bands, narrowest_gap })
    }
}

/// Returns points that cover one band and its edges, with `density` points per unit of frequency.
fn sample_points(spec: &Spec, band: usize, density: usize) -> Vec<Point> {
    let region = &spec.regions[band];
    let [xs, ys] = Domain::Half.axes([density; 2]);
    let grid = ys.iter().flat_map(|&y| xs.iter().map(move |&x| point(x, y)));
    grid.filter(|f| region.contains(*f)).chain(region.edge_points(0.5 / density as f64)).collect()
}

/// Evaluates every basis function at every point, and returns one row per point.
fn features(basis: &Basis, points: &[Point]) -> Vec<Vec<f64>> {
    let matrix = Nodes::new(basis.size, &[], &[], points).matrix(basis);
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// Fits a 3×3 transformation kernel to the bands. Lim's second design method gives the kernel that is most nearly
/// constant along each band edge. Starting from that kernel and from McClellan's, a random search then widens the
/// narrowest 1-D transition, which determines the filter's size.
pub fn fit(problem: &DesignProblem) -> Array2<f64> {
    let spec = problem.spec;
    let mut basis = Basis::new([3, 3], problem.symmetry, Form::Symmetric);
    // The constant term does not affect the contours.
    basis.orbits.remove(0);
    let [xs, ys] = Domain::Half.axes([12; 2]);
    let plane = features(&basis, &ys.iter().flat_map(|&y| xs.iter().map(move |&x| point(x, y))).collect::<Vec<_>>());
    let bands: Vec<_> = (0..spec.bands.len()).map(|band| features(&basis, &sample_points(spec, band, 14))).collect();
    let gap = |unknowns: &[f64]| {
        let range = |rows: &[Vec<f64>]| {
            rows.iter()
                .map(|row| dot(row, unknowns))
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[l, h], t| [l.min(t), h.max(t)])
        };
        let [low, high] = range(&plane);
        let to_line = |t: f64| line_frequency((2.0 * t - high - low) / (high - low));
        let intervals: Vec<_> =
            bands.iter().map(|rows| range(rows)).map(|[l, h]| [to_line(h), to_line(l)]).enumerate().collect();
        narrowest_gap(spec, &intervals).0
    };
    let starts = [flattest_on_edges(spec, &basis), Some(basis.nearest(&mcclellan()))];
    let searches = starts.into_iter().flatten().map(|start| random_descent(start, 0.1, 400, |unknowns| -gap(unknowns)));
    let (unknowns, _) = searches.min_by(|a, b| a.1.total_cmp(&b.1)).expect("McClellan's is always a start");
    basis.taps(&unknowns)
}

/// Returns the unit vector of unknowns whose response has the least variance along each shape's outline.
fn flattest_on_edges(spec: &Spec, basis: &Basis) -> Option<Vec<f64>> {
    let n = basis.unknowns();
    let mut scatter = Mat::<f64>::zeros(n, n);
    for outline in spec.regions.iter().flat_map(|region| region.edges.chunk_by(|a, b| a.outline == b.outline)) {
        let points: Vec<Point> = outline
            .iter()
            .filter(|edge| edge.outline != Outline::PlaneSide)
            .flat_map(|edge| edge.points(0.03))
            .collect();
        let rows = features(basis, &points);
        let mean: Vec<f64> = (0..n).map(|j| rows.iter().map(|row| row[j]).sum::<f64>() / rows.len() as f64).collect();
        for row in &rows {
            scatter += Mat::from_fn(n, n, |i, j| (row[i] - mean[i]) * (row[j] - mean[j]));
        }
    }
    Some(scatter.self_adjoint_eigen(Side::Lower).ok()?.U().col(0).iter().copied().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::testing::case;

    /// McClellan's transformation maps the edges 0.4 and 0.5 of Lim's low-pass to 0.4 and 0.4864, given to four
    /// decimals.
    #[test]
    fn mcclellan_translates_the_lowpass_to_the_textbook_edges() {
        let spec = case("lowpass").spec().unwrap();
        let bands = Translation::new(mcclellan(), &spec).unwrap().bands;
        assert_eq!(bands.len(), 2);
        assert!((bands[0].span[1] - 0.4).abs() < 1e-4 && (bands[1].span[0] - 0.4864).abs() < 1e-4);
    }
}
