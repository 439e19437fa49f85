//! A module takes its file's name.

use std::path::Path;

use crate::engine::{Result, ensure};

/// Those of Verilog and SystemVerilog that someone might give a file.
const KEYWORDS: &str = "alias always and assert assign assume automatic before begin bind bins bit break buf byte case \
    cell checker class config const context continue cover cross default design disable dist do edge else end enum event \
    expect export extern final for force forever fork function generate global if import include initial inout input \
    inside instance int integer interface intersect join large let library local logic matches medium module nand new \
    nor not null or output package packed parameter primitive priority program property pure rand real ref reg release \
    repeat restrict return sequence signed small soft solve specify static string strong struct super table task this \
    time tran tri type union unique unsigned until use var virtual void wait weak while wire with within xnor xor";

/// With no file, as on the clipboard.
const UNNAMED: &str = "filter2d";

pub fn module_name(path: Option<&Path>) -> Result<String> {
    let name = path.and_then(Path::file_stem).map_or(UNNAMED.into(), |stem| stem.to_string_lossy());
    let mut mended: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if mended.starts_with(|c: char| c.is_ascii_digit()) || KEYWORDS.split(' ').any(|keyword| keyword == mended) {
        mended.insert_str(0, "filter_");
    }
    ensure!(
        mended == name,
        Invalid,
        "the module takes the file's name, and `{name}` is no name in Verilog; call the file {mended}.v"
    );
    Ok(mended)
}
