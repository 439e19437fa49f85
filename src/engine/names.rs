//! Looks up an enum's variant by its name, and suggests corrections for misspelt names.

use strum::VariantArray;

use super::{Result, failure};

/// Returns the variant with this name, ignoring case. The error lists the valid names.
pub fn variant<T: VariantArray + Copy + Into<&'static str>>(name: &str) -> Result<T> {
    let found = T::VARIANTS.iter().copied().find(|variant| name.trim().eq_ignore_ascii_case((*variant).into()));
    found.ok_or_else(|| {
        let names: Vec<&str> = T::VARIANTS.iter().map(|variant| (*variant).into()).collect();
        failure!(Invalid, "`{name}` is not known; use one of {}", names.join(", "))
    })
}

/// Returns the end of an error message that suggests the known name most like `given`. It is empty if none is similar.
pub fn suggestion<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    /// A name is suggested if its Jaro-Winkler similarity is at least this percentage. The value is an empirical
    /// choice: a lower one suggests unrelated names, and a higher one misses more typing errors.
    const SIMILAR: u32 = 80;
    let similarity = |name: &&str| (100.0 * strsim::jaro_winkler(given, name)) as u32;
    let closest = known.into_iter().max_by_key(similarity).filter(|name| similarity(name) >= SIMILAR);
    closest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}
