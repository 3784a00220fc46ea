//! Values that are costly to make, lent to one thread at a time without waiting.

use std::cell::UnsafeCell;
use std::slice;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// With more borrowers than this at one time, the rest each make a value and drop it.
const SLOTS: usize = 256;
/// Once this many values lie idle, a new one replaces the stalest.
const IDLE_LIMIT: usize = 16;

// A slot's state is one of these, or else the key of its idle value. It has 32 bits because some
// CPUs, such as 32-bit PowerPC, have no wider atomics.
const LENT: u32 = u32::MAX - 1;
const VACANT: u32 = u32::MAX;

/// A cache of values by key, which holds as many for one key as threads have used at once.
/// A key must be below `u32::MAX - 1`, or the call panics.
#[derive(Debug)]
pub struct Pool<Slots> {
    slots: Slots,
    /// Counts the values made. A hit only reads it, so hits do not contend for it.
    clock: AtomicU32,
    /// The slots from here on were never used, so a search stops short of them.
    used: AtomicUsize,
}

/// For a handle, which it keeps small.
pub type HeapPool<T> = Pool<Vec<Slot<T>>>;
/// For a static. Its slots outlive [`Pool::clear`], so that is safe while other threads still call.
pub type StaticPool<T> = Pool<[Slot<T>; SLOTS]>;

/// The place of one value.
#[derive(Debug)]
#[repr(align(64))] // each thread keeps to its own cache lines
pub struct Slot<T> {
    state: AtomicU32,
    last_used: AtomicU32,
    value: UnsafeCell<Option<T>>,
}

// SAFETY: only the thread that turned `state` to `LENT` touches `value`.
unsafe impl<T: Send> Sync for Slot<T> {}

impl<T> Slot<T> {
    const fn vacant() -> Self {
        Self {
            state: AtomicU32::new(VACANT),
            last_used: AtomicU32::new(0),
            value: UnsafeCell::new(None),
        }
    }

    /// Takes the slot if it is in `state`, which is not `LENT`.
    fn claim(&self, state: u32) -> bool {
        self.state.load(Relaxed) == state
            && self.state.compare_exchange(state, LENT, Acquire, Relaxed).is_ok()
    }
}

impl<T> StaticPool<T> {
    /// A pool with no values yet.
    pub const fn empty() -> Self {
        Self::with_slots([const { Slot::vacant() }; SLOTS])
    }
}

impl<T> HeapPool<T> {
    /// A pool with no values yet, or `None` if memory is short.
    pub fn new() -> Option<Self> {
        let mut slots = Vec::new();
        slots.try_reserve_exact(SLOTS).ok()?;
        slots.resize_with(SLOTS, Slot::vacant);
        Some(Self::with_slots(slots))
    }

    /// Adds an idle value, if there is room.
    pub fn add(&mut self, key: u32, value: T) {
        assert!(key < LENT);
        if let Some(slot) = self.slots.get_mut(*self.used.get_mut()) {
            *slot.state.get_mut() = key;
            *slot.value.get_mut() = Some(value);
            *self.used.get_mut() += 1;
        }
    }
}

impl<Slots> Pool<Slots> {
    const fn with_slots(slots: Slots) -> Self {
        Self { slots, clock: AtomicU32::new(0), used: AtomicUsize::new(0) }
    }

    /// Drops every value that is not lent.
    pub fn clear<T>(&self)
    where
        Slots: AsRef<[Slot<T>]>,
    {
        for slot in self.used_slots() {
            let state = slot.state.load(Relaxed);
            if state < LENT && slot.claim(state) {
                // SAFETY: this thread claimed the slot, and holds it until the store below.
                unsafe { *slot.value.get() = None };
                slot.state.store(VACANT, Release);
            }
        }
    }

    /// Runs `work` on an idle value that has this key, or else on one from `make`, which is then
    /// kept. Returns `None` if `make` does.
    pub fn with<T, R>(
        &self,
        key: u32,
        make: impl FnOnce() -> Option<T>,
        work: impl FnOnce(&mut T) -> R,
    ) -> Option<R>
    where
        Slots: AsRef<[Slot<T>]>,
    {
        assert!(key < LENT);
        let (slot, fresh) = match self.used_slots().find(|slot| slot.claim(key)) {
            Some(slot) => (slot, None),
            None => {
                let mut fresh = make()?;
                match self.claim_room() {
                    Some(slot) => (slot, Some(fresh)),
                    None => return Some(work(&mut fresh)),
                }
            }
        };
        // SAFETY: this thread claimed the slot, and holds it until the store to `state` below.
        let value = unsafe { &mut *slot.value.get() };
        if fresh.is_some() {
            *value = fresh;
        }
        let result = value.as_mut().map(work);
        slot.last_used.store(self.clock.load(Relaxed), Relaxed);
        slot.state.store(key, Release);
        result
    }

    /// Claims the slot that a new value should go to.
    #[cold]
    fn claim_room<T>(&self) -> Option<&Slot<T>>
    where
        Slots: AsRef<[Slot<T>]>,
    {
        let now = self.clock.fetch_add(1, Relaxed);
        // Signed, since the clock wraps and other threads may have advanced it.
        let age = |slot: &Slot<T>| now.wrapping_sub(slot.last_used.load(Relaxed)).cast_signed();
        let idle = (self.used_slots())
            .map(|slot| (slot, slot.state.load(Relaxed)))
            .filter(|&(_, state)| state < LENT);
        if idle.clone().count() >= IDLE_LIMIT
            && let Some((stalest, state)) = idle.max_by_key(|(slot, _)| age(slot))
            && stalest.claim(state)
        {
            return Some(stalest);
        }
        let index = self.slots.as_ref().iter().position(|slot| slot.claim(VACANT))?;
        self.used.fetch_max(index + 1, Relaxed);
        Some(&self.slots.as_ref()[index])
    }

    fn used_slots<T>(&self) -> slice::Iter<'_, Slot<T>>
    where
        Slots: AsRef<[Slot<T>]>,
    {
        self.slots.as_ref()[..self.used.load(Relaxed)].iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Borrows the value for `key`, and tells whether it had to be made.
    fn misses(pool: &HeapPool<u32>, key: u32) -> bool {
        let mut made = false;
        let make = || {
            made = true;
            Some(key)
        };
        assert_eq!(pool.with(key, make, |value| *value), Some(key));
        made
    }

    #[test]
    fn values_in_use_outlast_a_stream_of_others() {
        let pool = Pool::new().unwrap();
        pool.clock.store(u32::MAX - 500, Relaxed); // so that it wraps on the way
        assert!(misses(&pool, 0) && misses(&pool, LENT - 1));
        for key in 1..1000 {
            assert!(misses(&pool, key));
            assert!(!misses(&pool, 0) && !misses(&pool, LENT - 1));
        }
        let kept = pool.slots.iter().filter(|slot| slot.state.load(Relaxed) != VACANT);
        assert_eq!(kept.count(), IDLE_LIMIT);
    }

    #[test]
    #[should_panic(expected = "key < LENT")]
    fn a_key_that_would_match_a_lent_slot_is_refused() {
        misses(&Pool::new().unwrap(), LENT);
    }

    #[test]
    fn no_value_is_lent_twice_even_when_the_slots_run_out() {
        fn borrow(pool: &HeapPool<usize>, depth: usize) {
            let work = |value: &mut usize| {
                *value = depth;
                if depth > 0 {
                    borrow(pool, depth - 1);
                }
                *value
            };
            assert_eq!(pool.with(7, || Some(0), work), Some(depth));
        }
        let pool = Pool::new().unwrap();
        borrow(&pool, SLOTS + 2);
        borrow(&pool, SLOTS + 2);
    }

    #[test]
    fn clearing_drops_the_idle_values_and_spares_a_lent_one() {
        let pool = Pool::new().unwrap();
        assert!(misses(&pool, 1));
        assert_eq!(pool.with(2, || Some(2), |value| (pool.clear(), *value).1), Some(2));
        assert!(misses(&pool, 1) && !misses(&pool, 2));
    }

    #[test]
    fn a_value_that_cannot_be_made_displaces_nothing() {
        let mut pool = Pool::new().unwrap();
        let keys = 0..IDLE_LIMIT as u32;
        keys.clone().for_each(|key| pool.add(key, key));
        assert_eq!(pool.with(99, || None, |value| *value), None);
        assert!(!keys.into_iter().any(|key| misses(&pool, key)));
    }
}
