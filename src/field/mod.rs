//! Scalar arithmetic in GF(2^m), and the subspace polynomials on which the FFT is built.
//!
//! An element is its coordinates in a basis v_0, v_1, …, so the paper's point ω_l is the number l
//! and addition is XOR. The basis need not begin with the field's unit: see [`Field::one`].
//!
//! s_j is the monic polynomial whose roots are the points below 2^j. It is additive, so its
//! derivative is a constant. The paper's basis polynomial X̄_i is the product of s_j / s_j(v_j) over
//! the bits j of i, and the values of those quotients are the FFT's twiddles.

mod logarithms;
mod quadratic;
mod unsigned;
mod vanishing;

pub use logarithms::Logarithms;
pub use quadratic::Quadratics;
pub use unsigned::Unsigned;
pub use vanishing::{Vanishing, VanishingMemory};

use crate::count::{self, Operation};
use crate::memory::{Arena, Grid, Row};
use crate::on_vectors::OnVectors;
use logarithms::{MIN_ENTRIES, ROUNDS};

/// An element of the field, or a point of a code.
pub type Element = usize;
/// A logarithm to the base x, from 0 to the field's order inclusive.
pub type Log = usize;

pub const MAX_BITS: usize = 16;
/// The lanes of the widest vector.
pub const MAX_LANES: usize = 64;

/// Which field, and how its elements are written.
#[derive(Clone, Copy)]
pub struct FieldSpec {
    pub bits: usize,
    pub poly: usize,
    /// The basis, as polynomials. Empty for the powers of x.
    pub basis: &'static [u16],
}

impl FieldSpec {
    /// x times a polynomial.
    fn times_x(self, value: usize) -> usize {
        (value << 1).min((value << 1) ^ self.poly)
    }

    /// The basis vector that a Gray code adds at this step.
    #[cfg_attr(microcontroller, inline(never))] // one copy for both widths
    fn gray_step(&self, step: usize) -> usize {
        self.basis[step.trailing_zeros() as usize].into()
    }

    /// Whether x generates the whole field.
    pub fn is_primitive(self) -> bool {
        let order = (1 << self.bits) - 1;
        let powers = core::iter::successors(Some(2), |&power| Some(self.times_x(power)));
        self.poly >> self.bits == 1 && powers.take(order).position(|p| p == 1) == Some(order - 1)
    }
}

#[derive(Clone)]
pub struct Field<'m, S> {
    pub bits: usize,
    /// 2^m − 1: the number of nonzero elements, and the largest element.
    pub order: usize,
    #[cfg(x86_vectors)]
    pub poly: usize,
    /// Whether the point 1 is the unit, as it is in all bases but one.
    pub starts_with_unit: OnVectors<bool>,
    pub logarithms: Logarithms<'m, S>,
    /// s_j(β) / s_j(v_j) at index β + 2^j, for each multiple β of 2^(j+1).
    twiddles: &'m [S],
    /// The logarithm of s_j(v_j), for each j.
    norm_logs: &'m [S],
    /// The logarithm of the derivative of s_j, for each j.
    slope_logs: &'m [S],
}

/// A field's tables, not yet filled.
pub struct FieldMemory<'m, S> {
    logs: &'m mut [S],
    exps: &'m mut [S],
    /// The logarithms of the slopes and of the norms, and then the twiddles.
    subspaces: &'m mut [S],
}

impl<'m, S: Unsigned> FieldMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, bits: usize) -> Self {
        Self {
            logs: arena.take(MIN_ENTRIES.max(1 << bits)),
            exps: arena.take(ROUNDS * MIN_ENTRIES.max(1 << bits)),
            // A vector may be wider than a small field, and its spare lanes read twiddles too.
            subspaces: arena.take(MAX_LANES.max(1 << bits) + 2 * bits + 1),
        }
    }
}

impl<'m, S: Unsigned> Field<'m, S> {
    pub fn new(spec: FieldSpec, memory: FieldMemory<'m, S>) -> Self {
        let FieldMemory { logs, exps, subspaces } = memory;
        let order = (1 << spec.bits) - 1;

        // In another basis, `subspaces` first holds the coordinates of each polynomial.
        let has_basis = !spec.basis.is_empty();
        let mut polynomial = 0;
        for step in 1..usize::from(has_basis) << spec.bits {
            polynomial ^= spec.gray_step(step);
            subspaces[polynomial] = S::new(step ^ step >> 1);
        }
        let mut power = 1;
        logs[..MIN_ENTRIES].fill(S::new(0));
        for (log, element) in exps[..order].iter_mut().enumerate() {
            *element = if has_basis { subspaces[power] } else { S::new(power) };
            logs[element.get()] = S::new(log);
            power = spec.times_x(power);
        }
        exps[order] = exps[0];
        if ROUNDS == 2 {
            exps.copy_within(1..=order, order + 1);
            exps[2 * order + 1] = exps[1];
        }

        let mut field = Self {
            bits: spec.bits,
            order,
            #[cfg(x86_vectors)]
            poly: spec.poly,
            starts_with_unit: OnVectors::new(|| exps[0].get() == 1),
            logarithms: Logarithms::new(order, logs, exps),
            twiddles: &[],
            norm_logs: &[],
            slope_logs: &[],
        };
        field.fill_subspaces(subspaces);
        field
    }

    fn fill_subspaces(&mut self, memory: &'m mut [S]) {
        memory.fill(S::new(0));
        let (slope_logs, rest) = memory.split_at_mut(self.bits + 1);
        // From j up, `images` holds s_j at each basis vector, by s_(j+1)(x) = s_j(x) (s_j(x) + s_j(v_j)).
        // Below j, it holds the logarithms of the norms.
        let (images, twiddles) = rest.split_at_mut(self.bits);
        for (bit, image) in images.iter_mut().enumerate() {
            *image = S::new(1 << bit);
        }
        for j in 0..images.len() {
            let half = 1 << j;
            let norm = images[j].get();
            images[j] = S::new(self.log(norm));
            slope_logs[j + 1] = S::new(self.log_mul(slope_logs[j].get(), images[j].get()));
            for bit in j + 1..images.len() {
                let image = &mut images[bit];
                let step = self.div(image.get(), norm);
                // `step_by` would link a division into firmware.
                for index in (0..1 << (bit - j - 1)).map(|block| (2 * block + 1) * half) {
                    twiddles[index + (1 << bit)] = S::new(twiddles[index].get() ^ step);
                }
                *image = S::new(self.mul(image.get(), image.get() ^ norm));
            }
        }
        self.twiddles = twiddles;
        self.norm_logs = images;
        self.slope_logs = slope_logs;
    }

    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn one(&self) -> Element {
        self.exp(0)
    }

    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn log(&self, element: Element) -> Log {
        self.logarithms.log(element)
    }

    /// The element that has this logarithm, which may also be the sum of two.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn exp(&self, log: usize) -> Element {
        self.logarithms.exp(log)
    }

    /// Any exponent as a [`Log`]. 2^m is 1 modulo the order, so this needs no division.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn reduce(&self, exponent: usize) -> Log {
        let fold = |exponent: usize| (exponent & self.order) + (exponent >> self.bits);
        // Two folds are nearly always enough, and cheaper than finding out.
        let mut exponent = fold(fold(exponent));
        while exponent > self.order {
            exponent = fold(exponent);
        }
        exponent
    }

    #[cfg_attr(not(microcontroller), inline(always))]
    fn add_logs(&self, a: Log, b: Log) -> Log {
        (a + b).min((a + b).wrapping_sub(self.order))
    }

    /// The logarithm of a product.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn log_mul(&self, a: Log, b: Log) -> Log {
        count::one(Operation::Multiply);
        self.add_logs(a, b)
    }

    /// The logarithm of a quotient.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn log_div(&self, a: Log, b: Log) -> Log {
        count::one(Operation::Divide);
        self.add_logs(a, self.order - b)
    }

    /// `a` times the element whose logarithm is `log`.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn mul_log(&self, a: Element, log: Log) -> Element {
        self.logarithms.mul_log(a, log)
    }

    /// `a` over the element whose logarithm is `log`.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn div_log(&self, a: Element, log: Log) -> Element {
        count::one(Operation::Divide);
        if a == 0 { 0 } else { self.exp(self.log(a) + self.order - log) }
    }

    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn mul(&self, a: Element, b: Element) -> Element {
        let product = self.mul_log(a, self.log(b));
        if b == 0 { 0 } else { product }
    }

    /// `b` must not be zero.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn div(&self, a: Element, b: Element) -> Element {
        self.div_log(a, self.log(b))
    }

    /// exp(`top`) / `bottom`, which must not be zero.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn quotient(&self, top: Log, bottom: Element) -> Element {
        count::one(Operation::Divide);
        self.exp(top + self.order - self.log(bottom))
    }

    /// An entry of a scaled Cauchy matrix: exp(`top`) / (exp(`bottom`) · `difference`).
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn cauchy(&self, top: Log, bottom: Log, difference: Element) -> Element {
        self.quotient(self.log_div(top, bottom), difference)
    }

    /// The twiddle of the butterflies that split the 2·`half` points from `beta` in two.
    #[inline(always)]
    pub fn twiddle(&self, half: usize, beta: Element) -> Element {
        self.twiddles[beta + half].get()
    }

    /// The twiddles that join `count` rows from `beta`, which lie `stride` points apart.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn twiddles(&self, beta: Element, stride: usize, count: usize) -> Grid<'m, S> {
        Grid::new(Row::new(&self.twiddles[beta..]), count, stride * size_of::<S>(), 1)
    }

    /// X̄_half(x), for a power of two `half`.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn basis_at(&self, half: usize, x: Element) -> Element {
        let unit = if x & half == 0 { 0 } else { self.one() };
        self.twiddle(half, x & !(2 * half - 1)) ^ unit
    }

    /// The value that s_j takes on the points 2^j..2^(j+1).
    pub fn norm(&self, j: usize) -> Element {
        self.exp(self.norm_logs[j].get())
    }

    /// The derivative of X̄_(2^j).
    #[inline]
    pub fn basis_slope(&self, j: usize) -> Element {
        self.exp(self.slope_logs[j].get() + self.order - self.norm_logs[j].get())
    }

    /// The logarithm of s_j(x), or of its derivative where that is zero.
    #[cfg_attr(not(microcontroller), inline(always))]
    pub fn subspace_log(&self, j: usize, x: Element) -> Log {
        let half = 1 << j;
        if x < half {
            return self.slope_logs[j].get();
        }
        self.log_mul(self.log(self.basis_at(half, x)), self.norm_logs[j].get())
    }

    /// The logarithm of V(0..count, x): the product of x + p over the points p < count but x.
    #[inline]
    pub fn prefix_log(&self, count: usize, x: Element) -> Log {
        // The points fall into one aligned block for each bit of `count`.
        let mut rest = count;
        let mut log = 0;
        while rest != 0 {
            let j = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            log = self.log_mul(log, self.subspace_log(j, x ^ rest));
        }
        log
    }

    /// The same up to a constant, chosen so that it is 1 on the points if they fill a block.
    #[inline]
    pub fn checks_log(&self, checks: usize, x: Element) -> Log {
        if !checks.is_power_of_two() {
            return self.prefix_log(checks, x);
        }
        let j = checks.ilog2() as usize;
        self.log_mul(self.subspace_log(j, x), self.order - self.slope_logs[j].get())
    }

    /// The logarithm of V(roots, x): the product of x + p over the roots p but x.
    #[inline]
    pub fn vanishing_log(&self, roots: &[S], x: Element) -> Log {
        let logs = roots.iter().map(|root| self.log(root.get() ^ x));
        self.reduce(logs.inspect(|_| count::one(Operation::Multiply)).sum())
    }
}
