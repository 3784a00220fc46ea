//! The `rsfft` command, which finds and repairs the bad shards of a stripe of files.
//!
//! A `pass` goes over the files one `window` at a time, and the library repairs each in memory.
//! A repair takes two such passes: one to learn which shards change, and one to write them.

#![forbid(unsafe_code)]

mod args;
mod code;
mod files;
mod findings;
mod identify;
mod output;
mod parallel;
mod pass;
mod ranges;
mod repair;
mod report;
mod rows;
mod seaweedfs;
mod stripe;
mod window;

use anyhow::{Context, Result, ensure};
use args::{Command, Options, Source};
use clap::Parser;
use code::{Name, NamedCode};
use files::Files;
use findings::Findings;
use output::Output;
use report::{Outcome, Report};
use seaweedfs::Volume;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use stripe::Stripe;
use window::Distrust;

/// Clap exits with this too.
const ERROR: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Identify { files, options } => Files::open(&files, &options.distrust)
            .and_then(|files| identify::identify(&files))
            .and_then(|answer| print(&answer, &options)),
        Command::Check { source, options } => examine(&source, None, &options),
        Command::Repair { source, out, options } => examine(&source, Some(&out), &options),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        _ = writeln!(io::stderr(), "error: {error:#}");
        ERROR
    }))
}

/// Checks the stripe, and with a folder repairs it too. Returns the exit code.
fn examine(source: &Source, out: Option<&Path>, options: &Options) -> Result<u8> {
    let (stripe, volume) = open(source, &options.distrust)?;
    out.map(output::make_folder).transpose()?;

    let scan = |distrust: &[Distrust]| {
        pass::scan(&stripe, "checking", distrust, |window, findings| {
            findings.fingerprint = out.map_or(0, |_| window.fingerprint());
            Ok(())
        })
    };
    let (findings, distrust, needles) = match &volume {
        Some(volume) => {
            let (findings, distrust, needles) = seaweedfs::confirm(volume, &stripe, scan)?;
            (findings, distrust, Some(needles))
        }
        None => (scan(&[])?, Vec::new(), None),
    };
    let written = match out {
        Some(folder) if findings.lost.is_empty() && !findings.shards.is_empty() => {
            write(&stripe, &findings, &distrust, folder)?
        }
        _ => Vec::new(),
    };
    print(&Report::new(&stripe, &findings, needles, &written), options)
}

fn open(source: &Source, distrust: &[usize]) -> Result<(Stripe, Option<Volume>)> {
    if let Some(path) = &source.seaweedfs {
        let (stripe, volume) = Volume::open(path, distrust)?;
        return Ok((stripe, Some(volume)));
    }
    let (format, parity) = source.format.zip(source.parity).expect("clap requires both");
    let count = source.files.len();
    ensure!(
        (1..count).contains(&parity),
        "--parity must be at least 1 and less than the number of files, {count}; name absent shards too"
    );
    let files = Files::open(&source.files, distrust)?;
    let symbol_bits = source.symbol_bits.unwrap_or(0);
    let code = NamedCode::new(Name { format, data: count - parity, parity, symbol_bits })?;
    Ok((Stripe::new(code, files)?, None))
}

/// Decodes the stripe again, and keeps the bad shards if the data is what `findings` saw.
fn write(
    stripe: &Stripe,
    findings: &Findings,
    distrust: &[Distrust],
    folder: &Path,
) -> Result<Vec<PathBuf>> {
    let output = Output::new(folder, &stripe.files, findings.shards.keys().copied())?;
    let again = pass::scan(stripe, "writing", distrust, |window, findings| {
        findings.fingerprint = window.fingerprint();
        output.write(window)
    })?;
    ensure!(
        again.lost.is_empty() && again.fingerprint == findings.fingerprint,
        "the shards read differently the second time, so nothing was written; \
         stop whatever writes to them, or copy them off a failing disk"
    );
    output.publish()
}

/// Returns the exit code.
fn print(outcome: &impl Outcome, options: &Options) -> Result<u8> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut print_all = || {
        if options.json {
            serde_json::to_writer(&mut out, outcome)?;
            writeln!(out)?;
        } else {
            write!(out, "{outcome}")?;
        }
        out.flush()
    };
    print_all().context("cannot print the result")?;
    for warning in outcome.warnings() {
        _ = writeln!(io::stderr(), "warning: {warning}");
    }
    Ok(outcome.exit_code())
}
