//! Chooses, for each column, among guesses at which shards are in a burst of damage there.
//!
//! Each way to explain the columns has a cost, in bits of surprise, and Viterbi's algorithm finds
//! the cheapest. Bursts are dear to start and to end, and cheap to continue. So a guess is used
//! inside its burst and nowhere else, where it would only spend checks.
//!
//! A column that decodes alone is within the code's own promise, so it is overruled only rarely.

use itertools::Itertools;
use std::iter::zip;

/// A column of a shard that is in a burst.
const IN_BURST: usize = 8;
/// A wrong symbol outside any burst.
const STRAY_ERROR: usize = 32;
/// The start or the end of a burst, in one shard.
const EDGE: usize = 32;

/// The columns on each side that decide whether a column is inside a burst.
const NEAR: usize = 8;

/// The result of decoding some columns with `suspects` as missing.
pub struct Guess {
    pub suspects: Vec<u32>,
    /// For each column, the errors that were found in other shards, or `None` if it failed.
    pub errors: Vec<Option<usize>>,
    /// For each shard, the columns in which it had such an error.
    pub wrong: Vec<usize>,
}

impl Guess {
    fn cost_of_change(&self, other: &Self) -> usize {
        let shared = self.suspects.iter().filter(|shard| other.suspects.contains(shard)).count();
        EDGE * (self.suspects.len() + other.suspects.len() - 2 * shared)
    }
}

/// For each column, the guess to decode it by, or `None` if it is beyond repair. The first guess
/// has no suspects, and `checks` is the parity that is left for it.
pub fn choose(guesses: &[Guess], checks: usize) -> Vec<Option<usize>> {
    let plain = &guesses[0];
    // A guess is proven by a column that its suspects alone explain, and that fails without them.
    let is_proven =
        |guess: &Guess| zip(&guess.errors, &plain.errors).any(|errors| errors == (&Some(0), &None));
    let proven: Vec<usize> = guesses.iter().positions(is_proven).collect();

    let choose_for = |(column, likeliest): (usize, usize)| {
        let by_likeliest = guesses[likeliest].errors[column].map(|_| likeliest);
        let by_proven = || proven.iter().copied().find(|&at| guesses[at].errors[column] == Some(0));
        match plain.errors[column] {
            None => by_likeliest.or_else(by_proven),
            // A miscorrection uses every check, or is very rare.
            Some(errors) if 2 * errors < checks => Some(0),
            Some(_) if is_inside_burst(column, &guesses[likeliest], plain) => by_likeliest,
            Some(_) => by_proven().or(Some(0)),
        }
    };
    cheapest_path(guesses, checks / 2).into_iter().enumerate().map(choose_for).collect()
}

/// Whether all the suspects are wrong in nearly every column on both sides.
fn is_inside_burst(column: usize, guess: &Guess, plain: &Guess) -> bool {
    let is_in_burst = |at: usize| match plain.errors[at] {
        Some(errors) => guess.errors[at] == Some(0) && errors >= guess.suspects.len(),
        None => guess.errors[at].is_some(),
    };
    let before = column.saturating_sub(NEAR)..column;
    let after = column + 1..plain.errors.len().min(column + 1 + NEAR);
    [before, after].into_iter().all(|side| side.filter(|&at| !is_in_burst(at)).count() <= 1)
}

/// The guess for each column. A column alone can correct `max_errors`. The first guess wins a tie.
fn cheapest_path(guesses: &[Guess], max_errors: usize) -> Vec<usize> {
    let columns = guesses[0].errors.len();
    let change: Vec<Vec<usize>> = guesses
        .iter()
        .map(|to| guesses.iter().map(|from| to.cost_of_change(from)).collect())
        .collect();

    // The cheapest way to reach the current column under each guess, and the guesses before it.
    let mut totals = vec![0; guesses.len()];
    let mut next = totals.clone();
    let mut origins = Vec::with_capacity(columns * guesses.len());
    for column in 0..columns {
        for (index, guess) in guesses.iter().enumerate() {
            let ways = totals.iter().zip(&change[index]).map(|(total, change)| total + change);
            let (total, origin) = ways.zip(0..).min().expect("there is a guess");
            let errors = guess.errors[column].unwrap_or(max_errors + 1);
            next[index] = total + IN_BURST * guess.suspects.len() + STRAY_ERROR * errors;
            origins.push(origin);
        }
        std::mem::swap(&mut totals, &mut next);
    }

    let mut index = totals.iter().position_min().expect("there is a guess");
    let mut path = vec![0; columns];
    for column in (0..columns).rev() {
        path[column] = index;
        index = origins[column * guesses.len() + index];
    }
    path
}
