//! Motion-compensated prediction of a frame from the previous decoded frame (Lim, §10.6.1). The DCT coder sends the
//! residual.

use ndarray::Array2;

use crate::engine::coding::parts::bits::{Incoming, Outgoing};
use crate::engine::coding::parts::runs;
use crate::engine::motion::{Field, Method, Motion, Pyramid, moved};
use crate::engine::raster::{Channels, Raster};
use crate::engine::{Control, Result};

/// One motion vector is sent for each square cell with this side, in pixels. It is the size of an MPEG macroblock.
const CELL: usize = 16;
/// Vectors are sent as multiples of `1 / VECTOR_SCALE` pixels.
const VECTOR_SCALE: f32 = 8.0;

fn cell_counts(planes: &[Array2<f64>]) -> [usize; 2] {
    [planes[0].ncols(), planes[0].nrows()].map(|side| side.div_ceil(CELL))
}

/// Returns the `earlier` planes moved along the transmitted vectors. `differences` lists the changes in dx from cell to
/// cell, and then those in dy.
fn prediction(earlier: &[Array2<f64>], differences: &[i32]) -> Vec<Array2<f64>> {
    let size = [earlier[0].ncols(), earlier[0].nrows()];
    let count = cell_counts(earlier);
    let order = runs::scan_order(count);
    let mut cells = Field::uniform(count, [0.0; 2]);
    for (axis, differences) in differences.chunks(order.len()).enumerate() {
        let mut sum = 0.0;
        for (cell, difference) in order.iter().zip(differences) {
            sum += *difference as f32 / VECTOR_SCALE;
            cells.0[[cell / count[0], cell % count[0]]][axis] = sum;
        }
    }
    let field = Field::of_cells(&cells, CELL, size);
    earlier.iter().map(|plane| moved(plane, &field)).collect()
}

/// Estimates and writes the motion vectors, and returns the prediction. Returns `None` for a first frame, or after a
/// scene cut.
pub fn write(
    earlier: Option<&[Array2<f64>]>,
    colours: &[Array2<f64>],
    output: &mut Outgoing,
    control: &Control,
) -> Result<Option<Vec<Array2<f64>>>> {
    let pyramid = |planes: &[Array2<f64>]| Pyramid::of(&Raster::new(planes.to_vec(), Channels::default()));
    let estimate = |earlier| Motion::local(&pyramid(earlier), &pyramid(colours), Method::default(), control);
    let motion = earlier.map(estimate).transpose()?.filter(|motion| !motion.is_a_cut);
    output.side.flag(motion.is_some());
    let Some((earlier, Motion { field, .. })) = earlier.zip(motion) else { return Ok(None) };

    let count = cell_counts(earlier);
    let middle = |cell: usize, axis: usize| (cell * CELL + CELL / 2).min(field.size()[axis] - 1);
    let mut differences = Vec::new();
    for axis in [0, 1] {
        let mut previous = 0;
        for cell in runs::scan_order(count) {
            let vector = field.0[[middle(cell / count[0], 1), middle(cell % count[0], 0)]];
            let quantised = (vector[axis] * VECTOR_SCALE).round() as i32;
            differences.push(quantised - std::mem::replace(&mut previous, quantised));
        }
    }
    runs::write_protected(&differences, &mut output.side);
    Ok(Some(prediction(earlier, &differences)))
}

/// Reads the motion vectors, and returns the same prediction as [`write()`].
pub fn read(earlier: Option<&[Array2<f64>]>, input: &mut Incoming) -> Option<Vec<Array2<f64>>> {
    let is_predicted = input.side.flag();
    let earlier = earlier.filter(|_| is_predicted)?;
    let [columns, rows] = cell_counts(earlier);
    Some(prediction(earlier, &runs::read_protected(2 * columns * rows, &mut input.side)))
}
