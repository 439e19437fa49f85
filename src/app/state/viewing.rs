//! How the work is looked at. None of this is saved, or undone.

use strum::Display;

use super::editing::shapes::Place;
use crate::engine::numeric::Point;
use crate::engine::raster::{Raster, Tile};

/// The most pixels across that an estimate is made from.
const ESTIMATE_SIDE: usize = 1024;

#[derive(Clone, Copy, Debug, Display, PartialEq)]
pub enum View {
    Plane,
    Cut,
    Surface,
    Impulse,
    Step,
    Phase,
    #[strum(to_string = "Root maps")]
    RootMaps,
    Coefficients,
    Structure,
    Compare,
}

/// The part of the plane in view, and how the response is shown there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Canvas {
    pub bounds: [Point; 2],
    pub pixels: usize,
    pub decibels: bool,
}

pub struct Viewing {
    pub tab: View,
    pub selected: Option<Place>,
    pub decibels: bool,
    pub wavelengths: bool,
    /// The direction of the cut, where the user has set it.
    pub cut_angle: Option<f64>,
    /// A frequency that a root map is pointing at.
    pub marker: Option<Point>,
    pub shows_image_options: bool,
    /// The part of the image that estimates are made from.
    pub region: Option<Tile>,
    /// The part of the image in view, which is filtered first.
    pub visible: Option<Tile>,
    /// `None` while the plane shows a spectrum.
    pub canvas: Option<Canvas>,
}

/// Sets one field of [`Viewing`].
pub enum Look {
    Tab(View),
    Select(Place),
    Decibels(bool),
    Wavelengths(bool),
    CutAngle(Option<f64>),
    Marker(Option<Point>),
    ImageOptions(bool),
    Region(Option<Tile>),
    Visible(Tile),
    Canvas(Option<Canvas>),
}

impl Default for Viewing {
    fn default() -> Self {
        Self {
            tab: View::Cut,
            selected: Some((0, 0)),
            decibels: true,
            wavelengths: false,
            cut_angle: None,
            marker: None,
            shows_image_options: false,
            region: None,
            visible: None,
            canvas: None,
        }
    }
}

impl Viewing {
    pub fn apply(&mut self, look: Look) {
        match look {
            Look::Tab(tab) => {
                self.tab = tab;
                self.marker = None;
            }
            Look::Select(place) => self.selected = Some(place),
            Look::Decibels(on) => self.decibels = on,
            Look::Wavelengths(on) => self.wavelengths = on,
            Look::CutAngle(angle) => self.cut_angle = angle,
            Look::Marker(frequency) => self.marker = frequency,
            Look::ImageOptions(shown) => self.shows_image_options = shown,
            Look::Region(region) => self.region = region,
            Look::Visible(tile) => self.visible = Some(tile),
            Look::Canvas(canvas) => self.canvas = canvas,
        }
    }

    /// The pixels that estimates are made from: the selected region, or else the middle of the image.
    pub fn estimated_part(&self, raster: &Raster) -> Tile {
        let whole = Tile::whole(raster.size());
        self.region.and_then(|region| region.within(whole)).unwrap_or(whole).middle(ESTIMATE_SIDE)
    }
}
