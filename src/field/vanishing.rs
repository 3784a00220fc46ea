//! The polynomial that vanishes on a set of points, evaluated at many.
//!
//! V(E, x) is the product of x + e over the e in E other than x: the polynomial's value off E, and
//! its derivative's on E. Its logarithm is an XOR-convolution of E with the table of logarithms, so
//! for a large E three Walsh–Hadamard transforms give every value at once.

use super::{Element, Field, Log, Unsigned};
use crate::bitset::BitSet;
use crate::memory::Arena;

pub struct VanishingMemory<'a, S> {
    roots: &'a mut [S],
    /// Room for the transforms, which is empty if they can never pay.
    spectra: &'a mut [u32],
}

/// Whether the three transforms take less than a look-up for each root and query. Both sides are
/// halved, so that they fit 32 bits.
fn transforms_pay(roots: usize, queries: usize, span: usize) -> bool {
    let size = span.next_power_of_two();
    roots * (queries / 2) > size * (size.ilog2() as usize + 8)
}

impl<'a, S: Unsigned> VanishingMemory<'a, S> {
    /// For at most `roots` roots and `queries` evaluations, all at points below `span`.
    #[cfg_attr(vectors, inline(always))]
    pub fn take(arena: &mut Arena<'a>, roots: usize, queries: usize, span: usize) -> Self {
        let size = if transforms_pay(roots, queries, span) { span.next_power_of_two() } else { 0 };
        Self { roots: arena.take(roots), spectra: arena.take(2 * size) }
    }
}

pub struct Vanishing<'a, S> {
    field: &'a Field<'a, S>,
    /// The roots are the points below `prefix`, less `gaps`, and with `others`.
    prefix: usize,
    gaps: &'a [S],
    others: &'a [S],
    /// The logarithm at every point, or empty.
    table: &'a [u32],
}

impl<'a, S: Unsigned> Vanishing<'a, S> {
    /// Prepares for about `queries` evaluations. A set that holds most points below `block`, as a
    /// native code's parity does, costs only as much as it differs from them.
    pub fn new(
        field: &'a Field<'a, S>,
        roots: &[u64],
        block: usize,
        queries: usize,
        memory: &'a mut VanishingMemory<'_, S>,
    ) -> Self {
        let inside = roots.members().take_while(|&root| root < block).count();
        let prefix = if 2 * inside > block { block } else { 0 };
        let mut listed = 0;
        let mut list = |point| {
            memory.roots[listed] = S::new(point);
            listed += 1;
        };
        (0..prefix).filter(|&point| !roots.has(point)).for_each(&mut list);
        roots.members().filter(|&root| root >= prefix).for_each(&mut list);
        let (gaps, others) = memory.roots[..listed].split_at(prefix.saturating_sub(inside));

        let size = memory.spectra.len() / 2;
        let mut table: &[u32] = &[];
        if size != 0 && transforms_pay(listed, queries, size) {
            table = convolve(field, roots, memory.spectra);
        }
        Self { field, prefix, gaps, others, table }
    }

    /// The logarithm of V(E, x).
    #[inline]
    pub fn log_at(&self, x: Element) -> Log {
        let field = self.field;
        if let Some(&log) = self.table.get(x) {
            return log as Log;
        }
        let others = field.vanishing_log(self.others, x);
        if self.prefix == 0 {
            return others;
        }
        let log = field.log_mul(others, field.prefix_log(self.prefix, x));
        field.log_div(log, field.vanishing_log(self.gaps, x))
    }
}

/// Works modulo the field's order, where 2^m is 1, so dividing by the size is a shift.
fn convolve<'a, S: Unsigned>(field: &Field<S>, roots: &[u64], spectra: &'a mut [u32]) -> &'a [u32] {
    let (sums, logs) = spectra.split_at_mut(spectra.len() / 2);
    let inverse_size = 1 << (field.bits - sums.len().ilog2() as usize);
    for (x, (sum, log)) in sums.iter_mut().zip(&mut *logs).enumerate() {
        (*sum, *log) = (if roots.has(x) { inverse_size } else { 0 }, field.log(x) as u32);
    }
    let bits = field.bits as u32;
    let order = field.order as u32;
    let fold = |value: u32| (value & order) + (value >> bits);
    let walsh_hadamard = |values: &mut [u32]| {
        for half in (0..values.len().ilog2()).map(|j| 1 << j) {
            // `chunks_exact_mut` would link a division into firmware.
            let mut rest = &mut *values;
            while let Some(block) = rest.split_off_mut(..2 * half) {
                let (low, high) = block.split_at_mut(half);
                for (a, b) in low.iter_mut().zip(high) {
                    (*a, *b) = (fold(*a + *b), fold(*a + order - *b));
                }
            }
        }
    };
    walsh_hadamard(sums);
    walsh_hadamard(logs);
    sums.iter_mut().zip(logs).for_each(|(sum, log)| *sum = fold(fold(*sum * *log)));
    walsh_hadamard(sums);
    sums
}
