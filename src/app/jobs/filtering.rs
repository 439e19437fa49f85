//! Filters the open image at full resolution, and prepares the result for display.

use super::frames::Frames;
use super::options::options;
use super::stacks::{StackRequest, StackWork};
use crate::app::state::Same;
use crate::app::state::picture::Picture;
use crate::app::ui::text::{sentence, without_flag_advice};
use crate::engine::apply::degrade::{Degradation, Score, nmse};
use crate::engine::apply::{Border, Filtering, Options, Part, ResultForm, Tone};
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{bulk_range, is_near};
use crate::engine::raster::{Raster, Tile, resampled_nearest};
use crate::engine::run::{Chain, Page};
use crate::engine::steps::Step;
use crate::engine::{Control, Result};
use crate::files::process::read_map;
use crate::files::raster::{available_memory, check_fits};

/// An image with fewer pixels than this is filtered so quickly that a draft would only delay the result. The value is
/// an empirical choice.
const DRAFT_PIXELS: usize = 2_000_000;
/// A draft is made only if the image is more than this many times the area of its visible part. A larger draft would
/// delay the whole result too much. The value is an empirical choice.
const DRAFT_AREA_RATIO: usize = 3;

/// Everything that the filtered image depends on.
#[derive(Clone, PartialEq)]
pub struct FilterRequest {
    pub(super) system: Same<System>,
    pub input: Same<Raster>,
    pub(super) options: Options,
    pub(super) steps: Vec<Step>,
    /// The stack that the input belongs to, and the input's page number in it.
    pub(super) frames: Option<(Frames, usize)>,
}

/// The filtered image, or a draft of part of it, with what is needed to display it.
pub struct Filtered {
    pub raster: Same<Raster>,
    /// The part of the image that `raster` covers.
    pub part: Tile,
    pub levels: [f64; 2],
    /// Whether the filter removes the image's mean, so that the result is centred on zero.
    pub signed: bool,
    pub remark: Option<String>,
    /// The restoration score, if the test bench has degraded the input.
    pub score: Option<Score>,
    /// The result, if it lies on a different grid from the input. `raster` then holds its nearest samples on the
    /// input's grid.
    pub resampled: Option<Resampled>,
}

pub struct Resampled {
    pub raster: Same<Raster>,
    /// The result's sample spacing divided by the input's.
    pub stretch: [f64; 2],
    /// The position of the result's first sample, in input samples.
    pub shift: [f64; 2],
}

/// Filters the whole picture on the calling thread, with no draft.
pub fn filter_whole(system: Same<System>, picture: &Picture, design: &Design, control: &Control) -> Result<Filtered> {
    let request = FilterRequest {
        options: options(design, &system, &read_map)?,
        system,
        input: picture.raster.clone(),
        steps: design.steps.clone(),
        frames: Frames::of(picture, &Degradation::default()),
    };
    request.run(picture, None, &mut None, control, &|_| ())
}

impl FilterRequest {
    pub fn with_steps(&self, steps: &[Step]) -> Self {
        Self { steps: steps.to_vec(), ..self.clone() }
    }

    pub(super) fn on_the_stack(&self) -> Option<(StackRequest, usize)> {
        let Self { system, options, steps, frames, .. } = self.clone();
        frames.map(|(frames, page)| (StackRequest { frames, system, options, steps }, page))
    }

    /// Filters the input. For a large image, the `visible` part is filtered first and sent to `draft`. For a stack,
    /// `kept` caches the work that the next page can reuse.
    pub(super) fn run(
        &self,
        picture: &Picture,
        visible: Option<Tile>,
        kept: &mut Option<StackWork>,
        control: &Control,
        draft: &(dyn Fn(Filtered) + Sync),
    ) -> Result<Filtered> {
        let filtering = Filtering::new(self.system.0.clone(), self.options.clone(), control)?;
        let mut chain = Chain::new(&self.steps, filtering)?;
        let mut samples = picture.header.page().samples;
        // The test bench's output is not integer-valued, even if the file's samples are.
        samples.are_integers &= picture.raster == self.input;
        chain.expect(samples)?;
        if let Some((request, page)) = self.on_the_stack().filter(|_| chain.spans_pages()) {
            let page_format = Page { samples, ..picture.header.page() };
            let work = kept.take().filter(|work| work.request == request);
            let work = kept.insert(work.map_or_else(|| StackWork::new(request, page_format, control), Ok)?);
            return self.across_pages(work, page, picture, control);
        }
        *kept = None;
        if !self.steps.is_empty() {
            return self.through_steps(&mut chain, picture, control);
        }
        let filtering = &mut chain.filtering;
        let is_local = filtering.is_local();
        let mut filter = |part: Tile| -> Result<Filtered> {
            let raster = filtering.run(&self.input, part, control)?;
            if filtering.is_bit_exact() {
                return Ok(self.bit_exact_result(raster, part, picture));
            }
            let solver_remark = filtering.last.solution.map(|solution| solution.to_string());
            let remark = filtering.warnings.first().map(|warning| without_flag_advice(warning)).or(solver_remark);
            // Show an unstable filter's output on the input's levels, which makes it plain where the output outgrows
            // them.
            let flat_gain = if filtering.is_unstable() { 1.0 } else { self.system.dc_gain().re };
            let (levels, signed) = self.levels(&raster, picture.levels, Some(flat_gain));
            Ok(Filtered { raster: Same::new(raster), part, levels, signed, remark, score: None, resampled: None })
        };
        let whole = Tile::whole(self.input.size());
        let area = |tile: Tile| tile.width * tile.height;
        let is_worth_a_draft = |part: &Tile| is_local && area(whole) > DRAFT_PIXELS.max(DRAFT_AREA_RATIO * area(*part));
        if let Some(part) = visible.and_then(|visible| visible.within(whole)).filter(is_worth_a_draft) {
            draft(filter(part)?);
        }
        let mut filtered = filter(whole)?;
        filtered.score = self.score(picture, &picture.raster, &filtered.raster);
        filtered.remark = filtered.score.map(score_text).or(filtered.remark);
        Ok(filtered)
    }

    fn through_steps(&self, chain: &mut Chain, picture: &Picture, control: &Control) -> Result<Filtered> {
        let size = self.input.size();
        chain.size_and_stretch(size)?;
        let needed = chain.extra_bytes(size, self.input.count(), self.input.channels, self.input.is_double());
        check_fits(needed, available_memory())?;
        let is_bit_exact = chain.is_bit_exact();
        let raster = chain.run(Raster::clone(&self.input), control)?;
        if !is_bit_exact {
            return self.displayed_result(raster, chain, Vec::new(), picture, Some(&picture.raster));
        }
        let exact = self.bit_exact_result(raster, Tile::whole(size), picture);
        if exact.raster.size() == size {
            return Ok(exact);
        }
        let decimated =
            self.displayed_result(Raster::clone(&exact.raster), chain, Vec::from_iter(exact.remark), picture, None)?;
        Ok(Filtered { levels: exact.levels, signed: exact.signed, ..decimated })
    }

    /// Builds the result of bit-exact fixed-point filtering. The sums are clamped to the range of the picture's sample
    /// type, unless the result form is `Signed`.
    fn bit_exact_result(&self, mut raster: Raster, part: Tile, picture: &Picture) -> Filtered {
        let Options { border, continue_patterns, .. } = self.options;
        let has_only = |rule: Border| border == rule.into() && !continue_patterns;
        let mut remark = String::from(if has_only(Border::Nearest) {
            "Bit for bit what the Verilog gives"
        } else if has_only(Border::Zero) {
            "Bit for bit what the integer C gives"
        } else {
            "Bit for bit what hardware gives, except at the borders"
        });
        let (mut levels, mut signed) = (picture.levels, false);
        match picture.header.kind.range().filter(|_| self.options.result != ResultForm::Signed) {
            Some(range) => {
                let clamped_share = raster.clamp(range);
                if clamped_share > 0.0 {
                    remark += &format!(". {} % of the samples are clamped", significant(100.0 * clamped_share, 2));
                }
            }
            None => (levels, signed) = self.levels(&raster, picture.levels, Some(self.system.dc_gain().re)),
        }
        Filtered { raster: Same::new(raster), part, levels, signed, remark: Some(remark), score: None, resampled: None }
    }

    /// Computes the result for one page when the steps span several pages.
    fn across_pages(
        &self,
        work: &mut StackWork,
        page: usize,
        picture: &Picture,
        control: &Control,
    ) -> Result<Filtered> {
        let (shown, later) = work.shown_for(page);
        let raster = work.page(shown, control)?;
        let mut notes = work.notes.clone();
        notes.extend(
            (later > 0.0).then(|| format!("the result is the new frame, {} of a frame later", significant(later, 2))),
        );
        let panned_frame = work.request.frames.panned(later)?;
        let clean = panned_frame.as_ref().or((later == 0.0).then_some(&*picture.raster));
        self.displayed_result(raster, &mut work.chain, notes, picture, clean)
    }

    /// Builds the displayed result from a chain's output, adding its remarks, levels and score. `clean` is the
    /// reference for the score: the input without the test bench's degradation, if that is known.
    fn displayed_result(
        &self,
        mut raster: Raster,
        chain: &mut Chain,
        notes: Vec<String>,
        picture: &Picture,
        clean: Option<&Raster>,
    ) -> Result<Filtered> {
        let size = self.input.size();
        let (new_size, mut stretch) = chain.size_and_stretch(size)?;
        let mut shift = chain.shift();
        if chain.leaves_the_grid() {
            // The result has no position on the input's grid, so scale it to fit the input's frame and centre it.
            let scale = (0..2).map(|axis| size[axis] as f64 / new_size[axis] as f64).fold(1.0, f64::min);
            let spare = |axis: usize| (size[axis] - 1) as f64 - scale * (new_size[axis] - 1) as f64;
            stretch = [scale; 2];
            shift = [0, 1].map(|axis| (spare(axis) / 2.0).ceil());
        }
        let mut remarks: Vec<String> =
            chain.filtering.warnings.iter().map(|warning| without_flag_advice(warning)).collect();
        let mut resampled = None;
        if stretch != [1.0; 2] || new_size != size {
            let on_the_old_grid = resampled_nearest(
                &raster,
                size,
                stretch.map(f64::recip),
                [0, 1].map(|axis| -shift[axis] / stretch[axis]),
            );
            resampled = Some(Resampled { raster: Same::new(raster), stretch, shift });
            raster = on_the_old_grid;
            remarks.push(format!("The result is {}×{}", new_size[0], new_size[1]));
        }
        remarks.extend(notes.iter().chain(&chain.take_notes()).map(|note| sentence(note)));
        let is_comparable = !chain.makes_colours() && chain.reshapes().len().is_multiple_of(2);
        let score = clean.filter(|_| is_comparable).and_then(|clean| self.score(picture, clean, &raster));
        remarks.extend(score.map(score_text));
        let (levels, signed) = self.levels(&raster, picture.levels, chain.flat_gain());
        let remark = (!remarks.is_empty()).then(|| remarks.join("\n"));
        Ok(Filtered { raster: Same::new(raster), part: Tile::whole(size), levels, signed, remark, score, resampled })
    }

    /// Scores how well the test bench's degradation has been undone. Returns `None` if the input is not degraded.
    fn score(&self, picture: &Picture, clean: &Raster, restored: &Raster) -> Option<Score> {
        (picture.raster != self.input).then(|| Score { before: nmse(clean, &self.input), after: nmse(clean, restored) })
    }

    /// Returns the values of `output` to show as black and white, and whether the filter has removed the mean, so that
    /// the output is centred on zero although the input was not.
    fn levels(&self, output: &Raster, input_levels: [f64; 2], flat_gain: Option<f64>) -> ([f64; 2], bool) {
        let Some(dc) = flat_gain else {
            return (Some(output.range()).filter(|[low, high]| high > low).unwrap_or(input_levels), false);
        };
        let [low, high] = bulk_range(output);
        let has_mean = input_levels[0] != -input_levels[1];
        let is_absolute = self.options.result == ResultForm::Absolute && !is_near(dc.abs(), 1.0);
        let is_magnitude = self.options.part == Some(Part::Magnitude) || is_absolute;
        if is_magnitude && high > 0.0 {
            ([0.0, high], false)
        } else if has_mean && is_near(dc, 0.0) && self.options.tone != Tone::Logarithm {
            // The floor keeps the range from being empty when the output is all zero.
            let peak = high.max(-low).max(1e-30);
            ([-peak, peak], true)
        } else if has_mean && !is_near(dc, 1.0) && high > low {
            ([low, high], false)
        } else {
            (input_levels, false)
        }
    }
}

fn score_text(score: Score) -> String {
    let [before, after] = [score.before, score.after].map(|error| significant(error, 3));
    format!("NMSE {before} % before, {after} % after: SNR improves by {:.2} dB", score.gain())
}
