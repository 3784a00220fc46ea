//! The arrays of a stack of bases.

use crate::field::{Element, Unsigned};
use crate::memory::Arena;
use crate::simd::multiplier_size;

pub struct BasesMemory<'a, S> {
    /// The point of each slot before the slopes.
    pub(super) points: &'a mut [S],
    pub(super) multipliers: &'a mut [S],
    pub(super) rows: &'a mut [S],
    pub(super) checks: usize,
    /// The slot of the first of the caller's points, and how many they are.
    pub(super) first_value: usize,
    pub(super) count: usize,
    pub(super) flips: usize,
}

impl<'a, S: Unsigned> BasesMemory<'a, S> {
    /// For at most `count` points beside the checks, of which `flips` may be flipped.
    #[inline(always)]
    pub fn take(
        arena: &mut Arena<'a>,
        checks: usize,
        count: usize,
        flips: usize,
        lanes: usize,
    ) -> Self {
        // `next_multiple_of` would divide.
        let whole_vectors = |slots: usize| (slots + lanes - 1) & !(lanes - 1);
        let first_value = whole_vectors(checks);
        let slots = first_value + whole_vectors(count);
        // Erasures need level 1 too.
        let levels = 1 + flips.max(1);
        Self {
            points: arena.take_vectors(slots, lanes),
            multipliers: arena.take_vectors(slots * multiplier_size::<S>(lanes), lanes),
            rows: arena.take_vectors(levels * 2 * (slots + whole_vectors(flips)), lanes),
            checks,
            first_value,
            count,
            flips,
        }
    }

    /// Lays out the check points, and then these.
    pub fn set_points(&mut self, points: impl ExactSizeIterator<Item = Element>) {
        self.count = points.len();
        self.flips = self.flips.min(self.count);
        self.points.fill(S::new(0));
        for (point, slot) in self.points[..self.checks].iter_mut().enumerate() {
            *slot = S::new(point);
        }
        for (slot, point) in self.points[self.first_value..].iter_mut().zip(points) {
            *slot = S::new(point);
        }
    }
}
