//! Reads a plane as if a border rule had extended it infinitely.

use std::ops::Range;

use ndarray::ArrayView2;

use super::border::{Border, Extension, Extensions};
use super::operator::Input;
use crate::engine::raster::lines::Lines;
use crate::engine::raster::{Sample, convert};

/// An extended plane of floats with contiguous rows.
pub struct Extended<'a, T> {
    pub plane: ArrayView2<'a, T>,
    pub extensions: Extensions,
}

/// An extended plane of any sample type and memory layout.
pub struct ExtendedLines<'a> {
    pub lines: &'a dyn Lines,
    pub extensions: Extensions,
}

/// Applies the border rule to any plane that can read its own samples.
trait Plane {
    fn size(&self) -> [usize; 2];
    fn extensions(&self) -> Extensions;
    /// Fills `row` with the samples from `[x, y]` rightward, which all lie in the plane.
    fn read_inside<W: Sample>(&self, place: [usize; 2], row: &mut [W]);

    /// Fills `row` with the samples of row `y` from `x` rightward, extending the row if necessary.
    fn read_line<W: Sample>(&self, x: isize, y: usize, row: &mut [W]) {
        let [width, _] = self.size();
        let index_of = |column: isize| (column - x).clamp(0, row.len() as isize) as usize;
        let inside = index_of(0)..index_of(width as isize);
        if !inside.is_empty() {
            self.read_inside([(x + inside.start as isize) as usize, y], &mut row[inside.clone()]);
        }
        for side in [0..inside.start, inside.end..row.len()] {
            if !self.copy_beyond(x + side.start as isize, y, &mut row[side.clone()]) {
                self.sum_beyond(x, y, side, &inside, row);
            }
        }
    }

    /// Fills `part`, which starts at `x` and lies outside the plane, by copying runs of row `y`. Does nothing and
    /// returns false if the border rule needs arithmetic.
    fn copy_beyond<W: Sample>(&self, mut x: isize, y: usize, mut part: &mut [W]) -> bool {
        let Extension::Border(border) = self.extensions()[0] else { return false };
        let [width, _] = self.size();
        let column_at = |x: isize| Extension::Border(border).terms(x, width)[0].0;
        match border {
            Border::Odd => return false,
            Border::Zero => part.fill(W::zero()),
            Border::Nearest => {
                let mut edge = [W::zero()];
                self.read_inside([column_at(x), y], &mut edge);
                part.fill(edge[0]);
            }
            Border::Wrap | Border::Reflect | Border::Mirror => {
                while !part.is_empty() {
                    let first = column_at(x);
                    let second = column_at(x + 1);
                    let runs_backward = border != Border::Wrap && second < first;
                    let longest = match runs_backward {
                        true => first + 1,
                        // The reflect rule repeats the edge sample.
                        false if second == first => 1,
                        false => width - first,
                    };
                    let length = longest.min(part.len());
                    let run = part.split_off_mut(..length).expect("the run fits");
                    self.read_inside([if runs_backward { first + 1 - length } else { first }, y], run);
                    if runs_backward {
                        run.reverse();
                    }
                    x += length as isize;
                }
            }
        }
        true
    }

    /// Fills the range `side` of `row` one sample at a time, by summing the extension's terms. The row starts at `x`,
    /// and its range `inside` has already been read from the plane.
    fn sum_beyond<W: Sample>(&self, x: isize, y: usize, side: Range<usize>, inside: &Range<usize>, row: &mut [W]) {
        let [width, _] = self.size();
        for index in side {
            let mut sum = 0.0;
            for (column, weight) in self.extensions()[0].terms(x + index as isize, width) {
                if weight == 0.0 {
                    continue;
                }
                let mut value = [W::zero()];
                match column.checked_add_signed(-x).filter(|known| inside.contains(known)) {
                    Some(known) => value[0] = row[known],
                    None => self.read_inside([column, y], &mut value),
                }
                sum += weight * value[0].widened();
            }
            row[index] = W::of(sum);
        }
    }

    /// Fills `row` with the samples from (`x`, `y`) rightward, extending the plane along both axes.
    fn read_anywhere<W: Sample>(&self, x: isize, y: isize, row: &mut [W]) {
        let terms = self.extensions()[1].terms(y, self.size()[1]);
        if let [(y, 1.0), (_, 0.0), (_, 0.0)] = terms {
            return self.read_line(x, y, row);
        }
        row.fill(W::zero());
        for (y, weight) in terms.into_iter().filter(|(_, weight)| *weight != 0.0) {
            let mut line = vec![0.0f64; row.len()];
            self.read_line(x, y, &mut line);
            for (sum, value) in row.iter_mut().zip(line) {
                *sum += W::of(weight * value);
            }
        }
    }
}

impl<T: Sample> Plane for Extended<'_, T> {
    fn size(&self) -> [usize; 2] {
        [self.plane.ncols(), self.plane.nrows()]
    }

    fn extensions(&self) -> Extensions {
        self.extensions
    }

    fn read_inside<W: Sample>(&self, [x, y]: [usize; 2], row: &mut [W]) {
        let line = self.plane.row(y).to_slice().expect("planes have contiguous rows");
        convert(&line[x..][..row.len()], row);
    }
}

impl Plane for ExtendedLines<'_> {
    fn size(&self) -> [usize; 2] {
        self.lines.size()
    }

    fn extensions(&self) -> Extensions {
        self.extensions
    }

    fn read_inside<W: Sample>(&self, place: [usize; 2], row: &mut [W]) {
        self.lines.read(place, row);
    }
}

impl<T: Sample, W: Sample> Input<W> for Extended<'_, T> {
    fn read(&self, x: isize, y: isize, row: &mut [W]) {
        self.read_anywhere(x, y, row);
    }

    fn in_place(&self, x: isize, y: isize, [width, height]: [usize; 2]) -> Option<(&[W], usize)> {
        let x = usize::try_from(x).ok()?;
        let y = usize::try_from(y).ok()?;
        let stride = self.plane.ncols();
        let fits = T::DOUBLE == W::DOUBLE && x + width <= stride && y + height <= self.plane.nrows();
        let samples = self.plane.as_slice().filter(|_| fits)?;
        Some((bytemuck::cast_slice(&samples[y * stride + x..]), stride))
    }
}

impl<W: Sample> Input<W> for ExtendedLines<'_> {
    fn read(&self, x: isize, y: isize, row: &mut [W]) {
        self.read_anywhere(x, y, row);
    }

    fn in_place(&self, _: isize, _: isize, _: [usize; 2]) -> Option<(&[W], usize)> {
        None
    }

    fn source(&self, x: isize, y: isize) -> &[W] {
        self.lines.stored_row(x, y)
    }
}
