//! Applies the errata to the caller's symbols, and lists those that changed.

use core::hint::select_unpredictable;
use core::mem::replace;

use super::errata::Erratum;
use crate::bitset::{self, BitSet};
use crate::field::{Element, Unsigned};
use crate::memory::{RowMut, cast_mut};

/// Turns the errata, in place, into the indices that changed. An erased symbol may be right but for
/// bits beyond the field's `order`.
#[cfg_attr(vectors, inline(always))]
pub fn apply<'a, T: Unsigned>(
    errata: &'a mut [Erratum],
    order: Element,
    data: &mut [T],
    parity: &mut [T],
) -> &'a mut [u32] {
    let list = RowMut::new(&mut *errata);
    let mut count = 0;
    for next in 0..list.count::<Erratum>() {
        let [index, error] = list.load::<Erratum>(next).map(usize::from);
        let in_parity = index.wrapping_sub(data.len());
        let (part, at) = select_unpredictable(
            index < data.len(),
            (&mut *data, index),
            (&mut *parity, in_parity),
        );
        let right = T::new((part[at].get() ^ error) & order);
        list.store(count, index as u32);
        count += usize::from(replace(&mut part[at], right) != right);
    }
    &mut cast_mut(errata)[..count]
}

/// Sorts distinct numbers in linear time. `set` has room for each.
pub fn sort(numbers: &mut [u32], set: &mut [u64]) {
    if cfg!(vectors) && numbers.is_sorted() {
        return;
    }
    set.fill(0);
    numbers.iter().for_each(|&number| _ = set.insert(number as usize));
    let mut count = 0;
    for (index, &word) in set.iter().enumerate().filter(|&(_, &word)| word != 0) {
        let write = |number: &mut u32, bit: usize| *number = (64 * index + bit) as u32;
        count += bitset::list(word, &mut numbers[count..], write);
    }
}
