//! Common code for the operations that process a whole page at once.

use ndarray::Array2;

use crate::engine::apply::fill_holes;
use crate::engine::raster::{Raster, Sample, Tile, with_planes};

/// Returns each colour in `f64`, with any holes filled smoothly.
pub fn filled_colours(raster: &Raster) -> Vec<Array2<f64>> {
    let mut colours = raster.colour_planes(Tile::whole(raster.size()));
    if raster.has_holes {
        colours.iter_mut().for_each(fill_holes);
    }
    colours
}

/// Builds a raster from new colours, with the holes and the opacity of `input`. If the number of colours differs from
/// the input's, each gets the holes of the input's first colour.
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
