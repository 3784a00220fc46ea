//! What reading a stripe, or a part of it, has shown.

use crate::ranges::Ranges;
use serde::Serialize;
use std::collections::BTreeMap;

/// Ranges count bytes from the start of a shard.
#[derive(Default)]
pub struct Findings {
    /// The bad shards, by index.
    pub shards: BTreeMap<usize, Damage>,
    /// What is beyond repair. No shard is called corrupt there.
    pub lost: Ranges,
    /// Where the shards that were read and trusted contradict each other.
    pub inconsistent: Ranges,
    /// The most shards that are missing or wrong in any column that decodes.
    pub checks_used: usize,
    /// Roughly, the bytes of a shard whose columns are not all zeros, and are inconsistent.
    pub used_bytes: u64,
    pub inconsistent_bytes: u64,
    /// A checksum of the repaired data, in the passes that take one.
    pub fingerprint: u64,
}

#[derive(Default, Serialize)]
pub struct Damage {
    /// What is absent, cut off or unreadable.
    pub missing: Ranges,
    pub corrupt: Ranges,
    pub wrong_bytes: u64,
}

impl Damage {
    pub fn ranges(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        self.missing.iter().chain(self.corrupt.iter())
    }
}

impl Findings {
    pub fn merge(&mut self, other: Self) {
        for (index, found) in other.shards {
            let damage = self.shards.entry(index).or_default();
            damage.missing.extend(found.missing.iter());
            damage.corrupt.extend(found.corrupt.iter());
            damage.wrong_bytes += found.wrong_bytes;
        }
        self.lost.extend(other.lost.iter());
        self.inconsistent.extend(other.inconsistent.iter());
        self.checks_used = self.checks_used.max(other.checks_used);
        self.used_bytes += other.used_bytes;
        self.inconsistent_bytes += other.inconsistent_bytes;
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
    }

    /// The columns in which any shard is bad.
    pub fn damaged(&self) -> Ranges {
        self.shards.values().flat_map(Damage::ranges).chain(self.lost.iter()).collect()
    }
}
