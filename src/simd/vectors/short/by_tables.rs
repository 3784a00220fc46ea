//! Short words in any field: each constant's table is looked up, and the working form is [`Planes`].

use core::slice;

use super::sums::{Terms, sum_rows};
use super::{Rows, ShortLanes, StoredMatrix, VectorLanes, digits};
use crate::field::{Element, Unsigned};
use crate::memory::{Row, RowMut};
use crate::simd::vectors::isa::{Bytes, Isa, Mapper};
use crate::simd::vectors::planes::{Planes, planes};
use crate::simd::vectors::tables::{Factor, add_factors};
use crate::simd::{Lanes, vectorized};

impl<M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> VectorLanes
    for Planes<'_, M, S, N, SHORT>
{
    type GroupFactor = Factor<M, N>;

    const GROUP: usize = 1 << M::GROUP_BITS;
    const SUITS_HORNER: bool = !M::SHUFFLES && N == 2;

    #[inline(always)]
    fn read(self, symbols: Row) -> Self::Vector {
        let isa = self.isa();
        // 16-bit symbols alternate their low and high bytes.
        let [low, high] = (self.field().order as u16).to_le_bytes().map(|bits| isa.splat(bits));
        let mask = if N == 1 { low } else { isa.select(isa.upper_lanes(0), high, low) };
        planes!(|i| isa.and(isa.load_part(symbols.skip(symbols.len().min(i * Self::LANES))), mask))
    }

    #[inline(always)]
    fn slide(self, below: Self::Vector, vector: Self::Vector) -> Self::Vector {
        planes!(|plane| self.isa().slide(below[plane], vector[plane]))
    }

    #[inline(always)]
    fn repeat_group(self, planes: [Row; 2]) -> Self::Vector {
        planes!(|plane| self.mapper.repeat_group(planes[plane]))
    }

    #[inline(always)]
    fn group_factor(self, of_group: impl Fn(usize) -> Element) -> Self::GroupFactor {
        let isa = self.isa();
        let starts = isa.and(isa.lane_numbers(), isa.splat(!(Self::GROUP as u8 - 1)));
        let mut sum = self.factor(0);
        for group in 0..Self::LANES / Self::GROUP {
            let mask = isa.equal(starts, isa.splat((group * Self::GROUP) as u8));
            let mut term = self.factor(of_group(group));
            for map in term.as_flattened_mut() {
                *map = self.mapper.mask_map(*map, mask);
            }
            sum = add_factors(self.mapper, sum, &term);
        }
        sum
    }

    #[inline(always)]
    fn scale_groups(self, vector: Self::Vector, factor: &Self::GroupFactor) -> Self::Vector {
        self.scale(vector, factor)
    }
}

#[derive(Clone, Copy)]
pub struct ByTables<'a, M: Mapper, S, const N: usize, const SHORT: bool>(
    pub Planes<'a, M, S, N, SHORT>,
);

impl<'a, M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> ShortLanes
    for ByTables<'a, M, S, N, SHORT>
{
    type Symbol = S;
    type Vector = [Bytes<M>; N];
    type Base = Planes<'a, M, S, N, SHORT>;
    type Factor = Factor<M, N>;
    type Points = [[Self::Vector; 8]; N];

    #[inline(always)]
    fn base(self) -> Self::Base {
        self.0
    }

    #[inline(always)]
    fn import(self, symbols: Self::Vector) -> Self::Vector {
        self.0.pack(symbols)
    }

    #[inline(always)]
    fn export(self, vector: Self::Vector) -> Self::Vector {
        self.0.unpack(vector)
    }

    #[inline(always)]
    fn factor(self, constant: Element) -> Self::Factor {
        self.0.factor(constant)
    }

    #[inline(always)]
    fn factor_in(self, vector: &Self::Vector, lane: usize) -> Self::Factor {
        self.0.factor(Self::element(vector, lane))
    }

    #[inline(always)]
    fn is_zero_in(self, vector: &Self::Vector, lane: usize) -> bool {
        Self::element(vector, lane) == 0
    }

    #[inline(always)]
    fn scale(self, vector: Self::Vector, factor: &Self::Factor) -> Self::Vector {
        self.0.scale(vector, factor)
    }

    #[inline(always)]
    fn points(self, vector: Self::Vector) -> Self::Points {
        self.0.multiplier(vector)
    }

    #[inline(always)]
    fn multiply(self, vector: Self::Vector, points: &Self::Points) -> Self::Vector {
        self.0.product_by_bits(points, vector)
    }

    #[inline(always)]
    fn scale_by_differences(
        self,
        vector: Self::Vector,
        points: &Self::Points,
        other: &Self::Factor,
    ) -> Self::Vector {
        self.0.add(self.multiply(vector, points), self.0.scale(vector, other))
    }

    /// Bytes take twice their room if they are split into nibbles, so this works from the end.
    #[inline(always)]
    fn prepare(self, matrix: RowMut) {
        let Self(lanes @ Planes { mapper, .. }) = self;
        if N == 1 {
            for i in (0..matrix.count::<M::Operand>()).rev() {
                matrix.store(i, mapper.regroup(mapper.operand(matrix.load(i))));
            }
        } else {
            for i in 0..matrix.count::<Self::Vector>() {
                matrix.store(i, lanes.pack(matrix.load(i)));
            }
        }
    }

    #[inline(always)]
    fn combine(self, rows: Rows, constants: &[[S; 2]], sums: RowMut) {
        vectorized!(self.0, sum_rows(self, rows, constants, sums));
    }

    #[inline(always)]
    fn combine_symbols(
        self,
        matrix: &StoredMatrix<&[S]>,
        first: usize,
        symbols: &[S],
        _: RowMut,
        sums: RowMut,
    ) {
        let rows = matrix.rows(first);
        if const { N == 2 && M::SHUFFLES } && digits::pay(self.0.field().bits, symbols.len()) {
            digits::sum_rows(self.0, rows, symbols, sums);
        } else {
            vectorized!(self.0, sum_rows(self, rows, symbols.as_chunks::<1>().0, sums));
        }
        for i in 0..if N == 2 { sums.count::<Self::Vector>() } else { 0 } {
            sums.store(i, self.export(sums.load(i)));
        }
    }
}

impl<M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> ByTables<'_, M, S, N, SHORT> {
    #[inline(always)]
    fn element(vector: &[Bytes<M>; N], lane: usize) -> Element {
        Planes::<M, S, N>::get(Row::new(slice::from_ref(vector)), lane % Self::LANES)
    }
}

/// Bytes are stored as regrouped operands. In twice the room, 16-bit rows would leave the first-level
/// cache, so those are stored as vectors.
impl<M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> Terms
    for ByTables<'_, M, S, N, SHORT>
{
    type Symbol = S;
    type Piece = [Bytes<M>; N];

    const PARTS: usize = if N == 1 { M::PARTS } else { 1 };
    const HAS_HALVES: bool = Self::PARTS == 2 && size_of::<Bytes<M>>() > 16;

    #[inline(always)]
    fn nothing(self) -> Self::Piece {
        self.0.zero()
    }

    #[inline(always)]
    fn join(self, a: Self::Piece, b: Self::Piece) -> Self::Piece {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn term(self, stored: Self::Piece, constant: Element, part: usize) -> Self::Piece {
        let Self(lanes @ Planes { mapper, tables, .. }) = self;
        match N {
            1 => {
                [mapper.apply_regrouped(
                    &tables.constants[0][constant & 255][0][0],
                    stored[0],
                    part,
                ); N]
            }
            _ => lanes.scale(stored, &lanes.factor(constant)),
        }
    }

    #[inline(always)]
    fn total(self, [first, second]: [Self::Piece; 2]) -> Self::Piece {
        if N == 1 { [self.0.mapper.regrouped_total([first[0], second[0]]); N] } else { first }
    }
}
