//! Up to three layers of an FFT on rows, in registers.

use core::hint::black_box;

use super::steps::each;
use super::{Butterflies, Ends, Lanes, Limits, Packing, vectorized};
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
    upcoming: Option<&'a [*const u8; N]>,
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
                    group.upcoming = values.addresses()[first + N..]
                        .first_chunk()
                        .or(pass.upcoming.first_chunk());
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
            if let Some(upcoming) = self.upcoming {
                for row in upcoming {
                    lanes.prefetch(row.wrapping_add(at));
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

/// `twiddles` is indexed like the field's: by the first row of a block's upper half. With
/// `AT_ZERO`, the first block of every layer has the twiddle zero and needs no product.
#[inline(always)]
pub fn transform<L: Lanes, const N: usize, const FORWARD: bool, const AT_ZERO: bool>(
    lanes: L,
    rows: &mut [L::Vector; N],
    twiddles: &[L::Table; N],
) {
    each!(j in ..N.ilog2() as usize, at most 4 => {
        let half = if FORWARD { N >> (j + 1) } else { 1 << j };
        layer::<L, N, FORWARD, AT_ZERO>(lanes, rows, twiddles, half);
    });
}

/// The butterflies that join rows `half` apart. They advance in step, so that none waits for itself.
#[inline(always)]
fn layer<L: Lanes, const N: usize, const FORWARD: bool, const AT_ZERO: bool>(
    lanes: L,
    rows: &mut [L::Vector; N],
    twiddles: &[L::Table; N],
    half: usize,
) {
    let mut operands = [lanes.operand(lanes.zero()); N];
    each!(high in ..N, at most 8 => {
        if high & half != 0 {
            if !FORWARD {
                rows[high] = lanes.add(rows[high], rows[high ^ half]);
            }
            operands[high] = lanes.operand(rows[high]);
        }
    });
    each!(part in ..L::PARTS, at most 4 => {
        each!(high in ..N, at most 8 => {
            if high & half != 0 && !(AT_ZERO && high < 2 * half) {
                let twiddle = &lanes.load_factor(&twiddles[high & !(half - 1)]);
                rows[high ^ half] =
                    lanes.add_part(rows[high ^ half], operands[high], twiddle, part);
            }
        });
    });
    each!(high in ..N, at most 8 => {
        if FORWARD && high & half != 0 {
            rows[high] = lanes.add(rows[high], rows[high ^ half]);
        }
    });
}
