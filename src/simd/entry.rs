//! Kernels that a plan keeps by their addresses, so that a call jumps straight into one. Choosing
//! among the backends, the formulas and the numbers of targets would take as long as a packet does.

use super::{Arithmetic, Lanes, Pass, Recipe};
use crate::Error;

/// A kernel that was compiled for one backend, and must be given that backend's arithmetic. Its last
/// argument is where it starts in the rows.
pub type Entry<S> = fn(&Arithmetic<S>, &Recipe, &Pass, usize) -> Result<(), Error>;

/// What [`Lanes::entry`] makes an [`Entry`] of.
pub trait Routine {
    fn run<L: Lanes>(
        lanes: L,
        arithmetic: &Arithmetic<L::Symbol>,
        recipe: &Recipe,
        pass: &Pass,
        start: usize,
    ) -> Result<(), Error>;
}

/// The kernel for one formula and number of targets.
#[derive(Clone, Copy)]
pub struct Kernel<S> {
    /// For rows of one part, of one wide step, and of any greater length.
    pub(super) entries: [Entry<S>; 3],
    /// The longest rows that the first two take.
    pub(super) longest: [usize; 2],
}

impl<S> Kernel<S> {
    /// Fails with [`Error::NoBuffer`] if a source has no row, and with [`Error::Corrupt`] if a
    /// difference ends a comparison. The rows are not empty.
    #[inline(always)]
    pub fn run(
        &self,
        arithmetic: &Arithmetic<S>,
        recipe: &Recipe,
        pass: &Pass,
    ) -> Result<(), Error> {
        let [part, step] = self.longest.map(|longest| usize::from(pass.len() > longest));
        self.entries[part + step](arithmetic, recipe, pass, 0)
    }
}
