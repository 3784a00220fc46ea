//! Short words on vectors: the paper's five steps, with stored matrices in place of its FFTs.
//!
//! An FFT covers every point of the field, and on a few vectors it is mostly moves of lanes. So this
//! decoder works by position, and takes the parity's own points as the check points. With V(x) the
//! product of x + p over the parity's points p other than x, each position has the *scale*
//! s = w · V(x). The *residual* ρ is the parity plus its re-encoding, and errors e at the points y
//! of the data make it
//!
//! ```text
//! s · ρ = Σ e · s(y) / (x + y) = z(x) / Λ(x)
//! ```
//!
//! at each check point x that is not in error itself. Λ is the *locator*, whose roots are all the
//! errors and erasures. The key equation is therefore ρ · Λ + z / s = 0.

mod calls;
mod horner;
mod key_equation;
mod residual;
mod roots;
mod tables;
mod values;

pub(super) use calls::{check, encode, find_errata, scratch_size};
pub use tables::{Short, ShortMemory};

use super::errata::{Erased, Erratum};
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::{Arena, cast_mut};
use crate::simd::ShortLanes;
use calls::Word;
use residual::Residual;

/// The errata in ascending order of their indices, or `None` if no codeword is in range.
#[inline(always)]
fn decode<'s, L: ShortLanes>(
    lanes: L,
    word: &Word<L::Symbol>,
    erased: Erased,
    arena: &mut Arena<'s>,
) -> Option<&'s mut [Erratum]> {
    let shape = &word.codec.shape;
    let mut residual = Residual::take(arena, shape, L::LANES);

    // 1. Syndrome.
    if residual.find(lanes, word) && erased.count == 0 {
        return Some(&mut []);
    }
    let Workspace { rows, room, errata } = Workspace::take(arena, shape, L::LANES);
    // 2. Key equation.
    let solution = key_equation::solve(lanes, word, &residual, erased, rows)?;
    // 3. Roots.
    let errata = roots::find(lanes, word, solution, room, errata);
    // 4. Refusal.
    if errata.len() != solution.degree || word.shortening().leaves_out_any(errata) {
        return None;
    }
    // 5. Values.
    values::find(lanes, word, solution, &residual, room, errata);
    word.shortening().to_indices(errata);
    Some(errata)
}

/// What a damaged word needs beside its residual.
struct Workspace<'a, S> {
    rows: &'a mut [S],
    /// For the locator's value at each position, and then for the values.
    room: &'a mut [S],
    /// Aligned so that they can become a list of positions in the end.
    errata: &'a mut [Erratum],
}

impl<'a, S: Unsigned> Workspace<'a, S> {
    #[inline(always)]
    fn take(arena: &mut Arena<'a>, shape: &Shape, lanes: usize) -> Self {
        let rows = arena.take_vectors(key_equation::memory(shape.r(), lanes), lanes);
        let room = arena.take_vectors(values::memory(shape.r(), lanes).max(shape.n()), lanes);
        let errata = cast_mut(arena.take::<u32>(shape.r() + roots::SPARE_ERRATA));
        Self { rows, room, errata }
    }
}
