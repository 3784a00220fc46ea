//! Chooses how to work out some shards from the others, by an estimate of the time each way takes.
//!
//! The unit is a simple vector instruction on AVX2, about 0.3 cycles. AVX2's prices are fitted to
//! measurements. The other backends' are counted from their inner loops, and for those with GFNI no
//! nearby prices measure better.

use super::buffers::Losses;
use super::sums;
use super::tiled::{LargeMatrix, LowRate, TiledMethod};
use crate::Backend;
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::simd::{GRANULE, MAX_SOURCES, SUM_BLOCK, Width, packed};
use crate::word::Codec;

/// What the tiled runner costs beside its kernels: for a call, and for each row of a window.
const TILED_CALL: u64 = 900;
const TILED_ROW: u64 = 30;
/// What it costs to plan for that runner, and for each entry of a matrix.
const TILED_PLAN: u64 = 1500;
const ENTRY: u64 = 20;
/// What the packed kernel takes for a granule of bytes of one source.
const PACKED_BYTES: u64 = 300;
/// The granules in a typical window. A plan that is kept gets the method that is best for these.
const WINDOW: u64 = 32;

pub struct Choice {
    /// The best for tiles.
    pub method: TiledMethod,
    /// The number of columns from which that beats the direct or the packed runner, if one serves.
    pub tiled_from: usize,
}

/// `columns` is given if the plan will run once, so that making it counts too.
pub fn choose<S: Width>(codec: &Codec<S>, losses: &Losses, columns: Option<usize>) -> Choice {
    let job = Job::new(codec, losses);
    let granules = columns.map_or(WINDOW, |columns| columns.div_ceil(GRANULE).min(1 << 16) as u64);
    let planning = u64::from(columns.is_some());

    let mut best = (TiledMethod::Matrix, u64::MAX, u64::MAX);
    let mut consider = |method, each: u64, entries: usize| {
        let total = each * granules + planning * entries as u64 * ENTRY;
        if total < best.2 && entries <= LargeMatrix::<S>::capacity(job.shape) {
            best = (method, each, total);
        }
    };
    consider(TiledMethod::Matrix, job.by_matrix(), job.shape.k().saturating_mul(job.wanted));
    let by_sums = job.by_sums::<S>(codec, losses);
    if let Some(each) = by_sums {
        consider(TiledMethod::Sums, each, 0);
    }
    job.consider_transforms(codec, losses, &mut consider);
    for split in LowRate::candidates(job.shape).filter(|_| job.is_encoding) {
        consider(TiledMethod::LowRate(split), job.by_low_rate(split), 0);
    }

    let (method, tiled, _) = best;
    let untiled = match job.shape.lanes() {
        1 => job.by_packing::<S>(),
        _ => by_sums.unwrap_or(u64::MAX).min(job.by_matrix()),
    };
    let rows = job.shape.n() as u64 * TILED_ROW;
    let tiled_from = match untiled.saturating_sub(tiled + (TILED_CALL + rows) / WINDOW) {
        0 => usize::MAX,
        gain => ((TILED_CALL + rows + planning * TILED_PLAN) / gain) as usize * GRANULE,
    };
    Choice { method, tiled_from }
}

/// Whether to do without tiles and without an estimate, which takes as long as a short pass does.
/// Nothing beats one pass on bytes, and nothing repays its planning on so few columns.
#[inline(always)]
pub fn is_plainly_untiled<S: Width>(shape: &Shape, wanted: usize, columns: usize) -> bool {
    let is_one_pass = size_of::<S>() == 1 && wanted <= shape.cpu.limits::<S>().targets;
    cfg!(microcontroller) || is_one_pass || columns <= 2 * GRANULE
}

/// Whether a direct pass should take the sums.
#[inline]
pub fn sums_beat_matrix<S: Width>(codec: &Codec<S>, losses: &Losses) -> bool {
    sums::serve::<S>(&codec.shape, losses.count) && {
        let job = Job::new(codec, losses);
        job.by_sums(codec, losses).is_some_and(|cost| cost < job.by_matrix())
    }
}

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
struct Job<'a> {
    shape: &'a Shape,
    prices: Prices,
    /// The number of erased points, with the parity that is never stored.
    erased: usize,
    wanted: usize,
    is_encoding: bool,
}

impl<'a> Job<'a> {
    #[inline(always)]
    fn new<S: Width>(codec: &'a Codec<S>, losses: &Losses) -> Self {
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
    fn by_matrix(&self) -> u64 {
        let k = self.shape.k();
        // A wide code reads more shards at once than the hardware prefetches.
        let stalls = if k > MAX_SOURCES { k as u64 * self.prices.read / 2 } else { 0 };
        self.prices.matrix(k, self.wanted) + stalls
    }

    fn by_packing<S>(&self) -> u64 {
        let groups = self.wanted.div_ceil(packed::targets::<S>());
        (groups * self.shape.k() * size_of::<S>()) as u64 * PACKED_BYTES
    }

    #[inline(always)]
    fn by_sums<S: Width>(&self, codec: &Codec<S>, losses: &Losses) -> Option<u64> {
        if !sums::serve::<S>(self.shape, self.erased) {
            return None;
        }
        let Prices { addition, product, .. } = self.prices;
        let scaling = self.prices.scaling();
        let [first, other] = match self.erased {
            1 => [4 * addition; 2],
            2 => [8 * addition + scaling, 7 * addition + scaling],
            3 => [9 * addition, 7 * addition + scaling + product],
            _ => [8 * addition + scaling, 8 * addition + 4 * scaling],
        };
        let others = (sums::points(self.shape) / SUM_BLOCK - 1) as u64;
        let (sources, _) = self.beyond(codec, losses, self.erased);
        let matrix =
            if self.erased == 1 { scaling } else { self.prices.matrix(sources, self.wanted) };
        let choices = sums::points(self.shape) as u64 * self.prices.choice;
        Some(first + others * other + choices + matrix + self.surplus())
    }

    /// The methods that start from the residual. `consider` takes the size of a matrix too.
    fn consider_transforms<S: Width>(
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
        let residual = blocks as u64 * fft + accumulation + weighing + self.surplus();

        if erased_beyond == 0 && checks == size && shape.has_native_points() {
            consider(TiledMethod::Encode, residual, 0);
        } else {
            let tail = if checks < size { prices.tail(size) } else { 0 };
            let rest = 2 * checks as u64 * prices.pass + prices.matrix(erased_beyond, *wanted);
            consider(TiledMethod::Solve { checks }, residual + tail + rest, erased_beyond * wanted);
        }
        let derivative = if wanted_beyond < *wanted { 3 } else { 0 };
        let transforms = (1 + blocks.min(wanted_beyond) + derivative) as u64;
        let scales = (size + wanted) as u64 * prices.scaling() + size as u64 * prices.pass;
        consider(TiledMethod::Transform { size }, residual + transforms * fft + scales, 0);
    }

    fn by_low_rate(&self, split: LowRate) -> u64 {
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
