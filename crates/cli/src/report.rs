//! The result of `check` and `repair`, for people and for programs.

use crate::code::Name;
use crate::files::Files;
use crate::findings::{Damage, Findings};
use crate::ranges::Ranges;
use crate::seaweedfs::Needles;
use crate::stripe::Stripe;
use itertools::Itertools;
use serde::Serialize;
use std::borrow::Cow;
use std::fmt;
use std::path::PathBuf;

/// So few inconsistent bytes, if they can be repaired, do not suggest a wrong format.
const SLIGHT: u64 = 256;

/// What a subcommand found.
pub trait Outcome: fmt::Display + Serialize {
    fn exit_code(&self) -> u8;

    /// These go to standard error.
    fn warnings(&self) -> &[String] {
        &[]
    }
}

/// The members' names are those of the JSON, on which programs rely.
#[derive(Serialize)]
pub struct Report<'a> {
    status: Status,
    #[serde(flatten)]
    code: Name,
    shard_len: u64,
    shards: Vec<BadShard<'a>>,
    beyond_repair: &'a Ranges,
    /// `None` if anything is beyond repair.
    checks_left: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    needles: Option<Needles>,
    written: Vec<Cow<'a, str>>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Intact,
    Repairable,
    Repaired,
    BeyondRepair,
}

#[derive(Serialize)]
struct BadShard<'a> {
    index: usize,
    path: Cow<'a, str>,
    absent: bool,
    #[serde(flatten)]
    damage: &'a Damage,
}

impl<'a> Report<'a> {
    pub fn new(
        stripe: &'a Stripe,
        findings: &'a Findings,
        needles: Option<Needles>,
        written: &'a [PathBuf],
    ) -> Self {
        let status = if !findings.lost.is_empty() {
            Status::BeyondRepair
        } else if findings.shards.is_empty() {
            Status::Intact
        } else if written.is_empty() {
            Status::Repairable
        } else {
            Status::Repaired
        };
        let shards = findings.shards.iter().map(|(&index, damage)| {
            let shard = &stripe.files.shards[index];
            BadShard {
                index,
                path: shard.path.to_string_lossy(),
                absent: shard.file.is_none(),
                damage,
            }
        });
        let code = stripe.code.name;
        let mut report = Self {
            status,
            code,
            shard_len: stripe.files.len,
            shards: shards.collect(),
            beyond_repair: &findings.lost,
            checks_left: findings.lost.is_empty().then(|| code.parity - findings.checks_used),
            needles,
            written: written.iter().map(|path| path.to_string_lossy()).collect(),
            warnings: Vec::new(),
        };
        let has_repair = matches!(status, Status::Repairable | Status::Repaired);
        let warnings = [
            report.unconfirmed(),
            report.needles.as_ref().and_then(|needles| needles.warning(has_repair)),
            report.wrong_format(findings),
            report.too_few_files(&stripe.files),
            report.too_long(&stripe.files),
            report.blank_parity(stripe, findings),
        ];
        report.warnings = warnings.into_iter().flatten().collect();
        report
    }

    fn unconfirmed(&self) -> Option<String> {
        let rest = match &self.needles {
            Some(needles) if needles.verified > 0 => "only the needles' checksums do",
            _ => "more damage would go unnoticed, so verify the data by other means",
        };
        (self.checks_left == Some(0))
            .then(|| format!("no parity check is left to confirm this; {rest}"))
    }

    fn wrong_format(&self, findings: &Findings) -> Option<String> {
        let is_everywhere = findings.inconsistent_bytes > findings.used_bytes * 9 / 10;
        // One bad disk looks like that too, but a wrong format would not pass two more checks.
        let corrupt = self.shards.iter().filter(|shard| shard.damage.wrong_bytes > 0).count();
        let is_one_disk = corrupt == 1 && self.checks_left >= Some(2);
        let is_confirmed = self.status != Status::BeyondRepair
            && self.needles.as_ref().is_some_and(|needles| needles.verified > 0);
        // In a stripe that is blank or tiny, a few flipped bits are everywhere too.
        let is_slight = self.checks_left.is_some() && findings.inconsistent_bytes <= SLIGHT;
        (is_everywhere && !is_one_disk && !is_confirmed && !is_slight).then(|| {
            "nearly every column looks corrupt, as it does when the format, the parity count or \
             the order of the files is wrong; try `rsfft identify` on them"
                .into()
        })
    }

    fn blank_parity(&self, stripe: &Stripe, findings: &Findings) -> Option<String> {
        let is_refused = self.status == Status::BeyondRepair && !findings.inconsistent.is_empty();
        (is_refused && stripe.has_blank_parity()).then(|| {
            "a parity shard is all zeros, so a repair could wipe the data; pass --distrust for that \
             shard if it was zeroed, or else for the shards that hold garbage"
                .into()
        })
    }

    fn too_few_files(&self, files: &Files) -> Option<String> {
        let (usable, needed) = (files.usable().count(), self.code.data);
        (usable < needed).then(|| {
            format!("{needed} shards are needed, and {usable} are present and trusted; copy more of them here")
        })
    }

    fn too_long(&self, files: &Files) -> Option<String> {
        let is_longest = |&index: &u32| files.shards[index as usize].len == files.len;
        let (longest, shorter): (Vec<u32>, Vec<u32>) = files.usable().partition(is_longest);
        (self.status == Status::BeyondRepair && shorter.len() >= self.code.data).then(|| {
            let longest = longest.iter().join(",");
            format!("most shards are shorter than the longest; if theirs is the right length, pass --distrust {longest}")
        })
    }
}

impl Outcome for Report<'_> {
    fn exit_code(&self) -> u8 {
        match self.status {
            Status::Intact | Status::Repaired => 0,
            Status::Repairable => 1,
            Status::BeyondRepair => 3,
        }
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}, shards of {} bytes", self.code, self.shard_len)?;
        for BadShard { index, path, absent, damage } in &self.shards {
            let shard = format!("shard {index} ({path})");
            if *absent {
                writeln!(out, "{shard}: missing, absent")?;
            } else if !damage.missing.is_empty() {
                writeln!(
                    out,
                    "{shard}: missing, cut off or unreadable at {}",
                    List(&damage.missing)
                )?;
            }
            if let count @ 1.. = damage.wrong_bytes {
                let bytes = if count == 1 { "byte" } else { "bytes" };
                writeln!(out, "{shard}: {count} corrupt {bytes} in {}", List(&damage.corrupt))?;
            }
        }
        if let Some(left) = self.checks_left {
            writeln!(out, "parity checks left to confirm this: {left} of {}", self.code.parity)?;
        }
        if let Some(needles) = &self.needles {
            write!(out, "{needles}")?;
        }
        self.written.iter().try_for_each(|path| writeln!(out, "wrote {path}"))?;
        match self.status {
            Status::Intact => writeln!(out, "intact"),
            Status::Repairable => writeln!(out, "damaged, and `rsfft repair` can repair it"),
            Status::Repaired => writeln!(out, "repaired"),
            Status::BeyondRepair => writeln!(out, "beyond repair at {}", List(self.beyond_repair)),
        }
    }
}

/// Ranges of bytes, a few to a line.
struct List<'a>(&'a Ranges);

impl fmt::Display for List<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let lines = self.0.iter().map(|range| format!("{range:?}")).chunks(4);
        write!(out, "{}", lines.into_iter().map(|mut line| line.join(", ")).format(",\n    "))
    }
}
