//! The matrix that gives erased symbols from the others, with no inversion.
//!
//! With as many points E erased as there are checks, the symbol at a *source* x adds to that at a
//! *target* y in E its product with
//!
//! ```text
//! w(x) · V(E, x) / ((x + y) · w(y) · V(E, y))
//! ```

use crate::field::{Field, Unsigned};

/// Some points, and the logarithm of w · V(E, x) at each.
#[derive(Clone, Copy)]
pub struct Weighed<'a, S> {
    pub points: &'a [S],
    pub logs: &'a [S],
}

/// Fills `entries` with a row for each target, and in it an entry for each source.
#[inline(always)]
pub fn fill<S: Unsigned>(
    field: &Field<S>,
    sources: Weighed<S>,
    targets: Weighed<S>,
    entries: &mut [S],
) {
    let count = sources.points.len();
    let tops = &sources.logs[..count];
    for (index, (target, bottom)) in targets.points.iter().zip(targets.logs).enumerate() {
        let row = &mut entries[index * count..][..count];
        for i in 0..count {
            let difference = field.log(sources.points[i].get() ^ target.get());
            let quotient = field.log_div(tops[i].get(), bottom.get());
            row[i] = S::new(field.exp(quotient + field.order - difference));
        }
    }
}
