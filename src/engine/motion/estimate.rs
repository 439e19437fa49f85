//! Estimates the motion between two frames with the chosen method.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use super::field::Field;
use super::pyramid::Pyramid;
use super::{constraint, cut, matching, start};
use crate::engine::raster::Raster;
use crate::engine::{Control, Result, ensure, limits};

/// The memory that an estimate needs per pixel, including both pyramids.
pub const BYTES_PER_PIXEL: usize = 64;
/// The smallest frame side that can show motion. A central difference needs a pixel on either side.
const SMALLEST_SIDE: usize = 3;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Method {
    /// Solves the spatio-temporal constraint by least squares, over a window around each pixel.
    #[default]
    Constraint,
    /// Matches regions by the three-step search.
    Matching,
}

/// The estimated motion between two frames.
pub struct Motion {
    pub field: Field,
    /// Whether the frames seem to show different scenes, which makes the field meaningless.
    pub is_a_cut: bool,
}

impl Motion {
    /// Estimates the motion from `earlier` to `later`, and returns it with any warnings.
    pub fn between(earlier: &Raster, later: &Raster, method: Method, control: &Control) -> Result<(Self, Vec<String>)> {
        let [[width, height], [later_width, later_height]] = [earlier.size(), later.size()];
        ensure!(
            earlier.size() == later.size(),
            Invalid,
            "the first frame is {width}×{height}, and the second {later_width}×{later_height}; crop or resample them to \
             one size"
        );
        limits::check_memory((width * height * BYTES_PER_PIXEL) as u64)?;
        let (earlier, later) = rayon::join(|| Pyramid::of(earlier), || Pyramid::of(later));
        let motion = Self::local(&earlier, &later, method, control)?;
        let warning = if earlier.is_blank() || later.is_blank() || width.min(height) < SMALLEST_SIDE {
            Some("a frame is blank or too small to show motion, so the vectors mean nothing")
        } else {
            motion.is_a_cut.then_some("the frames seem to show different scenes, so the vectors mean nothing")
        };
        Ok((motion, warning.into_iter().map(String::from).collect()))
    }

    /// Estimates a vector for each pixel. The frames must have the same size.
    pub fn local(earlier: &Pyramid, later: &Pyramid, method: Method, control: &Control) -> Result<Self> {
        let start = start::shift(earlier, later);
        let field = match method {
            Method::Constraint => constraint::field(earlier, later, start, false, control)?,
            Method::Matching => matching::field(earlier, later, start, control)?,
        };
        Ok(Self { is_a_cut: cut::is_between(earlier, later, &field), field })
    }

    /// Estimates one shift for the whole frame.
    pub fn global(earlier: &Pyramid, later: &Pyramid, control: &Control) -> Result<Self> {
        let field = constraint::field(earlier, later, start::shift(earlier, later), true, control)?;
        Ok(Self { is_a_cut: cut::is_between(earlier, later, &field), field })
    }
}
