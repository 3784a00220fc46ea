//! Reads needles as they would be after a repair, without writing anything.

use super::layout::Layout;
use super::needle::Needle;
use crate::findings::Findings;
use crate::ranges::{Ranges, intersection};
use crate::stripe::Stripe;
use crate::window::{Distrust, Window};
use std::io::{self, BufReader, ErrorKind, Read};
use std::ops::Range;

const BUFFER_LEN: u64 = 64 << 10;

pub struct View<'a> {
    stripe: &'a Stripe,
    layout: Layout,
    /// Outside these and `distrust`, a file is read as it is, which spares most of the decoding.
    findings: &'a Findings,
    distrust: Vec<Distrust>,
    window: Window<'a>,
    /// The number of the window that is decoded, and what is beyond repair in it.
    decoded: Option<(u64, Ranges)>,
}

impl<'a> View<'a> {
    /// One for each thread.
    pub fn all(stripe: &'a Stripe, layout: Layout, findings: &'a Findings) -> Vec<Self> {
        let view =
            |window| Self { stripe, layout, findings, distrust: Vec::new(), window, decoded: None };
        stripe.windows().into_iter().map(view).collect()
    }

    pub fn set_distrust(&mut self, distrust: Vec<Distrust>) {
        self.distrust = distrust;
        self.decoded = None;
    }

    /// As [`Needle::verify`]. A needle fails too if any of it is beyond repair.
    pub fn verify(&mut self, needle: &Needle) -> Option<u32> {
        let bytes = needle.bytes();
        let capacity = BUFFER_LEN.min(bytes.end - bytes.start) as usize;
        needle.verify(&mut BufReader::with_capacity(capacity, Reader { view: self, bytes }))
    }

    /// Fills `buffer` with bytes of a shard that lie in one window, and returns whether it could.
    fn read(&mut self, shard: usize, offset: u64, buffer: &mut [u8]) -> bool {
        let range = offset..offset + buffer.len() as u64;
        if !self.may_change(shard, &range) {
            return self.stripe.files.shards[shard].read(buffer, offset).is_empty();
        }
        let index = offset / self.stripe.window_len() as u64;
        self.decoded.take_if(|(decoded, _)| *decoded != index);
        let (_, lost) = self
            .decoded
            .get_or_insert_with(|| (index, self.window.decode(index, &self.distrust).lost));
        let start = (offset - self.window.range.start) as usize;
        buffer.copy_from_slice(&self.window.shard(shard)[start..][..buffer.len()]);
        !lost.overlaps(&range)
    }

    fn may_change(&self, shard: usize, range: &Range<u64>) -> bool {
        let damage = self.findings.shards.get(&shard);
        damage
            .is_some_and(|damage| damage.missing.overlaps(range) || damage.corrupt.overlaps(range))
            || self.findings.lost.overlaps(range)
            || self.distrust.iter().any(|other| !intersection(&other.range, range).is_empty())
    }
}

/// Some bytes of the volume.
struct Reader<'v, 'a> {
    view: &'v mut View<'a>,
    bytes: Range<u64>,
}

impl Read for Reader<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some((shard, piece)) = self.view.layout.pieces(self.bytes.clone()).next() else {
            return Ok(0);
        };
        let window_end = (piece.start + 1).next_multiple_of(self.view.stripe.window_len() as u64);
        let len = buffer.len().min((piece.end.min(window_end) - piece.start) as usize);
        if !self.view.read(shard, piece.start, &mut buffer[..len]) {
            return Err(ErrorKind::InvalidData.into());
        }
        self.bytes.start += len as u64;
        Ok(len)
    }
}
