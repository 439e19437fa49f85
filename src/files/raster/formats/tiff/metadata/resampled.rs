//! Updates the input's tags for a resampled image.

use serde_json::Value;

use super::geo;
use crate::files::raster::Header;
use crate::files::raster::formats::tiff::directory::Directory;
use crate::files::raster::formats::tiff::tags::{DESCRIPTION, TIE_POINTS, X_RESOLUTION, Y_RESOLUTION};
use crate::files::raster::meaning::Turn;
use crate::files::text::{exact, number};

/// The tag of the rational polynomial camera model (RPC). Its pixel coordinates are measured from the centre of the
/// first pixel.
const RATIONAL_POLYNOMIALS: u16 = 50844;
/// The number of values in an RPC model.
const MODEL_LENGTH: usize = 92;
/// The indices in the model of the pixel offset and the pixel scale, along x and then along y.
const PIXEL_TERMS: [[usize; 2]; 2] = [[3, 8], [2, 7]];

/// Updates the resolution, georeference, description and RPC model. `turn` converts the stored orientation to the
/// header's. Returns a note if something had to be dropped.
pub fn update_for_resampling(directory: &mut Directory, header: &Header, turn: Turn) -> Option<&'static str> {
    let size = turn.pair(header.size);
    let stretch = turn.pair(header.stretch);
    let shift = turn.pair(header.shift);
    for (code, stretch) in [X_RESOLUTION, Y_RESOLUTION].into_iter().zip(stretch) {
        if let Some(pixels) = directory.floats(code).first() {
            directory.set_fraction(code, pixels / stretch);
        }
    }
    match header.georeference {
        Some(place) if !header.has_world_file => geo::move_to(directory, place),
        _ if directory.has(TIE_POINTS) => {
            let middle = if geo::is_pixel_is_point(directory) { 0.0 } else { 0.5 };
            let mut ties = directory.floats(TIE_POINTS);
            for (axis, place) in ties.chunks_exact_mut(6).flat_map(|tie| tie[..2].iter_mut().enumerate()) {
                *place = (*place - middle - shift[axis]) / stretch[axis] + middle;
            }
            directory.set_doubles(TIE_POINTS, &ties);
        }
        _ => {}
    }
    if let Some(text) = directory.text(DESCRIPTION) {
        let text = resampled_ome(&text, size, stretch).or_else(|| resampled_tifffile(&text, header)).unwrap_or(text);
        directory.set_text(DESCRIPTION, &text);
    }
    let mut model = directory.floats(RATIONAL_POLYNOMIALS);
    if model.len() == MODEL_LENGTH {
        for (axis, [offset, scale]) in PIXEL_TERMS.into_iter().enumerate() {
            model[offset] = (model[offset] - shift[axis]) / stretch[axis];
            model[scale] /= stretch[axis];
        }
        directory.set_doubles(RATIONAL_POLYNOMIALS, &model);
        return None;
    }
    let dropped = directory.entries.remove(&RATIONAL_POLYNOMIALS);
    dropped.map(|_| "the input's RPC model is incomplete, and was dropped")
}

fn resampled_ome(text: &str, size: [usize; 2], stretch: [f64; 2]) -> Option<String> {
    let document = roxmltree::Document::parse(text).ok()?;
    let mut changes = Vec::new();
    for attribute in
        document.descendants().filter(|node| node.has_tag_name("Pixels")).flat_map(|node| node.attributes())
    {
        let scaled = |axis: usize| number(attribute.value()).map(|step| exact(step * stretch[axis]));
        let new = match attribute.name() {
            "SizeX" => Some(size[0].to_string()),
            "SizeY" => Some(size[1].to_string()),
            "PhysicalSizeX" => scaled(0),
            "PhysicalSizeY" => scaled(1),
            _ => None,
        };
        changes.extend(new.map(|new| (attribute.range_value(), new)));
    }
    let mut text = text.to_owned();
    for (span, new) in changes.into_iter().rev() {
        text.replace_range(span, &new);
    }
    Some(text)
}

/// Updates the shape in tifffile's JSON description. It ends with the rows and the columns, and then any channels.
fn resampled_tifffile(text: &str, header: &Header) -> Option<String> {
    let mut fields: Value = serde_json::from_str(text).ok()?;
    let shape = fields.get_mut("shape")?.as_array_mut()?;
    let is_old_width = |width: u64| (width as f64 / header.stretch[0] - 1e-9).ceil() as usize == header.size[0];
    let last = shape.last()?.as_u64()?;
    let ends_in_channels = shape.len() > 2 && last == header.count as u64 && !is_old_width(last);
    let rows = shape.len().checked_sub(2 + usize::from(ends_in_channels))?;
    shape[rows] = header.size[1].into();
    shape[rows + 1] = header.size[0].into();
    Some(fields.to_string().replacen("{\"shape\":", "{\"shape\": ", 1))
}
