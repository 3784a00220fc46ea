//! Erased symbols as a matrix times the others.
//!
//! For a set E of as many points as there are checks, and each e in it,
//!
//! ```text
//! w_e c_e = Σ w_i c_i · V(E, x_i) / ((x_i + x_e) · V(E, x_e))
//! ```
//!
//! over the i outside E. Nothing is inverted, so no pattern of losses is singular.

use core::ops::Range;

use super::stripe::MAX_SOURCES;
use crate::field::{Element, Field, Log, Symbol, Vanishing};
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Entries, RowKernels};

/// The most targets in one call of the kernel.
const MAX_TARGETS: usize = 16;

/// A list of points, in memory of a fixed size.
pub struct PointList<'a, S> {
    points: &'a mut [S],
    len: usize,
}

impl<S: Symbol> PointList<'_, S> {
    pub fn set(&mut self, points: impl Iterator<Item = Element>) {
        self.len = 0;
        points.for_each(|point| {
            self.points[self.len] = S::new(point);
            self.len += 1;
        });
    }

    #[inline]
    pub fn get(&self, index: usize) -> Element {
        self.points[index].get()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Element> {
        self.points[..self.len].iter().map(|point| point.get())
    }
}

pub struct Matrix<'a, S> {
    pub sources: PointList<'a, S>,
    pub targets: PointList<'a, S>,
    /// Each source's entry for each target.
    pub entries: &'a mut [S],
    target_logs: &'a mut [S],
}

impl<'a, S: Symbol> Matrix<'a, S> {
    /// Room for any matrix of a code of bytes, and for a few rows of a longer one's.
    pub fn capacity(shape: &Shape) -> usize {
        let limit = (8 * shape.n()).clamp(1 << 14, 1 << 18);
        shape.k().max(shape.checks).saturating_mul(shape.checks).min(limit).max(2 * shape.block)
    }

    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            sources: PointList { points: arena.take(shape.k().max(shape.checks)), len: 0 },
            targets: PointList { points: arena.take(shape.checks), len: 0 },
            entries: arena.take(Self::capacity(shape)),
            target_logs: arena.take(shape.checks),
        }
    }

    /// Fills in the entries. `weight_log` gives the weight that a point's row still lacks.
    pub fn fill(
        &mut self,
        field: &Field<S>,
        erased: &Vanishing<S>,
        weight_log: impl Fn(Element) -> Log,
    ) {
        let log_at = |x| field.log_mul(weight_log(x), erased.log_at(x));
        for (log, x) in self.target_logs.iter_mut().zip(self.targets.iter()) {
            *log = S::new(log_at(x));
        }
        for (entries, x) in self.entries.chunks_mut(self.targets.len()).zip(self.sources.iter()) {
            let top = log_at(x);
            for ((entry, target), log) in
                entries.iter_mut().zip(self.targets.iter()).zip(&*self.target_logs)
            {
                *entry = S::new(field.cauchy(top, log.get(), x ^ target));
            }
        }
    }

    /// Sets a range of the targets, or adds to them. `source` takes a point and a number below
    /// [`MAX_SOURCES`] for a row that it may fill; `target` takes an index among the targets.
    #[inline]
    pub fn multiply<'r>(
        &self,
        kernels: &dyn RowKernels<S>,
        source: impl Fn(Element, usize) -> Row<'r>,
        range: Range<usize>,
        target: impl Fn(usize) -> RowMut<'r>,
        add: bool,
    ) {
        let (mut sources, mut targets) = ([Row::EMPTY; MAX_SOURCES], [RowMut::EMPTY; MAX_TARGETS]);
        let pitch = self.targets.len();
        for first in (0..self.sources.len()).step_by(MAX_SOURCES) {
            let sources = &mut sources[..MAX_SOURCES.min(self.sources.len() - first)];
            for (slot, row) in sources.iter_mut().enumerate() {
                *row = source(self.sources.get(first + slot), slot);
            }
            for start in range.clone().step_by(MAX_TARGETS) {
                let targets = &mut targets[..MAX_TARGETS.min(range.end - start)];
                targets.iter_mut().zip(start..).for_each(|(row, index)| *row = target(index));
                kernels.combine(
                    Entries { all: &self.entries[first * pitch..], pitch, first: start },
                    sources,
                    targets,
                    add || first != 0,
                );
            }
        }
    }
}
