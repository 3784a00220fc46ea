//! Counts the portable backend's field operations, stage by stage, to compare with the paper.
//!
//! Without the feature `count-operations` the hooks are empty. With it, the counts are shared by
//! all threads.

#[cfg(feature = "count-operations")]
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The rows of the paper's tables.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Syndrome,
    KeyEquation,
    RootSearch,
    Derivative,
    Forney,
}

/// Their columns.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Multiply,
    Add,
    Divide,
}

#[cfg(feature = "count-operations")]
static STAGE: AtomicUsize = AtomicUsize::new(0);
#[cfg(feature = "count-operations")]
static COUNTS: [[AtomicUsize; 3]; 5] = [const { [const { AtomicUsize::new(0) }; 3] }; 5];

#[inline(always)]
pub(crate) fn begin(_stage: Stage) {
    #[cfg(feature = "count-operations")]
    STAGE.store(_stage as usize, Relaxed);
}

#[inline(always)]
pub(crate) fn one(operation: Operation) {
    several(operation, 1);
}

#[inline(always)]
pub(crate) fn several(_operation: Operation, _count: usize) {
    #[cfg(feature = "count-operations")]
    COUNTS[STAGE.load(Relaxed)][_operation as usize].fetch_add(_count, Relaxed);
}

/// The multiplications, additions and divisions since the last call, in each stage: syndrome, key
/// equation, root search, formal derivative and Forney's formula.
#[cfg(feature = "count-operations")]
pub fn take_operation_counts() -> [[usize; 3]; 5] {
    COUNTS.each_ref().map(|stage| stage.each_ref().map(|count| count.swap(0, Relaxed)))
}
