//! Evaluates the difference equations directly, one sample at a time, for any wedge of support. This is slow, but it is
//! what hardware does, so it also simulates fixed-point arithmetic.

use ndarray::{Array2, s};

use crate::engine::analysis::roundoff::{Realised, realise};
use crate::engine::apply::operator::{Input, Margins, Operator, Rows};
use crate::engine::filter::structure::Link;
use crate::engine::filter::{Kernel, Section, Term, Wedge};
use crate::engine::numeric::Complex;
use crate::engine::raster::{Sample, Tile, convert};

/// Returns Σ coefficient × signal over `terms` at one pixel. The signal is zero beyond its array.
fn weighted_sum<T: Copy + Into<Complex>>(terms: &[Term], signal: &Array2<T>, [row, column]: [usize; 2]) -> Complex {
    let sample = |term: &Term| signal.get([row.wrapping_add_signed(-term.y), column.wrapping_add_signed(-term.x)]);
    terms.iter().filter_map(|term| sample(term).map(|value| term.value * (*value).into())).sum()
}

/// Solves denominator ∗ output = `drive` from rest, rounding each output once.
fn recurse(
    denominator: &Kernel,
    shape: (usize, usize),
    round: &impl Fn(f64) -> f64,
    drive: impl Fn([usize; 2]) -> Complex,
) -> Array2<Complex> {
    let mut order: Vec<[usize; 2]> = ndarray::indices(shape).into_iter().map(|(row, column)| [row, column]).collect();
    if let Ok(wedge) = Wedge::of(denominator) {
        order.sort_by_key(|[row, column]| wedge.rank(*column as isize, *row as isize));
    }
    let past: Vec<Term> = denominator.terms().filter(|term| (term.x, term.y) != (0, 0)).collect();
    let mut output = Array2::zeros(shape);
    for place in order {
        let exact = drive(place) - weighted_sum(&past, &output, place);
        output[place] = Complex::new(round(exact.re), round(exact.im));
    }
    output
}

/// Runs a cascade from rest. `round` is applied to every value that is stored.
pub fn run_chain(chain: &[Realised], input: &Array2<f64>, round: &impl Fn(f64) -> f64) -> Array2<f64> {
    chain.iter().fold(input.clone(), |signal, realised| {
        let (Realised::Direct(section) | Realised::Pair(section)) = realised;
        let Section { numerator, denominator } = section;
        let forward: Vec<Term> = numerator.terms().collect();
        let mut output = recurse(denominator, signal.dim(), round, |place| weighted_sum(&forward, &signal, place));
        if let Realised::Pair(_) = realised {
            // Complex cascade programming. First solve D ∗ e = N ∗ d for the complex e, where d is the input.
            // The pair's output then satisfies Re D ∗ out = Re N ∗ Re e + Im N ∗ Im e.
            let conjugate: Vec<Term> = numerator.map(|value| value.conj()).terms().collect();
            let drive = |place| weighted_sum(&conjugate, &output, place).re.into();
            output = recurse(&denominator.map(|value| value.re.into()), signal.dim(), round, drive);
        }
        output.mapv(|value| value.re)
    })
}

/// The operator that runs a sum of cascades in direct form.
pub struct DirectForm {
    chains: Vec<Vec<Realised>>,
    margins: Margins,
}

impl DirectForm {
    pub fn new(chains: &[Vec<Link>], margins: Margins) -> Self {
        Self { chains: chains.iter().map(|chain| chain.iter().map(realise).collect()).collect(), margins }
    }
}

impl<W: Sample> Operator<W> for DirectForm {
    fn run(&self, input: &dyn Input<W>, tile: Tile, _: &mut Vec<W>, output: &mut Rows<W>) {
        let [x, y] = self.margins.corner(tile);
        let [[left, right], [top, bottom]] = self.margins.0;
        let mut padded = Array2::zeros((top + tile.height + bottom, left + tile.width + right));
        let mut line = vec![W::zero(); padded.ncols()];
        for (index, mut row) in padded.outer_iter_mut().enumerate() {
            input.read(x, y + index as isize, &mut line);
            for (to, from) in row.iter_mut().zip(&line) {
                *to = from.widened();
            }
        }
        let outputs = self.chains.iter().map(|chain| run_chain(chain, &padded, &|value| value));
        let sum = outputs.fold(Array2::<f64>::zeros(padded.dim()), |sum, output| sum + output);
        for (row, output) in (top..).zip(output) {
            convert(&sum.slice(s![row, left..left + tile.width]).to_vec(), output);
        }
    }
}
