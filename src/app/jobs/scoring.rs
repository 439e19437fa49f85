//! Runs several lists of steps on the test bench's image and scores each result. It also paints the same part of each
//! result, for comparison.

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

/// The lists of steps to compare, and how to paint their results.
#[derive(PartialEq)]
pub struct ScoreRequest {
    /// The image, filter and options that all the lists share.
    pub request: FilterRequest,
    pub lists: Vec<Vec<Step>>,
    pub shown: Tile,
    pub texels: [usize; 2],
    pub shading: Shading,
}

impl ScoreRequest {
    fn painted(&self, showing: Showing, picture: &Picture, control: &Control) -> Result<Bitmap> {
        let Self { shown, texels, shading, .. } = *self;
        let input = self.request.input.clone();
        Ok(Painting { input, levels: picture.levels, showing, visible: shown, texels, shading }.run(control)?.bitmap)
    }

    /// Scores and paints the degraded image itself, as the baseline.
    pub fn untreated(&self, picture: &Picture, control: &Control) -> Result<(Score, Bitmap)> {
        let error = nmse(&picture.raster, &self.request.input);
        Ok((Score { before: error, after: error }, self.painted(Showing::Before, picture, control)?))
    }

    /// Runs one list of steps, and scores and paints its result.
    pub fn treated(&self, steps: &[Step], picture: &Picture, control: &Control) -> Result<(Score, Bitmap)> {
        let mut filtered = self.request.with_steps(steps).run(picture, None, &mut None, control, &|_| ())?;
        // Show every result on the input's grid, so that they can be compared.
        filtered.resampled = None;
        let score = filtered
            .score
            .ok_or_else(|| failure!(Unsupported, "this result has no clean image to be scored against"))?;
        Ok((score, self.painted(Showing::After(Same::new(filtered)), picture, control)?))
    }
}
