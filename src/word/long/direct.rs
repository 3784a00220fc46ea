//! The syndrome, term by term. A symbol c at a point x beyond the checks adds this at each check j:
//!
//! ```text
//! c · w · V(0..r, x) / (x + j)
//! ```

use crate::field::{Element, Field, Unsigned};

/// Adds to `syndrome` that of weighed symbols, each given with its point.
pub fn direct_syndrome<S: Unsigned>(
    field: &Field<S>,
    terms: impl IntoIterator<Item = (Element, Element)>,
    syndrome: &mut [S],
) {
    for (point, symbol) in terms.into_iter().filter(|&(_, symbol)| symbol != 0) {
        let top = field.log_mul(field.log(symbol), field.checks_log(syndrome.len(), point));
        if let Some(sum) = syndrome.get_mut(point) {
            *sum = S::new(sum.get() ^ field.exp(top));
            continue;
        }
        for (j, sum) in syndrome.iter_mut().enumerate() {
            *sum = S::new(sum.get() ^ field.quotient(top, point ^ j));
        }
    }
}
