//! Lists a folder for the file browser.

use std::path::Path;

use crate::engine::Result;

pub struct Entry {
    pub name: String,
    pub is_folder: bool,
    pub bytes: u64,
}

/// Lists `folder`: first `..`, then the folders, then the files, each sorted by name. Hidden entries and names that are
/// not valid Unicode are left out.
pub fn entries(folder: &Path) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for entry in folder.read_dir()?.flatten() {
        let Some(name) = entry.file_name().into_string().ok().filter(|name| !name.starts_with('.')) else { continue };
        // `metadata` follows symbolic links, so broken links are skipped.
        let Ok(metadata) = entry.path().metadata() else { continue };
        entries.push(Entry { name, is_folder: metadata.is_dir(), bytes: metadata.len() });
    }
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    entries.splice(..0, folder.parent().map(|_| Entry { name: "..".into(), is_folder: true, bytes: 0 }));
    Ok(entries)
}
