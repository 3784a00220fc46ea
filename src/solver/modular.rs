//! The modular approach as the paper states it, Algorithm 1: in the monomial basis, for any points,
//! with no transform and no vector. It is the judge of the two fast solvers.

use alloc::vec;
use alloc::vec::Vec;

use crate::field::{Element, Field, Unsigned};

/// Coefficients, lowest first.
type Coefficients = Vec<Element>;

/// A pair (W, N), and its rank: the larger of 2·deg W and 2·deg N + 1, from the starting ranks.
#[derive(Clone)]
pub struct Pair {
    pub pair: [Coefficients; 2],
    pub rank: usize,
}

/// At the point `x`, a solution has d·W + g·N = 0.
#[derive(Clone, Copy)]
pub struct Constraint {
    pub x: Element,
    pub d: Element,
    pub g: Element,
}

pub fn evaluate<S: Unsigned>(field: &Field<S>, polynomial: &[Element], x: Element) -> Element {
    polynomial.iter().rev().fold(0, |value, &coefficient| field.mul(value, x) ^ coefficient)
}

impl Pair {
    pub fn discrepancy<S: Unsigned>(&self, field: &Field<S>, at: Constraint) -> Element {
        let [w, n] = self.pair.each_ref().map(|polynomial| evaluate(field, polynomial, at.x));
        field.mul(at.d, w) ^ field.mul(at.g, n)
    }
}

/// a·p + b·q.
fn combine<S: Unsigned>(
    field: &Field<S>,
    a: Element,
    p: &[Element],
    b: Element,
    q: &[Element],
) -> Coefficients {
    let term = |factor, polynomial: &[Element], i| {
        field.mul(factor, polynomial.get(i).copied().unwrap_or(0))
    };
    (0..p.len().max(q.len())).map(|i| term(a, p, i) ^ term(b, q, i)).collect()
}

/// A basis of the pairs that meet every constraint, the one of lower rank first.
pub fn modular_approach<S: Unsigned>(
    field: &Field<S>,
    constraints: &[Constraint],
    ranks: [usize; 2],
) -> [Pair; 2] {
    let one = field.one();
    let mut rows = [
        Pair { pair: [vec![one], vec![]], rank: ranks[0] },
        Pair { pair: [vec![], vec![one]], rank: ranks[1] },
    ];
    for &at in constraints {
        let [d, g] = rows.each_ref().map(|row| row.discrepancy(field, at));
        let first = g == 0 || (d != 0 && rows[0].rank < rows[1].rank);
        let (pivot, other) = if first { (&rows[0], &rows[1]) } else { (&rows[1], &rows[0]) };

        let cancelled = [0, 1].map(|i| combine(field, g, &rows[0].pair[i], d, &rows[1].pair[i]));
        let shifted =
            pivot.pair.each_ref().map(|p| combine(field, at.x, p, one, &[&[0], &p[..]].concat()));
        rows = [
            Pair { pair: cancelled, rank: other.rank },
            Pair { pair: shifted, rank: pivot.rank + 2 },
        ];
    }
    rows.sort_by_key(|row| row.rank);
    rows
}
