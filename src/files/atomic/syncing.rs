//! Sends a file's data to the disk, as far as its file system allows.

use std::fs::File;
use std::io::{self, ErrorKind};

/// Sends what has been written so far, so that [`finish`] has less to wait for.
pub fn start(file: &File) -> io::Result<()> {
    // On macOS, `sync_data` also empties the drive's own cache, which is too slow to repeat.
    #[cfg(target_os = "macos")]
    let synced = rustix::fs::fsync(file).map_err(io::Error::from);
    #[cfg(not(target_os = "macos"))]
    let synced = file.sync_data();
    unless_unsupported(synced)
}

/// Waits until the whole file is on the disk.
pub fn finish(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // On macOS, `sync_all` uses `F_FULLFSYNC`, which network shares refuse. A plain `fsync` is the best that they offer.
    #[cfg(target_os = "macos")]
    let synced = synced.or_else(|_| rustix::fs::fsync(file).map_err(io::Error::from));
    unless_unsupported(synced)
}

/// A file system that cannot sync at all can still hold the file. Any other error means that data may be lost.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    match synced {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        synced => synced,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lack_of_support_is_ignored() {
        assert!(unless_unsupported(Err(ErrorKind::Unsupported.into())).is_ok());
        assert!(unless_unsupported(Err(ErrorKind::StorageFull.into())).is_err());
    }
}
