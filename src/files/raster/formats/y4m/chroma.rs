//! Converts chroma between its subsampled size and the size of the luma.
//!
//! Downsampling takes the mean of the pixels that each sample covers. Upsampling preserves that mean, so a round trip
//! is exact.

use ndarray::{Array2, ArrayView2, Zip};

/// Returns the pixels that each chroma sample covers along an axis. In interlaced video, a sample covers the rows of
/// one field only.
fn footprints(pixels: usize, factor: usize, is_interlaced: bool) -> Vec<Vec<usize>> {
    let count = pixels.div_ceil(factor);
    let fields = if is_interlaced && factor > 1 && pixels.is_multiple_of(2 * factor) { 2 } else { 1 };
    let footprint = |sample: usize| {
        let first = sample / fields * fields * factor + sample % fields;
        (first..pixels).step_by(fields).take(factor).collect()
    };
    (0..count).map(footprint).collect()
}

/// Upsamples vertically. Each sample becomes a linear ramp over its pixels, whose slope is the central difference of
/// its neighbours in the same field.
fn with_more_rows(plane: ArrayView2<f32>, pixels: usize, factor: usize, is_interlaced: bool) -> Array2<f32> {
    let footprints = footprints(pixels, factor, is_interlaced);
    let fields = footprints[0].get(1).copied().unwrap_or(1);
    let mut result = Array2::zeros((pixels, plane.ncols()));
    for (sample, footprint) in footprints.iter().enumerate() {
        let before = sample.checked_sub(fields).unwrap_or(sample);
        let after = Some(sample + fields).filter(|after| *after < footprints.len()).unwrap_or(sample);
        let [before, own, after] = [before, sample, after].map(|index| plane.row(index));
        for (step, pixel) in footprint.iter().enumerate() {
            let weight = (step as f32 - (footprint.len() - 1) as f32 / 2.0) / (2 * factor) as f32;
            let line = Zip::from(result.row_mut(*pixel)).and(own).and(before).and(after);
            line.for_each(|value, own, before, after| *value = own + weight * (after - before));
        }
    }
    result
}

fn with_fewer_rows(plane: ArrayView2<f32>, factor: usize, is_interlaced: bool) -> Array2<f32> {
    let footprints = footprints(plane.nrows(), factor, is_interlaced);
    let mut result = Array2::zeros((footprints.len(), plane.ncols()));
    for (mut line, footprint) in result.outer_iter_mut().zip(footprints) {
        for pixel in &footprint {
            line.scaled_add((footprint.len() as f32).recip(), &plane.row(*pixel));
        }
    }
    result
}

fn transposed(plane: ArrayView2<f32>) -> Array2<f32> {
    plane.t().as_standard_layout().into_owned()
}

pub fn enlarged(
    plane: Array2<f32>,
    [width, height]: [usize; 2],
    factors: [usize; 2],
    is_interlaced: bool,
) -> Array2<f32> {
    if factors == [1; 2] {
        return plane;
    }
    let wide = with_more_rows(transposed(plane.view()).view(), width, factors[0], false);
    with_more_rows(transposed(wide.view()).view(), height, factors[1], is_interlaced)
}

pub fn shrunk(plane: ArrayView2<f32>, factors: [usize; 2], is_interlaced: bool) -> Array2<f32> {
    let low = with_fewer_rows(plane, factors[1], is_interlaced);
    transposed(with_fewer_rows(transposed(low.view()).view(), factors[0], false).view())
}
