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

use super::apply::{Evaluate, SourceRoom, Totals};
use super::butterflies::transform;
use super::steps::{Step, outruns_cache};
use super::unroll::unrolled;
use super::{Formula, GRANULE, Lanes, Limits, Packing, Pass, Recipe, each};
use crate::field::{Element, Field, Unsigned};
use crate::memory::{Inputs, Row, cast};

/// The sums take the points in blocks of this many, and serve at most as many checks.
pub const SUM_BLOCK: usize = 4;

/// Whether a backend has this formula. With one lane, finding each row takes longer than the products
/// that it saves. So it does on AVX-512, which adds two products at once.
pub const fn suit<L: Lanes>() -> bool {
    size_of::<L::Symbol>() == 1 && L::LANES > 1 && !L::HAS_MASKS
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

pub struct Sums;

impl Sums {
    pub const fn vectors<L: Lanes>(_checks: usize) -> usize {
        if suit::<L>() { Limits::of::<L>().vectors(SUM_BLOCK) } else { 0 }
    }
}

pub struct Sources<'a, L: Lanes, const CHECKS: usize> {
    rows: Inputs<'a>,
    /// For each block.
    tables: &'a [[L::Table; SUM_BLOCK]],
    solved: u8,
    matrix: &'a [[L::Table; CHECKS]; CHECKS],
}

impl<const CHECKS: usize> Evaluate<CHECKS> for Sums {
    type Sources<'a, L: Lanes> = Sources<'a, L, CHECKS>;

    #[inline(always)]
    fn find_sources<'a, L: Lanes>(
        recipe: &Recipe<'a>,
        pass: &Pass<'a>,
        room: &'a mut SourceRoom,
    ) -> Option<Self::Sources<'a, L>> {
        let Formula::Sums { solved } = recipe.formula else { unreachable!() };
        let inputs = pass.inputs;
        let row_at = |position| inputs.try_get(position).map_or(Some(None), |row| row.map(Some));
        let rows = room.pick(inputs.row_len(), recipe.sources, row_at)?;
        let blocks = rows.count() / SUM_BLOCK;
        let (tables, matrix) = recipe.tables.split_at(blocks * size_of::<[L::Table; SUM_BLOCK]>());
        let (rows, tables) = (rows.part(0..blocks * SUM_BLOCK), &cast(tables)[..blocks]);
        (blocks != 0).then(|| Sources { rows, tables, solved, matrix: &cast(matrix)[0] })
    }

    #[inline(always)]
    fn totals<L: Lanes, const V: usize, const IS_PART: bool>(
        sources: &Self::Sources<'_, L>,
        step: &Step<L, V, IS_PART>,
    ) -> Totals<L, V, CHECKS> {
        let Sources { rows, tables, solved, matrix } = *sources;
        let lanes = step.lanes;
        let mut blocks = rows.groups::<SUM_BLOCK>().1.zip(tables);
        let (first, first_tables) = blocks.next().expect("there is a block");

        let mut sums = [[lanes.zero(); SUM_BLOCK]; V];
        unrolled!(4 times if !IS_PART && outruns_cache::<L>(), for (rows, tables) in blocks => {
            let rows = cut(step, rows);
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
            let rows = cut(step, first);
            each!(i in ..V, at most 4 => {
                finish::<L, CHECKS>(lanes, &mut sums[i], load(step, rows, i), first_tables);
            });
        }
        let mut totals = [[lanes.zero(); V]; CHECKS];
        if solved != 0 {
            each!(i in ..V, at most 4 => {
                sums[i] = solve::<L, CHECKS>(lanes, sums[i], solved, matrix);
            });
        }
        each!(i in ..V, at most 4 => {
            each!(check in ..CHECKS, at most 4 => { totals[check][i] = sums[i][check]; });
        });
        totals
    }
}

/// The bytes that a step covers in each row of a block, with zeros for those that are absent.
#[inline(always)]
fn cut<'a, L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    rows: Inputs<'a>,
) -> [Row<'a>; SUM_BLOCK] {
    static ZEROS: [u8; GRANULE] = [0; GRANULE];
    let zeros = Row::new(&ZEROS).slice(0, step.len);
    let mut block = [zeros; SUM_BLOCK];
    each!(index in ..SUM_BLOCK, at most 4 => { block[index] = rows.cut_or(index, step.start, zeros); });
    block
}

#[inline(always)]
fn load<L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    rows: [Row<'_>; SUM_BLOCK],
    i: usize,
) -> Block<L> {
    let mut block = [step.lanes.zero(); SUM_BLOCK];
    each!(index in ..SUM_BLOCK, at most 4 => {
        block[index] = step.at_front().load_one(rows[index], i, Packing::Vectors);
    });
    block
}

#[inline(always)]
fn solve<L: Lanes, const CHECKS: usize>(
    lanes: L,
    residual: Block<L>,
    solved: u8,
    matrix: &[[L::Table; CHECKS]; CHECKS],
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
                let factor = lanes.load_factor(&matrix[source][check]);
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
    tables: &[L::Table; SUM_BLOCK],
) {
    if CHECKS == SUM_BLOCK {
        transform::<L, SUM_BLOCK, false, false>(lanes, &mut values, tables);
        return add_each(lanes, sums, values);
    }
    let total = lanes.operand(add_shared_parts::<L, CHECKS>(lanes, sums, values));
    each!(check in ..CHECKS, at most 4 => {
        if check != 0 {
            sums[check] = lanes.add_product(sums[check], total, &lanes.load_factor(&tables[check]));
        }
    });
}

/// Adds the first block, which needs no product, and turns the sums into the residual.
#[inline(always)]
fn finish<L: Lanes, const CHECKS: usize>(
    lanes: L,
    sums: &mut Block<L>,
    values: Block<L>,
    tables: &[L::Table; SUM_BLOCK],
) {
    if CHECKS == SUM_BLOCK {
        return add_each(lanes, sums, values);
    }
    add_shared_parts::<L, CHECKS>(lanes, sums, values);
    if CHECKS == 2 {
        // The block's last twiddle is X̄_1 at the point 2.
        let factor = lanes.load_factor(&tables[SUM_BLOCK - 1]);
        sums[1] = lanes.add_product(sums[1], lanes.operand(sums[2]), &factor);
    }
    each!(check in ..CHECKS, at most 4 => {
        if check != 0 {
            sums[0] = lanes.add(sums[0], sums[check]);
        }
    });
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
