//! What must be true of a volume's data, whatever its parity says.

use super::claim::Claim;
use super::needle::{ALIGNMENT, HEADER_LEN, Header, Needle, end_of_needles};
use super::view::{IfLost, View};
use super::{Volume, unusable};
use crate::ranges::Ranges;
use anyhow::{Context, Result};
use std::io::Read;
use std::ops::Range;

pub struct Claims<'a> {
    pub volume: &'a Volume,
    /// The bytes after the last needle. Empty if that could not be found.
    padding: Range<u64>,
}

impl<'a> Claims<'a> {
    pub fn new(volume: &'a Volume, view: &mut View) -> Result<Self> {
        let mut claims = Self { volume, padding: 0..0 };
        let mut last = ALIGNMENT;
        claims.for_each_needle(|needle| {
            last = last.max(needle.offset);
            Ok(())
        })?;
        let mut version = [0];
        let is_read = view.reader(0..1, IfLost::Fail).read_exact(&mut version).is_ok();
        let header_at = |at| Header::read(&mut view.reader(at..at + HEADER_LEN, IfLost::Fail));
        let end = is_read.then(|| end_of_needles(last, version[0], header_at)).flatten();
        if let Some(end) = end.filter(|&end| end > last && volume.layout.may_end_at(end)) {
            claims.padding = end..volume.layout.volume_len();
        }
        Ok(claims)
    }

    /// Visits the claims about `columns`, in any shard.
    pub fn for_each_in(
        &self,
        columns: &Ranges,
        mut visit: impl FnMut(Claim) -> Result<()>,
    ) -> Result<()> {
        let layout = &self.volume.layout;
        self.for_each_needle(|needle| {
            let claim = Claim::Needle(needle);
            if claim.lies_in(columns, layout) { visit(claim) } else { Ok(()) }
        })?;
        layout.pieces(self.padding.clone()).try_for_each(|(shard, piece)| {
            columns.within(piece).try_for_each(|range| visit(Claim::Zeros { shard, range }))
        })
    }

    fn for_each_needle(&self, visit: impl FnMut(Needle) -> Result<()>) -> Result<()> {
        self.volume.index.for_each(visit).with_context(|| unusable(&self.volume.index_path))
    }
}
