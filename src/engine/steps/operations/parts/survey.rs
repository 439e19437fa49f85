//! Chooses the parts of a large raster that estimates are made from. It looks at all of it, since the data may lie in
//! one corner. It always reads the same strips, so that streaming changes nothing.

use std::ops::Range;

use ndarray::{Array2, s};

use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result};

/// A tile's side, and a strip's height.
const SIDE: usize = 64;
/// They hold about a million pixels.
const SAMPLED_TILES: usize = 256;
/// Roberts's low-discrepancy sequence. The tiles where it is least are spread evenly, and on no grid.
const SPREADING: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

pub struct Survey<'a> {
    pub size: [usize; 2],
    pub read: &'a mut dyn FnMut(Range<usize>) -> Result<Raster>,
    pub control: &'a Control,
}

/// Whether a pixel holds a value, and can be seen.
fn has_data(raster: &Raster, x: usize, y: usize) -> bool {
    !raster.is_clear(x, y) && (0..raster.colours()).any(|colour| raster.value(colour, x, y).is_finite())
}

fn places_with_data(raster: &Raster, tile: Tile) -> impl Iterator<Item = (usize, usize)> {
    let places = tile.rows().flat_map(move |y| tile.columns().map(move |x| (x, y)));
    places.filter(|(x, y)| has_data(raster, *x, *y))
}

/// The number of its pixels with data, or 0 if they are all alike.
fn detail_in(raster: &Raster, tile: Tile) -> usize {
    let mut colours = places_with_data(raster, tile).map(|(x, y)| raster.colour(x, y));
    let first = colours.next();
    if colours.all(|colour| Some(colour) == first) {
        0
    } else if raster.has_holes || raster.channels.alpha {
        places_with_data(raster, tile).count()
    } else {
        tile.width * tile.height
    }
}

fn tiles_of(strip: &Raster) -> impl Iterator<Item = Tile> + use<> {
    let [width, height] = strip.size();
    (0..width).step_by(SIDE).map(move |x| Tile { x, y: 0, width: SIDE.min(width - x), height })
}

/// With opacity among them.
fn all_planes(raster: Raster) -> Vec<Array2<f64>> {
    let whole = Tile::whole(raster.size());
    Raster { channels: Channels::default(), ..raster }.colour_planes(whole)
}

/// `parts` each have their top left corner. What they do not cover holds no data.
fn assembled([width, height]: [usize; 2], parts: Vec<([usize; 2], Raster)>) -> Raster {
    let channels = parts[0].1.channels;
    let mut planes = vec![Array2::from_elem((height, width), f64::NAN); parts[0].1.count()];
    for ([x, y], part) in parts {
        for (plane, own) in planes.iter_mut().zip(all_planes(part)) {
            plane.slice_mut(s![y..y + own.nrows(), x..x + own.ncols()]).assign(&own);
        }
    }
    Raster::new(planes, channels)
}

impl Survey<'_> {
    /// `take` is given each strip, with the number of its first row.
    pub fn each_strip(&mut self, rows: Range<usize>, mut take: impl FnMut(usize, Raster)) -> Result<()> {
        for first in rows.clone().step_by(SIDE) {
            self.control.report("looking at the values", Some(first as f32 / self.size[1] as f32))?;
            take(first, (self.read)(first..rows.end.min(first + SIDE))?);
        }
        Ok(())
    }

    fn part(&mut self, part: Tile) -> Result<Raster> {
        let mut strips = Vec::new();
        self.each_strip(part.rows(), |first, strip| {
            strips.push(([0, first - part.y], strip.cropped(Tile { y: 0, height: strip.size()[1], ..part })));
        })?;
        Ok(assembled(part.size(), strips))
    }

    /// All of a small raster. Of a large one, tiles from all over its data, in a line. Holes part them, so that their
    /// seams are not taken for edges.
    pub fn sample(&mut self) -> Result<Raster> {
        let [width, height] = self.size;
        if width * height <= SAMPLED_TILES * SIDE * SIDE {
            return self.part(Tile::whole(self.size));
        }
        let mut chosen: Vec<(f64, Raster)> = Vec::new();
        self.each_strip(0..height, |first, strip| {
            for (column, tile) in tiles_of(&strip).enumerate() {
                let is_empty = places_with_data(&strip, tile).next().is_none();
                let spread = (SPREADING[0] * column as f64 + SPREADING[1] * (first / SIDE) as f64).fract();
                let rank = f64::from(is_empty) + spread;
                let place = chosen.partition_point(|(better, _)| *better <= rank);
                if place < SAMPLED_TILES {
                    chosen.insert(place, (rank, strip.cropped(tile)));
                    chosen.truncate(SAMPLED_TILES);
                }
            }
        })?;
        // A raster that is thinner than a tile keeps its long way.
        let along = usize::from(height >= SIDE);
        let mut size = self.size.map(|side| side.min(SIDE));
        size[along] = chosen.len() * (SIDE + 1);
        let corner = |index: usize| [0, 1].map(|axis| if axis == along { index * (SIDE + 1) } else { 0 });
        Ok(assembled(size, chosen.into_iter().enumerate().map(|(index, (_, tile))| (corner(index), tile)).collect()))
    }

    /// The square of this side at most that has the most pixels with detail, and of those the nearest to the middle.
    pub fn fullest(&mut self, side: usize) -> Result<Raster> {
        let [width, height] = self.size;
        let mut details = Array2::zeros((height.div_ceil(SIDE), width.div_ceil(SIDE)));
        self.each_strip(0..height, |first, strip| {
            for (column, tile) in tiles_of(&strip).enumerate() {
                details[[first / SIDE, column]] = detail_in(&strip, tile);
            }
        })?;
        let middle = Tile::whole(self.size).middle(side);
        let starting_at = |(row, column): (usize, usize)| {
            let x = (column * SIDE).min(width - middle.width);
            let y = (row * SIDE).min(height - middle.height);
            Tile { x, y, ..middle }
        };
        let merit = |part: &Tile| {
            let tiles = |pixels: Range<usize>| pixels.start.div_ceil(SIDE)..pixels.end.div_ceil(SIDE);
            let detail = details.slice(s![tiles(part.rows()), tiles(part.columns())]).sum();
            (detail, std::cmp::Reverse(part.x.abs_diff(middle.x) + part.y.abs_diff(middle.y)))
        };
        let best = ndarray::indices(details.dim()).into_iter().map(starting_at).max_by_key(merit);
        self.part(best.unwrap_or(middle))
    }
}
