//! What a header says of a raster whose samples have been moved apart or together.

use super::{Georeference, Header};
use crate::engine::{Result, ensure};

/// The formats whose writers make the input's own metadata true of another grid.
const FOLLOWING: [&str; 4] = ["tiff", "fits", "png", "jpeg"];

impl Header {
    pub fn is_resampled(&self) -> bool {
        self.stretch != [1.0; 2]
    }

    /// With samples `stretch` times as far apart. The middle of the first stays where it is.
    pub fn resampled(&self, size: [usize; 2], stretch: [f64; 2]) -> Result<Self> {
        let mut header = Self { size, stretch, ..self.clone() };
        if size == self.size && !header.is_resampled() {
            return Ok(header);
        }
        if let Some(sampling) = &mut header.sampling {
            sampling.x.step *= stretch[0];
            sampling.y.step *= stretch[1];
        }
        header.resolution = self.resolution.map(|[x, y]| [x / stretch[0], y / stretch[1]]);
        header.georeference = self.georeference.map(|place| {
            let steps = [0, 1].map(|axis| place.steps[axis] * stretch[axis]);
            Georeference { corner: place.at(0.5, 0.5), steps }.tied_at_the_middle()
        });
        if self.columns.is_some() && size[0] != self.size[0] {
            ensure!(
                self.pages == 1,
                Unsupported,
                "resample: gathers must keep their traces; resample along time alone, as in down=1x2, or use --gather none"
            );
            header.columns = None;
        }
        if !FOLLOWING.contains(&self.origin) {
            header.native = None;
        }
        Ok(header)
    }
}
