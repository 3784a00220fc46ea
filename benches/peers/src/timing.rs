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

/// The time that so many quarters of the `times` are below.
fn quartile(mut times: Vec<f64>, quarters: usize) -> f64 {
    times.sort_by(f64::total_cmp);
    times[(times.len() - 1) * quarters / 4]
}

fn take_turn(contender: &mut Contender) -> Result<f64> {
    let (start, mut samples) = (cpu_time(), Vec::new());
    while samples.is_empty() || cpu_time() - start < TURN {
        samples.push((contender.sample)().context(contender.name)?);
    }
    Ok(quartile(samples, 2))
}

/// The time under each name, in the order given. A name that has several ways gets the fastest.
///
/// Each time is the lower quartile of a contender's turns. Other work on a shared machine only ever
/// adds time, often for most of a race, and the very best turn would be luck.
pub fn race(mut contenders: Vec<Contender>, budget: Budget) -> Result<Vec<Timing>> {
    let end = cpu_time() + budget.0 * contenders.len() as u32;
    let mut turns = vec![Vec::new(); contenders.len()];
    while turns[0].len() < MIN_ROUNDS || cpu_time() < end {
        for (contender, turns) in contenders.iter_mut().zip(&mut turns) {
            turns.push(take_turn(contender)?);
        }
    }

    let mut timings: Vec<Timing> = Vec::new();
    for (Contender { name, .. }, turns) in contenders.into_iter().zip(turns) {
        let seconds = quartile(turns, 1);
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
