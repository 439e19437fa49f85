//! Applies edits to the work, and undoes and redoes them.

use std::sync::Arc;

use super::Store;
use crate::app::jobs::loading;
use crate::app::jobs::tasks::{Answer, Kind};
use crate::app::state::editing::coefficients::CoefficientEdit;
use crate::app::state::editing::drawing::NEW_TOLERANCE;
use crate::app::state::editing::neighbours::with_new_shape;
use crate::app::state::editing::shapes::{Place, shape_at};
use crate::app::state::editing::sides::{with_shape_flipped, without_shape};
use crate::app::state::editing::{CoefficientOutcome, Edit};
use crate::app::state::message::Estimate;
use crate::app::state::viewing::{Backdrop, Viewing};
use crate::app::state::work::Work;
use crate::app::state::{History, Notice, Offer};
use crate::engine::design::physical::has_outgrown_its_method;
use crate::engine::design::recursive::stabilize::{Stabilizer, stabilize, what_changed};
use crate::engine::design::{Design, Method, MethodChoice, Pinned};
use crate::engine::spec::{Band, Jump, Parity, Shape};
use crate::engine::{Control, Error};

/// The clearance that is tried first. A kernel of about 20×20 can achieve a transition this wide.
const FIRST_CLEARANCE: f64 = 0.15;

/// Returns a sentence that explains why the design's method cannot handle its bands although the taper can, or `None`
/// if the method can.
fn need_for_the_taper(design: &Design) -> Option<String> {
    const OR_A_CLEARANCE: &str = "so the method is now taper. Use clearance gives a kernel instead.";
    let jump_in_phase = || {
        let spec =
            design.spec().ok().filter(|spec| spec.parity() == Parity::Mixed && !design.method.options.is_taper())?;
        spec.jumps([false; 2]).first().map(Jump::place)
    };
    Some(match design.need_for_the_taper() {
        Some(Error::BandsTouch { place, across_edge: true, .. }) => {
            format!("Two bands touch across the plane's periodic edge, at {place}, {OR_A_CLEARANCE}")
        }
        Some(Error::BandsTouch { place, .. }) => format!("Two bands touch at {place}, {OR_A_CLEARANCE}"),
        Some(_) => {
            "This profile has a phase of its own, which this method cannot design, so the method is now taper.".into()
        }
        None => format!("This profile's phase jumps {}, {OR_A_CLEARANCE}", jump_in_phase()?),
    })
}

/// Switches to the taper if the design's method cannot handle its bands, and returns a notice that says so.
pub(super) fn switch_to_taper_if_needed(work: &mut Work) -> Option<Notice> {
    let cause = work.given.is_none().then(|| need_for_the_taper(&work.design))??;
    *work = Edit::Method(Method::TAPER.into()).applied_to(work);
    Some(Notice::warning(cause, None))
}

const TOO_NARROW: &str = "These bands are too close together for a kernel, so the method is now taper.";

/// Whether the design searches for its size, and its transitions are too narrow for that search to succeed.
fn is_too_narrow(design: &Design) -> bool {
    design.method.size.fixed().is_none() && design.need_for_the_taper().is_none() && has_outgrown_its_method(design)
}

impl Store {
    pub(super) fn edit(&mut self, edit: Edit) {
        let before = self.state.work();
        let outcome_for_coefficients = edit.coefficient_outcome(before).filter(|_| !matches!(edit, Edit::Redesign));
        let changes_the_bands = matches!(edit, Edit::Bands(_));
        let mut work = edit.applied_to(before);
        if work == *before {
            return;
        }
        // Clear any notice about earlier work, which would hide the remark on this edit.
        if !self.state.history.in_gesture() {
            self.state.notice.take_if(|notice| notice.is_transient());
        }
        let taper_notice = changes_the_bands.then(|| switch_to_taper_if_needed(&mut work)).flatten();
        self.state.history.change(work);
        self.state.closing = false;
        if let Some(notice) = taper_notice {
            return self.tell(notice);
        }
        match outcome_for_coefficients {
            Some(CoefficientOutcome::Kept) => {
                let text = "Your own coefficients stay as they are, and are measured against the new bands.";
                self.tell(Notice::warning(text, Some(Offer::DesignAgain)));
            }
            Some(CoefficientOutcome::Dropped) => {
                let text = "The coefficients that were kept have been replaced by a new design.";
                self.tell(Notice::warning(text, Some(Offer::Undo)));
            }
            None => {}
        }
    }

    /// Draws `shape` into `began_on`, the design from when the gesture began. The method also starts again from that
    /// design's, so that the shapes passed through during the gesture leave no trace.
    pub(super) fn draw(&mut self, began_on: &Design, shape: Shape) {
        let Viewing { pencil, backdrop, .. } = self.state.viewing;
        let notching = pencil.for_a_notch(&shape).filter(|_| backdrop != Backdrop::Response);
        let Some((bands, place)) = notching.unwrap_or(pencil).draw(began_on, shape) else { return };
        let mut design = began_on.clone();
        design.bands = bands;
        if design.spec().is_err() && began_on.spec().is_ok() {
            let text = "This shape gives invalid bands. Draw it with no sides that cross, and leave room for the \
                        opposite band.";
            return self.tell(Notice::warning(text, None));
        }
        let is_too_narrow = is_too_narrow(&design);
        let method = if is_too_narrow { Method::TAPER.into() } else { design.method };
        self.state.notice.take_if(|notice| notice.is_transient());
        for edit in [Edit::Method(method), Edit::Bits(began_on.bits), Edit::Bands(design.bands)] {
            self.edit(edit);
        }
        let mut image = began_on.workbench.image.clone();
        image.continue_patterns |= notching.is_some();
        self.edit(Edit::Image(image));
        let has_a_presets_name =
            self.state.document().preset.as_ref().is_some_and(|preset| preset.name == began_on.name);
        if has_a_presets_name && self.state.work().design.bands.iter().flat_map(Band::shapes).count() == 2 {
            self.edit(Edit::Name("Drawn filter".into()));
        }
        if is_too_narrow {
            self.tell(Notice::news(TOO_NARROW));
        }
        self.state.viewing.selected = Some(place);
    }

    pub(super) fn delete_shape(&mut self, place: Place) {
        let design = &self.state.work().design;
        if shape_at(design, place).is_none() {
            return;
        }
        let rest = without_shape(design, place);
        let has_lost_its_band = rest.bands.len() < design.bands.len();
        self.edit(Edit::Bands(rest.bands));
        if has_lost_its_band {
            let text = format!("That was the last inside shape of band {}, so the band is deleted too.", place.0 + 1);
            self.tell(Notice::warning(text, Some(Offer::Undo)));
        }
    }

    pub(super) fn flip_shape(&mut self, place: Place) {
        let design = &self.state.work().design;
        if shape_at(design, place).is_some() {
            let (flipped, place) = with_shape_flipped(design, place);
            self.edit(Edit::Bands(flipped.bands));
            self.state.viewing.selected = Some(place);
        }
    }

    pub(super) fn move_edges(&mut self, bands: Vec<Band>) {
        let mut design = self.state.work().design.clone();
        design.bands = bands;
        let is_too_narrow = self.state.work().given.is_none() && is_too_narrow(&design);
        self.edit(Edit::Bands(design.bands));
        if is_too_narrow {
            self.edit(Edit::Method(Method::TAPER.into()));
            self.tell(Notice::news(TOO_NARROW));
        }
        self.reframe();
    }

    pub(super) fn add_band(&mut self, gain: f64) {
        let mut design = self.state.work().design.clone();
        design.bands.push(Band::new(gain, NEW_TOLERANCE, Vec::new(), Vec::new()));
        let (grown, place) = with_new_shape(&design, design.bands.len() - 1, true, Shape::circle);
        self.edit(Edit::Bands(grown.bands));
        self.state.viewing.selected = Some(place);
    }

    pub(super) fn switch_method(&mut self, method: Method) {
        let old = self.state.work().design.method.clone();
        let mut choice = old.clone();
        choice.switch_to(method);
        if !old.options.is_taper() {
            self.size_before_taper = old.size;
        }
        if !choice.options.is_taper() && self.size_before_taper.fixed().is_some() {
            choice.size = self.size_before_taper;
        }
        if choice.options.family().has_denominator() {
            choice.denominator_size = old.denominator_size;
        }
        if choice != old {
            self.edit(Edit::Method(choice));
        }
    }

    /// Sets a clearance that leaves some area in every band, and switches from the taper to minimax.
    pub(super) fn use_clearance(&mut self) {
        /// How many clearances to try, each half of the one before.
        const TRIES: i32 = 6;
        let mut design = self.state.work().design.clone();
        for halvings in 0..TRIES {
            design.clearance = Some(FIRST_CLEARANCE * 0.5f64.powi(halvings));
            if design.spec().is_ok() {
                break;
            }
        }
        self.state.history.end_gesture();
        self.edit(Edit::Constraints(design.constraints()));
        if design.method.options.is_taper() {
            self.edit(Edit::Method(MethodChoice::default()));
        }
        self.state.history.end_gesture();
    }

    pub(super) fn pin(&mut self) {
        let Some(verdict) = self.jobs.filter.verdict() else {
            return self.tell(Notice::warning("A design can be pinned once it has finished.", None));
        };
        let pin = match &verdict.outcome {
            Some(outcome) => outcome.pinned(verdict.work.design.clone()),
            None => Pinned {
                name: "given filter".into(),
                system: Arc::new(verdict.system().clone()),
                hidden: false,
                design: None,
            },
        };
        self.edit_as_one_step(Edit::Pin(pin));
    }

    /// Applies an edit as an undo step of its own, separate from any gesture.
    pub(super) fn edit_as_one_step(&mut self, edit: Edit) {
        self.state.history.end_gesture();
        self.edit(edit);
        self.state.history.end_gesture();
    }

    pub(super) fn edit_coefficients(&mut self, edit: &CoefficientEdit) {
        let Some(system) = self.jobs.filter.exact_filter(self.state.work()) else {
            return self.tell(Notice::warning("The coefficients can be changed once the design has finished.", None));
        };
        match edit.applied_to(system) {
            Ok(changed) => {
                self.state.notice = None;
                self.edit(Edit::Coefficients(changed));
                self.show_reading_notes(&edit.notes());
            }
            Err(error) => self.tell(error),
        }
    }

    /// Starts a task that stabilises the filter. Its answer is an edit of the coefficients.
    pub(super) fn stabilize(&mut self, method: Stabilizer) {
        let Some(system) = self.jobs.filter.exact_filter(self.state.work()).cloned() else { return };
        self.start(Kind::Reading, move || {
            let stable = stabilize(&system, method, &Control::default())?;
            let remark = format!("Stabilised: {}.", what_changed(&system, &stable));
            Ok(Answer::Edited { edit: Box::new(Edit::Coefficients(stable)), remark: Some(Notice::news(remark)) })
        });
    }

    pub(super) fn estimate(&mut self, band: usize, estimate: Estimate) {
        let Some(raster) = self.jobs.image.input().cloned() else { return };
        let part = self.state.viewing.estimated_part(&raster);
        let design = self.state.work().design.clone();
        self.start(Kind::Reading, move || loading::estimate(estimate, design, band, &raster, part));
    }

    /// Moves through the history by `step`, which undoes or redoes, and tells the user if that changes the document.
    pub(super) fn undo_or_redo(&mut self, step: impl FnOnce(&mut History)) {
        let previous = self.state.document().clone();
        step(&mut self.state.history);
        self.state.closing = false;
        self.state.notice.take_if(|notice| notice.is_transient());
        let design = &self.state.history.present().work.design;
        if self.state.viewing.selected.is_none_or(|place| shape_at(design, place).is_none()) {
            self.state.viewing.selected = Some((0, 0));
        }
        if self.state.document().id != previous.id {
            self.tell(Notice::news(format!(
                "This is {} again, in place of {}.",
                self.state.document().name(),
                previous.name()
            )));
            self.reframe();
            self.check_file();
        }
    }
}
