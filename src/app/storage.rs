//! What the window keeps between runs: settings, and unsaved work in case of a crash.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::picture::Source;
use super::work::Work;
use crate::engine::Result;
use crate::files::{atomic, json};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// `None` follows the system.
    pub dark: Option<bool>,
    pub hint_seen: bool,
    pub recent: Vec<PathBuf>,
}

impl Settings {
    pub fn remember(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        // JSON cannot hold a name that is not Unicode.
        if path.to_str().is_some() {
            self.recent.retain(|known| *known != path);
            self.recent.insert(0, path);
            self.recent.truncate(10);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recovery {
    pub work: Work,
    pub picture: Option<Source>,
}

/// A folder of the user's own. Each open window locks one numbered slot in it, so a recovery file in a slot that
/// can be locked was left by a window that did not close.
pub struct Storage {
    settings: PathBuf,
    recovery: PathBuf,
    lock: File,
}

impl Storage {
    pub fn default_folder() -> Option<PathBuf> {
        std::env::var_os("FILTERPLANE_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(dirs::data_local_dir()?.join("filterplane")))
    }

    pub fn open(folder: &Path) -> Option<Self> {
        fs::create_dir_all(folder).ok()?;
        let recovery = |slot: &usize| folder.join(format!("recovery-{slot}.json"));
        let mut slots: Vec<usize> = (0..32).collect();
        slots.sort_by_key(|slot| !recovery(slot).exists());
        slots.iter().find_map(|slot| {
            let lock =
                File::create(folder.join(format!("window-{slot}.lock"))).ok().filter(|lock| lock.try_lock().is_ok())?;
            Some(Self { settings: folder.join("settings.json"), recovery: recovery(slot), lock })
        })
    }

    /// Frees the slot now. A worker may hold on to the storage for a moment after its window has gone.
    pub fn release(&self) {
        drop(self.lock.unlock());
    }

    pub fn settings(&self) -> Settings {
        fs::read_to_string(&self.settings).ok().and_then(|text| json::parse(&text).ok()).unwrap_or_default()
    }

    /// One that cannot be read is set aside, so that it is not overwritten.
    pub fn recovery(&self) -> Option<Recovery> {
        let recovery = json::parse(&fs::read_to_string(&self.recovery).ok()?);
        recovery.inspect_err(|_| drop(fs::rename(&self.recovery, self.recovery.with_extension("unreadable")))).ok()
    }

    pub fn write(&self, settings: &Settings, recovery: Option<&Recovery>) -> Result<()> {
        match recovery {
            Some(recovery) => atomic::write_bytes(&self.recovery, json::pretty(recovery).as_bytes())?,
            None if self.recovery.exists() => fs::remove_file(&self.recovery)?,
            None => {}
        }
        if *settings == self.settings() {
            Ok(())
        } else {
            atomic::write_bytes(&self.settings, json::pretty(settings).as_bytes())
        }
    }
}
