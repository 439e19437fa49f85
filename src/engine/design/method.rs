//! The table of design methods, and the choice of method and sizes that a design stores.

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::{Map, Value};

use super::designer::{Designer, Sizes};
use super::fir::frequency_sampling::Samples;
use super::fir::{FrequencySampling, LeastSquares, Minimax, Separable, Sparse, TransformationMethod, Window};
use super::noncausal::NoncausalMinimax;
use super::recursive::magnitude::MagnitudeFit;
use super::recursive::rotated::Rotated;
use super::recursive::spatial::{Procedure, SpatialFit};
use super::taper::Taper;
use super::{DesignProblem, Proposal, Size};
use crate::engine::filter::Kernel;
use crate::engine::spec::Spec;
use crate::engine::{Result, failure};

/// The kind of filter that a method produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Fir,
    NoCoefficients,
    Recursive,
    Noncausal,
}

impl Family {
    pub fn title(self) -> &'static str {
        match self {
            Self::Fir => "FIR",
            Self::NoCoefficients => "No coefficients",
            Self::Recursive => "Recursive",
            Self::Noncausal => "Noncausal",
        }
    }

    pub fn has_denominator(self) -> bool {
        matches!(self, Self::Recursive | Self::Noncausal)
    }
}

macro_rules! methods {
    ($($variant:ident($options:ty $(, $procedure:ident)?), $name:literal, $family:ident, $when:literal;)*) => {
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(tag = "name")]
        pub enum Method {
            $(#[doc = $when] #[serde(rename = $name)] $variant($options),)*
        }

        impl Method {
            /// Returns every method, with its default options.
            pub fn all() -> Vec<Self> {
                vec![$(Self::$variant(Default::default())),*]
            }

            pub fn name(&self) -> &'static str {
                match self { $(Self::$variant(_) => $name,)* }
            }

            pub fn family(&self) -> Family {
                match self { $(Self::$variant(_) => Family::$family,)* }
            }

            /// Returns one line of advice on when to choose this method.
            pub fn when(&self) -> &'static str {
                match self { $(Self::$variant(_) => $when,)* }
            }

            fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
                match self { $(Self::$variant(options) => options.propose($(Procedure::$procedure,)? problem, sizes),)* }
            }
        }
    };
}

methods! {
    Minimax(Minimax), "minimax", Fir,
        "The smallest FIR kernel that meets the bands, with a proven bound. Start here.";
    LeastSquares(LeastSquares), "least-squares", Fir,
        "When the total error matters more than the worst, as with noise.";
    Window(Window), "window", Fir,
        "The textbook method: instant at any size, but needs a larger kernel.";
    FrequencySampling(FrequencySampling), "frequency-sampling", Fir,
        "When the gain must be exact at chosen frequencies.";
    Transformation(TransformationMethod), "transformation", Fir,
        "For large, sharp, near-circular filters that run cheaply in hardware.";
    Sparse(Sparse), "sparse", Fir,
        "The fewest distinct taps that are not zero, to save multipliers in hardware.";
    Separable(Separable), "separable", Fir,
        "A sum of a few separable kernels, which runs as passes along rows and columns.";
    Taper(Taper), "taper", NoCoefficients,
        "Meets any bands at once, however narrow, for filtering data. It is applied by transform.";
    Pade(SpatialFit, Pade), "pade", Recursive,
        "Matches the first samples of an impulse response exactly, and ignores the rest.";
    Prony(SpatialFit, Prony), "prony", Recursive,
        "A quick linear fit to a whole impulse response.";
    ModifiedProny(SpatialFit, ModifiedProny), "modified-prony", Recursive,
        "Prony's denominator, with the best numerator for it.";
    Prefiltering(SpatialFit, Prefiltering), "prefiltering", Recursive,
        "Repeats Prony's fit with prefiltering, to approach the smallest true error.";
    Descent(SpatialFit, Descent), "descent", Recursive,
        "The closest fit to an impulse response, and the slowest.";
    Magnitude(MagnitudeFit), "magnitude", Recursive,
        "Few multiplies for any bands, stable and with zero phase.";
    Rotated(Rotated), "rotated", Recursive,
        "Smooth circular or elliptical filters from tiny sections, at any cutoff.";
    NoncausalMinimax(NoncausalMinimax), "noncausal-minimax", Noncausal,
        "The fewest coefficients, when the whole image is available at once.";
}

impl Method {
    pub const TAPER: Self = Self::Taper(Taper {});

    pub fn is_taper(&self) -> bool {
        matches!(self, Self::Taper(_))
    }

    /// Sets the impulse response that a spatial-domain method fits. Fails for other methods.
    pub fn set_target(&mut self, target: Kernel) -> Result<()> {
        let (Self::Pade(fit)
        | Self::Prony(fit)
        | Self::ModifiedProny(fit)
        | Self::Prefiltering(fit)
        | Self::Descent(fit)) = self
        else {
            return Err(failure!(
                Unsupported,
                "{} does not fit an impulse response; use pade, prony, modified-prony, prefiltering or descent",
                self.name()
            ));
        };
        fit.target = Some(target);
        Ok(())
    }

    /// Whether the method aims at the bands. Its options can set another goal instead: an impulse response, or cutoffs.
    pub fn follows_the_bands(&self) -> bool {
        match self {
            Self::Pade(fit)
            | Self::Prony(fit)
            | Self::ModifiedProny(fit)
            | Self::Prefiltering(fit)
            | Self::Descent(fit) => fit.target.is_none(),
            Self::Rotated(rotated) => rotated.cutoffs.is_empty(),
            _ => true,
        }
    }

    /// Whether the method designs for a delay, for targets with any phase, and for the constraints on the taps. Other
    /// methods are only measured against those, except that the taper has the delay and the phase.
    pub fn keeps_constraints(&self) -> bool {
        matches!(self, Self::Minimax(_) | Self::LeastSquares(_) | Self::Sparse(_))
    }

    /// Returns the part of the specification that this method designs for.
    pub(super) fn supported_spec<'a>(&self, spec: &'a Spec) -> Cow<'a, Spec> {
        if self.keeps_constraints() { Cow::Borrowed(spec) } else { Cow::Owned(spec.unconstrained(self.is_taper())) }
    }

    /// Fails if the method cannot design these bands at any size.
    pub fn check_bands(&self, spec: &Spec) -> Result<()> {
        match self {
            Self::Taper(_) => Ok(()),
            _ if self.keeps_constraints() => spec.check_for_coefficients(),
            _ => spec.check_for_linear_phase(),
        }
    }

    /// Whether the design's `transition` affects this method.
    pub fn shapes_the_transition(&self) -> bool {
        match self {
            Self::Minimax(_) | Self::Sparse(_) | Self::Separable(_) => true,
            Self::Transformation(_) | Self::Magnitude(_) | Self::NoncausalMinimax(_) => true,
            Self::FrequencySampling(options) => options.samples == Samples::Optimised,
            _ => false,
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let all = Self::all();
        let names: Vec<_> = all.iter().map(Self::name).collect();
        let found = all.into_iter().find(|method| method.name() == name);
        found.ok_or_else(|| failure!(Invalid, "there is no method `{name}`; choose one of {}", names.join(", ")))
    }
}

/// A design method, with its sizes and options.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct MethodChoice {
    #[serde(flatten)]
    pub options: Method,
    #[serde(default)]
    pub size: Size,
    #[serde(default, skip_serializing_if = "Size::is_auto")]
    pub denominator_size: Size,
    /// Makes the gain at DC exactly equal to the gain of the band that contains DC, and likewise the slope of a
    /// derivative. By default it is on wherever a band contains DC, unless that alone would miss the bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_dc: Option<bool>,
}

impl MethodChoice {
    pub(super) fn propose(&self, problem: &DesignProblem) -> Result<Proposal> {
        if let Some(size) = self.size.fixed() {
            problem.check_size(size)?;
        }
        let sizes = Sizes { numerator: self.size, denominator: self.denominator_size };
        self.options.propose(problem, sizes)
    }

    /// Changes the method. The previous method's options and sizes do not apply to the new one, so they are dropped.
    pub fn switch_to(&mut self, method: Method) {
        if method.name() != self.options.name() {
            *self = method.into();
        }
    }
}

impl From<Method> for MethodChoice {
    fn from(options: Method) -> Self {
        Self { options, size: Size::Auto, denominator_size: Size::Auto, exact_dc: None }
    }
}

impl Default for MethodChoice {
    fn default() -> Self {
        Method::Minimax(Minimax::default()).into()
    }
}

// This is implemented by hand so that `name` may be omitted.
impl<'de> Deserialize<'de> for MethodChoice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut fields = Map::deserialize(deserializer)?;
        fields.entry("name").or_insert("minimax".into());
        let mut take_size = |key: &str| {
            let size = fields.remove(key).map_or(Ok(Size::Auto), Size::try_from);
            size.map_err(|error| de::Error::custom(error.within(key)))
        };
        let size = take_size("size")?;
        let denominator_size = take_size("denominator_size")?;
        let exact_dc = Option::deserialize(fields.remove("exact_dc").unwrap_or_default())
            .map_err(|error| de::Error::custom(format!("exact_dc: {error}")))?;
        let options = Method::deserialize(Value::Object(fields)).map_err(de::Error::custom)?;
        Ok(Self { options, size, denominator_size, exact_dc })
    }
}
