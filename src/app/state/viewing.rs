//! The view settings for the current work. They are not saved, and undo does not affect them.

use strum::{IntoStaticStr, VariantArray};

use super::arrangement::View;
use super::display::Display;
use super::editing::drawing::Pencil;
use super::editing::shapes::Place;
use crate::engine::design::Design;
use crate::engine::numeric::{Point, point};
use crate::engine::raster::{Raster, Tile};
use crate::plots::chart::{Bounds, Notation, WHOLE_PLANE};
use crate::plots::kinds::response::Canvas;

/// The largest side, in pixels, of the region that estimates are made from. It keeps estimates quick on large images.
const ESTIMATE_SIDE: usize = 1024;

/// The picture that is drawn under the bands on the plane.
#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Backdrop {
    Response,
    Spectrum,
    #[strum(serialize = "spectrum after")]
    SpectrumAfter,
}

pub struct Viewing {
    /// The view whose pane is maximised, if any.
    pub maximised: Option<View>,
    pub selected: Option<Place>,
    pub backdrop: Backdrop,
    /// The part of the plane that is shown before the user zooms.
    pub framing: Bounds,
    pub decibels: bool,
    pub notation: Notation,
    pub hatching: bool,
    pub pencil: Pencil,
    /// The direction of the cut, if the user has set it.
    pub cut_angle: Option<f64>,
    /// The frequency of the root that the pointer is over in a root map.
    pub marker: Option<Point>,
    /// The design for which every method is being compared.
    pub compared: Option<Box<Design>>,
    pub shows_image_options: bool,
    /// Whether the user has chosen to run an unstable filter anyway.
    pub runs_unstable: bool,
    pub display: Display,
    /// The requested page, which may still be loading.
    pub page: usize,
    /// Whether the pages advance automatically.
    pub is_playing: bool,
    /// The ends of the profile's line in pixels, if the user has set them.
    pub line: Option<[Point; 2]>,
    /// The part of the image that estimates are made from.
    pub region: Option<Tile>,
    /// The part of the image in view, which is filtered first.
    pub visible: Option<Tile>,
    /// The area on which the response is painted. `None` while the plane shows a spectrum.
    pub canvas: Option<Canvas>,
    /// The view that was last clicked or brought to the front. Help opens at its section.
    pub current_view: View,
    /// `None` while the manual is closed.
    pub manual: Option<ManualRequest>,
}

/// A request to show a section of the manual.
#[derive(Clone, PartialEq)]
pub struct ManualRequest {
    /// A link such as `views.md#cut`.
    pub link: String,
    /// Counts the requests, so that asking for the same section again scrolls back to it.
    count: usize,
}

/// A change to one field of [`Viewing`].
pub enum Look {
    Select(Place),
    Backdrop(Backdrop),
    Framing(Bounds),
    Decibels(bool),
    Notation(Notation),
    Hatching(bool),
    Pencil(Pencil),
    CutAngle(Option<f64>),
    Marker(Option<Point>),
    Compare(Option<Box<Design>>),
    ImageOptions(bool),
    RunUnstable(bool),
    Play(bool),
    Display(Display),
    Line([Point; 2]),
    Region(Option<Tile>),
    Visible(Tile),
    Canvas(Option<Canvas>),
    CurrentView(View),
    /// Opens the manual at this link.
    Manual(String),
    /// Opens the manual at the current view.
    Help,
    CloseManual,
}

impl Default for Viewing {
    fn default() -> Self {
        Self {
            maximised: None,
            selected: Some((0, 0)),
            backdrop: Backdrop::Response,
            framing: WHOLE_PLANE,
            decibels: true,
            notation: Notation::default(),
            hatching: true,
            pencil: Pencil::default(),
            cut_angle: None,
            marker: None,
            compared: None,
            shows_image_options: false,
            runs_unstable: false,
            display: Display::default(),
            page: 0,
            is_playing: false,
            line: None,
            region: None,
            visible: None,
            canvas: None,
            current_view: View::Plane,
            manual: None,
        }
    }
}

impl Viewing {
    pub fn apply(&mut self, look: Look) {
        match look {
            Look::Select(place) => self.selected = Some(place),
            Look::Backdrop(backdrop) => self.backdrop = backdrop,
            Look::Framing(bounds) => self.framing = bounds,
            Look::Decibels(on) => self.decibels = on,
            Look::Notation(notation) => self.notation = notation,
            Look::Hatching(on) => self.hatching = on,
            Look::Pencil(pencil) => self.pencil = pencil,
            Look::CutAngle(angle) => self.cut_angle = angle,
            Look::Marker(frequency) => self.marker = frequency,
            Look::Compare(design) => self.compared = design,
            Look::ImageOptions(shown) => self.shows_image_options = shown,
            Look::RunUnstable(on) => self.runs_unstable = on,
            Look::Play(on) => self.is_playing = on,
            Look::Display(display) => self.display = display,
            Look::Line(ends) => self.line = Some(ends),
            Look::Region(region) => self.region = region,
            Look::Visible(tile) => self.visible = Some(tile),
            Look::Canvas(canvas) => self.canvas = canvas,
            Look::CurrentView(view) => self.current_view = view,
            Look::Manual(link) => {
                let count = self.manual.as_ref().map_or(0, |last| last.count + 1);
                self.manual = Some(ManualRequest { link, count });
            }
            Look::Help => self.apply(Look::Manual(self.current_view.manual_link())),
            Look::CloseManual => self.manual = None,
        }
    }

    /// Returns the ends of the profile's line. By default it runs along the middle row.
    pub fn line_on(&self, raster: &Raster) -> [Point; 2] {
        let [width, height] = raster.size();
        self.line.unwrap_or([0, width - 1].map(|x| point(x as f64 + 0.5, (height / 2) as f64 + 0.5)))
    }

    /// Returns the pixels that estimates are made from: the middle of the selected region, or of the image if there is
    /// none.
    pub fn estimated_part(&self, raster: &Raster) -> Tile {
        let whole = Tile::whole(raster.size());
        self.region.and_then(|region| region.within(whole)).unwrap_or(whole).middle(ESTIMATE_SIDE)
    }
}
