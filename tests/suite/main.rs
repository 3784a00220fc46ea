//! Tests of the safe API, on every backend that the CPU has and with both solvers.
//!
//! `cargo test --test suite words::` runs one module. A failure prints its parameters, backend and
//! seed. `RSFFT_TEST_SEED=7` replays that seed alone, and `RSFFT_TEST_PERCENT=1000` runs ten times
//! the usual number of random cases.

mod frame_calls;
mod harness;
mod judge_definition;
mod random;
mod reference;
mod shard_calls;
mod soft_calls;
mod soft_definition;
mod word_calls;

mod backends;
mod codes;
mod damage;
mod exactness;
mod few_errors;
mod frames;
mod frames_misuse;
mod joint;
mod large;
mod methods;
mod miscorrection;
mod misuse;
mod plans;
mod properties;
mod shard_coder;
mod shards;
mod small_stripes;
mod soft;
mod storage;
mod vectors;
mod verity;
mod words;
