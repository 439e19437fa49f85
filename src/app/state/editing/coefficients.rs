//! Changes to a filter's coefficients. Each leaves all that it does not name as it was.

use std::convert::Infallible;

use ndarray::Array2;

use crate::engine::filter::{Kernel, Section, System};
use crate::engine::{Result, ensure, failure};
use crate::files::matrix::{self, Parsed};

/// `kernel` counts as [`System::kernels`] does.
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
    /// A matrix for the section that holds the kernel.
    Paste {
        kernel: usize,
        text: String,
        as_denominator: bool,
    },
    /// To [`other_kind`].
    ChangeKind,
    /// From a kernel to one over it.
    AsDenominator,
}

fn pasted(text: &str) -> Result<Parsed> {
    matrix::kernel(text).map_err(|error| error.within("the pasted matrix"))
}

impl CoefficientEdit {
    /// What reading a pasted matrix has guessed or left out.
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

/// The recursion whose denominator is this kernel, from its top left.
pub fn one_over(system: &System) -> Result<System> {
    let System::Fir { taps, .. } = system else {
        return Err(failure!(WrongKind, "only a bare matrix can be a denominator, such as [1 -0.5; -0.4 0]"));
    };
    let recursive = System::recursive(Kernel::constant(1.0), Kernel { origin: [0, 0], ..taps.clone() });
    recursive.check().map(|()| recursive)
}

/// A place among a filter's leaves, and that of its first kernel among the kernels.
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

/// A kernel's conjugate twin changes with it, so that a real filter stays real.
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

/// A matrix for a recursion starts at its top left. Any other has its origin in its middle.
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

/// The same coefficients, run in the next way: an FIR filter as a recursive one, that as noncausal, and that back.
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
