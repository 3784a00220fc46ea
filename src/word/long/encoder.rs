//! The parity of one word.
//!
//! With native points it is the residual of the data alone: Algorithm 10. The other formats decode
//! with all the parity erased, unless `register` or `lagrange` is quicker.

use super::decoder::Decode;
use super::{Compare, Syndrome, lagrange, register};
use crate::bitset::BitSet;
use crate::field::Unsigned;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;
use crate::word::errata::Erased;

#[inline(always)]
pub fn encode<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    data: &[T],
    parity: &mut [T],
    scratch: &mut [u8],
) {
    if register::suits::<S>(&codec.shape) {
        register::encode(codec, data, parity, scratch);
    } else {
        by_syndrome(codec, data, parity, scratch);
    }
}

#[inline(never)] // or its frame lies under the register's table
fn by_syndrome<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    data: &[T],
    parity: &mut [T],
    scratch: &mut [u8],
) {
    let Codec { shape, arithmetic, points, .. } = codec;
    let arena = &mut Arena::new(scratch);
    let set = codec.take_set(arena);
    let syndrome = &mut Syndrome::take(arena, codec);
    let word = syndrome.load(codec, data, &[]);
    if shape.has_native_points() || lagrange::suits(shape) {
        arithmetic.dispatch(Compare { codec, syndrome });
        if !shape.has_native_points() {
            return lagrange::encode(codec, syndrome.values, parity);
        }
        for (symbol, value) in parity.iter_mut().zip(&*syndrome.values) {
            *symbol = T::new(value.get());
        }
        return;
    }

    set.fill(0);
    for position in shape.k()..shape.n() {
        set.insert(points.point(position));
    }
    let erased = Erased { set, count: shape.r() };
    let errata = arithmetic.dispatch(Decode { codec, word, erased, syndrome, arena });
    for &mut [index, value] in errata.expect("r erasures always decode") {
        parity[usize::from(index) - data.len()] = T::new(value.into());
    }
}
