//! Temporary files that the system deletes if the process is killed, but that can be kept once they are complete.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::TempPath;

use super::names::hidden_name;
use super::syncing;

pub enum Temporary {
    /// The system deletes the file when it is closed, even if the process is killed.
    SelfDeleting(system::Linker),
    /// An ordinary hidden file, for file systems that cannot link a self-deleting one. A kill leaves it behind.
    Named(TempPath),
}

impl Temporary {
    pub fn create(folder: &Path) -> io::Result<(File, Self)> {
        // On Linux, a file system that can create such a file can link it. Elsewhere only a trial shows that.
        if let Ok((file, linker)) = system::create(folder)
            && (cfg!(target_os = "linux") || link(&linker, &file, folder).is_ok())
        {
            return Ok((file, Self::SelfDeleting(linker)));
        }
        let (file, name) = hidden_name().make_in(folder, |name| File::create_new(name))?.into_parts();
        Ok((file, Self::Named(name)))
    }

    /// Syncs and closes the file. Returns a hidden name in `folder` under which it still exists.
    pub fn keep(self, file: File, folder: &Path) -> io::Result<TempPath> {
        syncing::finish(&file)?;
        match self {
            Self::SelfDeleting(linker) => link(&linker, &file, folder),
            Self::Named(name) => Ok(name),
        }
    }
}

/// Gives a self-deleting file a hidden name that outlives it.
fn link(linker: &system::Linker, file: &File, folder: &Path) -> io::Result<TempPath> {
    Ok(hidden_name().make_in(folder, |name| linker.link(file, name))?.into_temp_path())
}

/// Linux creates a file with no name (`O_TMPFILE`), and links it through `/proc`.
#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub struct Linker;

    pub fn create(folder: &Path) -> io::Result<(File, Linker)> {
        std::fs::metadata("/proc/self/fd")?;
        let file = rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from(0o666))?;
        Ok((file.into(), Linker))
    }

    impl Linker {
        pub fn link(&self, file: &File, name: &Path) -> io::Result<()> {
            let open_file = format!("/proc/self/fd/{}", file.as_raw_fd());
            Ok(rustix::fs::linkat(CWD, open_file, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
        }
    }
}

/// macOS cannot link a file that has been unlinked, but APFS can clone it without copying its data.
#[cfg(target_os = "macos")]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::fs::{CWD, CloneFlags};

    use crate::files::atomic::names::hidden_name;

    pub struct Linker;

    pub fn create(folder: &Path) -> io::Result<(File, Linker)> {
        let file = hidden_name().make_in(folder, |name| File::create_new(name))?.into_file();
        Ok((file, Linker))
    }

    impl Linker {
        pub fn link(&self, file: &File, name: &Path) -> io::Result<()> {
            Ok(rustix::fs::fclonefileat(file, CWD, name, CloneFlags::empty())?)
        }
    }
}

/// Windows deletes one name of a file when the file is closed, so a hard link under a second name keeps it.
#[cfg(windows)]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::windows::fs::OpenOptionsExt;
    use std::path::{Path, PathBuf};

    use crate::files::atomic::names::hidden_name;

    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;

    /// Holds the file's first name.
    pub struct Linker(PathBuf);

    pub fn create(folder: &Path) -> io::Result<(File, Linker)> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        let created = hidden_name().disable_cleanup(true).make_in(folder, |name| options.open(name))?;
        let (file, name) = created.into_parts();
        Ok((file, Linker(name.to_path_buf())))
    }

    impl Linker {
        pub fn link(&self, _: &File, name: &Path) -> io::Result<()> {
            std::fs::hard_link(&self.0, name)
        }
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub enum Linker {}

    pub fn create(_: &Path) -> io::Result<(File, Linker)> {
        Err(io::ErrorKind::Unsupported.into())
    }

    impl Linker {
        pub fn link(&self, _: &File, _: &Path) -> io::Result<()> {
            match *self {}
        }
    }
}
