//! Step 2. With u the syndrome and Γ the polynomial that vanishes on the erasures, the key equation is
//! u·Γ·λ = z at the check points. The roots of the locator λ are the errors.

use crate::bitset::BitSet;
use crate::count::{self, Stage};
use crate::fft::Strip;
use crate::field::{Element, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{Lanes, Width};
use crate::solver::{KeySolver, Solution};
use crate::word::Codec;
use crate::word::errata::Erased;

/// The memory for Γ.
pub fn take_for_erasures<'a, S: Width>(
    arena: &mut Arena<'a>,
    shape: &Shape,
) -> VanishingMemory<'a, S> {
    VanishingMemory::take(arena, shape.checks, 2 * shape.checks, shape.span)
}

pub struct KeyEquation<'a, L: Lanes> {
    pub syndrome: Strip<'a, L>,
    /// `None` if nothing is erased.
    pub gamma: Option<Vanishing<'a, L::Symbol>>,
    /// u·Γ.
    pub d: Strip<'a, L>,
}

impl<'a, S: Width, L: Lanes<Symbol = S>> KeyEquation<'a, L> {
    /// Γ is made in `memory`, and u·Γ in `spare`, if there are erasures.
    #[inline(always)]
    pub fn new<'m>(
        codec: &'a Codec<S>,
        syndrome: Strip<'a, L>,
        erased: Erased,
        memory: &'a mut Option<VanishingMemory<'m, S>>,
        spare: Strip<'a, L>,
    ) -> Self {
        let Some(memory) = memory else { return Self { syndrome, gamma: None, d: syndrome } };
        let Shape { checks, block, .. } = codec.shape;
        let field = &codec.arithmetic.field;
        let gamma = Vanishing::new(field, erased.set, checks, checks + erased.count, memory);
        spare.fill(block, 0);
        let (source, target) = (*syndrome.vectors(checks), spare.vectors(checks));
        multiply(codec, &gamma, erased, &|j| L::get(source, j), &|j, x| L::set(target, j, x));
        Self { syndrome, gamma: Some(gamma), d: spare }
    }

    /// Finds λ in `memory`, or `None` if its degree is too high.
    #[inline(always)]
    pub fn solve(
        &self,
        shape: &Shape,
        erased: Erased,
        memory: Strip<'a, L>,
    ) -> Option<Solution<'a, L>> {
        count::begin(Stage::KeyEquation);
        let solver = KeySolver::new(shape.params.solver, shape.checks, L::LANES);
        let solution = solver.solve(memory, self.d, erased.count)?;
        let unstored = shape.checks - shape.r();
        (solution.degree <= shape.max_errors(erased.count - unstored)).then_some(solution)
    }
}

/// Gives `set` the syndrome times Γ at each check point that is not erased.
#[cfg_attr(vectors, inline(never))] // one copy serves every backend
fn multiply<S: Width>(
    codec: &Codec<S>,
    gamma: &Vanishing<S>,
    erased: Erased,
    syndrome: &dyn Fn(Element) -> Element,
    set: &dyn Fn(Element, Element),
) {
    for j in (0..codec.shape.checks).filter(|&j| !erased.set.has(j)) {
        set(j, codec.arithmetic.field.mul_log(syndrome(j), gamma.log_at(j)));
    }
}
