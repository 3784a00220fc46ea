//! How well one code fits the samples.

use super::samples::Sample;
use crate::code::{CUT, Name, NamedCode, succeeded};
use crate::rows::Rows;
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// A code must explain one sample in this many. The others may be damaged beyond repair.
const ONE_IN: usize = 4;

/// A code is dropped once it falls this many samples behind that. Wrong codes are most of the work.
const PATIENCE: usize = 8;

/// The bytes that must have passed a check, so that chance is no explanation.
pub const MIN_EVIDENCE: usize = 4;

#[derive(Serialize)]
pub struct Fit {
    #[serde(flatten)]
    pub code: Name,
    /// How many samples are codewords, or can be repaired with a check to spare.
    pub samples: usize,
    /// The shards that are wrong in those, if this is the code.
    pub corrupt: BTreeSet<usize>,
    /// The parity checks that the samples passed, and the shards that were wrong, summed over them.
    #[serde(skip)]
    checks: usize,
    #[serde(skip)]
    pub errors: usize,
}

impl Fit {
    pub fn measure(code: &NamedCode, samples: &[Sample]) -> Option<Self> {
        let mut fit =
            Self { code: code.name, samples: 0, corrupt: BTreeSet::new(), checks: 0, errors: 0 };
        let mut scratch = vec![0; code.codec.shards_scratch_size()];
        let mut rows = Rows::new(code.name.shards(), CUT);
        let mut wrong = vec![0; code.name.shards()];
        let mut evidence = 0;
        for (tried, Sample { rows: received, len, missing }) in samples.iter().enumerate() {
            if tried >= PATIENCE + fit.samples * ONE_IN {
                return None;
            }
            rows.copy(0, received, 0..*len);
            let shards = rows.cut_mut(0..*len);
            if !succeeded(code.codec.correct_shards(
                shards,
                missing,
                Some(&mut wrong),
                &mut scratch,
            )) {
                continue;
            }
            let blamed = || (0..wrong.len()).filter(|&shard| wrong[shard] > 0);
            let errors = blamed().count();
            let checks = (code.name.parity - missing.len()).saturating_sub(errors);
            // Any code with enough parity can explain sparse data as zeros with errors.
            let mut used = [0; CUT];
            rows.cut(0..*len)
                .for_each(|row| used.iter_mut().zip(row).for_each(|(any, byte)| *any |= byte));
            let used = used.iter().filter(|&&any| any != 0).count();
            // The freedom to blame any shard is worth about one check of one byte.
            if let passed @ 1.. = (checks * used).saturating_sub(errors) {
                evidence += passed;
                fit.samples += 1;
                fit.checks += checks;
                fit.errors += errors;
                fit.corrupt.extend(blamed());
            }
        }
        (evidence >= MIN_EVIDENCE && fit.samples * ONE_IN >= samples.len()).then_some(fit)
    }

    /// Sorts the best fit first.
    pub fn rank(&self) -> impl Ord + use<> {
        (Reverse(self.samples), Reverse(self.checks), self.errors)
    }
}
