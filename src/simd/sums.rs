//! The residual for up to four checks in one pass, with few products.
//!
//! Up to three checks ask for the sums of c_x times 1, X̄_1(x) and X̄_2(x). Those are additive in x,
//! so on a block of four points from β each is its value at β, plus a part that is the same in
//! every block. A block then costs XORs, and a product of its total for each check but the first.
//! Four checks take the paper's encoder: the sum of each block's IFFT, and one FFT.

use super::butterflies::transform;
use super::steps::{self, MAX_VECTORS, Steps, each, unrolled};
use super::{Lanes, SUM_BLOCK, Sums, vectorized};
use crate::field::{Element, Field, Unsigned};
use crate::memory::{Grid, List, Row};

/// Read in place of an absent row.
static ZEROS: [u8; steps::MAX_LEN] = [0; steps::MAX_LEN];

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

#[inline(always)]
pub fn run<L: Lanes>(lanes: L, pass: &Sums<'_>) -> bool {
    if const { size_of::<L::Symbol>() == 1 && L::LANES > 1 } {
        if !steps::fit::<L>(pass.rows.row_len(), true) {
            return false;
        }
        match pass.targets.count() {
            1 => along_rows::<L, 1>(lanes, pass),
            2 => along_rows::<L, 2>(lanes, pass),
            3 => along_rows::<L, 3>(lanes, pass),
            _ => along_rows::<L, 4>(lanes, pass),
        }
        return true;
    }
    false
}

type Block<L> = [<L as Lanes>::Vector; SUM_BLOCK];

#[inline(always)]
fn along_rows<L: Lanes, const CHECKS: usize>(lanes: L, pass: &Sums<'_>) {
    vectorized!(lanes, {
        let Sums { rows, sources, .. } = *pass;
        let targets = pass.targets.part(0..CHECKS).shorten(rows.row_len());
        let tables = Grid::new(pass.tables, 1, 0, rows.count());
        let matrix = pass.tables.skip(rows.count() * size_of::<L::Table>());
        let matrix = Grid::new(matrix, CHECKS, CHECKS * size_of::<L::Table>(), CHECKS);
        let has_first = rows.part(0..SUM_BLOCK).iter().any(|row| row.is_some());

        let steps = Steps::new::<L>(rows.row_len());
        let zeros = Row::new(&ZEROS).slice(0, steps.len);
        // It writes no row that it reads, so its whole last step may move back, and the offsets stay.
        let offsets = Steps::new::<L>(steps.len).next().expect("a row has a step");
        for [start, ..] in steps {
            let at = start.min(rows.row_len() - steps.len);
            let mut sums = [[lanes.zero(); SUM_BLOCK]; MAX_VECTORS];
            unrolled!(L, turn in [0 1 2 3 4 5 6 7] while SUM_BLOCK * (turn + 2) <= rows.count() => {
                let first = SUM_BLOCK * (turn + 1);
                let block = block_at(rows, first, at, zeros);
                each!(i in ..steps::vectors::<L>(), at most 4 => {
                    let values = load(lanes, block, offsets[i]);
                    add_block::<L, CHECKS>(lanes, &mut sums[i], values, &block_tables::<L>(tables, first));
                });
            });
            each!(i in ..steps::vectors::<L>(), at most 4 => {
                if CHECKS == SUM_BLOCK {
                    transform::<L, SUM_BLOCK, true, true>(lanes, &mut sums[i], &block_tables::<L>(tables, 0));
                }
            });
            if CHECKS < SUM_BLOCK || has_first {
                let block = block_at(rows, 0, at, zeros);
                each!(i in ..steps::vectors::<L>(), at most 4 => {
                    let values = load(lanes, block, offsets[i]);
                    finish::<L, CHECKS>(lanes, &mut sums[i], values, &tables.get(0, 3));
                });
            }
            if sources != 0 {
                each!(i in ..steps::vectors::<L>(), at most 4 => {
                    sums[i] = solve::<L, CHECKS>(lanes, sums[i], sources, matrix);
                });
            }
            each!(check in ..CHECKS, at most 4 => {
                if let Some(target) = targets.get(check) {
                    each!(i in ..steps::vectors::<L>(), at most 4 => {
                        target.slice(at, steps.len).store_at(offsets[i], sums[i][check]);
                    });
                }
            });
        }
    });
}

/// One step of each row of the block that starts at row `first`.
#[inline(always)]
fn block_at<'a>(
    rows: List<Option<Row<'a>>>,
    first: usize,
    at: usize,
    zeros: Row<'a>,
) -> [Row<'a>; SUM_BLOCK] {
    let mut block = [zeros; SUM_BLOCK];
    each!(index in ..SUM_BLOCK, at most 4 => {
        block[index] = rows.cut_or(first + index, at, zeros);
    });
    block
}

#[inline(always)]
fn solve<L: Lanes, const CHECKS: usize>(
    lanes: L,
    residual: Block<L>,
    sources: u8,
    matrix: Grid<L::Table>,
) -> Block<L> {
    let mut targets = residual;
    each!(check in ..CHECKS, at most 4 => {
        if sources >> check & 1 != 0 {
            targets[check] = lanes.pin(lanes.zero());
        }
    });
    each!(source in ..CHECKS, at most 4 => {
        if sources >> source & 1 != 0 {
            let operand = lanes.operand(residual[source]);
            each!(check in ..CHECKS, at most 4 => {
                let factor = lanes.load_factor(&matrix.get(source, check));
                targets[check] = lanes.add_product(targets[check], operand, &factor);
            });
        }
    });
    targets
}

#[inline(always)]
fn load<L: Lanes>(_: L, [a, b, c, d]: [Row<'_>; SUM_BLOCK], offset: usize) -> Block<L> {
    [a.load_at(offset), b.load_at(offset), c.load_at(offset), d.load_at(offset)]
}

#[inline(always)]
fn block_tables<L: Lanes>(tables: Grid<L::Table>, first: usize) -> [L::Table; SUM_BLOCK] {
    [
        tables.get(0, first),
        tables.get(0, first + 1),
        tables.get(0, first + 2),
        tables.get(0, first + 3),
    ]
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

/// Adds the first block, which needs no product, and turns the sums into the residual. `step_table`
/// is that of X̄_1 at the point 2.
#[inline(always)]
fn finish<L: Lanes, const CHECKS: usize>(
    lanes: L,
    sums: &mut Block<L>,
    values: Block<L>,
    step_table: &L::Table,
) {
    if CHECKS == SUM_BLOCK {
        return add_each(lanes, sums, values);
    }
    add_shared_parts::<L, CHECKS>(lanes, sums, values);
    if CHECKS == 2 {
        sums[1] =
            lanes.add_product(sums[1], lanes.operand(sums[2]), &lanes.load_factor(step_table));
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
    if CHECKS > 1 {
        sums[1] = lanes.pin(lanes.add(sums[1], lanes.add(b, d)));
        sums[2] = lanes.pin(lanes.add(sums[2], upper));
    }
    total
}

#[inline(always)]
fn add_each<L: Lanes>(lanes: L, sums: &mut Block<L>, terms: Block<L>) {
    each!(i in ..SUM_BLOCK, at most 4 => {
        sums[i] = lanes.pin(lanes.add(sums[i], terms[i]));
    });
}
