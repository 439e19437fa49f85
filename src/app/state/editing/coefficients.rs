//! Edits of a filter's coefficients. Each changes only the part of the filter that it names.

use std::convert::Infallible;

use ndarray::Array2;

use crate::engine::filter::{Kernel, Section, System};
use crate::engine::{Result, ensure, failure};
use crate::files::matrix::{self, Parsed};

/// An edit of the coefficients. `kernel` is an index into [`System::kernels`].
pub enum CoefficientEdit {
    Entry {
        kernel: usize,
        index: [usize; 2],
        imaginary: bool,
        value: f64,
    },
    Origin {
        kernel: usize,
        origin: [isize; 2],
    },
    /// Paste a matrix into the section that contains the kernel.
    Paste {
        kernel: usize,
        text: String,
        as_denominator: bool,
    },
    /// Change the kind of filter, as [`other_kind`] does.
    ChangeKind,
    /// Replace the kernel A by the recursive filter 1 / A.
    AsDenominator,
}

fn pasted(text: &str) -> Result<Parsed> {
    matrix::kernel(text).map_err(|error| error.within("the pasted matrix"))
}

impl CoefficientEdit {
    /// Returns notes on what parsing a pasted matrix guessed or left out.
    pub fn notes(&self) -> Vec<String> {
        match self {
            Self::Paste { text, .. } => pasted(text).map(|parsed| parsed.notes).unwrap_or_default(),
            _ => Vec::new(),
        }
    }

    pub fn applied_to(&self, system: &System) -> Result<System> {
        let gone = || failure!(Invalid, "the filter has changed, and no longer has that coefficient");
        let kernel_at = |index: usize| system.kernels().get(index).copied().cloned().ok_or_else(gone);
        match *self {
            Self::Entry { kernel, index, imaginary, value } => {
                let mut changed = kernel_at(kernel)?;
                let entry = changed.values.get_mut(index).ok_or_else(gone)?;
                if imaginary {
                    entry.im = value
                } else {
                    entry.re = value
                }
                Ok(with_kernel(system, kernel, &changed))
            }
            Self::Origin { kernel, origin } => {
                Ok(with_kernel(system, kernel, &Kernel { origin, ..kernel_at(kernel)? }))
            }
            Self::Paste { kernel, ref text, as_denominator } => {
                let Parsed { real: values, imaginary, .. } = pasted(text)?;
                ensure!(
                    imaginary.is_none(),
                    Unsupported,
                    "the pasted matrix is complex; paste it as a filter of its own"
                );
                ensure!(
                    values.iter().all(|value| value.is_finite()),
                    Invalid,
                    "every cell of the pasted matrix needs a number"
                );
                let changed =
                    with_pasted(system, section_of(system, kernel).ok_or_else(gone)?, &values, as_denominator);
                changed.check()?;
                Ok(changed)
            }
            Self::ChangeKind => other_kind(system).ok_or_else(gone),
            Self::AsDenominator => one_over(system),
        }
    }
}

/// Returns the recursive filter 1 / A for the FIR kernel A, with the denominator's origin at its top left.
pub fn one_over(system: &System) -> Result<System> {
    let System::Fir { taps, .. } = system else {
        return Err(failure!(WrongKind, "only a bare matrix can be a denominator, such as [1 -0.5; -0.4 0]"));
    };
    let recursive = System::recursive(Kernel::constant(1.0), Kernel { origin: [0, 0], ..taps.clone() });
    recursive.check().map(|()| recursive)
}

/// The position of a section: its index among the filter's leaves, and the index of its first kernel.
#[derive(Clone, Copy)]
pub struct SectionPlace {
    leaf: usize,
    pub first_kernel: usize,
}

pub fn section_of(system: &System, kernel: usize) -> Option<SectionPlace> {
    let mut first_kernel = 0;
    for (leaf, section) in system.leaves().into_iter().enumerate() {
        if kernel < first_kernel + section.kernels().len() {
            return Some(SectionPlace { leaf, first_kernel });
        }
        first_kernel += section.kernels().len();
    }
    None
}

/// Replaces the kernel at `index`. If it has a conjugate partner, that changes too, so that a real filter stays real.
fn with_kernel(system: &System, index: usize, kernel: &Kernel) -> System {
    let conjugate = |kernel: &Kernel| kernel.map(|value| value.conj());
    let kernels = system.kernels();
    let old = kernels[index];
    let twin =
        (!old.is_real()).then(|| conjugate(old)).and_then(|twin| kernels.iter().position(|other| **other == twin));
    let mut places = 0..;
    system.map_kernels(|other| match places.next() {
        place if place == Some(index) => kernel.clone(),
        place if place == twin => conjugate(kernel),
        _ => other.clone(),
    })
}

/// Replaces a section's numerator or denominator by a pasted matrix. The matrix's origin is at the top left in a
/// recursive section, and otherwise in the middle.
fn with_pasted(system: &System, section: SectionPlace, values: &Array2<f64>, as_denominator: bool) -> System {
    let index = section.first_kernel + usize::from(as_denominator);
    match system.leaves()[section.leaf] {
        System::Fir { taps, .. } if as_denominator => {
            let recursive = System::recursive(taps.clone(), Kernel::real(values, [0, 0]));
            let mut places = 0..;
            let Ok(changed) = system.try_map_leaves::<Infallible>(&mut |leaf| {
                Ok(if places.next() == Some(section.leaf) { &recursive } else { leaf }.clone())
            });
            changed
        }
        System::Recursive(_) => with_kernel(system, index, &Kernel::real(values, [0, 0])),
        _ => with_kernel(system, index, &Kernel::centred(values)),
    }
}

/// Returns the same coefficients as the next kind of filter: FIR becomes recursive, recursive becomes noncausal, and
/// noncausal becomes recursive again.
pub fn other_kind(system: &System) -> Option<System> {
    match system.clone() {
        System::Fir { taps, .. } => Some(System::recursive(taps, Kernel::constant(1.0))),
        System::Recursive(Section { numerator, mut denominator }) => {
            let [width, height] = denominator.size();
            denominator.origin = [height as isize / 2, width as isize / 2];
            Some(System::Noncausal(Section { numerator, denominator }))
        }
        System::Noncausal(Section { numerator, denominator }) => {
            Some(System::recursive(numerator, Kernel { origin: [0, 0], ..denominator }))
        }
        System::Cascade(_) | System::Parallel(_) | System::Response(_) => None,
    }
}
