//! Chooses a backend once, when a code is made, and runs generic code on it.

use super::vectors::{BackendTables, BackendTablesMemory};
use super::{ColumnKernels, Cpu, Task, Width};
use crate::Backend;
use crate::field::{Field, FieldMemory, FieldSpec};
use crate::memory::Arena;

impl Cpu {
    /// The backend in use and the proof that it runs, or `None` if `wanted` does not.
    pub fn detect(wanted: Backend) -> Option<(Backend, Self)> {
        use Backend::*;
        if wanted == Auto {
            let fastest_first = [Avx512Gfni, Avx2Gfni, Avx2, Ssse3, Neon, Portable];
            return fastest_first.into_iter().find_map(Self::detect);
        }
        Some((wanted, Self::find(wanted)?))
    }
}

/// A field, with a backend's tables for it.
#[derive(Clone)]
pub struct Arithmetic<'m, S> {
    pub field: Field<'m, S>,
    pub(super) backend: BackendTables<'m>,
}

pub struct ArithmeticMemory<'m, S> {
    field: FieldMemory<'m, S>,
    backend: BackendTablesMemory<'m>,
}

impl<'m, S: Width> ArithmeticMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, bits: usize, cpu: Cpu) -> Self {
        Self {
            field: FieldMemory::take(arena, bits),
            backend: BackendTablesMemory::take::<S>(arena, cpu),
        }
    }
}

impl<'m, S: Width> Arithmetic<'m, S> {
    #[inline(never)] // or its temporaries deepen the stack of firmware
    pub fn new(spec: FieldSpec, memory: ArithmeticMemory<'m, S>) -> Self {
        let field = Field::new(spec, memory.field);
        Self { backend: memory.backend.fill(&field), field }
    }

    #[cfg_attr(vectors, inline(always))]
    pub fn dispatch<T: Task<S>>(&self, task: T) -> T::Output {
        self.backend.run(&self.field, task)
    }

    /// Gives `work` the kernels that decode a word in each lane, which bytes have on vectors.
    pub fn with_column_kernels<R>(&self, work: impl FnOnce(Option<&dyn ColumnKernels>) -> R) -> R {
        self.backend.with_column_kernels(&self.field, work)
    }
}
