//! For the operations that take a page whole.

use ndarray::Array2;

use crate::engine::apply::fill_holes;
use crate::engine::raster::{Raster, Sample, Tile, with_planes};

/// Each colour in f64, with any holes filled smoothly.
pub fn filled_colours(raster: &Raster) -> Vec<Array2<f64>> {
    let mut colours = raster.colour_planes(Tile::whole(raster.size()));
    if raster.has_holes {
        colours.iter_mut().for_each(fill_holes);
    }
    colours
}

/// New colours, with the holes and the opacity of `input`. Where there are more or fewer, each has the first's holes.
pub fn like_the_input(mut colours: Vec<Array2<f64>>, input: &Raster) -> Raster {
    let are_as_many = colours.len() == input.colours();
    with_planes!(&input.planes, planes => {
        for (index, colour) in colours.iter_mut().enumerate().filter(|_| input.has_holes) {
            colour.zip_mut_with(&planes[if are_as_many { index } else { 0 }], |new, old| {
                *new = if old.is_finite() { *new } else { old.widened() };
            });
        }
        colours.extend(planes.get(input.colours()).map(|opacity| opacity.mapv(Sample::widened)));
    });
    Raster::new(colours, input.channels)
}
