//! The backends of a target that has vectors, and the match that picks the code's own.

mod columns;
mod isa;
mod nibbles;
mod planes;
pub mod short;
mod tables;
mod width;

#[cfg_attr(x86_vectors, path = "x86/mod.rs")]
#[cfg_attr(not(x86_vectors), path = "neon.rs")]
#[allow(unsafe_code, reason = "it calls the intrinsics")]
mod instruction_sets;

pub use instruction_sets::Cpu;
pub use width::Width;

use super::portable::Portable;
use super::{ColumnKernels, Limits, Task};
use crate::field::Field;
use crate::memory::Arena;
use instruction_sets::with_mapper;
use isa::{Bytes, Mapper};

impl Cpu {
    /// The symbols in a vector, of either width.
    #[inline]
    pub fn lanes(self) -> usize {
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

/// A backend, and its tables for one field.
#[derive(Clone)]
pub struct BackendTables<'m> {
    pub cpu: Cpu,
    tables: &'m [u8],
}

pub struct BackendTablesMemory<'m> {
    cpu: Cpu,
    tables: &'m mut [u8],
}

impl<'m> BackendTablesMemory<'m> {
    pub fn take<S: Width>(arena: &mut Arena<'m>, cpu: Cpu) -> Self {
        Self { cpu, tables: with_mapper!(cpu, |mapper| S::take_tables(mapper, arena), &mut []) }
    }

    pub fn fill<S: Width>(self, field: &Field<S>) -> BackendTables<'m> {
        let Self { cpu, tables } = self;
        with_mapper!(cpu, |mapper| S::fill_tables(mapper, field, tables), ());
        BackendTables { cpu, tables }
    }
}

impl BackendTables<'_> {
    #[inline(always)]
    pub fn run<S: Width, T: Task<S>>(&self, field: &Field<S>, task: T) -> T::Output {
        with_mapper!(
            self.cpu,
            |mapper| S::run(mapper, field, self.tables, task),
            task.run(Portable::new(field))
        )
    }

    #[inline(always)]
    pub fn with_column_kernels<S: Width, R>(
        &self,
        field: &Field<S>,
        work: impl FnOnce(Option<&dyn ColumnKernels>) -> R,
    ) -> R {
        with_mapper!(
            self.cpu,
            |mapper| S::with_column_kernels(mapper, field, self.tables, work),
            work(None)
        )
    }
}
