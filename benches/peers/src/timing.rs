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

/// A library's best time for one call.
#[derive(Clone, Copy)]
pub struct Timing {
    pub name: &'static str,
    pub seconds: f64,
}

/// The CPU time that each contender gets on a row.
#[derive(Clone, Copy)]
pub struct Budget(Duration);

impl Budget {
    /// Long enough that every contender meets a quiet spell on a shared machine.
    pub const FULL: Self = Self(Duration::from_millis(1000));
    pub const QUICK: Self = Self(Duration::from_millis(40));

    /// A slow contender may overrun, up to a point, to get a warm sample.
    fn is_spent(self, tally: &Tally) -> bool {
        tally.spent >= self.0 && (tally.samples >= 3 || tally.spent >= 8 * self.0)
    }
}

/// Long enough to warm the caches, short enough that every contender sees the same machine.
const TURN: Duration = Duration::from_millis(4);

struct Tally {
    contender: Contender,
    spent: Duration,
    samples: u32,
    best: f64,
}

impl Tally {
    fn take_turn(&mut self) -> Result<()> {
        let start = cpu_time();
        while cpu_time() - start < TURN {
            let seconds = (self.contender.sample)().context(self.contender.name)?;
            self.best = self.best.min(seconds);
            self.samples += 1;
        }
        self.spent += cpu_time() - start;
        Ok(())
    }
}

/// The best time under each name, in the order given.
pub fn race(contenders: Vec<Contender>, budget: Budget) -> Result<Vec<Timing>> {
    let mut tallies: Vec<_> = contenders
        .into_iter()
        .map(|contender| Tally {
            contender,
            spent: Duration::ZERO,
            samples: 0,
            best: f64::INFINITY,
        })
        .collect();
    while let Some(next) =
        tallies.iter_mut().filter(|t| !budget.is_spent(t)).min_by_key(|t| t.spent)
    {
        next.take_turn()?;
    }

    let mut timings: Vec<Timing> = Vec::new();
    for Tally { contender: Contender { name, .. }, best, .. } in tallies {
        match timings.iter_mut().find(|timing| timing.name == name) {
            Some(timing) => timing.seconds = timing.seconds.min(best),
            None => timings.push(Timing { name, seconds: best }),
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
