//! Reads design files, filter files and bare matrices, and tells them apart by their content.

use std::io::Read;
use std::path::Path;

use ndarray::Array2;
use serde_json::{Map, Value};

use super::atomic::folder_of;
use super::filter_file::{FILTER, FilterFile};
use super::{about, json, matrix, paths, raster, sizes, text};
use crate::engine::design::presets::Preset;
use crate::engine::design::{Design, FORMAT_VERSION};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::Complex;
use crate::engine::raster::Tile;
use crate::engine::spec::{Blur, PointSpread};
use crate::engine::{Error, Result, ensure, failure, limits};

const DESIGN: &str = "filterplane-design";

/// The contents of a file that describes a filter.
#[expect(clippy::large_enum_variant, reason = "one is read at a time")]
pub enum Document {
    Design(Design),
    Filter(FilterFile),
    Matrix {
        taps: Kernel,
        /// Notes on what the reader guessed or ignored.
        notes: Vec<String>,
    },
}

pub fn design_schema() -> String {
    json::pretty(&schemars::schema_for!(Design))
}

/// Checks a matrix and wraps it as a document. The origin defaults to the matrix's centre.
fn kernel(values: Array2<Complex>, origin: Option<[isize; 2]>, notes: Vec<String>) -> Result<Document> {
    ensure!(
        values.iter().all(|value| value.is_finite()),
        Invalid,
        "the matrix has an empty or infinite cell; a kernel needs a number in each"
    );
    let middle = [values.nrows(), values.ncols()].map(|side| side as isize / 2);
    let taps = Kernel { origin: origin.unwrap_or(middle), values };
    taps.check()?;
    Ok(Document::Matrix { taps, notes })
}

/// Reads a filter and returns its impulse response, or reads a bare matrix and puts its origin at the top left.
pub fn read_impulse_response(path: &Path) -> Result<Kernel> {
    match Document::read(path)? {
        Document::Matrix { taps, .. } => Ok(Kernel { origin: [0, 0], ..taps }),
        Document::Filter(file) => {
            Ok(crate::engine::analysis::impulse::response(&file.system).map(|value| value.re.into()))
        }
        Document::Design(_) => {
            Err(failure!(WrongKind, "{}: this is a design; give a matrix or a filter", path.display()))
        }
    }
}

/// Reads a point spread function from an image, an array, a matrix in text or an FIR filter.
pub fn read_point_spread(path: &Path) -> Result<Blur> {
    let values = match Document::read(path) {
        Ok(Document::Matrix { taps, .. }) if taps.is_real() => taps.real_part(),
        Ok(Document::Filter(FilterFile { system: System::Fir { taps, .. }, .. })) if taps.is_real() => taps
            .cropped(taps.extent().map(|[first, last]| 2 * first.unsigned_abs().max(last.unsigned_abs()) + 1))
            .real_part(),
        _ => raster::read(path).map(|(header, image)| image.grey(Tile::whole(header.size)))?,
    };
    about(path, || Ok(Blur::PointSpread { rows: PointSpread::new(&values)? }))
}

impl Document {
    pub fn parse(text: &str) -> Result<Self> {
        sizes::check_document(text.as_bytes())?;
        let text = &text::decode(text.as_bytes()).ok_or_else(|| failure!(WrongKind, "this is not text"))?;
        ensure!(!text.trim().is_empty(), Malformed, "the text is empty; give a design, a filter or a matrix");
        let Some(text) = json::object(&text::unfenced(text, &mut Vec::new())?) else {
            let parsed = matrix::kernel(text)?;
            return kernel(parsed.complex(), parsed.origin, parsed.notes);
        };
        sizes::check_json(&text)?;
        let fields: Map<String, Value> = json::parse(&text)?;
        for fields in [Some(&fields), fields.get("design").and_then(Value::as_object)].into_iter().flatten() {
            let version = fields.get("version").and_then(Value::as_u64).unwrap_or(1);
            ensure!(version >= 1, Malformed, "there is no format version 0; write 1");
            if version > u64::from(FORMAT_VERSION) {
                return Err(Error::NewerFormat { found: version, known: FORMAT_VERSION });
            }
        }
        let guess = [("system", FILTER), ("bands", DESIGN)].into_iter().find(|(key, _)| fields.contains_key(*key));
        match fields.get("format").and_then(Value::as_str).or(guess.map(|(_, format)| format)) {
            Some(DESIGN) => {
                let design: Design = json::parse(&text)?;
                design.spec().map(|_| Self::Design(design))
            }
            Some(FILTER) => FilterFile::parse(&text, &fields).map(Self::Filter),
            _ => Err(failure!(
                WrongKind,
                "this JSON is neither a design nor a filter: its `format` must be \"{DESIGN}\" or \"{FILTER}\""
            )),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = about(path, || {
            let file = std::fs::File::open(path)?;
            let mut bytes = Vec::new();
            let check_length = |length: u64| -> Result<()> {
                ensure!(
                    length <= limits::DOCUMENT_BYTES,
                    TooLarge,
                    "a design or filter may be {} MiB at most",
                    limits::DOCUMENT_BYTES >> 20
                );
                Ok(())
            };
            check_length(file.metadata()?.len())?;
            check_length(file.take(limits::DOCUMENT_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
            Ok(bytes)
        })?;
        if bytes.starts_with(raster::NPY_MAGIC) {
            return about(path, || kernel(raster::npy_matrix(&bytes)?, None, Vec::new()));
        }
        about(path, || sizes::check_document(&bytes))?;
        let not_text = || failure!(WrongKind, "this is not a design, a filter or a matrix; is it the image?");
        let mut document = about(path, || Self::parse(&text::decode(&bytes).ok_or_else(not_text)?))?;
        if let Ok(path) = paths::resolved(path) {
            document.resolve_paths(folder_of(&path));
        }
        Ok(document)
    }

    /// Resolves the paths in the options and the steps against `folder`, so that they stay valid if the design is saved
    /// elsewhere.
    fn resolve_paths(&mut self, folder: &Path) {
        let design = match self {
            Self::Design(design) => Some(design),
            Self::Filter(file) => file.settings_mut(),
            Self::Matrix { .. } => None,
        };
        for path in design.into_iter().flat_map(Design::paths_mut) {
            *path = folder.join(&path);
        }
    }

    /// Reads the file called `name` or, if there is none, the preset of that name.
    pub fn find(name: &Path) -> Result<Self> {
        match name.to_str().and_then(Preset::named) {
            Some(preset) if !name.is_file() => Self::parse(preset.json()),
            _ if !name.exists() && name.extension().is_none() => Err(failure!(
                Invalid,
                "{}: no such file or preset; {}",
                name.display(),
                Preset::advice_for(&name.to_string_lossy())
            )),
            _ => Self::read(name),
        }
    }

    /// Returns notes on what the reader guessed or ignored.
    pub fn notes(&self) -> &[String] {
        if let Self::Matrix { notes, .. } = self { notes } else { &[] }
    }

    /// Returns the design itself, or the design recorded in a filter file.
    pub fn into_design(self) -> Result<Design> {
        match self {
            Self::Design(design) | Self::Filter(FilterFile { design: Some(design), .. }) => Ok(design),
            _ => Err(failure!(WrongKind, "this filter has no bands; give a design file or a preset's name")),
        }
    }
}
