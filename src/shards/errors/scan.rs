//! Finds the wrong symbols in every column.
//!
//! Real corruption sits in a few shards. So the shards that were wrong in one column become
//! *suspects*: they are rebuilt as if erased, together with enough parity to leave just k shards,
//! and everything rebuilt is compared with what is stored. A column in which only suspects differ
//! is decoded, because there are no more of them than could be corrected. Any other is *dirty*,
//! and goes to a full decoder.

use core::ops::Range;

use super::columns::ColumnDecoder;
use super::findings::Findings;
use super::joint;
use crate::bitset::{self, BitSet};
use crate::format::Shape;
use crate::memory::{Arena, RowMut};
use crate::shards::buffers::{Losses, positions};
use crate::shards::cost;
use crate::shards::tiled::{Erasures, Stripe, Tiled, Window, block_pitch};
use crate::simd::{GRANULE, Width};

/// Fewer dirty columns than this in a window do not pay for a new plan.
const MIN_DIRTY_TO_REPLAN: usize = 8;

pub struct ScanMemory<'a, S> {
    /// The points, with only those of the missing shards erased.
    pub missing: Erasures<'a>,
    /// The set of the suspects' positions.
    pub suspects: &'a mut [u64],
    sample: &'a mut [u64],
    plan: Tiled<'a, S>,
    comparison: Comparison<'a>,
    column: &'a mut [S],
    word_scratch: &'a mut [u8],
    columns: ColumnDecoder<'a, S>,
}

/// The differences that one window showed.
struct Comparison<'a> {
    /// The suspects in the order in which they were rebuilt, and each one's flags.
    order: &'a mut [u32],
    flags: &'a mut [u64],
    count: usize,
    dirty: &'a mut [u64],
}

impl<'a, S: Width> ScanMemory<'a, S> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape, word_scratch: usize) -> Self {
        let granules = block_pitch(shape) / size_of::<S>() / GRANULE;
        let suspects = (shape.r() / 2).max(shape.r().min(joint::MAX_CHECKS));
        Self {
            missing: Erasures::take(arena, shape.span),
            suspects: arena.take(bitset::words(shape.n())),
            sample: arena.take(bitset::words(shape.n())),
            plan: Tiled::take(arena, shape),
            comparison: Comparison {
                order: arena.take(suspects),
                flags: arena.take(suspects * granules),
                count: 0,
                dirty: arena.take(granules),
            },
            column: arena.take(shape.n()),
            word_scratch: arena.bytes(word_scratch, 1),
            columns: ColumnDecoder::take(arena, shape),
        }
    }
}

pub struct Scan<'a, 'm, S> {
    pub stripe: &'a Stripe<'a, S>,
    pub memory: ScanMemory<'m, S>,
    /// The losses that the current plan is for.
    losses: Losses<'m>,
    pub missing: &'a [u32],
    /// Whether it writes what it finds, and goes on past a column that fails.
    pub repair: bool,
}

impl<'a, 'm, S: Width> Scan<'a, 'm, S> {
    pub fn new(
        stripe: &'a Stripe<'a, S>,
        mut memory: ScanMemory<'m, S>,
        losses: Losses<'m>,
        missing: &'a [u32],
    ) -> Self {
        memory.missing.reset(stripe.codec);
        positions(missing)
            .for_each(|position| memory.missing.erase(stripe.codec.points.point(position)));
        memory.suspects.fill(0);
        Self { stripe, memory, losses, missing, repair: false }
    }

    /// Starts with the suspects that the memory holds.
    pub fn run(&mut self, findings: &mut Findings) {
        findings.wrong.fill(0);
        findings.errors.fill(0);
        (findings.damaged, findings.failed) = (None, false);
        self.plan();
        for window in self.stripe.windows() {
            let mut dirty = self.compare(window);
            let mut may_start_over = true;
            while dirty >= MIN_DIRTY_TO_REPLAN && self.learn(window, &mut may_start_over) {
                dirty = self.compare(window);
            }
            if self.settle(window, dirty, findings) {
                let start = findings.damaged.as_ref().map_or(window.first, |range| range.start);
                findings.damaged = Some(start..window.columns().end);
            }
            if findings.failed && !self.repair {
                return;
            }
        }
    }

    /// Rebuilds these columns of the `wrong` shards, and of the missing ones that have a buffer.
    pub fn rebuild(&mut self, wrong: impl Iterator<Item = usize>, columns: Range<usize>) {
        self.lose_missing(true);
        wrong.for_each(|position| _ = self.losses.lose(position, true));
        self.plan_for_losses();
        self.memory.plan.rebuild(self.stripe, columns);
    }

    fn plan(&mut self) {
        self.lose_missing(self.repair);
        self.memory.suspects.members().for_each(|position| _ = self.losses.lose(position, true));
        self.losses.lose_surplus(self.stripe.shape(), |_| true);
        self.plan_for_losses();
    }

    fn lose_missing(&mut self, are_wanted: bool) {
        self.losses.clear();
        for position in positions(self.missing) {
            self.losses.lose(position, are_wanted && self.stripe.shards.has_output(position));
        }
    }

    fn plan_for_losses(&mut self) {
        let Stripe { codec, columns, .. } = *self.stripe;
        if self.losses.wants_any() {
            let method = cost::choose(codec, &self.losses, Some(columns)).method;
            self.memory.plan.plan(codec, &self.losses, method);
        }
    }

    /// Returns how many columns are dirty.
    fn compare(&mut self, window: Window) -> usize {
        self.memory.comparison.count = 0;
        self.memory.comparison.dirty.fill(0);
        self.visit(window, false);
        self.memory.comparison.dirty.member_count()
    }

    fn visit(&mut self, window: Window, write: bool) {
        let ScanMemory { missing, suspects, comparison, plan, .. } = &mut self.memory;
        let mut visitor =
            Comparer { stripe: self.stripe, window, missing, suspects, comparison, write, next: 0 };
        if self.losses.wants_any() {
            plan.run(self.stripe, window, Some(&mut |position, row| visitor.visit(position, row)));
        }
    }

    /// Decodes two dirty columns. If they mostly agree, the damage is in whole shards and not
    /// scattered, so those become suspects: beside the old ones if they fit, or once in their place.
    fn learn(&mut self, window: Window, may_start_over: &mut bool) -> bool {
        let ScanMemory { missing, suspects, sample, comparison, column, word_scratch, .. } =
            &mut self.memory;
        let stripe = self.stripe;
        sample.fill(0);
        let mut repeated = 0;
        for (index, at) in comparison.dirty.members().take(2).enumerate() {
            gather(stripe, missing, stripe.column_at(window, at), column);
            let Ok(errata) =
                stripe.codec.errata(column, &mut positions(self.missing), word_scratch)
            else {
                return false;
            };
            for position in errata.iter().map(|&[position, _]| usize::from(position)) {
                if index == 1 {
                    repeated += usize::from(sample.has(position));
                } else if !is_missing(stripe, missing, position) {
                    sample.insert(position);
                }
            }
        }
        if 2 * repeated < sample.member_count() {
            return false;
        }
        let new = sample.members().filter(|&position| !suspects.has(position)).count();
        if suspects.member_count() + new > stripe.shape().max_errors(self.missing.len()) {
            if !core::mem::take(may_start_over) {
                return false;
            }
            suspects.fill(0);
        }
        suspects.iter_mut().zip(&**sample).for_each(|(suspects, sample)| *suspects |= sample);
        self.plan();
        true
    }

    /// Records a compared window, and repairs it if asked. Returns whether it had errors.
    fn settle(&mut self, window: Window, dirty: usize, findings: &mut Findings) -> bool {
        let stripe = self.stripe;
        let memory = &mut self.memory;
        let is_decoded = ColumnDecoder::pays(stripe, window, dirty)
            && stripe.codec.arithmetic.with_column_kernels(|kernels| {
                let Some(kernels) = kernels else { return false };
                memory.columns.decode(
                    stripe,
                    kernels,
                    &memory.missing,
                    window,
                    self.repair.then_some(&mut |_, _| {}),
                    findings,
                );
                true
            });
        if is_decoded {
            return true;
        }

        let Comparison { order, flags, count, dirty: dirty_flags } = &mut memory.comparison;
        let mut has_errors = false;
        for (&position, flags) in order[..*count].iter().zip(flags.chunks_mut(window.granules())) {
            flags.iter_mut().zip(&**dirty_flags).for_each(|(flags, dirty)| *flags &= !dirty);
            let wrong = flags.member_count();
            findings.wrong[position as usize] += wrong;
            has_errors |= wrong != 0;
            if !findings.errors.is_empty() {
                flags.members().for_each(|at| findings.errors[stripe.column_at(window, at)] += 1);
            }
        }
        if self.repair && (has_errors || !self.missing.is_empty()) {
            self.visit(window, true);
        }
        let mut next = 0;
        while let Some(at) = self.memory.comparison.dirty.first_from(next) {
            self.decode_column(stripe.column_at(window, at), findings);
            if findings.failed && !self.repair {
                break;
            }
            next = at + 1;
        }
        has_errors || dirty != 0
    }

    fn decode_column(&mut self, at: usize, findings: &mut Findings) {
        let stripe = self.stripe;
        let ScanMemory { missing, column, word_scratch, .. } = &mut self.memory;
        gather(stripe, missing, at, column);
        let errata = stripe.codec.errata(column, &mut positions(self.missing), word_scratch).ok();
        let mut errors = 0;
        for &[position, value] in errata.unwrap_or_default() {
            let position = usize::from(position);
            column[position] = S::new(column[position].get() ^ usize::from(value));
            if !is_missing(stripe, missing, position) {
                findings.wrong[position] += 1;
                errors += 1;
                if self.repair {
                    stripe.set_symbol(position, at, column[position].get());
                }
            }
        }
        findings.record_column(at, errata.map(|_| errors));
        for position in positions(self.missing) {
            if self.repair && stripe.shards.has_output(position) {
                stripe.set_symbol(position, at, column[position].get());
            }
        }
    }
}

#[inline]
fn is_missing<S: Width>(stripe: &Stripe<S>, missing: &Erasures, position: usize) -> bool {
    missing.erased.has(stripe.codec.points.point(position))
}

/// Copies one column to `word`, with zeros for the missing shards.
fn gather<S: Width>(stripe: &Stripe<S>, missing: &Erasures, column: usize, word: &mut [S]) {
    for (position, symbol) in word.iter_mut().enumerate() {
        let is_stored = !is_missing(stripe, missing, position);
        *symbol = S::new(if is_stored { stripe.symbol(position, column) } else { 0 });
    }
}

/// Compares the rebuilt rows with the shards; or, on a second visit, writes those that differed.
struct Comparer<'a, 'm, S> {
    stripe: &'a Stripe<'a, S>,
    window: Window,
    missing: &'a Erasures<'m>,
    suspects: &'a [u64],
    comparison: &'a mut Comparison<'m>,
    write: bool,
    /// How many suspects it has seen.
    next: usize,
}

impl<S: Width> Comparer<'_, '_, S> {
    fn visit(&mut self, position: usize, row: RowMut<'_>) {
        let Comparer { stripe, window, write, .. } = *self;
        let Comparison { order, flags, count, dirty } = &mut *self.comparison;
        let granules = window.granules();
        let stored = || stripe.read(position, window, stripe.tiles(window).staging);
        if is_missing(stripe, self.missing, position) {
            if write {
                stripe.write(position, window, *row);
            }
        } else if self.suspects.has(position) {
            let flags = &mut flags[self.next * granules..][..granules];
            order[self.next] = position as u32;
            self.next += 1;
            if !write {
                *count = self.next;
                flags.fill(0);
                stripe.kernels.flag_differences(*row, stored(), flags);
            } else if flags.first_from(0).is_some() {
                // The full decoder has yet to see the dirty columns as they were.
                for at in dirty.members() {
                    stripe.kernels.set(
                        row,
                        at,
                        stripe.symbol(position, stripe.column_at(window, at)),
                    );
                }
                stripe.write(position, window, *row);
            }
        } else if !write {
            stripe.kernels.flag_differences(*row, stored(), &mut dirty[..granules]);
        }
    }
}
