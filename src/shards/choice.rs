//! Chooses how to work out some shards from the others. Every plan gets its method here.

use super::buffers::Losses;
use super::direct::{self, DirectMethod, blocks, sums};
use super::packed;
use super::prices::Job;
use super::tiled::{LargeMatrix, LowRate, TiledMethod};
use crate::format::Shape;
use crate::matrix::PIECE;
use crate::simd::{GRANULE, MAX_SOURCES, Width};
use crate::word::Codec;

/// What the tiled runner costs beside its kernels: for a call, and for each row of a window. The
/// paper's encoder finds its rows in blocks, and the other methods one by one.
const TILED_CALL: u64 = 900;
const ROW_IN_BLOCK: u64 = 30;
const ROW_ALONE: u64 = 130;
/// What it costs to plan for that runner.
const TILED_PLAN: u64 = 1500;
/// What each entry of a matrix costs beside its products: to make its table, and to fetch that.
const ENTRY: u64 = 20;
/// What a direct plan costs for each shard and check.
const WEIGHING: u64 = 5;
/// Shards of a page or more tend to start at one place in their pages, and so share a few sets of the
/// cache. The blocks, which take one line of each at a time, then wait this long for each shard.
const PAGE: usize = 4096;
const PAGED_ROW: u64 = 40;
/// The granules in a typical window. A plan that is kept gets the method that is best for these.
const WINDOW: u64 = 32;
/// A product of so few entries beats the blocks on any backend, so they need no estimate.
const SMALL_PRODUCT: usize = 100;

#[derive(Clone, Copy)]
pub enum Method {
    Direct(DirectMethod),
    Packed,
    Tiled(TiledMethod),
}

/// What a plan is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// To rebuild any number of stripes, of any length.
    Keep,
    /// To rebuild so many columns once, so that making the plan counts too.
    Rebuild(usize),
    /// The same, to compare them with what is stored.
    Check(usize),
    /// To do either, a window at a time, in a call that has tiles anyway.
    Scan(usize),
}

/// The best method for short shards, and the best from `long_from` columns on.
pub struct Choice {
    pub short: Method,
    pub long: Method,
    pub long_from: usize,
}

impl Choice {
    #[inline(always)]
    fn always(method: Method) -> Self {
        Self { short: method, long: method, long_from: usize::MAX }
    }

    #[inline(always)]
    pub fn at(&self, columns: usize) -> Method {
        if columns < self.long_from { self.short } else { self.long }
    }
}

/// Some shard must be wanted.
#[inline]
pub fn choose<S: Width>(codec: &Codec<S>, losses: &Losses, purpose: Purpose) -> Choice {
    let shape = &codec.shape;
    let job = &Job::new(codec, losses);
    let Some(untiled) = best_untiled(codec, losses, job, purpose) else {
        return Choice::always(best_tiled(codec, losses, job, purpose).method);
    };
    if is_plainly_best::<S>(shape, losses, &untiled, purpose) {
        return Choice::always(untiled.method);
    }
    let tiled = best_tiled(codec, losses, job, purpose);
    let n = shape.n() as u64;
    let row = if matches!(tiled.method, Method::Tiled(TiledMethod::Encode)) {
        ROW_IN_BLOCK
    } else {
        ROW_ALONE
    };
    let set_up = TILED_CALL + n * row + tiled.entries * ENTRY;
    let tiled_each = tiled.each + set_up / WINDOW;
    let each = untiled.each + untiled.entries * ENTRY / WINDOW;
    let paged = match untiled.method {
        // The wait hides behind the work only if a step uses up its lines.
        Method::Direct(DirectMethod::Blocks) if shape.lanes() == GRANULE => each.max(n * PAGED_ROW),
        Method::Direct(DirectMethod::Blocks) => each + n * PAGED_ROW,
        _ => each,
    };
    let long_from = match purpose.columns() {
        _ if tiled.is_forced => 0,
        None => {
            let granules = set_up.checked_div(each.saturating_sub(tiled_each));
            let repaid = granules.map_or(usize::MAX, |granules| granules as usize * GRANULE);
            if paged > each && tiled.each < paged { repaid.min(PAGE) } else { repaid }
        }
        // A direct plan weighs every shard by every check, and a tiled one only a few.
        Some(columns) => {
            let planning = n * shape.checks as u64 * WEIGHING + untiled.entries * ENTRY;
            let direct = planning + untiled.granules * if columns < PAGE { each } else { paged };
            if TILED_PLAN + set_up + tiled.granules * tiled_each < direct { 0 } else { usize::MAX }
        }
    };
    Choice { short: untiled.method, long: tiled.method, long_from }
}

/// Whether to skip the estimate for tiles, which takes as long as a short pass does. Tiles cannot win
/// if the symbols are bytes and the targets fit the registers, or on 128 columns of a small code.
#[inline(always)]
fn is_plainly_best<S: Width>(
    shape: &Shape,
    losses: &Losses,
    best: &Best,
    purpose: Purpose,
) -> bool {
    let is_one_pass = match best.method {
        Method::Direct(DirectMethod::Horner) => true,
        _ => {
            size_of::<S>() == 1
                && losses.wanted_count <= shape.cpu.limits::<S>().targets
                && shape.k() <= MAX_SOURCES
        }
    };
    let is_short = purpose.columns().is_some_and(|columns| columns <= 2 * GRANULE)
        && shape.n() <= 2 * MAX_SOURCES;
    let needs_tiles = shape.forced_method().is_some() && !best.is_forced;
    best.is_forced || (!needs_tiles && (is_one_pass || is_short))
}

#[inline(always)]
fn best_untiled<S: Width>(
    codec: &Codec<S>,
    losses: &Losses,
    job: &Job,
    purpose: Purpose,
) -> Option<Best> {
    let shape = &codec.shape;
    let is_scan = matches!(purpose, Purpose::Scan(_));
    if is_scan && shape.lanes() == 1 {
        return None;
    }
    let mut best = Best::new(shape, purpose);
    if direct::horner_serves::<S>(shape, losses) {
        best.consider(Method::Direct(DirectMethod::Horner), job.by_horner(), 0);
    }
    if packed::serves(shape) {
        best.consider(Method::Packed, job.by_packing::<S>(), 0);
    }
    if sums::serve::<S>(shape, job.erased) {
        best.consider(Method::Direct(DirectMethod::Sums), job.by_sums(codec, losses), 0);
    }
    let entries = shape.k() * losses.wanted_count;
    let compares_long_rows = matches!(purpose, Purpose::Check(columns) | Purpose::Scan(columns)
        if !can_compare(shape.k(), columns * size_of::<S>()));
    if entries <= direct::product_capacity::<S>(shape) && !compares_long_rows {
        best.consider(Method::Direct(DirectMethod::Product), job.by_product(), entries);
    }
    if blocks::serve::<S>(shape) && (entries > SMALL_PRODUCT || shape.forced_method().is_some()) {
        best.consider(
            Method::Direct(DirectMethod::Blocks),
            job.by_blocks(codec, losses),
            shape.n(),
        );
    }
    (best.total != u64::MAX).then_some(best)
}

/// Whether a product can compare at full speed. It cannot take long sources a few at a time, as it
/// does when it stores.
#[inline(always)]
pub fn can_compare(sources: usize, len: usize) -> bool {
    sources <= MAX_SOURCES || len < PIECE
}

#[inline(never)]
fn best_tiled<S: Width>(codec: &Codec<S>, losses: &Losses, job: &Job, purpose: Purpose) -> Best {
    let shape = &codec.shape;
    let mut best = Best::new(shape, purpose);
    let mut consider = |method, each, entries| {
        if entries <= LargeMatrix::<S>::capacity(shape) {
            best.consider(Method::Tiled(method), each, entries);
        }
    };
    consider(TiledMethod::Matrix, job.by_matrix(), shape.k().saturating_mul(losses.wanted_count));
    job.consider_transforms(codec, losses, &mut consider);
    for split in LowRate::candidates(shape).filter(|_| job.is_encoding) {
        consider(TiledMethod::LowRate(split), job.by_low_rate(split), 0);
    }
    best
}

/// The cheapest of the methods so far.
struct Best {
    method: Method,
    /// Its cost for a granule, and for the whole job.
    each: u64,
    total: u64,
    /// The size of its matrix.
    entries: u64,
    is_forced: bool,
    granules: u64,
    forced: Option<&'static str>,
}

impl Best {
    #[inline(always)]
    fn new(shape: &Shape, purpose: Purpose) -> Self {
        let granules = purpose
            .columns()
            .map_or(WINDOW, |columns| columns.div_ceil(GRANULE).min(1 << 16) as u64);
        let (method, forced) = (Method::Packed, shape.forced_method());
        Self { method, each: 0, total: u64::MAX, entries: 0, is_forced: false, granules, forced }
    }

    /// `entries` is the size of the matrix that the method must plan.
    #[inline(always)]
    fn consider(&mut self, method: Method, each: u64, entries: usize) {
        let entries = entries as u64;
        let is_forced = self.forced == Some(method.name());
        let total = if is_forced { 0 } else { each * self.granules + entries * ENTRY };
        if total < self.total {
            *self = Self { method, each, total, entries, is_forced, ..*self };
        }
    }
}

impl Purpose {
    #[inline(always)]
    fn columns(self) -> Option<usize> {
        match self {
            Self::Keep => None,
            Self::Rebuild(columns) | Self::Check(columns) | Self::Scan(columns) => Some(columns),
        }
    }
}

impl Method {
    /// The name by which tests force it.
    #[inline(always)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct(DirectMethod::Horner) => "horner",
            Self::Direct(DirectMethod::Sums) => "sums",
            Self::Direct(DirectMethod::Product) => "product",
            Self::Direct(DirectMethod::Blocks) => "blocks",
            Self::Packed => "packed",
            Self::Tiled(TiledMethod::Matrix) => "tiled matrix",
            Self::Tiled(TiledMethod::Encode) => "tiled encode",
            Self::Tiled(TiledMethod::Solve { .. }) => "tiled solve",
            Self::Tiled(TiledMethod::Transform { .. }) => "tiled transform",
            Self::Tiled(TiledMethod::LowRate(_)) => "tiled low rate",
        }
    }
}
