//! Products by tables of logarithms and powers.

use super::{Element, Log, Unsigned};
use crate::count::{self, Operation};

/// A table of powers that goes twice round spares a sum of logarithms its reduction. Targets
/// without vectors are mostly microcontrollers, which need the RAM more.
pub const ROUNDS: usize = if cfg!(vectors) { 2 } else { 1 };
/// The least entries in a round, so that any byte may index either table without a check.
pub const MIN_ENTRIES: usize = 256;

/// A loop that stores bytes keeps a copy. Through a reference, it would load all this at each turn.
#[derive(Clone, Copy)]
pub struct Logarithms<'m, S> {
    order: usize,
    /// The entry for 0 is 0, so that a sum of logarithms skips a factor that vanishes.
    logs: &'m [S],
    exps: &'m [S],
    /// The starts of the same tables, which are all that bytes need.
    byte_logs: &'m [S; MIN_ENTRIES],
    byte_exps: &'m [S; ROUNDS * MIN_ENTRIES],
}

impl<'m, S: Unsigned> Logarithms<'m, S> {
    #[inline(always)]
    pub fn new(order: usize, logs: &'m [S], exps: &'m [S]) -> Self {
        let (Some(byte_logs), Some(byte_exps)) = (logs.first_chunk(), exps.first_chunk()) else {
            unreachable!("the tables have their least entries");
        };
        Self { order, logs, exps, byte_logs, byte_exps }
    }

    #[inline(always)]
    pub fn log(&self, element: Element) -> Log {
        match size_of::<S>() {
            1 => self.byte_logs[element % MIN_ENTRIES].get(),
            _ => self.logs[element].get(),
        }
    }

    /// The element that has this logarithm, which may also be the sum of two.
    #[inline(always)]
    pub fn exp(&self, log: usize) -> Element {
        let index = if ROUNDS == 1 && log > self.order { log - self.order } else { log };
        match size_of::<S>() {
            1 => self.byte_exps[index % (ROUNDS * MIN_ENTRIES)].get(),
            _ => self.exps[index].get(),
        }
    }

    /// `a` times the element whose logarithm is `log`.
    #[inline(always)]
    pub fn mul_log(&self, a: Element, log: Log) -> Element {
        count::one(Operation::Multiply);
        if a == 0 { 0 } else { self.exp(self.log(a) + log) }
    }
}
