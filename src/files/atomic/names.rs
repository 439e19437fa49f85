//! The names of temporary files.

/// Returns a builder for hidden temporary file names.
pub fn hidden_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".filterplane-").suffix(".part");
    builder
}
