//! Reads a stack's page axes from the descriptions of ImageJ, OME and tifffile, and updates them when the number of
//! frames changes.

use std::ops::Range;

use serde_json::Value;

use super::descriptions::{Description, spacing};
use crate::engine::run::{PageAxis, PageRole, Retiming, Stack};
use crate::files::raster::Header;
use crate::files::raster::formats::tiff::directory::Directory;
use crate::files::raster::formats::tiff::tags::{DESCRIPTION, IMAGEJ_COUNTS, IMAGEJ_METADATA};
use crate::files::text::{exact, number};

/// The PageNumber tag, which gives a page's index and the number of pages.
const PAGE_NUMBER: u16 = 297;

/// An axis's role, and the names of the fields for its length, its spacing and the unit of that spacing.
type Names = (PageRole, [&'static str; 3]);

/// ImageJ's axes, outermost first.
const IMAGEJ_AXES: [Names; 3] = [
    (PageRole::Time, ["frames", "finterval", "tunit"]),
    (PageRole::Depth, ["slices", "spacing", "zunit"]),
    (PageRole::Channel, ["channels", "-", "-"]),
];
const OME_AXES: [Names; 3] = [
    (PageRole::Time, ["SizeT", "TimeIncrement", "TimeIncrementUnit"]),
    (PageRole::Depth, ["SizeZ", "PhysicalSizeZ", "PhysicalSizeZUnit"]),
    (PageRole::Channel, ["SizeC", "-", "-"]),
];

fn role_of(letter: char) -> PageRole {
    match letter {
        'T' => PageRole::Time,
        'Z' => PageRole::Depth,
        'C' | 'S' | 'E' => PageRole::Channel,
        _ => PageRole::Unknown,
    }
}

fn names_for(role: PageRole, table: [Names; 3]) -> Option<[&'static str; 3]> {
    table.into_iter().find(|(known, _)| *known == role).map(|(_, names)| names)
}

/// Reads one axis. `field` looks up a field by name, and `length_unit` is the default unit for depth.
fn page_axis<'a>(
    (role, [length, step, unit]): Names,
    field: impl Fn(&str) -> Option<&'a str>,
    length_unit: Option<&'a str>,
) -> PageAxis {
    let unit = field(unit).or(if role == PageRole::Time { Some("s") } else { length_unit });
    let spacing = field(step).and_then(number).zip(unit).and_then(|(step, unit)| spacing(step.abs(), unit));
    PageAxis::new(field(length).and_then(|text| text.parse().ok()).unwrap_or(1), role, spacing)
}

fn ome_axes(description: &Description, samples: usize) -> Option<Vec<PageAxis>> {
    let document = description.ome()?;
    let pixels = document.descendants().find(|node| node.has_tag_name("Pixels"))?;
    let axis = |letter: char| {
        let role = role_of(letter);
        let axis = page_axis((role, names_for(role, OME_AXES)?), |name| pixels.attribute(name), Some("µm"));
        // SizeC includes the samples of a colour pixel, which are not pages.
        Some(PageAxis { length: axis.length / if role == PageRole::Channel { samples } else { 1 }, ..axis })
    };
    Some(pixels.attribute("DimensionOrder")?.chars().rev().filter_map(axis).collect())
}

/// Returns the leading axes of tifffile's shape, as many as are needed to make up `pages`.
fn tifffile_axes(description: &Description, pages: usize) -> Option<Vec<PageAxis>> {
    let fields: Value = serde_json::from_str(description.text()).ok()?;
    let mut letters = fields["axes"].as_str().unwrap_or_default().chars();
    let mut stack = Stack::default();
    for length in fields["shape"].as_array()? {
        if stack.pages() < pages {
            stack.axes.push(PageAxis::new(
                length.as_u64()? as usize,
                letters.next().map_or(PageRole::Unknown, role_of),
                None,
            ));
        }
    }
    Some(stack.axes)
}

/// Returns the page axes of a file with this many `pages`, and this many `samples` per pixel. The result is empty if
/// the description does not match the number of pages.
pub fn page_axes(description: &Description, pages: usize, samples: usize) -> Vec<PageAxis> {
    let imagej_axes = || {
        IMAGEJ_AXES.map(|names| page_axis(names, |name| description.field(name), description.field("unit"))).to_vec()
    };
    let axes = description.is_imagej().then(imagej_axes).or_else(|| ome_axes(description, samples));
    let stack = Stack { axes: axes.or_else(|| tifffile_axes(description, pages)).unwrap_or_default(), sampling: None };
    if stack.pages() == pages { stack.axes } else { Vec::new() }
}

fn retimed_imagej(text: &str, pages: usize, role: PageRole, retiming: Retiming) -> String {
    let [length, step, _] = names_for(role, IMAGEJ_AXES).unwrap_or(["-"; 3]);
    let line = |line: &str| {
        let (name, value) = line.split_once('=').unwrap_or_default();
        let new = match name {
            "images" => Some(pages.to_string()),
            "fps" => number(value).map(|rate| exact(rate / retiming.stretch)),
            _ if name == length => Some(retiming.count.to_string()),
            _ if name == step => number(value).map(|step| exact(step * retiming.stretch)),
            _ => None,
        };
        new.map_or(format!("{line}\n"), |new| format!("{name}={new}\n"))
    };
    text.lines().map(line).collect()
}

fn retimed_ome(text: &str, role: PageRole, retiming: Retiming) -> Option<String> {
    let [length, step, _] = names_for(role, OME_AXES).filter(|_| role != PageRole::Channel)?;
    let document = roxmltree::Document::parse(text).ok()?;
    let pixels = document.descendants().find(|node| node.has_tag_name("Pixels"))?;
    let mut changes: Vec<(Range<usize>, String)> =
        vec![(pixels.attribute_node(length)?.range_value(), retiming.count.to_string())];
    let step = pixels.attribute_node(step).and_then(|step| Some((step.range_value(), number(step.value())?)));
    changes.extend(step.map(|(span, step)| (span, exact(step * retiming.stretch))));
    // A single TiffData element with no attributes means that the pages are the planes, in order.
    for (index, node) in pixels.children().filter(|node| node.has_tag_name("TiffData")).enumerate() {
        let tag = text[node.range()].split([' ', '/', '>']).next()?;
        changes.push((node.range(), if index == 0 { format!("{tag}/>") } else { String::new() }));
    }
    changes
        .extend(pixels.children().filter(|node| node.has_tag_name("Plane")).map(|node| (node.range(), String::new())));
    changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
    let mut text = text.to_owned();
    for (span, new) in changes {
        text.replace_range(span, &new);
    }
    Some(text)
}

fn retimed_tifffile(text: &str, retiming: Retiming) -> Option<String> {
    let mut fields: Value = serde_json::from_str(text).ok()?;
    let mut axes: Vec<char> = fields["axes"].as_str().unwrap_or_default().chars().collect();
    let shape = fields.get_mut("shape")?.as_array_mut()?;
    *shape.get_mut(retiming.axis).filter(|length| **length == retiming.old_count)? = retiming.count.into();
    if retiming.count == 1 {
        shape.remove(retiming.axis);
        if retiming.axis < axes.len() {
            axes.remove(retiming.axis);
            fields["axes"] = String::from_iter(axes).into();
        }
    }
    Some(fields.to_string().replacen("{\"shape\":", "{\"shape\": ", 1))
}

/// Updates a page's tags for a new number of frames. Returns a note if something had to be dropped.
pub fn update_for_retiming(
    directory: &mut Directory,
    description: &Description,
    header: &Header,
    retiming: Retiming,
) -> Option<&'static str> {
    directory.entries.remove(&PAGE_NUMBER);
    let text = directory.text(DESCRIPTION)?;
    let role = header.page_axes[retiming.axis].role;
    let new = if description.is_imagej() {
        Some(retimed_imagej(&text, header.pages, role, retiming))
    } else if description.ome().is_some() {
        retimed_ome(&text, role, retiming)
    } else if text.starts_with("{\"shape\"") {
        retimed_tifffile(&text, retiming)
    } else {
        return None;
    };
    let Some(new) = new else {
        directory.entries.remove(&DESCRIPTION);
        return Some("the input's description refers to the old frames, and was dropped");
    };
    directory.set_text(DESCRIPTION, &new);
    directory.entries.remove(&IMAGEJ_COUNTS);
    directory
        .entries
        .remove(&IMAGEJ_METADATA)
        .map(|_| "ImageJ's labels, overlays and colour tables belong to the old frames, and were dropped")
}
