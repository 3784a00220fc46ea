//! Locating, correcting and salvaging: the calls that find wrong symbols, on the tiled runner.

mod columns;
mod findings;
mod joint;
mod scan;

pub use columns::{COLUMNS, ColumnDecoder, Flags, Repaired};
pub use findings::Findings;

use super::buffers::{Losses, Shards, positions};
use super::tiled::Stripe;
use crate::Error;
use crate::api::require;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;
use scan::{Scan, ScanMemory};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Locate,
    Correct,
    Salvage,
}

/// Where the caller wants each shard's number of wrong symbols, and each column's.
pub struct Report<'a> {
    pub wrong: Option<&'a mut [usize]>,
    pub errors: Option<&'a mut [i32]>,
}

pub struct Memory<'a, S> {
    scan: ScanMemory<'a, S>,
    /// Takes the place of the caller's `wrong`, if there is none.
    wrong: &'a mut [usize],
}

impl<'a, S: Width> Memory<'a, S> {
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        Self {
            scan: ScanMemory::take(arena, shape, codec.scratch_size()),
            wrong: arena.take(shape.n()),
        }
    }
}

/// The arguments have been checked. `losses` is only memory.
pub fn find<'a, S: Width>(
    codec: &Codec<S>,
    mode: Mode,
    shards: &Shards,
    missing: &[u32],
    losses: Losses<'a>,
    report: Report,
    arena: &mut Arena<'a>,
) -> Result<(), Error> {
    let stripe = &Stripe::new(codec, shards, arena);
    let Memory { scan, wrong } = Memory::take(arena, codec);
    let findings = Findings::new(report.wrong.unwrap_or(wrong), report.errors.unwrap_or_default());
    run(Scan::new(stripe, scan, losses, missing), mode, findings)
}

/// To correct is to locate first, so that a failure writes nothing.
fn run<S: Width>(mut scan: Scan<S>, mode: Mode, mut findings: Findings) -> Result<(), Error> {
    let stripe = scan.stripe;
    scan.repair = mode == Mode::Salvage;
    scan.run(&mut findings);
    if findings.failed && mode != Mode::Salvage {
        if joint::locate(stripe, &scan.memory.missing, scan.memory.suspects) {
            scan.run(&mut findings);
        } else {
            findings.wrong.fill(0);
        }
    }
    require(!findings.failed, Error::Uncorrectable)?;
    if mode != Mode::Correct {
        return Ok(());
    }

    let wrong = || (0..stripe.shape().n()).filter(|&position| findings.wrong[position] != 0);
    if scan.missing.len() + wrong().count() > stripe.shape().r() {
        // Too many shards have errors to rebuild them all, but every column is known to decode.
        scan.repair = true;
        scan.run(&mut findings);
    } else if positions(scan.missing).any(|position| stripe.shards.has_output(position)) {
        scan.rebuild(wrong(), 0..stripe.columns);
    } else if let Some(damaged) = findings.damaged.clone() {
        scan.rebuild(wrong(), damaged);
    }
    Ok(())
}
