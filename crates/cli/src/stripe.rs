//! A stripe of files, and a pass over all of it.

use crate::code::NamedCode;
use crate::decode::block_len;
use crate::files::Files;
use crate::findings::Findings;
use crate::parallel::{cores, in_order, progress};
use crate::window::{Distrust, Window};
use anyhow::{Result, ensure};

/// What all the threads' windows may take together.
const MEMORY: usize = 40 << 20;

/// The bytes of a window over all shards. Smaller ones need more reads, and measure slower.
const WINDOW_BYTES: usize = 2 << 20;

pub struct Stripe {
    pub code: NamedCode,
    pub files: Files,
}

impl Stripe {
    pub fn new(code: NamedCode, files: Files) -> Result<Self> {
        ensure!(
            files.len.is_multiple_of(code.symbol_len() as u64),
            "the longest shard has {} bytes, which are no whole number of 16-bit symbols",
            files.len
        );
        Ok(Self { code, files })
    }

    /// The bytes of each shard that are decoded at a time. It does not depend on the machine, so
    /// neither do the findings.
    pub fn window_len(&self) -> usize {
        let fitting = 1 << (WINDOW_BYTES / self.files.shards.len()).ilog2();
        (4 * block_len(&self.code)).max(fitting)
    }

    /// One for each thread.
    pub fn windows(&self) -> Vec<Window<'_>> {
        let threads = (MEMORY / Window::memory(self)).clamp(1, cores());
        (0..threads).map(|_| Window::new(self)).collect()
    }

    /// Decodes every window, and lets `visit` see each, on any thread.
    pub fn scan(
        &self,
        activity: &'static str,
        distrust: &[Distrust],
        visit: impl Fn(&Window, &mut Findings) -> Result<()> + Sync,
    ) -> Result<Findings> {
        let count = self.files.len.div_ceil(self.window_len() as u64);
        let bar = progress(activity, count);
        let mut all = Findings::default();
        let work = |window: &mut Window, index| {
            let mut findings = window.decode(index, distrust);
            visit(window, &mut findings).map(|()| findings)
        };
        in_order(&mut self.windows(), count, work, |findings| {
            all.merge(findings);
            bar.inc(1);
        })?;

        // Only a distrusted file can be too long, and the excess is no part of the shard.
        for (index, shard) in self.files.shards.iter().enumerate() {
            if shard.len > self.files.len {
                let damage = all.shards.entry(index).or_default();
                damage.corrupt.insert(self.files.len..shard.len);
                damage.wrong_bytes += shard.len - self.files.len;
            }
        }
        Ok(all)
    }
}
