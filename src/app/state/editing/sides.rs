//! Removes a shape from its band, or moves it between the band's inside and its outside.

use super::neighbours::{Follower, follower};
use super::shapes::{Place, shape_at};
use crate::engine::design::Design;
use crate::engine::spec::{Band, Shape};

fn take_shape(band: &mut Band, index: usize) -> Shape {
    match index.checked_sub(band.inside.len()) {
        Some(outside) => band.outside.remove(outside),
        None => band.inside.remove(index),
    }
}

/// Returns the design without one shape. A band with no inside shape covers the whole plane, so if losing its last one
/// makes the design invalid, the whole band is removed instead.
pub fn without_shape(design: &Design, (band, index): Place) -> Design {
    let mut rest = design.clone();
    take_shape(&mut rest.bands[band], index);
    let has_spread = rest.bands[band].inside.is_empty() && !design.bands[band].inside.is_empty();
    if has_spread && rest.spec().is_err() {
        rest = design.clone();
        rest.remove_band(band);
    }
    rest
}

/// Moves a shape between its band's inside and outside lists, and returns its new place.
fn flip(design: &mut Design, (band, index): Place) -> Place {
    let own = &mut design.bands[band];
    let was_inside = index < own.inside.len();
    let shape = take_shape(own, index);
    if was_inside {
        own.outside.push(shape);
        (band, own.shapes().count() - 1)
    } else {
        own.inside.push(shape);
        (band, own.inside.len() - 1)
    }
}

/// Returns the design with the band moved to the other side of a shape, and the shape's new place. If the band would
/// then overlap the opposite band, that one changes sides too and keeps its transition, so a low-pass becomes a
/// high-pass.
pub fn with_shape_flipped(design: &Design, place: Place) -> (Design, Place) {
    let mut alone = design.clone();
    let new_place = flip(&mut alone, place);
    let together = follower(design, place).zip(shape_at(design, place)).map(|(follower, shape)| {
        let mut together = alone.clone();
        let place = flip(&mut together, follower.place);
        Follower { place, distance: -follower.distance }.laid_along(shape, together)
    });
    let together = together.filter(|together| alone.spec().is_err() && together.spec().is_ok());
    (together.unwrap_or(alone), new_place)
}
