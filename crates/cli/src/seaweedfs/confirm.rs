//! Holds what the parity suggests against the needles in the damaged columns.

use super::Volume;
use super::claims::Claims;
use super::search::{Found, search};
use super::verify::{Needles, verify};
use super::view::View;
use crate::findings::Findings;
use crate::stripe::Stripe;
use crate::window::Distrust;
use anyhow::Result;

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
    }
    if !needles.refuted.is_empty() {
        // With every shard distrusted, those columns are lost, and no healthy shard is blamed. They
        // are then not read for contradictions either, so that measure is kept from before.
        let shards: Vec<u32> = (0..stripe.files.shards.len() as u32).collect();
        distrust
            .extend(needles.refuted.iter().map(|range| Distrust { range, shards: shards.clone() }));
        findings = Findings { inconsistent_bytes: findings.inconsistent_bytes, ..scan(&distrust)? };
    }
    Ok((findings, distrust, needles))
}
