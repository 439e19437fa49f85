//! Paths and wildcards, handled so that they mean the same on every system.

use std::io;
use std::path::{Component, Path, PathBuf};

use crate::engine::{Result, ensure, failure};

/// Returns the absolute path of an existing file, with links resolved. Use this instead of `canonicalize`, whose result
/// on Windows starts with `\\?\`. People do not recognise that form, and file dialogs refuse it.
pub fn resolved(path: &Path) -> io::Result<PathBuf> {
    let path = dunce::canonicalize(path)?;
    // dunce leaves the prefix on network paths.
    let network_path = path.to_str().and_then(|text| text.strip_prefix(r"\\?\UNC\")).map(|rest| format!(r"\\{rest}"));
    Ok(network_path.map_or(path, PathBuf::from))
}

/// Returns the form of `path` to save in a document in `folder`. It is relative if it lies in that folder, so that the
/// folder can be moved, and it has forward slashes, which every system reads.
pub fn as_saved(path: &Path, folder: &Path) -> PathBuf {
    let path = path.strip_prefix(folder).unwrap_or(path);
    match path.to_str() {
        Some(text) if cfg!(windows) && !text.starts_with(r"\\?\") => text.replace('\\', "/").into(),
        _ => path.into(),
    }
}

/// Replaces each path that contains `*` or `?` by the files that it matches, as a Unix shell does and Windows shells do
/// not. A file that has exactly that name is taken literally.
pub fn expand_wildcards(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut expanded = Vec::new();
    for path in paths {
        match path.to_str().filter(|_| has_wildcards(path) && !path.exists()) {
            Some(pattern) => expanded.extend(matches(pattern)?),
            None => expanded.push(path.clone()),
        }
    }
    Ok(expanded)
}

fn has_wildcards(path: &Path) -> bool {
    path.components().any(|part| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?'])))
}

fn matches(pattern: &str) -> Result<Vec<PathBuf>> {
    // Brackets are common in file names, and are not wildcards on Windows.
    let escaped = pattern.replace('[', "[[]");
    let options =
        glob::MatchOptions { case_sensitive: !cfg!(windows), require_literal_leading_dot: true, ..Default::default() };
    let found = glob::glob_with(&escaped, options).map_err(|error| failure!(Invalid, "{pattern}: {}", error.msg))?;
    let found = found.collect::<Result<Vec<_>, _>>().map_err(|error| failure!(Unavailable, "{pattern}: {error}"))?;
    ensure!(!found.is_empty(), Invalid, "{pattern}: no file matches this pattern; check the folder and the suffix");
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saved_path_is_relative_and_has_forward_slashes() {
        let temporary = tempfile::tempdir().unwrap();
        let folder = resolved(temporary.path()).unwrap();
        assert!(!folder.to_str().unwrap().starts_with(r"\\?\"));
        let mask = folder.join("maps").join("mask.png");
        assert_eq!(as_saved(&mask, &folder).to_str(), Some("maps/mask.png"));
        assert_eq!(as_saved(&mask, &folder.join("elsewhere")), mask);
    }
}
