//! Designs a filter that undoes a known blur, or a linear motion blur that is estimated from the image.

use ndarray::Array2;

use crate::engine::Result;
use crate::engine::analysis::spectrum::faults::{BlurFit, motion};
use crate::engine::design::{Design, Method};
use crate::engine::numeric::significant;
use crate::engine::spec::{Blur, Formula};

pub struct Deblurring {
    pub blur: Blur,
    pub fit: BlurFit,
    /// The constant offset that was subtracted from the point spread function.
    pub offset: Option<f64>,
}

impl Deblurring {
    /// Fits an inverse filter to the image. If no blur is `known`, a linear motion blur is estimated.
    pub fn of(image: &Array2<f64>, known: Option<Blur>) -> Result<Self> {
        let mut blur = known.map_or_else(|| motion::find(image), Ok)?;
        let offset = blur.remove_offset(None)?;
        Ok(Self { fit: BlurFit::new(image, &blur), blur, offset })
    }

    pub fn note_on_offset(level: f64) -> String {
        format!("the point spread function has an offset of {}, which was removed", significant(level, 3))
    }

    /// Returns the design for the inverse filter. It uses the taper, because an inverse changes rapidly next to each
    /// zero of the blur, and only the taper follows that exactly.
    pub fn design(&self) -> Design {
        let formula = Formula::Deblur { blur: self.blur.clone(), inverse: self.fit.inverse.clone() };
        let name = if matches!(self.blur, Blur::Motion { .. }) { "Motion deblurring" } else { "Deblurring" };
        let mut design = Design::of_profile(name, 0.5, Some(formula.into()));
        design.method = Method::TAPER.into();
        design
    }

    /// Returns a warning if the blur is a poor fit to the image.
    pub fn doubt(&self) -> Option<String> {
        self.fit.is_poor().then(|| match self.blur {
            Blur::Motion { length, angle } => format!(
                "a straight motion of {length} px at {angle}° is a poor fit to this image, and undoing it may do harm; \
                 the blur may have another shape, so give its point spread function"
            ),
            _ => "this point spread function is a poor fit to the image, and undoing it may do harm; check its size \
                  and which way up it is"
                .into(),
        })
    }
}
