//! Writes files atomically: an interruption or a full disk leaves the previous file as it was.

mod names;
mod syncing;
mod temporary;

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tempfile::TempPath;

use super::paths;
use crate::engine::{Result, ensure, limits};
use names::hidden_name;
use temporary::Temporary;

/// The interval between background syncs. It is an empirical choice: long enough that a small file is finished before
/// the first sync, and short enough to keep the disk busy while a large one is written.
const SYNC_INTERVAL: Duration = Duration::from_millis(5);

pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    Draft::holding(path, bytes)?.commit()
}

/// A hash of a file's contents, used to detect that the file has changed. A later release may compute the hash
/// differently, which at worst causes a needless confirmation prompt.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint(u64);

impl Fingerprint {
    pub fn of(bytes: &[u8]) -> Self {
        let mut hasher = DefaultHasher::new();
        hasher.write(bytes);
        Self(hasher.finish())
    }

    /// Hashes the file at `path`. Returns `None` if no regular file is there.
    pub fn of_file(path: &Path) -> Result<Option<Self>> {
        if !path.is_file() {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        super::about(path, || Ok(File::open(path)?.take(limits::DOCUMENT_BYTES).read_to_end(&mut bytes)?))?;
        Ok(Some(Self::of(&bytes)))
    }
}

/// A file that is being written. It is given its final name only once it is complete.
pub struct Draft {
    pub file: File,
    path: PathBuf,
    /// `None` if `path` is the standard output, a pipe or a device, to which the file is copied.
    temporary: Option<Temporary>,
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` is `-`, which means the standard output.
pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns the folder for temporary files while `output` is being written.
pub fn scratch_folder_for(output: &Path) -> PathBuf {
    if is_special(output) { std::env::temp_dir() } else { folder_of(output).into() }
}

/// Whether `path` is the standard output, a pipe or a device. These cannot be replaced by a rename.
pub fn is_special(path: &Path) -> bool {
    is_standard_output(path) || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        super::about(path, || {
            ensure!(is_standard_output(path) || !path.is_dir(), Unwritable, "this is a folder; name a file");
            if is_special(path) {
                return Ok(Self { file: tempfile::tempfile()?, path: path.into(), temporary: None });
            }
            // Write to the target of a symbolic link, so that the link itself is kept.
            let path = if path.is_symlink() { paths::resolved(path)? } else { path.into() };
            let folder = folder_of(&path);
            ensure!(folder.is_dir(), Unwritable, "the folder {} does not exist; make it first", folder.display());
            let permissions = fs::metadata(&path).ok().map(|metadata| metadata.permissions());
            ensure!(
                !permissions.as_ref().is_some_and(|p| p.readonly()),
                Unwritable,
                "the file is read-only; choose another name"
            );
            let (file, temporary) = Temporary::create(folder)?;
            permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
            Ok(Self { file, path, temporary: Some(temporary) })
        })
    }

    /// Runs `write` while a background thread syncs the file to disk, so that committing has little left to wait for.
    pub fn write_through<T>(&mut self, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        let file = super::about(&self.path, || Ok(self.file.try_clone()?))?;
        std::thread::scope(|scope| {
            let (writing, has_ended) = channel::<()>();
            let sync_thread = std::thread::Builder::new().spawn_scoped(scope, move || {
                while has_ended.recv_timeout(SYNC_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    syncing::start(&file)?;
                }
                Ok(())
            });
            let written = write(&mut self.file)?;
            drop(writing);
            // The system reports a failed write only once, so an error seen by the sync thread must be returned here.
            // If the thread could not start, the final sync reports it instead.
            let synced = sync_thread.ok().and_then(|sync_thread| sync_thread.join().ok()).unwrap_or(Ok(()));
            super::about(&self.path, || synced.map(|()| written))
        })
    }

    /// Creates a draft that contains `bytes`.
    pub fn holding(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut draft = Self::new(path)?;
        super::about(path, || Ok(draft.file.write_all(bytes)?))?;
        Ok(draft)
    }

    /// Syncs the draft to disk under a hidden name, so that only a rename remains. The standard output, a pipe or a
    /// device is written at once instead, and the result is then `None`.
    fn finish(self) -> Result<Option<Finished>> {
        let Self { mut file, path, temporary } = self;
        super::about(&path, || {
            if is_standard_output(&path) {
                file.rewind()?;
                std::io::copy(&mut file, &mut std::io::stdout().lock())?;
                std::io::stdout().flush()?;
                return Ok(None);
            }
            let Some(temporary) = temporary else {
                file.rewind()?;
                std::io::copy(&mut file, &mut File::options().write(true).open(&path)?)?;
                return Ok(None);
            };
            let name = temporary.keep(file, folder_of(&path))?;
            Ok(Some(Finished { name, path: path.clone() }))
        })
    }

    pub fn commit(self) -> Result<()> {
        self.commit_with(Vec::new(), &[], &|| Ok(()))
    }

    /// Commits this draft together with its `companions`, and deletes the `stale` files. `check` runs just before any
    /// file is replaced. If it or any other part fails, every file is left as it was.
    pub fn commit_with(self, companions: Vec<Self>, stale: &[PathBuf], check: &dyn Fn() -> Result<()>) -> Result<()> {
        let companions = companions.into_iter().map(Self::finish).collect::<Result<Vec<_>>>()?;
        let main = self.finish()?;
        check()?;
        let mut undo = Undo::default();
        for path in stale {
            undo.set_aside(path)?;
        }
        for companion in companions.into_iter().flatten() {
            undo.set_aside(&companion.path)?;
            companion.rename_into_place()?;
        }
        main.map_or(Ok(()), Finished::rename_into_place)?;
        undo.0.clear();
        Ok(())
    }
}

/// A complete file on disk under a temporary `name`, waiting to be renamed to `path`.
struct Finished {
    name: TempPath,
    path: PathBuf,
}

impl Finished {
    fn rename_into_place(self) -> Result<()> {
        match fs::rename(&self.name, &self.path) {
            // Some Windows file systems cannot replace a file that is open, as the input is when it is also the output.
            // They can rename it, and delete it when it is closed.
            Err(error) if cfg!(windows) && error.kind() == ErrorKind::PermissionDenied && self.path.is_file() => {
                let mut undo = Undo::default();
                undo.set_aside(&self.path)?;
                super::about(&self.path, || Ok(fs::rename(&self.name, &self.path)?))?;
                undo.0.clear();
                Ok(())
            }
            renamed => super::about(&self.path, || Ok(renamed?)),
        }
    }
}

/// The paths that are being changed, each with the file that was there before. Dropping this restores those files.
#[derive(Default)]
struct Undo(Vec<(PathBuf, Option<TempPath>)>);

impl Undo {
    /// Moves any file at `path` to a hidden name, from which it can be restored.
    fn set_aside(&mut self, path: &Path) -> Result<()> {
        let moved = || Ok(hidden_name().make_in(folder_of(path), |name| fs::rename(path, name))?.into_temp_path());
        let old = path.exists().then(|| super::about(path, moved)).transpose()?;
        self.0.push((path.into(), old));
        Ok(())
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        for (path, old) in self.0.drain(..).rev() {
            match old.map(|old| old.persist(&path)) {
                // If an old file cannot be restored, keep it under its hidden name so that its data is not lost.
                Some(Err(failure)) => drop(failure.path.keep()),
                Some(Ok(())) => {}
                None => drop(fs::remove_file(&path)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_draft_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept");
        write_bytes(&path, b"old").unwrap();
        Draft::new(&path).unwrap().file.write_all(b"half of the new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn files_that_belong_together_are_all_put_back_if_the_last_cannot_be_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let [main, old, new, stale] = ["main", "old", "new", "stale"].map(|name| folder.path().join(name));
        for path in [&old, &stale] {
            fs::write(path, "before").unwrap();
        }
        let [first, second, last] = [&old, &new, &main].map(|path| Draft::holding(path, b"after").unwrap());
        let block_the_last = || Ok(fs::create_dir_all(main.join("in the way"))?);
        assert!(last.commit_with(vec![first, second], std::slice::from_ref(&stale), &block_the_last).is_err());
        assert_eq!([&old, &stale].map(|path| fs::read_to_string(path).unwrap()), ["before"; 2]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}
