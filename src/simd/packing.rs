//! How a row holds its symbols. It matters only where they have two bytes.

use crate::field::{Element, MAX_LANES, Unsigned};
use crate::memory::{Row, RowMut};

/// Rows hold a multiple of this many symbols: whole vectors on any backend, and a word of flags.
pub const GRANULE: usize = MAX_LANES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    /// As the backend's vectors. This is the form of rows in scratch, and the others are shards'.
    Vectors,
    /// One symbol after another, each with its low byte first.
    LittleEndian,
    /// Each block of 32 symbols, and a shorter last one, has its low bytes and then its high bytes.
    Blocks,
}

impl Packing {
    pub(super) const BLOCK: usize = 32;

    /// Whether whole granules in this packing are already vectors of so many lanes.
    #[inline]
    pub fn is_vectors<S>(self, lanes: usize) -> bool {
        size_of::<S>() == 1 || (self == Self::Blocks && lanes == Self::BLOCK)
    }

    /// The most bytes that [`Lanes::load_part`](super::Lanes::load_part) takes, where a row has so many
    /// `left`: a vector; but if that would pass the end, at most one of [`Packing::Blocks`].
    #[inline(always)]
    pub fn part_len<S>(self, vector: usize, left: usize) -> usize {
        let is_short = size_of::<S>() == 2 && self == Self::Blocks && left < vector;
        if is_short { vector.min(2 * Self::BLOCK) } else { vector }
    }

    /// Where a row of `count` 16-bit symbols keeps the two bytes of one. Vectors have one lane.
    #[inline(always)]
    fn offsets(self, index: usize, count: usize) -> [usize; 2] {
        let start = index - index % Self::BLOCK;
        match self {
            Self::Vectors if cfg!(target_endian = "big") => [2 * index + 1, 2 * index],
            Self::Vectors | Self::LittleEndian => [2 * index, 2 * index + 1],
            Self::Blocks => [start + index, start + index + Self::BLOCK.min(count - start)],
        }
    }

    #[inline(always)]
    pub fn get<S: Unsigned>(self, shard: Row<'_>, index: usize) -> Element {
        if size_of::<S>() == 1 {
            return shard.load::<u8>(index).into();
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        u16::from_le_bytes([shard.load(low), shard.load(high)]).into()
    }

    #[inline(always)]
    pub fn set<S: Unsigned>(self, shard: RowMut<'_>, index: usize, element: Element) {
        if size_of::<S>() == 1 {
            return shard.store(index, element as u8);
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        shard.store(low, element as u8);
        shard.store(high, (element >> 8) as u8);
    }

    /// Copies the end of a shard to `row`, and fills its last granule with zeros.
    #[inline(always)]
    pub fn pad<S: Unsigned>(self, row: RowMut<'_>, shard: Row<'_>) {
        row.store(shard.len() / size_of::<[S; GRANULE]>(), [S::new(0); GRANULE]);
        let moved = self.short_high_bytes::<S>(shard.len());
        let kept = shard.len() - moved;
        row.copy_short(shard.slice(0, kept));
        if moved != 0 {
            row.skip(kept - moved + Self::BLOCK).copy_short(shard.skip(kept));
        }
    }

    /// The reverse of [`Packing::pad`].
    #[inline(always)]
    pub fn unpad<S>(self, shard: RowMut<'_>, row: Row<'_>) {
        let moved = self.short_high_bytes::<S>(shard.len());
        let kept = shard.len() - moved;
        shard.copy_short(row.slice(0, kept));
        if moved != 0 {
            shard.skip(kept).copy_short(row.slice(kept - moved + Self::BLOCK, moved));
        }
    }

    /// How many high bytes a short last block has. They move when it is padded.
    #[inline(always)]
    fn short_high_bytes<S>(self, len: usize) -> usize {
        if size_of::<S>() == 2 && self == Self::Blocks { len / 2 % Self::BLOCK } else { 0 }
    }
}
