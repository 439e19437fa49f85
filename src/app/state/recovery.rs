//! Unsaved work, in the form in which it is stored for recovery after a crash.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::{Document, OwnFile};
use super::picture::Source;
use super::work::{Given, Origin, Work};
use crate::engine::design::Design;
use crate::engine::filter::Unchecked;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Recovery {
    #[serde(with = "stored_work")]
    work: Work,
    pub picture: Option<Source>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file: Option<OwnFile>,
}

impl Recovery {
    pub fn new(document: &Document, picture: Option<&Source>) -> Self {
        // JSON cannot hold a path that is not valid Unicode. Drop such paths, so that the work itself is still stored.
        let picture = picture.filter(|source| !matches!(source, Source::File(path) if path.to_str().is_none()));
        let file = document.file.clone().filter(|file| file.path.to_str().is_some());
        Self { work: document.work.clone(), picture: picture.cloned(), file }
    }

    pub fn into_document(self) -> Document {
        Document::unsaved(self.work, self.file)
    }
}

/// Serialises `Work` with no validation, because invalid work must be recovered too.
mod stored_work {
    use serde::{Deserializer, Serializer};

    use super::{Arc, Deserialize, Design, Given, Origin, Serialize, Unchecked, Work};

    #[derive(Serialize, Deserialize)]
    struct Stored {
        /// The design without its word length, which is stored in `bits`.
        design: Design,
        given: Option<Unchecked>,
        #[serde(default)]
        origin: Origin,
        bits: Option<u32>,
    }

    pub fn serialize<S: Serializer>(work: &Work, serializer: S) -> Result<S::Ok, S::Error> {
        let mut design = work.design.clone();
        let bits = design.bits.take();
        let given = work.given.as_ref().map(|given| Unchecked((*given.system).clone()));
        let origin = work.given.as_ref().map(|given| given.origin).unwrap_or_default();
        Stored { design, given, origin, bits }.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Work, D::Error> {
        let Stored { mut design, given, origin, bits } = Stored::deserialize(deserializer)?;
        design.bits = bits;
        Ok(Work { design, given: given.map(|system| Given { system: Arc::new(system.0), origin }) })
    }
}
