//! Fills in the Verilog and C templates.

/// Replaces each `$name` by its value, taking the longest name that matches. Verilog's own `$` words match no name, and
/// are left unchanged.
pub fn filled(template: &str, values: &[(&str, String)]) -> String {
    let mut parts = template.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match values.iter().filter(|(name, _)| part.starts_with(name)).max_by_key(|(name, _)| name.len()) {
            Some((name, value)) => text += &format!("{value}{}", &part[name.len()..]),
            None => text += &format!("${part}"),
        }
    }
    text
}
