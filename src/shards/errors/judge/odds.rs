//! How far the checks that a reading leaves unused can vouch for it.

use super::span::MAX_CHECKS;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// A reading that garbage would have less than once in 2^24 columns needs no help from its neighbours.
const SURE_BITS: usize = 24;

/// The most shards that may be blamed together. That leaves the spare parity, and one check to
/// confirm them.
pub fn most_blamed<S: Width>(scan: &Scan<S>) -> usize {
    scan.checks().saturating_sub(scan.stripe.shape().params.spare_parity + 1)
}

/// The same, if a heavy set can be looked for at all.
pub fn most_culprits<S: Width>(scan: &Scan<S>) -> Option<usize> {
    let most = most_blamed(scan);
    (most > scan.max_errors() && scan.stripe.shape().checks <= MAX_CHECKS).then_some(most)
}

/// The most errors that a column may decode to and be beyond doubt.
pub fn sure_errors<S: Width>(scan: &Scan<S>) -> usize {
    let is_sure =
        |&(errors, choice): &(usize, usize)| choice + SURE_BITS <= check_bits(scan, errors);
    (1..=scan.max_errors()).zip(choice_bits(scan)).take_while(is_sure).count()
}

/// Whether a column would seldom decode to so many `errors` by chance, even if so many `others` of
/// its shards could hold anything.
pub fn is_telling<S: Width>(scan: &Scan<S>, errors: usize, others: usize) -> bool {
    let choice = choice_bits(scan).take(errors).last().unwrap_or(0);
    choice <= check_bits(scan, errors + others)
}

/// The bits of the checks that so many wrong shards leave.
fn check_bits<S: Width>(scan: &Scan<S>, wrong: usize) -> usize {
    scan.checks().saturating_sub(wrong) * scan.stripe.field().bits
}

/// For e = 1, 2, …: the logarithm of the number of ways to choose e shards, rounded up at each factor.
fn choice_bits<S: Width>(scan: &Scan<S>) -> impl Iterator<Item = usize> {
    let present = scan.stripe.shape().k() + scan.checks();
    (1..).scan(0, move |bits, errors: usize| {
        *bits += (present + 1 - errors).next_power_of_two().ilog2() - errors.ilog2();
        Some(*bits as usize)
    })
}
