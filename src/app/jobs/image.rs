//! The background jobs for the open image: degrading it on the test bench, reading its maps, and filtering it.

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
    /// The open image, before any degradation. The other fields all refer to it.
    clean: Option<Same<Raster>>,
    source: Option<Source>,
    degraded: Derived<(Degradation, Same<Raster>), Same<Raster>>,
    /// The cached work on a stack, which is kept from one page to the next.
    on_the_stack: Arc<Mutex<Option<StackWork>>>,
    maps: Derived<MapPaths, Maps>,
    /// The error, if the options do not suit the filter.
    options_error: Option<Error>,
    /// The newest request, whether or not its result has arrived.
    request: Option<FilterRequest>,
    pub filtered: Derived<FilterRequest, Filtered>,
}

impl ImageJobs {
    /// Brings the jobs up to date with `state` and with `system`, which is the filter on screen.
    pub fn follow(&mut self, ctx: &egui::Context, state: &State, system: Option<&Same<System>>) {
        self.request = None;
        self.options_error = None;
        let Some(picture) = &state.picture else { return };
        let is_another_page = self.source.as_ref() == Some(&picture.source)
            && self.clean.as_ref().is_some_and(|clean| clean.size() == picture.raster.size())
            && picture.header.pages > 1;
        // Keep showing the previous page's result while the next page is filtered, so that a stack plays without
        // flicker.
        if self.clean.as_ref() != Some(&picture.raster) && !is_another_page {
            self.degraded.clear();
            self.maps.clear();
            self.filtered.clear();
            self.on_the_stack = Arc::default();
        }
        self.clean = Some(picture.raster.clone());
        self.source = Some(picture.source.clone());
        let image = &state.work().design.workbench.image;
        let frames = Frames::of(picture, &image.test_bench);
        if image.test_bench.is_none() {
            self.degraded.clear();
        } else {
            let page = frames.as_ref().map_or(0, |(_, page)| *page);
            self.degraded.follow(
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
        self.options_error = resolved.as_ref().err().cloned();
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

    /// Returns the filter's input, which is the image after any degradation by the test bench.
    pub fn input(&self) -> Option<&Same<Raster>> {
        self.degraded.latest().map(|degraded| &**degraded).or(self.clean.as_ref())
    }

    /// Returns the current request for the whole stack and the current page number, if the image is a stack.
    pub fn request_on_the_stack(&self) -> Option<(StackRequest, usize)> {
        self.request.as_ref()?.on_the_stack()
    }

    pub fn is_busy(&self) -> bool {
        self.degraded.is_busy() || self.filtered.is_busy()
    }

    /// Returns the current request, but only if the test bench has degraded the image.
    pub fn request_on_the_bench(&self) -> Option<&FilterRequest> {
        self.request.as_ref().filter(|request| Some(&request.input) != self.clean.as_ref())
    }

    /// Returns the result, once the whole image has been filtered.
    pub fn output(&self) -> Option<&Same<Raster>> {
        let (request, filtered) = self.filtered.latest_with_key()?;
        (filtered.part.size() == request.input.size()).then_some(&filtered.raster)
    }

    /// Returns the offset that moves a zero-centred result to mid-grey when it is saved as an unsigned type. It is 0 in
    /// every other case.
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
        self.degraded.error().or(self.maps.error()).or(self.options_error.as_ref()).or(self.filtered.error())
    }
}
