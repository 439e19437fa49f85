//! Lists of steps, each run on the test bench's image and scored, with a picture of the same part of each result.

use super::filtering::FilterRequest;
use super::rendering::{Painting, Showing};
use crate::app::state::Same;
use crate::app::state::display::Shading;
use crate::app::state::picture::Picture;
use crate::engine::apply::degrade::{Score, nmse};
use crate::engine::raster::Tile;
use crate::engine::steps::Step;
use crate::engine::{Control, Result, failure};
use crate::plots::chart::Bitmap;

#[derive(PartialEq)]
pub struct Contest {
    /// The image, the filter and the options that all share.
    pub request: FilterRequest,
    pub lists: Vec<Vec<Step>>,
    pub shown: Tile,
    pub texels: [usize; 2],
    pub shading: Shading,
}

impl Contest {
    fn painted(&self, showing: Showing, picture: &Picture, control: &Control) -> Result<Bitmap> {
        let Self { shown, texels, shading, .. } = *self;
        let input = self.request.input.clone();
        Ok(Painting { input, levels: picture.levels, showing, visible: shown, texels, shading }.run(control)?.bitmap)
    }

    /// The spoilt image itself.
    pub fn untreated(&self, picture: &Picture, control: &Control) -> Result<(Score, Bitmap)> {
        let error = nmse(&picture.raster, &self.request.input);
        Ok((Score { before: error, after: error }, self.painted(Showing::Before, picture, control)?))
    }

    pub fn treated(&self, steps: &[Step], picture: &Picture, control: &Control) -> Result<(Score, Bitmap)> {
        let mut filtered = self.request.with_steps(steps).run(picture, None, &mut None, control, &|_| ())?;
        // All are shown on the input's grid.
        filtered.resampled = None;
        let score = filtered
            .score
            .ok_or_else(|| failure!(Unsupported, "this result has no clean image to be scored against"))?;
        Ok((score, self.painted(Showing::After(Same::new(filtered)), picture, control)?))
    }
}
