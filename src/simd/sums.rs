//! [`Formula::Sums`]: the residual for two to four checks in one pass, with few products.
//!
//! Up to three checks ask for the sums of c_x times 1, X̄_1(x) and X̄_2(x). Those are additive in x,
//! so on a block of four points from β each is its value at β, plus a part that is the same in
//! every block. A block then costs XORs, and a product of its total for each check but the first.
//! Four checks take the paper's encoder: the sum of each block's IFFT, and one FFT.
//!
//! The recipe's sources are the position at each point, in whole blocks, and an absent one is zero.
//! It has a target for each check, which gets its own row of the residual unless that is *solved*,
//! plus each solved row times an entry. The tables are each block's [`sum_constants`], and then for
//! each row of the residual, one for each target.

use super::apply::{Evaluate, Totals};
use super::butterflies::transform;
use super::steps::Step;
use super::unroll::unrolled;
use super::{Formula, Lanes, Limits, Packing, Recipe, each};
use crate::field::{Element, Field, Unsigned};
use crate::memory::{Inputs, Row};

/// The sums take the points in blocks of this many, and serve at most as many checks.
pub const SUM_BLOCK: usize = 4;

/// Whether a backend has this formula. With one lane, finding each row takes longer than the products
/// that it saves.
pub const fn suit<L: Lanes>() -> bool {
    size_of::<L::Symbol>() == 1 && L::LANES > 1 && !L::HAS_QUICK_PRODUCTS
}

/// The constants of the block at `beta`: its twiddles, indexed like the field's.
pub fn sum_constants<S: Unsigned>(
    field: &Field<S>,
    checks: usize,
    beta: Element,
) -> [S; SUM_BLOCK] {
    let mut constants = [0, 1, 2, 3].map(|index| field.twiddle(index, beta));
    if checks == 3 {
        // Lagrange's polynomial for the point 1, which is X̄_1 less its value at the point 2.
        constants[1] ^= field.mul(constants[2], field.twiddle(1, 2));
    }
    constants.map(S::new)
}

type Block<L> = [<L as Lanes>::Vector; SUM_BLOCK];

#[derive(Clone, Copy)]
pub struct Sums;

impl<L: Lanes, const CHECKS: usize> Evaluate<L, CHECKS> for Sums {
    const VECTORS: usize = if suit::<L>() { Limits::of::<L>().vectors(SUM_BLOCK) } else { 0 };

    #[inline(always)]
    fn totals<const V: usize, const IS_PART: bool>(
        recipe: &Recipe<'_>,
        step: &Step<L, V, IS_PART>,
        inputs: Inputs<'_>,
        _: Packing,
    ) -> Option<Totals<L, V, CHECKS>> {
        let Formula::Sums { solved } = recipe.formula else { unreachable!() };
        let lanes = step.lanes;
        let (blocks, _) = recipe.sources.as_chunks::<SUM_BLOCK>();
        let (tables, size) = (Row::new(recipe.tables), size_of::<[L::Table; SUM_BLOCK]>());
        let matrix = tables.slice(blocks.len() * size, size_of::<[[L::Table; CHECKS]; CHECKS]>());
        let mut blocks = blocks.iter().zip(tables.strided(size, size, blocks.len()));
        let (first, first_tables) = blocks.next()?;

        let mut sums = [[lanes.zero(); SUM_BLOCK]; V];
        unrolled!(if !IS_PART, for (positions, tables) in blocks => {
            let rows = rows_at(step, inputs, positions)?;
            each!(i in ..V, at most 4 => {
                add_block::<L, CHECKS>(lanes, &mut sums[i], load(step, rows, i), tables);
            });
        });
        each!(i in ..V, at most 4 => {
            if CHECKS == SUM_BLOCK {
                transform::<L, SUM_BLOCK, true, true>(lanes, &mut sums[i], first_tables);
            }
        });
        if CHECKS < SUM_BLOCK || solved != 0 {
            let rows = rows_at(step, inputs, first)?;
            each!(i in ..V, at most 4 => {
                finish::<L, CHECKS>(lanes, &mut sums[i], load(step, rows, i), first_tables);
            });
        }
        let mut totals = [[lanes.zero(); V]; CHECKS];
        each!(i in ..V, at most 4 => {
            if solved != 0 {
                sums[i] = solve::<L, CHECKS>(lanes, sums[i], solved, matrix);
            }
            for check in 0..CHECKS {
                totals[check][i] = sums[i][check];
            }
        });
        Some(totals)
    }
}

/// `None` if a position that is not absent has no row.
#[inline(always)]
fn rows_at<'a, L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    inputs: Inputs<'a>,
    positions: &[u16; SUM_BLOCK],
) -> Option<[Row<'a>; SUM_BLOCK]> {
    let mut rows = [step.zeros(); SUM_BLOCK];
    for (row, &position) in rows.iter_mut().zip(positions) {
        if let Some(input) = inputs.try_get(position.into()) {
            *row = input?;
        }
    }
    Some(rows)
}

#[inline(always)]
fn load<L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    rows: [Row<'_>; SUM_BLOCK],
    i: usize,
) -> Block<L> {
    let mut block = [step.lanes.zero(); SUM_BLOCK];
    for (vector, row) in block.iter_mut().zip(rows) {
        *vector = step.load_one(row, i, Packing::Vectors);
    }
    block
}

#[inline(always)]
fn solve<L: Lanes, const CHECKS: usize>(
    lanes: L,
    residual: Block<L>,
    solved: u8,
    matrix: Row<'_>,
) -> Block<L> {
    let mut targets = residual;
    each!(check in ..CHECKS, at most 4 => {
        if solved >> check & 1 != 0 {
            targets[check] = lanes.pin(lanes.zero());
        }
    });
    each!(source in ..CHECKS, at most 4 => {
        if solved >> source & 1 != 0 {
            let operand = lanes.operand(residual[source]);
            each!(check in ..CHECKS, at most 4 => {
                let factor = lanes.load_factor(&matrix.load(source * CHECKS + check));
                targets[check] = lanes.add_product(targets[check], operand, &factor);
            });
        }
    });
    targets
}

#[inline(always)]
fn add_block<L: Lanes, const CHECKS: usize>(
    lanes: L,
    sums: &mut Block<L>,
    mut values: Block<L>,
    tables: Row<'_>,
) {
    if CHECKS == SUM_BLOCK {
        transform::<L, SUM_BLOCK, false, false>(lanes, &mut values, tables);
        return add_each(lanes, sums, values);
    }
    let total = lanes.operand(add_shared_parts::<L, CHECKS>(lanes, sums, values));
    each!(check in ..CHECKS, at most 4 => {
        if check != 0 {
            sums[check] = lanes.add_product(sums[check], total, &lanes.load_factor(&tables.load(check)));
        }
    });
}

/// Adds the first block, which needs no product, and turns the sums into the residual.
#[inline(always)]
fn finish<L: Lanes, const CHECKS: usize>(
    lanes: L,
    sums: &mut Block<L>,
    values: Block<L>,
    tables: Row<'_>,
) {
    if CHECKS == SUM_BLOCK {
        return add_each(lanes, sums, values);
    }
    add_shared_parts::<L, CHECKS>(lanes, sums, values);
    if CHECKS == 2 {
        // The block's last twiddle is X̄_1 at the point 2.
        let factor = lanes.load_factor(&tables.load(SUM_BLOCK - 1));
        sums[1] = lanes.add_product(sums[1], lanes.operand(sums[2]), &factor);
    }
    for check in 1..CHECKS {
        sums[0] = lanes.add(sums[0], sums[check]);
    }
}

/// Adds the sums of all four rows, of the odd ones and of the upper two. Returns the first.
#[inline(always)]
fn add_shared_parts<L: Lanes, const CHECKS: usize>(
    lanes: L,
    sums: &mut Block<L>,
    [a, b, c, d]: Block<L>,
) -> L::Vector {
    let upper = lanes.add(c, d);
    let total = lanes.add(lanes.add(a, b), upper);
    sums[0] = lanes.pin(lanes.add(sums[0], total));
    sums[1] = lanes.pin(lanes.add(sums[1], lanes.add(b, d)));
    sums[2] = lanes.pin(lanes.add(sums[2], upper));
    total
}

#[inline(always)]
fn add_each<L: Lanes>(lanes: L, sums: &mut Block<L>, terms: Block<L>) {
    each!(i in ..SUM_BLOCK, at most 4 => {
        sums[i] = lanes.pin(lanes.add(sums[i], terms[i]));
    });
}
