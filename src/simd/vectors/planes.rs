//! Symbols as `N` planes of bytes: one register of low bytes, and for 16 bits one of high bytes.

use super::isa::{Bytes, Isa, Mapper};
use super::tables::{ByPlanes, Factor, Tables};
use super::tables::{add_factors, add_tables, factor, load};
use crate::field::{Element, Field, Unsigned};
use crate::memory::{Row, RowMut};
use crate::simd::entry::{Entry, Routine};
use crate::simd::{Arithmetic, GRANULE, Lanes, Packing, Pass, RAID6_POLY, Ramp, Recipe, each};

/// With `SHORT`, symbols have at most twelve bits, which saves a quarter of the shuffles.
#[derive(Clone, Copy)]
pub struct Planes<'a, M: Mapper, S, const N: usize, const SHORT: bool = false> {
    pub(super) mapper: M,
    pub(super) tables: Tables<'a, M, N>,
    field: &'a Field<'a, S>,
}

/// Builds a vector from an expression for each plane. A closure would not inherit the features.
macro_rules! planes {
    (|$plane:ident| $bytes:expr) => {{
        let $plane = 0;
        let mut planes = [$bytes; N];
        if N == 2 {
            let $plane = N - 1;
            planes[$plane] = $bytes;
        }
        planes
    }};
}
pub(super) use planes;

impl<'a, M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> Planes<'a, M, S, N, SHORT> {
    #[inline(always)]
    pub fn new(mapper: M, field: &'a Field<'a, S>, tables: &'a [u8]) -> Self {
        Self { mapper, tables: Tables::view(tables), field }
    }

    #[inline(always)]
    pub(super) fn isa(self) -> M::Isa {
        self.mapper.isa()
    }

    #[inline(always)]
    fn keep(self, vector: [Bytes<M>; N], mask: Bytes<M>) -> [Bytes<M>; N] {
        planes!(|plane| self.isa().and(vector[plane], mask))
    }

    const BITS: usize = if SHORT { 12 } else { 8 * N };

    /// Whether a loop over a symbol's bits may stop at this one. Only the usual widths are worth a test.
    #[inline(always)]
    fn is_beyond_field(self, bit: usize) -> bool {
        (bit == 10 || bit == 12) && bit >= self.field.bits
    }

    /// The product by an instruction, where the backend has one for this field.
    #[inline(always)]
    fn direct_product(self, a: Bytes<M>, b: Bytes<M>) -> Option<Bytes<M>> {
        let applies = N == 1 && self.field.bits == 8;
        if applies { self.mapper.multiply(self.tables.byte_field, a, b) } else { None }
    }

    /// The product without one: the sum of those `multiples` that the bits of `vector` pick.
    #[inline(always)]
    pub(super) fn product_by_bits(
        self,
        multiples: &[[[Bytes<M>; N]; 8]; N],
        vector: [Bytes<M>; N],
    ) -> [Bytes<M>; N] {
        let isa = self.isa();
        let mut sum = self.zero();
        for (plane, flags) in vector.into_iter().enumerate() {
            let bits = 8.min(Self::BITS - 8 * plane);
            for (bit, &multiple) in multiples[plane][..bits].iter().enumerate() {
                if self.is_beyond_field(8 * plane + bit) {
                    break;
                }
                let term = if bit == 7 {
                    self.keep(multiple, isa.greater(isa.splat(0), flags))
                } else {
                    let flags = isa.and(flags, isa.splat(1 << bit));
                    planes!(|plane| isa.keep_flagged(multiple[plane], flags))
                };
                sum = self.add(sum, term);
            }
        }
        sum
    }

    /// Where [`Packing::Blocks`] keeps a plane of a vector that is smaller than a block.
    #[inline(always)]
    fn offset_in_blocks(offset: usize, plane: usize) -> usize {
        let within = offset % (2 * Packing::BLOCK);
        offset - within / 2 + plane * Packing::BLOCK
    }

    /// Where each register of a part starts and ends in a row of `len` bytes: see [`Lanes::load_part`].
    #[inline(always)]
    fn parts(offset: usize, len: usize, packing: Packing) -> [[usize; 2]; N] {
        if N == 1 || packing != Packing::Blocks {
            return planes!(|i| [len.min(offset + i * Self::LANES), len]);
        }
        let block = offset - offset % (2 * Packing::BLOCK);
        let symbols = Packing::BLOCK.min((len - block) / 2);
        let first = (offset - block) / 2;
        planes!(|plane| [block + plane * symbols + first, block + (plane + 1) * symbols])
    }

    /// Whether [`Lanes::load`] can take the vector at `offset`, in a row of `len` bytes.
    #[inline(always)]
    fn is_whole(offset: usize, len: usize) -> bool {
        offset < len - len % size_of::<[S; GRANULE]>()
    }

    /// Where a register holds a whole block, turns two blocks into two planes, or back.
    #[inline(always)]
    fn trade_blocks(self, vector: [Bytes<M>; N]) -> [Bytes<M>; N] {
        if Self::LANES == Packing::BLOCK {
            return vector;
        }
        let isa = self.isa();
        let upper = isa.upper_lanes(Packing::BLOCK.ilog2() as usize);
        let traded = [
            isa.select(upper, isa.swap(vector[N - 1], Packing::BLOCK), vector[0]),
            isa.select(upper, vector[N - 1], isa.swap(vector[0], Packing::BLOCK)),
        ];
        planes!(|plane| traded[plane])
    }

    /// Where a row of vectors keeps one byte of an element.
    #[inline(always)]
    fn offset(index: usize, plane: usize) -> usize {
        (index / Self::LANES * N + plane) * Self::LANES + index % Self::LANES
    }
}

impl<M: Mapper, S: Unsigned, const N: usize, const SHORT: bool> Lanes
    for Planes<'_, M, S, N, SHORT>
{
    type Symbol = S;
    type Vector = [Bytes<M>; N];
    type Operand = [M::Operand; N];
    type Factor = Factor<M, N>;
    type Table = ByPlanes<M::Table, N>;
    /// The vector times each element of the basis; or, for a direct product, the vector itself.
    type Multiplier = [[Self::Vector; 8]; N];

    const REGISTERS: usize = M::Isa::REGISTERS / N;
    const PARTS: usize = M::PARTS * N;
    const MINGLES_GROUPS: bool = M::Isa::SWAPS_QUARTERS;
    const SWAPS_QUARTERS: bool = N == 2 && M::Isa::SWAPS_QUARTERS;
    const HAS_MASKS: bool = M::Isa::HAS_MASKS;

    #[inline(always)]
    fn field(&self) -> &Field<'_, S> {
        self.field
    }

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        self.mapper.enter(body)
    }

    #[inline(always)]
    fn entry<R: Routine>(self) -> Entry<S> {
        let mapper = self.mapper;
        mapper.entry(
            #[inline(always)]
            move |arithmetic: &Arithmetic<S>, recipe: &Recipe, pass: &Pass, start| {
                let lanes =
                    Planes::<M, S, N>::new(mapper, &arithmetic.field, arithmetic.backend.tables);
                R::run(lanes, arithmetic, recipe, pass, start)
            },
        )
    }

    #[inline(always)]
    fn splat(self, element: Element) -> Self::Vector {
        planes!(|plane| self.isa().splat((element >> (8 * plane)) as u8))
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        planes!(|plane| self.isa().xor(a[plane], b[plane]))
    }

    #[inline(always)]
    fn add_both(self, sum: Self::Vector, [a, b]: [Self::Vector; 2]) -> Self::Vector {
        planes!(|plane| self.isa().xor_both(sum[plane], a[plane], b[plane]))
    }

    #[inline(always)]
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        planes!(|plane| self.isa().or(a[plane], b[plane]))
    }

    #[inline(always)]
    fn factor(self, constant: Element) -> Self::Factor {
        factor(self.mapper, self.tables.constants, constant)
    }

    #[inline(always)]
    fn table(self, constant: Element) -> Self::Table {
        let low = self.tables.constants[0][constant & 255];
        if N == 1 {
            low
        } else {
            add_tables(low, &self.tables.constants[N - 1][constant >> 8 & 255])
        }
    }

    #[inline(always)]
    fn load_factor(self, table: &Self::Table) -> Self::Factor {
        load(self.mapper, table)
    }

    #[inline(always)]
    fn operand(self, vector: Self::Vector) -> Self::Operand {
        planes!(|plane| self.mapper.operand(vector[plane]))
    }

    #[inline(always)]
    fn scale_operand(self, operands: Self::Operand, factor: &Self::Factor) -> Self::Vector {
        let mapper = self.mapper;
        let low = planes!(|plane| mapper.apply(factor[plane][0], operands[0]));
        if N == 1 {
            return low;
        }
        let high = planes!(|plane| match SHORT {
            true => mapper.apply_to_nibbles(factor[plane][N - 1], operands[N - 1]),
            false => mapper.apply(factor[plane][N - 1], operands[N - 1]),
        });
        self.add(low, high)
    }

    #[inline(always)]
    fn add_part(
        self,
        mut sum: Self::Vector,
        operands: Self::Operand,
        factor: &Self::Factor,
        part: usize,
    ) -> Self::Vector {
        let input = part / M::PARTS;
        each!(plane in ..N, at most 2 => {
            let term =
                self.mapper.apply_part(factor[plane][input], operands[input], part % M::PARTS);
            sum[plane] = self.isa().pin(self.isa().xor(sum[plane], term));
        });
        sum
    }

    #[inline(always)]
    fn pin(self, mut vector: Self::Vector) -> Self::Vector {
        each!(plane in ..N, at most 2 => {
            vector[plane] = self.isa().pin(vector[plane]);
        });
        vector
    }

    #[inline(always)]
    fn double(self, vector: Self::Vector) -> Self::Vector {
        if !M::SHUFFLES {
            return self.scale(vector, &self.factor(2));
        }
        let isa = self.isa();
        let carries = isa.and(isa.greater(isa.splat(0), vector[0]), isa.splat(RAID6_POLY as u8));
        [isa.xor(isa.add(vector[0], vector[0]), carries); N]
    }

    /// One product serves the offset and all groups. Each bit within a group costs another, which
    /// is still far less than a general product.
    #[inline(always)]
    fn scale_all_by_ramp<const COUNT: usize>(
        self,
        vectors: [Self::Vector; COUNT],
        ramp: Ramp,
        offset: Element,
    ) -> [Self::Vector; COUNT] {
        let [within @ .., groups] = &self.tables.ramps[ramp.index()];
        // A point is mostly a single byte, and predictably so.
        let base = match (ramp, self.tables.constants[0].get(offset)) {
            (Ramp::Points, Some(tables)) => load(self.mapper, tables),
            _ => self.factor(offset),
        };
        let base = &add_factors(self.mapper, base, groups);
        let mut operands = [self.operand(vectors[0]); COUNT];
        let mut sums = vectors;
        each!(i in ..COUNT, at most 4 => {
            operands[i] = self.operand(vectors[i]);
            sums[i] = self.scale_operand(operands[i], base);
        });
        each!(bit in ..M::GROUP_BITS, at most 4 => {
            if bit >= ramp.first_bit() {
                let mut terms = vectors;
                let starts_with_unit = self.field.starts_with_unit.get() == Some(&true);
                if !(matches!(ramp, Ramp::Points) && bit == 0 && starts_with_unit) {
                    each!(i in ..COUNT, at most 4 => {
                        terms[i] = self.scale_operand(operands[i], &within[bit]);
                    });
                }
                each!(i in ..COUNT, at most 4 => {
                    sums[i] = self.add(sums[i], self.keep_upper(terms[i], bit));
                    if COUNT > 1 {
                        sums[i] = self.pin(sums[i]);
                    }
                });
            }
        });
        sums
    }

    #[inline(always)]
    fn multiplier(self, vector: Self::Vector) -> Self::Multiplier {
        let mut multiples = [[vector; 8]; N];
        if self.direct_product(vector[0], vector[0]).is_none() {
            for (bit, multiple) in multiples.as_flattened_mut()[..Self::BITS].iter_mut().enumerate()
            {
                if self.is_beyond_field(bit) {
                    break;
                }
                let tables = &self.tables.constants[bit / 8][1 << (bit % 8)];
                *multiple = self.scale(vector, &load(self.mapper, tables));
            }
        }
        multiples
    }

    #[inline(always)]
    fn product(self, multiples: &Self::Multiplier, vector: Self::Vector) -> Self::Vector {
        if let Some(product) = self.direct_product(multiples[0][0][0], vector[0]) {
            return [product; N];
        }
        self.product_by_bits(multiples, vector)
    }

    #[inline(always)]
    fn zero_lanes(self, vector: Self::Vector) -> u64 {
        let isa = self.isa();
        isa.bits(isa.and(isa.is_zero(vector[0]), isa.is_zero(vector[N - 1])))
    }

    #[inline(always)]
    fn swap(self, vector: Self::Vector, distance: usize) -> Self::Vector {
        planes!(|plane| self.isa().swap(vector[plane], distance))
    }

    #[inline(always)]
    fn deinterleave(self, [a, b]: [Self::Vector; 2]) -> [Self::Vector; 2] {
        let halves = planes!(|plane| self.isa().deinterleave(a[plane], b[plane]));
        [planes!(|plane| halves[plane][0]), planes!(|plane| halves[plane][1])]
    }

    #[inline(always)]
    fn interleave(self, [even, odd]: [Self::Vector; 2]) -> [Self::Vector; 2] {
        let halves = planes!(|plane| self.isa().interleave(even[plane], odd[plane]));
        [planes!(|plane| halves[plane][0]), planes!(|plane| halves[plane][1])]
    }

    #[inline(always)]
    fn mingle(self, [a, b]: [Self::Vector; 2]) -> [Self::Vector; 2] {
        let [low, high] = self.isa().unsort_bytes(a[0], b[0]);
        [[low; N], [high; N]]
    }

    #[inline(always)]
    fn keep_upper(self, vector: Self::Vector, j: usize) -> Self::Vector {
        self.keep(vector, self.isa().upper_lanes(j))
    }

    #[inline(always)]
    fn splice(self, first: Self::Vector, rest: Self::Vector, count: usize) -> Self::Vector {
        let isa = self.isa();
        let mask = isa.greater(isa.splat(count as u8), isa.lane_numbers());
        planes!(|plane| isa.select(mask, first[plane], rest[plane]))
    }

    #[inline(always)]
    fn pack(self, symbols: Self::Vector) -> Self::Vector {
        let [first, second] = symbols[..] else { return symbols };
        let halves = self.isa().deinterleave(first, second);
        planes!(|plane| halves[plane])
    }

    #[inline(always)]
    fn unpack(self, vector: Self::Vector) -> Self::Vector {
        let [low, high] = vector[..] else { return vector };
        let halves = self.isa().interleave(low, high);
        planes!(|plane| halves[plane])
    }

    #[inline(always)]
    fn load(self, row: Row<'_>, offset: usize, packing: Packing) -> Self::Vector {
        match packing {
            Packing::LittleEndian if N == 2 => {
                let symbols: Self::Vector = row.load_at(offset);
                let sorted = self.isa().sort_bytes(symbols[0], symbols[N - 1]);
                planes!(|plane| sorted[plane])
            }
            Packing::Blocks if N == 2 && Self::LANES < Packing::BLOCK => {
                planes!(|plane| row.load_at(Self::offset_in_blocks(offset, plane)))
            }
            Packing::Blocks if N == 2 => self.trade_blocks(row.load_at(offset)),
            _ => row.load_at(offset),
        }
    }

    #[inline(always)]
    fn store(self, row: RowMut<'_>, offset: usize, packing: Packing, vector: Self::Vector) {
        match packing {
            Packing::LittleEndian if N == 2 => {
                row.store_at(offset, self.isa().unsort_bytes(vector[0], vector[N - 1]))
            }
            Packing::Blocks if N == 2 && Self::LANES < Packing::BLOCK => {
                each!(plane in ..N, at most 2 => {
                    row.store_at(Self::offset_in_blocks(offset, plane), vector[plane]);
                });
            }
            Packing::Blocks if N == 2 => row.store_at(offset, self.trade_blocks(vector)),
            _ => row.store_at(offset, vector),
        }
    }

    #[inline(always)]
    fn load_part(self, row: Row<'_>, offset: usize, packing: Packing) -> Self::Vector {
        if N == 1 {
            return [self.isa().load_part(row.skip(offset)); N];
        }
        if Self::is_whole(offset, row.len()) {
            return self.load(row, offset, packing);
        }
        let parts = Self::parts(offset, row.len(), packing);
        let mut vector =
            planes!(|i| self.isa().load_part(row.slice(parts[i][0], parts[i][1] - parts[i][0])));
        if packing == Packing::LittleEndian {
            [vector[0], vector[N - 1]] = self.isa().sort_bytes(vector[0], vector[N - 1]);
        }
        vector
    }

    #[inline(always)]
    fn store_part(
        self,
        row: RowMut<'_>,
        offset: usize,
        packing: Packing,
        mut vector: Self::Vector,
    ) {
        if N == 1 {
            return self.isa().store_part(row.skip(offset), vector[0]);
        }
        if Self::is_whole(offset, row.len()) {
            return self.store(row, offset, packing, vector);
        }
        if packing == Packing::LittleEndian {
            [vector[0], vector[N - 1]] = self.isa().unsort_bytes(vector[0], vector[N - 1]);
        }
        let parts = Self::parts(offset, row.len(), packing);
        each!(i in ..N, at most 2 => {
            self.isa().store_part(row.slice(parts[i][0], parts[i][1] - parts[i][0]), vector[i]);
        });
    }

    #[inline(always)]
    fn get(row: Row<'_>, index: usize) -> Element {
        let byte = |plane| usize::from(row.load::<u8>(Self::offset(index, plane)));
        if N == 1 { byte(0) } else { byte(0) | byte(1) << 8 }
    }

    #[inline(always)]
    fn set(row: RowMut<'_>, index: usize, element: Element) {
        each!(plane in ..N, at most 2 => {
            row.store(Self::offset(index, plane), (element >> (8 * plane)) as u8);
        });
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        self.isa().prefetch(address);
    }
}
