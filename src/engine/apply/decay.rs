//! How far an endless impulse response reaches before the rest of it no longer matters.
//!
//! For each of a sweep of frequencies along one axis, the response along the other is a 1-D filter. Its tail,
//! summed in magnitude, is the most that cutting it off can cost. The worst of the sweep sets the margin.

use ndarray::Array2;
use rustfft::FftPlanner;

use super::operator::Margins;
use super::recursion::runs_upward;
use crate::engine::filter::structure::Link;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, fft, largest, linspace, magnitude};

/// The longest stretch of impulse response that is looked at.
const LONGEST: usize = 16384;

/// The margins that hold the error of each product of `factors` in `products` under `tolerance`, for an input
/// of magnitude 1. The first product is the whole filter, and the others are scaled to its gain.
/// `None` where the response dies away too slowly.
pub fn margins(factors: &[System], products: &[Vec<usize>], tolerance: f64) -> Option<Margins> {
    let span: usize = factors.iter().map(System::span).sum();
    let along = |axis: usize| {
        let lengths = std::iter::successors(Some((4 * span).next_power_of_two().max(128)), |length| Some(4 * length));
        lengths
            .map(|length| length.min(LONGEST))
            .take(5)
            .find_map(|length| reach(factors, products, tolerance, axis, length))
    };
    let (x, y) = rayon::join(|| along(0), || along(1));
    Some(Margins([x?, y?]))
}

/// Margins for the whole chain, for each of its two passes, and for each link and its bare recursion: each of them is
/// cut off at the tile's margin.
pub fn chain_margins(chain: &[Link], tolerance: f64) -> Option<Margins> {
    let mut factors: Vec<System> = chain.iter().map(Link::system).collect();
    let all: Vec<usize> = (0..chain.len()).collect();
    let (up, down): (Vec<usize>, Vec<usize>) =
        all.iter().partition(|&&link| runs_upward(&chain[link].section.denominator));
    let sections: Vec<_> = chain.iter().map(Link::multiplied_out).collect();
    let shaped =
        sections.iter().filter(|s| s.numerator.extent() != [[0; 2]; 2] && s.denominator.extent() != [[0; 2]; 2]);
    factors.extend(shaped.map(|section| System::recursive(Kernel::constant(1.0), section.denominator.clone())));
    let mut products = vec![all];
    for product in [down, up].into_iter().chain((0..factors.len()).map(|factor| vec![factor])) {
        if !product.is_empty() && !products.contains(&product) {
            products.push(product);
        }
    }
    let mut margins = margins(&factors, &products, tolerance)?;
    for section in &sections {
        let reach = Margins::of_extent(section.numerator.extent());
        (0..4).for_each(|side| margins.0[side / 2][side % 2] += reach.0[side / 2][side % 2]);
    }
    Some(margins)
}

fn reach(
    factors: &[System],
    products: &[Vec<usize>],
    tolerance: f64,
    axis: usize,
    length: usize,
) -> Option<[usize; 2]> {
    let (own, sweep) = (fft::frequencies(length), linspace(0.0, 1.0, (length / 32).clamp(24, 96) + 1));
    let response = |factor: &System| match axis {
        0 => factor.response_on_grid(&own, &sweep),
        _ => factor.response_on_grid(&sweep, &own).reversed_axes(),
    };
    let responses: Vec<Array2<Complex>> = factors.iter().map(response).collect();
    let inverse = FftPlanner::new().plan_fft_inverse(length);
    let (mut margins, mut whole_gain) = ([0; 2], None);
    for product in products {
        let mut lines = Array2::from_elem((sweep.len(), length), Complex::from(1.0 / length as f64));
        product.iter().for_each(|factor| lines *= &responses[*factor]);
        let gain = largest(lines.iter().map(|h| h.norm_sqr())).sqrt() * length as f64;
        let allowed = gain * (tolerance / *whole_gain.get_or_insert(gain)).max(1e-13);
        let lines = lines.as_slice_mut().expect("a new array is contiguous");
        inverse.process(lines);
        for line in lines.chunks(length) {
            for (side, margin) in margins.iter_mut().enumerate() {
                let mut tail = 0.0;
                let last = (1..=length / 2).rev().find(|&lag| {
                    tail += magnitude(line[if side == 0 { lag } else { length - lag }]);
                    tail > allowed || tail.is_nan()
                });
                *margin = last.unwrap_or(0).max(*margin);
            }
        }
        if margins.iter().any(|margin| 5 * margin > 2 * length) {
            return None;
        }
    }
    Some(margins)
}
