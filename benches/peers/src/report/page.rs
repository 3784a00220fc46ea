//! Rewrites the part of the performance page that belongs to this kind of CPU, and its chart.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::{Run, Unit, chart};
use crate::labels;
use crate::limits::Reading;
use crate::lineup::Outcome;
use crate::machine::{self, Cpu};
use crate::rows::{Group, Regime};

const GROUPS: [(Group, &str); 10] = [
    (Group::Words, "Words"),
    (Group::Shards, "Shards"),
    (Group::Packets, "Packets"),
    (Group::Stores, "Small stripes in cache"),
    (Group::Dram, "Small stripes from DRAM"),
    (Group::Updates, "Updates"),
    (Group::Single, "Against one peer"),
    (Group::DropIns, "Drop-ins"),
    (Group::NearWords, "Neighbouring words"),
    (Group::NearShards, "Neighbouring shards"),
];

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
    let chart_name = format!("performance-{kind}.svg");

    let mut blocks = vec![
        format!("![Speed of rsfft over the fastest peer, row by row]({chart_name})"),
        format!(
            "- CPU: {}, with {}.\n- rsfft {version}, backend {}.\n- Peers: {}.",
            cpu.name,
            cpu.flags.join(", "),
            best.backend,
            machine::peer_versions().join(", ")
        ),
    ];
    for run in runs {
        blocks.extend(run_blocks(run));
    }
    blocks.extend(["### Set-up, growth and size".into(), limits_table(readings)]);

    let text = fs::read_to_string(page).with_context(|| format!("reading {}", page.display()))?;
    fs::write(page, splice(&text, kind, &blocks.join("\n\n"))?)?;
    Ok(fs::write(page.with_file_name(chart_name), chart::draw(best, cpu))?)
}

fn splice(text: &str, kind: &str, content: &str) -> Result<String> {
    let (begin, end) = (format!("<!-- begin {kind} -->"), format!("<!-- end {kind} -->"));
    let (before, rest) =
        text.split_once(&begin).with_context(|| format!("the page lacks {begin}"))?;
    let (_, after) = rest.split_once(&end).with_context(|| format!("the page lacks {end}"))?;
    Ok(format!("{before}{begin}\n\n{content}\n\n{end}{after}"))
}

fn run_blocks(run: &Run) -> Vec<String> {
    let suffix = if run.regime == Regime::ForcedAvx2 { ", forced to AVX2" } else { "" };
    let mut blocks = Vec::new();
    for (group, title) in GROUPS {
        let outcomes: Vec<_> =
            run.outcomes.iter().filter(|outcome| outcome.row.group == group).collect();
        if !outcomes.is_empty() {
            blocks.extend([format!("### {title}{suffix}"), outcomes_table(&outcomes)]);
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
        column("XOR alone", outcomes, |outcome| Some(Unit::Seconds.show(outcome.xor_seconds?))),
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
        column("Floor", outcomes, |outcome| {
            Some(bound(format!("{}×", outcome.floor?), outcome.misses_floor()))
        }),
    ]);
    table(columns, 2)
}

fn limits_table(readings: &[Reading]) -> String {
    let columns = vec![
        column("Figure", readings, |reading| Some(reading.limit.description())),
        column("rsfft", readings, |reading| Some(reading.limit.unit().show(reading.value))),
        column("Ceiling", readings, |reading| {
            Some(bound(
                reading.limit.unit().show(reading.limit.ceiling()),
                reading.misses_ceiling(),
            ))
        }),
    ];
    table(columns, 1)
}

fn bound(figure: String, missed: bool) -> String {
    if missed { format!("{figure}, missed") } else { figure }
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

/// A heading, and then one cell for each item.
fn column<T>(heading: &str, items: &[T], cell: impl Fn(&T) -> Option<String>) -> Vec<String> {
    [heading.to_owned()]
        .into_iter()
        .chain(items.iter().map(|item| cell(item).unwrap_or_default()))
        .collect()
}

/// Leaves out empty columns. Those after the first `text_columns` hold figures, and align right.
fn table(mut columns: Vec<Vec<String>>, text_columns: usize) -> String {
    columns.retain(|column| column[1..].iter().any(|cell| !cell.is_empty()));
    for (index, column) in columns.iter_mut().enumerate() {
        column.insert(1, if index < text_columns { "---" } else { "---:" }.into());
    }
    let line = |row: usize| {
        format!("| {} |", Vec::from_iter(columns.iter().map(|column| &*column[row])).join(" | "))
    };
    Vec::from_iter((0..columns[0].len()).map(line)).join("\n")
}
