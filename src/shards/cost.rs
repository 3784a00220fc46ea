//! Chooses how to rebuild, by an estimate of the vector instructions that each way takes.

use super::matrix::Matrix;
use crate::field::Symbol;
use crate::format::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A matrix times k shards.
    Direct,
    /// The paper's encoder, when only native parity is lost and it fills a block.
    Encode,
    /// The residual for so many checks, then a matrix times a few of its rows.
    Solve { checks: usize },
    /// The residual on a block of this size, then Forney's formula by FFTs.
    Transform { size: usize },
}

/// What is to be rebuilt.
pub struct Losses<'a> {
    pub erased: usize,
    pub wanted: usize,
    /// How many of each lie at points from the given one up.
    pub count_from: &'a dyn Fn(usize) -> (usize, usize),
}

/// Instructions on AVX2, for one vector of symbols.
struct Prices {
    /// In the matrix kernel: a product, and preparing a source for up to four.
    product: u64,
    source: u64,
    butterfly: u64,
    /// A pass over a row that does one product at most.
    pass: u64,
    /// Fetching a shard from beyond the first-level cache.
    read: u64,
}

const BYTES: Prices = Prices { product: 4, source: 4, butterfly: 9, pass: 6, read: 12 };
const WORDS: Prices = Prices { product: 28, source: 8, butterfly: 28, pass: 20, read: 24 };
/// Working out one entry of a matrix, which is done once for all columns.
const ENTRY: u64 = 20;

pub fn cheapest<S: Symbol>(shape: &Shape, losses: &Losses, columns: usize) -> Method {
    let prices = if size_of::<S>() == 1 { BYTES } else { WORDS };
    let vectors = columns.div_ceil(shape.cpu.lanes()).min(1 << 16) as u64;
    let (n, wanted) = (shape.n() as u64, losses.wanted as u64);

    let matrix = |sources: usize| {
        if sources.saturating_mul(losses.wanted) > Matrix::<S>::capacity(shape) {
            return u64::MAX / 2;
        }
        let per_source = wanted * prices.product + wanted.div_ceil(4) * prices.source;
        sources as u64 * (per_source * vectors + wanted * ENTRY)
    };
    let checks = losses.erased.next_power_of_two().min(shape.checks);
    let size = checks.next_power_of_two();
    let (erased_outside, wanted_outside) = (losses.count_from)(checks);
    let (rows, layers) = (size as u64, u64::from(size.ilog2()));
    let fft = (rows / 2 * layers * prices.butterfly + rows).max(rows * prices.pass / 2);
    // Native points fill their blocks. Scattered ones may each have a block to themselves.
    let blocks = if shape.has_native_points() {
        (shape.k() + shape.checks) as u64 / rows
    } else {
        n.min(shape.span as u64 / rows)
    };
    let weighing = if shape.has_native_points() { 0 } else { n * prices.pass };
    // The matrix reads only k shards, and the residual all that are left.
    let surplus = (shape.checks - losses.erased) as u64 * prices.read;
    let residual = (blocks * fft + weighing + surplus) * vectors;

    let solve = if erased_outside == 0 && checks == size && shape.has_native_points() {
        (residual, Method::Encode)
    } else {
        let tail = if checks < size { 2 * rows * prices.pass } else { 0 };
        let extra = (tail + checks as u64 * prices.pass / 2) * vectors;
        (residual + extra + matrix(erased_outside), Method::Solve { checks })
    };
    let transforms =
        1 + blocks.min(wanted_outside as u64) + if wanted_outside < losses.wanted { 3 } else { 0 };
    let transform = residual + (transforms * fft + (rows + wanted) * prices.pass) * vectors;

    let choices =
        [(matrix(shape.k()), Method::Direct), solve, (transform, Method::Transform { size })];
    choices.into_iter().min_by_key(|choice| choice.0).map_or(Method::Direct, |choice| choice.1)
}
