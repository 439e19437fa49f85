//! The settings that the window keeps between runs, independent of any design.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize};

use super::arrangement::Arrangement;
use crate::engine::design::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Whether the theme is dark. `None` follows the system.
    pub dark: Option<bool>,
    pub hint_seen: bool,
    pub recent: Vec<PathBuf>,
    /// Whether the panel shows gains and tolerances as plain numbers rather than in decibels.
    #[serde(skip_serializing_if = "is_default")]
    pub linear_bands: bool,
    /// The window's width and height in points, once the user has resized it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_size: Option<[f32; 2]>,
    #[serde(deserialize_with = "any_layout", skip_serializing_if = "is_default")]
    pub layout: Arrangement,
}

/// Reads the layout, falling back to the default if it is invalid, so that the other settings are not lost.
fn any_layout<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arrangement, D::Error> {
    let stored = serde_json::Value::deserialize(deserializer)?;
    Ok(Arrangement::deserialize(stored).unwrap_or_default().repaired())
}

impl Settings {
    const RECENT_FILES: usize = 10;

    pub fn remember(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        // JSON cannot hold a name that is not valid Unicode.
        if path.to_str().is_some() {
            self.recent.retain(|known| *known != path);
            self.recent.insert(0, path);
            self.recent.truncate(Self::RECENT_FILES);
        }
    }
}
