//! A stripe of files.

use crate::code::NamedCode;
use crate::decode::block_len;
use crate::files::Files;
use anyhow::{Result, ensure};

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
}
