//! Undoes a blur that is known, or a straight motion that is found in the image.

use ndarray::Array2;

use crate::engine::Result;
use crate::engine::analysis::spectrum::faults::{BlurFit, motion};
use crate::engine::design::{Design, Method};
use crate::engine::numeric::significant;
use crate::engine::spec::{Blur, Formula};

pub struct Deblurring {
    pub blur: Blur,
    pub fit: BlurFit,
    /// The level that was taken from under a point spread.
    pub offset: Option<f64>,
}

impl Deblurring {
    pub fn of(image: &Array2<f64>, known: Option<Blur>) -> Result<Self> {
        let mut blur = known.map_or_else(|| motion::find(image), Ok)?;
        let offset = blur.remove_offset(None)?;
        Ok(Self { fit: BlurFit::new(image, &blur), blur, offset })
    }

    pub fn note_on_offset(level: f64) -> String {
        format!("the point spread stands on an offset of {}, which was removed", significant(level, 3))
    }

    /// An inverse swings beside each zero of the blur, which only the taper follows exactly.
    pub fn design(&self) -> Design {
        let formula = Formula::Deblur { blur: self.blur.clone(), inverse: self.fit.inverse.clone() };
        let name = if matches!(self.blur, Blur::Motion { .. }) { "Motion deblurring" } else { "Deblurring" };
        let mut design = Design::of_profile(name, 0.5, Some(formula.into()));
        design.method = Method::TAPER.into();
        design
    }

    /// What to say if the image does not look blurred in this way.
    pub fn doubt(&self) -> Option<String> {
        self.fit.is_poor().then(|| match self.blur {
            Blur::Motion { length, angle } => format!(
                "a straight motion of {length} px at {angle}° is a poor fit to this image, and undoing it may do harm; \
                 the blur may have another shape, so give its point spread"
            ),
            _ => "this point spread is a poor fit to the image, and undoing it may do harm; check its size and which way \
                  up it is"
                .into(),
        })
    }
}
