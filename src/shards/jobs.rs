//! Each call on shards, once its arguments are checked.

use core::ops::Range;

use super::rebuild::{Output, Rebuilder, Writer};
use super::scan::{Findings, Scan};
use super::stripe::{MAX_PITCH, Stripe, Window};
use super::{joint, positions};
use crate::Error;
use crate::bitset::BitSet;
use crate::error::require;
use crate::memory::RowMut;
use crate::simd::{GRANULE, Width};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Locate,
    Correct,
    Salvage,
}

/// Starts a plan that rebuilds those of `lost` that have a buffer.
fn erase<S: Width>(
    stripe: &Stripe<S>,
    rebuilder: &mut Rebuilder<S>,
    lost: impl Iterator<Item = usize>,
) {
    rebuilder.reset(stripe);
    lost.for_each(|position| rebuilder.erase(stripe, position, stripe.has_buffer(position)));
}

pub fn rebuild<S: Width>(
    stripe: &Stripe<S>,
    rebuilder: &mut Rebuilder<S>,
    lost: impl Iterator<Item = usize>,
    columns: Range<usize>,
) {
    erase(stripe, rebuilder, lost);
    if rebuilder.plan(stripe) {
        stripe
            .windows_of(stripe.width(rebuilder.rows()), columns)
            .for_each(|window| rebuilder.run(stripe, window, &mut Writer(stripe, window)));
    }
}

/// Adds to the parity that of the change alone.
pub fn update<S: Width>(stripe: &Stripe<S>, rebuilder: &mut Rebuilder<S>, index: usize) {
    let (shape, points) = (stripe.shape(), &stripe.codec.points);
    let (before, after) = (shape.n(), shape.n() + 1);
    erase(stripe, rebuilder, shape.k()..shape.n());
    let Some(matrix) = rebuilder.plan_update(stripe, index) else { return };
    let position = |i| points.position(matrix.targets.get(i));
    for window in stripe.windows() {
        let tiles = stripe.tiles(window);
        let mut change = stripe.read(after, window, tiles.work.row(0));
        if stripe.has_buffer(before) {
            stripe.kernels.add(
                tiles.work.row(0),
                change,
                stripe.read(before, window, tiles.staging),
            );
            change = *tiles.work.row(0);
        }
        let targets = 0..matrix.targets.len();
        let row = |i| stripe.place(position(i), window).unwrap_or(tiles.sum.row(i));
        targets.clone().for_each(|i| _ = stripe.read(position(i), window, tiles.sum.row(i)));
        matrix.multiply(stripe.kernels, |_, _| change, targets.clone(), row, true);
        targets.for_each(|i| stripe.write(position(i), window, *row(i)));
    }
}

pub fn check<S: Width>(stripe: &Stripe<S>, rebuilder: &mut Rebuilder<S>) -> Result<(), Error> {
    struct Checker<'a, S>(&'a Stripe<'a, S>, Window, [u64; MAX_PITCH / GRANULE]);

    impl<S: Width> Output<'static> for Checker<'_, S> {
        fn place(&self, _: usize) -> Option<RowMut<'static>> {
            None
        }

        fn deliver(&mut self, position: usize, row: RowMut<'_>) {
            let Checker(stripe, window, flags) = self;
            let stored = stripe.read(position, *window, stripe.tiles(*window).staging);
            stripe.kernels.flag_differences(*row, stored, &mut flags[..window.granules()]);
        }
    }

    rebuilder.reset(stripe);
    rebuilder.erase_surplus(stripe, true);
    rebuilder.plan(stripe);
    stripe.windows().try_for_each(|window| {
        let mut checker = Checker(stripe, window, [0; _]);
        rebuilder.run(stripe, window, &mut checker);
        require(checker.2.first_from(0).is_none(), Error::Corrupt)
    })
}

/// To correct is to locate first, so that a failure writes nothing.
pub fn find_errors<S: Width>(
    mut scan: Scan<S>,
    mode: Mode,
    mut findings: Findings,
) -> Result<(), Error> {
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
    } else if positions(scan.missing).any(|position| stripe.has_buffer(position)) {
        rebuild(stripe, scan.rebuilder, positions(scan.missing).chain(wrong()), 0..stripe.columns);
    } else if let Some(damaged) = findings.damaged.clone() {
        rebuild(stripe, scan.rebuilder, positions(scan.missing).chain(wrong()), damaged);
    }
    Ok(())
}
