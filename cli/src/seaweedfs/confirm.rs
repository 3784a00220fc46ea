//! Holds what the parity suggests against the needles in the damaged columns.

use super::Volume;
use super::claims::{Claim, Claims};
use super::search::{Found, search};
use super::view::View;
use crate::findings::Findings;
use crate::parallel::{in_order, progress};
use crate::ranges::Ranges;
use crate::stripe::Stripe;
use crate::window::Distrust;
use anyhow::Result;
use itertools::Itertools;
use serde::Serialize;
use std::iter::zip;
use std::{fmt, mem};

/// This many claims are sorted at a time, so that they are read in the order of the volume.
const BATCH: usize = 1 << 18;

/// A thread takes the needles that start in so many bytes of the volume.
const JOB_BYTES: u64 = 8 << 20;

/// The failed needles that are named.
const MAX_NAMED: usize = 100;

/// The needles in the damaged columns.
#[derive(Default, Serialize)]
pub struct Needles {
    pub verified: u64,
    failed: u64,
    /// The first few, in hexadecimal, as in a file's id.
    failed_ids: Vec<String>,
    /// Whether they overruled the parity, or decided where it could not.
    changed_the_finding: bool,
    /// Sets of shards that would each explain the damage, where nothing decides between them.
    rival_sets: Vec<Vec<u32>>,
    /// The columns of the claims that do not hold.
    #[serde(skip)]
    failures: Ranges,
}

/// Scans the stripe until the claims about the damaged columns hold. Where they cannot be made to,
/// those columns are beyond repair. Returns what the last scan distrusted too.
pub fn confirm(
    volume: &Volume,
    stripe: &Stripe,
    scan: impl Fn(&[Distrust]) -> Result<Findings>,
) -> Result<(Findings, Vec<Distrust>, Needles)> {
    let mut findings = scan(&[])?;
    let mut damaged = findings.damaged();
    if damaged.is_empty() || stripe.files.usable().count() < stripe.code.name.data {
        return Ok((findings, Vec::new(), Needles::default()));
    }
    let claims = Claims::new(volume, &mut View::all(stripe, volume.layout, &findings)[0])?;
    let mut needles = verify(&claims, stripe, &findings, &[], &damaged)?;
    let Found { mut distrust, rivals } = search(&claims, stripe, &findings, &needles.failures)?;
    if !distrust.is_empty() {
        findings = scan(&distrust)?;
        damaged.extend(findings.damaged().iter());
        needles = verify(&claims, stripe, &findings, &distrust, &damaged)?;
        needles.changed_the_finding = true;
    }
    if !needles.failures.is_empty() {
        needles.rival_sets = rivals;
        // With every shard distrusted, those columns are lost, and no healthy shard is blamed.
        let shards = (0..stripe.files.shards.len() as u32).collect_vec();
        let lost = needles.failures.iter().flat_map(|failure| damaged.within(failure));
        distrust.extend(lost.map(|range| Distrust { range, shards: shards.clone() }));
        findings =
            Findings { inconsistent_blocks: findings.inconsistent_blocks, ..scan(&distrust)? };
    }
    Ok((findings, distrust, needles))
}

/// Tests every claim about `columns`, on the data as it would be after the repair.
fn verify(
    claims: &Claims,
    stripe: &Stripe,
    findings: &Findings,
    distrust: &[Distrust],
    columns: &Ranges,
) -> Result<Needles> {
    let layout = claims.volume.layout;
    let mut views = View::all(stripe, layout, findings);
    views.iter_mut().for_each(|view| view.set_distrust(distrust.to_vec()));
    let bar = progress("verifying needles", 0);
    claims.for_each_in(columns, |_| {
        bar.inc_length(1);
        Ok(())
    })?;

    let mut needles = Needles::default();
    let mut verify_batch = |mut batch: Vec<Claim>| {
        batch.sort_unstable_by_key(Claim::offset);
        let jobs =
            batch.chunk_by(|a, b| a.offset() / JOB_BYTES == b.offset() / JOB_BYTES).collect_vec();
        let work = |view: &mut View, job: u64| {
            let job = jobs[job as usize];
            let test = |claim| {
                let holds = view.holds(claim);
                (holds, holds || view.holds_as_stored(claim))
            };
            Ok((job, job.iter().map(test).collect_vec()))
        };
        in_order(&mut views, jobs.len() as u64, work, |(job, results)| {
            for (claim, (holds, is_readable)) in zip(job, results) {
                needles.count(claim, is_readable);
                needles.failures.extend((!holds).then(|| claim.columns(&layout)));
            }
            bar.inc(job.len() as u64);
        })
    };
    let mut batch = Vec::new();
    claims.for_each_in(columns, |claim| {
        batch.push(claim);
        if batch.len() < BATCH { Ok(()) } else { verify_batch(mem::take(&mut batch)) }
    })?;
    verify_batch(batch)?;
    Ok(needles)
}

impl Needles {
    fn count(&mut self, claim: &Claim, is_readable: bool) {
        let Claim::Needle(needle) = claim else { return };
        if is_readable {
            self.verified += 1;
        } else {
            self.failed += 1;
            if self.failed_ids.len() < MAX_NAMED {
                self.failed_ids.push(format!("{:x}", needle.id));
            }
        }
    }
}

impl fmt::Display for Needles {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.verified > 0 {
            writeln!(out, "needles verified in the damaged columns: {}", self.verified)?;
        }
        if self.changed_the_finding {
            writeln!(out, "the parity alone could not tell the bad shards, but the needles could")?;
        }
        if self.failed > 0 {
            let more = if self.failed > MAX_NAMED as u64 { " and more" } else { "" };
            let ids = self.failed_ids.iter().format(" ");
            writeln!(
                out,
                "needles whose checksums fail: {}, with the ids {ids}{more}",
                self.failed
            )?;
        }
        if !self.rival_sets.is_empty() {
            let sets = self.rival_sets.iter().map(|set| set.iter().format(",")).format(" or ");
            writeln!(
                out,
                "several sets of bad shards fit, such as {sets}; if you know, pass --distrust"
            )?;
        }
        Ok(())
    }
}
