//! A rectangle of pixels.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tile {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Tile {
    pub fn whole([width, height]: [usize; 2]) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    /// Returns the intersection with `other`, or `None` if it is empty.
    pub fn within(self, other: Self) -> Option<Self> {
        let x = self.x.max(other.x);
        let y = self.y.max(other.y);
        let right = self.columns().end.min(other.columns().end);
        let bottom = self.rows().end.min(other.rows().end);
        (x < right && y < bottom).then(|| Self { x, y, width: right - x, height: bottom - y })
    }

    /// Returns the central part of the tile, at most `most` pixels on a side.
    pub fn middle(self, most: usize) -> Self {
        let width = self.width.min(most);
        let height = self.height.min(most);
        Self { x: self.x + (self.width - width) / 2, y: self.y + (self.height - height) / 2, width, height }
    }

    pub fn size(self) -> [usize; 2] {
        [self.width, self.height]
    }

    pub fn rows(self) -> Range<usize> {
        self.y..self.y + self.height
    }

    pub fn columns(self) -> Range<usize> {
        self.x..self.x + self.width
    }
}
