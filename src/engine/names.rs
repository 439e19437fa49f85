//! Looks up an enum's variant by its name.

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
