//! Short words of bytes with GFNI. The working form is AES's field, where one instruction multiplies
//! two vectors. So a constant needs no table, and never leaves the vector registers.

use super::gfni::{Gfni, Matrices, Register};
use crate::field::Element;
use crate::memory::{Row, RowMut};
use crate::simd::vectors::isa::Isa;
use crate::simd::vectors::planes::Planes;
use crate::simd::vectors::short::{DEPTH, Rows, Terms, sum_rows};
use crate::simd::{Lanes, ShortLanes, StoredMatrix, each, vectorized};

#[derive(Clone, Copy)]
pub struct Aes<'a, G: Gfni>(pub Planes<'a, Matrices<G>, u8, 1>);

impl<G: Gfni> Aes<'_, G> {
    #[inline(always)]
    fn isa(self) -> G::Isa {
        self.0.mapper.0.isa()
    }

    #[inline(always)]
    fn product(self, a: Register<G>, b: Register<G>) -> Register<G> {
        self.0.mapper.0.multiply(a, b)
    }

    /// Maps bytes into AES's field, or with `BACK` out of it.
    #[inline(always)]
    fn convert<const BACK: bool>(self, bytes: Register<G>) -> Register<G> {
        let Matrices(gfni) = self.0.mapper;
        gfni.transform(gfni.repeat(self.0.tables.byte_field[usize::from(BACK)]), bytes)
    }

    /// The sums of neighbouring lanes: those of `a`, and then those of `b`.
    #[inline(always)]
    fn fold(self, a: Register<G>, b: Register<G>) -> Register<G> {
        let [even, odd] = self.isa().deinterleave(a, b);
        self.isa().xor(even, odd)
    }

    /// Sums one half of a vector's columns of a tall matrix, and leaves each in two lanes.
    ///
    /// A register holds [`DEPTH`] rows of a few columns, and is multiplied by as many constants,
    /// repeated. So the registers are full however short the rows are.
    #[inline(always)]
    fn sum_half(self, rows: Rows, half: usize, constants: Row) -> Register<G> {
        const REGISTERS: usize = DEPTH / 2;
        let (isa, len) = (self.isa(), size_of::<[Register<G>; REGISTERS]>());
        let count = constants.count::<u64>();
        let rows = rows.parts(count, half * len, len);
        let mut sums = [isa.splat(0); REGISTERS];
        for (constants, row) in constants.strided(DEPTH, DEPTH, count).zip(rows) {
            let constants = self.0.mapper.0.repeat(constants.load(0));
            each!(i in ..REGISTERS, at most 4 => {
                sums[i] = isa.xor(sums[i], self.product(constants, row.load(i)));
            });
        }
        self.fold(self.fold(sums[0], sums[1]), self.fold(sums[2], sums[3]))
    }
}

impl<'a, G: Gfni> ShortLanes for Aes<'a, G> {
    type Symbol = u8;
    type Vector = [Register<G>; 1];
    type Base = Planes<'a, Matrices<G>, u8, 1>;
    type Factor = Register<G>;
    type Points = Register<G>;

    const HAS_LANE_FACTORS: bool = true;

    #[inline(always)]
    fn base(self) -> Self::Base {
        self.0
    }

    #[inline(always)]
    fn import(self, [symbols]: Self::Vector) -> Self::Vector {
        [self.convert::<false>(symbols)]
    }

    #[inline(always)]
    fn export(self, [vector]: Self::Vector) -> Self::Vector {
        [self.convert::<true>(vector)]
    }

    #[inline(always)]
    fn factor(self, constant: Element) -> Register<G> {
        self.convert::<false>(self.isa().splat(constant as u8))
    }

    #[inline(always)]
    fn factor_in(self, &[vector]: &Self::Vector, lane: usize) -> Register<G> {
        self.0.mapper.0.spread(vector, lane)
    }

    #[inline(always)]
    fn is_zero_in(self, &vector: &Self::Vector, lane: usize) -> bool {
        self.0.zero_lanes(vector) >> (lane % Self::LANES) & 1 != 0
    }

    #[inline(always)]
    fn scale(self, [vector]: Self::Vector, &factor: &Register<G>) -> Self::Vector {
        [self.product(vector, factor)]
    }

    #[inline(always)]
    fn points(self, [vector]: Self::Vector) -> Register<G> {
        vector
    }

    #[inline(always)]
    fn multiply(self, [vector]: Self::Vector, &points: &Register<G>) -> Self::Vector {
        [self.product(vector, points)]
    }

    #[inline(always)]
    fn scale_by_differences(
        self,
        [vector]: Self::Vector,
        &points: &Register<G>,
        &other: &Register<G>,
    ) -> Self::Vector {
        [self.product(vector, self.isa().xor(points, other))]
    }

    #[inline(always)]
    fn prepare(self, matrix: RowMut) {
        for i in 0..matrix.count::<Self::Vector>() {
            matrix.store(i, self.import(matrix.load(i)));
        }
    }

    #[inline(always)]
    fn combine(self, rows: Rows, constants: &[[u8; 2]], sums: RowMut) {
        sum_rows(self, rows, constants, sums);
    }

    #[inline(always)]
    fn combine_symbols(
        self,
        matrix: &StoredMatrix<&[u8]>,
        first: usize,
        symbols: &[u8],
        room: RowMut,
        sums: RowMut,
    ) {
        vectorized!(self.0, {
            let isa = self.isa();
            // The constants are padded with zeros at both ends, to whole groups of rows.
            let padding = first % DEPTH;
            room.store(0, 0_u64);
            room.store_at(padding + symbols.len(), 0_u64);
            let mut done = 0;
            while done < symbols.len() {
                let part = isa.load_part(Row::new(symbols).skip(done));
                room.store_at(padding + done, self.import([part]));
                done += Self::LANES;
            }
            let constants = *room.slice(0, (padding + symbols.len()).next_multiple_of(DEPTH));

            let rows = matrix.rows(first - padding);
            let halves = 2 * rows.len / (DEPTH * Self::LANES);
            for vector in 0..halves.div_ceil(2) {
                let low = self.sum_half(rows, 2 * vector, constants);
                let high = match 2 * vector + 1 < halves {
                    true => self.sum_half(rows, 2 * vector + 1, constants),
                    false => isa.splat(0),
                };
                sums.store(vector, self.convert::<true>(self.fold(low, high)));
            }
        });
    }
}

impl<G: Gfni> Terms for Aes<'_, G> {
    type Symbol = u8;
    type Piece = Register<G>;

    const PARTS: usize = 1;

    #[inline(always)]
    fn nothing(self) -> Register<G> {
        self.isa().splat(0)
    }

    #[inline(always)]
    fn join(self, a: Register<G>, b: Register<G>) -> Register<G> {
        self.isa().xor(a, b)
    }

    #[inline(always)]
    fn term(self, stored: Register<G>, constant: Element, _: usize) -> Register<G> {
        self.product(self.isa().splat(constant as u8), stored)
    }

    #[inline(always)]
    fn total(self, [sum, _]: [Register<G>; 2]) -> Register<G> {
        sum
    }
}
