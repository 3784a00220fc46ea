//! A pass over a whole stripe, on several threads.

use crate::findings::Findings;
use crate::parallel::{cores, in_order, progress};
use crate::stripe::Stripe;
use crate::window::{Distrust, Window};
use anyhow::Result;

/// What all the threads' windows may take together.
const MEMORY: usize = 40 << 20;

/// A window for each thread.
pub fn windows(stripe: &Stripe) -> Vec<Window<'_>> {
    let threads = (MEMORY / Window::memory(stripe)).clamp(1, cores());
    (0..threads).map(|_| Window::new(stripe)).collect()
}

/// Decodes every window, and lets `visit` see each, on any thread.
pub fn scan(
    stripe: &Stripe,
    activity: &'static str,
    distrust: &[Distrust],
    visit: impl Fn(&Window, &mut Findings) -> Result<()> + Sync,
) -> Result<Findings> {
    let count = stripe.files.len.div_ceil(stripe.window_len() as u64);
    let bar = progress(activity, count);
    let mut all = Findings::default();
    let work = |window: &mut Window, index| {
        let mut findings = window.decode(index, distrust);
        visit(window, &mut findings).map(|()| findings)
    };
    in_order(&mut windows(stripe), count, work, |findings| {
        all.merge(findings);
        bar.inc(1);
    })?;

    // Only a distrusted file can be too long, and the excess is no part of the shard.
    for (index, shard) in stripe.files.shards.iter().enumerate() {
        if shard.len > stripe.files.len {
            let damage = all.shards.entry(index).or_default();
            damage.corrupt.insert(stripe.files.len..shard.len);
            damage.wrong_bytes += shard.len - stripe.files.len;
        }
    }
    Ok(all)
}
