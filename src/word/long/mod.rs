//! Words by the paper's FFTs: long ones, and any word on a CPU without vectors.
//!
//! `syndrome` finds how far a word is from a codeword, which is all that checking needs, and most of
//! `encoder`. `decoder` has the five steps.

mod cauchy;
mod decoder;
mod direct;
mod encoder;
mod forney;
mod key_equation;
mod lagrange;
mod polynomial;
mod register;
mod roots;
mod syndrome;

pub use direct::direct_syndrome;
pub use encoder::encode;
pub(super) use key_equation::take_for_erasures;
pub(super) use syndrome::Syndrome;

use super::errata::{Erased, Erratum};
use super::{Codec, Shortening};
use crate::fft::Strip;
use crate::field::{Field, Quadratics, Unsigned};
use crate::format::Shape;
use crate::memory::Arena;
use crate::on_vectors::OnVectors;
use crate::simd::{Lanes, Task, Width};
use crate::solver::KeySolver;
use decoder::{Decode, Workspace};
use syndrome::SyndromeMethod;

/// What a code keeps for its long words.
pub struct Long<'m, S> {
    method: SyndromeMethod,
    /// The symbols that hold the word's copy, and in which the solver then works.
    working_symbols: usize,
    /// V(0..r, j) at each check point j, where the residual must be multiplied by it.
    check_scales: OnVectors<&'m [S]>,
    quadratics: OnVectors<Quadratics<S>>,
}

pub struct LongMemory<'m, S>(OnVectors<&'m mut [S]>);

impl<'m, S: Width> LongMemory<'m, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        Self(OnVectors::new(|| {
            let has_scales = SyndromeMethod::choose(shape).needs_scales(shape);
            arena.take(if has_scales { shape.checks } else { 0 })
        }))
    }
}

impl<'m, S: Width> Long<'m, S> {
    #[inline(always)]
    pub fn new(shape: &Shape, field: &Field<S>, memory: LongMemory<'m, S>) -> Self {
        let (method, lanes) = (SyndromeMethod::choose(shape), shape.lanes());
        let for_solver = KeySolver::new(shape.params.solver, shape.checks, lanes).memory(lanes);
        let check_scales = memory.0.map(|scales| {
            for (j, scale) in scales.iter_mut().enumerate() {
                *scale = S::new(field.exp(field.checks_log(shape.checks, j)));
            }
            &*scales
        });
        Self {
            method,
            working_symbols: method.symbol_count(shape).max(for_solver),
            check_scales,
            quadratics: OnVectors::new(|| Quadratics::new(field)),
        }
    }

    /// Whether [`find_errata_of_residual`] serves the code.
    pub fn takes_residuals(&self) -> bool {
        self.method == SyndromeMethod::Transform
    }
}

/// The bytes that each call needs beside the set of erasures.
#[inline(always)]
pub fn scratch_size<S: Width>(codec: &Codec<S>) -> usize {
    let shape = &codec.shape;
    Arena::measure(|arena| {
        (
            Syndrome::take(arena, codec),
            Workspace::<S>::take(arena, shape, shape.lanes()),
            take_for_erasures::<S>(arena, shape),
        )
    })
}

/// Whether the word is a codeword.
#[inline(always)]
pub fn check<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    data: &[T],
    parity: &[T],
    scratch: &mut [u8],
) -> bool {
    let syndrome = &mut Syndrome::take(&mut Arena::new(scratch), codec);
    syndrome.load(codec, data, parity);
    codec.arithmetic.dispatch(Compare { codec, syndrome })
}

/// The errata by index, or `None` if no codeword is in range.
#[cfg_attr(vectors, inline(never))] // or its frame slows the short words
#[cfg_attr(not(vectors), inline(always))]
pub fn find_errata<'s, S: Width, T: Unsigned>(
    codec: &Codec<S>,
    data: &[T],
    parity: &[T],
    erased: Erased,
    arena: &mut Arena<'s>,
) -> Option<&'s mut [Erratum]> {
    let syndrome = &mut Syndrome::take(arena, codec);
    let word = syndrome.load(codec, data, parity);
    codec.arithmetic.dispatch(Decode { codec, word, erased, syndrome, arena })
}

/// The same for a word of k data symbols that has this residual.
pub fn find_errata_of_residual<'s, S: Width>(
    codec: &Codec<S>,
    residual: &[S],
    erased: Erased,
    arena: &mut Arena<'s>,
) -> Option<&'s mut [Erratum]> {
    let syndrome = &mut Syndrome::take(arena, codec);
    syndrome.load_residual(&codec.shape, residual);
    let word = Shortening::new(&codec.shape, codec.shape.k());
    codec.arithmetic.dispatch(Decode { codec, word, erased, syndrome, arena })
}

/// Returns whether the word is a codeword, and leaves the syndrome's values as plain symbols.
struct Compare<'a, 'w, S> {
    codec: &'a Codec<'a, S>,
    syndrome: &'a mut Syndrome<'w, S>,
}

impl<S: Width> Task<S> for Compare<'_, '_, S> {
    type Output = bool;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> bool {
        let is_codeword = self.syndrome.compare(&lanes, self.codec);
        Strip::new(&lanes, self.syndrome.values).repack::<false>(self.codec.shape.r());
        is_codeword
    }
}

/// Sets `values` to the syndrome of the word that is loaded. In another module, it would get its own
/// copy of each kernel that it shares with its neighbours here.
pub(super) struct FindSyndrome<'a, 'w, S> {
    pub codec: &'a Codec<'a, S>,
    pub syndrome: &'a mut Syndrome<'w, S>,
    pub values: &'a mut [S],
}

impl<S: Width> Task<S> for FindSyndrome<'_, '_, S> {
    type Output = ();

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        self.syndrome.compare(&lanes, self.codec);
        let syndrome = self.syndrome.finish(&lanes, self.codec);
        for (j, value) in self.values.iter_mut().enumerate() {
            *value = S::new(syndrome.get(j));
        }
    }
}
