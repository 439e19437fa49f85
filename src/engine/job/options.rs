//! Combines the user's overrides, the design's options and the front end's defaults.

use std::path::{Path, PathBuf};

use super::{Defaults, Notices};
use crate::engine::analysis::word_length;
use crate::engine::apply::boundary::{Boundary, Condition, Map, Solver};
use crate::engine::apply::{Algorithm, Options, Part, Tone, Volume, check_pixel_bits};
use crate::engine::design::{Design, FilterOptions};
use crate::engine::filter::{Response, System};
use crate::engine::run::Meaning;
use crate::engine::spec::Spacing;
use crate::engine::steps::{self, Step};
use crate::engine::{Result, ensure, failure};

/// A callback that reads a raster named by an option or a step. The engine has no access to the file system.
pub type ReadMap<'a> = &'a dyn Fn(&Path) -> Result<Map>;

/// The options that the user has given for this job. Each overrides the design's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overrides {
    pub options: FilterOptions,
    /// The mask, if it is given as an array and not as a path. The next two fields are used likewise.
    pub mask: Option<Map>,
    pub strength: Option<Map>,
    pub boundary_values: Option<Map>,
    pub algorithm: Algorithm,
    /// Whether to compute in f64 whatever the data's type.
    pub double: bool,
    pub levels: Option<Meaning>,
    pub allow_unstable: bool,
}

impl Overrides {
    /// Whether any override needs a boundary condition, and so implies one.
    fn need_a_boundary(&self) -> bool {
        let FilterOptions { boundary, solver, bandwidth, mask, strength, boundary_values, .. } = &self.options;
        let has_a_map = [mask, strength, boundary_values].iter().any(|path| path.is_some())
            || [&self.mask, &self.strength, &self.boundary_values].iter().any(|map| map.is_some());
        boundary.is_some() || solver.unwrap_or_default() != Solver::Auto || bandwidth.is_some() || has_a_map
    }

    /// Sets the boundary values from `text`, which is either a number or the path of a file.
    pub fn set_boundary_values(&mut self, text: &Path) {
        match text.to_str().and_then(|text| text.trim().parse().ok()) {
            Some(value) => self.boundary_values = Some(Map::new(ndarray::array![[value]])),
            None => self.options.boundary_values = Some(text.into()),
        }
    }

    /// Whether the job filters a volume with this design.
    pub fn ask_for_a_volume(&self, design: &Design) -> bool {
        self.options.volume.or(design.options.volume).unwrap_or_default()
    }

    /// Returns the engine's options for filtering with `system`, which is the filter of `design`.
    pub fn resolve(
        &self,
        design: Option<&Design>,
        system: &System,
        defaults: Defaults,
        read_map: ReadMap,
        notices: &mut Notices,
    ) -> Result<Options> {
        let asked = &self.options;
        ensure!(
            !self.need_a_boundary() || asked.border.unwrap_or_default() == Default::default(),
            Invalid,
            "--boundary, --solver, --bandwidth, --mask and --strength replace the border rule; drop them or --border"
        );
        let mut saved = design.map(|design| design.options.clone()).unwrap_or_default();
        let of_the_workbench = design.map(|design| design.workbench.image.chosen()).unwrap_or_default();
        if defaults.obeys_the_workbench {
            saved = saved.or(of_the_workbench.clone());
        }
        if saved.boundary.is_some() && !matches!(system, System::Noncausal(_)) {
            notices.note("the design's boundary condition is for a noncausal filter, so the border rule is used");
        }
        let mut options = asked.clone().or(usable(saved, system, asked.border.is_some()));
        let has_a_boundary = self.need_a_boundary() || options.boundary.is_some();
        if !defaults.obeys_the_workbench {
            adopt_workbench_options(&mut options, usable(of_the_workbench, system, false), has_a_boundary, notices);
        }

        if asked.z_step.is_some() && options.volume != Some(true) {
            notices.warn("the spacing along z has no effect, since each page is filtered by itself without --volume");
        }

        let map = |given: &Option<Map>, path: &Option<PathBuf>, name: &str| match given {
            Some(map) => Ok(Some(map.clone())),
            None => path.as_deref().map(read_map).transpose().map_err(|error| error.within(name)),
        };
        let boundary = Boundary {
            condition: options.boundary.unwrap_or_default(),
            solver: options.solver.unwrap_or_default(),
            bandwidth: options.bandwidth.map(Into::into),
            mask: map(&self.mask, &options.mask, "the mask")?,
            strength: map(&self.strength, &options.strength, "the strength map")?,
            values: map(&self.boundary_values, &options.boundary_values, "the boundary values")?,
        };
        ensure!(
            boundary.values.is_none()
                || (boundary.condition == Condition::Dirichlet && options.tone.unwrap_or_default() == Tone::Stored),
            Invalid,
            "--boundary-values needs the Dirichlet condition and the stored tone scale; drop it, or use those"
        );
        options.pixel_bits.map(check_pixel_bits).transpose()?;
        Ok(Options {
            border: options.border.filter(|_| !self.need_a_boundary()).unwrap_or_default(),
            algorithm: self.algorithm,
            double: self.double,
            allow_unstable: self.allow_unstable,
            tone: options.tone.unwrap_or_default(),
            continue_patterns: options.continue_patterns.unwrap_or_default(),
            boundary: has_a_boundary.then_some(boundary),
            part: part_to_keep(options.part, system, defaults, notices)?,
            has_word_length: design.and_then(|design| design.bits).is_some_and(|bits| word_length::fits(system, bits)),
            result: options.result.unwrap_or_default(),
            pixel_bits: options.pixel_bits,
            volume: options.volume.unwrap_or_default().then(|| volume(design, system, options.z_step)).transpose()?,
            files: Vec::new(),
        })
    }
}

/// Reads the files that the steps refer to.
pub fn files_of(steps: &[Step], read_map: ReadMap) -> Result<Vec<(PathBuf, Map)>> {
    steps::files(steps).map(|path| Ok((path.clone(), read_map(path)?))).collect()
}

fn volume(design: Option<&Design>, system: &System, z_step: Option<Spacing>) -> Result<Volume> {
    let response = match (system, design.filter(|design| !design.bands.is_empty())) {
        (System::Response(response), _) => response.clone(),
        (_, Some(design)) => Response::of(&design.spec()?),
        _ => {
            return Err(failure!(
                Unsupported,
                "a volume is filtered by bands, and this filter has only coefficients; start from lowpass or gaussian, or \
                 filter page by page without --volume"
            ));
        }
    };
    Ok(Volume { response, sampling: design.and_then(|design| design.sampling.clone()), z_step })
}

/// Returns the saved options that apply to this filter. The others stay in the design, for use with another filter.
fn usable(saved: FilterOptions, system: &System, has_a_border_rule: bool) -> FilterOptions {
    let FilterOptions { border, tone, result, pixel_bits, continue_patterns, volume, .. } = saved;
    let part = saved.part.filter(|_| !system.is_real());
    if saved.boundary.is_none() || has_a_border_rule || !matches!(system, System::Noncausal(_)) {
        return FilterOptions {
            border,
            tone,
            part,
            result,
            pixel_bits,
            continue_patterns,
            volume,
            z_step: saved.z_step,
            ..FilterOptions::default()
        };
    }
    let bandwidth = saved.bandwidth.filter(|_| matches!(saved.solver, Some(Solver::Banded | Solver::Cyclic)));
    let boundary_values = saved.boundary_values.filter(|_| saved.boundary == Some(Condition::Dirichlet));
    FilterOptions { part, bandwidth, boundary_values, ..saved }
}

/// Handles the options under `workbench.image` for a front end that does not obey them. Only `continue_patterns` is
/// adopted, because the design's notches rely on it. A warning names the flags that would match the others.
fn adopt_workbench_options(
    options: &mut FilterOptions,
    saved: FilterOptions,
    has_a_boundary: bool,
    notices: &mut Notices,
) {
    let has_an_edge_rule = has_a_boundary || options.border.is_some();
    let edge_rule = match saved.boundary {
        Some(condition) => Some(format!("--boundary {condition}")),
        None => saved.border.map(|border| format!("--border {border}")),
    };
    let solver = saved.solver.unwrap_or_default();
    let tone = if saved.tone == Some(Tone::LinearLight) { "--linear-light" } else { "--homomorphic" };
    let flags = [
        (edge_rule, has_an_edge_rule),
        (saved.bandwidth.map(|beta| format!("--solver {solver} --bandwidth {beta}")), options.bandwidth.is_some()),
        (saved.mask.map(|path| format!("--mask {}", path.display())), options.mask.is_some()),
        (saved.strength.map(|path| format!("--strength {}", path.display())), options.strength.is_some()),
        (saved.part.map(|part| format!("--part {part}")), options.part.is_some()),
        (saved.tone.map(|_| tone.to_owned()), options.tone.is_some()),
    ];
    let missing: Vec<String> = flags.into_iter().filter_map(|(flag, is_given)| flag.filter(|_| !is_given)).collect();
    if !missing.is_empty() {
        let flags = missing.join(" ");
        notices.warn(format!(
            "the image options that the window saved are not used; save the design again, or to match the window, \
             add {flags}"
        ));
    }
    if saved.continue_patterns == Some(true) && options.continue_patterns.is_none() && !has_an_edge_rule {
        options.continue_patterns = Some(true);
        notices
            .note("periodic patterns are continued beyond the edges, as the design asks; a --border rule stops that");
    }
}

/// Returns the part of a complex filter's output to keep, or `None` for a real filter.
fn part_to_keep(
    asked: Option<Part>,
    system: &System,
    defaults: Defaults,
    notices: &mut Notices,
) -> Result<Option<Part>> {
    if !system.is_real() {
        if let (None, Some(part)) = (asked, defaults.part) {
            notices.note(format!(
                "the filter is complex, and the {part} of its output is written; --part chooses another part"
            ));
        }
        return Ok(asked.or(defaults.part));
    }
    if let Some(part) = asked.filter(|part| *part != Part::Real) {
        let message = format!("--part {part} is for a complex filter, and this one is real; drop it");
        ensure!(
            part == Part::Magnitude || defaults.refuses_part_of_a_real_filter,
            Invalid,
            "the filter is real, so its imaginary part is 0; ask for the real part"
        );
        ensure!(!defaults.refuses_part_of_a_real_filter, Invalid, "{message}");
        notices.warn(message);
    }
    Ok(None)
}
