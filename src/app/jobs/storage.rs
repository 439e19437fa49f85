//! Stores the settings on disk, and a recovery file of unsaved work in case of a crash.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::derived::Derived;
use crate::app::state::{Recovery, Settings, State};
use crate::engine::{Error, Result, failure};
use crate::files::{atomic, json};

/// The number of windows that can have a recovery file at the same time.
const SLOTS: usize = 32;

/// The user's data folder. Each open window locks one numbered slot in it. If a slot has a recovery file but is not
/// locked, its window did not close normally.
pub struct Storage {
    folder: PathBuf,
    slot: usize,
    lock: File,
    /// The settings as this window last read or wrote them. They are written only when this window changes them, so
    /// that another window's changes are not overwritten needlessly.
    settings: Mutex<Settings>,
}

fn recovery_path(folder: &Path, slot: usize) -> PathBuf {
    folder.join(format!("recovery-{slot}.json"))
}

/// Locks a slot. Returns `None` if another window holds it.
fn lock(folder: &Path, slot: usize) -> Result<Option<File>> {
    let file = File::create(folder.join(format!("window-{slot}.lock")))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(fs::TryLockError::WouldBlock) => Ok(None),
        Err(fs::TryLockError::Error(error)) => Err(error.into()),
    }
}

impl Storage {
    pub fn default_folder() -> Result<PathBuf> {
        let chosen = std::env::var_os("FILTERPLANE_HOME").map(PathBuf::from);
        let folder = chosen.or_else(|| Some(dirs::data_local_dir()?.join("filterplane")));
        folder.ok_or_else(|| failure!(Unavailable, "there is no local data folder"))
    }

    pub fn open(folder: &Path) -> Result<Self> {
        Self::in_free_slot(folder).map_err(|error| error.within(folder.display()))
    }

    /// Locks a free slot, preferring one that has a recovery file.
    fn in_free_slot(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)?;
        let mut slots: Vec<usize> = (0..SLOTS).collect();
        slots.sort_by_key(|slot| !recovery_path(folder, *slot).exists());
        for slot in slots {
            if let Some(lock) = lock(folder, slot)? {
                let text = fs::read_to_string(folder.join("settings.json")).unwrap_or_default();
                let settings = Mutex::new(json::parse(&text).unwrap_or_default());
                return Ok(Self { folder: folder.into(), slot, lock, settings });
            }
        }
        Err(failure!(Unavailable, "{SLOTS} other windows are open"))
    }

    pub fn settings(&self) -> Settings {
        self.settings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Reads this slot's recovery file. An unreadable file is renamed, so that it is not overwritten.
    pub fn recovery(&self) -> Result<Option<Recovery>> {
        let path = recovery_path(&self.folder, self.slot);
        let cause = match fs::read_to_string(&path).map_err(Error::from).and_then(|text| json::parse(&text)) {
            Ok(recovery) => return Ok(Some(recovery)),
            Err(Error::Io { kind: ErrorKind::NotFound, .. }) => return Ok(None),
            Err(cause) => cause,
        };
        let names = (1..).map(|count| path.with_extension(format!("unreadable-{count}")));
        let aside = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
        fs::rename(&path, &aside)?;
        Err(cause.within(format!("Unsaved work from last time cannot be read, and is kept as {}", aside.display())))
    }

    /// Whether any other unlocked slot also has a recovery file.
    pub fn holds_more_recoveries(&self) -> bool {
        let mut others = (0..SLOTS).filter(|slot| *slot != self.slot && recovery_path(&self.folder, *slot).exists());
        others.any(|slot| lock(&self.folder, slot).is_ok_and(|lock| lock.is_some_and(|lock| lock.unlock().is_ok())))
    }

    fn write_recovery(&self, recovery: Option<&Recovery>) -> Result<()> {
        let path = recovery_path(&self.folder, self.slot);
        let Some(recovery) = recovery else {
            return if path.is_file() { Ok(fs::remove_file(path)?) } else { Ok(()) };
        };
        let text = json::pretty(recovery);
        // Check that the text parses, so that a readable recovery file is never replaced by an unreadable one.
        json::parse::<Recovery>(&text)?;
        atomic::write_bytes(&path, text.as_bytes())
    }

    fn write_settings(&self, settings: &Settings) -> Result<()> {
        let mut known = self.settings.lock().unwrap_or_else(PoisonError::into_inner);
        if *known != *settings {
            atomic::write_bytes(&self.folder.join("settings.json"), json::pretty(settings).as_bytes())?;
            *known = settings.clone();
        }
        Ok(())
    }
}

/// Writes the settings and the recovery file in the background whenever they change.
pub struct StorageJob {
    storage: Result<Arc<Storage>>,
    written: Derived<(Settings, Option<Recovery>), ()>,
    /// The error from opening the storage, or from the last write that finished.
    problem: Option<Error>,
}

impl StorageJob {
    pub fn new(storage: Result<Storage>) -> Self {
        Self { problem: storage.as_ref().err().cloned(), storage: storage.map(Arc::new), written: Derived::default() }
    }

    pub fn follow(&mut self, ctx: &egui::Context, state: &State) {
        let Ok(storage) = self.storage.clone() else { return };
        self.written.follow(ctx, (state.settings.clone(), state.recovery()), move |(settings, recovery), _, _| {
            storage.write_recovery(recovery.as_ref())?;
            storage.write_settings(settings)
        });
        if !self.written.is_busy() {
            self.problem = self.written.error().cloned();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.written.is_busy()
    }

    pub fn problem(&self) -> Option<&Error> {
        self.problem.as_ref()
    }
}

impl Drop for StorageJob {
    /// Unlocks the slot at once, because a worker may keep the storage alive for a moment after its window has gone.
    fn drop(&mut self) {
        if let Ok(storage) = &self.storage {
            // If unlocking fails, closing the file releases the lock anyway.
            let _ = storage.lock.unlock();
        }
    }
}
