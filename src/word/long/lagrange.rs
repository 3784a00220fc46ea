//! The parity from the residual, in a format whose parity does not lie on the check points.
//!
//! Decoding with all the parity erased gives the same. This takes 3r² look-ups instead, which is
//! less for small r without vectors, and it keeps the decoder out of firmware that only encodes.
//!
//! With E the parity's points, a residual c at a check point j outside E adds to the weighed symbol
//! at x in E
//!
//! ```text
//! c · V(E, j) / ((x + j) · V(E, x))
//! ```

use super::syndrome::SyndromeMethod;
use crate::field::Unsigned;
use crate::format::Shape;
use crate::simd::Width;
use crate::word::Codec;

const MAX_PARITY: usize = 64;

#[inline(always)]
pub fn suits(shape: &Shape) -> bool {
    cfg!(microcontroller) || (shape.lanes() == 1 && shape.r() <= MAX_PARITY)
}

/// `values` are what [`Syndrome::compare`](super::Syndrome::compare) left for the data alone.
pub fn encode<S: Width, T: Unsigned>(codec: &Codec<S>, values: &[S], parity: &mut [T]) {
    let Codec { points, arithmetic, .. } = codec;
    let field = &arithmetic.field;
    let roots = &points.all()[codec.shape.k()..];
    parity.fill(T::new(0));
    for (j, value) in values[..roots.len()].iter().enumerate() {
        let mut log = field.vanishing_log(roots, j);
        if codec.long.method == SyndromeMethod::Direct {
            log = field.log_div(log, points.checks_log(field, j));
        }
        let term = field.mul_log(value.get(), log);
        // A check point in E adds only to its own symbol, where the logarithm of 0 counts as 0.
        let is_root = roots.iter().any(|root| root.get() == j);
        for (sum, root) in parity.iter_mut().zip(roots) {
            if !is_root || root.get() == j {
                *sum = T::new(sum.get() ^ field.div(term, root.get() ^ j));
            }
        }
    }
    for (symbol, root) in parity.iter_mut().zip(roots) {
        let x = root.get();
        let log = field.log_mul(points.weight_log_at(x), field.vanishing_log(roots, x));
        *symbol = T::new(field.div_log(symbol.get(), log));
    }
}
