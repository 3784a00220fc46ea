//! Wide stripes: FFTs or a large matrix, on windows of columns whose rows stay in cache. So the
//! scratch does not grow with the shards' length.
//!
//! This file makes the plan, and `run` follows it.

mod low_rate;
mod matrix;
mod output;
mod residual;
mod run;
mod stripe;

pub use low_rate::LowRate;
pub use matrix::LargeMatrix;
pub use residual::{Erasures, Input};
pub use stripe::{Buffers, Stripe, Tiles, Window, block_pitch};

use super::buffers::Losses;
use super::direct;
use crate::bitset::{self, BitSet};
use crate::field::{Element, Field, Log, Unsigned, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;

#[derive(Clone, Copy)]
pub enum TiledMethod {
    /// A matrix times k shards.
    Matrix,
    /// The paper's encoder, when only native parity is lost and it fills a block.
    Encode,
    /// The residual for so many checks, then a matrix times a few of its rows.
    Solve { checks: usize },
    /// The residual on a block of this size, then Forney's formula by FFTs.
    Transform { size: usize },
    /// To encode more parity than data: one interpolation, then an FFT for each block.
    LowRate(LowRate),
}

/// A plan for the tiled runner, and the memory to make it again for other losses.
pub struct Tiled<'a, S> {
    method: TiledMethod,
    erasures: Erasures<'a>,
    /// The set of the points to work out.
    wanted: &'a mut [u64],
    matrix: LargeMatrix<'a, S>,
    /// By position, what a transform's values are multiplied by. In [`TiledMethod::Transform`], Γ at each
    /// point of the first block follows.
    scales: &'a mut [S],
    vanishing: VanishingMemory<'a, S>,
}

impl<'a, S: Width> Tiled<'a, S> {
    /// Room for a plan by any method.
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self::take_with_matrix(arena, shape, LargeMatrix::<S>::capacity(shape))
    }

    #[inline(always)]
    fn take_with_matrix(arena: &mut Arena<'a>, shape: &Shape, entries: usize) -> Self {
        Self {
            method: TiledMethod::Matrix,
            erasures: Erasures::take(arena, shape.span),
            wanted: arena.take(bitset::words(shape.span)),
            matrix: LargeMatrix::take(arena, shape, entries),
            scales: arena.take(shape.n() + shape.block),
            vanishing: VanishingMemory::take(arena, shape.checks, shape.n(), shape.span),
        }
    }

    /// Room for a plan to encode, where that is small. Native points need no matrix, and short codes
    /// in other formats get one with an entry for each pair of checks.
    pub fn take_to_encode(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        if !shape.has_native_points() && direct::serves(shape) {
            let entries = shape.checks * shape.checks;
            return Self::take_with_matrix(arena, shape, entries.min(direct::MAX_ENTRIES));
        }
        let span = if shape.has_native_points() { shape.span } else { 0 };
        let has_low_rate = span != 0 && LowRate::candidates(shape).next().is_some();
        Self {
            method: TiledMethod::Matrix,
            erasures: Erasures::take(arena, span),
            wanted: arena.take(bitset::words(span)),
            matrix: LargeMatrix::empty(),
            scales: arena.take(if has_low_rate { shape.n() } else { 0 }),
            vanishing: VanishingMemory::take(arena, 0, 0, 0),
        }
    }

    /// Whether `method` fits. It always does, unless the memory is from [`Tiled::take_to_encode`].
    pub fn has_room_for(&self, shape: &Shape, method: TiledMethod) -> bool {
        let holds = |sources: usize| self.matrix.room() >= sources.saturating_mul(shape.r());
        let holds_any = self.matrix.room() == LargeMatrix::<S>::capacity(shape);
        match method {
            _ if holds_any || self.wanted.is_empty() => holds_any,
            TiledMethod::Encode | TiledMethod::LowRate(_) => true,
            TiledMethod::Solve { checks } => shape.has_native_points() || holds(checks),
            TiledMethod::Transform { .. } => self.matrix.room() != 0,
            TiledMethod::Matrix => holds(shape.k()),
        }
    }

    /// Some shard must be wanted.
    pub fn plan(&mut self, codec: &Codec<S>, losses: &Losses, method: TiledMethod) {
        let shape = &codec.shape;
        self.erase(codec, losses);
        self.method = method;
        match method {
            TiledMethod::Encode => {}
            TiledMethod::Matrix => {
                let parity =
                    (shape.k()..shape.n()).rev().map(|position| codec.points.point(position));
                self.erasures.erase_up_to(shape.checks, parity);
                self.matrix.set_points(self.erasures.present.members(), self.wanted.members());
                self.fill_matrix(codec, shape.checks, 0);
            }
            TiledMethod::Solve { checks } => {
                self.erasures.erase_up_to(checks, 0..checks);
                // With just the check points erased, the residual is the answer.
                if self.matrix.room() != 0 {
                    let sources = (0..checks).filter(|&point| !self.erasures.erased.has(point));
                    self.matrix.set_points(sources, self.wanted.members());
                    self.fill_matrix(codec, checks, checks);
                }
            }
            TiledMethod::Transform { size } => self.fill_forney_scales(codec, size),
            TiledMethod::LowRate(split) => split.fill_scales(codec, self.scales),
        }
    }

    /// The wanted parity's points, and for each what a 1 in the data shard `position` adds to it.
    pub fn plan_column(
        &mut self,
        codec: &Codec<S>,
        losses: &Losses,
        position: usize,
    ) -> (&[S], &[S]) {
        self.erase(codec, losses);
        self.matrix.set_points([codec.points.point(position)].into_iter(), self.wanted.members());
        self.fill_matrix(codec, codec.shape.checks, 0);
        (self.matrix.targets(), self.matrix.entries())
    }

    fn erase(&mut self, codec: &Codec<S>, losses: &Losses) {
        let shape = &codec.shape;
        if shape.has_native_points() && losses.is_parity(shape) && losses.wanted_count == shape.r()
        {
            // Every such code plans this when it is made, and it may have 65,535 points to erase.
            self.erasures.erased.assign(0..shape.checks);
            self.erasures.present.assign(shape.checks..shape.checks + shape.k());
            self.erasures.count = shape.checks;
            return self.wanted.assign(0..shape.r());
        }
        self.erasures.reset(codec);
        self.wanted.fill(0);
        for position in losses.missing.members() {
            let point = codec.points.point(position);
            self.erasures.erase(point);
            if losses.wanted.has(position) {
                self.wanted.insert(point);
            }
        }
    }

    /// The rows at points below `weighed` are those of a residual, which has its weights already.
    fn fill_matrix(&mut self, codec: &Codec<S>, checks: usize, weighed: usize) {
        let field = &codec.arithmetic.field;
        if self.matrix.sources().is_empty() {
            return;
        }
        let queries = self.matrix.sources().len() + self.matrix.targets().len();
        let erased =
            Vanishing::new(field, self.erasures.erased, checks, queries, &mut self.vanishing);
        self.matrix.fill(field, |x| {
            let weight = if x < weighed { 0 } else { codec.points.weight_log_at(x) };
            field.log_mul(weight, erased.log_at(x))
        });
    }

    /// Keeps Forney's factor at each target, and Γ at each point of the first block.
    fn fill_forney_scales(&mut self, codec: &Codec<S>, size: usize) {
        let field = &codec.arithmetic.field;
        let erased = &*self.erasures.erased;
        let queries = size + self.wanted.member_count();
        let gamma = Vanishing::new(field, erased, size, queries, &mut self.vanishing);
        // Any multiple of Γ will do. With this one, a lost block leaves no row to be scaled by it.
        let unit = (0..size).find(|&x| !erased.has(x)).map_or(0, |x| gamma.log_at(x));
        let gamma_log = |x| field.log_div(gamma.log_at(x), unit);
        let (factors, values) = self.scales.split_at_mut(codec.shape.n());
        for (x, value) in values[..size].iter_mut().enumerate() {
            *value = S::new(if erased.has(x) { 0 } else { field.exp(gamma_log(x)) });
        }
        for x in self.wanted.members() {
            let log = forney_log(field, size, gamma_log(x), x);
            factors[codec.points.position(x)] =
                S::new(field.exp(field.log_div(log, codec.points.weight_log_at(x))));
        }
    }
}

/// The logarithm of what z(x) is multiplied by to give the weighed symbol at an erased x, where z
/// is the residual times Γ on a block of `size`. Within that block, it multiplies z'(x).
pub fn forney_log<S: Unsigned>(field: &Field<S>, size: usize, gamma: Log, x: Element) -> Log {
    let j = size.ilog2() as usize;
    field.log_div(field.subspace_log(j, 0), field.log_mul(field.subspace_log(j, x), gamma))
}
