//! The filter for each input. A design is made for the input's own steps.

use std::sync::Arc;

use super::options::Arguments;
use crate::cli::common::arguments::warn_of;
use crate::cli::common::console::Console;
use crate::engine::Result;
use crate::engine::apply::{Filtering, Options};
use crate::engine::design::physical::{Carried, for_filtering, misfits, regridding, turn_to_grid};
use crate::engine::design::{self, Design, Method, Session};
use crate::engine::run::Chain;
use crate::engine::spec::Sampling;
use crate::engine::steps::{Step, filter_stretches};
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::raster::Header;

#[expect(clippy::large_enum_variant, reason = "there is only one")]
enum Given {
    Design(Design),
    Finished(FilterFile),
}

#[derive(PartialEq)]
struct Geometry {
    sampling: Option<Sampling>,
    bearings: Option<[f64; 2]>,
}

pub struct Filters<'a> {
    arguments: &'a Arguments,
    console: &'a Console,
    options: Options,
    /// In place of the design's own.
    steps: Option<Vec<Step>>,
    source: Given,
    /// The filter in hand, and the design that made it, without any sampling that it does not use.
    ready: Option<(Option<Design>, Chain)>,
    /// That of the last input, if there has been one.
    grid: Option<Geometry>,
    /// Every design so far has met its bands.
    pub are_met: bool,
}

impl<'a> Filters<'a> {
    pub fn new(arguments: &'a Arguments, console: &'a Console) -> Result<Self> {
        let steps = arguments.steps()?;
        let is_changed = arguments.bands.change_the_bands() || arguments.method.are_given() || arguments.bits.is_some();
        let source = match arguments.source.read()? {
            Document::Design(design) => Given::Design(design),
            _ if is_changed => Given::Design(arguments.source.read_to_change()?),
            finished => Given::Finished(arguments.source.finish(finished, console)?),
        };
        let options = arguments.options()?;
        let mut filters = Self { arguments, console, options, steps, source, ready: None, grid: None, are_met: true };
        if let Given::Finished(file) = &filters.source {
            if let Some(warning) = file.sign_warning() {
                console.warn(&warning);
            }
            filters.ready = Some((None, filters.chain(file)?));
        }
        Ok(filters)
    }

    pub fn for_input(&mut self, header: &Header) -> Result<&mut Chain> {
        let grid = Geometry {
            sampling: self.arguments.bands.sampling(header.sampling.as_ref())?,
            bearings: header.bearings(),
        };
        if self.grid.as_ref() != Some(&grid) {
            match &self.source {
                Given::Finished(file) => self.warn_of_another_grid(file, &grid),
                Given::Design(design) => self.design_for(&design.clone(), &grid)?,
            }
            self.grid = Some(grid);
        }
        Ok(&mut self.ready.as_mut().expect("a finished filter is ready from the start, and a design by now").1)
    }

    fn warn_of_another_grid(&self, file: &FilterFile, grid: &Geometry) {
        for misfit in
            file.settings().into_iter().flat_map(|design| misfits(design, grid.sampling.as_ref(), grid.bearings))
        {
            self.console.warn(&misfit);
        }
        let own = file.settings().and_then(|design| design.sampling.as_ref());
        if let Some(warning) = regridding(own, self.steps.as_deref().unwrap_or(file.steps())) {
            self.console.warn(&warning);
        }
    }

    /// The sampling that the filter is designed for: that of a resampled grid where the command itself sets the bands or
    /// the steps. A design's own bands and steps were seen together in the window, and stay as they were there.
    fn sampling_for(&self, design: &Design, grid: &Geometry) -> Option<Sampling> {
        let steps = self.steps.as_deref().unwrap_or(&design.steps);
        let has_new_bands = self.arguments.bands.change_the_bands();
        let input = grid.sampling.as_ref().or(design.sampling.as_ref()).filter(|sampling| sampling.is_physical());
        if let (Some(input), [stretch]) = (input, &filter_stretches(steps)[..])
            && *stretch != [1.0; 2]
            && (has_new_bands || self.steps.is_some())
        {
            return Some(input.stretched(*stretch));
        }
        if let Some(warning) = regridding(input.filter(|_| has_new_bands || design.sampling.is_some()), steps) {
            self.console.warn(&warning);
        }
        grid.sampling.clone()
    }

    fn design_for(&mut self, design: &Design, grid: &Geometry) -> Result<()> {
        let sampling = self.sampling_for(design, grid);
        let Arguments { bands, method, bits, source, .. } = self.arguments;
        if let (Some(own), None) = (&design.sampling, &grid.sampling) {
            self.console
                .note(&format!("the data's steps are taken to be the design's, {own}; --sampling gives others"));
        }
        let Carried { mut design, has_moved, .. } = bands.carry(design, sampling.as_ref(), self.console)?;
        let names_a_method = method.are_given() || bits.is_some() || bands.need_coefficients();
        let has_own_taps = design.bits.is_some() || !design.constraints().on_the_taps().is_empty();
        if bands.edges.is_some() && !names_a_method && !has_own_taps {
            design.method.switch_to(Method::TAPER);
        }
        method.apply_to(&mut design, bands, *bits, self.console)?;
        bands.apply_to(&mut design, self.console)?;
        if grid.bearings.is_some_and(|bearings| turn_to_grid(&mut design, bearings)) {
            self.console.note("north is not at the top of this grid, so the declination is turned to match");
        }
        design.forget_unused_sampling();
        if self.ready.as_ref().is_some_and(|(made_by, _)| made_by.as_ref() == Some(&design)) {
            return Ok(());
        }
        let control = &self.console.control;
        let outcome = if has_moved && !names_a_method {
            for_filtering(&design, control)
        } else {
            design::run(&design, Session::default(), control)
        };
        let outcome = outcome.map_err(|error| error.within(source.filter.display()))?;
        warn_of(&outcome, self.console);
        self.are_met &= outcome.report.is_good();
        self.ready = Some((Some(design), self.chain(&FilterFile::from(&outcome))?));
        Ok(())
    }

    fn chain(&self, file: &FilterFile) -> Result<Chain> {
        let Self { arguments, console, .. } = self;
        let mut options = Options { has_word_length: file.bits().is_some(), ..self.options.clone() };
        if let Some(saved) = file.settings().map(|design| &design.workbench.image) {
            let flags = arguments.missing_flags(saved, &file.system).join(" ");
            if !flags.is_empty() {
                console.warn(&format!(
                    "the image options that the window saved are not used; for its result, add {flags}"
                ));
            }
            if arguments.inherits_continued_patterns(saved, &options) {
                options.continue_patterns = true;
                console.note(
                    "periodic patterns are continued beyond the edges, as the design asks; a --border rule stops that",
                );
            }
        }
        if file.system.is_real() {
            arguments.check_part_of_a_real_filter()?;
        } else if arguments.part.is_none() {
            console
                .note("the filter is complex, and the magnitude of its output is written; --part chooses another part");
        }
        let filtering = Filtering::new(Arc::new(file.system.clone()), options, &console.control)
            .map_err(|error| error.within(arguments.source.filter.display()))?;
        Chain::new(self.steps.as_deref().unwrap_or(file.steps()), filtering)
    }
}
