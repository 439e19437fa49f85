//! Arguments that several commands share.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use strum::VariantArray;

use super::console::Console;
use crate::engine::analysis::word_length::BITS;
use crate::engine::design::{self, Design, Outcome, Session};
use crate::engine::filter::{Kernel, System};
use crate::engine::{Result, ensure, failure, names};
use crate::files::document::Document;
use crate::files::export::ExportFormat;
use crate::files::filter_file::FilterFile;
use crate::files::matrix;
use crate::files::replacing::{Content, check_inputs};

/// Returns a parser for an enum's variant names, which also lists the names in the help.
pub fn named<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantArray + Copy + Into<&'static str> + Send + Sync,
{
    let name_of = |variant: &T| -> &'static str { (*variant).into() };
    PossibleValuesParser::new(T::VARIANTS.iter().map(name_of)).try_map(|name| names::variant(&name))
}

pub fn within(range: RangeInclusive<u32>) -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(i64::from(*range.start())..=i64::from(*range.end()))
}

pub fn bits() -> impl TypedValueParser<Value = u32> {
    within(BITS)
}

/// Parses `N` comma-separated whole numbers.
pub fn numbers<T: std::str::FromStr, const N: usize>(text: &str) -> Result<[T; N], String> {
    let numbers: Option<Vec<T>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {N} whole numbers with commas between them"))
}

pub fn read_design(name: &Path) -> Result<Design> {
    Document::find(name)?.into_design().map_err(|error| error.within(name.display()))
}

#[derive(clap::Args)]
pub struct FilterSource {
    /// A filter file, a bare matrix (a file or typed text), or a design file or preset, which is designed first
    #[arg(value_name = "FILTER")]
    pub filter: PathBuf,
    /// The position of a bare matrix's origin, counted from 0 [default: height/2,width/2]
    #[arg(long, value_name = "ROW,COLUMN", value_parser = numbers::<isize, 2>, allow_hyphen_values = true)]
    origin: Option<[isize; 2]>,
    /// Make a recursive filter with this bare matrix (a file or typed text) as its denominator and FILTER as its
    /// numerator. Both origins default to the top left
    #[arg(long, value_name = "MATRIX", allow_hyphen_values = true)]
    denominator: Option<PathBuf>,
    /// The position of the denominator's origin, which a half-plane filter needs [default: 0,0]
    #[arg(long, value_name = "ROW,COLUMN", value_parser = numbers::<isize, 2>, requires = "denominator")]
    denominator_origin: Option<[isize; 2]>,
}

/// Reads the document that an argument names: a typed matrix, a file or a preset.
fn document_named(name: &Path) -> Result<Document> {
    let typed = name.to_str().filter(|text| matrix::is_typed(text) && !name.exists());
    typed.map_or_else(|| Document::find(name), Document::parse)
}

impl FilterSource {
    /// Returns the filter for a caller that will round it, and the word length to use: `bits`, or else the filter's
    /// own. A design is made for that word length.
    pub fn finish_to_round(
        &self,
        mut document: Document,
        bits: Option<u32>,
        console: &Console,
    ) -> Result<(FilterFile, Option<u32>)> {
        match &mut document {
            // A taper has no coefficients, so its word length is applied later, when its kernel is designed.
            Document::Design(design) if bits.is_some() => {
                design.bits = bits.filter(|_| !design.method.options.is_taper())
            }
            // Start from the unrounded coefficients, so that they are rounded only once.
            Document::Filter(file) if bits.is_some() => *file = file.unrounded(),
            _ => {}
        }
        let file = self.finish(document, console)?;
        let bits = bits.or(file.bits());
        Ok((file, bits))
    }

    /// Reads the design for options to change. A saved taper still counts as a design, but a filter with coefficients
    /// is an error.
    pub fn read_to_change(&self) -> Result<Design> {
        match self.read()? {
            Document::Design(design) => Ok(design),
            Document::Filter(FilterFile { system: System::Response(_), design: Some(design), .. }) => Ok(design),
            _ => Err(failure!(
                WrongKind,
                "{} is a finished filter, whose bands and method cannot change; name a design or a preset instead",
                self.filter.display()
            )),
        }
    }

    /// Refuses an output that would overwrite the filter's own files.
    pub fn check_output(&self, output: &Path, content: Content) -> Result<()> {
        check_inputs(output, content, self.denominator.as_deref().into_iter().chain([self.filter.as_path()]))
    }

    pub fn read(&self) -> Result<Document> {
        let document = document_named(&self.filter)?;
        ensure!(
            self.origin.is_none() || matches!(document, Document::Matrix { .. }),
            Invalid,
            "--origin is for a bare matrix; this filter has its own origin"
        );
        ensure!(
            self.denominator.is_none() || matches!(document, Document::Matrix { .. }),
            Invalid,
            "--denominator goes with a bare matrix as the numerator, such as '[1]'"
        );
        Ok(document)
    }

    /// Warns that a bare matrix is read as a kernel, which is always stable. Commands about stability call this,
    /// because the user probably meant a denominator.
    pub fn warn_of_no_denominator(&self, document: &Document, console: &Console) {
        if self.denominator.is_none() && matches!(document, Document::Matrix { .. }) {
            console.warn(
                "a bare matrix is a kernel, and so is stable; if it is a denominator, write '[1]' --denominator MATRIX",
            );
        }
    }

    /// Builds the filter for a bare matrix, with the given origins and any denominator.
    fn system_of(&self, taps: Kernel, console: &Console) -> Result<System> {
        let Some(name) = &self.denominator else {
            return Ok(System::fir(Kernel { origin: self.origin.unwrap_or(taps.origin), ..taps }));
        };
        let document = document_named(name).map_err(|error| error.within("--denominator"))?;
        let Document::Matrix { taps: denominator, notes } = document else {
            return Err(failure!(WrongKind, "--denominator takes a bare matrix, such as '[1 -0.5; -0.4 0]'"));
        };
        for note in notes {
            console.note(&format!("the denominator: {note}"));
        }
        Ok(System::recursive(
            Kernel { origin: self.origin.unwrap_or_default(), ..taps },
            Kernel { origin: self.denominator_origin.unwrap_or_default(), ..denominator },
        ))
    }

    /// Turns a document into a finished filter, designing it first if it is a design.
    pub fn finish(&self, document: Document, console: &Console) -> Result<FilterFile> {
        match document {
            Document::Filter(file) => Ok(file),
            Document::Matrix { taps, notes } => {
                for note in notes {
                    console.note(&format!("the matrix: {note}"));
                }
                let system = self.system_of(taps, console)?;
                system.check()?;
                Ok(FilterFile::new(system, None))
            }
            Document::Design(design) => {
                let outcome = design::run(&design, Session::default(), &console.control)
                    .map_err(|error| error.within(self.filter.display()))?;
                warn_of(&outcome, console);
                Ok(FilterFile::from(&outcome))
            }
        }
    }
}

/// Prints the warnings of a design that was run as part of another command.
pub fn warn_of(outcome: &Outcome, console: &Console) {
    for warning in outcome.warnings() {
        console.warn(&warning);
    }
}

/// Warns if a filter file is given the suffix of an export format.
pub fn warn_of_a_misleading_suffix(output: &Path, console: &Console) {
    // People give text files of any kind the suffix .txt.
    if ExportFormat::of(output).is_some_and(|format| !["json", "txt"].contains(&format.suffix())) {
        let name = output.display();
        console.warn(&format!("{name} holds JSON, whatever its suffix; `filterplane export` writes the other formats"));
    }
}
