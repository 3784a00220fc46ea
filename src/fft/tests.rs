//! Each transform against the definition of the basis X̄, evaluated term by term.

use alloc::vec;
use alloc::vec::Vec;

use fastrand::Rng;

use super::{Slots, Strip, extended_ifft, ifft_head, ifft_tail};
use crate::field::{Element, Field, Unsigned};
use crate::simd::{Lanes, Task};
use crate::testing::on_every_backend;

fn evaluate<S: Unsigned>(field: &Field<S>, coefficients: &[Element], x: Element) -> Element {
    let subspace = |j: u32, x: Element| {
        (0..1 << j).fold(field.one(), |product, root| field.mul(product, x ^ root))
    };
    let bits = coefficients.len().next_power_of_two().ilog2();
    let factors: Vec<_> =
        (0..bits).map(|j| field.div(subspace(j, x), subspace(j, 1 << j))).collect();
    coefficients.iter().enumerate().fold(0, |sum, (i, &coefficient)| {
        sum ^ crate::bitset::ones(i as u64).fold(coefficient, |term, j| field.mul(term, factors[j]))
    })
}

#[derive(Clone, Copy)]
enum Transform {
    Fft,
    Ifft,
    Extended,
    Head(usize),
    /// Of the zero polynomial, with the given values in the second array.
    Tail(usize),
}

/// Applies a transform to one block of slots, and returns them, and then the second array's.
type Apply<'a> = &'a dyn Fn(Transform, &[Element], Element) -> [Vec<Element>; 2];

#[derive(Clone, Copy)]
struct AgainstDefinition;

impl<S: Unsigned> Task<S> for AgainstDefinition {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        check_transforms(lanes.field(), &|transform, slots, beta| {
            let [mut first, mut second] = [(); 2].map(|()| vec![S::new(0); slots.len() + L::LANES]);
            let f = Strip::new(&lanes, &mut first).at(beta % L::LANES);
            let tail = Strip::new(&lanes, &mut second).at(beta % L::LANES);
            let size = slots.len();
            let input = if let Transform::Tail(_) = transform { tail } else { f };
            slots.iter().enumerate().for_each(|(i, &value)| input.set(i, value));
            match transform {
                Transform::Fft => f.fft(size, beta),
                Transform::Ifft => f.ifft(size, beta),
                Transform::Extended => extended_ifft(f, size / 2),
                Transform::Head(count) => ifft_head(f, size, beta, count),
                Transform::Tail(count) => ifft_tail(f, tail, size, beta, count),
            }
            [f, tail].map(|strip| (0..size).map(|i| strip.get(i)).collect())
        });
    }
}

fn check_transforms<S: Unsigned>(field: &Field<S>, apply: Apply) {
    let rng = &mut Rng::with_seed(3);
    for size in (0..=field.bits.min(7)).map(|j| 1 << j) {
        for count in [1, size / 2, size / 2 + 1, size - 1, size, rng.usize(1..=size)] {
            let count = count.clamp(1, size);
            let extended = size >= 4 && count == size / 2 + 1;
            let beta = if extended { 0 } else { rng.usize(..=field.order) & !(size - 1) };
            let mut f = vec![0; size];
            f[..count].fill_with(|| rng.usize(..=field.order));
            let values: Vec<_> = (beta..beta + size).map(|x| evaluate(field, &f, x)).collect();
            let case = (size, count, beta);

            assert_eq!(apply(Transform::Fft, &f, beta)[0], values, "FFT {case:?}");
            assert_eq!(apply(Transform::Ifft, &values, beta)[0], f, "IFFT {case:?}");
            let head = [&values[..count], &vec![0; size - count]].concat();
            assert_eq!(apply(Transform::Head(count), &head, beta)[0], f, "head {case:?}");
            if extended {
                assert_eq!(apply(Transform::Extended, &head, 0)[0], f, "extended {case:?}");
            }
            let tail = [&vec![0; size - count], &values[size - count..]].concat();
            let [others, coefficients] = apply(Transform::Tail(count), &tail, beta);
            assert_eq!(others[..size - count], values[..size - count], "tail {case:?}");
            assert_eq!(coefficients[..count], f[..count], "tail {case:?}");
        }
    }
}

#[test]
fn every_transform_matches_the_definition() {
    for bits in [2, 5, 8] {
        on_every_backend::<u8>(bits, AgainstDefinition);
    }
    for bits in [11, 16] {
        on_every_backend::<u16>(bits, AgainstDefinition);
    }
}
