//! Stripes of shards, in which every column is a codeword.
//!
//! This file checks the arguments and lays out the scratch. All jobs walk the shards in windows whose
//! rows stay in cache, so the scratch does not grow with their length.

mod columns;
mod cost;
mod jobs;
mod joint;
mod matrix;
mod rebuild;
mod residual;
mod scan;
mod stripe;

use core::iter::once;
use core::ops::Range;

use crate::Error;
use crate::bitset::{self, BitSet};
use crate::error::require;
use crate::format::Shape;
use crate::memory::{Arena, Shard};
use crate::simd::{ColumnKernels, Lanes, RowKernels, Task, Width};
use crate::word::Codec;
use jobs::Mode;
use rebuild::Rebuilder;
use scan::{Findings, Scan, ScanMemory};
use stripe::{Buffers, Stripe};

pub enum Job<'a> {
    Encode,
    Update { index: u32 },
    Check,
    Reconstruct { missing: &'a [u32] },
    Locate { missing: &'a [u32], wrong: &'a mut [usize] },
    Correct { missing: &'a [u32], wrong: Option<&'a mut [usize]> },
    Salvage { missing: &'a [u32], wrong: Option<&'a mut [usize]>, errors: Option<&'a mut [i32]> },
}

impl<'a> Job<'a> {
    fn missing(&self) -> &'a [u32] {
        match *self {
            Job::Encode | Job::Update { .. } | Job::Check => &[],
            Job::Reconstruct { missing }
            | Job::Locate { missing, .. }
            | Job::Correct { missing, .. }
            | Job::Salvage { missing, .. } => missing,
        }
    }
}

/// A caller's shards, in order. Taking many at once lets each iterator's loop be compiled whole.
pub trait List<'s> {
    /// Fills `slots`, and returns whether there were enough.
    fn fill<'a>(&mut self, slots: &mut [Shard<'a>]) -> bool
    where
        's: 'a;
}

impl<'s, I: Iterator<Item = Shard<'s>>> List<'s> for I {
    fn fill<'a>(&mut self, slots: &mut [Shard<'a>]) -> bool
    where
        's: 'a,
    {
        slots.iter_mut().all(|slot| self.next().map(|shard| *slot = shard).is_some())
    }
}

/// One call's shards and scratch.
pub struct Call<'a, S> {
    codec: &'a Codec<'a, S>,
    word_scratch: usize,
    /// By position. For an update, `before` and `after` follow the parity.
    shards: &'a mut [Shard<'a>],
    /// By position.
    missing: &'a mut [u64],
    arena: Arena<'a>,
}

/// The memory of the jobs that find errors.
fn take_scan<'a, S: Width>(
    arena: &mut Arena<'a>,
    shape: &Shape,
    word_scratch: usize,
) -> (ScanMemory<'a, S>, &'a mut [usize]) {
    (ScanMemory::take(arena, shape, word_scratch), arena.take(shape.n()))
}

fn take_table<'a>(arena: &mut Arena<'a>, shape: &Shape) -> (&'a mut [Shard<'a>], &'a mut [u64]) {
    (arena.shards(shape.n() + 2), arena.take(bitset::words(shape.n())))
}

pub fn scratch_size<S: Width>(shape: &Shape, word_scratch: usize) -> usize {
    Arena::measure(|arena| {
        take_table(arena, shape);
        Buffers::take(arena, shape);
        Rebuilder::<S>::take(arena, shape);
        take_scan::<S>(arena, shape, word_scratch);
    })
}

impl<'a, S: Width> Call<'a, S> {
    /// `needed` is what [`scratch_size`] gives.
    pub fn begin(
        codec: &'a Codec<'a, S>,
        word_scratch: usize,
        needed: usize,
        scratch: &'a mut [u8],
    ) -> Result<Self, Error> {
        let shape = &codec.shape;
        require(codec.arithmetic.field.bits == 8 * size_of::<S>(), Error::SymbolBits)?;
        require(scratch.len() >= needed, Error::BufferSize)?;
        let mut arena = Arena::new(scratch);
        let (shards, missing) = take_table(&mut arena, shape);
        Ok(Self { codec, word_scratch, shards, missing, arena })
    }

    /// Takes the shards in the job's order. `outputs` is a separate list of those to be written.
    pub fn collect<'s: 'a>(
        &mut self,
        job: &Job,
        shards: &mut dyn List<'s>,
        outputs: Option<&mut dyn List<'s>>,
    ) -> Result<(), Error> {
        let (shape, missing) = (&self.codec.shape, job.missing());
        require(missing.len() <= shape.r(), Error::TooManyErasures)?;
        self.missing.fill(0);
        for &position in missing {
            let position = position as usize;
            require(position < shape.n() && self.missing.insert(position), Error::Index)?;
        }
        let (k, n) = (shape.k(), shape.n());
        match (job, outputs) {
            (&Job::Update { index }, _) => {
                require((index as usize) < k, Error::Index)?;
                self.fill([n..n + 2, k..n], shards)
            }
            (_, None) => self.fill(once(0..n), shards),
            (Job::Encode, Some(parity)) => {
                self.fill(once(0..k), shards).and_then(|()| self.fill(once(k..n), parity))
            }
            (_, Some(rebuilt)) => {
                let slots = positions(missing).map(|position| position..position + 1);
                self.fill(once(0..n), shards).and_then(|()| self.fill(slots, rebuilt))
            }
        }
    }

    fn fill<'s: 'a>(
        &mut self,
        positions: impl IntoIterator<Item = Range<usize>>,
        shards: &mut dyn List<'s>,
    ) -> Result<(), Error> {
        let enough = positions.into_iter().all(|range| shards.fill(&mut self.shards[range]));
        require(enough && !shards.fill(&mut [Shard::ABSENT]), Error::Length)
    }

    /// `len` is by default that of the longest shard.
    pub fn run(self, job: Job, len: Option<usize>) -> Result<(), Error> {
        let (k, n) = (self.codec.shape.k(), self.codec.shape.n());
        let lens = || self.shards.iter().map(|shard| shard.row().len());
        let len = len.unwrap_or_else(|| lens().max().unwrap_or(0));
        require(len.is_multiple_of(size_of::<S>()) && isize::try_from(len).is_ok(), Error::Length)?;
        require(lens().all(|own| own == len || own == 0), Error::Length)?;
        let needed = match job {
            Job::Encode => 0..k,
            Job::Update { .. } => n + 1..n + 2,
            _ => 0..n,
        };
        let has_buffer =
            |position: usize| !self.shards[position].is_absent() || self.missing.has(position);
        require(len == 0 || needed.into_iter().all(has_buffer), Error::NoBuffer)?;
        if let Job::Locate { wrong, .. }
        | Job::Correct { wrong: Some(wrong), .. }
        | Job::Salvage { wrong: Some(wrong), .. } = &job
        {
            require(wrong.len() == n, Error::Length)?;
        }
        if let Job::Salvage { errors: Some(errors), .. } = &job {
            require(errors.len() == len / size_of::<S>(), Error::Length)?;
        }
        self.codec.arithmetic.dispatch(Run { call: self, job, len })
    }
}

struct Run<'a, 'j, S> {
    call: Call<'a, S>,
    job: Job<'j>,
    len: usize,
}

impl<S: Width> Task<S> for Run<'_, '_, S> {
    type Output = Result<(), Error>;
    #[cfg(vectors)]
    const ON_SHARDS: bool = true;

    fn run<L: Lanes<Symbol = S>>(
        self,
        lanes: L,
        columns: Option<&dyn ColumnKernels>,
    ) -> Self::Output {
        self.perform(&lanes, columns)
    }
}

impl<S: Width> Run<'_, '_, S> {
    fn perform(
        self,
        kernels: &dyn RowKernels<S>,
        column_kernels: Option<&dyn ColumnKernels>,
    ) -> Result<(), Error> {
        let Call { codec, word_scratch, shards, mut arena, .. } = self.call;
        let shape = &codec.shape;
        let stripe =
            &Stripe::new(codec, kernels, shards, self.len, Buffers::take(&mut arena, shape));
        let rebuilder = &mut Rebuilder::take(&mut arena, shape);
        let (missing, all) = (self.job.missing(), 0..stripe.columns);
        let mut find_errors = |mode, reported: Option<&mut [usize]>, errors: Option<&mut [i32]>| {
            let (memory, wrong) = take_scan(&mut arena, shape, word_scratch);
            let scan = Scan::new(stripe, column_kernels, rebuilder, memory, missing);
            let (wrong, errors) = (reported.unwrap_or(wrong), errors.unwrap_or_default());
            jobs::find_errors(scan, mode, Findings { wrong, errors, damaged: None, failed: false })
        };
        match self.job {
            Job::Encode => jobs::rebuild(stripe, rebuilder, shape.k()..shape.n(), all),
            Job::Update { index } => jobs::update(stripe, rebuilder, index as usize),
            Job::Reconstruct { .. } => jobs::rebuild(stripe, rebuilder, positions(missing), all),
            Job::Check => jobs::check(stripe, rebuilder)?,
            Job::Locate { wrong, .. } => find_errors(Mode::Locate, Some(wrong), None)?,
            Job::Correct { wrong, .. } => find_errors(Mode::Correct, wrong, None)?,
            Job::Salvage { wrong, errors, .. } => find_errors(Mode::Salvage, wrong, errors)?,
        }
        Ok(())
    }
}

fn positions(list: &[u32]) -> impl Iterator<Item = usize> {
    list.iter().map(|&position| position as usize)
}
