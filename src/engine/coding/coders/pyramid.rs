//! The Laplacian pyramid (Burt and Adelson, 1983; Lim, §10.3.5). A two-channel coder is a pyramid of one level.
//!
//! Each level is predicted by interpolating the decoded level above it, so that errors do not add up. The top level is
//! coded by DPCM.

use std::sync::Arc;

use ndarray::{Array2, s};

use super::dpcm::{self, Predicted};
use crate::engine::apply::{Border, Filtering, Options, Polyphase, extended};
use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, samples, size_of_plane};
use crate::engine::coding::parts::runs;
use crate::engine::coding::parts::uniform::DeadZone;
use crate::engine::coding::scheme::{Coder, Scheme};
use crate::engine::filter::System;
use crate::engine::raster::Rate;
use crate::engine::{Control, Result};

/// Levels are added until the top level's longer side is at most this many samples.
const TOP_SIDE: usize = 32;
/// The factor by which the quantiser step shrinks with each coarser octave. This value gave the best PSNR at 0.5 and 1
/// bit per pixel on photographs.
const STEP_RATIO: f64 = 0.65;

/// Decimates and interpolates between adjacent levels, with the scheme's low-pass filter.
pub struct Resampler<'a> {
    low_pass: Arc<System>,
    interpolator: Polyphase,
    rate: Rate,
    control: &'a Control,
}

impl<'a> Resampler<'a> {
    pub fn new(scheme: &Scheme, control: &'a Control) -> Self {
        let low_pass = Arc::new(System::fir(scheme.kernel.clone().expect("the scheme has a low-pass")));
        let interpolator = Polyphase::new(&low_pass, Rate { up: [scheme.down; 2], ..Rate::SAME });
        Self { low_pass, interpolator, rate: Rate { down: [scheme.down; 2], ..Rate::SAME }, control }
    }

    pub fn coarse_size(&self, size: [usize; 2]) -> [usize; 2] {
        self.rate.size(size)
    }

    pub fn reduced(&self, plane: &Array2<f64>) -> Result<Array2<f64>> {
        let options = Options { border: Border::Mirror.into(), ..Options::default() };
        let smooth =
            Filtering::new(self.low_pass.clone(), options, self.control)?.run_grey(plane.view(), self.control)?;
        let down = self.rate.down[0];
        Ok(smooth.slice(s![..;down, ..;down]).as_standard_layout().into_owned())
    }

    pub fn expanded(&self, plane: &Array2<f64>, size: [usize; 2]) -> Result<Array2<f64>> {
        let wider = extended(plane.view(), self.interpolator.margins(), Border::Mirror.into());
        self.interpolator.run(&wider, size, self.control)
    }

    /// Returns the size of each level, finest first.
    fn sizes(&self, size: [usize; 2], coder: Coder) -> Vec<[usize; 2]> {
        let mut sizes = vec![size, self.coarse_size(size)];
        while let Some(&top) = sizes.last().filter(|top| coder == Coder::Pyramid && top[0].max(top[1]) > TOP_SIDE) {
            sizes.push(self.coarse_size(top));
        }
        sizes
    }

    /// Returns the quantiser step of a level, given that of level 0.
    fn step_of(&self, level: usize, finest: f64) -> f64 {
        finest * STEP_RATIO.powf(level as f64 * (self.rate.down[0] as f64).log2())
    }
}

pub fn prepare<'a>(values: &Array2<f64>, scheme: &Scheme, control: &'a Control) -> Result<Encoder<'a>> {
    let resampler = Resampler::new(scheme, control);
    let sizes = resampler.sizes(size_of_plane(values), scheme.coder);
    // Build the Gaussian pyramid. `levels` gets each level below the top, with its scan order.
    let mut levels = Vec::new();
    let mut plane = values.clone();
    for size in &sizes[..sizes.len() - 1] {
        let coarser = resampler.reduced(&plane)?;
        levels.push((std::mem::replace(&mut plane, coarser), runs::scan_order(*size)));
    }
    let top = Predicted::new(&plane, None);
    Ok(Box::new(move |step, output| {
        let step = output.side.float(step);
        let (mut decoded, _) = top.write_runs(resampler.step_of(levels.len(), step), output);
        let mut indices = Vec::new();
        for (level, (plane, order)) in levels.iter().enumerate().rev() {
            let quantiser = DeadZone::new(resampler.step_of(level, step));
            decoded = resampler.expanded(&decoded, size_of_plane(plane))?;
            let (wanted, predicted) = (samples(plane), decoded.as_slice_mut().expect("it has the standard layout"));
            indices.extend(order.iter().map(|&pixel| {
                let index = quantiser.index(wanted[pixel] - predicted[pixel]);
                predicted[pixel] += quantiser.level(index);
                index
            }));
        }
        runs::write(&indices, output);
        Ok(())
    }))
}

pub fn decode(size: [usize; 2], scheme: &Scheme, input: &mut Incoming, control: &Control) -> Result<Array2<f64>> {
    let resampler = Resampler::new(scheme, control);
    let mut sizes = resampler.sizes(size, scheme.coder);
    let step = input.side.float();
    let mut decoded = dpcm::read_runs(sizes.pop().expect("there is a top level"), None, input);
    let mut indices = runs::read(sizes.iter().map(|[width, height]| width * height).sum(), input).into_iter();
    for (level, size) in sizes.into_iter().enumerate().rev() {
        let quantiser = DeadZone::new(resampler.step_of(level, step));
        decoded = resampler.expanded(&decoded, size)?;
        let predicted = decoded.as_slice_mut().expect("it has the standard layout");
        for (pixel, index) in runs::scan_order(size).into_iter().zip(&mut indices) {
            predicted[pixel] += quantiser.level(index);
        }
    }
    Ok(decoded)
}
