//! Predicts how much an inverse filter rings from an image's edges. The blur has mixed in the scene beyond the edges,
//! and a reflection of the blurred image does not match that scene.
//!
//! A random scene with the image's spectrum is blurred and cropped. The crop, extended by reflection, is then compared
//! with the whole blurred scene.

use ndarray::{Array2, Zip, s};

use super::natural::NaturalModel;
use crate::engine::numeric::{Complex, Point, fft, point};
use crate::engine::raster::scenes::normal;
use crate::engine::spec::{Blur, Inverse};

/// The limits of the crop's side, which is otherwise about half of the image's. The scene is periodic, and its side is
/// twice the crop's.
const CROP_SIDES: [usize; 2] = [64, 256];

/// A simulation of the error that a reflected border causes, for one blur.
pub struct EdgeRinging {
    /// The image's `[width, height]`.
    size: [usize; 2],
    crop_side: usize,
    /// Each frequency of the scene's spectrum, with the blur's response there.
    blur: Array2<(Point, Complex)>,
    /// The spectrum of the reflected crop minus the whole scene.
    defect: Array2<Complex>,
}

impl EdgeRinging {
    pub fn new(blur: &Blur, model: &NaturalModel, size: [usize; 2]) -> Self {
        let crop_side = (size[0].max(size[1]) / 2).next_power_of_two().clamp(CROP_SIDES[0], CROP_SIDES[1]);
        let axis = fft::frequencies(2 * crop_side);
        let mut random = fastrand::Rng::with_seed(0);
        let mut spectrum = fft::forward(Array2::from_shape_simple_fn([axis.len(); 2], || normal(&mut random).into()));
        let blur = Zip::indexed(&mut spectrum).par_map_collect(|(row, column), value| {
            let f = point(axis[column], axis[row]);
            let response = blur.at(f);
            *value *=
                if f == Point::ZERO { Complex::ZERO } else { response * model.signal_to_noise(f.length()).sqrt() };
            (f, response)
        });
        let blurred = fft::inverse(spectrum);
        let reflected = |index: usize| index.min(2 * crop_side - 1 - index);
        let defect =
            Array2::from_shape_fn(blurred.dim(), |(y, x)| blurred[[reflected(y), reflected(x)]] - blurred[[y, x]]);
        drop(blurred);
        Self { size, crop_side, blur, defect: fft::forward(defect) }
    }

    /// Returns the mean square of the ringing over the image, in units of the noise's variance.
    pub fn error(&self, inverse: &Inverse) -> f64 {
        let pairs = Zip::from(&self.defect).and(&self.blur);
        let restored =
            fft::inverse(pairs.map_collect(|value, (f, response)| value * inverse.of_response(*response, *f)));
        let energy: f64 = restored.slice(s![..self.crop_side, ..self.crop_side]).iter().map(Complex::norm_sqr).sum();
        // Scale from the crop to the image. The ringing's energy is proportional to the length of the edges.
        let [width, height] = self.size;
        energy * (width + height) as f64 / (2 * self.crop_side) as f64 / (width * height) as f64
    }
}
