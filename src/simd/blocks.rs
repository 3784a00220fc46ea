//! [`Formula::Blocks`](super::Formula::Blocks): a Cauchy matrix of bytes, by FFTs that fit the registers.
//!
//! Each target is `b(y) · Σ a(x) · source(x) / (x + y)`, over the sources' points x. Cut the points
//! into aligned blocks of sixteen. Let f be the IFFT of one block's scaled sources, and s the
//! polynomial that vanishes on the first block. By Lagrange's formula, that block's share of the sum
//! is `f(y) · s' / s(x + y)` in another block, where the quotient is one constant; and in its own
//! block it is `f'(y)`. So a step is an IFFT for each block of sources, and for each block of targets
//! a sum of multiples of those, and an FFT.
//!
//! The recipe has sixteen positions for each block that has any. Its tables are the [`constants`] of
//! each block of sources, and then of each block of targets.

use core::hint::black_box;

use super::butterflies::{Twiddles, butterfly, transform};
use super::endings::finish_apart;
use super::entry::Routine;
use super::steps::Step;
use super::unroll::rarely;
use super::{Arithmetic, Ending, Lanes, Packing, Pass, Recipe, each};
use crate::Error;
use crate::field::Element;
use crate::memory::{Entry, Inputs, List, Pile, Row};

pub const BLOCK_POINTS: usize = 16;
/// The blocks in a field of bytes.
pub const MAX_BLOCKS: usize = 256 / BLOCK_POINTS;
/// Sixteen registers cannot hold a block and its products, so most work is done on half of one.
const HALF: usize = BLOCK_POINTS / 2;

/// Where a block's table has each of its constants. They are plain elements.
pub mod constants {
    use super::{BLOCK_POINTS, MAX_BLOCKS};

    /// Indexed like the field's.
    pub const TWIDDLES: usize = 0;
    /// a or b at each point; or in a run, 1.
    pub const SCALES: usize = TWIDDLES + BLOCK_POINTS;
    /// For targets: the multiple of each block of sources, or 0 for one on the same points.
    pub const FACTORS: usize = SCALES + BLOCK_POINTS;
    /// For that one: the derivative of each of the four polynomials X̄_(2^j).
    pub const SLOPES: usize = FACTORS + MAX_BLOCKS;
    /// Set if all sixteen rows are there, in order and with one scale, which the factors then include.
    pub const IS_RUN: usize = SLOPES + 4;
    pub const SIZE: usize = 64;
}

/// Sixteen vectors, as two halves.
type Values<L> = [[<L as Lanes>::Vector; HALF]; 2];

pub struct Blocks;

impl Routine for Blocks {
    #[inline(always)]
    fn run<L: Lanes>(
        lanes: L,
        _: &Arithmetic<L::Symbol>,
        recipe: &Recipe,
        pass: &Pass,
        _: usize,
    ) -> Result<(), Error> {
        let tables = Row::new(recipe.tables);
        let sources = blocks(recipe.sources, tables);
        let source_count = recipe.sources.len() / BLOCK_POINTS;
        let targets = blocks(recipe.targets, tables.skip(source_count * constants::SIZE));
        let mut polynomials = Pile::<Values<L>, MAX_BLOCKS>::new();

        // Without masks a part is slow, so the last vector overlaps the one before where it can.
        let may_overlap = !L::HAS_MASKS && matches!(pass.ending, Ending::Store(_));
        let last = if may_overlap { pass.len().saturating_sub(L::LANES) } else { usize::MAX };
        for start in (0..pass.len()).step_by(L::LANES) {
            let step = &Step::part(lanes, start.min(last), pass.len());
            let inputs = pass.inputs.slice(step.start, step.len);
            polynomials.clear();
            for block in sources.clone() {
                polynomials
                    .push(block.interpolate(&step.at_front(), inputs).ok_or(Error::NoBuffer)?);
            }
            for block in targets.clone() {
                block.evaluate(step, block.gather(lanes, polynomials.as_slice()), pass)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn blocks<'a>(positions: &'a [u16], tables: Row<'a>) -> impl Iterator<Item = Block<'a>> + Clone {
    let (positions, _) = positions.as_chunks::<HALF>().0.as_chunks();
    let tables = tables.strided(constants::SIZE, constants::SIZE, positions.len());
    positions.iter().zip(tables).map(|(positions, table)| Block { positions, table })
}

/// The sources, or the targets, among sixteen points.
#[derive(Clone, Copy)]
struct Block<'a> {
    positions: &'a [[u16; HALF]; 2],
    table: Row<'a>,
}

impl Block<'_> {
    #[inline(always)]
    fn constant(self, index: usize) -> Element {
        self.table.load::<u8>(index).into()
    }

    #[inline(always)]
    fn twiddles(&self, half: usize) -> Constants<'_> {
        Constants(self.table.slice(constants::TWIDDLES + half * HALF, HALF))
    }

    #[inline(always)]
    fn scale<L: Lanes>(self, lanes: L, point: usize, vector: L::Vector) -> L::Vector {
        lanes.scale(vector, &lanes.factor(self.constant(constants::SCALES + point)))
    }

    /// The layer of butterflies between the halves.
    #[inline(always)]
    fn join<L: Lanes, const FORWARD: bool>(self, lanes: L, [low, high]: &mut Values<L>) {
        let twiddle = lanes.factor(self.constant(constants::TWIDDLES + HALF));
        each!(i in ..HALF, at most 8 => {
            [low[i], high[i]] = butterfly::<L, FORWARD>(lanes, [low[i], high[i]], &twiddle);
        });
    }

    #[inline(always)]
    fn is_run(self) -> bool {
        self.constant(constants::IS_RUN) != 0
    }

    /// The rows of one half, if they are a run and the step takes them at full speed.
    #[inline(always)]
    fn run_in<'r, L: Lanes, R: Entry>(
        self,
        step: &Step<L, 1, true>,
        rows: List<'r, R>,
        half: usize,
    ) -> Option<List<'r, R>> {
        let first = usize::from(self.positions[half][0]);
        (self.is_run() && (L::HAS_MASKS || step.len == L::LANES))
            .then(|| rows.part(first..first + HALF))
    }

    /// The IFFT of these sources, or `None` if one has no row.
    #[inline(always)]
    fn interpolate<L: Lanes>(self, step: &Step<L, 1, true>, inputs: Inputs) -> Option<Values<L>> {
        let lanes = step.lanes;
        let mut values = [[lanes.zero(); HALF]; 2];
        let mut is_complete = true;
        each!(half in ..2, at most 2 => {
            if let Some(rows) = self.run_in(step, inputs, half) {
                each!(i in ..HALF, at most 8 => {
                    // A return here would let the compiler put off the loads, and spill their addresses.
                    match rows.get(i) {
                        Some(row) => values[half][i] = step.load_one(row, 0, Packing::Vectors),
                        None => {
                            rarely();
                            is_complete = false;
                        }
                    }
                });
            } else {
                each!(i in ..HALF, at most 8 => {
                    if let Some(row) = inputs.try_get(self.positions[half][i].into()) {
                        let source = step.load_one(row?, 0, Packing::Vectors);
                        values[half][i] = self.scale(lanes, half * HALF + i, source);
                    }
                });
            }
            transform::<L, HALF, false, false>(lanes, &mut values[half], self.twiddles(half));
        });
        self.join::<L, false>(lanes, &mut values);
        is_complete.then_some(values)
    }

    /// The polynomial whose values on this block are its targets, but for their scales.
    #[inline(always)]
    fn gather<L: Lanes>(self, lanes: L, polynomials: &[Values<L>]) -> Values<L> {
        let mut sums = [[lanes.zero(); HALF]; 2];
        let terms = polynomials.iter().zip(constants::FACTORS..constants::FACTORS + MAX_BLOCKS);
        if const { L::REGISTERS > BLOCK_POINTS } {
            // Added to zeros that the compiler can see, the first share takes no additions.
            let mut terms = terms;
            if let Some((polynomial, factor)) = terms.next() {
                self.add_share::<L, 0, 2>(lanes, &mut sums, polynomial, self.constant(factor));
            }
            for (polynomial, factor) in terms {
                self.add_share::<L, 0, 2>(lanes, &mut sums, polynomial, self.constant(factor));
            }
        } else {
            for (polynomial, factor) in terms.clone() {
                self.add_share::<L, 0, 1>(lanes, &mut sums, polynomial, self.constant(factor));
            }
            for (polynomial, factor) in terms {
                self.add_share::<L, 1, 1>(lanes, &mut sums, polynomial, self.constant(factor));
            }
        }
        sums
    }

    /// Adds to `COUNT` halves of the sums, from `FIRST` on, the share of one block of sources.
    #[inline(always)]
    fn add_share<L: Lanes, const FIRST: usize, const COUNT: usize>(
        self,
        lanes: L,
        sums: &mut Values<L>,
        polynomial: &Values<L>,
        factor: Element,
    ) {
        if factor == 0 {
            each!(half in ..COUNT, at most 2 => {
                self.add_derivative(lanes, &mut sums[FIRST + half], polynomial, FIRST + half);
            });
        } else if factor == lanes.field().one() {
            each!(half in ..COUNT, at most 2 => {
                each!(i in ..HALF, at most 8 => {
                    sums[FIRST + half][i] = lanes.pin(lanes.add(sums[FIRST + half][i], polynomial[FIRST + half][i]));
                });
            });
        } else {
            let factor = lanes.factor(factor);
            each!(half in ..COUNT, at most 2 => {
                each!(i in ..HALF, at most 8 => {
                    sums[FIRST + half][i] = lanes.add_product(sums[FIRST + half][i], lanes.operand(polynomial[FIRST + half][i]), &factor);
                });
            });
        }
    }

    /// Adds one half of the derivative's coefficients. By the product rule, each coefficient goes to
    /// the indices that lack one of its bits.
    #[inline(always)]
    fn add_derivative<L: Lanes>(
        self,
        lanes: L,
        sums: &mut [L::Vector; HALF],
        polynomial: &Values<L>,
        half: usize,
    ) {
        each!(j in ..4, at most 4 => {
            let slope = lanes.factor(self.constant(constants::SLOPES + j));
            each!(i in ..HALF, at most 8 => {
                let index = half * HALF + i;
                if index >> j & 1 == 0 {
                    let term = lanes.operand(polynomial.as_flattened()[index | 1 << j]);
                    sums[i] = lanes.add_product(sums[i], term, &slope);
                }
            });
        });
    }

    /// Gives the pass's ending the scaled FFT of a polynomial.
    #[inline(always)]
    fn evaluate<L: Lanes>(
        self,
        step: &Step<L, 1, true>,
        mut values: Values<L>,
        pass: &Pass<'_>,
    ) -> Result<(), Error> {
        let lanes = step.lanes;
        self.join::<L, true>(lanes, &mut values);
        each!(half in ..2, at most 2 => {
            let values = &mut values[half];
            transform::<L, HALF, true, false>(lanes, values, self.twiddles(half));
            if let Ending::Store(outputs) = pass.ending
                && let Some(rows) = self.run_in(step, outputs.slice(step.start, step.len), half)
            {
                each!(i in ..HALF, at most 8 => {
                    if let Some(row) = rows.get(i) {
                        step.at_front().store(row, Packing::Vectors, &[values[i]]);
                    }
                });
            } else {
                self.finish_half(step, values, pass, half)?;
            }
        });
        Ok(())
    }

    /// The same for one half, of any block and with any ending.
    #[inline(always)]
    fn finish_half<L: Lanes>(
        self,
        step: &Step<L, 1, true>,
        values: &[L::Vector; HALF],
        pass: &Pass<'_>,
        half: usize,
    ) -> Result<(), Error> {
        let (lanes, positions) = (step.lanes, &self.positions[half]);
        if let Ending::Store(outputs) = pass.ending {
            let outputs = outputs.slice(step.start, step.len);
            each!(i in ..HALF, at most 8 => {
                if let Some(Some(row)) = outputs.try_get(positions[i].into()) {
                    step.at_front().store(row, Packing::Vectors, &[self.scale(lanes, half * HALF + i, values[i])]);
                }
            });
            return Ok(());
        }
        let mut totals = [[lanes.zero()]; HALF];
        each!(i in ..HALF, at most 8 => { totals[i] = [values[i]]; });
        if !self.is_run() {
            for (i, [total]) in black_box(&mut totals[..]).iter_mut().enumerate() {
                *total = self.scale(lanes, half * HALF + i, *total);
            }
        }
        finish_apart(&{ *step }, pass, positions, &totals)
    }
}

/// A row of plain bytes.
#[derive(Clone, Copy)]
struct Constants<'a>(Row<'a>);

impl<L: Lanes> Twiddles<L> for Constants<'_> {
    #[inline(always)]
    fn factor(self, lanes: L, index: usize) -> L::Factor {
        lanes.factor(self.0.load::<u8>(index).into())
    }
}
