//! The taper method, which produces no coefficients. Its response is exact in each band, with a raised cosine between
//! the bands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::designer::{Designer, Sizes};
use super::{DesignProblem, Proposal};
use crate::engine::filter::{Response, System};
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Taper {}

impl Designer for Taper {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            sizes.numerator.fixed().or(sizes.denominator.fixed()).is_none(),
            Invalid,
            "taper makes no coefficients, so it has no size; drop the size, or use another method"
        );
        Ok(Proposal::new(System::Response(Response::of(problem.spec)), [0, 0]))
    }
}
