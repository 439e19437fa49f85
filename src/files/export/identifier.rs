//! Turns a file's name into an identifier, since a Verilog module or a C function is named after its file.

use std::path::Path;

use crate::engine::{Result, ensure};

/// The keywords of Verilog and SystemVerilog that someone might plausibly use as a file name.
const VERILOG_WORDS: &str = "alias always and assert assign assume automatic before begin bind bins bit break buf byte case \
    cell checker class config const context continue cover cross default design disable dist do edge else end enum event \
    expect export extern final for force forever fork function generate global if import include initial inout input \
    inside instance int integer interface intersect join large let library local logic matches medium module nand new \
    nor not null or output package packed parameter primitive priority program property pure rand real ref reg release \
    repeat restrict return sequence signed small soft solve specify static string strong struct super table task this \
    time tran tri type union unique unsigned until use var virtual void wait weak while wire with within xnor xor";

/// The keywords of C that someone might use as a file name, and the standard library names that the exported code would
/// clash with.
const C_WORDS: &str = "abort abs acos asin atan auto bool break calloc carg case cbrt ceil char complex conj const continue \
    cos cosh creal default div do double else enum erf exit exp extern fabs finite float floor for free gamma goto hypot I if \
    index inline int j0 j1 jn log log10 log2 long main malloc nan pow rand random register remainder remove restrict return \
    round select short signal signed sin sinh sizeof sqrt static struct switch system tan tanh time trunc typedef union \
    unsigned void volatile while y0 y1 yn";

/// The name that is used when there is no file, as in an export to the clipboard.
const UNNAMED: &str = "filter2d";

#[derive(Clone, Copy)]
pub enum Language {
    Verilog,
    C,
}

/// Returns the valid identifier that is nearest to `stem`.
pub fn nearest(stem: &str, language: Language) -> String {
    let reserved = match language {
        Language::Verilog => VERILOG_WORDS,
        Language::C => C_WORDS,
    };
    let name: String = stem.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let is_taken = reserved.split(' ').any(|word| word == name);
    let starts_badly = name.chars().next().is_none_or(|first| first.is_ascii_digit());
    if is_taken || starts_badly { format!("filter_{name}") } else { name }
}

pub fn stem_of(path: Option<&Path>) -> String {
    path.and_then(Path::file_stem).map_or(UNNAMED.into(), |stem| stem.to_string_lossy().into_owned())
}

/// Returns the module's name, which is the file's stem. Verilog tools expect the two to match, so a stem that is not an
/// identifier is an error.
pub fn module_name(path: Option<&Path>) -> Result<String> {
    let stem = stem_of(path);
    let name = nearest(&stem, Language::Verilog);
    ensure!(
        name == stem,
        Invalid,
        "the module takes the file's name, and `{stem}` is not a Verilog identifier; call the file {name}.v"
    );
    Ok(name)
}
