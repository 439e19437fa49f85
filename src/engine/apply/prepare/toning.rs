//! Puts several pages on one tone scale, so that they can be filtered together.

use std::sync::Arc;

use ndarray::Array2;

use super::preparation::{Censuses, Holes, Preparation};
use super::tone::Tone;
use crate::engine::Result;
use crate::engine::raster::{Raster, Sample, Tile};

pub struct Toning {
    tone: Tone,
    /// The logarithm depends on the values of all pages. The other scales are the same for any page.
    shared: Option<Preparation>,
    /// Those about the first page that has any.
    pub warnings: Vec<String>,
}

impl Toning {
    /// It reads the `pages` only if the scale depends on their values.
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

    /// Whether the page can be filtered as it is, and needs no restoring.
    pub fn leaves_alone(&mut self, page: &Raster) -> Result<bool> {
        self.with_preparation(page, |preparation| preparation.leaves_alone(page) && !page.channels.alpha)
    }

    /// Each colour on the scale, with NaN where it holds no data. `page` has the precision `T`.
    pub fn toned<T: Sample>(&mut self, page: &Raster) -> Result<Vec<Array2<T>>> {
        self.with_preparation(page, |own| (0..page.colours()).map(|colour| own.toned(page, colour)).collect())
    }

    /// Takes colours back to the stored scale, and gives them the holes and the opacity of `page`.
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
