//! An erasure-coded volume of SeaweedFS, whose needles have checksums that can confirm a repair.

mod index;
mod layout;
mod needle;
mod search;
mod view;

use crate::code::{Name, NamedCode};
use crate::files::{Files, open_with_len};
use crate::findings::Findings;
use crate::parallel::{in_order, progress};
use crate::ranges::{Ranges, hull};
use crate::stripe::Stripe;
use crate::window::Distrust;
use anyhow::{Context, Result};
use index::Index;
use itertools::Itertools;
use layout::{Config, Layout};
use needle::Needle;
use serde::Serialize;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::iter::zip;
use std::path::{Path, PathBuf};
use std::{fmt, mem};
use view::View;

/// This many needles are sorted at a time, so that they are read in the order of the volume.
const BATCH: usize = 1 << 18;

/// A thread takes the needles that start in so many bytes of the volume.
const JOB_BYTES: u64 = 8 << 20;

/// The failed needles that are named.
const MAX_NAMED: usize = 100;

pub struct Volume {
    layout: Layout,
    index: Index<File>,
    index_path: PathBuf,
}

/// The needles in the damaged columns.
#[derive(Default, Serialize)]
pub struct Needles {
    pub verified: u64,
    failed: u64,
    /// The first few, in hexadecimal, as in a file's id.
    failed_ids: Vec<String>,
    /// Whether the checksums overruled the parity, or decided where it could not.
    changed_the_finding: bool,
    /// The columns from the first to the last of each needle that failed.
    #[serde(skip)]
    failures: Ranges,
}

impl Volume {
    /// `path` is that of the volume's files without their extensions, or of any one of them.
    pub fn open(path: &Path, distrust: &[usize]) -> Result<(Stripe, Self)> {
        let base = without_extension(path);
        let sibling = |extension: &str| {
            let mut path = base.clone().into_os_string();
            path.push(format!(".{extension}"));
            PathBuf::from(path)
        };
        let info_path = sibling("vif");
        let config = match open_with_len(&info_path) {
            Ok((file, _)) => Config::parse(file),
            Err(error) if error.kind() == ErrorKind::NotFound => Config::parse(io::empty()),
            Err(error) => Err(error.into()),
        };
        let config = config.with_context(|| unusable(&info_path))?;
        let Config { data, parity, .. } = config;

        let paths = (0..data + parity).map(|index| sibling(&format!("ec{index:02}")));
        let files = Files::open(&paths.collect_vec(), distrust)?;
        let layout = Layout::new(config, files.len)?;
        let index_path = sibling("ecx");
        let index = (open_with_len(&index_path).map_err(Into::into))
            .and_then(|(file, _)| Index::open(file, layout.volume_len()))
            .with_context(|| unusable(&index_path))?;
        let code = NamedCode::new(Name { format: "backblaze", data, parity, symbol_bits: 8 })?;
        Ok((Stripe::new(code, files)?, Self { layout, index, index_path }))
    }

    /// Scans the stripe, until the needles in the damaged columns agree with the findings. Where
    /// that cannot be had, their columns are beyond repair. Returns the last scan's `distrust` too.
    pub fn confirm(
        &self,
        stripe: &Stripe,
        scan: impl Fn(&[Distrust]) -> Result<Findings>,
    ) -> Result<(Findings, Vec<Distrust>, Needles)> {
        let mut findings = scan(&[])?;
        let mut damaged = findings.damaged();
        if damaged.is_empty() || stripe.files.usable().count() < stripe.code.name.data {
            return Ok((findings, Vec::new(), Needles::default()));
        }
        let mut needles = self.verify(stripe, &findings, &[], &damaged)?;
        let mut distrust = search::search(self, stripe, &findings, &needles.failures)?;
        if !distrust.is_empty() {
            findings = scan(&distrust)?;
            damaged.extend(findings.damaged().iter());
            needles = self.verify(stripe, &findings, &distrust, &damaged)?;
            needles.changed_the_finding = true;
        }
        if needles.failed > 0 {
            // With every shard distrusted, those columns are lost, and no healthy shard is blamed.
            let shards = (0..stripe.files.shards.len() as u32).collect_vec();
            let lost = needles.failures.iter().flat_map(|failure| damaged.within(failure));
            distrust.extend(lost.map(|range| Distrust { range, shards: shards.clone() }));
            findings =
                Findings { inconsistent_blocks: findings.inconsistent_blocks, ..scan(&distrust)? };
        }
        Ok((findings, distrust, needles))
    }

    /// Verifies every needle in `columns`, as it would be after the repair.
    fn verify(
        &self,
        stripe: &Stripe,
        findings: &Findings,
        distrust: &[Distrust],
        columns: &Ranges,
    ) -> Result<Needles> {
        let mut views = View::all(stripe, self.layout, findings);
        views.iter_mut().for_each(|view| view.set_distrust(distrust.to_vec()));
        let mut total_len = 0;
        self.for_each_in(columns, |needle| {
            total_len += u64::from(needle.body_len);
            Ok(())
        })?;
        let bar = progress("verifying needles", total_len);

        let mut needles = Needles::default();
        let mut verify_batch = |mut batch: Vec<Needle>| {
            batch.sort_unstable_by_key(|needle| needle.offset);
            let jobs =
                batch.chunk_by(|a, b| a.offset / JOB_BYTES == b.offset / JOB_BYTES).collect_vec();
            let work = |view: &mut View, job: u64| {
                let job = jobs[job as usize];
                Ok((job, job.iter().map(|needle| view.verify(needle).is_some()).collect_vec()))
            };
            in_order(&mut views, jobs.len() as u64, work, |(job, passed)| {
                zip(job, passed)
                    .for_each(|(needle, passed)| needles.count(needle, passed, &self.layout));
                bar.inc(job.iter().map(|needle| u64::from(needle.body_len)).sum());
            })
        };
        let mut batch = Vec::new();
        self.for_each_in(columns, |needle| {
            batch.push(needle);
            if batch.len() < BATCH { Ok(()) } else { verify_batch(mem::take(&mut batch)) }
        })?;
        verify_batch(batch)?;
        Ok(needles)
    }

    /// Visits the needles that have a byte in `columns`, in any shard.
    fn for_each_in(
        &self,
        columns: &Ranges,
        mut visit: impl FnMut(Needle) -> Result<()>,
    ) -> Result<()> {
        self.index
            .for_each(|needle| if self.lies_in(&needle, columns) { visit(needle) } else { Ok(()) })
            .with_context(|| unusable(&self.index_path))
    }

    fn lies_in(&self, needle: &Needle, columns: &Ranges) -> bool {
        self.layout.pieces(needle.bytes()).any(|(_, piece)| columns.overlaps(&piece))
    }
}

impl Needles {
    fn count(&mut self, needle: &Needle, passed: bool, layout: &Layout) {
        if passed {
            self.verified += 1;
            return;
        }
        self.failed += 1;
        if self.failed_ids.len() < MAX_NAMED {
            self.failed_ids.push(format!("{:x}", needle.id));
        }
        let pieces = layout.pieces(needle.bytes()).map(|(_, piece)| piece);
        self.failures.extend(pieces.reduce(|a, b| hull(&a, &b)));
    }
}

impl fmt::Display for Needles {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.verified > 0 {
            writeln!(
                out,
                "needles in the damaged columns whose checksums confirm this: {}",
                self.verified
            )?;
        }
        if self.changed_the_finding {
            writeln!(out, "the parity alone could not tell the bad shards; the checksums did")?;
        }
        if self.failed > 0 {
            let more = if self.failed > MAX_NAMED as u64 { " and more" } else { "" };
            let ids = self.failed_ids.iter().format(" ");
            writeln!(
                out,
                "needles that no repair was found for: {}, with the ids {ids}{more}",
                self.failed
            )?;
        }
        Ok(())
    }
}

/// A collection's name may hold dots, so only the extensions of SeaweedFS go.
fn without_extension(path: &Path) -> PathBuf {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    let is_shard = extension.strip_prefix("ec").is_some_and(|index| index.parse::<u8>().is_ok());
    match is_shard || ["ecx", "ecj", "vif"].contains(&extension) {
        true => path.with_extension(""),
        false => path.to_owned(),
    }
}

fn unusable(path: &Path) -> String {
    format!(
        "cannot use {} (take another server's copy, or use --format backblaze without checksums)",
        path.display()
    )
}
