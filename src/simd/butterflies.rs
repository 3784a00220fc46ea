//! Up to three layers of an FFT on rows, in registers.

use core::hint::black_box;

use super::{Butterflies, Ends, Lanes, Limits, Packing, each, vectorized};
use crate::bitset::ones;
use crate::field::Unsigned;
use crate::memory::{Row, RowMut};

#[inline(always)]
pub fn run<L: Lanes>(lanes: L, pass: &Butterflies<'_, L::Symbol>) {
    match pass.radix {
        1 => run_on::<L, 1>(lanes, pass),
        2 => run_on::<L, 2>(lanes, pass),
        4 if const { Limits::of::<L>().radix >= 4 } => run_on::<L, 4>(lanes, pass),
        8 if const { Limits::of::<L>().radix >= 8 } => run_on::<L, 8>(lanes, pass),
        _ => unreachable!(),
    }
}

#[inline(always)]
fn run_on<L: Lanes, const N: usize>(lanes: L, pass: &Butterflies<'_, L::Symbol>) {
    match pass.ends {
        Ends::Forward { .. } => on_groups::<L, N, true>(lanes, pass),
        Ends::Inverse { .. } => on_groups::<L, N, false>(lanes, pass),
    }
}

#[inline(always)]
fn on_groups<L: Lanes, const N: usize, const FORWARD: bool>(
    lanes: L,
    pass: &Butterflies<'_, L::Symbol>,
) {
    vectorized!(lanes, {
        for first in ones(pass.groups.into()).map(|group| group * N) {
            let beta = pass.beta + first * pass.stride;
            let constants = lanes.field().twiddles(beta, pass.stride, N);
            let mut twiddles = [lanes.table(0); N];
            each!(i in ..N, at most 8 => {
                if i != 0 {
                    twiddles[i] = lanes.table(constants.get(i, 0).get());
                }
            });
            let mut scales;
            let mut group =
                Group::<L, N>::new::<FORWARD>(lanes, pass, first, in_memory(&mut twiddles));
            if !pass.scales.is_empty() {
                scales = *group.twiddles;
                for (table, scale) in scales.iter_mut().zip(&pass.scales[first..first + N]) {
                    *table = lanes.table(scale.get());
                }
                group.scales = Some(in_memory(&mut scales));
            }
            if const { L::LANES == 1 }
                && group.packing.is_vectors::<L::Symbol>(1)
                && group.scales.is_none()
            {
                // With one lane, every test in the loop shows.
                let twiddles = &{ *group.twiddles };
                let packing = Packing::Vectors;
                Group { scales: None, upcoming: None, twiddles, packing, ..group }
                    .run::<FORWARD, false>();
            } else if FORWARD && N > 1 && pass.beta + first == 0 {
                group.run::<FORWARD, true>();
            } else if const { !FORWARD && N <= 4 } && group.accumulate && group.scales.is_none() {
                // With so little arithmetic the loop's tests would show, and here they drop out.
                // The twiddles of bytes fit the registers, too.
                let copy = *group.twiddles;
                let twiddles = if size_of::<L::Symbol>() == 1 { &copy } else { group.twiddles };
                Group { scales: None, accumulate: true, twiddles, ..group }.run::<false, false>();
            } else {
                group.run::<FORWARD, false>();
            }
        }
    });
}

/// Too many for the registers, the tables are loaded where they are used. The compiler must not see
/// through that: it would widen them all and spill them, across cache lines.
#[inline(always)]
fn in_memory<T>(tables: &mut T) -> &T {
    black_box(&mut *tables);
    tables
}

/// The `N` rows that some layers join.
struct Group<'a, L: Lanes, const N: usize> {
    lanes: L,
    len: usize,
    sources: [Row<'a>; N],
    targets: [RowMut<'a>; N],
    twiddles: &'a [L::Table; N],
    packing: Packing,
    scales: Option<&'a [L::Table; N]>,
    /// The rows of the next group, and how far beyond each address they start.
    upcoming: Option<(&'a [*const u8; N], usize)>,
    accumulate: bool,
}

impl<'a, L: Lanes, const N: usize> Group<'a, L, N> {
    #[inline(always)]
    fn new<const FORWARD: bool>(
        lanes: L,
        pass: &Butterflies<'a, L::Symbol>,
        first: usize,
        twiddles: &'a [L::Table; N],
    ) -> Self {
        let mut group = Self {
            lanes,
            len: 0,
            sources: [Row::EMPTY; N],
            targets: [RowMut::EMPTY; N],
            twiddles,
            packing: pass.packing,
            scales: None,
            upcoming: None,
            accumulate: false,
        };
        match pass.ends {
            Ends::Forward { coefficients, values } if FORWARD => {
                let values = values.part(first..first + N);
                group.len = values.row_len();
                let rows = coefficients.skip(first * group.len).strided(group.len, group.len, N);
                for (i, row) in rows.enumerate() {
                    (group.sources[i], group.targets[i]) = (row, values.get(i));
                }
            }
            Ends::Inverse { values, coefficients, accumulate } if !FORWARD => {
                if !pass.upcoming.is_empty() {
                    let (addresses, offset) = values.addresses();
                    let next = addresses[first + N..].first_chunk().map(|rows| (rows, offset));
                    group.upcoming = next.or(pass.upcoming.first_chunk().map(|rows| (rows, 0)));
                }
                let values = values.part(first..first + N);
                group.len = values.row_len();
                group.accumulate = accumulate;
                for (i, row) in
                    coefficients.skip(first * group.len).chunks(group.len, N).enumerate()
                {
                    (group.sources[i], group.targets[i]) = (values.get(i), row);
                }
            }
            _ => unreachable!(),
        }
        group
    }

    #[inline(always)]
    fn run<const FORWARD: bool, const AT_ZERO: bool>(&self) {
        let Self { lanes, sources, targets, scales, .. } = *self;
        let source_packing = if FORWARD { Packing::Vectors } else { self.packing };
        let target_packing = if FORWARD { self.packing } else { Packing::Vectors };
        let Some(last) = self.len.checked_sub(size_of::<L::Vector>()) else { return };
        let mut at = 0;
        while at <= last {
            let mut rows = [lanes.zero(); N];
            each!(i in ..N, at most 8 => {
                rows[i] = lanes.load(sources[i], at, source_packing);
            });
            if let Some((upcoming, offset)) = self.upcoming {
                for row in upcoming {
                    lanes.prefetch(row.wrapping_add(offset + at));
                }
            }
            if !FORWARD {
                scale(lanes, &mut rows, scales);
            }
            transform::<L, N, FORWARD, AT_ZERO>(lanes, &mut rows, self.twiddles);
            if FORWARD {
                scale(lanes, &mut rows, scales);
            }
            if self.accumulate {
                each!(i in ..N, at most 8 => {
                    rows[i] = lanes.add(rows[i], targets[i].load_at(at));
                });
            }
            each!(i in ..N, at most 8 => {
                lanes.store(targets[i], at, target_packing, rows[i]);
            });
            at += size_of::<L::Vector>();
        }
    }
}

#[inline(always)]
fn scale<L: Lanes, const N: usize>(
    lanes: L,
    rows: &mut [L::Vector; N],
    scales: Option<&[L::Table; N]>,
) {
    let Some(scales) = scales else { return };
    each!(i in ..N, at most 8 => {
        rows[i] = lanes.pin(lanes.scale(rows[i], &lanes.load_factor(&scales[i])));
    });
}

/// The twiddles of a transform in registers, indexed like the field's: by the first row of the upper
/// half of each block of butterflies.
pub trait Twiddles<L: Lanes>: Copy {
    fn factor(self, lanes: L, index: usize) -> L::Factor;
}

impl<L: Lanes, const N: usize> Twiddles<L> for &[L::Table; N] {
    #[inline(always)]
    fn factor(self, lanes: L, index: usize) -> L::Factor {
        lanes.load_factor(&self[index])
    }
}

/// With `AT_ZERO`, the first block of every layer has the twiddle zero and needs no product.
#[inline(always)]
pub fn transform<L: Lanes, const N: usize, const FORWARD: bool, const AT_ZERO: bool>(
    lanes: L,
    rows: &mut [L::Vector; N],
    twiddles: impl Twiddles<L>,
) {
    each!(j in ..N.ilog2() as usize, at most 4 => {
        let half = if FORWARD { N >> (j + 1) } else { 1 << j };
        layer::<L, N, FORWARD, AT_ZERO>(lanes, rows, twiddles, half);
    });
}

/// The butterflies that join rows `half` apart.
#[inline(always)]
fn layer<L: Lanes, const N: usize, const FORWARD: bool, const AT_ZERO: bool>(
    lanes: L,
    rows: &mut [L::Vector; N],
    twiddles: impl Twiddles<L>,
    half: usize,
) {
    each!(pair in ..N / 2, at most 4 => {
        let first = (pair & !(half - 1)) * 2;
        let low = first + pair % half;
        let pair = [rows[low], rows[low + half]];
        [rows[low], rows[low + half]] = if AT_ZERO && first == 0 {
            [pair[0], lanes.add(pair[0], pair[1])]
        } else {
            butterfly::<L, FORWARD>(lanes, pair, &twiddles.factor(lanes, first + half))
        };
    });
}

#[inline(always)]
pub fn butterfly<L: Lanes, const FORWARD: bool>(
    lanes: L,
    [low, high]: [L::Vector; 2],
    twiddle: &L::Factor,
) -> [L::Vector; 2] {
    let high = if FORWARD { high } else { lanes.add(high, low) };
    let low = lanes.add_product(low, lanes.operand(high), twiddle);
    [low, if FORWARD { lanes.add(high, low) } else { high }]
}
