//! The matrix that gives erased symbols from the others, with no inversion.
//!
//! With as many points E erased as there are checks, the symbol at a *source* x adds to that at a
//! *target* y in E its product with
//!
//! ```text
//! w(x) · V(E, x) / ((x + y) · w(y) · V(E, y))
//! ```

use core::ops::Range;

use super::buffers::Losses;
use crate::bitset::BitSet;
use crate::field::{Field, Log, Unsigned};
use crate::simd::Width;
use crate::word::Codec;

/// The matrix for some losses. Sources and targets go by their indices in it.
pub struct Cauchy<'a, S> {
    /// The points of the k sources, of the targets, and of the rest. All but the sources are erased.
    points: &'a mut [S],
    /// The logarithm of w · V(E, x) at each point that has been weighed.
    logs: &'a mut [S],
    /// The indices of the targets. The sources come before them.
    pub targets: Range<usize>,
}

impl<'a, S: Width> Cauchy<'a, S> {
    /// Both arrays have k + `checks` entries. The first k shards that are there are the sources.
    #[inline]
    pub fn unweighed(codec: &Codec<S>, losses: &Losses, [points, logs]: [&'a mut [S]; 2]) -> Self {
        let k = codec.shape.k();
        let targets = k..k + losses.wanted_count;
        let (mut source, mut target, mut other) = (0, k, targets.end);
        for position in 0..points.len() {
            let index = if losses.wanted.has(position) {
                target += 1;
                target
            } else if source < k && !losses.missing.has(position) {
                source += 1;
                source
            } else {
                other += 1;
                other
            };
            // Parity that is never stored follows the rest, in its points as in its positions.
            points[index - 1] = S::new(codec.points.point(position));
        }
        Self { points, logs, targets }
    }

    #[inline]
    pub fn new(codec: &Codec<S>, losses: &Losses, memory: [&'a mut [S]; 2]) -> Self {
        let mut matrix = Self::unweighed(codec, losses, memory);
        matrix.weigh(codec, 0..matrix.targets.end);
        matrix
    }

    /// Makes the entries of these sources and targets known.
    pub fn weigh(&mut self, codec: &Codec<S>, indices: Range<usize>) {
        let field = &codec.arithmetic.field;
        let erased = &self.points[self.targets.start..];
        for index in indices {
            let x = self.points[index].get();
            let vanishing = field.vanishing_log(erased, x);
            self.logs[index] = S::new(field.log_mul(codec.points.weight_log_at(x), vanishing));
        }
    }

    #[inline(always)]
    pub fn position(&self, codec: &Codec<S>, index: usize) -> usize {
        codec.points.position(self.points[index].get())
    }

    #[inline(always)]
    pub fn weighed(&self, indices: Range<usize>) -> Weighed<'_, S> {
        Weighed { points: &self.points[indices.clone()], logs: &self.logs[indices] }
    }

    pub fn entry_log(&self, field: &Field<S>, source: usize, target: usize) -> Log {
        let distance = field.log(self.points[source].get() ^ self.points[target].get());
        field.log_div(self.logs[source].get(), field.log_mul(self.logs[target].get(), distance))
    }

    /// See [`fill`].
    pub fn fill(&self, field: &Field<S>, entries: &mut [S]) {
        fill(
            field,
            self.weighed(0..self.targets.start),
            self.weighed(self.targets.clone()),
            entries,
        );
    }
}

/// Some points, and the logarithm of w · V(E, x) at each.
#[derive(Clone, Copy)]
pub struct Weighed<'a, S> {
    pub points: &'a [S],
    pub logs: &'a [S],
}

/// Fills `entries` with a row for each target, and in it an entry for each source.
#[inline(always)]
pub fn fill<S: Unsigned>(
    field: &Field<S>,
    sources: Weighed<S>,
    targets: Weighed<S>,
    entries: &mut [S],
) {
    let count = sources.points.len();
    let tops = &sources.logs[..count];
    for (index, (target, bottom)) in targets.points.iter().zip(targets.logs).enumerate() {
        let row = &mut entries[index * count..][..count];
        for i in 0..count {
            let difference = sources.points[i].get() ^ target.get();
            row[i] = S::new(field.cauchy(tops[i].get(), bottom.get(), difference));
        }
    }
}
