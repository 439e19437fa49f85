//! Reads and writes the GeoTIFF tags and GDAL's metadata tag.

use crate::engine::Result;
use crate::engine::numeric::point;
use crate::files::raster::Header;
use crate::files::raster::formats::tiff::directory::{Directory, SHORT};
use crate::files::raster::formats::tiff::tags::{
    GDAL_METADATA, GEO_KEYS, GEO_TEXT, PIXEL_SCALE, TIE_POINTS, TRANSFORMATION,
};
use crate::files::raster::meaning::{Crs, Georeference, Scale};
use crate::files::text::number;

/// The constants from here to `LINEAR_UNIT` are GeoKey IDs.
const MODEL_TYPE: u64 = 1024;
const RASTER_TYPE: u64 = 1025;
const GEOGRAPHIC_SYSTEM: u64 = 2048;
const PROJECTED_SYSTEM: u64 = 3072;
const CITATION: u64 = 3073;
const LINEAR_UNIT: u64 = 3076;
const USER_DEFINED: u64 = 32767;
/// The prefix with which ArcGIS and GDAL mark a coordinate system's WKT in the citation.
const WKT_PREFIX: &str = "ESRI PE String = ";
/// The EPSG codes of the metre, foot, US survey foot, nautical mile and kilometre, with their lengths in metres.
const UNITS: [(u64, f64); 5] = [(9001, 1.0), (9002, 0.3048), (9003, 1200.0 / 3937.0), (9030, 1852.0), (9036, 1000.0)];

pub fn read_georeference(directory: &Directory, header: &mut Header) {
    let keys = directory.numbers(GEO_KEYS);
    let key = |id: u64| keys.chunks_exact(4).skip(1).find(|key| key[0] == id && key[1] == 0).map(|key| key[3]);
    let place = match [PIXEL_SCALE, TIE_POINTS, TRANSFORMATION]
        .map(|code| directory.floats(code))
        .each_ref()
        .map(|values| &values[..])
    {
        [&[dx, dy, ..], ties, _] => {
            let corner = if let &[column, row, _, x, y, ..] = ties {
                point(x - column * dx, y + row * dy)
            } else {
                point(0.0, 0.0)
            };
            Georeference { corner, steps: [point(dx, 0.0), point(0.0, -dy)] }
        }
        [_, _, &[a, b, _, x, c, d, _, y, ..]] => {
            Georeference { corner: point(x, y), steps: [point(a, c), point(b, d)] }
        }
        [_, ties, _] => return header.extras.extend((!ties.is_empty()).then(|| "ground control points".into())),
    };
    let is_geographic = key(MODEL_TYPE) == Some(2);
    let epsg = key(if is_geographic { GEOGRAPHIC_SYSTEM } else { PROJECTED_SYSTEM })
        .filter(|code| (1..USER_DEFINED).contains(code));
    // These are the UTM zones on WGS 84, ETRS89 and NAD83, which are in metres.
    let is_utm = matches!(epsg, Some(32601..=32760 | 25828..=25838 | 26901..=26923));
    let metres = UNITS
        .iter()
        .find(|(code, _)| key(LINEAR_UNIT) == Some(*code))
        .map(|(_, metres)| *metres)
        .or(is_utm.then_some(1.0));
    let text = directory.text(GEO_TEXT).unwrap_or_default();
    let wkt = text.split('|').find_map(|part| part.strip_prefix(WKT_PREFIX));
    let own = wkt.map_or_else(Crs::default, Crs::of_wkt);
    let unit = if is_geographic { Some(Crs::degrees()) } else { metres.map(Crs::length_unit) };
    header.crs = Crs { epsg: epsg.map(|code| code as u16), unit: unit.or(own.unit), wkt: own.wkt };
    if key(MODEL_TYPE).is_some() && epsg.is_none() && wkt.is_none() {
        header.extras.push("coordinate system".into());
    }
    header.locate(if is_pixel_is_point(directory) { place.centre_to_corner() } else { place });
}

/// Whether the raster type is PixelIsPoint, in which coordinates refer to the centres of pixels instead of their
/// corners.
pub fn is_pixel_is_point(directory: &Directory) -> bool {
    directory.numbers(GEO_KEYS).chunks_exact(4).skip(1).any(|key| key == [RASTER_TYPE, 0, 1, 2])
}

/// Replaces the grid's position and cell size, but keeps the coordinate system and the raster type.
pub fn move_to(directory: &mut Directory, place: Georeference) {
    let corner = if is_pixel_is_point(directory) { place.at(0.5, 0.5) } else { place.corner };
    write_grid(directory, Georeference { corner, ..place });
}

fn write_grid(directory: &mut Directory, Georeference { corner, steps: [across, down] }: Georeference) {
    for code in [PIXEL_SCALE, TIE_POINTS, TRANSFORMATION] {
        directory.entries.remove(&code);
    }
    if across.y == 0.0 && down.x == 0.0 && across.x > 0.0 && down.y < 0.0 {
        directory.set_doubles(PIXEL_SCALE, &[across.x, -down.y, 0.0]);
        directory.set_doubles(TIE_POINTS, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0]);
    } else {
        let matrix =
            [[across.x, down.x, 0.0, corner.x], [across.y, down.y, 0.0, corner.y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        directory.set_doubles(TRANSFORMATION, matrix.as_flattened());
    }
}

pub fn write_georeference(directory: &mut Directory, place: Georeference, crs: &Crs) {
    write_grid(directory, place);
    let [model, system] = match (crs.epsg, &crs.wkt) {
        (Some(code), _) if crs.is_geographic() => [[MODEL_TYPE, 0, 1, 2], [GEOGRAPHIC_SYSTEM, 0, 1, code.into()]],
        (Some(code), _) => [[MODEL_TYPE, 0, 1, 1], [PROJECTED_SYSTEM, 0, 1, code.into()]],
        (None, Some(wkt)) => {
            let citation = format!("{WKT_PREFIX}{wkt}|");
            directory.set_text(GEO_TEXT, &citation);
            [[MODEL_TYPE, 0, 1, USER_DEFINED], [CITATION, GEO_TEXT.into(), citation.len() as u64, 0]]
        }
        (None, None) if crs.is_geographic() => [[MODEL_TYPE, 0, 1, 2], [GEOGRAPHIC_SYSTEM, 0, 1, USER_DEFINED]],
        (None, None) => return,
    };
    directory.set(GEO_KEYS, SHORT, [[1, 1, 0, 3], model, [RASTER_TYPE, 0, 1, 1], system].concat());
}

fn items<'a>(document: &'a roxmltree::Document) -> impl Iterator<Item = roxmltree::Node<'a, 'a>> {
    document.root_element().children().filter(|node| node.has_tag_name("Item"))
}

/// Reads each band's scale and offset from GDAL's metadata.
pub fn read_scales(directory: &Directory, header: &mut Header) -> Result<()> {
    let xml = directory.text(GDAL_METADATA).unwrap_or_default();
    let Ok(document) = roxmltree::Document::parse(&xml) else { return Ok(()) };
    let mut scales = vec![Scale::NONE; header.count];
    for item in items(&document) {
        let scale = item.attribute("sample").and_then(|band| scales.get_mut(band.parse::<usize>().ok()?));
        match (item.attribute("role"), scale, item.text().and_then(number)) {
            (Some("scale"), Some(scale), Some(factor)) => scale.factor = factor,
            (Some("offset"), Some(scale), Some(offset)) => scale.offset = offset,
            _ if item.attribute("name") == Some("NODATA_VALUES") => header.note(
                "its NODATA_VALUES, which mark holes by all bands together, are filtered as data; give --no-data",
            ),
            _ => {}
        }
    }
    if let Some(band) = header.opacity_band {
        scales[band..].rotate_left(1);
    }
    header.extras.push("GDAL metadata".into());
    header.scale_by(scales)
}

/// Rewrites GDAL's metadata with `scales`, which are in the file's band order, and without any statistics. Returns
/// whether statistics were dropped.
pub fn write_metadata(directory: &mut Directory, scales: &[Scale]) -> bool {
    let xml = directory.text(GDAL_METADATA).unwrap_or_default();
    let document = roxmltree::Document::parse(&xml).ok();
    let is_statistic =
        |item: &roxmltree::Node| item.attribute("name").is_some_and(|name| name.starts_with("STATISTICS_"));
    let all = || document.iter().flat_map(items);
    let kept = all().filter(|item| !is_statistic(item) && !matches!(item.attribute("role"), Some("scale" | "offset")));
    let mut lines: Vec<String> = kept.map(|item| xml[item.range()].to_owned()).collect();
    for (band, scale) in scales.iter().enumerate() {
        for (role, value) in [("offset", scale.offset), ("scale", scale.factor)] {
            lines.push(format!(r#"<Item name="{}" sample="{band}" role="{role}">{value}</Item>"#, role.to_uppercase()));
        }
    }
    if !lines.is_empty() {
        directory.set_text(GDAL_METADATA, &format!("<GDALMetadata>\n  {}\n</GDALMetadata>", lines.join("\n  ")));
    } else if document.is_some() {
        directory.entries.remove(&GDAL_METADATA);
    }
    all().any(|item| is_statistic(&item))
}
