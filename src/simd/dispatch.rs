//! Chooses a backend once, when a code is made, and runs generic code on it.

use super::portable::Portable;
#[cfg(x86_vectors)]
use super::x86::{Avx2, Avx2Gfni, Avx512Gfni, Matrices, Ssse3};
use super::{ColumnKernels, Lanes};
#[cfg(vectors)]
use super::{
    isa::{Bytes, Mapper},
    nibbles::Nibbles,
    planes::{Planes, Tables},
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
            #[cfg(x86_vectors)]
            Avx2Gfni => Self::Avx2Gfni(self::Avx2Gfni::detect()?),
            #[cfg(x86_vectors)]
            Avx512Gfni => Self::Avx512Gfni(self::Avx512Gfni::detect()?),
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
}

/// Work that is generic over the backend, as a closure cannot be.
pub trait Task<S> {
    type Output;

    /// `columns` is there for bytes on a vector backend.
    fn run<L: Lanes<Symbol = S>>(
        self,
        lanes: L,
        columns: Option<&dyn ColumnKernels>,
    ) -> Self::Output;
}

/// A field, with a backend's tables for it.
pub struct Arithmetic<'m, S> {
    pub field: Field<'m, S>,
    pub cpu: Cpu,
    #[cfg(vectors)]
    tables: Tables<&'m [u8]>,
}

pub struct ArithmeticMemory<'m, S> {
    field: FieldMemory<'m, S>,
    #[cfg(vectors)]
    tables: Tables<&'m mut [u8]>,
}

/// The integer in which a code keeps its symbols: `u8` up to 8 bits, and `u16` above.
pub trait Width: Symbol {
    fn take<'m>(arena: &mut Arena<'m>, bits: usize, cpu: Cpu) -> ArithmeticMemory<'m, Self>;
    fn build(spec: FieldSpec, cpu: Cpu, memory: ArithmeticMemory<'_, Self>)
    -> Arithmetic<'_, Self>;
    fn dispatch<T: Task<Self>>(arithmetic: &Arithmetic<'_, Self>, task: T) -> T::Output;
}

macro_rules! width {
    ($symbol:ty, $planes:literal, |$field:pat_param| $byte_field:expr, |$lanes:ident| $columns:expr) => {
        impl Width for $symbol {
            fn take<'m>(
                arena: &mut Arena<'m>,
                bits: usize,
                _cpu: Cpu,
            ) -> ArithmeticMemory<'m, Self> {
                #[cfg(vectors)]
                fn take<'m, M: Mapper>(_: M, arena: &mut Arena<'m>) -> Tables<&'m mut [u8]> {
                    Tables::take::<M, $planes>(arena)
                }
                ArithmeticMemory {
                    field: FieldMemory::take(arena, bits),
                    #[cfg(vectors)]
                    tables: with_mapper!(_cpu, |mapper| take(mapper, arena), Tables::default()),
                }
            }

            fn build(
                spec: FieldSpec,
                cpu: Cpu,
                memory: ArithmeticMemory<'_, Self>,
            ) -> Arithmetic<'_, Self> {
                let field = Field::new(spec, memory.field);
                #[cfg(vectors)]
                let tables = {
                    let $field = &field;
                    with_mapper!(
                        cpu,
                        |mapper| memory.tables.fill::<_, _, $planes>(mapper, &field, $byte_field),
                        Tables::default()
                    )
                };
                Arithmetic {
                    field,
                    cpu,
                    #[cfg(vectors)]
                    tables,
                }
            }

            #[inline]
            fn dispatch<T: Task<Self>>(arithmetic: &Arithmetic<'_, Self>, task: T) -> T::Output {
                let field = &arithmetic.field;
                with_mapper!(
                    arithmetic.cpu,
                    |mapper| {
                        let $lanes =
                            Planes::<_, _, $planes>::new(mapper, field, &arithmetic.tables);
                        task.run($lanes, $columns)
                    },
                    task.run(Portable(field), None)
                )
            }
        }
    };
}

width!(u8, 1, |field| (field.bits == 8).then_some(field), |lanes| Some(&lanes));
width!(u16, 2, |_| None, |lanes| None);
