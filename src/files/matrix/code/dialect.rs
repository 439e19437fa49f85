//! Detects which language a text is written in. One grammar serves all the languages, but some of it has a different
//! meaning in each.

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// MATLAB, JSON, and any text that is not clearly Python or C.
    Matlab,
    Python,
    /// C, and related languages that use braces.
    C,
}

/// Returns the part of a line before any comment marker of any of the languages. It is approximate, but enough to
/// classify the line.
pub fn before_comment(line: &str) -> &str {
    let end = ["%", "#", "//", "/*"].iter().filter_map(|mark| line.find(mark)).min();
    line[..end.unwrap_or(line.len())].trim()
}

/// Returns whether a line repeats a list of one item, as in `[1] * 3`, which only Python would write.
fn repeats_one_item(line: &str) -> bool {
    line.split('[')
        .skip(1)
        .filter_map(|rest| rest.split_once(']'))
        .any(|(item, after)| !item.trim().contains([',', ' ', ';']) && after.trim_start().starts_with('*'))
}

fn has_attribute(line: &str) -> bool {
    line.match_indices('.').any(|(at, _)| {
        let follows_name = line[..at].ends_with(|c: char| c.is_alphabetic() || ")]".contains(c));
        let after = &line[at + 1..];
        let names_a_method = ["T", "sum", "reshape"].iter().any(|name| after.starts_with(name));
        names_a_method || follows_name && after.starts_with(char::is_alphabetic)
    })
}

impl Dialect {
    pub fn of(text: &str) -> Self {
        let any = |test: &dyn Fn(&str) -> bool| text.lines().map(before_comment).any(test);
        let python = ["array(", "dtype", "None", "**", "@", "::"];
        if any(&|line| line.contains('{') || line.contains("<<")) {
            Self::C
        } else if any(&|line| {
            python.iter().any(|mark| line.contains(mark)) || has_attribute(line) || repeats_one_item(line)
        }) {
            Self::Python
        } else {
            Self::Matlab
        }
    }
}
