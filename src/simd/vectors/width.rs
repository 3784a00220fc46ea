//! Picks the number of planes from the type of a code's symbols.

use super::isa::Mapper;
use super::planes::Planes;
use super::short::ByTables;
use super::tables::Tables;
use crate::field::{Field, Unsigned};
use crate::memory::Arena;
use crate::simd::steps::outruns_cache;
use crate::simd::{ColumnKernels, Limits, ShortTask, Task};

/// The integer in which a code keeps its symbols: `u8` up to 8 bits, and `u16` above.
pub trait Width: Unsigned {
    fn limits<M: Mapper>(mapper: M) -> Limits;
    fn take_tables<'m, M: Mapper>(mapper: M, arena: &mut Arena<'m>) -> &'m mut [u8];
    fn fill_tables<M: Mapper>(mapper: M, field: &Field<Self>, tables: &mut [u8]);
    fn run<M: Mapper, T: Task<Self>>(
        mapper: M,
        field: &Field<Self>,
        tables: &[u8],
        task: T,
    ) -> T::Output;
    fn run_short<M: Mapper, T: ShortTask<Self>>(
        mapper: M,
        field: &Field<Self>,
        tables: &[u8],
        task: T,
    ) -> T::Output;
    fn with_column_kernels<M: Mapper, R>(
        mapper: M,
        field: &Field<Self>,
        tables: &[u8],
        work: impl FnOnce(Option<&dyn ColumnKernels>) -> R,
    ) -> R;
}

impl Width for u8 {
    #[inline(always)]
    fn limits<M: Mapper>(_: M) -> Limits {
        const { Limits::of::<Planes<M, u8, 1>>() }
    }

    fn take_tables<'m, M: Mapper>(_: M, arena: &mut Arena<'m>) -> &'m mut [u8] {
        Tables::<M, 1>::take(arena)
    }

    fn fill_tables<M: Mapper>(mapper: M, field: &Field<u8>, tables: &mut [u8]) {
        Tables::<M, 1>::fill(mapper, tables, field, (field.bits == 8).then_some(field));
    }

    #[inline(always)]
    fn run<M: Mapper, T: Task<u8>>(
        mapper: M,
        field: &Field<u8>,
        tables: &[u8],
        task: T,
    ) -> T::Output {
        task.run(Planes::<M, u8, 1>::new(mapper, field, tables))
    }

    #[inline(always)]
    fn run_short<M: Mapper, T: ShortTask<u8>>(
        mapper: M,
        field: &Field<u8>,
        tables: &[u8],
        task: T,
    ) -> T::Output {
        M::run_short(Planes::new(mapper, field, tables), task)
    }

    fn with_column_kernels<M: Mapper, R>(
        mapper: M,
        field: &Field<u8>,
        tables: &[u8],
        work: impl FnOnce(Option<&dyn ColumnKernels>) -> R,
    ) -> R {
        work(Some(&Planes::<M, u8, 1>::new(mapper, field, tables)))
    }
}

/// Whether words of up to twelve bits get a copy of the code that saves shuffles. It is not worth its
/// size for the oldest CPUs, which have only SSSE3.
const fn has_short_planes<M: Mapper>() -> bool {
    M::SHUFFLES && outruns_cache::<Planes<M, u8, 1>>()
}

impl Width for u16 {
    #[inline(always)]
    fn limits<M: Mapper>(_: M) -> Limits {
        const { Limits::of::<Planes<M, u16, 2>>() }
    }

    fn take_tables<'m, M: Mapper>(_: M, arena: &mut Arena<'m>) -> &'m mut [u8] {
        Tables::<M, 2>::take(arena)
    }

    fn fill_tables<M: Mapper>(mapper: M, field: &Field<u16>, tables: &mut [u8]) {
        Tables::<M, 2>::fill(mapper, tables, field, None);
    }

    #[inline(always)]
    fn run<M: Mapper, T: Task<u16>>(
        mapper: M,
        field: &Field<u16>,
        tables: &[u8],
        task: T,
    ) -> T::Output {
        if const { has_short_planes::<M>() && !T::ON_SHARDS } && field.bits <= 12 {
            task.run(Planes::<M, u16, 2, true>::new(mapper, field, tables))
        } else {
            task.run(Planes::<M, u16, 2>::new(mapper, field, tables))
        }
    }

    #[inline(always)]
    fn run_short<M: Mapper, T: ShortTask<u16>>(
        mapper: M,
        field: &Field<u16>,
        tables: &[u8],
        task: T,
    ) -> T::Output {
        if const { has_short_planes::<M>() } && field.bits <= 12 {
            task.run(ByTables(Planes::<M, u16, 2, true>::new(mapper, field, tables)))
        } else {
            task.run(ByTables(Planes::<M, u16, 2>::new(mapper, field, tables)))
        }
    }

    fn with_column_kernels<M: Mapper, R>(
        _: M,
        _: &Field<u16>,
        _: &[u8],
        work: impl FnOnce(Option<&dyn ColumnKernels>) -> R,
    ) -> R {
        work(None)
    }
}
