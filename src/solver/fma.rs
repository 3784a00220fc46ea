//! The fast modular approach, Algorithm 6: solve half the points, carry the discrepancies over to
//! the other half, solve that, and multiply the two 2 × 2 matrices of polynomials.
//!
//! A matrix is kept as its values on its own block of points. An entry's degree reaches the size of
//! the block only when one row was the pivot throughout, and the entry is then the block's
//! vanishing polynomial. Knowing that replaces the paper's extra point, which a block that fills
//! the field does not have.

use super::fdma::{BasisRow, eliminate};
use super::{Ranks, Solution, registers};
use crate::fft::{Slots, Strip};
use crate::field::Element;
use crate::simd::{Lanes, vectorized};

type Basis<'a, L> = [[Strip<'a, L>; 2]; 2];

/// The block at which the recursion hands over to the FDMA's steps.
/// Each level above it costs scratch and stack, which a microcontroller is short of.
fn leaf_size(lanes: usize) -> usize {
    match lanes {
        1 if cfg!(vectors) => 8,
        1 => 32,
        _ => lanes,
    }
}

fn block_size(checks: usize, lanes: usize) -> usize {
    checks.next_power_of_two().max(lanes)
}

/// The symbols that [`fma`] works in: two discrepancies, the result, and a matrix for each level.
#[inline]
pub fn memory(checks: usize, lanes: usize) -> usize {
    let size = block_size(checks, lanes);
    (2 + 4) * size + 8 * size.saturating_sub(leaf_size(lanes))
}

pub fn fma<'a, L: Lanes>(
    memory: Strip<'a, L>,
    d: Strip<'a, L>,
    checks: usize,
    mut ranks: Ranks,
) -> Solution<'a, L> {
    let size = block_size(checks, L::LANES);
    let discrepancies = [memory, memory.at(size)];
    discrepancies[0].copy(d, size);
    discrepancies[1].fill(size, memory.lanes().field().one());
    let basis = matrix(memory.at(2 * size), size);
    let block = Subproblem { beta: 0, size, count: checks, wanted: [1, 1] };
    solve(block, discrepancies, basis, memory.at(6 * size), &mut ranks);
    Solution { degree: ranks.pivots[0], values: basis[0][0], known: size }
}

fn matrix<L: Lanes>(memory: Strip<'_, L>, size: usize) -> Basis<'_, L> {
    [[memory, memory.at(size)], [memory.at(2 * size), memory.at(3 * size)]]
}

#[derive(Clone, Copy)]
struct Subproblem {
    beta: Element,
    size: usize,
    /// How many of its points must be met.
    count: usize,
    /// The rows and the columns of its matrix that anyone will read.
    wanted: [usize; 2],
}

/// Sets `basis` to the block's matrix, and returns the row that was the pivot at all its points.
fn solve<'a, L: Lanes>(
    block: Subproblem,
    discrepancies: [Strip<'a, L>; 2],
    basis: Basis<'a, L>,
    spare: Strip<'a, L>,
    ranks: &mut Ranks,
) -> Option<usize> {
    let before = ranks.pivots;
    if block.size > leaf_size(L::LANES) {
        divide(block, discrepancies, basis, spare, ranks);
    } else if L::LANES > 1 {
        let [d, g] = discrepancies;
        registers::eliminate::<L, 3>(d, Some(g), basis.as_flattened(), block.count, ranks);
    } else {
        for (i, entry) in basis.as_flattened().iter().enumerate() {
            let is_diagonal = i / 2 == i % 2;
            entry.fill(block.size, if is_diagonal { entry.lanes().field().one() } else { 0 });
        }
        let row = |i: usize| BasisRow { discrepancies: discrepancies[i], entries: basis[i] };
        eliminate([row(0), row(1)], block.count, block.count, block.size, ranks);
    }
    (0..2).find(|&row| ranks.pivots[row] - before[row] == block.size)
}

fn divide<'a, L: Lanes>(
    block: Subproblem,
    discrepancies: [Strip<'a, L>; 2],
    basis: Basis<'a, L>,
    spare: Strip<'a, L>,
    ranks: &mut Ranks,
) {
    let half = block.size / 2;
    let upper_pair = |[a, b]: [Strip<'a, L>; 2]| [a.at(half), b.at(half)];
    let upper = |[a, b]: Basis<'a, L>| [upper_pair(a), upper_pair(b)];

    let left = Subproblem { size: half, count: block.count.min(half), wanted: [2, 2], ..block };
    let sole_pivot = solve(left, discrepancies, basis, spare, ranks);
    extend(left, basis, sole_pivot, upper(basis));
    if block.count <= half {
        return;
    }

    let beta = block.beta + half;
    let count = block.count - half;
    let right = Subproblem { beta, size: half, count, wanted: [block.wanted[0], 2] };
    let discrepancies = upper_pair(discrepancies);
    multiply(&upper(basis), discrepancies, count);
    let second = matrix(spare, block.size);
    let sole_pivot = solve(right, discrepancies, upper(second), spare.at(4 * block.size), ranks);
    extend(right, upper(second), sole_pivot, second);

    for (&top, &bottom) in basis[0].iter().zip(&basis[1]).take(block.wanted[1]) {
        multiply(&second[..block.wanted[0]], [top, bottom], block.size);
    }
}

/// From a matrix's values on its own block, finds those on the neighbouring one.
fn extend<'a, L: Lanes>(
    block: Subproblem,
    own: Basis<'a, L>,
    sole_pivot: Option<usize>,
    neighbour: Basis<'a, L>,
) {
    let Subproblem { beta, size, .. } = block;
    for (row, column) in (0..2 * block.wanted[0]).map(|i| (i / 2, i % 2)) {
        let entry = neighbour[row][column];
        if sole_pivot == Some(row) && column == row {
            entry.fill(size, entry.lanes().field().norm(size.ilog2() as usize));
        } else {
            entry.copy(own[row][column], size);
            entry.ifft(size, beta);
            entry.fft(size, beta ^ size);
        }
    }
}

/// Multiplies `column` by the given rows of a matrix, at each of `count` points.
fn multiply<'a, L: Lanes>(rows: &[[Strip<'a, L>; 2]], column: [Strip<'a, L>; 2], count: usize) {
    let lanes = column[0].lanes();
    vectorized!(lanes, {
        let column = [column[0].vectors(count), column[1].vectors(count)];
        for i in 0..column[0].count::<L::Vector>() {
            let mut sums = [lanes.zero(); 2];
            for (term, entry) in column.iter().enumerate() {
                let multiplier = lanes.multiplier(entry.load(i));
                for (sum, row) in sums.iter_mut().zip(rows) {
                    let product = lanes.product(&multiplier, row[term].vectors(count).load(i));
                    *sum = if term == 0 { product } else { lanes.add(*sum, product) };
                }
            }
            for (entry, &sum) in column.iter().zip(&sums[..rows.len()]) {
                entry.store(i, sum);
            }
        }
    });
}
