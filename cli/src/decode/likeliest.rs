//! Chooses, for each column, among guesses at which shards are in a burst of damage there.
//!
//! Each way to explain the columns has a cost, in bits of surprise, and Viterbi's algorithm finds
//! the cheapest. Bursts are dear to start and to end, and cheap to continue. So a guess is used
//! inside its burst and nowhere else, where it would only spend checks.

use itertools::Itertools;

/// A column of a shard that is in a burst.
const IN_BURST: usize = 8;
/// A wrong symbol outside any burst.
const STRAY_ERROR: usize = 32;
/// The start or the end of a burst, in one shard.
const EDGE: usize = 32;

/// The result of decoding some columns with `suspects` as missing.
pub struct Guess {
    pub suspects: Vec<u32>,
    /// For each column, the errors that were found in other shards, or `None` if it failed.
    pub errors: Vec<Option<usize>>,
}

impl Guess {
    fn cost_of_change(&self, other: &Self) -> usize {
        let shared = self.suspects.iter().filter(|shard| other.suspects.contains(shard)).count();
        EDGE * (self.suspects.len() + other.suspects.len() - 2 * shared)
    }
}

/// For each column, the guess to decode it by, or `None` if it is beyond repair. A column alone can
/// correct `max_errors`. The first guess wins a tie.
pub fn choose(guesses: &[Guess], max_errors: usize) -> Vec<Option<usize>> {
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
    let mut choices = vec![None; columns];
    for column in (0..columns).rev() {
        choices[column] = match guesses[index].errors[column] {
            Some(_) => Some(index),
            // Damage too sparse to be a burst still counts, if it fits a guess with no error beside.
            None => guesses.iter().position(|guess| guess.errors[column] == Some(0)),
        };
        index = origins[column * guesses.len() + index];
    }
    choices
}
