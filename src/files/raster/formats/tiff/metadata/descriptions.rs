//! Reads and updates the ImageDescription of the first page, in which ImageJ, OME and tifffile describe a whole stack.

use serde_json::Value;

use crate::engine::Result;
use crate::engine::spec::{Dimension, Sampling, Spacing, Unit};
use crate::files::raster::formats::tiff::directory::Directory;
use crate::files::raster::formats::tiff::tags::{DESCRIPTION, RESOLUTION_UNIT, STK_PLANES, X_RESOLUTION, Y_RESOLUTION};
use crate::files::raster::meaning::Scale;
use crate::files::raster::{Header, Kind};
use crate::files::text::number;

/// The keys of ImageJ's value calibration, and of its display range, which is given in stored values.
const CALIBRATION: [&str; 5] = ["cf=", "c0=", "c1=", "min=", "max="];

#[derive(Clone, Default)]
pub struct Description(String);

pub(super) fn spacing(step: f64, unit: &str) -> Option<Spacing> {
    let unit = unit.replace("\\u00B5", "µ");
    // ImageJ gives pixels as the unit of an uncalibrated image.
    let is_pixels = Unit::named(&unit).is_some_and(|unit| unit.dimension == Dimension::Pixels);
    (!is_pixels).then(|| Spacing::new(step, &unit))
}

impl Description {
    pub fn of(directory: &Directory) -> Self {
        Self(directory.text(DESCRIPTION).unwrap_or_default())
    }

    pub fn is_imagej(&self) -> bool {
        self.0.starts_with("ImageJ=")
    }

    pub(super) fn text(&self) -> &str {
        &self.0
    }

    pub(super) fn field(&self, name: &str) -> Option<&str> {
        self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('='))
    }

    pub(super) fn ome(&self) -> Option<roxmltree::Document<'_>> {
        roxmltree::Document::parse(&self.0).ok().filter(|document| document.root_element().has_tag_name("OME"))
    }

    /// Returns the number of pages in a file that has only one IFD, with the pages stored consecutively. `samples` is
    /// the number of samples per page.
    pub fn pages(&self, directory: &Directory, samples: u64) -> usize {
        let truncated = || {
            let fields: Value =
                serde_json::from_str(&self.0).ok().filter(|fields: &Value| fields["truncated"] == true)?;
            Some(
                (fields["shape"].as_array()?.iter().filter_map(Value::as_u64).fold(1, u64::saturating_mul) / samples)
                    as usize,
            )
        };
        // MetaMorph's STK tag has one value for each plane.
        let from_metamorph = || Some(directory.numbers(STK_PLANES).len());
        self.field("images")
            .filter(|_| self.is_imagej())
            .and_then(|count| count.parse().ok())
            .or_else(truncated)
            .or_else(from_metamorph)
            .unwrap_or(1)
            .max(1)
    }

    /// Returns the sample spacing from the OME metadata, or else from the resolution tags.
    pub fn sampling(&self, directory: &Directory) -> Option<Sampling> {
        let ome = self.ome();
        let pixels = ome.as_ref().and_then(|document| document.descendants().find(|node| node.has_tag_name("Pixels")));
        let from_ome = |axis: &str| {
            let unit = pixels?.attribute(&*format!("PhysicalSize{axis}Unit")).unwrap_or("µm");
            spacing(number(pixels?.attribute(&*format!("PhysicalSize{axis}"))?)?, unit)
        };
        let unit = self.field("unit").or((directory.number(RESOLUTION_UNIT) == Some(3)).then_some("cm"));
        let from_tag = |code: u16, unit: Option<&str>| spacing(directory.floats(code).first()?.recip(), unit?);
        let both = from_ome("X")
            .zip(from_ome("Y"))
            .or(from_tag(X_RESOLUTION, unit).zip(from_tag(Y_RESOLUTION, self.field("yunit").or(unit))));
        both.map(|(x, y)| Sampling::new(x, y)).filter(|sampling| sampling.check().is_ok())
    }

    /// Adds any ImageJ calibration to `header`, and notes the metadata that another format would lose.
    pub fn update_header(&self, header: &mut Header) -> Result<()> {
        let coefficient = |name: &str| self.field(name).and_then(number);
        match (self.field("cf").filter(|_| self.is_imagej()), coefficient("c0").zip(coefficient("c1"))) {
            (Some("0"), Some((offset, factor))) => header.scale_by(vec![Scale { factor, offset }; header.count])?,
            (Some(_), _) => {
                header.note("its ImageJ calibration is not a straight line, so the stored values are filtered")
            }
            (None, _) => {}
        }
        if let Some(document) = self.ome() {
            header.extras.push("OME metadata".into());
            if files_named(&document).any(|node| node.text() != document.root_element().attribute("UUID")) {
                header.note("it is one file of a set, and its OME metadata still refers to the other files");
            }
        } else if !self.0.is_empty() && !self.0.starts_with("{\"shape\"") {
            header.extras.push(if self.is_imagej() { "ImageJ metadata" } else { "description" }.into());
        }
        Ok(())
    }

    /// Whether the description has a linear ImageJ calibration, so that the scale need not be stored elsewhere.
    pub fn has_a_scale(&self) -> bool {
        self.is_imagej() && self.field("cf") == Some("0")
    }

    /// Returns the description updated for an output that has an IFD for each page and samples of type `kind`, or
    /// `None` if it needs no change.
    pub fn for_output(&self, kind: Kind, is_stored_alike: bool) -> Option<String> {
        let mut text = self.0.clone();
        if self.has_a_scale() && !is_stored_alike {
            text = self
                .0
                .lines()
                .filter(|line| !CALIBRATION.iter().any(|key| line.starts_with(key)))
                .map(|line| format!("{line}\n"))
                .collect();
        }
        if let Some(document) = self.ome() {
            let mut changes = Vec::new();
            for pixels in document.descendants().filter(|node| node.has_tag_name("Pixels") && !is_stored_alike) {
                changes
                    .extend(pixels.attribute_node("Type").map(|attribute| (attribute.range_value(), ome_type(kind))));
                changes.extend(
                    pixels
                        .attribute_node("SignificantBits")
                        .map(|attribute| (attribute.range_value(), kind.bits().to_string())),
                );
            }
            // Remove the UUID elements, whose file names would send a reader to the input file.
            if files_named(&document).all(|node| node.text() == document.root_element().attribute("UUID")) {
                changes.extend(files_named(&document).map(|node| (node.range(), String::new())));
            }
            changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
            for (span, new) in changes {
                text.replace_range(span, &new);
            }
        }
        Some(text.replace(", \"truncated\": true", "")).filter(|text| *text != self.0)
    }
}

/// Returns the UUID elements, which name the files that contain the planes.
fn files_named<'a>(document: &'a roxmltree::Document) -> impl Iterator<Item = roxmltree::Node<'a, 'a>> {
    document.descendants().filter(|node| node.has_tag_name("UUID") && !node.children().any(|child| child.is_element()))
}

fn ome_type(kind: Kind) -> String {
    match kind {
        Kind::Unsigned(_) => format!("uint{}", 8 * kind.bytes()),
        Kind::Signed(bits) => format!("int{bits}"),
        Kind::F64 => "double".into(),
        Kind::F16 | Kind::F32 => "float".into(),
    }
}
