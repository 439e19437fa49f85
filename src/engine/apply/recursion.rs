//! Recursive filters, row by row. The sections of a cascade commute, so all that run downward share one pass and
//! all that run upward share another (Costa and Venetsanopoulos, 1979). A pass starts from rest a margin away,
//! where the filter has forgotten its start by the time it reaches the tile.

use pulp::Arch;

use super::operator::{Emit, Input, Margins, Operator};
use super::pipeline::{Pipeline, Stage, Stages, Tap};
use crate::engine::filter::structure::Link;
use crate::engine::filter::{Kernel, Section};
use crate::engine::numeric::{fft, largest, linspace, magnitude};
use crate::engine::raster::{Sample, Tile, aligned};

/// One cascade: its pass down the rows, and its pass back up.
#[derive(Clone, Default)]
pub struct Passes {
    pub down: Stages,
    pub up: Stages,
}

impl Passes {
    /// `None` where a section's wedge cannot be swept row by row.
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

fn append(pass: &mut Stages, numerator: &Kernel, denominator: &Kernel) -> Option<()> {
    let in_row: Vec<isize> = denominator.terms().filter(|term| term.y == 0).map(|term| term.x).collect();
    let leftward = in_row.iter().any(|x| *x < 0);
    if runs_upward(denominator) || (leftward && in_row.iter().any(|x| *x > 0)) {
        return None;
    }
    let (input, lookahead) = (pass.stages.len(), numerator.terms().map(|term| -term.y).fold(0, isize::max));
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

/// Roughly the error of a cascade at its worst frequency, in units of the precision's epsilon: what rounding the
/// coefficients and the sums of each section comes to at the output.
pub fn error_gain(chain: &[Link]) -> f64 {
    let (xs, ys) = (fft::frequencies(64), linspace(0.0, 1.0, 33));
    let gains = |kernel: &Kernel| kernel.response_on_grid(&xs, &ys).mapv(magnitude);
    let size = |kernel: &Kernel| kernel.values.iter().map(|value| value.norm_sqr()).sum::<f64>().sqrt();
    let sections: Vec<Section> = chain.iter().map(Link::multiplied_out).collect();
    let parts: Vec<_> = sections.iter().map(|s| (gains(&s.numerator), gains(&s.denominator))).collect();
    let errors = sections.iter().zip(&parts).enumerate().map(|(index, (section, (b, a)))| {
        let others = parts.iter().enumerate().filter(|(other, _)| *other != index);
        let rest = others.fold(a.mapv(f64::recip), |rest, (_, (b, a))| rest * b / a);
        largest(rest * (b / a * size(&section.denominator) + size(&section.numerator)))
    });
    errors.sum()
}

pub struct Recursion<W> {
    chains: Vec<[Pipeline<W>; 2]>,
    two_pass: bool,
    margins: Margins,
}

impl<W: Sample> Recursion<W> {
    pub fn new(chains: &[Passes], margins: Margins, arch: Arch) -> Self {
        let two_pass = chains.len() > 1 || !chains[0].up.stages.is_empty();
        Self {
            chains: chains.iter().map(|c| [&c.down, &c.up].map(|pass| Pipeline::new(pass, arch))).collect(),
            two_pass,
            margins,
        }
    }
}

impl<W: Sample> Operator<W> for Recursion<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, emit: &mut Emit<W>) {
        let [[left, right], [top, bottom]] = self.margins.0;
        let ([x, y], width) = (self.margins.corner(tile), left + tile.width + right);
        // Runs a downward pass, and hands on its rows from `first` to `end`, counted from the top of the margin.
        let descend = |down: &Pipeline<W>, first: usize, end: usize, take: &mut Emit<W>| {
            let mut pass = down.start(width);
            for pushed in 0..end + down.delay {
                let output = pass.push(|row| input.read(x, y + pushed as isize, row));
                if let Some(row) = pushed.checked_sub(down.delay + first) {
                    take(row, output);
                }
            }
        };
        if !self.two_pass {
            return descend(&self.chains[0][0], top, top + tile.height, &mut |row, line| {
                emit(row, &line[left..][..tile.width])
            });
        }
        let kept = (top + tile.height + bottom) * width;
        let summed = if self.chains.len() > 1 { tile.width * tile.height } else { 0 };
        let (between, sums) = aligned(scratch, kept + summed).split_at_mut(kept);
        sums.fill(W::zero());
        for (index, [down, up]) in self.chains.iter().enumerate() {
            let rows = up.delay + tile.height + bottom;
            descend(down, top - up.delay, top + tile.height + bottom, &mut |row, line| {
                between[row * width..][..width].copy_from_slice(line)
            });
            let mut pass = up.start(width);
            for row in (0..rows).rev() {
                let output =
                    &pass.push(|line| line.copy_from_slice(&between[row * width..][..width]))[left..][..tile.width];
                if row < tile.height && summed == 0 {
                    emit(row, output);
                } else if row < tile.height {
                    let sum = &mut sums[row * tile.width..][..tile.width];
                    sum.iter_mut().zip(output).for_each(|(sum, value)| *sum += *value);
                    if index + 1 == self.chains.len() {
                        emit(row, sum);
                    }
                }
            }
        }
    }
}
