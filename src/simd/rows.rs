//! The kernels for shards that write one row. [`Kernels`](super::Kernels) says what each does.

use super::{GRANULE, Lanes, Packing, vectorized};
use crate::field::Element;
use crate::memory::{Row, RowMut};

#[inline(always)]
pub fn multiply<L: Lanes>(
    lanes: L,
    target: RowMut,
    source: Row,
    constant: Element,
    addend: Option<Row>,
) {
    vectorized!(lanes, {
        let source = source.slice(0, target.len());
        let addend = addend.map(|row| row.slice(0, target.len()));
        let factor = lanes.factor(constant);
        for i in 0..target.count::<L::Vector>() {
            let mut result = lanes.scale(source.load(i), &factor);
            if let Some(addend) = addend {
                result = lanes.add(result, addend.load(i));
            }
            target.store(i, result);
        }
    });
}

#[inline(always)]
pub fn add<L: Lanes>(lanes: L, target: RowMut, a: Row, b: Row) {
    vectorized!(lanes, {
        let (a, b) = (a.slice(0, target.len()), b.slice(0, target.len()));
        for i in 0..target.count::<L::Vector>() {
            target.store(i, lanes.add(a.load(i), b.load(i)));
        }
    });
}

#[inline(always)]
pub fn flag_differences<L: Lanes>(lanes: L, a: Row, b: Row, flags: RowMut) {
    vectorized!(lanes, {
        let granule = size_of::<[L::Symbol; GRANULE]>();
        let count = flags.count::<u64>();
        let pairs = a.strided(granule, granule, count).zip(b.strided(granule, granule, count));
        for (word, (a, b)) in pairs.enumerate() {
            let mut equal = 0;
            for i in 0..GRANULE / L::LANES {
                equal |= lanes.zero_lanes(lanes.add(a.load(i), b.load(i))) << (i * L::LANES);
            }
            flags.store(word, flags.load::<u64>(word) | !equal);
        }
    });
}

#[inline(always)]
pub fn repack<L: Lanes>(lanes: L, target: RowMut, to: Packing, source: Row, from: Packing) {
    if const { size_of::<L::Symbol>() == 1 } {
        return target.copy_from(source);
    }
    vectorized!(lanes, {
        for i in 0..source.count::<L::Vector>() {
            let at = i * size_of::<L::Vector>();
            lanes.store(target, at, to, lanes.load(source, at, from));
        }
    });
}

#[inline(always)]
pub fn get<L: Lanes>(_: L, row: Row, column: usize) -> Element {
    L::get(row, column)
}

#[inline(always)]
pub fn set<L: Lanes>(_: L, row: RowMut, column: usize, element: Element) {
    L::set(row, column, element);
}
