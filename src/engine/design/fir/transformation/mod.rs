//! The transformation method: makes a 1-D filter 2-D by substituting a small kernel's response T for cos ω (McClellan,
//! 1973; Mersereau, Mecklenbräuker and Quatieri, 1976). The 2-D response is constant along each contour of T.

mod contours;
mod prototype;

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{SizeLimit, SizeSearch};
use crate::engine::design::{DesignProblem, Proposal, Size};
use crate::engine::filter::{Kernel, System, Transformation};
use crate::engine::{Result, ensure};
use contours::Translation;
pub use contours::mcclellan;

/// The transformation kernel, which determines the shape of the response's contours.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Contours {
    /// McClellan's kernel, unless a fitted kernel makes the narrowest 1-D transition more than three times as wide.
    #[default]
    Auto,
    /// McClellan's kernel, whose contours are nearly circular.
    Mcclellan,
    /// A 3×3 kernel whose contours follow the band edges.
    Fitted,
    /// The rows of a zero-phase kernel of odd size.
    #[serde(untagged)]
    Given(Vec<Vec<f64>>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TransformationMethod {
    pub kernel: Contours,
}

/// Validates a transformation kernel that the user has supplied.
fn given(rows: &[Vec<f64>]) -> Result<Array2<f64>> {
    let height = rows.len();
    let width = rows.first().map_or(0, Vec::len);
    let odd = height % 2 == 1 && width % 2 == 1 && rows.iter().all(|row| row.len() == width);
    ensure!(
        odd && (3..=15).contains(&width.max(height)),
        Invalid,
        "method.kernel needs an odd number of equal rows of odd length, 3 to 15"
    );
    let kernel = Array2::from_shape_fn((height, width), |(row, column)| rows[row][column]);
    Kernel::centred(&kernel).check()?;
    let asymmetry: f64 = (&kernel - &kernel.slice(s![..;-1, ..;-1])).iter().map(|v| v.abs()).sum();
    ensure!(asymmetry <= 1e-9, Invalid, "method.kernel must have zero phase: make it symmetric through its centre");
    Ok(kernel)
}

impl TransformationMethod {
    /// Chooses the transformation, and returns it with a description for the user.
    fn translation(&self, problem: &DesignProblem) -> Result<(Translation, &'static str)> {
        let translate = |kernel: Array2<f64>| Translation::new(kernel, problem.spec);
        let standard = || translate(mcclellan()).map(|translation| (translation, "McClellan's transformation"));
        let fitted = || {
            translate(contours::fit(problem))
                .map(|translation| (translation, "a transformation fitted to the band edges"))
        };
        match &self.kernel {
            Contours::Mcclellan => standard(),
            Contours::Fitted => fitted(),
            Contours::Given(rows) => Ok((translate(given(rows)?)?, "the given transformation")),
            Contours::Auto => match (standard(), fitted()) {
                (Ok(standard), Ok(fitted)) if fitted.0.narrowest_gap > 3.0 * standard.0.narrowest_gap => Ok(fitted),
                (standard, fitted) => standard.or(fitted),
            },
        }
    }
}

impl Designer for TransformationMethod {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            !problem.spec.is_antisymmetric(),
            Unsupported,
            "a transformation has zero phase, so it cannot make an antisymmetric kernel; use the minimax method"
        );
        let (translation, name) = self.translation(problem)?;
        let radius = [translation.kernel.ncols() / 2, translation.kernel.nrows() / 2];
        let design = |size: [usize; 2]| {
            let order = (0..2).filter_map(|axis| ((size[axis] - 1) / 2).checked_div(radius[axis])).min().unwrap_or(0);
            let prototype = prototype::design(problem, &translation.bands, translation.dc(), order)?;
            let record = Transformation { kernel: Kernel::centred(&translation.kernel), prototype };
            let taps = record.expanded();
            let size = taps.size();
            Ok(Proposal::new(System::Fir { taps, transformation: Some(record) }, size))
        };
        let mut proposal = match sizes.numerator.fixed() {
            Some(size) => design(size)?,
            // The transformation fixes the aspect ratio, so the lowest order also has the fewest taps.
            None => SizeSearch { size_limit: SizeLimit::AnySize, misses: 1 }.run(problem, Size::Auto, design)?,
        };
        if sizes.numerator.fixed().is_some_and(|size| size != proposal.size) {
            proposal =
                proposal.with_note("the size is the largest that this transformation gives within the one asked for");
        }
        Ok(proposal.with_note(format!("uses {name}")))
    }
}
