//! Spreads numbered jobs over threads, and shows how far they are.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::num::NonZero;
use std::sync::mpsc::sync_channel;
use std::thread;

/// The results that a thread may finish before the earlier ones are taken.
const LEAD: usize = 4;

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Runs `work` on the jobs 0 to `jobs`, and gives `take` the results in that order, so that no
/// outcome depends on timing. Each thread has one of `states`. The first error stops them all.
pub fn in_order<S: Send, T: Send>(
    states: &mut [S],
    jobs: u64,
    work: impl Fn(&mut S, u64) -> Result<T> + Sync,
    mut take: impl FnMut(T),
) -> Result<()> {
    let threads = states.len();
    let work = &work;
    thread::scope(|scope| {
        let mut results = Vec::new();
        for (first, state) in (0..jobs).zip(states) {
            let (sender, receiver) = sync_channel(LEAD);
            results.push(receiver);
            scope.spawn(move || {
                (first..jobs).step_by(threads).try_for_each(|job| sender.send(work(state, job)))
            });
        }
        for (_, receiver) in (0..jobs).zip(results.iter().cycle()) {
            take(receiver.recv()??);
        }
        Ok(())
    })
}

/// A bar on standard error, if that is a terminal. It vanishes when it is dropped.
pub fn progress(activity: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:40}] {percent}%, {eta} left");
    ProgressBar::new(steps)
        .with_style(style.expect("the template is valid").progress_chars("=> "))
        .with_message(activity)
        .with_finish(ProgressFinish::AndClear)
}
