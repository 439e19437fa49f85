//! Runs recursive filters row by row. The sections of a cascade commute, so all those that run downward share one pass,
//! and all those that run upward share another (Costa and Venetsanopoulos, 1979). A pass starts from rest at the outer
//! edge of the margin, so its transient has decayed when it reaches the tile.

use pulp::Arch;

use super::pipeline::{Layout, Pass, Stage, Stages};
use super::tap_runs::Tap;
use crate::engine::apply::operator::{Input, Margins, Operator, Rows};
use crate::engine::filter::structure::Link;
use crate::engine::filter::{Kernel, Section};
use crate::engine::numeric::{fft, largest, linspace, magnitude};
use crate::engine::raster::{Sample, Tile, aligned};

/// One cascade, as a pass down the rows and a pass back up.
#[derive(Clone, Default)]
pub struct Passes {
    pub down: Stages,
    pub up: Stages,
}

impl Passes {
    /// Sorts a cascade's sections into the two passes. Returns `None` if a section's wedge cannot be computed row by
    /// row.
    pub fn new(chain: &[Link]) -> Option<Self> {
        let mut passes = Self::default();
        for link in chain {
            let Section { numerator, denominator } = link.multiplied_out();
            if runs_upward(&denominator) {
                append(&mut passes.up, &numerator.flipped(false, true), &denominator.flipped(false, true))?;
            } else {
                append(&mut passes.down, &numerator, &denominator)?;
            }
        }
        Some(passes)
    }
}

pub fn runs_upward(denominator: &Kernel) -> bool {
    denominator.terms().any(|term| term.y < 0)
}

/// Appends a section to a downward pass as one stage. Returns `None` if it needs outputs that are not yet computed.
fn append(pass: &mut Stages, numerator: &Kernel, denominator: &Kernel) -> Option<()> {
    let in_row: Vec<isize> = denominator.terms().filter(|term| term.y == 0).map(|term| term.x).collect();
    let leftward = in_row.iter().any(|x| *x < 0);
    if runs_upward(denominator) || (leftward && in_row.iter().any(|x| *x > 0)) {
        return None;
    }
    let input = pass.stages.len();
    let lookahead = numerator.terms().map(|term| -term.y).fold(0, isize::max);
    let forward = numerator.terms().map(|t| Tap {
        signal: input,
        back: (t.y + lookahead) as usize,
        left: t.x,
        weight: t.value.re,
    });
    let earlier_rows = denominator.terms().filter(|term| term.y > 0);
    let backward = earlier_rows.map(|t| Tap { signal: input + 1, back: t.y as usize, left: t.x, weight: -t.value.re });
    let order = in_row.iter().map(|x| x.abs()).max().unwrap_or(0);
    let feedback = (1..=order).map(|k| denominator.at(if leftward { -k } else { k }, 0).re).collect();
    pass.stages.push(Stage { taps: forward.chain(backward).collect(), feedback, leftward });
    pass.delay += lookahead as usize;
    Some(())
}

/// Estimates a cascade's rounding error at its worst frequency, in units of the machine epsilon. It sums the errors
/// from each section's coefficients and arithmetic, as they appear at the output.
pub fn error_gain(chain: &[Link]) -> f64 {
    let xs = fft::frequencies(64);
    let ys = linspace(0.0, 1.0, 33);
    let gains = |kernel: &Kernel| kernel.response_on_grid(&xs, &ys).mapv(magnitude);
    let l2_norm = |kernel: &Kernel| kernel.values.iter().map(|value| value.norm_sqr()).sum::<f64>().sqrt();
    let sections: Vec<Section> = chain.iter().map(Link::multiplied_out).collect();
    let parts: Vec<_> = sections.iter().map(|s| (gains(&s.numerator), gains(&s.denominator))).collect();
    let errors = sections.iter().zip(&parts).enumerate().map(|(index, (section, (b, a)))| {
        let others = parts.iter().enumerate().filter(|(other, _)| *other != index);
        let rest = others.fold(a.mapv(f64::recip), |rest, (_, (b, a))| rest * b / a);
        largest(rest * (b / a * l2_norm(&section.denominator) + l2_norm(&section.numerator)))
    });
    errors.sum()
}

/// The operator that runs a sum of cascades by passes.
pub struct Recursion {
    pub chains: Vec<Passes>,
    pub margins: Margins,
    pub arch: Arch,
}

impl<W: Sample> Operator<W> for Recursion {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, output: &mut Rows<W>) {
        let [[left, right], [top, bottom]] = self.margins.0;
        let [x, y] = self.margins.corner(tile);
        let width = left + tile.width + right;
        // Pushes one row of the input, counted from the top of the margin, and prefetches the next.
        let push_input = |pass: &mut Pass<W>, pushed: usize, layout, target: &[W]| {
            let y = y + pushed as isize;
            pass.push_as([Layout::Plain, layout], [input.source(x, y + 1), target], |row| input.read(x, y, row));
        };
        if let [Passes { down, up }] = &self.chains[..]
            && up.stages.is_empty()
        {
            let mut pass = down.start(width, self.arch);
            for pushed in 0..down.delay + top + tile.height {
                let target = pushed.checked_sub(down.delay + top).map_or(&mut [][..], |row| output[row]);
                push_input(&mut pass, pushed, Layout::Plain, target);
                target.copy_from_slice(&pass.output(Layout::Plain)[left..][..target.len()]);
            }
            return;
        }
        // Rows stay interleaved between the two passes, so all passes need the same row length.
        let passes = self.chains.iter().flat_map(|Passes { down, up }| [down, up]);
        let length = passes.map(|stages| stages.row_length::<W>(width, self.arch)).fold(width, usize::max);
        // With a single cascade, the start of each intermediate row is kept in the output row, to save scratch memory.
        let height = top + tile.height + bottom;
        let borrowed_rows = if self.chains.len() == 1 { tile.height } else { 0 };
        let borrowed = |row: usize| if row < borrowed_rows { tile.width } else { 0 };
        let mut spare = aligned(scratch, height * length - borrowed_rows * tile.width);
        let rest_of = |row| spare.split_off_mut(..length - borrowed(row)).expect("there is room for each row");
        let mut between: Vec<&mut [W]> = (0..height).map(rest_of).collect();
        for (index, Passes { down, up }) in self.chains.iter().enumerate() {
            let mut pass = down.start_with_length(width, length, self.arch);
            for pushed in 0..down.delay + height {
                let Some(row) = pushed.checked_sub(down.delay + top - up.delay) else {
                    push_input(&mut pass, pushed, Layout::Interleaved, &[]);
                    continue;
                };
                let start = if row < borrowed_rows { &mut *output[row] } else { &mut [] };
                push_input(&mut pass, pushed, Layout::Interleaved, start);
                let line = pass.output(Layout::Interleaved);
                start.copy_from_slice(&line[..start.len()]);
                between[row].copy_from_slice(&line[start.len()..]);
            }
            let mut pass = up.start_with_length(width, length, self.arch);
            for row in (0..up.delay + tile.height + bottom).rev() {
                let start_of = |row: usize| if row < borrowed_rows { &*output[row] } else { &[] };
                let next = row.saturating_sub(1);
                pass.push_as([Layout::Interleaved, Layout::Plain], [start_of(next), between[next]], |line| {
                    let (start, rest) = line.split_at_mut(borrowed(row));
                    start.copy_from_slice(start_of(row));
                    rest.copy_from_slice(between[row]);
                });
                let line = &pass.output(Layout::Plain)[left..][..tile.width];
                match output.get_mut(row) {
                    Some(output) if index == 0 => output.copy_from_slice(line),
                    Some(sums) => sums.iter_mut().zip(line).for_each(|(sum, value)| *sum += *value),
                    None => {}
                }
            }
        }
    }
}
