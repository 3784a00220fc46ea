//! Looks for the shards to distrust, where needles fail after the repair that the parity suggests.
//!
//! A shard that a store rebuilt from a corrupt one is wrong in step with it. A few such shards look
//! like lighter damage in healthy ones, so only the needles' checksums can tell which are bad.

use super::Volume;
use super::needle::Needle;
use super::view::View;
use crate::findings::Findings;
use crate::parallel::{in_order, progress};
use crate::ranges::{Ranges, intersection};
use crate::stripe::Stripe;
use crate::window::Distrust;
use anyhow::Result;
use itertools::Itertools;
use std::ops::Range;

/// A search tries no more sets than this, which is every set of up to 4 shards out of 14.
const MAX_SETS: usize = 1470;

/// A run makes no more searches than this. Trying a set that was found earlier does not count.
const MAX_SEARCHES: usize = 16;

/// A set is judged by no more needles than this. The caller verifies the others in the end.
const MAX_NEEDLES: usize = 4096;

/// `failures` are the columns of the needles that fail under `findings`.
pub fn search(
    volume: &Volume,
    stripe: &Stripe,
    findings: &Findings,
    failures: &Ranges,
) -> Result<Vec<Distrust>> {
    let views = View::all(stripe, volume.layout, findings);
    let mut search = Search {
        volume,
        stripe,
        judges: views.into_iter().map(|view| Judge { view, sternest: 0 }).collect(),
        settled: Vec::new(),
        searches_left: MAX_SEARCHES,
    };
    for failure in failures.iter() {
        // A needle can span several ranges, and passes only when all are right. Those that one
        // rebuild spoiled have the same shards blamed, so such a group gets one set.
        let ranges = findings.inconsistent.touching(&failure).iter().cloned();
        let groups = ranges.into_group_map_by(|range| blamed(findings, range));
        let groups: Vec<_> =
            groups.into_iter().sorted_by_key(|(_, group)| group[0].start).collect();
        let mut needles = Vec::new();
        volume.for_each_in(&findings.inconsistent.within(failure).collect(), |needle| {
            needles.extend((needles.len() < MAX_NEEDLES).then_some(needle));
            Ok(())
        })?;
        needles.sort_unstable_by_key(|needle| needle.offset);
        for (_, group) in &groups {
            search.settle(group, &needles)?;
        }
        for range in groups.iter().filter(|(_, group)| group.len() > 1).flat_map(|(_, group)| group)
        {
            search.settle(std::slice::from_ref(range), &needles)?;
        }
    }
    Ok(search.settled)
}

fn blamed(findings: &Findings, range: &Range<u64>) -> Vec<usize> {
    let shards = findings.shards.iter().filter(|(_, damage)| damage.corrupt.overlaps(range));
    shards.map(|(&index, _)| index).collect()
}

struct Search<'a> {
    volume: &'a Volume,
    stripe: &'a Stripe,
    /// One for each thread.
    judges: Vec<Judge<'a>>,
    settled: Vec<Distrust>,
    searches_left: usize,
}

impl Search<'_> {
    /// Finds one set of shards to distrust in all of `ranges`, if their needles need it.
    fn settle(&mut self, ranges: &[Range<u64>], nearby: &[Needle]) -> Result<()> {
        let is_open = |range: &Range<u64>| {
            self.settled.iter().all(|done| intersection(&done.range, range).is_empty())
        };
        let ranges: Ranges = ranges.iter().cloned().filter(is_open).collect();
        let needles = nearby.iter().filter(|needle| self.volume.lies_in(needle, &ranges));
        let needles: Vec<Needle> = needles.copied().collect();
        if self.judges[0].digest(self.settled.clone(), &needles).is_some() {
            return Ok(());
        }

        let known = self.settled.iter().map(|done| done.shards.clone()).unique().collect_vec();
        let mut found = self.best_of(&known, &ranges, &needles)?;
        if found.is_none() && self.searches_left > 0 {
            self.searches_left -= 1;
            found = self.smallest_set(&ranges, &needles)?;
        }
        self.settled.extend(found.iter().flat_map(|shards| distrust(&ranges, shards)));
        Ok(())
    }

    /// Smaller sets come first, because they leave parity checks that also had to pass.
    fn smallest_set(&mut self, ranges: &Ranges, needles: &[Needle]) -> Result<Option<Vec<u32>>> {
        let usable = self.stripe.files.usable();
        let spare = usable.clone().count().saturating_sub(self.stripe.code.name.data);
        let mut sets_left = MAX_SETS;
        for size in 1..=spare {
            let sets = usable.clone().combinations(size).take(sets_left + 1).collect_vec();
            let Some(left) = sets_left.checked_sub(sets.len()) else { break };
            sets_left = left;
            if let Some(shards) = self.best_of(&sets, ranges, needles)? {
                return Ok(Some(shards));
            }
        }
        Ok(None)
    }

    /// The first set under which every needle passes. If another passes with other bytes where no
    /// checksum reaches, as in a cookie or a name, there is no telling which is right.
    fn best_of(
        &mut self,
        sets: &[Vec<u32>],
        ranges: &Ranges,
        needles: &[Needle],
    ) -> Result<Option<Vec<u32>>> {
        let bar = progress("trying sets of shards", sets.len() as u64);
        let try_set = |judge: &mut Judge, index: u64| {
            let shards = &sets[index as usize];
            let all = self.settled.iter().cloned().chain(distrust(ranges, shards)).collect();
            Ok(judge.digest(all, needles).map(|digest| (shards, digest)))
        };
        let mut passed = Vec::new();
        in_order(&mut self.judges, sets.len() as u64, try_set, |result| {
            passed.extend(result);
            bar.inc(1);
        })?;
        let is_unanimous = passed.iter().map(|(_, digest)| digest).all_equal();
        Ok(passed.first().filter(|_| is_unanimous).map(|(shards, _)| shards.to_vec()))
    }
}

fn distrust(ranges: &Ranges, shards: &[u32]) -> impl Iterator<Item = Distrust> {
    ranges.iter().map(|range| Distrust { range, shards: shards.to_vec() })
}

struct Judge<'a> {
    view: View<'a>,
    /// The needle that failed last. It is likely to fail the next set too, so it goes first.
    sternest: usize,
}

impl Judge<'_> {
    /// A digest of all the needles, if they all pass.
    fn digest(&mut self, distrust: Vec<Distrust>, needles: &[Needle]) -> Option<u64> {
        self.view.set_distrust(distrust);
        let first = self.sternest.min(needles.len());
        (first..needles.len()).chain(0..first).try_fold(0, |sum, index| {
            self.sternest = index;
            Some(sum + u64::from(self.view.verify(&needles[index])?))
        })
    }
}
