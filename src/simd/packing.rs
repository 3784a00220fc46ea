//! Between the bytes of a shard and a row of vectors.

use super::{GRANULE, Lanes, vectorized};
use crate::field::{Element, Symbol};
use crate::memory::{Row, RowMut};

/// How a shard stores its symbols.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    /// One after another.
    LittleEndian,
    /// Each block of 32 symbols, and a shorter last one, has its low bytes and then its high bytes.
    Blocks,
}

impl Packing {
    pub(super) const BLOCK: usize = 32;

    /// Where a shard of `count` 16-bit symbols keeps the two bytes of one.
    #[inline(always)]
    fn offsets(self, index: usize, count: usize) -> [usize; 2] {
        let start = index - index % Self::BLOCK;
        match self {
            Self::LittleEndian => [2 * index, 2 * index + 1],
            Self::Blocks => [start + index, start + index + Self::BLOCK.min(count - start)],
        }
    }

    #[inline(always)]
    pub fn get<S: Symbol>(self, shard: Row<'_>, index: usize) -> Element {
        if size_of::<S>() == 1 {
            return shard.load::<u8>(index).into();
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        u16::from_le_bytes([shard.load(low), shard.load(high)]).into()
    }

    #[inline(always)]
    pub fn set<S: Symbol>(self, shard: RowMut<'_>, index: usize, element: Element) {
        if size_of::<S>() == 1 {
            return shard.store(index, element as u8);
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        shard.store(low, element as u8);
        shard.store(high, (element >> 8) as u8);
    }
}

/// Converts as many of `len` bytes as it can in bulk, to a row or from one, and returns how many.
pub fn repack<L: Lanes, const TO_ROW: bool>(
    lanes: L,
    target: RowMut,
    source: Row,
    packing: Packing,
    len: usize,
) -> usize {
    if size_of::<L::Symbol>() == 1 {
        target.copy_from(source.slice(0, len));
        return len;
    }
    let len = if L::LANES == 1 { 0 } else { len - len % (2 * GRANULE) };
    vectorized!(lanes, {
        let (target, source) = (target.slice(0, len), source.slice(0, len));
        if packing == Packing::LittleEndian {
            for i in 0..target.count::<L::Vector>() {
                let vector = source.load(i);
                target.store(i, if TO_ROW { lanes.pack(vector) } else { lanes.unpack(vector) });
            }
            return;
        }
        // Both are planes, of different lengths: move runs of sixteen bytes.
        let run = |symbol: usize, plane: usize, planes: usize| {
            (symbol / planes * 2 * planes + plane * planes + symbol % planes) / 16
        };
        let (from, to) =
            if TO_ROW { (Packing::BLOCK, L::LANES) } else { (L::LANES, Packing::BLOCK) };
        for symbol in (0..len / 2).step_by(16) {
            for plane in 0..2 {
                let bytes: [u8; 16] = source.load(run(symbol, plane, from));
                target.store(run(symbol, plane, to), bytes);
            }
        }
    });
    len
}
