//! Finds the margins beyond which the tail of an infinite impulse response is negligible.
//!
//! At each of a sweep of frequencies along one axis, the response along the other axis is a 1-D filter. The absolute
//! sum of that filter's tail bounds the error of truncating it. The worst case over the sweep sets the margin.

use ndarray::Array2;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::engine::apply::operator::Margins;
use crate::engine::apply::recursive::recursion::runs_upward;
use crate::engine::filter::structure::{Link, chains};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, fft, largest, linspace, magnitude};

/// The transform lengths that are tried in turn, until one is long enough to contain the impulse response. A margin may
/// take 2/5 of a length, so the last one sets the limit of about 6500 samples in docs/filtering.md.
const LENGTHS: [usize; 6] = [128, 512, 1024, 2048, 4096, 16384];

/// Returns margins that keep the truncation error under `tolerance`, for an input of magnitude 1. Returns `None` if the
/// response decays too slowly.
///
/// Each of `products` lists the indices of `factors` that are cascaded. The first product is the whole filter. The
/// tolerance of each other product is scaled by its peak gain relative to the first.
pub fn margins(factors: &[System], products: &[Vec<usize>], tolerance: f64) -> Option<Margins> {
    let span: usize = factors.iter().map(System::span).sum();
    // A coarse grid is enough here, because the peak gains only scale the tolerance.
    let xs = fft::frequencies(64);
    let ys = linspace(0.0, 1.0, 33);
    let responses: Vec<_> = factors.iter().map(|factor| factor.response_on_grid(&xs, &ys)).collect();
    let gain = |product: &[usize]| largest(multiplied(&responses, product).iter().map(|h| h.norm_sqr())).sqrt();
    let relative_tolerance = (tolerance / gain(&products[0]).max(1e-300)).max(1e-13);
    let allowed: Vec<_> =
        products.iter().map(|product| (&product[..], (relative_tolerance * gain(product)).max(1e-300))).collect();
    let along = |axis: usize| {
        let mut lengths = LENGTHS.into_iter().filter(|length| *length >= (4 * span).min(16384));
        lengths.find_map(|length| {
            // A longer response has sharper peaks, so it gets a finer sweep. The numbers are empirical.
            let sweep_intervals = (length / 32).clamp(24, 96);
            let sweep = linspace(0.0, 1.0, sweep_intervals + 1);
            let inverse = FftPlanner::new().plan_fft_inverse(length);
            let axis_frequencies = fft::frequencies(length);
            let lags = sweep.par_chunks(13).map(|sweep| {
                let response = |factor: &System| match axis {
                    0 => factor.response_on_grid(&axis_frequencies, sweep),
                    _ => factor.response_on_grid(sweep, &axis_frequencies).t().as_standard_layout().into_owned(),
                };
                tail_lags(&factors.iter().map(response).collect::<Vec<_>>(), &allowed, inverse.as_ref())
            });
            lags.try_reduce(|| [0; 2], |a, b| Some([a[0].max(b[0]), a[1].max(b[1])]))
        })
    };
    Some(Margins([along(0)?, along(1)?]))
}

/// Returns margins that suffice for the whole chain, for each of its two passes, for each link, and for each link's
/// denominator alone. All of these are truncated at the tile's margin.
pub fn chain_margins(chain: &[Link], tolerance: f64) -> Option<Margins> {
    let mut factors: Vec<System> = chain.iter().map(Link::system).collect();
    let all: Vec<usize> = (0..chain.len()).collect();
    let (up, down): (Vec<usize>, Vec<usize>) =
        all.iter().partition(|&&link| runs_upward(&chain[link].section.denominator));
    let sections: Vec<_> = chain.iter().map(Link::multiplied_out).collect();
    let with_poles_and_zeros =
        sections.iter().filter(|s| s.numerator.extent() != [[0; 2]; 2] && s.denominator.extent() != [[0; 2]; 2]);
    factors.extend(
        with_poles_and_zeros.map(|section| System::recursive(Kernel::constant(1.0), section.denominator.clone())),
    );
    let mut products = vec![all];
    for product in [down, up].into_iter().chain((0..factors.len()).map(|factor| vec![factor])) {
        if !product.is_empty() && !products.contains(&product) {
            products.push(product);
        }
    }
    let mut margins = margins(&factors, &products, tolerance)?;
    for section in &sections {
        let numerator_margins = Margins::of_extent(section.numerator.extent());
        for side in 0..4 {
            margins.0[side / 2][side % 2] += numerator_margins.0[side / 2][side % 2];
        }
    }
    Some(margins)
}

/// Returns margins that keep the error under `tolerance` when any stable filter is run section by section.
pub fn recursion_margins(system: &System, tolerance: f64) -> Option<Margins> {
    if let Some(chains) = chains(system) {
        let of_chain = |chain: &Vec<Link>| chain_margins(chain, tolerance / chains.len() as f64);
        return chains.iter().try_fold(Margins::default(), |all, chain| Some(all.union(of_chain(chain)?)));
    }
    // The sweep covers half of the frequency plane, and the conjugate filter supplies the other half.
    let parts = [system].into_iter().chain(system.leaves());
    let with_conjugate = |part: &System| [part.clone(), part.map_kernels(|kernel| kernel.map(|value| value.conj()))];
    let factors: Vec<System> = parts.flat_map(with_conjugate).collect();
    let each_alone: Vec<_> = (0..factors.len()).map(|factor| vec![factor]).collect();
    margins(&factors, &each_alone, tolerance)
}

fn multiplied(responses: &[Array2<Complex>], product: &[usize]) -> Array2<Complex> {
    product[1..].iter().fold(responses[product[0]].clone(), |all, factor| all * &responses[*factor])
}

/// Returns the lag on each side beyond which every product's tail is within its allowance. Each row of a response is
/// one 1-D filter. Returns `None` if the tail is so long that it may have wrapped around the transform.
fn tail_lags(responses: &[Array2<Complex>], allowed: &[(&[usize], f64)], inverse: &dyn Fft<f64>) -> Option<[usize; 2]> {
    let mut margins = [0; 2];
    let length = inverse.len();
    for (product, allowed) in allowed {
        let mut lines = multiplied(responses, product);
        let lines = lines.as_slice_mut().expect("a new array is contiguous");
        inverse.process(lines);
        for line in lines.chunks(length) {
            for (side, margin) in margins.iter_mut().enumerate() {
                let mut tail = 0.0;
                let last = (*margin + 1..=length / 2).rev().find(|&lag| {
                    tail += magnitude(line[if side == 0 { lag } else { length - lag }]);
                    tail > allowed * length as f64 || tail.is_nan()
                });
                *margin = last.unwrap_or(*margin);
            }
        }
        if margins.iter().any(|margin| 5 * margin > 2 * length) {
            return None;
        }
    }
    Some(margins)
}
