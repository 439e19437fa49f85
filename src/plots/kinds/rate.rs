//! PSNR against bit rate for each coder, and for JPEG as a reference.

use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress_optimized, decompress};
use ndarray::Array2;
use rayon::prelude::*;

use crate::engine::coding::{Coder, CodingScore};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, point};
use crate::engine::raster::{Ink as Inks, Raster, Tile};
use crate::engine::steps::operations::Code;
use crate::engine::{Control, Result, failure};
use crate::plots::chart::{Axis, Chart, Geometry, Ink, Pen, Plot, Table};

/// The rates at which each coder is run, in bits per pixel.
const RATES: [f64; 5] = [0.25, 0.5, 1.0, 2.0, 3.0];
/// Points are shown up to this multiple of the highest rate, because a coder that uses whole bits can overshoot its
/// target.
const SHOWN_BEYOND: f64 = 1.1;
const JPEG_QUALITIES: [u8; 10] = [5, 10, 20, 35, 50, 70, 82, 90, 95, 98];
const JPEG: &str = "JPEG";
/// The coders, in the order of the legend and of the table's columns.
const CODERS: [Coder; 8] = [
    Coder::Pyramid,
    Coder::TwoChannel,
    Coder::Dct,
    Coder::Hybrid,
    Coder::Dpcm,
    Coder::Vector,
    Coder::Delta,
    Coder::Pcm,
];

/// A coder's name, and its points of rate and PSNR.
pub type Curve = (&'static str, Vec<Point>);

/// The part of an image that is coded.
pub struct Trial {
    raster: Raster,
    is_cropped: bool,
}

/// Returns whether the coder's result depends on this filter.
fn uses_filter(coder: Coder, system: &System) -> bool {
    [Coder::Pyramid, Coder::TwoChannel].contains(&coder)
        || (coder == Coder::Dpcm && system.denominators().next().is_some())
}

fn curve_of(name: &'static str, scores: Vec<CodingScore>) -> Curve {
    let is_shown = |p: &Point| p.y.is_finite() && p.x <= SHOWN_BEYOND * RATES[RATES.len() - 1];
    let mut points: Vec<Point> =
        scores.iter().map(|score| point(score.bits_per_pixel(), score.psnr())).filter(is_shown).collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    points.dedup();
    (name, points)
}

impl Trial {
    /// Takes the middle of `image`, at most `side` pixels along each side.
    pub fn new(image: &Raster, side: usize) -> Self {
        let middle = Tile::whole(image.size()).middle(side);
        let cropped = image.cropped(middle);
        Self { raster: Raster::new(cropped.planes, cropped.channels), is_cropped: middle.size() != image.size() }
    }

    /// Returns one coder's curve. It has no points if the filter does not suit the coder.
    fn curve(&self, coder: Coder, system: &System, control: &Control) -> Result<Curve> {
        let code = Code { coder, ..Code::default() };
        let Ok(scheme) = code.scheme(system, &mut Vec::new()) else { return Ok((coder.into(), Vec::new())) };
        let score = |rate: f64| Code { rate, ..code.clone() }.score(&self.raster, &scheme, control);
        Ok(curve_of(coder.into(), RATES.into_par_iter().map(score).collect::<Result<_>>()?))
    }

    /// Returns the curve of JPEG with optimised tables and 4:2:0 chroma. It has no points unless the image is grey or
    /// RGB, with no holes.
    fn jpeg(&self) -> Result<Curve> {
        let raster = &self.raster;
        let [width, height] = raster.size();
        let count = raster.colours();
        let (format, subsampling) = match (count, raster.channels.ink, raster.has_holes) {
            (1, _, false) => (PixelFormat::Grayscale, Subsampling::S444),
            (3, Inks::Light, false) => (PixelFormat::Rgb, Subsampling::S420),
            _ => return Ok((JPEG, Vec::new())),
        };
        let [low, high] =
            raster.channels.white.filter(|white| *white == 255.0).map_or(raster.range(), |white| [0.0, white]);
        let step = (high - low).max(f64::MIN_POSITIVE) / 255.0;
        let samples = ndarray::indices((height, width, count)).into_iter();
        let bytes: Vec<u8> =
            samples.map(|(y, x, colour)| ((raster.value(colour, x, y) - low) / step).round() as u8).collect();
        let score = |quality: u8| {
            let coded = compress_optimized(&bytes, width, height, format, quality, subsampling)?;
            let decoded = decompress(&coded)?.data;
            let stride = decoded.len() / (width * height);
            let plane = |colour: usize| {
                Array2::from_shape_fn((height, width), |(y, x)| {
                    low + step * f64::from(decoded[(y * width + x) * stride + colour])
                })
            };
            Ok(CodingScore::new(raster, &(0..count).map(plane).collect::<Vec<_>>(), coded.len(), 0.0))
        };
        let scores: libjpeg_turbo_rs::Result<_> = JPEG_QUALITIES.into_iter().map(score).collect();
        Ok(curve_of(JPEG, scores.map_err(|error| failure!(Unsupported, "JPEG cannot code this image ({error})"))?))
    }

    /// Returns the curves that do not depend on the filter, including DPCM's with a fitted predictor.
    pub fn fixed_curves(&self, control: &Control) -> Result<Vec<Curve>> {
        let none = System::fir(Kernel::constant(1.0));
        let coders = CODERS.into_iter().filter(|coder| !uses_filter(*coder, &none));
        coders.map(|coder| self.curve(coder, &none, control)).chain([self.jpeg()]).collect()
    }

    pub fn plot(&self, system: &System, fixed: &[Curve], control: &Control) -> Result<Plot> {
        let using_filter = CODERS.into_par_iter().filter(|coder| uses_filter(*coder, system));
        let own: Vec<Curve> = using_filter.map(|coder| self.curve(coder, system, control)).collect::<Result<_>>()?;
        let names = CODERS.map(<&str>::from).into_iter().chain([JPEG]);
        let curves: Vec<&Curve> =
            names.filter_map(|name| own.iter().chain(fixed).find(|curve| curve.0 == name)).collect();

        let axes = [Axis::new("rate", "bits per pixel"), Axis::new("PSNR", "dB")];
        let all = curves.iter().flat_map(|(_, points)| points).copied().collect();
        let [first, last] = Chart::of_curves("", axes.clone(), vec![(String::new(), all)]).bounds;
        let bounds = [point(0.0, first.y), point(SHOWN_BEYOND * RATES[RATES.len() - 1], last.y)];
        let mut chart = Chart::new("Rate and distortion", axes, bounds, Geometry::Graph);
        for (index, (name, points)) in curves.iter().enumerate().filter(|(_, (_, points))| !points.is_empty()) {
            let pen = match index {
                _ if *name == JPEG => Pen::dashed(Ink::Text, 1.4),
                0..2 => Pen::solid(Ink::Series(index), 2.4),
                2..6 => Pen::solid(Ink::Series(index), 1.3),
                _ => Pen::dashed(Ink::Series(index), 1.3),
            };
            chart.add_curve(name, points.clone(), pen);
        }
        chart.mark_samples();

        let columns: Vec<&str> = ["bits_per_pixel"].into_iter().chain(curves.iter().map(|curve| curve.0)).collect();
        let count = curves.len();
        let rows = curves.iter().enumerate().flat_map(|(index, (_, points))| {
            points.iter().map(move |p| {
                [p.x].into_iter().chain((0..count).map(move |own| if own == index { p.y } else { f64::NAN }))
            })
        });
        let [width, height] = self.raster.size();
        let part =
            if self.is_cropped { format!(" The middle {width}×{height} pixels are coded.") } else { String::new() };
        let lead = match own[0].1.is_empty() {
            true => "The pyramid and two-channel coders need a low-pass filter.",
            false => "The thick curves use the designed filter.",
        };
        Ok(Plot::new("PSNR by rate", vec![chart], Table::of_rows(&columns, rows)).noting(format!("{lead}{part}")))
    }
}
