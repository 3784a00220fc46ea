//! Chooses a backend once, when a code is made, and runs generic code on it.

use super::portable::Portable;
#[cfg(x86_vectors)]
use super::x86::{Avx2, Avx2Gfni, Avx512Gfni, Matrices, Ssse3};
use super::{ColumnKernels, Lanes, Limits};
#[cfg(vectors)]
use super::{
    isa::{Bytes, Mapper},
    nibbles::Nibbles,
    planes::Planes,
    tables::Tables,
};
use crate::Backend;
use crate::field::{Field, FieldMemory, FieldSpec, Symbol};
use crate::memory::Arena;

/// A backend that this CPU can run.
#[derive(Clone, Copy)]
pub enum Cpu {
    Portable,
    #[cfg(x86_vectors)]
    Ssse3(Ssse3),
    #[cfg(x86_vectors)]
    Avx2(Avx2),
    #[cfg(x86_vectors)]
    Avx2Gfni(Avx2Gfni),
    #[cfg(x86_vectors)]
    Avx512Gfni(Avx512Gfni),
    #[cfg(all(vectors, not(x86_vectors)))]
    Neon,
}

/// Evaluates `$vector` with the backend's mapper bound, or else `$portable`.
macro_rules! with_mapper {
    ($cpu:expr, |$mapper:ident| $vector:expr, $portable:expr) => {
        match $cpu {
            Cpu::Portable => $portable,
            #[cfg(x86_vectors)]
            Cpu::Ssse3(isa) => with_mapper!($mapper = Nibbles(isa), $vector),
            #[cfg(x86_vectors)]
            Cpu::Avx2(isa) => with_mapper!($mapper = Nibbles(isa), $vector),
            #[cfg(x86_vectors)]
            Cpu::Avx2Gfni(isa) => with_mapper!($mapper = Matrices(isa), $vector),
            #[cfg(x86_vectors)]
            Cpu::Avx512Gfni(isa) => with_mapper!($mapper = Matrices(isa), $vector),
            #[cfg(all(vectors, not(x86_vectors)))]
            Cpu::Neon => with_mapper!($mapper = Nibbles(super::neon::Neon), $vector),
        }
    };
    ($mapper:ident = $value:expr, $vector:expr) => {{
        let $mapper = $value;
        $vector
    }};
}

impl Cpu {
    /// The backend in use and the proof that it runs, or `None` if `wanted` does not.
    pub fn detect(wanted: Backend) -> Option<(Backend, Self)> {
        use Backend::*;
        let cpu = match wanted {
            Auto => {
                let fastest_first = [Avx512Gfni, Avx2Gfni, Avx2, Ssse3, Neon, Portable];
                return fastest_first.into_iter().find_map(Self::detect);
            }
            Portable => Self::Portable,
            #[cfg(x86_vectors)]
            Ssse3 => Self::Ssse3(self::Ssse3::detect()?),
            #[cfg(x86_vectors)]
            Avx2 => Self::Avx2(self::Avx2::detect()?),
            // See `build.rs`.
            #[cfg(x86_vectors)]
            Avx2Gfni if !cfg!(without_avx2_gfni) => Self::Avx2Gfni(self::Avx2Gfni::detect()?),
            #[cfg(x86_vectors)]
            Avx512Gfni if !cfg!(without_avx512) => Self::Avx512Gfni(self::Avx512Gfni::detect()?),
            #[cfg(all(vectors, not(x86_vectors)))]
            Neon => Self::Neon,
            _ => return None,
        };
        Some((wanted, cpu))
    }

    /// The symbols in a vector, of either width.
    #[inline]
    pub fn lanes(self) -> usize {
        #[cfg(vectors)]
        fn lanes<M: Mapper>(_: M) -> usize {
            size_of::<Bytes<M>>()
        }
        with_mapper!(self, |mapper| lanes(mapper), 1)
    }

    /// What its kernels for shards can take.
    #[inline(always)]
    pub fn limits<S: Width>(self) -> Limits {
        with_mapper!(self, |mapper| S::limits(mapper), Limits::of::<Portable<S>>())
    }
}

/// Work that is generic over the backend, as a closure cannot be.
pub trait Task<S> {
    type Output;
    /// Whether it works on shards, whose symbols are whole bytes.
    #[cfg(vectors)]
    const ON_SHARDS: bool = false;

    /// `columns` is there for shards of bytes on a vector backend.
    fn run<L: Lanes<Symbol = S>>(
        self,
        lanes: L,
        columns: Option<&dyn ColumnKernels>,
    ) -> Self::Output;
}

/// A field, with a backend's tables for it.
#[derive(Clone)]
pub struct Arithmetic<'m, S> {
    pub field: Field<'m, S>,
    pub(super) cpu: Cpu,
    #[cfg(vectors)]
    tables: &'m [u8],
}

pub struct ArithmeticMemory<'m, S> {
    field: FieldMemory<'m, S>,
    cpu: Cpu,
    #[cfg(vectors)]
    tables: &'m mut [u8],
}

/// The integer in which a code keeps its symbols: `u8` up to 8 bits, and `u16` above.
pub trait Width: Symbol {
    #[cfg(vectors)]
    fn limits<M: Mapper>(mapper: M) -> Limits;
    #[cfg(vectors)]
    fn take_tables<'m, M: Mapper>(mapper: M, arena: &mut Arena<'m>) -> &'m mut [u8];
    #[cfg(vectors)]
    fn fill_tables<M: Mapper>(mapper: M, field: &Field<Self>, tables: &mut [u8]);
    #[cfg(vectors)]
    fn run<M: Mapper, T: Task<Self>>(
        mapper: M,
        arithmetic: &Arithmetic<Self>,
        task: T,
    ) -> T::Output;
}

#[cfg(not(vectors))]
impl Width for u8 {}
#[cfg(not(vectors))]
impl Width for u16 {}

#[cfg(vectors)]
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
    fn run<M: Mapper, T: Task<u8>>(mapper: M, arithmetic: &Arithmetic<u8>, task: T) -> T::Output {
        let lanes = Planes::<M, u8, 1>::new(mapper, &arithmetic.field, arithmetic.tables);
        task.run(lanes, if const { T::ON_SHARDS } { Some(&lanes) } else { None })
    }
}

#[cfg(vectors)]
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
    fn run<M: Mapper, T: Task<u16>>(mapper: M, arithmetic: &Arithmetic<u16>, task: T) -> T::Output {
        let Arithmetic { field, tables, .. } = arithmetic;
        if const { M::SHUFFLES && !T::ON_SHARDS } && field.bits <= 12 {
            task.run(Planes::<M, u16, 2, true>::new(mapper, field, tables), None)
        } else {
            task.run(Planes::<M, u16, 2>::new(mapper, field, tables), None)
        }
    }
}

impl<'m, S: Width> ArithmeticMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, bits: usize, cpu: Cpu) -> Self {
        Self {
            field: FieldMemory::take(arena, bits),
            cpu,
            #[cfg(vectors)]
            tables: with_mapper!(cpu, |mapper| S::take_tables(mapper, arena), &mut []),
        }
    }
}

impl<'m, S: Width> Arithmetic<'m, S> {
    #[inline(never)] // or its temporaries deepen the stack of firmware
    pub fn new(spec: FieldSpec, memory: ArithmeticMemory<'m, S>) -> Self {
        let (field, cpu) = (Field::new(spec, memory.field), memory.cpu);
        #[cfg(vectors)]
        with_mapper!(cpu, |mapper| S::fill_tables(mapper, &field, memory.tables), ());
        Self {
            #[cfg(vectors)]
            tables: memory.tables,
            field,
            cpu,
        }
    }

    #[cfg_attr(vectors, inline(always))]
    pub fn dispatch<T: Task<S>>(&self, task: T) -> T::Output {
        with_mapper!(
            self.cpu,
            |mapper| S::run(mapper, self, task),
            task.run(Portable::new(&self.field), None)
        )
    }
}
