//! What a vector backend keeps for one field: the byte maps of every constant, and of each ramp.
//!
//! Multiplying `N` planes by a constant is an N × N matrix of byte maps. It is also additive in the
//! constant, so a table for each byte of the constant serves the whole field.

use core::slice;

use super::isa::{Bytes, Isa, Mapper};
use crate::field::{Element, Field, MAX_LANES, Unsigned};
use crate::memory::{Arena, Plain, Row, RowMut, cast, cast_mut};
use crate::simd::{Ramp, each, vectorized};

/// Indexed by the plane that is written, then by the plane that is read.
pub type ByPlanes<T, const N: usize> = [[T; N]; N];
/// For each byte of a constant, the matrix of each of its values.
type Constants<M, const N: usize> = [[ByPlanes<<M as Mapper>::Table, N>; 256]; N];
pub type Factor<M, const N: usize> = ByPlanes<<M as Mapper>::Map, N>;
/// A ramp's value at each bit of a lane's number within a group, and last its value at each group.
type RampFactors<M, const N: usize> = [Factor<M, N>; 5];
/// Two for each layer that fits in a vector, and last [`Ramp::Points`].
type Ramps<M, const N: usize> = [RampFactors<M, N>; RAMPS];

const RAMPS: usize = 2 * MAX_LANES.ilog2() as usize + 1;

impl Ramp {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        match self {
            Ramp::Twiddles(j) => 2 * j,
            Ramp::PairedTwiddles(j) => 2 * j + 1,
            Ramp::Points => RAMPS - 1,
        }
    }

    /// The bits of a lane's number below this one do not change its value.
    #[inline(always)]
    pub(super) fn first_bit(self) -> usize {
        match self {
            Ramp::Twiddles(j) => j + 1,
            Ramp::PairedTwiddles(j) => j,
            Ramp::Points => 0,
        }
    }

    /// Its value at the lane 2^`bit`.
    fn step<S: Unsigned>(self, field: &Field<S>, bit: usize) -> Element {
        match self {
            Ramp::Twiddles(j) => field.twiddle(1 << j, 1 << bit),
            Ramp::PairedTwiddles(j) => field.twiddle(1 << j, 2 << bit & field.order),
            Ramp::Points => 1 << bit,
        }
    }
}

/// A backend's tables for one field. They lie end to end, since only that backend knows their types.
#[derive(Clone, Copy)]
pub struct Tables<'a, M: Mapper, const N: usize> {
    pub constants: &'a Constants<M, N>,
    pub ramps: &'a Ramps<M, N>,
    pub byte_field: &'a M::ByteField,
}

impl<'a, M: Mapper, const N: usize> Tables<'a, M, N> {
    const SIZE: usize =
        size_of::<Constants<M, N>>() + size_of::<Ramps<M, N>>() + size_of::<M::ByteField>();

    pub fn take<'m>(arena: &mut Arena<'m>) -> &'m mut [u8] {
        arena.bytes(Self::SIZE, 64)
    }

    #[cold]
    pub fn fill<S: Unsigned>(
        mapper: M,
        bytes: &mut [u8],
        field: &Field<S>,
        byte_field: Option<&Field<u8>>,
    ) {
        let (constants, rest) = bytes.split_at_mut(size_of::<Constants<M, N>>());
        let (ramps, rest) = rest.split_at_mut(size_of::<Ramps<M, N>>());
        let constants: &mut Constants<M, N> = &mut cast_mut(constants)[0];
        fill_constants::<M, S, N>(constants, field);
        fill_ramps(mapper, &mut cast_mut(ramps)[0], constants, field);
        if let Some(field) = byte_field {
            cast_mut(rest)[0] = M::byte_field(field);
        }
    }

    #[inline(always)]
    pub fn view(bytes: &'a [u8]) -> Self {
        // After these two checks, the compiler needs no others.
        assert!(bytes.len() == Self::SIZE && bytes.as_ptr().addr().is_multiple_of(64));
        let (constants, rest) = bytes.split_at(size_of::<Constants<M, N>>());
        let (ramps, rest) = rest.split_at(size_of::<Ramps<M, N>>());
        Self { constants: &cast(constants)[0], ramps: &cast(ramps)[0], byte_field: &cast(rest)[0] }
    }
}

fn fill_constants<M: Mapper, S: Unsigned, const N: usize>(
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
            let step: ByPlanes<_, N> = from_fn(|out| from_fn(|plane| table(out, plane)));
            for (sum, known) in next.iter_mut().zip(known) {
                *sum = add_tables(*known, &step);
            }
        }
    }
}

/// Their type is only known to be plain, so this goes by words, which the compiler joins again.
#[inline(always)]
pub fn add_tables<T: Plain>(mut sum: T, term: &T) -> T {
    let words = RowMut::new(slice::from_mut(&mut sum));
    let term = Row::new(slice::from_ref(term));
    each!(i in ..size_of::<T>() / size_of::<u64>(), at most 16 => {
        words.store(i, words.load::<u64>(i) ^ term.load::<u64>(i));
    });
    sum
}

fn fill_ramps<M: Mapper, S: Unsigned, const N: usize>(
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
pub fn load<M: Mapper, const N: usize>(mapper: M, tables: &ByPlanes<M::Table, N>) -> Factor<M, N> {
    let mut factor = [[mapper.load(&tables[0][0]); N]; N];
    each!(i in ..N * N, at most 4 => {
        factor[i / N][i % N] = mapper.load(&tables[i / N][i % N]);
    });
    factor
}

#[inline(always)]
pub fn add_factors<M: Mapper, const N: usize>(
    mapper: M,
    mut sum: Factor<M, N>,
    term: &Factor<M, N>,
) -> Factor<M, N> {
    each!(i in ..N * N, at most 4 => {
        sum[i / N][i % N] = mapper.add_maps(sum[i / N][i % N], term[i / N][i % N]);
    });
    sum
}

#[inline(always)]
pub fn factor<M: Mapper, const N: usize>(
    mapper: M,
    constants: &Constants<M, N>,
    constant: Element,
) -> Factor<M, N> {
    let low = load(mapper, &constants[0][constant & 255]);
    let Some(high) = constants.get(1) else { return low };
    add_factors(mapper, low, &load(mapper, &high[constant >> 8 & 255]))
}
