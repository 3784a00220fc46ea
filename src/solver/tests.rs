//! The fast solvers against the modular approach, and that against errors at known points.

use alloc::vec;
use alloc::vec::Vec;

use fastrand::Rng;

use super::KeySolver;
use super::modular::{Constraint, evaluate, modular_approach};
use crate::Solver;
use crate::fft::Strip;
use crate::field::{Element, Field, Unsigned};
use crate::simd::{Lanes, Task};
use crate::testing::on_every_backend;

/// Σ value / (x + root): the syndrome of errors at `roots`, whose locator vanishes there.
fn syndrome<S: Unsigned>(
    field: &Field<S>,
    rng: &mut Rng,
    roots: &[Element],
    points: &[Element],
) -> Vec<Element> {
    let values: Vec<_> = roots.iter().map(|_| rng.usize(1..=field.order)).collect();
    let at = |x| {
        roots.iter().zip(&values).fold(0, |sum, (root, &value)| sum ^ field.div(value, x ^ root))
    };
    points.iter().map(at).collect()
}

fn constraints<S: Unsigned>(
    field: &Field<S>,
    points: &[Element],
    d: &[Element],
) -> Vec<Constraint> {
    points.iter().zip(d).map(|(&x, &d)| Constraint { x, d, g: field.one() }).collect()
}

#[derive(Clone, Copy)]
struct PlainAtAnyPoints;

impl<S: Unsigned> Task<S> for PlainAtAnyPoints {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        locate_at_any_points(lanes.field());
    }
}

fn locate_at_any_points<S: Unsigned>(field: &Field<S>) {
    let rng = &mut Rng::with_seed(1);
    for errors in 0..=5 {
        let mut elements: Vec<_> = (0..=field.order).collect();
        rng.shuffle(&mut elements);
        let roots = &elements[..errors];
        let points = &elements[errors..errors + 10];
        let constraints = constraints(field, points, &syndrome(field, rng, roots, points));
        let basis = modular_approach(field, &constraints, [0, 1]);

        assert!(
            basis.iter().all(|row| constraints.iter().all(|&at| row.discrepancy(field, at) == 0))
        );
        assert_eq!([basis[0].rank, basis[1].rank], [2 * errors, 21 - 2 * errors]);
        let zeros = elements.iter().filter(|&&x| evaluate(field, &basis[0].pair[0], x) == 0);
        assert!(zeros.eq(roots), "{errors} errors");
    }
}

#[test]
fn the_modular_approach_finds_the_locator_from_any_points() {
    on_every_backend::<u8>(4, PlainAtAnyPoints);
    on_every_backend::<u16>(10, PlainAtAnyPoints);
}

#[derive(Clone, Copy)]
struct FastAgainstPlain(&'static [usize]);

impl<S: Unsigned> Task<S> for FastAgainstPlain {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        compare_solvers(lanes.field(), self.0, &|solver, d, erasures| {
            let mut symbols = vec![S::new(0); d.len().next_power_of_two().max(L::LANES)];
            let strip = Strip::new(&lanes, &mut symbols);
            d.iter().enumerate().for_each(|(j, &value)| strip.set(j, value));
            let solver = KeySolver::new(solver, d.len(), L::LANES);
            let mut memory = vec![S::new(0); solver.memory(L::LANES)];
            let locator = solver.solve(Strip::new(&lanes, &mut memory), strip, erasures)?;
            let accepted = erasures + 2 * locator.degree <= d.len();
            accepted.then(|| {
                let known = locator.known.min(locator.degree + 1);
                (locator.degree, (0..known).map(|x| locator.values.get(x)).collect())
            })
        });
    }
}

/// Gives the locator's degree and enough values to fix it, or `None` if the degree is too high.
type FastSolver<'a> = &'a dyn Fn(Solver, &[Element], usize) -> Option<(usize, Vec<Element>)>;

fn compare_solvers<S: Unsigned>(field: &Field<S>, sizes: &[usize], solve: FastSolver) {
    let rng = &mut Rng::with_seed(2);
    for (&checks, kind) in sizes.iter().flat_map(|checks| (0..6).map(move |kind| (checks, kind))) {
        let points: Vec<_> = (0..checks).collect();
        let erasures = if kind % 2 == 0 { 0 } else { rng.usize(..checks) };
        let mut d: Vec<_> = points.iter().map(|_| rng.usize(..=field.order)).collect();
        match kind / 2 {
            0 => {}
            // A run of zeros makes one row the pivot for whole blocks.
            1 => d[..rng.usize(..=checks)].fill(0),
            _ => {
                let errors = rng.usize(..=checks / 2).min(field.order + 1 - checks);
                let roots: Vec<_> = (checks..checks + errors).collect();
                d = syndrome(field, rng, &roots, &points);
            }
        }

        let [lower, _] =
            modular_approach(field, &constraints(field, &points, &d), [2 * erasures, 1]);
        let w = &lower.pair[0];
        let degree = (lower.rank % 2 == 0).then(|| lower.rank / 2 - erasures);
        for solver in [Solver::Fdma, Solver::Fma, Solver::Auto] {
            let case = alloc::format!("{solver:?}, r = {checks}, f = {erasures}, kind {kind}");
            let found = solve(solver, &d, erasures);
            assert_eq!(found.as_ref().map(|found| found.0), degree, "{case}");
            if let Some((degree, values)) = found {
                let monic = |x| field.div(evaluate(field, w, x), w[degree]);
                assert_eq!(
                    values,
                    Vec::from_iter((0..values.len().max(degree)).map(monic)),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn the_fdma_and_the_fma_agree_with_the_modular_approach() {
    on_every_backend::<u8>(4, FastAgainstPlain(&[1, 2, 3, 8, 9, 15]));
    on_every_backend::<u8>(8, FastAgainstPlain(&[16, 31, 32, 33, 64, 100, 128, 129, 255]));
    on_every_backend::<u16>(12, FastAgainstPlain(&[7, 64, 65, 192, 256]));
    on_every_backend::<u16>(16, FastAgainstPlain(&[32, 130]));
}
