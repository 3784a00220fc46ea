//! A stripe of files.

use crate::code::NamedCode;
use crate::files::Files;
use anyhow::{Result, ensure};
use std::sync::OnceLock;

/// The bytes of a window over all shards. Smaller ones need more reads, and measure slower.
const WINDOW_BYTES: usize = 2 << 20;

pub struct Stripe {
    pub code: NamedCode,
    pub files: Files,
    has_blank_parity: OnceLock<bool>,
}

impl Stripe {
    pub fn new(code: NamedCode, files: Files) -> Result<Self> {
        ensure!(
            files.len.is_multiple_of(code.symbol_len() as u64),
            "the longest shard has {} bytes, which are no whole number of 16-bit symbols",
            files.len
        );
        Ok(Self { code, files, has_blank_parity: OnceLock::new() })
    }

    /// The bytes of each shard that are decoded at a time. It does not depend on the machine, so
    /// neither do the findings.
    pub fn window_len(&self) -> usize {
        let fitting = 1 << (WINDOW_BYTES / self.files.shards.len()).ilog2();
        (4 * self.margin()).max(fitting)
    }

    /// The bytes on each side of a window that the library needs to judge its first and last columns.
    pub fn margin(&self) -> usize {
        (2 * self.code.name.parity).next_power_of_two().clamp(64, 512) * self.code.symbol_len()
    }

    /// Whether a parity file that is trusted holds nothing but zeros.
    pub fn has_blank_parity(&self) -> bool {
        let mut parity = self.files.shards[self.code.name.data..].iter();
        *self
            .has_blank_parity
            .get_or_init(|| parity.any(|shard| shard.is_usable() && shard.is_blank()))
    }
}
