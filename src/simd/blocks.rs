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

use super::butterflies::{Twiddles, butterfly, transform};
use super::endings::{finish_apart, store_parts};
use super::entry::Routine;
use super::steps::Step;
use super::{Arithmetic, Ending, Lanes, Packing, Pass, Recipe, each};
use crate::Error;
use crate::field::Element;
use crate::memory::{Inputs, Pile, Row};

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
    /// a or b at each point, or 0 if it has no row. Unless the byte at `IS_SCALED` is set, they are left out.
    pub const SCALES: usize = TWIDDLES + BLOCK_POINTS;
    /// For targets: the multiple of each block of sources, or 0 for one on the same points.
    pub const FACTORS: usize = SCALES + BLOCK_POINTS;
    /// For that one: the derivative of each of the four polynomials X̄_(2^j).
    pub const SLOPES: usize = FACTORS + MAX_BLOCKS;
    pub const IS_SCALED: usize = SLOPES + 4;
    pub const SIZE: usize = IS_SCALED + 1;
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
                polynomials.push(block.interpolate(&step.at_front(), inputs).ok_or(Error::NoBuffer)?);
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

    /// The IFFT of these sources, or `None` if one has no row.
    #[inline(always)]
    fn interpolate<L: Lanes>(self, step: &Step<L, 1, true>, inputs: Inputs) -> Option<Values<L>> {
        let lanes = step.lanes;
        let is_scaled = self.constant(constants::IS_SCALED) != 0;
        let mut values = [[lanes.zero(); HALF]; 2];
        each!(half in ..2, at most 2 => {
            each!(i in ..HALF, at most 8 => {
                if let Some(row) = inputs.try_get(self.positions[half][i].into()) {
                    values[half][i] = step.load_one(row?, 0, Packing::Vectors);
                    if is_scaled {
                        values[half][i] = self.scale(lanes, half * HALF + i, values[half][i]);
                    }
                }
            });
            transform::<L, HALF, false, false>(lanes, &mut values[half], self.twiddles(half));
        });
        self.join::<L, false>(lanes, &mut values);
        Some(values)
    }

    /// The polynomial whose values on this block are its targets, but for their scales.
    #[inline(always)]
    fn gather<L: Lanes>(self, lanes: L, polynomials: &[Values<L>]) -> Values<L> {
        let one = lanes.field().one();
        let mut sums = [[lanes.zero(); HALF]; 2];
        each!(half in ..2, at most 2 => {
            let sums = &mut sums[half];
            for (polynomial, index) in polynomials.iter().zip(0..MAX_BLOCKS) {
                let terms = &polynomial[half];
                match self.constant(constants::FACTORS + index) {
                    0 => self.add_derivative(lanes, sums, polynomial, half),
                    factor if !L::HAS_QUICK_PRODUCTS && factor == one => each!(i in ..HALF, at most 8 => {
                        sums[i] = lanes.pin(lanes.add(sums[i], terms[i]));
                    }),
                    factor => {
                        let factor = lanes.factor(factor);
                        each!(i in ..HALF, at most 8 => {
                            sums[i] = lanes.add_product(sums[i], lanes.operand(terms[i]), &factor);
                        });
                    }
                }
            }
        });
        sums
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
            if self.constant(constants::IS_SCALED) != 0 {
                each!(i in ..HALF, at most 8 => {
                    if L::HAS_QUICK_PRODUCTS || self.constant(constants::SCALES + half * HALF + i) != 0 {
                        values[i] = self.scale(lanes, half * HALF + i, values[i]);
                    }
                });
            }
            let mut totals = [[lanes.zero()]; HALF];
            totals.as_flattened_mut().copy_from_slice(values);
            match pass.ending {
                Ending::Store(rows) => store_parts(&step.at_front(), rows.slice(step.start, step.len), &self.positions[half], &totals),
                _ => finish_apart(&{ *step }, pass, &self.positions[half], &{ totals })?,
            }
        });
        Ok(())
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
