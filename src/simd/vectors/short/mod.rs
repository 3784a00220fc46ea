//! The arithmetic of [short words](crate::word), which differs from that of long ones in two ways.
//!
//! Their constants are mostly lanes of other vectors. GFNI can multiply by a lane where it lies, but
//! only in AES's field, so [`ShortLanes`] has a *working form* into which symbols are imported. And
//! they multiply by stored matrices, which each backend lays out to suit itself.

mod by_tables;
mod digits;
mod matrix;
mod sums;

pub(super) use by_tables::ByTables;
pub use matrix::{MatrixEntries, MatrixShape, Rows, StoredMatrix};
#[cfg(x86_vectors)]
pub(super) use {
    matrix::DEPTH,
    sums::{Terms, sum_rows},
};

use super::instruction_sets::with_mapper;
use super::isa::{Bytes, Mapper};
use super::{Cpu, Width};
use crate::field::{Element, Unsigned};
use crate::memory::{Plain, Row, RowMut};
use crate::simd::{Arithmetic, Lanes};

/// What a short word needs of a backend beside [`Lanes`], in any working form.
pub trait VectorLanes: Lanes {
    /// A factor that differs from one group of lanes to the next.
    type GroupFactor: Plain;

    /// The lanes in such a group.
    const GROUP: usize;
    /// Whether a product by such a factor is much quicker than fetching a new one.
    const SUITS_HORNER: bool;

    /// As many of the `symbols` as fit a vector and then zeros, less any bits beyond the field. They
    /// stay in their order: see [`Lanes::pack`].
    fn read(self, symbols: Row) -> Self::Vector;
    /// Moves each lane up by two. The top two lanes of `below` come in at the bottom.
    fn slide(self, below: Self::Vector, vector: Self::Vector) -> Self::Vector;
    /// A group of symbols in every group of lanes, from its low bytes and its high bytes.
    fn repeat_group(self, planes: [Row; 2]) -> Self::Vector;
    fn group_factor(self, of_group: impl Fn(usize) -> Element) -> Self::GroupFactor;
    fn scale_groups(self, vector: Self::Vector, factor: &Self::GroupFactor) -> Self::Vector;
}

/// Products in the backend's working form. Sums and zeros are the same in every form.
pub trait ShortLanes: Copy {
    type Symbol: Unsigned;
    type Vector: Plain;
    type Base: VectorLanes<Symbol = Self::Symbol, Vector = Self::Vector>;
    /// A constant, prepared to multiply by.
    type Factor: Copy;
    /// A vector of points, prepared to multiply by.
    type Points: Plain;

    const LANES: usize = <Self::Base as Lanes>::LANES;
    /// Whether [`ShortLanes::factor_in`] needs no memory, so that its vector is best kept in a register.
    const HAS_LANE_FACTORS: bool = false;

    fn base(self) -> Self::Base;
    /// From an array of symbols to the working form.
    fn import(self, symbols: Self::Vector) -> Self::Vector;
    fn export(self, vector: Self::Vector) -> Self::Vector;

    /// `constant` is a plain symbol.
    fn factor(self, constant: Element) -> Self::Factor;
    fn factor_in(self, vector: &Self::Vector, lane: usize) -> Self::Factor;
    fn is_zero_in(self, vector: &Self::Vector, lane: usize) -> bool;
    fn scale(self, vector: Self::Vector, factor: &Self::Factor) -> Self::Vector;
    fn points(self, vector: Self::Vector) -> Self::Points;
    /// Multiplies each lane by its own point.
    fn multiply(self, vector: Self::Vector, points: &Self::Points) -> Self::Vector;
    /// Multiplies each lane by the difference between its own point and `other`.
    fn scale_by_differences(
        self,
        vector: Self::Vector,
        points: &Self::Points,
        other: &Self::Factor,
    ) -> Self::Vector;

    /// Turns the symbols at the start of a matrix into its stored form.
    fn prepare(self, matrix: RowMut);
    /// Sets `sums` to the sum of the rows of a [`MatrixShape::Wide`] matrix, each times the first of a
    /// pair of constants. Those and the sums are in the working form.
    fn combine(self, rows: Rows, constants: &[[Self::Symbol; 2]], sums: RowMut);
    /// The same for a [`MatrixShape::Tall`] matrix from its row `first`, on plain symbols.
    /// The constants' bits beyond the field are ignored. `room` is two vectors longer than they are.
    fn combine_symbols(
        self,
        matrix: &StoredMatrix<&[Self::Symbol]>,
        first: usize,
        symbols: &[Self::Symbol],
        room: RowMut,
        sums: RowMut,
    );
}

/// Work that is generic over [`ShortLanes`], as a closure cannot be.
pub trait ShortTask<S> {
    type Output;

    fn run<L: ShortLanes<Symbol = S>>(self, lanes: L) -> Self::Output;
}

impl<S: Width> Arithmetic<'_, S> {
    /// The backend must have vectors.
    #[inline(always)]
    pub fn dispatch_short<T: ShortTask<S>>(&self, task: T) -> T::Output {
        with_mapper!(
            self.backend.cpu,
            |mapper| S::run_short(mapper, &self.field, self.backend.tables, task),
            unreachable!("short words need vectors")
        )
    }
}

/// What the sizes of a short code's tables depend on.
#[derive(Clone, Copy)]
pub struct ShortSizes {
    pub lanes: usize,
    /// See [`VectorLanes::GROUP`].
    pub group: usize,
    /// See [`VectorLanes::SUITS_HORNER`].
    pub suits_horner: bool,
    /// The symbols that a [`VectorLanes::GroupFactor`] takes the room of.
    pub group_factor: usize,
    /// The vectors in a [`ShortLanes::Points`].
    pub point_vectors: usize,
    /// Whether bytes are multiplied by shuffles, and whether in AES's field.
    splits_bytes: bool,
    uses_aes: bool,
}

impl ShortSizes {
    /// For symbols of so many bits. `None` if the backend has no vectors.
    pub fn of<S>(cpu: Cpu, bits: usize) -> Option<Self> {
        with_mapper!(cpu, |mapper| Some(Self::new(mapper, size_of::<S>(), bits)), None)
    }

    fn new<M: Mapper>(_: M, planes: usize, bits: usize) -> Self {
        let uses_aes = !M::SHUFFLES && bits == 8;
        Self {
            lanes: size_of::<Bytes<M>>(),
            group: 1 << M::GROUP_BITS,
            suits_horner: !M::SHUFFLES && planes == 2,
            group_factor: planes * size_of::<M::Map>(),
            point_vectors: if uses_aes { 1 } else { 8 * planes },
            splits_bytes: M::SHUFFLES && planes == 1,
            uses_aes,
        }
    }
}
