//! Keeps the image's jobs up to date: the test bench, the maps and the filter.

use std::sync::{Arc, Mutex, PoisonError};

use super::derived::Derived;
use super::filtering::{FilterRequest, Filtered};
use super::frames::Frames;
use super::options::{MapPaths, Maps, map_paths, options_with, read_maps};
use super::stacks::{StackRequest, StackWork};
use crate::app::state::dialog::SavingImage;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::{Same, State};
use crate::engine::Error;
use crate::engine::apply::ResultForm;
use crate::engine::apply::Tone;
use crate::engine::apply::degrade::Degradation;
use crate::engine::filter::System;
use crate::engine::raster::Raster;
use crate::engine::raster::levels::is_near;

#[derive(Default)]
pub struct ImageJobs {
    /// The image that all the rest belongs to.
    clean: Option<Same<Raster>>,
    source: Option<Source>,
    spoilt: Derived<(Degradation, Same<Raster>), Same<Raster>>,
    /// The work on a stack, which lasts from page to page.
    on_the_stack: Arc<Mutex<Option<StackWork>>>,
    maps: Derived<MapPaths, Maps>,
    /// Why the options do not suit the filter.
    of_the_options: Option<Error>,
    /// The newest, whether or not it has had an answer.
    request: Option<FilterRequest>,
    pub filtered: Derived<FilterRequest, Filtered>,
}

impl ImageJobs {
    pub fn follow(&mut self, ctx: &egui::Context, state: &State, system: Option<&Same<System>>) {
        self.request = None;
        self.of_the_options = None;
        let Some(picture) = &state.picture else { return };
        let is_another_page = self.source.as_ref() == Some(&picture.source)
            && self.clean.as_ref().is_some_and(|clean| clean.size() == picture.raster.size())
            && picture.header.pages > 1;
        // The last page's result stays up while the next is filtered, so that a stack plays without flicker.
        if self.clean.as_ref() != Some(&picture.raster) && !is_another_page {
            self.spoilt.clear();
            self.maps.clear();
            self.filtered.clear();
            self.on_the_stack = Arc::default();
        }
        self.clean = Some(picture.raster.clone());
        self.source = Some(picture.source.clone());
        let image = &state.work().design.workbench.image;
        let frames = Frames::of(picture, &image.test_bench);
        if image.test_bench.is_none() {
            self.spoilt.clear();
        } else {
            let page = frames.as_ref().map_or(0, |(_, page)| *page);
            self.spoilt.follow(
                ctx,
                (image.test_bench.clone(), picture.raster.clone()),
                move |(bench, clean), control, _| bench.apply(clean, page, control).map(Same::new),
            );
        }
        let (Some(system), Some(input)) = (system, self.input().cloned()) else { return };
        let paths = map_paths(&state.work().design, system);
        let maps = match paths.clone() {
            none if none.is_empty() => {
                self.maps.clear();
                Maps::default()
            }
            paths => {
                self.maps.follow(ctx, paths, |paths, _, _| read_maps(paths));
                let Some(maps) = self.maps.current() else { return self.filtered.clear() };
                Maps::clone(maps)
            }
        };
        let resolved = options_with(&state.work().design, system, &paths, &maps);
        self.of_the_options = resolved.as_ref().err().cloned();
        let Ok(mut options) = resolved else { return self.filtered.clear() };
        options.allow_unstable = state.viewing.runs_unstable;
        let request =
            FilterRequest { system: system.clone(), input, options, steps: state.work().design.steps.clone(), frames };
        self.request = Some(request.clone());
        let picture = picture.clone();
        let visible = state.viewing.visible;
        let on_the_stack = self.on_the_stack.clone();
        self.filtered.follow(ctx, request, move |request, control, draft| {
            let kept = &mut on_the_stack.lock().unwrap_or_else(PoisonError::into_inner);
            request.run(&picture, visible, kept, control, draft)
        });
    }

    /// The image that is filtered, as the test bench leaves it.
    pub fn input(&self) -> Option<&Same<Raster>> {
        self.spoilt.latest().map(|spoilt| &**spoilt).or(self.clean.as_ref())
    }

    /// What is being asked of the stack, and the number of the page in hand.
    pub fn request_on_the_stack(&self) -> Option<(StackRequest, usize)> {
        self.request.as_ref()?.on_the_stack()
    }

    pub fn is_busy(&self) -> bool {
        self.spoilt.is_busy() || self.filtered.is_busy()
    }

    /// What is being asked of an image that the test bench has spoilt.
    pub fn request_on_the_bench(&self) -> Option<&FilterRequest> {
        self.request.as_ref().filter(|request| Some(&request.input) != self.clean.as_ref())
    }

    /// The result, once all of it has been filtered.
    pub fn output(&self) -> Option<&Same<Raster>> {
        let (request, filtered) = self.filtered.latest_with_key()?;
        (filtered.part.size() == request.input.size()).then_some(&filtered.raster)
    }

    /// What brings the middle of a result that swings about zero to that of an unsigned type.
    pub fn offset_for(&self, saving: &SavingImage, picture: &Picture) -> f64 {
        let is_signed = self.filtered.latest_with_key().is_some_and(|(request, filtered)| match saving.is_residual {
            true => is_near(request.system.dc_gain().re, 1.0) || request.options.tone == Tone::Logarithm,
            false => filtered.signed && request.options.result != ResultForm::Signed,
        });
        let range = saving.encoding.kind.unwrap_or(picture.header.kind).range();
        let unsigned = range.filter(|[low, _]| is_signed && *low == 0.0);
        unsigned.and(picture.mid_grey()).unwrap_or(0.0)
    }

    pub fn error(&self) -> Option<&Error> {
        self.spoilt.error().or(self.maps.error()).or(self.of_the_options.as_ref()).or(self.filtered.error())
    }
}
