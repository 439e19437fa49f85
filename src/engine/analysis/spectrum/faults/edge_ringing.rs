//! How much an inverse rings from an image's edges. The blur has brought in what lay beyond them, and a reflection of the
//! blurred image is no likeness of that.
//!
//! A random scene with the image's own spectrum is blurred and cropped, and the reflected crop is held against the whole.

use ndarray::{Array2, Zip, s};

use super::natural::NaturalModel;
use crate::engine::numeric::{Complex, Point, fft, point};
use crate::engine::raster::scenes::normal;
use crate::engine::spec::{Blur, Inverse};

/// The crop's side. The scene is twice as long, and periodic.
const SIDE: usize = 256;

pub struct EdgeRinging<'a> {
    blur: &'a Blur,
    /// The spectrum of the reflected crop less the whole.
    defect: Array2<Complex>,
}

fn frequency((row, column): (usize, usize)) -> Point {
    point(column as f64 / SIDE as f64, row as f64 / SIDE as f64).wrapped()
}

impl<'a> EdgeRinging<'a> {
    pub fn new(blur: &'a Blur, model: &NaturalModel) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let mut spectrum = fft::forward(Array2::from_shape_simple_fn([2 * SIDE; 2], || normal(&mut random).into()));
        for (index, value) in spectrum.indexed_iter_mut() {
            let f = frequency(index);
            *value *=
                if f == Point::ZERO { Complex::ZERO } else { blur.at(f) * model.signal_to_noise(f.length()).sqrt() };
        }
        let blurred = fft::inverse(spectrum);
        let reflected = |index: usize| index.min(2 * SIDE - 1 - index);
        let defect =
            Array2::from_shape_fn(blurred.dim(), |(y, x)| blurred[[reflected(y), reflected(x)]] - blurred[[y, x]]);
        drop(blurred);
        Self { blur, defect: fft::forward(defect) }
    }

    /// The mean square over an image of this size, in units of the noise's variance.
    pub fn error(&self, inverse: &Inverse, [width, height]: [usize; 2]) -> f64 {
        let restored =
            Zip::indexed(&self.defect).par_map_collect(|index, value| value * inverse.of(self.blur, frequency(index)));
        let energy: f64 = fft::inverse(restored).slice(s![..SIDE, ..SIDE]).iter().map(Complex::norm_sqr).sum();
        // The energy grows with the length of the edges.
        energy * (width + height) as f64 / (2 * SIDE) as f64 / (width * height) as f64
    }
}
