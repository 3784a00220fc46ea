//! Rewrites the parts of the performance page that belong to this kind of CPU, and their charts.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::chart::CHARTS;
use super::table::{column, table};
use super::{Run, summary};
use crate::labels;
use crate::limits::Reading;
use crate::lineup::Outcome;
use crate::machine::{self, Cpu};
use crate::rows::{Group, Regime};
use crate::unit::Unit;

/// `runs` starts with the one on the best backend.
pub fn write(
    page: &Path,
    cpu: &Cpu,
    version: &str,
    runs: &[Run],
    readings: &[Reading],
) -> Result<()> {
    let best = &runs[0];
    let kind = match best.regime {
        Regime::Gfni => "gfni",
        Regime::Avx2 => "avx2",
        _ => bail!("the page has no place for a CPU without AVX2"),
    };

    let mut summary = vec![
        format!(
            "rsfft {version}, backend {}, on {} with {}.",
            best.backend,
            cpu.name,
            cpu.flags.join(", ")
        ),
        summary::ratios_table(best),
    ];
    for chart in &CHARTS {
        let name = format!("performance-{kind}{}.svg", chart.file_suffix);
        fs::write(page.with_file_name(&name), chart.draw(best, cpu))?;
        summary.push(format!("![{}]({name})", chart.title()));
    }

    let mut tables = vec![format!("Peers: {}.", machine::peer_versions().join(", "))];
    tables.extend(runs.iter().flat_map(run_blocks));
    tables.extend(["### Set-up, long codes, drop-ins and size".into(), limits_table(readings)]);

    let text = fs::read_to_string(page).with_context(|| format!("reading {}", page.display()))?;
    let text = splice(&text, &format!("{kind} summary"), &summary.join("\n\n"))?;
    Ok(fs::write(page, splice(&text, kind, &tables.join("\n\n"))?)?)
}

fn splice(text: &str, marker: &str, content: &str) -> Result<String> {
    let (begin, end) = (format!("<!-- begin {marker} -->"), format!("<!-- end {marker} -->"));
    let (before, rest) =
        text.split_once(&begin).with_context(|| format!("the page lacks {begin}"))?;
    let (_, after) = rest.split_once(&end).with_context(|| format!("the page lacks {end}"))?;
    Ok(format!("{before}{begin}\n\n{content}\n\n{end}{after}"))
}

fn run_blocks(run: &Run) -> Vec<String> {
    let suffix = if run.regime == Regime::ForcedAvx2 { ", forced to AVX2" } else { "" };
    let mut blocks = Vec::new();
    for group in Group::ALL {
        let outcomes = Vec::from_iter(run.group(group));
        if !outcomes.is_empty() {
            blocks.extend([format!("### {}{suffix}", group.title()), outcomes_table(&outcomes)]);
        }
    }
    blocks.extend([format!("### Rows that rsfft loses{suffix}"), losses(run)]);
    blocks
}

fn outcomes_table(outcomes: &[&Outcome]) -> String {
    let mut columns = vec![
        column("Code", outcomes, |outcome| Some(labels::code(&outcome.row))),
        column("Job", outcomes, |outcome| Some(labels::job(&outcome.row))),
        column("rsfft", outcomes, |outcome| Some(Unit::Seconds.show(outcome.seconds))),
        column("Data rate", outcomes, |outcome| {
            Some(Unit::BytesPerSecond.show(outcome.throughput()?))
        }),
    ];
    for name in outcomes.iter().flat_map(|outcome| &outcome.peers).map(|peer| peer.name) {
        if columns.iter().all(|column| column[0] != name) {
            columns.push(column(name, outcomes, |outcome| {
                Some(
                    Unit::Seconds
                        .show(outcome.peers.iter().find(|peer| peer.name == name)?.seconds),
                )
            }));
        }
    }
    columns.extend([
        column("Ratio", outcomes, |outcome| {
            Some(format!("**{}**", Unit::Times.show(outcome.ratio()?)))
        }),
        column("XOR alone", outcomes, |outcome| Some(Unit::Seconds.show(outcome.xor_seconds?))),
    ]);
    table(columns, 2)
}

fn limits_table(readings: &[Reading]) -> String {
    let columns = vec![
        column("Figure", readings, |reading| Some(reading.limit.description())),
        column("rsfft", readings, |reading| Some(reading.limit.unit().show(reading.value))),
    ];
    table(columns, 1)
}

fn losses(run: &Run) -> String {
    let lines: Vec<_> = run
        .outcomes
        .iter()
        .filter_map(|outcome| {
            let winner = outcome.fastest_peer().filter(|peer| peer.seconds < outcome.seconds)?;
            Some(format!(
                "- {}, {}: to {}",
                labels::code(&outcome.row),
                labels::job(&outcome.row),
                winner.name
            ))
        })
        .collect();
    if lines.is_empty() { "None.".into() } else { lines.join("\n") }
}
