//! Plans against the reference: what they rebuild, what they leave alone, and what they refuse.

use std::fmt::Debug;
use std::thread;

use fastrand::Rng;
use rsfft::Format::{Cyclic, IsalCauchy, Leopard, Native};
use rsfft::{Code, Error, Params, Plan};

use crate::harness::{FORMATS, Guarded, for_each_seed, noting, params, reference};
use crate::random::{self, Stripes};
use crate::reference::{Reference, Stripe};
use crate::shard_calls::ShardCalls;

/// Every format that has m-bit symbols, with the counts given, if they fit.
fn codes(k: usize, r: usize, m: u32) -> impl Iterator<Item = Reference> {
    FORMATS.into_iter().filter_map(move |f| Reference::new(&params!(f, k, r, symbol_bits = m)))
}

/// Plans for one loss, for all that the code bears, and for some between.
fn assert_random_plans(params: &Params, lengths: &[usize], rng: &mut Rng) {
    let code = reference(params);
    let source = Stripes::new(rng, &code);
    let stripes: Vec<Stripe> = lengths.iter().map(|&len| source.draw(rng, len)).collect();
    let mut calls = ShardCalls::without_solvers(params, rng);
    let r = params.parity_count;
    for (count, wanted_count) in [(1, 1), (r, r), (r, 1), (r, rng.usize(..=r))] {
        calls.assert_plans(&stripes, &random::positions(rng, &code)[..count], wanted_count);
    }
    let count = random::up_to(rng, r);
    let wanted_count = random::up_to(rng, count);
    calls.assert_plans(&stripes, &random::positions(rng, &code)[..count], wanted_count);
}

fn random_codes(seeds: u64, m: u32) {
    for_each_seed(seeds, |rng| {
        for format in codes(1, 16, m).map(|code| code.params.format) {
            let (max_k, max_r) = random::pick(rng, &[(20, 8), (20, 8), (70, 40), (400, 256)]);
            let params = random::code(rng, format, m, max_k, max_r);
            let lengths = [random::size(rng, 1500), random::size(rng, 130)];
            assert_random_plans(&params, &lengths, rng);
        }
    });
}

#[test]
fn every_format_at_8_bits() {
    random_codes(16, 8);
}

#[test]
fn every_format_at_16_bits() {
    random_codes(12, 16);
}

#[test]
fn long_codes() {
    for_each_seed(1, |rng| {
        for params in [
            params!(Native, 128, 128),
            params!(Native, 1, 255),
            params!(IsalCauchy, 255, 1),
            params!(Native, 1000, 200),
            params!(Cyclic, 2000, 5),
            params!(Leopard, 342, 681),
        ] {
            assert_random_plans(&params, &[194, 2], rng);
        }
    });
}

/// Each shard is present, wanted or unwanted, in every way that the code bears.
#[test]
fn every_choice_of_losses_and_of_those_wanted() {
    for_each_seed(1, |rng| {
        for code in codes(4, 3, 8).chain(codes(2, 4, 16)) {
            let n = code.word_len() as u32;
            let stripes = [random::stripe(rng, &code, 67)];
            let mut calls = ShardCalls::without_solvers(&code.params, rng);
            for choice in 0..3_u32.pow(n) {
                let mut with_role = |role| {
                    let mut list =
                        Vec::from_iter((0..n).filter(|&i| choice / 3_u32.pow(i) % 3 == role));
                    rng.shuffle(&mut list);
                    list
                };
                let wanted = with_role(1);
                let missing = [wanted.clone(), with_role(2)].concat();
                if missing.len() <= code.params.parity_count {
                    calls.assert_plans(&stripes, &missing, wanted.len());
                }
            }
        }
    });
}

#[test]
fn one_plan_serves_every_length_in_any_order() {
    for_each_seed(1, |rng| {
        for params in [
            params!(Native, 10, 4),
            params!(IsalCauchy, 3, 9),
            params!(Native, 5, 3, symbol_bits = 16),
            params!(Leopard, 6, 5, symbol_bits = 16),
        ] {
            let mut lengths =
                Vec::from_iter((0..=130).chain([255, 256, 257, 4095, 4096, 4097, 20_002]));
            rng.shuffle(&mut lengths);
            assert_random_plans(&params, &lengths, rng);
        }
    });
}

#[test]
fn threads_share_a_plan() {
    fn shareable<T: Send + Sync + Debug>(value: T) -> T {
        assert!(!format!("{value:?}").is_empty());
        value
    }
    let params = params!(Leopard, 12, 5, symbol_bits = 16);
    let code = &Code::new(&params).unwrap();
    let mut memory = vec![0; Plan::size(code)];
    let missing = [13, 1, 7];
    let plan = &shareable(Plan::init(code, &missing, 3, &mut memory).unwrap());
    for_each_seed(1, |rng| {
        thread::scope(|scope| {
            for columns in [1, 320, 640, 1000] {
                let sent = random::stripe(rng, &reference(&params), columns);
                let mut shards = random::overwritten(rng, &sent, &missing, 0..2 * columns);
                scope.spawn(move || {
                    plan.run(&mut shards, &mut vec![0; code.shards_scratch_size()]).unwrap();
                    assert!(shards == sent, "{columns} columns");
                });
            }
        });
    });
}

/// Neither a plan nor another call leaves anything in the scratch that a later run relies on.
#[test]
fn plans_take_turns_with_one_scratch() {
    for_each_seed(1, |rng| {
        for params in [params!(Native, 10, 4), params!(Native, 300, 40)] {
            let reference = reference(&params);
            let code = Code::new(&params).unwrap();
            let sent = Stripes::new(rng, &reference).draw(rng, 200);
            let r = params.parity_count;
            let lists =
                [r, 1, r - 1].map(|count| random::positions(rng, &reference)[..count].to_vec());
            let mut memories = lists.each_ref().map(|_| Guarded::garbage(Plan::size(&code), rng));
            let plans: Vec<Plan> = std::iter::zip(&lists, &mut memories)
                .map(|(list, memory)| Plan::init(&code, list, list.len(), memory.as_mut()).unwrap())
                .collect();
            let mut scratch = Guarded::garbage(code.shards_scratch_size(), rng);
            for turn in [0, 1, 2, 0, 0, 2, 1] {
                let mut shards = random::overwritten(rng, &sent, &lists[turn], 0..200);
                assert_eq!(plans[turn].run(&mut shards, scratch.as_mut()), Ok(()));
                assert!(shards == sent, "plan {turn} of {params:?}");
                assert_eq!(code.check_shards(&shards, scratch.as_mut()), Ok(()));
                rng.fill(scratch.as_mut());
            }
        }
    });
}

/// Codes of 6 + 3, to misuse.
fn small_codes() -> impl Iterator<Item = Code<'static>> {
    codes(6, 3, 8).chain(codes(6, 3, 16)).map(|code| Code::new(&code.params).unwrap())
}

#[test]
fn bad_lists_and_short_memory_make_no_plan() {
    for code in small_codes() {
        let mut memory = vec![0; Plan::size(&code)];
        let cases: [(&[u32], usize, Error); 10] = [
            (&[0, 1, 2, 3], 0, Error::TooManyErasures),
            (&[0, 1, 2, 3], 3, Error::TooManyErasures),
            (&[9], 1, Error::Index),
            (&[0, 9], 1, Error::Index),
            (&[1 << 16], 1, Error::Index),
            (&[u32::MAX], 0, Error::Index),
            (&[4, 5, 4], 1, Error::Index),
            (&[], 1, Error::Index),
            (&[4, 5], 3, Error::Index),
            (&[4, 5], usize::MAX, Error::Index),
        ];
        for (missing, wanted_count, error) in cases {
            let result = Plan::init(&code, missing, wanted_count, &mut memory);
            assert_eq!(result.err(), Some(error), "{wanted_count} of {missing:?}");
        }
        for missing in [&[][..], &[0, 1, 2]] {
            for start in [1, memory.len()] {
                let result = Plan::init(&code, missing, missing.len(), &mut memory[start..]);
                assert_eq!(result.err(), Some(Error::BufferSize));
            }
        }
    }
}

#[test]
fn symbols_of_other_widths_have_no_plans() {
    for m in (2..16).filter(|&m| m != 8) {
        let code = Code::new(&params!(Native, 2, 2, symbol_bits = m)).unwrap();
        let mut memory = vec![0; Plan::size(&code)];
        assert_eq!(Plan::init(&code, &[0], 1, &mut memory).err(), Some(Error::SymbolBits));
    }
}

#[test]
fn a_refused_run_changes_no_shard() {
    const LEN: usize = 70;
    const WANTED: usize = 7;
    const UNWANTED: usize = 2;
    let rng = &mut Rng::with_seed(0);
    for code in small_codes() {
        let params = code.params();
        let missing = [WANTED as u32, UNWANTED as u32];
        let mut memory = vec![0; Plan::size(&code)];
        let plan = Plan::init(&code, &missing, 1, &mut memory).unwrap();
        let mut scratch = vec![0; code.shards_scratch_size()];
        let sent = Stripes::new(rng, &reference(&params)).draw(rng, LEN);
        let received = random::overwritten(rng, &sent, &missing, 0..LEN);
        let assert_gives = |result, scratch: &mut [u8], spoil: &dyn Fn(&mut Stripe)| {
            let mut shards = received.clone();
            spoil(&mut shards);
            let before = shards.clone();
            let note =
                || format!("lengths {:?}, {params:?}", Vec::from_iter(before.iter().map(Vec::len)));
            noting(note, || {
                assert_eq!(plan.run(&mut shards, scratch), result);
                assert!(shards == before);
            });
        };

        assert_gives(Err(Error::BufferSize), &mut scratch[1..], &|_| {});
        assert_gives(Err(Error::BufferSize), &mut [], &|_| {});
        let scratch = &mut scratch;
        for count in [0, 8, 10] {
            assert_gives(Err(Error::Length), scratch, &|shards| shards.resize(count, vec![0; LEN]));
        }
        for i in (0..9).filter(|&i| i != UNWANTED) {
            assert_gives(Err(Error::NoBuffer), scratch, &|shards| shards[i].clear());
            for len in [LEN - 2, LEN + 2] {
                assert_gives(Err(Error::Length), scratch, &|shards| shards[i].resize(len, 0));
            }
        }
        if params.symbol_bits == 16 {
            assert_gives(Err(Error::Length), scratch, &|shards| {
                shards.iter_mut().for_each(|shard| shard.truncate(LEN - 1));
            });
        }
        // A wanted shard gives the stripe a length, and an unwanted one does not.
        for (kept, result) in [(WANTED, Err(Error::NoBuffer)), (UNWANTED, Ok(()))] {
            assert_gives(result, scratch, &|shards| {
                (0..9).filter(|&i| i != kept).for_each(|i| shards[i].clear());
            });
        }

        let mut shards = received.clone();
        assert_eq!(plan.run(&mut shards, scratch), Ok(()));
        assert_eq!(shards[WANTED], sent[WANTED]);
    }
}
