//! Step 5 for a few errata: their values with no polynomial, which spares their fixed costs.
//!
//! Let E be the errata beyond the check points, and N as many check points that are not errata.
//! The syndrome on N is a Cauchy matrix times the values on E, and its inverse has a closed form.
//! With the syndrome u, the weighed value at x is
//!
//! ```text
//! V(N, x) / (V(E, x) · V(0..r, x)) · Σ u(j) · V(E, j) / (V(N, j) · (x + j))
//! ```
//!
//! and at a check point the residual is added. Each V leaves out the factor that is zero, as the
//! logarithm of 0 counts as 0.

use crate::bitset;
use crate::count::{self, Operation, Stage};
use crate::fft::Strip;
use crate::field::{Element, Field, Log, Unsigned};
use crate::simd::Lanes;
use crate::word::{Codec, Erratum};

const MAX_ERRATA: usize = 32;

/// Up to so many errata, this beats the transforms, which cost more on one lane or two planes.
pub const fn most_errata<L: Lanes>() -> usize {
    match (L::LANES, size_of::<L::Symbol>()) {
        (1, _) | (_, 2) => MAX_ERRATA,
        _ => 10,
    }
}

#[inline(always)]
pub fn find_values<L: Lanes>(codec: &Codec<L::Symbol>, syndrome: Strip<L>, errata: &mut [Erratum]) {
    count::begin(Stage::Forney);
    let syndrome = *syndrome.vectors(codec.shape.checks);
    solve(codec, &codec.arithmetic.field, &|j| L::get(syndrome, j), errata);
}

/// A node of the sum, kept beside one of the points of E.
#[derive(Clone, Copy)]
struct Term<S> {
    point: S,
    node: S,
    /// Its numerator. One that is zero keeps the logarithm 0, and a mask that clears its share.
    log: S,
    mask: S,
}

fn solve<S: Unsigned>(
    codec: &Codec<S>,
    field: &Field<S>,
    syndrome: &dyn Fn(usize) -> Element,
    errata: &mut [Erratum],
) {
    let checks = codec.shape.checks;
    let zero = S::new(0);
    let mut terms = [Term { point: zero, node: zero, log: zero, mask: zero }; MAX_ERRATA];
    // The nodes are among the first points, since each erratum either needs one or rules one out.
    let mut count = 0;
    let mut ruled_out = 0;
    for x in errata.iter().map(|&[x, _]| usize::from(x)) {
        terms[count].point = S::new(x);
        count += usize::from(x >= checks);
        ruled_out |= u64::from(x < checks) << x.min(63);
    }
    let terms = &mut terms[..count];
    for (term, j) in terms.iter_mut().zip(bitset::ones(!ruled_out)) {
        term.node = S::new(j);
    }

    // An exponent starts from a multiple of the order, so that it stays positive.
    let start = (count + 1) * field.order;
    for i in 0..count {
        let j = terms[i].node.get();
        let u = syndrome(j);
        let mut exponent = Exponent { top: start + field.log(u), bottom: 0 };
        for Term { point, node, .. } in &*terms {
            exponent.scale(field, j, *point, *node);
        }
        terms[i].log = S::new(exponent.log(field));
        terms[i].mask = S::new(if u == 0 { 0 } else { field.order });
    }
    for [x, value] in errata {
        let x = usize::from(*x);
        let checks_log = codec.points.checks_log(field, x);
        let mut sum = 0;
        let mut exponent = Exponent { top: start, bottom: checks_log };
        for Term { point, node, log, mask } in &*terms {
            exponent.scale(field, x, *node, *point);
            count::one(Operation::Add);
            sum ^= field.quotient(log.get(), x ^ node.get()) & mask.get();
        }
        sum = field.mul_log(sum, exponent.log(field));
        if x < checks {
            count::one(Operation::Add);
            sum ^= field.div_log(syndrome(x), checks_log);
        }
        *value = sum as u16;
    }
}

/// A quotient of two products, each as a sum of logarithms.
struct Exponent {
    top: usize,
    bottom: usize,
}

impl Exponent {
    /// Multiplies it by (x + `above`) / (x + `below`).
    #[inline(always)]
    fn scale<S: Unsigned>(&mut self, field: &Field<S>, x: Element, above: S, below: S) {
        count::several(Operation::Add, 2);
        count::several(Operation::Multiply, 2);
        self.top += field.log(x ^ above.get());
        self.bottom += field.log(x ^ below.get());
    }

    #[inline(always)]
    fn log<S: Unsigned>(self, field: &Field<S>) -> Log {
        count::one(Operation::Divide);
        field.reduce(self.top - self.bottom)
    }
}
