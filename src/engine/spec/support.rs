//! A kernel's support: the taps that may be non-zero.

use std::borrow::Cow;
use std::str::FromStr;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::engine::numeric::basis::{Basis, offset_from_centre};
use crate::engine::numeric::{Form, Symmetry, point};
use crate::engine::{Error, Result, ensure, failure, limits};

const HOW_TO_WRITE: &str = "write rectangle, ellipse, diamond, or rows of 0 and 1 such as [[0,1,0],[1,1,1],[0,1,0]]";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub enum Support {
    #[default]
    Rectangle,
    /// An ellipse whose radii are half of the kernel's width and height.
    Ellipse,
    /// A diamond that reaches the middle of each side of the kernel.
    Diamond,
    /// An array that is true where a tap is allowed. It also sets the kernel's size.
    Mask(Array2<bool>),
}

impl Support {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Rectangle => "rectangle",
            Self::Ellipse => "ellipse",
            Self::Diamond => "diamond",
            Self::Mask(_) => "mask",
        }
    }

    /// Returns the `[width, height]` of a mask, or `None` for the other kinds, which fit any size.
    pub fn size(&self) -> Option<[usize; 2]> {
        let Self::Mask(mask) = self else { return None };
        Some([mask.ncols(), mask.nrows()])
    }

    /// Returns whether the support allows the tap at `[row, column]` of a kernel of this `[width, height]`. A mask of
    /// another size is centred on the kernel.
    pub fn allows(&self, size: [usize; 2], tap: [usize; 2]) -> bool {
        /// The allowance for round-off keeps a tap on the outline inside the support.
        const OUTLINE: f64 = 1.0 + 1e-12;
        let place = offset_from_centre(size, tap).divided(point(size[0] as f64, size[1] as f64) * 0.5);
        match self {
            Self::Rectangle => true,
            Self::Ellipse => place.length() <= OUTLINE,
            Self::Diamond => place.x.abs() + place.y.abs() <= OUTLINE,
            Self::Mask(mask) => {
                let row = (tap[0] + mask.nrows() / 2).wrapping_sub(size[1] / 2);
                let column = (tap[1] + mask.ncols() / 2).wrapping_sub(size[0] / 2);
                mask.get([row, column]) == Some(&true)
            }
        }
    }

    /// Returns the support as a mask of this `[width, height]`.
    pub fn mask(&self, size: [usize; 2]) -> Array2<bool> {
        Array2::from_shape_fn((size[1], size[0]), |tap| self.allows(size, tap.into()))
    }

    /// Returns whether a kernel of this form can also have the `mirror` symmetry, without losing any of its allowed
    /// taps.
    pub(super) fn is_mirrored(&self, mirror: Symmetry, form: Form) -> bool {
        let Some(size) = self.size() else { return true };
        // Ignore the form's sign. It does not matter here, and a negative one would remove the taps on the mirror line.
        let form = match form {
            Form::General { uses_other_mirror, .. } => Form::General { mirror_sign: 1.0, uses_other_mirror },
            _ => Form::Symmetric,
        };
        let usable_taps = |symmetry: Symmetry| -> f64 {
            let basis = Basis::new(size, symmetry, form).restricted_to(|tap| self.allows(size, tap));
            (0..basis.unknowns()).map(|j| basis.distinct_taps(j)).sum()
        };
        usable_taps(mirror) == usable_taps(Symmetry::default())
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self::Mask(mask) = self else { return Ok(()) };
        let most = limits::DESIGN_SIDE;
        let (height, width) = mask.dim();
        ensure!(width.max(height) <= most, TooLarge, "support is {width}×{height}; the limit is {most}×{most}");
        ensure!(mask.iter().any(|is_allowed| *is_allowed), Invalid, "support allows no tap; set at least one to 1");
        Ok(())
    }
}

/// Parses a shape's name, or a mask's rows as JSON.
impl FromStr for Support {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        serde_json::from_str(text).unwrap_or_else(|_| json!(text.trim())).try_into()
    }
}

fn mask_of(rows: &[Value]) -> Result<Array2<bool>> {
    let width = rows.first().and_then(Value::as_array).map_or(0, Vec::len);
    let mut mask = Array2::from_elem((rows.len(), width), false);
    for (index, row) in rows.iter().enumerate() {
        let cells = row.as_array().filter(|cells| cells.len() == width);
        let cells =
            cells.ok_or_else(|| failure!(Invalid, "row {index} is not a list as long as the first; {HOW_TO_WRITE}"))?;
        for (column, cell) in cells.iter().enumerate() {
            let number = cell.as_f64().or(cell.as_bool().map(f64::from));
            ensure!(
                number == Some(0.0) || number == Some(1.0),
                Invalid,
                "row {index} contains {cell}; use only 0 and 1"
            );
            mask[[index, column]] = number == Some(1.0);
        }
    }
    Ok(mask)
}

impl TryFrom<Value> for Support {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        if let Value::Array(rows) = &value {
            return mask_of(rows).map(Self::Mask);
        }
        let named = [Self::Rectangle, Self::Ellipse, Self::Diamond].into_iter().find(|shape| value == shape.name());
        named.ok_or_else(|| failure!(Invalid, "{value} is not a support; {HOW_TO_WRITE}"))
    }
}

impl From<Support> for Value {
    fn from(support: Support) -> Self {
        let Support::Mask(mask) = support else { return json!(support.name()) };
        mask.outer_iter().map(|row| row.iter().map(|is_allowed| u8::from(*is_allowed)).collect::<Value>()).collect()
    }
}

impl schemars::JsonSchema for Support {
    fn schema_name() -> Cow<'static, str> {
        "Support".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "description": "A shape that fills the kernel, or rows in which 1 allows a tap.",
            "anyOf": [
                {"enum": ["rectangle", "ellipse", "diamond"]},
                {"type": "array", "items": {"type": "array", "items": {"enum": [0, 1]}}, "minItems": 1}
            ]
        })
    }
}
