//! A 1-D filter, made 2-D by putting a small kernel's response T in the place of cos ω (McClellan, 1973;
//! Mersereau, Mecklenbräuker and Quatieri, 1976). The response is constant along each contour of T.

mod contours;
mod prototype;

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{Reach, SizeSearch};
use crate::engine::design::{Brief, Proposal, Size};
use crate::engine::filter::{Kernel, System, Transformation};
use crate::engine::{Result, ensure};
use contours::Translation;
pub use contours::mcclellan;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Contours {
    /// McClellan's, unless a fitted kernel keeps the bands three times as far apart.
    #[default]
    Auto,
    /// Nearly circular contours.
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
    fn translation(&self, brief: &Brief) -> Result<(Translation, &'static str)> {
        let of = |kernel: Array2<f64>| Translation::new(kernel, brief.spec);
        let standard = || of(mcclellan()).map(|translation| (translation, "McClellan's transformation"));
        let fitted =
            || of(contours::fit(brief)).map(|translation| (translation, "a transformation fitted to the band edges"));
        match &self.kernel {
            Contours::Mcclellan => standard(),
            Contours::Fitted => fitted(),
            Contours::Given(rows) => Ok((of(given(rows)?)?, "the given transformation")),
            Contours::Auto => match (standard(), fitted()) {
                (Ok(standard), Ok(fitted)) if fitted.0.narrowest_gap > 3.0 * standard.0.narrowest_gap => Ok(fitted),
                (standard, fitted) => standard.or(fitted),
            },
        }
    }
}

impl Designer for TransformationMethod {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            !brief.spec.is_antisymmetric(),
            Unsupported,
            "a transformation has zero phase, so it cannot make an antisymmetric kernel; use the minimax method"
        );
        let (translation, name) = self.translation(brief)?;
        let reach = [translation.kernel.ncols() / 2, translation.kernel.nrows() / 2];
        let design = |size: [usize; 2]| {
            let order = (0..2).filter_map(|axis| ((size[axis] - 1) / 2).checked_div(reach[axis])).min().unwrap_or(0);
            let prototype = prototype::design(brief, &translation.bands, translation.dc(), order)?;
            let record = Transformation { kernel: Kernel::centred(&translation.kernel), prototype };
            let taps = record.expanded();
            let size = taps.size();
            Ok(Proposal::new(System::Fir { taps, transformation: Some(record) }, size))
        };
        let mut proposal = match sizes.numerator.fixed() {
            Some(size) => design(size)?,
            // The kernel sets the proportions, so the lowest order has the fewest taps.
            None => SizeSearch { reach: Reach::AnySize, misses: 1 }.run(brief, Size::Auto, design)?,
        };
        if sizes.numerator.fixed().is_some_and(|size| size != proposal.size) {
            proposal =
                proposal.noting("the size is the largest that this transformation gives within the one asked for");
        }
        Ok(proposal.noting(format!("uses {name}")))
    }
}
