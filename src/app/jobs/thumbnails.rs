//! The galleries' thumbnails: each job applied to its sample image, and each preset's target gain.

use std::sync::Arc;

use super::rendering::{Painting, Showing};
use super::{filtering, reading, recipes};
use crate::app::state::Same;
use crate::app::state::display::{Comparison, Display};
use crate::app::state::picture::{Picture, Source};
use crate::app::state::recipe::Recipe;
use crate::app::state::viewing::Viewing;
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::apply::{Border, Borders};
use crate::engine::design::presets::Preset;
use crate::engine::design::{self, Design, Session};
use crate::engine::filter::{Response, System};
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::{Point, largest, point};
use crate::engine::raster::Tile;
use crate::engine::{Control, Result};
use crate::files::document::Document;
use crate::plots::chart::{Bitmap, Chart, ColourMap, Palette, WHOLE_PLANE, cell_centres};
use crate::plots::drawing::{Area, Drawing, Frame, Header, bitmap, draw_chart};
use crate::plots::kinds::scheme::natural_region;
use crate::plots::kinds::{Subject, impulse, root_maps};

pub const SIZE: [usize; 2] = [324, 140];
/// The parts of a sample image that are shown before and after: most of the image, or a corner full of fine detail.
const WHOLE: Tile = Tile { x: 52, y: 0, width: 408, height: 510 };
const DETAIL: Tile = Tile { x: 330, y: 400, width: 64, height: 80 };

pub fn thumbnail(recipe: Recipe, control: &Control) -> Result<Bitmap> {
    let picture = reading::picture(Source::Sample(recipe.scene()))?;
    let (design, _) = recipes::design(recipe, &picture, Tile::whole(picture.raster.size()))?;
    let system = Arc::new(match recipe {
        Recipe::Hardware | Recipe::Stability => design::run(&design, Session::default(), control)?.system().clone(),
        // The taper gives the same picture as a designed kernel, and is much faster to make.
        _ => System::Response(Response::of(&design.spec()?)),
    });
    let subject = Subject {
        system: system.clone(),
        bands: Vec::new(),
        constraints: Default::default(),
        report: None,
        sampling: None,
        notation: Default::default(),
        in_decibels: true,
        has_ramp: false,
        region: WHOLE_PLANE,
    };
    match recipe {
        Recipe::Hardware => Ok(bare(&impulse::plot(&subject).charts()[0])),
        Recipe::Stability => Ok(bare(&root_maps::plot(&subject, None, None, control)?.charts()[1])),
        _ => before_and_after(recipe, &picture, &design, system, control),
    }
}

/// Returns a preset's thumbnail, which shows its gain. For a filter that mainly changes the phase, it shows the phase.
pub fn of_preset(preset: &Preset) -> Result<Bitmap> {
    const SIDE: usize = 112;
    let (system, bounds) = match Document::parse(preset.json())? {
        Document::Design(design) => (System::Response(Response::of(&design.spec()?)), natural_region(&design.bands)),
        Document::Filter(file) => (file.system, WHOLE_PLANE),
        Document::Matrix { taps, .. } => (System::fir(taps), WHOLE_PLANE),
    };
    let [xs, ys] = cell_centres(bounds, SIDE);
    let gains = Magnitude::of(&system).on_grid(&xs, &ys);
    let peak = largest(gains.iter().copied());
    let is_all_pass = gains.iter().all(|gain| *gain > peak / 2.0);
    let responses = system.response_on_grid(&xs, &ys);
    let pixels = if is_all_pass && responses.iter().any(|response| response.im.abs() > peak / 2.0) {
        responses.iter().map(|response| ColourMap::Cyclic.at(0.5 + response.arg() / std::f64::consts::TAU)).collect()
    } else {
        gains.iter().map(|gain| ColourMap::Sequential.at(gain / peak)).collect()
    };
    Ok(Bitmap { size: [SIDE; 2], pixels })
}

/// Draws a chart slightly larger than the thumbnail, so that its axes fall outside the picture.
fn bare(chart: &Chart) -> Bitmap {
    let size = point(SIZE[0] as f64, SIZE[1] as f64);
    let widened = chart.bounds.map(|corner| point(corner.x * size.x / size.y, corner.y));
    let frame = Frame { shares_y_axis: true, ..Frame::new(Area::at(Point::ZERO, size).expanded(2.0), widened, true) };
    let mut drawing = Drawing::default();
    draw_chart(&mut drawing, chart, frame, Header::default(), Palette { is_dark: true });
    bitmap(&drawing, 1.0, SIZE.map(|side| side as u16))
}

fn before_and_after(
    recipe: Recipe,
    picture: &Picture,
    design: &Design,
    system: Arc<System>,
    control: &Control,
) -> Result<Bitmap> {
    let mut design = design.clone();
    if recipe == Recipe::Fan {
        // A fan's impulse response is infinite, and wrapping avoids the wide margin that it would otherwise need.
        design.workbench.image.border = Borders { x: Border::Wrap, y: Border::Wrap };
    }
    let filtered = filtering::filter_whole(Same(system), picture, &design, control)?;
    let mut viewing = Viewing { display: Display::suiting(picture, Comparison::Wipe), ..Viewing::default() };
    recipe.set_up(&mut viewing, false);
    let is_seen_whole = matches!(recipe, Recipe::Background | Recipe::Fan | Recipe::Survey);
    let visible = if is_seen_whole { WHOLE } else { DETAIL };
    let texels = [(SIZE[0] / 2).min(visible.width), SIZE[1].min(visible.height)];
    let paint = |showing: Showing| {
        let shading = viewing.display.shading;
        Painting { input: picture.raster.clone(), levels: picture.levels, showing, visible, texels, shading }
            .run(control)
    };
    let before = paint(Showing::Before)?.bitmap.pixels;
    let after = paint(Showing::After(Same::new(filtered)))?.bitmap.pixels;
    let rows = before.chunks(texels[0]).zip(after.chunks(texels[0]));
    let pixels = rows.flat_map(|(before, after)| [before, &[[255; 4]], after].concat()).collect();
    Ok(Bitmap { size: [2 * texels[0] + 1, texels[1]], pixels })
}
