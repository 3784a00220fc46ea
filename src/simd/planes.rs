//! Symbols as `N` planes of bytes: one register of low bytes, and for 16 bits one of high bytes.
//!
//! Multiplying by a constant is then an N × N matrix of byte maps. It is also additive in the
//! constant, so a table for each byte of the constant serves the whole field.

use super::isa::{Bytes, Isa, Mapper};
use super::{Lanes, Ramp, vectorized};
use crate::field::{Element, Field, MAX_LANES, Symbol};
use crate::memory::{Arena, Plain, Row, RowMut, cast, cast_mut};

/// Indexed by the plane that is written, then by the plane that is read.
type Matrix<T, const N: usize> = [[T; N]; N];
/// For each byte of a constant, the matrix of each of its values.
type Constants<M, const N: usize> = [[Matrix<<M as Mapper>::Table, N>; 256]; N];
type Factor<M, const N: usize> = Matrix<<M as Mapper>::Map, N>;
/// A ramp's value at each bit of a lane's number within a group, and last its value at each group.
type RampFactors<M, const N: usize> = [Factor<M, N>; 5];
/// Two for each layer that fits in a vector, and last [`Ramp::Points`].
type Ramps<M, const N: usize> = [RampFactors<M, N>; RAMPS];

const RAMPS: usize = 2 * MAX_LANES.ilog2() as usize + 1;

impl Ramp {
    #[inline(always)]
    fn index(self) -> usize {
        match self {
            Ramp::Twiddles(j) => 2 * j,
            Ramp::PairedTwiddles(j) => 2 * j + 1,
            Ramp::Points => RAMPS - 1,
        }
    }

    /// The bits of a lane's number below this one do not change its value.
    #[inline(always)]
    fn first_bit(self) -> usize {
        match self {
            Ramp::Twiddles(j) => j + 1,
            Ramp::PairedTwiddles(j) => j,
            Ramp::Points => 0,
        }
    }

    /// Its value at the lane 2^`bit`.
    fn step<S: Symbol>(self, field: &Field<S>, bit: usize) -> Element {
        match self {
            Ramp::Twiddles(j) => field.twiddle(1 << j, 1 << bit),
            Ramp::PairedTwiddles(j) => field.twiddle(1 << j, 2 << bit & field.order),
            Ramp::Points => 1 << bit,
        }
    }
}

/// A backend's tables for one field, with their types erased.
#[derive(Default)]
pub struct Tables<B> {
    constants: B,
    ramps: B,
    byte_field: B,
}

impl<'m> Tables<&'m mut [u8]> {
    pub fn take<M: Mapper, const N: usize>(arena: &mut Arena<'m>) -> Self {
        Self {
            constants: arena.bytes(size_of::<Constants<M, N>>(), 64),
            ramps: arena.bytes(size_of::<Ramps<M, N>>(), 64),
            byte_field: arena.bytes(size_of::<M::ByteField>(), 64),
        }
    }

    pub fn fill<M: Mapper, S: Symbol, const N: usize>(
        self,
        mapper: M,
        field: &Field<S>,
        byte_field: Option<&Field<u8>>,
    ) -> Tables<&'m [u8]> {
        let constants: &mut Constants<M, N> = &mut cast_mut(self.constants)[0];
        fill_constants::<M, S, N>(constants, field);
        let ramps: &mut Ramps<M, N> = &mut cast_mut(self.ramps)[0];
        fill_ramps(mapper, ramps, constants, field);
        if let Some(field) = byte_field {
            cast_mut(self.byte_field)[0] = M::byte_field(field);
        }
        Tables { constants: self.constants, ramps: self.ramps, byte_field: self.byte_field }
    }
}

fn fill_constants<M: Mapper, S: Symbol, const N: usize>(
    constants: &mut Constants<M, N>,
    field: &Field<S>,
) {
    use core::array::from_fn;
    // Bits beyond a small field count as zeros.
    let product = |a: usize, b: usize| field.mul(1 << a & field.order, 1 << b & field.order);
    for (byte, matrices) in constants.iter_mut().enumerate() {
        RowMut::new(&mut matrices[..1]).clear();
        for bit in 0..8 {
            let (known, next) = matrices.split_at_mut(1 << bit);
            let image = |out: usize, input: usize| product(8 * byte + bit, input) >> (8 * out);
            let table = |out, plane| M::table(from_fn(|i| image(out, 8 * plane + i) as u8));
            let step: Matrix<_, N> = from_fn(|out| from_fn(|plane| table(out, plane)));
            for (sum, known) in next.iter_mut().zip(known) {
                let (sum, known, step) = (RowMut::new(sum), Row::new(known), Row::new(&step));
                for word in 0..step.count::<u64>() {
                    sum.store(word, known.load::<u64>(word) ^ step.load::<u64>(word));
                }
            }
        }
    }
}

fn fill_ramps<M: Mapper, S: Symbol, const N: usize>(
    mapper: M,
    ramps: &mut Ramps<M, N>,
    constants: &Constants<M, N>,
    field: &Field<S>,
) {
    let lane_bits = size_of::<Bytes<M>>().ilog2() as usize;
    let twiddles = (0..lane_bits).flat_map(|j| [Ramp::Twiddles(j), Ramp::PairedTwiddles(j)]);
    vectorized!(mapper, {
        for ramp in twiddles.chain([Ramp::Points]) {
            let [within @ .., groups] = &mut ramps[ramp.index()];
            *groups = factor(mapper, constants, 0);
            for bit in ramp.first_bit()..lane_bits {
                let mut step = factor(mapper, constants, ramp.step(field, bit));
                if let Some(within) = within[..M::GROUP_BITS].get_mut(bit) {
                    *within = step;
                    continue;
                }
                for map in step.as_flattened_mut() {
                    *map = mapper.mask_map(*map, mapper.isa().upper_lanes(bit));
                }
                *groups = add_factors(mapper, *groups, &step);
            }
        }
    });
}

#[inline(always)]
fn load<M: Mapper, const N: usize>(mapper: M, tables: &Matrix<M::Table, N>) -> Factor<M, N> {
    let mut factor = [[mapper.load(&tables[0][0]); N]; N];
    for i in 1..N * N {
        factor[i / N][i % N] = mapper.load(&tables[i / N][i % N]);
    }
    factor
}

#[inline(always)]
fn add_factors<M: Mapper, const N: usize>(
    mapper: M,
    mut sum: Factor<M, N>,
    term: &Factor<M, N>,
) -> Factor<M, N> {
    for i in 0..N * N {
        sum[i / N][i % N] = mapper.add_maps(sum[i / N][i % N], term[i / N][i % N]);
    }
    sum
}

#[inline(always)]
fn factor<M: Mapper, const N: usize>(
    mapper: M,
    constants: &Constants<M, N>,
    constant: Element,
) -> Factor<M, N> {
    let low = load(mapper, &constants[0][constant & 255]);
    let Some(high) = constants.get(1) else { return low };
    add_factors(mapper, low, &load(mapper, &high[constant >> 8 & 255]))
}

/// With `SHORT`, symbols have at most twelve bits, which saves a quarter of the shuffles.
#[derive(Clone, Copy)]
pub struct Planes<'a, M: Mapper, S, const N: usize, const SHORT: bool = false> {
    pub(super) mapper: M,
    pub(super) byte_field: &'a M::ByteField,
    field: &'a Field<'a, S>,
    constants: &'a Constants<M, N>,
    ramps: &'a Ramps<M, N>,
    /// Whether the point 1 is the field's unit, as it is in all bases but one.
    starts_with_unit: bool,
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

impl<'a, M: Mapper, S: Symbol, const N: usize, const SHORT: bool> Planes<'a, M, S, N, SHORT> {
    #[inline(always)]
    pub fn new(mapper: M, field: &'a Field<'a, S>, tables: &Tables<&'a [u8]>) -> Self {
        #[inline(always)]
        fn view<T: Plain>(bytes: &[u8]) -> &T {
            &cast(bytes)[0]
        }
        let (constants, ramps) = (view(tables.constants), view(tables.ramps));
        let (byte_field, starts_with_unit) = (view(tables.byte_field), field.one() == 1);
        Self { mapper, field, constants, ramps, byte_field, starts_with_unit }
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

    /// The product by an instruction, where the backend has one for this field.
    #[inline(always)]
    fn direct_product(self, a: Bytes<M>, b: Bytes<M>) -> Option<Bytes<M>> {
        let applies = N == 1 && self.field.bits == 8;
        if applies { self.mapper.multiply(self.byte_field, a, b) } else { None }
    }

    /// Where a row of vectors keeps one byte of an element.
    #[inline(always)]
    fn offset(index: usize, plane: usize) -> usize {
        (index / Self::LANES * N + plane) * Self::LANES + index % Self::LANES
    }
}

impl<M: Mapper, S: Symbol, const N: usize, const SHORT: bool> Lanes for Planes<'_, M, S, N, SHORT> {
    type Symbol = S;
    type Vector = [Bytes<M>; N];
    type Operand = [M::Operand; N];
    type Factor = Factor<M, N>;
    /// The vector times each element of the basis; or, for a direct product, the vector itself.
    type Multiplier = [[Self::Vector; 8]; N];

    #[inline(always)]
    fn field(&self) -> &Field<'_, S> {
        self.field
    }

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        self.mapper.enter(body)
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
    fn factor(self, constant: Element) -> Self::Factor {
        factor(self.mapper, self.constants, constant)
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

    /// One product serves the offset and all groups. Each bit within a group costs another, which
    /// is still far less than a general product.
    #[inline(always)]
    fn scale_by_ramp(self, vector: Self::Vector, ramp: Ramp, offset: Element) -> Self::Vector {
        let [within @ .., groups] = &self.ramps[ramp.index()];
        // A point is mostly a single byte, and predictably so.
        let base = match (ramp, self.constants[0].get(offset)) {
            (Ramp::Points, Some(tables)) => load(self.mapper, tables),
            _ => self.factor(offset),
        };
        let operand = self.operand(vector);
        let mut sum = self.scale_operand(operand, &add_factors(self.mapper, base, groups));
        for (bit, step) in within[..M::GROUP_BITS].iter().enumerate() {
            if bit >= ramp.first_bit() {
                let is_unit = matches!(ramp, Ramp::Points) && bit == 0 && self.starts_with_unit;
                let term = if is_unit { vector } else { self.scale_operand(operand, step) };
                sum = self.add(sum, self.keep_upper(term, bit));
            }
        }
        sum
    }

    #[inline(always)]
    fn multiplier(self, vector: Self::Vector) -> Self::Multiplier {
        let mut multiples = [[vector; 8]; N];
        if self.direct_product(vector[0], vector[0]).is_none() {
            for (bit, multiple) in multiples.as_flattened_mut()[..Self::BITS].iter_mut().enumerate()
            {
                let tables = &self.constants[bit / 8][1 << (bit % 8)];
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
        let isa = self.isa();
        let mut sum = self.zero();
        for (plane, flags) in vector.into_iter().enumerate() {
            let bits = 8.min(Self::BITS - 8 * plane);
            for (bit, &multiple) in multiples[plane][..bits].iter().enumerate() {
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
    fn get(row: Row<'_>, index: usize) -> Element {
        let byte = |plane| usize::from(row.load::<u8>(Self::offset(index, plane)));
        if N == 1 { byte(0) } else { byte(0) | byte(1) << 8 }
    }

    #[inline(always)]
    fn set(row: RowMut<'_>, index: usize, element: Element) {
        for plane in 0..N {
            row.store(Self::offset(index, plane), (element >> (8 * plane)) as u8);
        }
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        self.isa().prefetch(address);
    }
}
