//! A plane that a border rule extends without end.

use std::ops::Range;

use ndarray::ArrayView2;

use super::border::{Border, Extension, Extensions};
use super::operator::Input;
use crate::engine::raster::lines::Lines;
use crate::engine::raster::{Sample, convert};

/// A plane of floats with contiguous rows.
pub struct Extended<'a, T> {
    pub plane: ArrayView2<'a, T>,
    pub extensions: Extensions,
}

/// A plane of any type and layout.
pub struct ExtendedLines<'a> {
    pub lines: &'a dyn Lines,
    pub extensions: Extensions,
}

/// What the border rule needs of a plane.
trait Plane {
    fn size(&self) -> [usize; 2];
    fn extensions(&self) -> Extensions;
    /// Fills `row` with the samples from `[x, y]` rightward, which all lie in the plane.
    fn read_inside<W: Sample>(&self, place: [usize; 2], row: &mut [W]);

    /// Fills `row` with the samples of row `y` from `x` rightward.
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

    /// Fills `part`, which starts at `x` and lies beyond the plane. Returns false, with nothing done, unless the part is
    /// all zeros or a copy of one stretch of the row.
    fn copy_beyond<W: Sample>(&self, x: isize, y: usize, part: &mut [W]) -> bool {
        let extension = self.extensions()[0];
        if part.is_empty() || extension == Extension::Border(Border::Zero) {
            part.fill(W::zero());
            return true;
        }
        let ends = [x, x + part.len() as isize - 1].map(|column| extension.terms(column, self.size()[0]));
        let [[(first, 1.0), (_, 0.0), (_, 0.0)], [(last, 1.0), (_, 0.0), (_, 0.0)]] = ends else { return false };
        // A line that wraps could also reach its last column by way of the far edge, but it never runs backward.
        let is_straight = match extension {
            Extension::Border(Border::Wrap) => first + part.len() - 1 == last,
            Extension::Border(Border::Reflect | Border::Mirror) => first.abs_diff(last) == part.len() - 1,
            _ => false,
        };
        if is_straight {
            self.read_inside([first.min(last), y], part);
            if last < first {
                part.reverse();
            }
        }
        is_straight
    }

    /// Fills `side` of a row that starts at `x`, one sample at a time. The row's samples `inside` the plane are known.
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
