//! Quadratic equations.
//!
//! With x = b t, the equation x² + b x + c = 0 becomes t² + t = c / b². The left side is linear in
//! the bits of t, so one elimination solves it for every right side.

use super::{Element, Field, MAX_BITS, Unsigned};

/// By its highest bit, a value of t² + t and then its t. One of them is absent, and zero.
pub struct Quadratics<S>([[S; 2]; MAX_BITS]);

impl<S: Unsigned> Quadratics<S> {
    pub fn new(field: &Field<S>) -> Self {
        let mut this = Self([[S::new(0); 2]; MAX_BITS]);
        for t in (0..field.bits).map(|bit| 1 << bit) {
            let (rest, part) = this.reduce(field, field.mul(t, t) ^ t);
            if let Some(bit) = rest.checked_ilog2() {
                this.0[bit as usize] = [S::new(rest), S::new(t ^ part)];
            }
        }
        this
    }

    /// A root of x² + `b` x + `c`, if it has two. The other is that plus `b`.
    #[inline]
    pub fn root(&self, field: &Field<S>, b: Element, c: Element) -> Option<Element> {
        let log = field.log(b);
        let (rest, t) = self.reduce(field, field.div_log(c, field.log_mul(log, log)));
        (b != 0 && rest == 0).then(|| field.mul_log(t, log))
    }

    /// Takes from `value` all that it can of the form t² + t, and returns the rest and t.
    #[inline]
    fn reduce(&self, field: &Field<S>, mut value: Element) -> (Element, Element) {
        let mut t = 0;
        for (bit, [image, part]) in self.0[..field.bits].iter().enumerate().rev() {
            let mask = (value >> bit & 1).wrapping_neg();
            value ^= image.get() & mask;
            t ^= part.get() & mask;
        }
        (value, t)
    }
}
