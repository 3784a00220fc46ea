//! A matrix that is too large for a direct pass. Its tables would fill the cache, so it keeps
//! plain entries.

use core::ops::Range;

use super::stripe::Stripe;
use crate::field::{Element, Field, Log};
use crate::format::Shape;
use crate::matrix::{self, groups};
use crate::memory::{Arena, ListRoom, Row, RowMut};
use crate::shards::cauchy::{self, Weighed};
use crate::simd::{Ending, Entries, MAX_SOURCES, MAX_TARGETS, Packing, Pass, Width};

pub struct LargeMatrix<'a, S> {
    /// The points of the sources and of the targets. The counts below say how many are in use.
    sources: &'a mut [S],
    targets: &'a mut [S],
    source_count: usize,
    target_count: usize,
    /// A row for each target.
    entries: &'a mut [S],
    /// The logarithm of w · V(E, x) at each source, and then at each target.
    logs: &'a mut [S],
}

/// One side of a product: how its rows are stored, and the row for each number.
pub struct Side<F>(pub Packing, pub F);

impl<'a, S: Width> LargeMatrix<'a, S> {
    /// Room for any matrix of a code of bytes, and for a few rows of a longer one's.
    #[inline]
    pub fn capacity(shape: &Shape) -> usize {
        let least = if size_of::<S>() == 1 { 1 << 14 } else { 1 << 12 };
        let limit = (8 * shape.n()).clamp(least, 1 << 18);
        shape.k().max(shape.checks).saturating_mul(shape.checks).min(limit).max(shape.checks)
    }

    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape, entries: usize) -> Self {
        let sources = shape.k().max(shape.checks);
        Self {
            sources: arena.take(sources),
            targets: arena.take(shape.checks),
            entries: arena.take(entries),
            logs: arena.take(sources + shape.checks),
            ..Self::empty()
        }
    }

    /// A matrix with no room at all.
    #[inline]
    pub fn empty() -> Self {
        Self {
            sources: &mut [],
            targets: &mut [],
            source_count: 0,
            target_count: 0,
            entries: &mut [],
            logs: &mut [],
        }
    }

    /// The most entries.
    pub fn room(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn sources(&self) -> &[S] {
        &self.sources[..self.source_count]
    }

    #[inline]
    pub fn targets(&self) -> &[S] {
        &self.targets[..self.target_count]
    }

    pub fn entries(&self) -> &[S] {
        &self.entries[..self.source_count * self.target_count]
    }

    pub fn set_points(
        &mut self,
        sources: impl Iterator<Item = Element>,
        targets: impl Iterator<Item = Element>,
    ) {
        fn set<S: Width>(list: &mut [S], points: impl Iterator<Item = Element>) -> usize {
            points.enumerate().map(|(index, point)| list[index] = S::new(point)).count()
        }
        self.source_count = set(self.sources, sources);
        self.target_count = set(self.targets, targets);
    }

    /// `log_at` gives the logarithm of w · V(E, x): see [`cauchy`].
    pub fn fill(&mut self, field: &Field<S>, log_at: impl Fn(Element) -> Log) {
        let sources = &self.sources[..self.source_count];
        let targets = &self.targets[..self.target_count];
        for (log, point) in self.logs.iter_mut().zip(sources.iter().chain(targets)) {
            *log = S::new(log_at(point.get()));
        }
        let (source_logs, target_logs) = self.logs.split_at(sources.len());
        let sources = Weighed { points: sources, logs: source_logs };
        cauchy::fill(field, sources, Weighed { points: targets, logs: target_logs }, self.entries);
    }

    /// Sets a range of the targets, or adds to them. A source's row is asked for by its point and a
    /// number below [`MAX_SOURCES`], and a target's by its index.
    #[inline]
    pub fn multiply<'r>(
        &self,
        stripe: &Stripe<S>,
        len: usize,
        Side(source_packing, source): Side<impl Fn(Element, usize) -> Row<'r>>,
        Side(target_packing, target): Side<impl Fn(usize) -> RowMut<'r>>,
        range: Range<usize>,
        accumulate: bool,
    ) {
        let mut source_room = ListRoom::<MAX_SOURCES>::new();
        let mut target_room = ListRoom::<MAX_TARGETS>::new();
        let entries = Entries::by_rows(self.entries, self.source_count);
        for columns in groups(self.source_count, MAX_SOURCES) {
            let points = self.sources[columns.clone()].iter().enumerate();
            let inputs = source_room.list(len, points.map(|(slot, x)| Some(source(x.get(), slot))));
            let adds = accumulate || columns.start != 0;
            for group in groups(range.len(), stripe.limits.targets) {
                let indices = range.start + group.start..range.start + group.end;
                let entries = entries.from(columns.start, indices.start);
                let rows = target_room.list(len, indices.map(|index| Some(target(index))));
                let ending = if adds { Ending::Add(rows) } else { Ending::Store(rows) };
                let pass = Pass { inputs, ending, source_packing, target_packing };
                matrix::multiply(stripe.kernels, &entries, &pass).expect("every source has a row");
            }
        }
    }
}
