//! Takes the place of `vectors/` on a target without them. Its types are empty, and take no RAM.

use core::marker::PhantomData;

use super::portable::Portable;
use super::{ColumnKernels, Limits, Task};
use crate::Backend;
use crate::field::{Field, Unsigned};
use crate::memory::Arena;

/// The portable backend, which is the only one.
#[derive(Clone, Copy)]
pub struct Cpu;

impl Cpu {
    #[inline(always)]
    pub(super) fn find(backend: Backend) -> Option<Self> {
        matches!(backend, Backend::Portable).then_some(Self)
    }

    #[inline(always)]
    pub fn lanes(self) -> usize {
        1
    }

    #[inline(always)]
    pub fn limits<S: Width>(self) -> Limits {
        Limits::of::<Portable<S>>()
    }
}

pub trait Width: Unsigned {}

impl Width for u8 {}
impl Width for u16 {}

#[derive(Clone)]
pub struct BackendTables<'m> {
    pub cpu: Cpu,
    tables: PhantomData<&'m [u8]>,
}

pub struct BackendTablesMemory<'m>(BackendTables<'m>);

impl<'m> BackendTablesMemory<'m> {
    #[inline(always)]
    #[expect(clippy::extra_unused_type_parameters, reason = "the same call serves vectors")]
    pub fn take<S>(_: &mut Arena<'m>, cpu: Cpu) -> Self {
        Self(BackendTables { cpu, tables: PhantomData })
    }

    #[inline(always)]
    pub fn fill<S>(self, _: &Field<S>) -> BackendTables<'m> {
        self.0
    }
}

impl BackendTables<'_> {
    #[inline(always)]
    pub fn run<S: Width, T: Task<S>>(&self, field: &Field<S>, task: T) -> T::Output {
        task.run(Portable::new(field))
    }

    #[inline(always)]
    pub fn with_column_kernels<S, R>(
        &self,
        _: &Field<S>,
        work: impl FnOnce(Option<&dyn ColumnKernels>) -> R,
    ) -> R {
        work(None)
    }
}
