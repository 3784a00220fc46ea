//! Times calls, and takes turns between the libraries of one row.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

/// Makes a few calls, verifies their results, and returns the mean time of one in seconds.
pub type Sampler = Box<dyn FnMut() -> Result<f64>>;

/// One way in which one library does a row's job.
pub struct Contender {
    pub name: &'static str,
    pub sample: Sampler,
}

/// A library's time for one call.
#[derive(Clone, Copy)]
pub struct Timing {
    pub name: &'static str,
    pub seconds: f64,
}

/// The CPU time that a row gets, for each of its contenders.
#[derive(Clone, Copy)]
pub struct Budget(Duration);

impl Budget {
    pub const FULL: Self = Self(Duration::from_millis(300));
    pub const QUICK: Self = Self(Duration::from_millis(60));
}

/// Long enough to warm the caches, short enough that every contender sees the same machine.
const TURN: Duration = Duration::from_millis(4);
/// However slow the contenders are.
const MIN_ROUNDS: usize = 6;

/// Each contender's time in one round of turns.
type Round = Vec<f64>;

fn median<T>(mut items: Vec<T>, key: impl Fn(&T) -> f64) -> T {
    items.sort_by(|a, b| key(a).total_cmp(&key(b)));
    items.swap_remove((items.len() - 1) / 2)
}

fn take_turn(contender: &mut Contender) -> Result<f64> {
    let (start, mut samples) = (cpu_time(), Vec::new());
    while samples.is_empty() || cpu_time() - start < TURN {
        samples.push((contender.sample)().context(contender.name)?);
    }
    Ok(median(samples, |&seconds| seconds))
}

/// Of the quieter half of the rounds, the one with the median ratio of the best rival to the first.
///
/// A shared machine changes speed from moment to moment. Each library's own best time would compare
/// different moments, and favour the one with the shortest calls.
fn typical_round(mut rounds: Vec<Round>, rivals: usize) -> Round {
    let slowness = |round: &Round| round.iter().map(|seconds| seconds.ln()).sum::<f64>();
    rounds.sort_by(|a, b| slowness(a).total_cmp(&slowness(b)));
    rounds.truncate(rounds.len().div_ceil(2));
    let best_rival = |round: &Round| round[1..][..rivals].iter().copied().reduce(f64::min);
    median(rounds, |round| best_rival(round).unwrap_or(1.0) / round[0])
}

/// The time under each name, in the order given. A name that has several ways gets the fastest.
pub fn race(contenders: Vec<Contender>, budget: Budget) -> Result<Vec<Timing>> {
    race_beside(contenders, None, budget)
}

/// As `race`. The `pacer` takes its turns too and its time comes last, but it is nobody's rival.
pub fn race_beside(
    mut contenders: Vec<Contender>,
    pacer: Option<Contender>,
    budget: Budget,
) -> Result<Vec<Timing>> {
    let rivals = contenders.len() - 1;
    contenders.extend(pacer);
    let end = cpu_time() + budget.0 * contenders.len() as u32;
    let mut rounds = Vec::new();
    while rounds.len() < MIN_ROUNDS || cpu_time() < end {
        rounds.push(contenders.iter_mut().map(take_turn).collect::<Result<Round>>()?);
    }

    let mut timings: Vec<Timing> = Vec::new();
    for (Contender { name, .. }, seconds) in
        contenders.into_iter().zip(typical_round(rounds, rivals))
    {
        match timings.iter_mut().find(|timing| timing.name == name) {
            Some(timing) => timing.seconds = timing.seconds.min(seconds),
            None => timings.push(Timing { name, seconds }),
        }
    }
    Ok(timings)
}

/// Runs `work` and returns its result with the time it took.
///
/// The wall clock is the finer one, but it runs on while another process has the core, which would
/// count against slow libraries most. The thread's own clock caps it.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let cpu_start = cpu_time();
    let start = Instant::now();
    let result = work();
    let elapsed = start.elapsed();
    (result, elapsed.min(cpu_time() - cpu_start))
}

/// The time that `work` took, if it succeeded.
pub fn try_timed<E: Into<anyhow::Error>>(work: impl FnOnce() -> Result<(), E>) -> Result<Duration> {
    let (result, elapsed) = timed(work);
    result.map(|()| elapsed).map_err(Into::into)
}

fn cpu_time() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is a valid place to write a timespec.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) };
    assert_eq!(status, 0, "this system has no CPU clock for threads");
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}
