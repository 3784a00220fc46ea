//! The rules of docs/repairs.md as plain loops over a whole stripe, on the reference codec.
//!
//! It takes nothing else from the tests, so that another crate can include this file by its path.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::reference::{Reference, Repair, Word, changes};

const BLOCK: usize = 64;
const MAX_STRAYS: usize = 64;

/// Shards by position, ascending.
type Set = Vec<u32>;
/// What a column is repaired to, if anything.
type Reading = Option<Word>;

impl Reference {
    pub fn salvage(&self, shards: &[Vec<u8>], missing: &[u32]) -> Repair {
        let mut readings = Judge::new(self, shards, missing).readings().into_iter();
        self.repair_columns(shards, missing, |_| readings.next().flatten())
    }

    /// `None` is a refusal.
    pub fn correct(&self, shards: &[Vec<u8>], missing: &[u32]) -> Option<Repair> {
        self.salvage(shards, missing).if_whole()
    }
}

struct Judge<'a> {
    code: &'a Reference,
    missing: &'a [u32],
    columns: Vec<Word>,
    /// What each column decodes to alone.
    plain: Vec<Reading>,
    /// The parity that the missing shards leave.
    checks: usize,
    /// The most errors that one column can name, and the most shards that many can.
    light: usize,
    most_blamed: usize,
}

/// A stripe with mixed damage, as far as it has been judged.
struct Progress {
    readings: Vec<Reading>,
    /// The columns whose reading may yet change.
    open: BTreeSet<usize>,
    /// Each block's heavy set, or an empty one.
    sets: Vec<Set>,
}

impl<'a> Judge<'a> {
    fn new(code: &'a Reference, shards: &[Vec<u8>], missing: &'a [u32]) -> Self {
        let columns = code.to_columns(shards);
        let plain = columns.iter().map(|column| code.decode(column, missing)).collect();
        let checks = code.params.parity_count - missing.len();
        let usable = checks.saturating_sub(code.params.spare_parity);
        let (light, most_blamed) = (usable / 2, usable.saturating_sub(1));
        Self { code, missing, columns, plain, checks, light, most_blamed }
    }

    fn readings(&self) -> Vec<Reading> {
        let all = 0..self.columns.len();
        let by_set = |set: &Set| all.clone().map(|at| self.explain(at, set)).collect();
        let readings: Vec<Reading> = match &self.swaps()[..] {
            [] => self.set_of_stripe().map_or_else(|| self.by_blocks(), |set| by_set(&set)),
            [Some(pair)] => by_set(pair),
            _ => by_set(&Set::new()),
        };
        if self.wipes_data(&readings) { by_set(&Set::new()) } else { readings }
    }

    fn present(&self) -> impl Iterator<Item = u32> + Clone {
        (0..self.code.word_len() as u32).filter(|shard| !self.missing.contains(shard))
    }

    fn wrong(&self, at: usize, reading: &Reading) -> Set {
        let changed = reading.iter().flat_map(|word| changes(&self.columns[at], word));
        changed.filter(|shard| !self.missing.contains(shard)).collect()
    }

    fn is_dirty(&self, at: usize) -> bool {
        self.plain[at].is_none() || !self.wrong(at, &self.plain[at]).is_empty()
    }

    fn is_heavy(&self, at: usize, reading: &Reading) -> bool {
        self.wrong(at, reading).len() > self.light
    }

    /// The reading of a column in which only shards of `set` are wrong.
    fn explain(&self, at: usize, set: &[u32]) -> Reading {
        let filled = self.code.filled(&self.columns[at], &[self.missing, set].concat());
        Some(filled).filter(|word| self.code.is_codeword(word))
    }

    /// Where two checks are left, the likely swaps: each one's pair, or `None` if it is in doubt.
    fn swaps(&self) -> Vec<Option<Set>> {
        let all = 0..self.columns.len();
        let dirty_in =
            |columns: Range<usize>| Vec::from_iter(columns.filter(|&at| self.is_dirty(at)));
        let dirty = dirty_in(all.clone());
        if (self.checks, self.light) != (2, 1) || dirty.len() < 4 {
            return Vec::new();
        }
        let is_one_shard =
            self.plain.iter().all(Option::is_some) && self.named(all.clone()).len() == 1;
        let (field, n) = (&self.code.field, self.code.word_len());
        let syndrome = |word: &Word| self.code.error_syndromes(word, self.missing);
        let of_columns: Vec<Word> = self.columns.iter().map(syndrome).collect();
        let of_ones =
            Vec::from_iter((0..n).map(|i| syndrome(&(0..n).map(|j| u16::from(i == j)).collect())));
        let try_pair = |[a, b]: [usize; 2], sample: &[usize]| {
            let difference = |at: usize| self.columns[at][a] ^ self.columns[at][b];
            // In some bases the number 1 is not the field's unit.
            let of_swap = |at, j: usize| {
                field.mul(field.div(difference(at), 1), of_ones[a][j] ^ of_ones[b][j])
            };
            let misfits = |&at: &usize| (0..2).any(|j| of_columns[at][j] != of_swap(at, j));
            if sample.iter().any(misfits) {
                return None;
            }
            let start = (0..sample[0]).rfind(misfits).map_or(0, |at| at + 1);
            let end = (sample[0]..all.end).find(misfits).unwrap_or(all.end);
            let is_sure =
                (start + 1..end).filter(|&at| difference(at - 1) != difference(at)).count() >= 8;
            let is_all = dirty.iter().all(|at| (start..end).contains(at));
            let is_repair = is_all && (is_sure || !is_one_shard);
            (is_all || is_sure).then(|| is_repair.then(|| vec![a as u32, b as u32]))
        };
        let try_sample = |sample: Vec<usize>| {
            let pairs =
                self.present().flat_map(|b| self.present().map(move |a| [a as usize, b as usize]));
            Vec::from_iter(pairs.filter(|[a, b]| a < b).filter_map(|pair| try_pair(pair, &sample)))
        };
        // The first four dirty columns, and the last four in the first block of each run.
        let last_four = |index| dirty_in(self.block(index)).last_chunk::<4>().map(Vec::from);
        let blocks = 0..all.end.div_ceil(BLOCK);
        let runs = blocks.filter(|&index| index == 0 || last_four(index - 1).is_none());
        let samples = [dirty[..4].to_vec()].into_iter().chain(runs.filter_map(last_four));
        samples.map(try_sample).find(|swaps| !swaps.is_empty()).unwrap_or_default()
    }

    /// The shards that these columns name when each is decoded alone.
    fn named(&self, columns: Range<usize>) -> BTreeSet<u32> {
        columns.flat_map(|at| self.wrong(at, &self.plain[at])).collect()
    }

    /// At most `most` shards whose independent damage explains these columns, but for at most
    /// `strays` that have one error.
    fn culprits(&self, columns: Range<usize>, most: usize, strays: usize) -> Option<Set> {
        if most <= self.light || self.code.params.parity_count > 256 {
            return None;
        }
        let mut left_out = 0;
        let set = self.code.culprits(&self.columns[columns.clone()], self.missing, |at| {
            let at = columns.start + at;
            let is_stray = strays != 0 && self.wrong(at, &self.plain[at]).len() == 1;
            left_out += usize::from(is_stray);
            is_stray
        });
        set.filter(|set| set.len() <= most && left_out <= strays)
    }

    /// Of these columns: how many `set` reads as heavy; whether one of those fails alone; and
    /// whether the light ones show each of its shards to be wrong.
    fn evidence(&self, set: &Set, columns: Range<usize>) -> (usize, bool, bool) {
        let readings = columns.map(|at| (at, self.explain(at, set)));
        let (heavy, light): (Vec<_>, Vec<_>) = readings.partition(|(at, r)| self.is_heavy(*at, r));
        let proven: BTreeSet<u32> = light.iter().flat_map(|(at, r)| self.wrong(*at, r)).collect();
        let is_needed = heavy.iter().any(|(at, _)| self.plain[*at].is_none());
        (heavy.len(), is_needed, proven.len() == set.len())
    }

    fn set_of_stripe(&self) -> Option<Set> {
        let all = 0..self.columns.len();
        let set = self.culprits(all.clone(), self.most_blamed, 0)?;
        let (heavy, is_needed, is_proven) = self.evidence(&set, all);
        (heavy == 0 || is_needed || (heavy >= 2 && is_proven)).then_some(set)
    }

    /// The set that explains a block and all after it, but for the strays.
    fn set_of_rest(&self, index: usize) -> Option<Set> {
        let rest = self.block(index).start..self.columns.len();
        let set = self.culprits(rest.clone(), self.most_blamed, MAX_STRAYS)?;
        let (heavy, is_needed, _) = self.evidence(&set, rest);
        (is_needed && heavy >= set.len() + 3).then_some(set)
    }

    fn is_sure(&self, at: usize) -> bool {
        let errors = self.wrong(at, &self.plain[at]).len();
        self.plain[at].is_some() && (errors == 0 || self.margin(errors, 0) >= 24)
    }

    /// Whether a column fails alone, or has more than one error.
    fn is_telling(&self, at: usize) -> bool {
        self.plain[at].is_none() || self.wrong(at, &self.plain[at]).len() > 1
    }

    fn block(&self, index: usize) -> Range<usize> {
        self.columns.len().min(index * BLOCK)..self.columns.len().min((index + 1) * BLOCK)
    }

    fn by_blocks(&self) -> Vec<Reading> {
        let count = self.columns.len().div_ceil(BLOCK);
        let mut progress =
            Progress { readings: self.plain.clone(), open: BTreeSet::new(), sets: Vec::new() };
        let is_first = |&index: &usize| {
            self.block(index).any(|at| self.is_telling(at))
                && self.block(index).any(|at| !self.is_sure(at))
        };
        let first = (0..count).find(is_first).unwrap_or(count);
        let of_rest = self.set_of_rest(first);
        for index in 0..count {
            self.read_block(index, of_rest.as_ref().filter(|_| index >= first), &mut progress);
        }
        for index in 0..count {
            self.borrow_sets(index, &mut progress);
            self.decode_in_bursts(index, &mut progress);
        }
        progress.readings
    }

    fn read_block(&self, index: usize, of_rest: Option<&Set>, progress: &mut Progress) {
        let Progress { readings, open, sets } = progress;
        let columns = self.block(index);
        open.extend(columns.clone().filter(|&at| !self.is_sure(at)));
        let goes_on = |set: &Set| {
            columns.clone().all(|at| self.explain(at, set).is_some())
                && self.evidence(set, columns.clone()).0 >= 2
        };
        let set = sets.last().filter(|set| !set.is_empty() && goes_on(set)).cloned();
        let is_open = open.range(columns.clone()).next().is_some();
        let find = || of_rest.cloned().or_else(|| self.set_of_block(index));
        let set = set.or_else(|| find().filter(|_| is_open));
        for (at, set) in columns.flat_map(|at| Some((at, set.as_ref()?))) {
            if let reading @ Some(_) = self.explain(at, set) {
                readings[at] = reading;
                open.remove(&at);
            }
        }
        sets.push(set.unwrap_or_default());
    }

    fn set_of_block(&self, index: usize) -> Option<Set> {
        let columns = self.block(index);
        let decodes = columns.clone().all(|at| self.plain[at].is_some());
        if decodes && self.named(columns.clone()).len() > self.most_blamed + self.light {
            return None;
        }
        let end = self.block(index + (self.most_blamed + 3) / BLOCK).end;
        let telling = columns.clone().filter(|&at| self.is_telling(at)).count() + end - columns.end;
        let most = self.most_blamed.min(telling.saturating_sub(3));
        let set = self.culprits(columns.start..end, most, MAX_STRAYS)?;
        let (heavy, is_needed, is_proven) = self.evidence(&set, columns);
        (heavy >= 2 && (is_needed || is_proven)).then_some(set)
    }

    fn borrow_sets(&self, index: usize, Progress { readings, open, sets }: &mut Progress) {
        let columns = self.block(index);
        let set_at = |index: usize| sets.get(index).cloned().unwrap_or_default();
        let lenders = [set_at(index.wrapping_sub(1)), set_at(index + 1)];
        let union = BTreeSet::from_iter(lenders.concat());
        let voters: Vec<usize> = open.range(columns.clone()).copied().collect();
        let start = index * BLOCK;
        let goes_on =
            voters.iter().filter(|&&at| self.is_heavy(at, &self.explain(at, &lenders[0])));
        if sets[index].is_empty() && goes_on.count() > BLOCK / 2 {
            sets[index].clone_from(&lenders[0]);
        }
        for &at in &voters {
            let claims = lenders.each_ref().map(|set| self.explain(at, set));
            let is_claimed = claims.each_ref().map(|claim| self.is_heavy(at, claim));
            let is_contested =
                self.plain[at].is_some() || (is_claimed == [true; 2] && union.len() > self.checks);
            // The lender's columns within reach vote for it.
            let outside = [(start + 4).saturating_sub(at), (at + 5).saturating_sub(start + BLOCK)];
            let votes = |side: usize| {
                let near = voters.iter().filter(|other| (1..=4).contains(&other.abs_diff(at)));
                let (ayes, noes): (Vec<usize>, Vec<usize>) =
                    near.partition(|&&other| self.explain(other, &lenders[side]).is_some());
                (ayes.len() + outside[side], if is_contested { noes.len() } else { 0 })
            };
            let sides = || (0..2).filter(|&side| is_claimed[side]).map(|side| (side, votes(side)));
            let winner = sides().find(|(_, (ayes, noes))| ayes > noes);
            if winner.is_some() || sides().any(|(_, (ayes, noes))| ayes == noes && ayes != 0) {
                readings[at] = winner.and_then(|(side, _)| claims[side].clone());
                open.remove(&at);
            }
        }
    }

    fn decode_in_bursts(&self, index: usize, Progress { readings, open, sets }: &mut Progress) {
        let horizon = if sets[index].is_empty() { readings.len() } else { self.block(index).end };
        let failures = |at, readings: &[Reading]| {
            self.near(at, 8, 8)
                .filter(|&other| other < horizon && readings[other].is_none())
                .count()
        };
        let (mut refused, others): (Vec<usize>, Vec<usize>) =
            open.range(self.block(index)).partition(|&&at| failures(at, readings) >= 10);
        let is_doubted =
            |&at: &usize| readings[at].is_none() || self.burst(at, horizon, readings).1 != 0;
        for at in Vec::from_iter(others.iter().copied().filter(is_doubted)) {
            let (burst, seem_right) = self.burst(at, horizon, readings);
            let margin = self.margin(self.wrong(at, &readings[at]).len(), seem_right);
            if readings[at].is_some() && (seem_right == 0 || margin >= 0) {
                continue;
            }
            let is_usable = (1..=self.most_blamed).contains(&burst.len());
            let decode = || self.code.decode(&self.columns[at], &[self.missing, &burst].concat());
            match is_usable.then(decode).flatten() {
                None => refused.push(at),
                reading => readings[at] = reading,
            }
        }
        refused.extend(others.into_iter().filter(|&at| failures(at, readings) >= 5));
        refused.into_iter().for_each(|at| readings[at] = None);
    }

    /// So many columns on the left of one, and so many on its right.
    fn near(&self, at: usize, left: usize, right: usize) -> impl Iterator<Item = usize> {
        (at.saturating_sub(left)..at).chain(at + 1..self.columns.len().min(at + 1 + right))
    }

    /// The shards that have a burst around a column, and how many of them seem right in it.
    /// Failures from the `horizon` on do not help a column that failed itself.
    fn burst(&self, at: usize, horizon: usize, readings: &[Reading]) -> (Set, usize) {
        let (len, horizon) = if readings[at].is_none() { (8, horizon) } else { (32, usize::MAX) };
        let is_wrong = |shard: u32, other: usize| {
            let shard = shard as usize;
            readings[other].as_ref().is_some_and(|word| word[shard] != self.columns[other][shard])
        };
        let is_in_burst = |&shard: &u32| {
            let is_bad = |&other: &usize| {
                (other < horizon && readings[other].is_none()) || is_wrong(shard, other)
            };
            let bad = |left, right| self.near(at, left, right).filter(is_bad).count();
            let is_inside =
                (at == 0 || bad(3, 0) != 0) && (at == readings.len() - 1 || bad(0, 3) != 0);
            (readings[at].is_none() || is_inside)
                && [0, len / 2, len].into_iter().any(|left| bad(left, len - left) >= len / 8 * 7)
                && self.near(at, 32, 32).any(|other| is_wrong(shard, other))
        };
        let burst: Set = self.present().filter(is_in_burst).collect();
        let seem_right = burst.iter().filter(|&&shard| !is_wrong(shard, at)).count();
        (burst, seem_right)
    }

    /// The bits of the checks that are left beside so many errors and other shards, less those that
    /// the choice of the errors' places is worth.
    fn margin(&self, errors: usize, others: usize) -> i64 {
        let present = self.present().count();
        let factor = |e: usize| (present + 1 - e).next_power_of_two().ilog2() - e.ilog2();
        let left = self.checks.saturating_sub(errors + others) as u32;
        i64::from(left * self.code.params.symbol_bits)
            - i64::from((1..=errors).map(factor).sum::<u32>())
    }

    /// Whether a parity shard is all zeros, and these readings would blank 16 columns.
    fn wipes_data(&self, readings: &[Reading]) -> bool {
        let mut parity =
            self.present().filter(|&shard| shard as usize >= self.code.params.data_count);
        let is_blank = |shard: u32| self.columns.iter().all(|column| column[shard as usize] == 0);
        let is_wiped = |&at: &usize| {
            self.is_dirty(at)
                && readings[at].as_ref().is_some_and(|word| word.iter().all(|&x| x == 0))
        };
        parity.any(is_blank) && (0..readings.len()).filter(is_wiped).count() >= 16
    }
}
