//! Judges a stripe with mixed damage, a block at a time and with one block in view on each side.

use core::ops::ControlFlow::{self, Continue};

use super::reader::{Case, Reader};
use super::{borrowing, bursts};
use crate::bitset;
use crate::format::Shape;
use crate::memory::Arena;
use crate::shards::errors::block::BLOCK;
use crate::shards::errors::scan::{Scan, Visitor};
use crate::simd::Width;

/// The memory for one pass.
pub struct Blocks<'a> {
    /// The block before, the one being judged, and the one after, in turn.
    cases: [Case<'a>; 3],
    reader: Reader<'a>,
    /// Room for a set of shards.
    burst: &'a mut [u64],
}

impl<'a> Blocks<'a> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            cases: [(); 3].map(|()| Case::take(arena, shape)),
            reader: Reader::take(arena, shape),
            burst: arena.take(bitset::words(shape.n())),
        }
    }

    pub fn judge_each<'s, S: Width>(
        self,
        scan: &mut Scan<'s, S>,
        visit: Visitor<'_, 's, S>,
    ) -> ControlFlow<()> {
        let Self { mut cases, mut reader, burst } = self;
        let [mut before, mut case, mut after] = cases.each_mut();
        // The block after the last that was judged, and whether it has been read already.
        let (mut next, mut is_read) = (0, false);
        while let Some(column) = scan.first_dirty(next * BLOCK..scan.stripe.columns) {
            let index = column / BLOCK;
            if index != next {
                before.reset(index - 1);
            }
            if index != next || !is_read {
                reader.read(scan, index, before, case);
            }
            is_read = case.open != 0;
            if is_read {
                reader.read(scan, index + 1, case, after);
                borrowing::borrow_sets(scan, before, case, after);
                bursts::decode_in_bursts(scan, before, case, after, burst);
            }
            visit(scan, &case.block)?;
            (before, case, after, next) = (case, after, before, index + 1);
        }
        Continue(())
    }
}
