//! Rewrites a filter in the form in which it is run: a sum of chains (cascades) of sections with real inputs and
//! outputs.

use super::{Kernel, Section, System};
use crate::engine::numeric::Complex;

/// The most chains that may result from multiplying out the parallel parts within cascades.
const MOST_CHAINS: usize = 64;

/// One section of a chain, or one conjugate pair of sections.
#[derive(Clone, Debug)]
pub struct Link {
    /// The section, scaled so that its denominator is 1 at the origin. An FIR part has the denominator 1.
    pub section: Section,
    /// If set, the section is complex, and the link is its cascade with its own conjugate.
    pub pair: bool,
    /// The section's index among the filter's leaves.
    pub leaf: usize,
}

impl Link {
    /// Returns a single real section with the same response as the link.
    pub fn multiplied_out(&self) -> Section {
        let square = |kernel: &Kernel| match self.pair {
            true => kernel.convolved(&kernel.map(|value| value.conj())).map(|value| value.re.into()),
            false => kernel.clone(),
        };
        Section { numerator: square(&self.section.numerator), denominator: square(&self.section.denominator) }
    }

    pub fn system(&self) -> System {
        System::Recursive(self.multiplied_out())
    }
}

/// Expands a filter into chains whose outputs are added. Returns `None` if a part is noncausal, has no coefficients, or
/// is complex with no conjugate in its cascade, or if there would be too many chains.
pub fn chains(system: &System) -> Option<Vec<Vec<Link>>> {
    expand(system, &mut 0)?.into_iter().map(paired).collect()
}

fn expand(system: &System, leaf: &mut usize) -> Option<Vec<Vec<Link>>> {
    let (numerator, denominator) = match system {
        System::Noncausal(_) | System::Response(_) => return None,
        System::Fir { taps, .. } => (taps, &Kernel::constant(1.0)),
        System::Recursive(section) => (&section.numerator, &section.denominator),
        System::Parallel(parts) => {
            return Some(parts.iter().map(|part| expand(part, leaf)).collect::<Option<Vec<_>>>()?.concat());
        }
        System::Cascade(parts) => {
            return parts.iter().try_fold(vec![Vec::new()], |heads: Vec<Vec<Link>>, part| {
                let tails = expand(part, leaf).filter(|tails| heads.len() * tails.len() <= MOST_CHAINS)?;
                Some(heads.iter().flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat())).collect())
            });
        }
    };
    let lead = denominator.at(0, 0);
    let scaled = |kernel: &Kernel| kernel.map(|value| if lead == Complex::ONE { value } else { value / lead });
    let section = Section { numerator: scaled(numerator), denominator: scaled(denominator) };
    *leaf += 1;
    Some(vec![vec![Link { section, pair: false, leaf: *leaf - 1 }]])
}

/// Merges each complex section with its conjugate into one link. Returns `None` if one has no conjugate.
fn paired(mut chain: Vec<Link>) -> Option<Vec<Link>> {
    let conjugates =
        |a: &Kernel, b: &Kernel| a.plus(&b.map(|value| -value.conj())).absolute_sum() <= 1e-12 * a.absolute_sum();
    let mut index = 0;
    while let Some(Link { section, .. }) = chain.get(index) {
        if !(section.numerator.is_real() && section.denominator.is_real()) {
            let partner = chain[index + 1..].iter().position(|other| {
                conjugates(&section.numerator, &other.section.numerator)
                    && conjugates(&section.denominator, &other.section.denominator)
            })?;
            chain.remove(index + 1 + partner);
            chain[index].pair = true;
        }
        index += 1;
    }
    Some(chain)
}
