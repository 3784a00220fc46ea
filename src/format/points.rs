//! The point and the weight of each position. They fix the parity bytes, and so can never change.

use core::hint::select_unpredictable;

use super::Shape;
use crate::Format;
use crate::bitset::{self, BitSet};
use crate::field::{Element, Field, Log, Unsigned};
use crate::memory::Arena;
use crate::on_vectors::OnVectors;

/// Positions count data first, then parity. The tables are empty for native points.
pub struct Points<'m, S> {
    k: usize,
    checks: usize,
    points: &'m [S],
    weight_logs: &'m [S],
    /// The position of each point that has one.
    positions: &'m [S],
    /// [`Field::checks_log`] at each point of a short code, where it would be a twentieth of a decode.
    checks_logs: OnVectors<&'m [S]>,
    /// The points that have a position.
    pub stored: &'m [u64],
}

pub struct PointsMemory<'m, S> {
    points: &'m mut [S],
    weight_logs: &'m mut [S],
    positions: &'m mut [S],
    checks_logs: OnVectors<&'m mut [S]>,
    stored: &'m mut [u64],
}

impl<'m, S: Unsigned> PointsMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        let (n, span) = if shape.has_native_points() { (0, 0) } else { (shape.n(), shape.span) };
        Self {
            stored: arena.take(bitset::words(shape.span)),
            points: arena.take(n),
            weight_logs: arena.take(n),
            positions: arena.take(span),
            checks_logs: OnVectors::new(|| {
                arena.take(if shape.span <= 1024 { shape.span } else { 0 })
            }),
        }
    }
}

impl<'m, S: Unsigned> Points<'m, S> {
    pub fn new(shape: &Shape, field: &Field<S>, memory: PointsMemory<'m, S>) -> Self {
        let PointsMemory { points, weight_logs, positions, checks_logs, stored } = memory;
        for position in 0..points.len() {
            points[position] = S::new(point(shape, field, position));
            positions[points[position].get()] = S::new(position);
        }
        for (position, log) in weight_logs.iter_mut().enumerate() {
            *log = S::new(weight_log(shape, field, points, position));
        }
        let checks = shape.checks;
        let checks_logs = checks_logs.map(|logs| fill_checks_logs(field, checks, logs));
        let this =
            Self { k: shape.k(), checks, points, weight_logs, positions, checks_logs, stored: &[] };
        stored.fill(0);
        for position in 0..shape.n() {
            stored.insert(this.point(position));
        }
        Self { stored, ..this }
    }

    #[inline(always)]
    pub fn point(&self, position: usize) -> Element {
        match self.points.get(position) {
            Some(point) => point.get(),
            None if position < self.k => position + self.checks,
            None => position - self.k,
        }
    }

    /// The point of each position, or nothing if the points are native.
    #[inline]
    pub fn all(&self) -> &[S] {
        self.points
    }

    /// `point` must be stored.
    #[inline(always)]
    pub fn position(&self, point: Element) -> usize {
        match self.positions.get(point) {
            Some(position) => position.get(),
            None => select_unpredictable(
                point < self.checks,
                point + self.k,
                point.wrapping_sub(self.checks),
            ),
        }
    }

    /// [`Field::checks_log`] for this code.
    #[inline(always)]
    pub fn checks_log(&self, field: &Field<S>, x: Element) -> Log {
        if let Some(logs) = self.checks_logs.get()
            && let Some(log) = logs.get(x)
        {
            return log.get();
        }
        field.checks_log(self.checks, x)
    }

    /// The same as [`Points::weight_log`], by a point that is stored.
    #[inline(always)]
    pub fn weight_log_at(&self, point: Element) -> Log {
        self.positions.get(point).map_or(0, |position| self.weight_log(position.get()))
    }

    #[inline(always)]
    pub fn weight_log(&self, position: usize) -> Log {
        self.weight_logs.get(position).map_or(0, |log| log.get())
    }
}

fn fill_checks_logs<'m, S: Unsigned>(
    field: &Field<S>,
    checks: usize,
    logs: &'m mut [S],
) -> &'m [S] {
    // The check points are whole blocks of this size, so the logarithm is constant on each.
    let block = 1 << checks.trailing_zeros();
    let mut last = 0;
    for (x, log) in logs.iter_mut().enumerate() {
        if x & (block - 1) == 0 {
            last = field.checks_log(checks, x);
        }
        *log = S::new(last);
    }
    logs
}

/// The first root and the step between roots of a cyclic format.
fn roots(shape: &Shape) -> (usize, usize) {
    match shape.params.format {
        Format::Ccsds => (128 - shape.r() / 2, 11),
        _ => (shape.params.first_root as usize, shape.params.root_step as usize),
    }
}

fn point<S: Unsigned>(shape: &Shape, field: &Field<S>, position: usize) -> Element {
    let k = shape.k();
    let last = shape.n() - 1;
    match shape.params.format {
        Format::Cyclic | Format::Ccsds => {
            field.exp(field.reduce(roots(shape).1 * (last - position)))
        }
        Format::Zfec if position == 0 => 0,
        Format::Zfec => field.exp(position - 1),
        // Their last point is infinity. For an unused point c, x → 1 / (x + c) makes all finite.
        Format::Jerasure | Format::Raid6 if position == last => 0,
        Format::Jerasure => field.div(1, position ^ last),
        Format::Raid6 => {
            let natural = if position < k { field.exp(position) } else { 0 };
            field.div(1, natural ^ field.exp(field.order - 1))
        }
        Format::CauchyOriginal if position < k => position + shape.r(),
        Format::CauchyOriginal => position - k,
        _ => position,
    }
}

/// The Cauchy formats' weight is 1 / V(parity points, x), and Backblaze's and zfec's
/// 1 / V(all points, x).
fn weight_log<S: Unsigned>(shape: &Shape, field: &Field<S>, points: &[S], position: usize) -> Log {
    let x = points[position].get();
    let inverse = match shape.params.format {
        Format::Cyclic | Format::Ccsds => return field.reduce(field.log(x) * roots(shape).0),
        Format::Jerasure => return jerasure_weight_log(shape, field, points, position),
        Format::CauchyOriginal => field.prefix_log(shape.r(), x),
        // The point 0 has the logarithm 0, and so the weight 1.
        Format::Raid6 => field.log(x),
        _ if size_of::<S>() != 1 => unreachable!("the other formats have only bytes"),
        Format::IsalCauchy => range_log(field, shape.k(), shape.n(), x),
        Format::Backblaze => field.prefix_log(shape.n(), x),
        _ => field.vanishing_log(points, x),
    };
    field.log_div(0, inverse)
}

/// A Cauchy weight, scaled so that the first row and column of the matrix are all ones.
fn jerasure_weight_log<S: Unsigned>(
    shape: &Shape,
    field: &Field<S>,
    points: &[S],
    position: usize,
) -> Log {
    let k = shape.k();
    let last = shape.n() - 1;
    let [first, pivot, x] = [points[0].get(), points[k].get(), points[position].get()];
    let scale =
        field.log(if position < k { x ^ pivot } else { field.div(first ^ pivot, first ^ x) });
    if position == last {
        return scale;
    }
    // Points differ by (i + j) x_i x_j. So up to a constant, V(parity points, x) is a power of x
    // times V of the positions, which takes O(log n) steps instead of r.
    let exponent = if position < k { shape.r() } else { shape.r() - 2 };
    let power = field.reduce(field.log(x) * exponent);
    field.log_div(scale, field.log_mul(power, range_log(field, k, last, position)))
}

/// The logarithm of V(start..end, x).
fn range_log<S: Unsigned>(field: &Field<S>, start: usize, end: usize, x: Element) -> Log {
    field.log_div(field.prefix_log(end, x), field.prefix_log(start, x))
}
