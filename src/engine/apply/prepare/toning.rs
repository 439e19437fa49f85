//! Puts several pages on one tone scale, so that they can be filtered together.

use std::sync::Arc;

use ndarray::Array2;

use super::preparation::{Censuses, Holes, Preparation};
use super::tone::Tone;
use crate::engine::Result;
use crate::engine::raster::{Raster, Sample, Tile};

/// The tone scale that the pages of a stack share.
pub struct Toning {
    tone: Tone,
    /// The preparation for the logarithm, which depends on the values of all pages. The other scales need none.
    shared: Option<Preparation>,
    /// The warnings of the first page that has any.
    pub warnings: Vec<String>,
}

impl Toning {
    /// Sets up the scale. `pages` is read only if the scale depends on their values.
    pub fn new(tone: Tone, pages: impl Iterator<Item = Result<Arc<impl AsRef<Raster>>>>) -> Result<Self> {
        let mut counted = None;
        for page in (tone == Tone::Logarithm).then_some(pages).into_iter().flatten() {
            let page = page?;
            let page: &Raster = (*page).as_ref();
            counted
                .get_or_insert_with(|| (Censuses::new(page.count(), tone), page.colours(), page.channels))
                .0
                .add(page);
        }
        let prepared = |(censuses, colours, channels)| Preparation::new(colours, channels, Some(&censuses), tone, true);
        Ok(Self { tone, shared: counted.map(prepared).transpose()?, warnings: Vec::new() })
    }

    fn with_preparation<R>(&mut self, page: &Raster, work: impl FnOnce(&Preparation) -> R) -> Result<R> {
        let own = if self.shared.is_some() { Preparation::default() } else { Preparation::of(page, self.tone, true)? };
        let preparation = self.shared.as_ref().unwrap_or(&own);
        if self.warnings.is_empty() {
            self.warnings = preparation.warnings.clone();
        }
        Ok(work(preparation))
    }

    /// Returns whether the page can be filtered as it is, with nothing to restore.
    pub fn is_identity_for(&mut self, page: &Raster) -> Result<bool> {
        self.with_preparation(page, |preparation| preparation.is_identity_for(page) && !page.channels.alpha)
    }

    /// Returns each colour on the tone scale, with NaN in its holes. `page` must have the precision `T`.
    pub fn toned<T: Sample>(&mut self, page: &Raster) -> Result<Vec<Array2<T>>> {
        self.with_preparation(page, |own| (0..page.colours()).map(|colour| own.toned(page, colour)).collect())
    }

    /// Converts `planes` back to the stored scale, and gives them the holes and the opacity of `page`.
    pub fn restored<T: Sample>(&mut self, mut planes: Vec<Array2<T>>, page: &Raster, holes: Holes) -> Result<Raster> {
        self.with_preparation(page, |preparation| {
            for (colour, plane) in planes.iter_mut().enumerate() {
                preparation.restore(plane, page, colour, Tile::whole(page.size()), holes);
            }
            planes.extend(T::planes(&page.planes).get(page.colours()).cloned());
            Raster::new(T::into_planes(planes), page.channels)
        })
    }
}
