//! What a call is given: the caller's shards, and which of them are lost.

use crate::bitset::{self, BitSet};
use crate::error::require;
use crate::format::Shape;
use crate::memory::{Arena, Inputs, List, Outputs, Row, RowMut};
use crate::simd::Packing;
use crate::{Error, Format};

/// The caller's shards, by position.
#[derive(Clone, Copy)]
pub struct Shards<'a> {
    /// The shards that may be read, from the first.
    pub inputs: Inputs<'a>,
    /// The shards that may be written, from `first_output`.
    pub outputs: Outputs<'a>,
    pub first_output: usize,
}

impl<'a> Shards<'a> {
    #[inline]
    pub fn to_encode(data: Inputs<'a>, parity: Outputs<'a>) -> Self {
        Self { inputs: data, outputs: parity, first_output: data.count() }
    }

    #[inline]
    pub fn to_read(stripe: Inputs<'a>) -> Self {
        Self::to_encode(stripe, List::EMPTY)
    }

    #[inline]
    pub fn to_repair(stripe: Outputs<'a>) -> Self {
        Self { inputs: stripe.readable(), outputs: stripe, first_output: 0 }
    }

    /// The bytes in each shard.
    #[inline]
    pub fn len(&self) -> usize {
        self.inputs.row_len().max(self.outputs.row_len())
    }

    #[inline(always)]
    pub fn input(&self, position: usize) -> Row<'a> {
        self.inputs.get(position).expect("the call checked for a buffer")
    }

    #[inline(always)]
    pub fn output(&self, position: usize) -> RowMut<'a> {
        self.outputs.get(position - self.first_output).expect("the call checked for a buffer")
    }

    #[inline]
    pub fn has_output(&self, position: usize) -> bool {
        let index = position.wrapping_sub(self.first_output);
        index < self.outputs.count() && self.outputs.get(index).is_some()
    }

    /// Checks the length, and that each input that `is_needed` has a buffer.
    #[inline(always)]
    pub fn validate<S>(&self, is_needed: impl Fn(usize) -> bool) -> Result<(), Error> {
        validate_len::<S>(self.len())?;
        let has_needed = || {
            self.inputs
                .iter()
                .enumerate()
                .all(|(position, shard)| shard.is_some() || !is_needed(position))
        };
        require(
            self.inputs.complete().is_some() || self.len() == 0 || has_needed(),
            Error::NoBuffer,
        )
    }
}

#[inline(always)]
pub fn validate_len<S>(len: usize) -> Result<(), Error> {
    require(len.is_multiple_of(size_of::<S>()) && isize::try_from(len).is_ok(), Error::Length)
}

#[inline(always)]
pub fn packing<S>(shape: &Shape) -> Packing {
    let has_blocks = size_of::<S>() == 2 && shape.params.format == Format::Leopard;
    if has_blocks { Packing::Blocks } else { Packing::LittleEndian }
}

/// The shards that are not to be read, and those among them that are to be worked out. Both sets
/// are by position.
pub struct Losses<'a> {
    pub missing: &'a mut [u64],
    pub wanted: &'a mut [u64],
    /// How many are missing, and how many wanted.
    pub count: usize,
    pub wanted_count: usize,
}

impl<'a> Losses<'a> {
    /// Starts with none.
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let sets: &mut [u64] = arena.take(2 * bitset::words(shape.n()));
        sets.fill(0);
        let (missing, wanted) = sets.split_at_mut(sets.len() / 2);
        Self { missing, wanted, count: 0, wanted_count: 0 }
    }

    pub fn clear(&mut self) {
        self.missing.fill(0);
        self.wanted.fill(0);
        self.count = 0;
        self.wanted_count = 0;
    }

    /// Returns whether the shard was not yet missing.
    #[inline]
    pub fn lose(&mut self, position: usize, is_wanted: bool) -> bool {
        let is_new = self.missing.insert(position);
        self.count += usize::from(is_new);
        self.wanted_count += usize::from(is_wanted && self.wanted.insert(position));
        is_new
    }

    /// Checks and adds a caller's list. `is_wanted` takes an index into it and the position there.
    #[inline]
    pub fn lose_listed(
        &mut self,
        shape: &Shape,
        missing: &[u32],
        is_wanted: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Error> {
        require(missing.len() <= shape.r(), Error::TooManyErasures)?;
        positions(missing).enumerate().try_for_each(|(index, position)| {
            let is_valid = position < shape.n() && self.lose(position, is_wanted(index, position));
            require(is_valid, Error::Index)
        })
    }

    /// Makes the losses those of encoding: all the parity, and all of it wanted.
    pub fn set_to_encode(&mut self, shape: &Shape) {
        self.missing.assign(shape.k()..shape.n());
        self.wanted.assign(shape.k()..shape.n());
        self.count = shape.r();
        self.wanted_count = shape.r();
    }

    /// Whether just the parity is missing.
    #[inline]
    pub fn is_parity(&self, shape: &Shape) -> bool {
        self.count == shape.r() && self.missing.first_from(0) == Some(shape.k())
    }

    /// Loses parity until just k shards are left.
    pub fn lose_surplus(&mut self, shape: &Shape, is_wanted: impl Fn(usize) -> bool) {
        for position in (shape.k()..shape.n()).rev() {
            if self.count < shape.r() && !self.missing.has(position) {
                self.lose(position, is_wanted(position));
            }
        }
    }

    #[inline]
    pub fn wants_any(&self) -> bool {
        self.wanted_count != 0
    }
}

#[inline]
pub fn positions(list: &[u32]) -> impl Iterator<Item = usize> {
    list.iter().map(|&position| position as usize)
}
