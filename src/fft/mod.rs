//! The additive FFT of Lin, Chung and Han, and the transforms that the paper builds from it.
//!
//! A polynomial of degree below `size`, a power of two, is its coefficients in the basis X̄. The
//! FFT gives its values at the points `beta..beta + size`, where `size` divides `beta`. One layer
//! splits f = low + X̄_half · high between the two halves of those points, on which X̄_half is the
//! twiddle t and t + 1:
//!
//! ```text
//! low += t · high;  high += low
//! ```
//!
//! The algorithms here work on any [`Slots`]: a [`Strip`] holds one word across the lanes of its
//! vectors, and a [`Tile`] holds a row of many words in each slot.

mod layers;
mod strip;
#[cfg(test)]
mod tests;
mod tile;

pub use strip::Strip;
pub use tile::{Sink, Source, Tile, Values};

use crate::field::Element;

/// A place in an array of coefficients or values. Copies refer to the same array.
///
/// An operation on `count` slots touches no others. Unless they are whole vectors, each of its two
/// ranges must lie at the same offset in an aligned block of slots.
pub trait Slots: Copy {
    /// The place `offset` slots further on.
    fn at(self, offset: usize) -> Self;
    fn twiddle(self, half: usize, beta: Element) -> Element;

    fn clear(self, count: usize);
    fn copy(self, source: Self, count: usize);
    fn add(self, source: Self, count: usize);
    fn add_scaled(self, source: Self, count: usize, constant: Element);

    /// Algorithm 2.
    fn fft(self, size: usize, beta: Element);
    /// Algorithm 3.
    fn ifft(self, size: usize, beta: Element);
    /// Sets these slots to the formal derivative of the polynomial in `source`.
    fn differentiate(self, source: Self, size: usize);
}

/// The extended IFFT, Algorithm 5: from the values at the points 0 to `size` inclusive, the
/// polynomial of degree at most `size`, in 2·`size` slots. `size` is at least 2.
pub fn extended_ifft(f: impl Slots, size: usize) {
    f.ifft(size, 0);
    // X̄_size is 0 on the first block and 1 at the extra point, so its coefficient is what the
    // rest misses there. Evaluate the rest by folding it in two until one slot is left.
    let rest = f.at(size + size / 2);
    rest.copy(f, size / 2);
    rest.add_scaled(f.at(size / 2), size / 2, f.twiddle(size / 2, size));
    for half in (0..size.ilog2() - 1).rev().map(|j| 1 << j) {
        rest.add_scaled(rest.at(half), half, f.twiddle(half, size));
    }
    f.at(size).add(rest, 1);
    f.at(size + 1).clear(size - 1);
}

/// The ε-point IFFT, Algorithm 8: the polynomial that takes given values at the first `count`
/// points of a block. Its higher coefficients are given too, in the other slots, as a rule zeros.
///
/// Only one half of a block is ever partly known, so this goes down into that half and back up. A
/// recursion would take much of a microcontroller's stack.
pub fn ifft_head(f: impl Slots, size: usize, beta: Element, count: usize) {
    let mut start = 0;
    let mut half = size;
    let mut known = count;
    while known != half {
        half /= 2;
        let (low, high) = (f.at(start), f.at(start + half));
        if known < half {
            low.at(known).add_scaled(high.at(known), half - known, f.twiddle(half, beta + start));
        } else if known > half {
            low.ifft(half, beta + start);
            (start, known) = (start + half, known - half);
            high.at(known).add(low.at(known), half - known);
        }
    }
    f.at(start).ifft(half, beta + start);
    while half != size {
        let was_high = start & half != 0;
        start &= !half;
        let (low, high) = (f.at(start), f.at(start + half));
        if was_high {
            high.add(low, half);
        }
        low.add_scaled(high, half, f.twiddle(half, beta + start));
        half *= 2;
    }
}

/// The special ε-point IFFT, Algorithm 9: finds the polynomial g of degree below `count` for which
/// f + g takes the values in the last `count` slots of `tail`.
///
/// `f` comes in as coefficients, and leaves as the values of f + g at the other points of the
/// block. The coefficients of g are left at the start of `tail`.
pub fn ifft_tail<T: Slots>(f: T, tail: T, size: usize, beta: Element, count: usize) {
    if count == 0 {
        return f.fft(size, beta);
    }
    if count == size {
        tail.ifft(size, beta);
        return tail.add(f, size);
    }
    let half = size / 2;
    let high = f.at(half);
    let tail_high = tail.at(half);
    let twiddle = f.twiddle(half, beta);
    f.add_scaled(high, half, twiddle);
    high.add(f, half);

    // The upper half fixes g modulo a multiple of its vanishing polynomial.
    let fixed = count.min(half);
    ifft_tail(high, tail_high, half, beta + half, fixed);
    f.add(tail_high, fixed);
    // The lower half fixes that multiple, which equals its cofactor there.
    let rest = count - fixed;
    ifft_tail(f, tail, half, beta, rest);

    if rest == 0 {
        return tail.copy(tail_high, count);
    }
    tail.at(rest).clear(half - rest);
    tail.add(tail_high, half);
    tail_high.add(tail, half);
    tail.add_scaled(tail_high, rest, twiddle);
}

/// Turns the values at the points `0..known` into the polynomial of degree below `count` that has
/// them, in `count.next_power_of_two()` slots. `known` lies between the two: a rounder one is faster.
pub fn interpolate(f: impl Slots, count: usize, known: usize) {
    let size = count.next_power_of_two();
    if known == size {
        f.ifft(size, 0);
    } else if count == size / 2 + 1 {
        extended_ifft(f, size / 2);
    } else {
        f.at(known).clear(size - known);
        ifft_head(f, size, 0, known);
    }
}
