//! Times rsfft, through its C API, beside other Reed–Solomon libraries.
//! `scripts/bench` builds and runs this, and `docs/performance.md` gives the method.

mod buffers;
mod frames;
mod labels;
mod libraries;
mod limits;
mod lineup;
mod machine;
mod report;
mod rows;
mod shards;
mod stripes;
mod timing;
mod unit;
mod words;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;

use crate::libraries::rsfft::Backend;
use crate::limits::Reading;
use crate::lineup::Lineup;
use crate::machine::Cpu;
use crate::report::{Run, console, page};
use crate::rows::Regime;
use crate::timing::Budget;

/// Times rsfft beside other Reed–Solomon libraries. Each line gives rsfft's time for one call, its
/// ratio to the fastest peer, the floor for that ratio, each peer's time, and the time of the same
/// reads and writes with XOR alone.
#[derive(Parser)]
struct Options {
    /// Run only the rows whose id contains one of these
    filters: Vec<String>,

    /// The folder that holds librsfft.so and the drop-in libraries
    #[arg(long, value_name = "DIR", default_value = "target/release")]
    lib: PathBuf,

    /// Force one of rsfft's backends
    #[arg(long, value_name = "NAME", value_enum, default_value_t, ignore_case = true)]
    backend: Backend,

    /// Spend a fifth of the usual time on each row
    #[arg(long)]
    quick: bool,

    /// Leave out the peers
    #[arg(long)]
    only_rsfft: bool,

    /// Rewrite this page's summary and tables, and the charts beside it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["filters", "backend", "quick", "only_rsfft"])]
    page: Option<PathBuf>,

    /// How long the cold build of rsfft took, for the page
    #[arg(long, value_name = "SECONDS", requires = "page")]
    build_seconds: Option<f64>,
}

struct Session {
    options: Options,
    cpu: Cpu,
    lineup: Lineup,
    failures: usize,
}

impl Session {
    fn selects(&self, id: &str) -> bool {
        self.options.filters.is_empty()
            || self.options.filters.iter().any(|filter| id.contains(filter))
    }

    /// Reports a failure and goes on, so that one broken row does not hide the others.
    fn unless_failed<T>(&mut self, id: &str, result: Result<T>) -> Option<T> {
        if let Err(error) = &result {
            console::print_line(id, &format!("FAILED: {error:#}"));
            self.failures += 1;
        }
        result.ok()
    }

    fn run_rows(&mut self, backend: Backend) -> Result<Run> {
        let regime = self.cpu.regime(backend);
        let mut run = Run {
            backend: self.lineup.rsfft.backend_in_use(backend)?,
            regime,
            outcomes: Vec::new(),
        };
        println!("{}, backend {}", self.cpu.name, run.backend);
        for row in rows::rows(regime) {
            let id = labels::id(&row);
            if !self.selects(&id) {
                continue;
            }
            if let Some(obstacle) = self.lineup.obstacle(&row, backend) {
                console::print_line(&id, &format!("skipped: {obstacle}"));
            } else if let Some(outcome) =
                self.unless_failed(&id, self.lineup.run(row, backend, regime))
            {
                console::print_outcome(&outcome);
                run.outcomes.push(outcome);
            }
        }
        Ok(run)
    }

    fn read_limits(&mut self) -> Vec<Reading> {
        let mut readings = Vec::new();
        for limit in
            limits::limits(self.options.lib.join("librsfft.so"), self.options.build_seconds)
        {
            let id = limit.id();
            if !self.selects(&id) {
                continue;
            }
            if let Some(obstacle) = limit.obstacle(&self.lineup, self.options.backend) {
                console::print_line(&id, &format!("skipped: {obstacle}"));
            } else if let Some(reading) =
                self.unless_failed(&id, limit.measure(&self.lineup, self.options.backend))
            {
                console::print_reading(&reading);
                readings.push(reading);
            }
        }
        readings
    }
}

fn main() -> ExitCode {
    match run(Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: Options) -> Result<()> {
    let budget = if options.quick { Budget::QUICK } else { Budget::FULL };
    let lineup = Lineup::load(&options.lib, budget, !options.only_rsfft)?;
    let mut session = Session { options, cpu: Cpu::detect()?, lineup, failures: 0 };

    let mut runs = vec![session.run_rows(session.options.backend)?];
    let readings = session.read_limits();
    if runs[0].regime == Regime::Gfni && session.options.filters.is_empty() {
        runs.push(session.run_rows(Backend::Avx2)?);
    }

    let Session { options, cpu, lineup, failures } = session;
    ensure!(failures == 0, "{failures} rows failed");
    let outcomes = runs.iter().flat_map(|run| &run.outcomes);
    let measured = outcomes.clone().count() + readings.len();
    ensure!(
        measured > 0,
        "no row was measured; a filter must be part of the id of a row that can run, as in 10+4/64k"
    );
    let missed = outcomes.filter(|outcome| outcome.misses_floor()).count()
        + readings.iter().filter(|reading| reading.misses_ceiling()).count();
    println!("Rows measured: {measured}. Missed: {missed}.");

    if let Some(path) = options.page {
        page::write(&path, &cpu, &lineup.rsfft.version(), &runs, &readings)?;
        println!("Wrote {}", path.display());
    }
    Ok(())
}
