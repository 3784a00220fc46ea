//! The FDMA carried on past the check points, for soft decoding.
//!
//! Once both rows meet the checks, each has d·W + N = Q·T, where T vanishes on the check points.
//! What a trial assumes about a point y is then one or two more equations, and each is one more step:
//!
//! ```text
//! y is erased:       W(y) = 0
//! y is wrong by e:   W(y) = 0  and  W′(y) + Q(y) / (w·e·Γ(y)) = 0
//! ```
//!
//! A row is an array of *slots*: its discrepancies at the check points, W at each of the caller's
//! points, and that last sum at each point that may be flipped. A step changes the sum just as it
//! would change W′, so it is called a *slope*.

mod memory;
mod stack;

pub use memory::BasesMemory;
pub use stack::Stack;

use crate::field::Log;

/// The most points that a trial may flip.
pub const MAX_FLIPS: usize = 16;

/// A stack of bases, on any backend. The one at level 0 meets the checks alone, and each other one
/// is made from the level below. A `place` counts along the caller's list of points.
pub trait Bases<S> {
    /// Makes level 0, from d at the check points. `d` is whole vectors.
    fn meet_checks(&mut self, d: &[S], erasures: usize);
    /// Readies level 0 for flips at a place, given w·e·Γ there.
    fn aim(&mut self, place: usize, scale: Log);
    /// Leaves at level 1 the basis with every place up to this one erased. It takes them in order.
    fn erase(&mut self, place: usize);
    /// Makes `level` by a flip. Only earlier places may be flipped on top of it.
    fn flip(&mut self, level: usize, place: usize);
    /// Whether the locator at `level` has this degree, and as many roots among the points.
    fn splits(&self, level: usize, degree: usize) -> bool;
    /// Gives `visit` each place at which that locator is zero.
    fn visit_roots(&self, level: usize, visit: &mut dyn FnMut(usize));
}
