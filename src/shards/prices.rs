//! Estimates of the time that each method takes on a granule of columns.
//!
//! The unit is a simple vector instruction on AVX2, about 0.3 cycles. AVX2's prices are fitted to
//! measurements. The other backends' are counted from their inner loops.

use super::buffers::Losses;
use super::direct::sums;
use super::tiled::{LowRate, TiledMethod};
use crate::Backend;
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::simd::blocks::{BLOCK_POINTS, MAX_BLOCKS};
use crate::simd::{MAX_SOURCES, SUM_BLOCK, Width, packed};
use crate::word::Codec;

/// What the packed kernel takes for a granule of bytes of one source.
const PACKED_BYTES: u64 = 300;

/// What each step costs on a granule of columns.
struct Prices {
    /// Adding a product to a sum in registers, and preparing a source for any number of those.
    product: u64,
    source: u64,
    addition: u64,
    /// Choosing between a row and zeros. Wider vectors do not make that quicker.
    choice: u64,
    /// Loading and storing a row in scratch.
    pass: u64,
    /// Fetching a shard from beyond the first-level cache.
    read: u64,
    /// The sums that fit the registers, and the layers of butterflies.
    targets: usize,
    layers: u64,
    /// What spills add to the blocks' time, and the tiles' tighter loops take from theirs.
    blocks_percent: u64,
}

impl Prices {
    #[inline(always)]
    fn new<S: Width>(shape: &Shape) -> Self {
        let planes = size_of::<S>() as u64;
        // For 64 bytes: a byte map and its addition, splitting them for it, an XOR, a choice, and a pass.
        let [map, source, addition, choice, pass] = match shape.backend {
            Backend::Avx2 => [8, 7, 2, 2, 8],
            Backend::Avx2Gfni => [5, 2, 2, 2, 8],
            Backend::Avx512Gfni => [3, 2, 1, 3, 7],
            Backend::Ssse3 => [20, 16, 4, 4, 16],
            Backend::Neon => [16, 10, 4, 4, 14],
            // One look-up serves a symbol of any width.
            _ => [640 / (planes * planes), 128 / planes, 64 / planes, 0, 192 / planes],
        };
        let limits = shape.cpu.limits::<S>();
        Self {
            product: map * planes * planes,
            source: source * planes,
            addition: addition * planes,
            choice,
            pass: pass * planes,
            read: 24 * planes,
            targets: limits.targets,
            layers: limits.radix.ilog2().into(),
            blocks_percent: if shape.backend == Backend::Avx512Gfni { 100 } else { 125 },
        }
    }

    /// One product of a row.
    #[inline(always)]
    fn scaling(&self) -> u64 {
        self.source + self.product
    }

    #[inline(always)]
    fn matrix(&self, sources: usize, targets: usize) -> u64 {
        let groups = if targets <= self.targets { 1 } else { targets.div_ceil(self.targets) };
        sources as u64 * (targets as u64 * self.product + groups as u64 * self.source)
    }

    /// One transform of `size` rows.
    #[inline(always)]
    fn fft(&self, size: usize) -> u64 {
        let layers = u64::from(size.ilog2());
        let passes = 1 + layers.saturating_sub(1) / self.layers;
        size as u64 * (layers * (self.scaling() + self.addition) + passes * self.pass) / 2
    }

    /// What `ifft_tail` adds to a transform.
    #[inline(always)]
    fn tail(&self, size: usize) -> u64 {
        self.fft(size) / 4 + size as u64 * (self.scaling() / 2 + 5 * self.pass)
    }
}

/// What is to be worked out. Its methods give the cost of each way for a granule.
pub struct Job<'a> {
    shape: &'a Shape,
    prices: Prices,
    /// The number of erased points, with the parity that is never stored.
    pub erased: usize,
    wanted: usize,
    pub is_encoding: bool,
}

impl<'a> Job<'a> {
    #[inline(always)]
    pub fn new<S: Width>(codec: &'a Codec<S>, losses: &Losses) -> Self {
        let shape = &codec.shape;
        Self {
            shape,
            prices: Prices::new::<S>(shape),
            erased: losses.count + shape.checks - shape.r(),
            wanted: losses.wanted_count,
            is_encoding: losses.is_parity(shape),
        }
    }

    /// How many of the erased points lie beyond so many checks, and how many of the wanted.
    #[inline(always)]
    fn beyond<S: Width>(&self, codec: &Codec<S>, losses: &Losses, checks: usize) -> (usize, usize) {
        if self.is_encoding && self.shape.has_native_points() {
            return (0, 0);
        }
        // Parity that is never stored has the points from r on.
        let mut erased = self.shape.checks - checks.max(self.shape.r());
        let mut wanted = 0;
        for position in losses.missing.members() {
            let is_beyond = codec.points.point(position) >= checks;
            erased += usize::from(is_beyond);
            wanted += usize::from(is_beyond && losses.wanted.has(position));
        }
        (erased, wanted)
    }

    /// The matrix reads only k shards, and a residual all that are left.
    #[inline(always)]
    fn surplus(&self) -> u64 {
        (self.shape.checks - self.erased) as u64 * self.prices.read
    }

    #[inline(always)]
    pub fn by_product(&self) -> u64 {
        self.prices.matrix(self.shape.k(), self.wanted)
    }

    /// The same in tiles.
    #[inline(always)]
    pub fn by_matrix(&self) -> u64 {
        let k = self.shape.k();
        // A wide code reads more shards at once than the hardware prefetches.
        let stalls = if k > MAX_SOURCES { k as u64 * self.prices.read / 2 } else { 0 };
        self.prices.matrix(k, self.wanted) + stalls
    }

    pub fn by_packing<S>(&self) -> u64 {
        let groups = self.wanted.div_ceil(packed::targets::<S>());
        (groups * self.shape.k() * size_of::<S>()) as u64 * PACKED_BYTES
    }

    /// RAID 6's Q takes a doubling of each source, which is at most a product.
    #[inline(always)]
    pub fn by_horner(&self) -> u64 {
        let Prices { addition, product, .. } = self.prices;
        let each = if self.wanted == 1 { addition } else { addition + product.min(4 * addition) };
        // Without vectors, the compiler still takes a machine word at a time.
        let together = if self.shape.lanes() == 1 { 8 } else { 1 };
        self.shape.k() as u64 * each / together + self.surplus()
    }

    pub fn by_blocks<S: Width>(&self, codec: &Codec<S>, losses: &Losses) -> u64 {
        let Self { shape, prices, wanted, .. } = self;
        // A bit for each block that has sources, and for each that has targets.
        let [mut sources, mut targets] = [0u32; 2];
        let block = |position| 1 << (codec.points.point(position) / BLOCK_POINTS % MAX_BLOCKS);
        let present = (0..shape.n()).filter(|&position| !losses.missing.has(position));
        present.take(shape.k()).for_each(|position| sources |= block(position));
        losses.wanted.members().for_each(|position| targets |= block(position));
        let [sources, targets, shared] =
            [sources, targets, sources & targets].map(|set| u64::from(set.count_ones()));

        let points = BLOCK_POINTS as u64;
        let transforms = (sources + targets)
            * points
            * (2 * (prices.scaling() + prices.addition) + prices.pass / 2);
        let products = (sources * targets + shared) * points * prices.scaling();
        let fills_blocks =
            self.is_encoding && shape.k() + wanted == (sources + targets) as usize * BLOCK_POINTS;
        let scales = if fills_blocks { 0 } else { (shape.k() + wanted) as u64 * prices.scaling() };
        (transforms + products + scales) * prices.blocks_percent / 100
    }

    #[inline(always)]
    pub fn by_sums<S: Width>(&self, codec: &Codec<S>, losses: &Losses) -> u64 {
        let Prices { addition, product, .. } = self.prices;
        let scaling = self.prices.scaling();
        let [first, other] = match self.erased {
            2 => [8 * addition + scaling, 7 * addition + scaling],
            3 => [9 * addition, 7 * addition + scaling + product],
            _ => [8 * addition + scaling, 8 * addition + 4 * scaling],
        };
        let others = (sums::points(self.shape) / SUM_BLOCK - 1) as u64;
        let (sources, _) = self.beyond(codec, losses, self.erased);
        let matrix = self.prices.matrix(sources, self.wanted);
        let choices = sums::points(self.shape) as u64 * self.prices.choice;
        first + others * other + choices + matrix + self.surplus()
    }

    /// The methods that start from the residual. `consider` takes the size of a matrix too.
    pub fn consider_transforms<S: Width>(
        &self,
        codec: &Codec<S>,
        losses: &Losses,
        consider: &mut impl FnMut(TiledMethod, u64, usize),
    ) {
        let Self { shape, prices, wanted, .. } = self;
        let checks = self.erased.next_power_of_two().min(shape.checks);
        let size = checks.next_power_of_two();
        let (erased_beyond, wanted_beyond) = self.beyond(codec, losses, checks);
        let fft = prices.fft(size);
        // Native points fill their blocks. Scattered ones may each have a block to themselves.
        let (blocks, weighing) = if shape.has_native_points() {
            ((shape.k() + shape.checks + size - 1) >> size.ilog2(), 0)
        } else {
            (shape.n().min(shape.span >> size.ilog2()), shape.n() as u64 * prices.scaling())
        };
        let accumulation = (blocks * size) as u64 * prices.pass / 2;
        // With every point beyond the checks erased, the word is its own residual.
        let is_own = erased_beyond + checks == shape.k() + shape.checks && wanted_beyond == *wanted;
        let summing = if is_own { 0 } else { blocks as u64 * fft + accumulation };
        let residual = summing + weighing + self.surplus();

        if erased_beyond == 0 && checks == size && shape.has_native_points() {
            consider(TiledMethod::Encode, residual, 0);
        } else {
            let tail = if checks < size { prices.tail(size) } else { 0 };
            let rest = 2 * checks as u64 * prices.pass + prices.matrix(erased_beyond, *wanted);
            consider(TiledMethod::Solve { checks }, residual + tail + rest, erased_beyond * wanted);
        }
        let derivative = if wanted_beyond < *wanted { 3 } else { 0 };
        let evaluated = (blocks - usize::from(is_own)).min(wanted_beyond);
        let transforms = (1 + evaluated + derivative) as u64;
        let by_locator = if is_own { 0 } else { size as u64 * (prices.scaling() + prices.pass) };
        let scales = by_locator + *wanted as u64 * prices.scaling();
        consider(TiledMethod::Transform { size }, residual + transforms * fft + scales, 0);
    }

    pub fn by_low_rate(&self, split: LowRate) -> u64 {
        let LowRate { size, tail, has_whole, .. } = split;
        let prices = &self.prices;
        let fft = prices.fft(size);
        let whole = if has_whole { fft } else { 0 };
        let interpolation = if tail == 0 { 0 } else { fft + prices.tail(size) };
        let mixing = if has_whole && tail != 0 {
            tail as u64 * prices.scaling() + size as u64 * prices.pass
        } else {
            0
        };
        let blocks = (self.shape.r() / size).max(1) as u64;
        let is_scaled = !(self.shape.has_native_points() && split.fills_subspace());
        let scales = if is_scaled { self.shape.r() as u64 * prices.scaling() } else { 0 };
        whole + interpolation + blocks * (fft + mixing) + scales
    }
}
