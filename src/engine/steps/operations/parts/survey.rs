//! Chooses the parts of a large raster that estimates are made from. It scans the whole raster, since the data may lie
//! in one corner. The choice does not depend on the memory limit.

use std::ops::Range;

use ndarray::{Array2, s};

use super::{Sample, Scratch};
use crate::engine::apply::{Stream, Tone, stream_toned};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result};

/// The side of a tile, in pixels.
const SIDE: usize = 64;
/// The number of tiles in a sample. Together they have about a million pixels.
const SAMPLED_TILES: usize = 256;
/// The increments of Roberts's 2-D low-discrepancy sequence. The tiles at which the sequence is smallest are spread
/// evenly, but not on a regular grid.
const LOW_DISCREPANCY: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
/// The memory that reading a strip needs at most, as `f64` copies of it.
const COPIES: usize = 8;

/// Reads an operation's input in strips, within the memory limit, and draws samples from it.
pub struct Survey<'a> {
    pub size: [usize; 2],
    /// The number of channels, opacity included.
    pub count: usize,
    pub channels: Channels,
    pub read: &'a mut dyn FnMut(Range<usize>) -> Result<Raster>,
    pub scratch: Scratch<'a>,
    pub control: &'a Control,
}

/// Converts a sample's colours to the planes that are stored.
pub type Convert<'a> = &'a dyn Fn(Vec<Array2<f64>>) -> Vec<Array2<f64>>;

/// Returns whether a pixel has a value in some colour, and is not fully transparent.
fn has_data(raster: &Raster, x: usize, y: usize) -> bool {
    !raster.is_clear(x, y) && (0..raster.colours()).any(|colour| raster.value(colour, x, y).is_finite())
}

fn places_with_data(raster: &Raster, tile: Tile) -> impl Iterator<Item = (usize, usize)> {
    let places = tile.rows().flat_map(move |y| tile.columns().map(move |x| (x, y)));
    places.filter(|(x, y)| has_data(raster, *x, *y))
}

/// A summary of one tile: how many of its pixels have data, and whether they differ from each other.
#[derive(Clone, Default)]
struct Contents {
    with_data: usize,
    first_colour: Option<Vec<f64>>,
    is_varied: bool,
}

impl Contents {
    /// Updates the summary with more of the tile's rows.
    fn add(&mut self, raster: &Raster, part: Tile) {
        let colour = |(x, y)| (0..raster.colours()).map(move |colour| raster.value(colour, x, y));
        let mut places = places_with_data(raster, part);
        self.first_colour = self.first_colour.take().or_else(|| places.next().map(|place| colour(place).collect()));
        if let Some(first) = self.first_colour.as_ref().filter(|_| !self.is_varied) {
            self.is_varied = places.any(|place| !colour(place).eq(first.iter().copied()));
        }
        let has_gaps = raster.has_holes || raster.channels.alpha;
        self.with_data += if has_gaps { places_with_data(raster, part).count() } else { part.width * part.height };
    }
}

/// Returns all of a raster's planes in `f64`, including its opacity.
fn all_planes(raster: Raster) -> Vec<Array2<f64>> {
    let whole = Tile::whole(raster.size());
    Raster { channels: Channels::default(), ..raster }.colour_planes(whole)
}

impl Survey<'_> {
    /// Passes each strip of `rows` to `take`, with the index of its first row. No strip is taller than a tile.
    pub fn each_strip(&mut self, rows: Range<usize>, mut take: impl FnMut(usize, Raster) -> Result<()>) -> Result<()> {
        let strip_rows = (self.scratch.bytes / (COPIES * size_of::<f64>() * self.size[0] * self.count)).clamp(1, SIDE);
        for first in rows.clone().step_by(strip_rows) {
            self.control.report("looking at the values", Some(first as f32 / self.size[1] as f32))?;
            take(first, (self.read)(first..rows.end.min(first + strip_rows))?)?;
        }
        Ok(())
    }

    fn tile_at(&self, (row, column): (usize, usize)) -> Tile {
        let [x, y] = [column * SIDE, row * SIDE];
        Tile { x, y, width: SIDE.min(self.size[0] - x), height: SIDE.min(self.size[1] - y) }
    }

    /// Scans the raster, and returns `measure` of each tile's contents.
    fn measure_tiles(&mut self, measure: impl Fn(&Contents) -> usize) -> Result<Array2<usize>> {
        let [columns, rows] = self.size.map(|side| side.div_ceil(SIDE));
        let mut measures = Array2::zeros((rows, columns));
        for row in 0..rows {
            let tiles: Vec<Tile> = (0..columns).map(|column| self.tile_at((row, column))).collect();
            let mut contents = vec![Contents::default(); columns];
            self.each_strip(tiles[0].rows(), |_, strip| {
                for (contents, tile) in contents.iter_mut().zip(&tiles) {
                    contents.add(&strip, Tile { y: 0, height: strip.size()[1], ..*tile });
                }
                Ok(())
            })?;
            measures.row_mut(row).assign(&contents.iter().map(&measure).collect::<ndarray::Array1<_>>());
        }
        Ok(measures)
    }

    /// Chooses tiles from all over the data. Empty tiles are chosen only if there are too few others.
    fn sampled_tiles(&mut self) -> Result<Vec<Tile>> {
        let mut chosen: Vec<(f64, Tile)> = Vec::new();
        for ((row, column), with_data) in self.measure_tiles(|contents| contents.with_data)?.indexed_iter() {
            let spread = (LOW_DISCREPANCY[0] * column as f64 + LOW_DISCREPANCY[1] * row as f64).fract();
            let rank = f64::from(*with_data == 0) + spread;
            let place = chosen.partition_point(|(better, _)| *better <= rank);
            if place < SAMPLED_TILES {
                chosen.insert(place, (rank, self.tile_at((row, column))));
                chosen.truncate(SAMPLED_TILES);
            }
        }
        Ok(chosen.into_iter().map(|(_, tile)| tile).collect())
    }

    /// Copies the sampled tiles into one line, with their values as stored. Holes separate the tiles, so that their
    /// seams are not mistaken for edges.
    fn line_of_tiles(&mut self) -> Result<Sample> {
        let tiles = self.sampled_tiles()?;
        let [width, height] = self.size.map(|side| side.min(SIDE));
        let length = tiles.len() * (SIDE + 1);
        let count = self.count;
        let holes = |rows: usize, columns: usize| vec![Array2::from_elem((rows, columns), f64::NAN); count];
        let paste = |planes: &mut [Array2<f64>], x: usize, strip: &Raster, tile: &Tile| {
            let part = strip.cropped(Tile { y: 0, height: strip.size()[1], ..*tile });
            for (plane, own) in planes.iter_mut().zip(all_planes(part)) {
                plane.slice_mut(s![.., x..x + tile.width]).assign(&own);
            }
        };
        // If the raster is lower than a tile, the tiles are placed side by side. Otherwise they are stacked.
        if height < SIDE {
            let mut line = Sample::new([length, height], count, self.scratch)?;
            self.each_strip(0..height, |first, strip| {
                let mut planes = holes(strip.size()[1], length);
                for (index, tile) in tiles.iter().enumerate() {
                    paste(&mut planes, index * (SIDE + 1), &strip, tile);
                }
                line.write(first, planes)
            })?;
            return Ok(line);
        }
        let mut line = Sample::new([width, length], count, self.scratch)?;
        for (index, tile) in tiles.iter().enumerate() {
            line.write(index * (SIDE + 1) + tile.height, holes(SIDE + 1 - tile.height, width))?;
        }
        let mut from_the_top: Vec<(usize, &Tile)> = tiles.iter().enumerate().collect();
        from_the_top.sort_by_key(|(_, tile)| tile.y);
        for side_by_side in from_the_top.chunk_by(|a, b| a.1.y == b.1.y) {
            self.each_strip(side_by_side[0].1.rows(), |first, strip| {
                side_by_side.iter().try_for_each(|(index, tile)| {
                    let mut planes = holes(strip.size()[1], width);
                    paste(&mut planes, 0, &strip, tile);
                    line.write(index * (SIDE + 1) + first - tile.y, planes)
                })
            })?;
        }
        Ok(line)
    }

    /// Samples all of a small raster, or tiles from all over a large one. The colours are put on the scale of `tone`,
    /// with NaN where they have no data, and `convert` then turns them into `count` planes.
    pub fn sample(&mut self, tone: Tone, count: usize, convert: Convert) -> Result<Sample> {
        let is_large = self.size[0] * self.size[1] > SAMPLED_TILES * SIDE * SIDE;
        let line = is_large.then(|| self.line_of_tiles()).transpose()?;
        let size = line.as_ref().map_or(self.size, |line| line.size);
        let mut sample = Sample::new(size, count, self.scratch)?;
        let channels = self.channels;
        let read = &mut |rows: Range<usize>| match &line {
            Some(line) => {
                let planes = (0..line.count).map(|plane| line.read(plane, rows.clone()));
                Ok(Raster::new(planes.collect::<Result<Vec<_>>>()?, channels))
            }
            None => (self.read)(rows),
        };
        let write = &mut |first: usize, strip: Raster| sample.write(first, convert(all_planes(strip)));
        let Scratch { bytes, spool } = self.scratch;
        let (count, control) = (self.count, self.control);
        let budget = bytes / 2;
        stream_toned(
            Stream { size, count, channels, double: true, budget, alignment: 1, read, write, spool, control },
            tone,
        )?;
        Ok(sample)
    }

    /// Returns the square, at most `side` pixels wide, that has the most data in tiles that are not flat. A tie goes to
    /// the square nearest the centre.
    pub fn most_detailed_part(&mut self, side: usize) -> Result<Raster> {
        let [width, height] = self.size;
        let details = self.measure_tiles(|contents| if contents.is_varied { contents.with_data } else { 0 })?;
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
        let best = ndarray::indices(details.dim()).into_iter().map(starting_at).max_by_key(merit).unwrap_or(middle);

        let mut planes = vec![Array2::zeros((best.height, best.width)); self.count];
        self.each_strip(best.rows(), |first, strip| {
            let rows = first - best.y..first - best.y + strip.size()[1];
            let part = strip.cropped(Tile { y: 0, height: rows.len(), ..best });
            for (plane, own) in planes.iter_mut().zip(all_planes(part)) {
                plane.slice_mut(s![rows.clone(), ..]).assign(&own);
            }
            Ok(())
        })?;
        Ok(Raster::new(planes, self.channels))
    }
}
