//! The image on its way through the test bench and the filter, at full resolution.

use super::derived::Derived;
use super::options::{MapPaths, Maps, map_paths, options, options_with, read_maps};
use crate::app::state::dialog::SavingImage;
use crate::app::state::picture::Picture;
use crate::app::state::{Same, State};
use crate::app::ui::text::{in_the_window, sentence};
use crate::engine::apply::degrade::{Degradation, Score, nmse};
use crate::engine::apply::{Filtering, Options, Part, Tone};
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{bulk_range, is_near};
use crate::engine::raster::{Raster, Tile, picked};
use crate::engine::run::Chain;
use crate::engine::steps::Step;
use crate::engine::{Control, Error, Result};
use crate::files::process::read_map;
use crate::files::raster::{available_memory, check_fits};

/// An image of fewer pixels is filtered so quickly that a draft would only delay it.
const DRAFT_PIXELS: usize = 2_000_000;

#[derive(Default)]
pub struct ImageJobs {
    /// The image that all the rest belongs to.
    clean: Option<Same<Raster>>,
    spoilt: Derived<Degradation, Same<Raster>>,
    maps: Derived<MapPaths, Maps>,
    /// The newest, whether or not it has had an answer.
    request: Option<FilterRequest>,
    pub filtered: Derived<FilterRequest, Filtered>,
}

#[derive(Clone, PartialEq)]
pub struct FilterRequest {
    system: Same<System>,
    pub input: Same<Raster>,
    options: Options,
    steps: Vec<Step>,
}

pub struct Filtered {
    pub raster: Same<Raster>,
    /// Where it lies in the image.
    pub part: Tile,
    pub levels: [f64; 2],
    /// The filter drops the image's mean, so the result swings about zero.
    pub signed: bool,
    pub remark: Option<String>,
    /// Where the test bench has spoilt the input.
    pub score: Option<Score>,
    /// A result on a grid of its own. `raster` then holds its nearest samples, on the input's grid.
    pub resampled: Option<Resampled>,
}

pub struct Resampled {
    pub raster: Same<Raster>,
    /// The distance between its samples, over the input's.
    pub stretch: [f64; 2],
}

impl ImageJobs {
    pub fn follow(&mut self, ctx: &egui::Context, state: &State, system: Option<&Same<System>>) {
        self.request = None;
        let Some(picture) = &state.picture else { return };
        if self.clean.as_ref() != Some(&picture.raster) {
            self.clean = Some(picture.raster.clone());
            self.spoilt.clear();
            self.maps.clear();
            self.filtered.clear();
        }
        let image = &state.work().design.workbench.image;
        if image.test_bench.is_none() {
            self.spoilt.clear();
        } else {
            let clean = picture.raster.clone();
            self.spoilt.follow(ctx, image.test_bench.clone(), move |bench, control, _| {
                bench.apply(&clean, control).map(Same::new)
            });
        }
        let (Some(system), Some(input)) = (system, self.input().cloned()) else { return };
        let paths = map_paths(image, system);
        let maps = match paths.clone() {
            [None, None] => {
                self.maps.clear();
                Maps::default()
            }
            paths => {
                self.maps.follow(ctx, paths, |paths, _, _| read_maps(paths));
                let Some(maps) = self.maps.current() else { return self.filtered.clear() };
                Maps::clone(maps)
            }
        };
        let Ok(mut options) = options_with(&state.work().design, system, &paths, &maps) else {
            return self.filtered.clear();
        };
        options.allow_unstable = state.viewing.runs_unstable;
        let request =
            FilterRequest { system: system.clone(), input, options, steps: state.work().design.steps.clone() };
        self.request = Some(request.clone());
        let picture = picture.clone();
        let visible = state.viewing.visible;
        self.filtered
            .follow(ctx, request, move |request, control, draft| request.run(&picture, visible, control, draft));
    }

    /// The image that is filtered, as the test bench leaves it.
    pub fn input(&self) -> Option<&Same<Raster>> {
        self.spoilt.latest().map(|spoilt| &**spoilt).or(self.clean.as_ref())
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
            false => filtered.signed,
        });
        let range = saving.encoding.kind.unwrap_or(picture.header.kind).range();
        let unsigned = range.filter(|[low, _]| is_signed && *low == 0.0);
        unsigned.and(picture.mid_grey()).unwrap_or(0.0)
    }

    pub fn error(&self) -> Option<&Error> {
        self.spoilt.error().or(self.maps.error()).or(self.filtered.error())
    }
}

/// The whole picture, with no draft.
pub fn at_once(system: Same<System>, picture: &Picture, design: &Design, control: &Control) -> Result<Filtered> {
    let request = FilterRequest {
        options: options(design, &system, &read_map)?,
        system,
        input: picture.raster.clone(),
        steps: Vec::new(),
    };
    request.run(picture, None, control, &|_| ())
}

impl FilterRequest {
    pub fn with_steps(&self, steps: &[Step]) -> Self {
        Self { steps: steps.to_vec(), ..self.clone() }
    }

    /// Of a large image, the `visible` part is filtered first and shown as a draft.
    pub(super) fn run(
        &self,
        picture: &Picture,
        visible: Option<Tile>,
        control: &Control,
        draft: &(dyn Fn(Filtered) + Sync),
    ) -> Result<Filtered> {
        let filtering = Filtering::new(self.system.0.clone(), self.options.clone(), control)?;
        let mut chain = Chain::new(&self.steps, filtering)?;
        let mut samples = picture.header.page().samples;
        // The test bench leaves fractions.
        samples.are_integers &= picture.raster == self.input;
        chain.expect(samples)?;
        if !self.steps.is_empty() {
            return self.through_steps(&mut chain, picture, control);
        }
        let filtering = &mut chain.filtering;
        let is_local = filtering.is_local();
        let mut filter = |part: Tile| -> Result<Filtered> {
            let raster = filtering.run(&self.input, part, control)?;
            if let Some(range) = picture.header.kind.range().filter(|_| filtering.is_bit_exact()) {
                return Ok(Filtered::on_hardware(raster, part, range, picture));
            }
            let of_solver = filtering.last.solution.map(|solution| solution.to_string());
            let remark = filtering.warnings.first().map(|warning| in_the_window(warning)).or(of_solver);
            // On the input's levels, an output that grows without bound shows where it leaves them.
            let flat_gain = if filtering.is_unstable() { 1.0 } else { self.system.dc_gain().re };
            let (levels, signed) = self.levels(&raster, picture.levels, Some(flat_gain));
            Ok(Filtered { raster: Same::new(raster), part, levels, signed, remark, score: None, resampled: None })
        };
        let whole = Tile::whole(self.input.size());
        let area = |tile: Tile| tile.width * tile.height;
        let is_worth_a_draft = |part: &Tile| is_local && area(whole) > DRAFT_PIXELS.max(3 * area(*part));
        if let Some(part) = visible.and_then(|visible| visible.within(whole)).filter(is_worth_a_draft) {
            draft(filter(part)?);
        }
        let mut filtered = filter(whole)?;
        filtered.score = self.score(picture, &filtered.raster);
        filtered.remark = filtered.score.map(in_words).or(filtered.remark);
        Ok(filtered)
    }

    fn through_steps(&self, chain: &mut Chain, picture: &Picture, control: &Control) -> Result<Filtered> {
        let size = self.input.size();
        let (new_size, stretch) = chain.size_and_stretch(size)?;
        let needed = chain.extra_bytes(size, self.input.count(), self.input.channels, self.input.is_double());
        check_fits(needed, available_memory())?;
        let hardware_range = picture.header.kind.range().filter(|_| chain.is_bit_exact());
        let mut raster = chain.run(Raster::clone(&self.input), control)?;
        if let Some(range) = hardware_range {
            return Ok(Filtered::on_hardware(raster, Tile::whole(size), range, picture));
        }
        let mut remarks: Vec<String> = chain.filtering.warnings.iter().map(|warning| in_the_window(warning)).collect();
        let mut resampled = None;
        if stretch != [1.0; 2] || new_size != size {
            let on_the_old_grid = picked(&raster, size, stretch.map(f64::recip));
            resampled = Some(Resampled { raster: Same::new(raster), stretch });
            raster = on_the_old_grid;
            remarks.push(format!("The result is {}×{}", new_size[0], new_size[1]));
        }
        remarks.extend(chain.take_notes().iter().map(|note| sentence(note)));
        let score = self.score(picture, &raster);
        remarks.extend(score.map(in_words));
        let (levels, signed) = self.levels(&raster, picture.levels, chain.flat_gain());
        let remark = (!remarks.is_empty()).then(|| remarks.join("\n"));
        Ok(Filtered { raster: Same::new(raster), part: Tile::whole(size), levels, signed, remark, score, resampled })
    }

    /// How much of what the test bench did has been undone.
    fn score(&self, picture: &Picture, restored: &Raster) -> Option<Score> {
        let clean = &picture.raster;
        (*clean != self.input).then(|| Score { before: nmse(clean, &self.input), after: nmse(clean, restored) })
    }

    /// What to show as black and white in `output`, and whether it swings about zero where the input did not.
    fn levels(&self, output: &Raster, input_levels: [f64; 2], flat_gain: Option<f64>) -> ([f64; 2], bool) {
        let Some(dc) = flat_gain else {
            return (Some(output.range()).filter(|[low, high]| high > low).unwrap_or(input_levels), false);
        };
        let [low, high] = bulk_range(output);
        let has_mean = input_levels[0] != -input_levels[1];
        let is_magnitude = self.options.part == Some(Part::Magnitude);
        if is_magnitude && high > 0.0 {
            ([0.0, high], false)
        } else if has_mean && is_near(dc, 0.0) && self.options.tone != Tone::Logarithm {
            let most = high.max(-low).max(1e-30);
            ([-most, most], true)
        } else if has_mean && !is_near(dc, 1.0) && high > low {
            ([low, high], false)
        } else {
            (input_levels, false)
        }
    }
}

impl Filtered {
    /// Exact sums, clamped to the `range` of the picture's type.
    fn on_hardware(mut raster: Raster, part: Tile, range: [f64; 2], picture: &Picture) -> Self {
        let clamped_share = raster.clamp(range);
        let clamps = format!(", which clamps {} % of the samples", significant(100.0 * clamped_share, 2));
        let remark = format!("Bit for bit what hardware gives{}", if clamped_share > 0.0 { &clamps } else { "" });
        Self {
            raster: Same::new(raster),
            part,
            levels: picture.levels,
            signed: false,
            remark: Some(remark),
            score: None,
            resampled: None,
        }
    }
}

fn in_words(score: Score) -> String {
    let [before, after] = [score.before, score.after].map(|error| significant(error, 3));
    format!("NMSE {before} % before, {after} % after: SNR improves by {:.2} dB", score.gain())
}
