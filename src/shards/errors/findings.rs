//! What a scan has found.

use core::ops::Range;

pub struct Findings<'a> {
    /// Each shard's wrong symbols. The column decoder lets it be empty.
    pub wrong: &'a mut [usize],
    /// Each column's errors, or −1. Empty if nobody asked.
    pub errors: &'a mut [i32],
    /// The windows from the first with an error to the last.
    pub damaged: Option<Range<usize>>,
    pub failed: bool,
}

impl<'a> Findings<'a> {
    pub fn new(wrong: &'a mut [usize], errors: &'a mut [i32]) -> Self {
        Self { wrong, errors, damaged: None, failed: false }
    }

    #[inline]
    pub fn record_column(&mut self, column: usize, errors: Option<usize>) {
        self.failed |= errors.is_none();
        if let Some(entry) = self.errors.get_mut(column) {
            *entry = errors.map_or(-1, |count| count as i32);
        }
    }
}
