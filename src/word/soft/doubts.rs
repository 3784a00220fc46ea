//! The symbols that are not erased, least certain first, and what it costs to change them.

use crate::Hint;
use crate::field::{Element, Unsigned};
use crate::memory::Arena;

/// The sort has a bucket for each value of a cost.
const BUCKETS: usize = 256;

pub struct DoubtsMemory<'a> {
    order: &'a mut [u16],
    buckets: &'a mut [u32],
}

impl<'a> DoubtsMemory<'a> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, symbols: usize) -> Self {
        Self { order: arena.take(symbols), buckets: arena.take(BUCKETS) }
    }

    /// Orders the `indices`, which ascend, by their hints' `second_cost`. Ties keep their order.
    pub fn sort<S: Unsigned>(
        self,
        received: &Received<S>,
        indices: impl Iterator<Item = usize> + Clone,
    ) -> &'a [u16] {
        let bucket = |index| usize::from(received.hint(index).second_cost);
        let starts = &mut self.buckets[..BUCKETS];
        starts.fill(0);
        indices.clone().for_each(|index| starts[bucket(index)] += 1);
        let mut count = 0;
        for start in &mut *starts {
            count += core::mem::replace(start, count);
        }
        for index in indices {
            let start = &mut starts[bucket(index)];
            self.order[*start as usize] = index as u16;
            *start += 1;
        }
        &self.order[..count as usize]
    }
}

/// A copy of the word, and what the caller knows about it.
pub struct Received<'a, S> {
    pub symbols: &'a mut [S],
    pub hints: &'a [Hint],
    pub erasures: &'a [u32],
    pub max_symbol: Element,
}

impl<S: Unsigned> Received<'_, S> {
    /// A hint with no second choice names the received symbol, at the cost of any other.
    #[inline]
    pub fn hint(&self, index: usize) -> Hint {
        let hint = self.hints[index];
        let symbol = self.symbols[index].get();
        let second = usize::from(hint.second);
        if second == symbol || second > self.max_symbol {
            return Hint { second: symbol as u16, second_cost: hint.other_cost, ..hint };
        }
        hint
    }

    /// What turns a symbol into its second choice. It is zero if there is none.
    pub fn flip(&self, index: usize) -> Element {
        self.symbols[index].get() ^ usize::from(self.hint(index).second)
    }

    /// The cost of adding `change` to a symbol.
    pub fn cost(&self, index: usize, change: Element) -> usize {
        match change {
            0 => 0,
            _ if change == self.flip(index) => self.hints[index].second_cost.into(),
            _ => self.hints[index].other_cost.into(),
        }
    }

    /// The least that any change to a symbol costs.
    pub fn least_cost(&self, index: usize) -> usize {
        let hint = self.hint(index);
        hint.second_cost.min(hint.other_cost).into()
    }
}
