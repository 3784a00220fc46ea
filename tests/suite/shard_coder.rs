//! `ShardCoder` against the reference, and on the mistakes that a newcomer makes.

use fastrand::Rng;
use rsfft::Format::{Cyclic, Native};
use rsfft::ShardError::{self, Count, Empty, OddLength, UnequalLength};
use rsfft::{Backend, Error, Params, ShardCoder, Solver};

use crate::harness::{FORMATS, for_each_seed, noting, params, reference};
use crate::random;
use crate::reference::{Stripe, has_16_bits};

type Shards = Vec<Option<Vec<u8>>>;

fn without(stripe: &Stripe, lost: &[u32]) -> Shards {
    let shards = (0..).zip(stripe);
    shards.map(|(index, shard)| (!lost.contains(&index)).then(|| shard.clone())).collect()
}

fn coder_and_stripe(params: &Params, columns: usize) -> (ShardCoder, Stripe) {
    let stripe = random::stripe(&mut Rng::with_seed(0), &reference(params), columns);
    (ShardCoder::with_params(params).unwrap(), stripe)
}

/// Every call on a whole stripe must fail so, and change nothing.
#[track_caller]
fn assert_refused(coder: &mut ShardCoder, given: &Shards, error: ShardError) {
    let mut shards = given.clone();
    assert_eq!(coder.locate(&shards), Err(error));
    assert_eq!(coder.repair(&mut shards), Err(error));
    assert_eq!(coder.rebuild(&mut shards), Err(error));
    assert_eq!(&shards, given);
}

fn assert_round_trip(params: &Params, rng: &mut Rng) {
    let code = reference(params);
    let columns = rng.usize(1..200);
    let stripe = random::stripe(rng, &code, columns);
    let mut coder = ShardCoder::with_params(params).unwrap();
    let (data, parity) = stripe.split_at(params.data_count);
    assert_eq!(coder.encode(data).unwrap(), parity);

    let positions = random::positions(rng, &code);
    let (lost, others) = positions.split_at(random::up_to(rng, params.parity_count));
    let mut shards = without(&stripe, lost);
    assert_eq!(coder.rebuild(&mut shards), Ok(()));
    assert_eq!(shards, without(&stripe, &[]));

    let count = random::up_to(rng, random::capacity(&code, lost.len()));
    let mut corrupt = Vec::from_iter(others[..count].iter().map(|&index| index as usize));
    corrupt.sort();
    let mut shards = without(&stripe, lost);
    for &index in &corrupt {
        let shard = shards[index].as_mut().unwrap();
        let offset = rng.usize(..shard.len());
        shard[offset] ^= rng.u8(1..);
    }
    assert_eq!(coder.locate(&shards).unwrap(), corrupt);
    assert_eq!(coder.repair(&mut shards).unwrap(), corrupt);
    assert_eq!(shards, without(&stripe, &[]));
}

#[test]
fn every_format_matches_the_reference() {
    for_each_seed(20, |rng| {
        for format in FORMATS {
            let m = if has_16_bits(format) { random::pick(rng, &[8, 8, 16]) } else { 8 };
            let params = random::code(rng, format, m, 40, 32);
            noting(|| format!("{params:?}"), || assert_round_trip(&params, rng));
        }
    });
}

#[test]
fn new_makes_a_native_code_and_takes_any_buffers() {
    let (_, stripe) = coder_and_stripe(&params!(Native, 3, 2), 5);
    let (data, parity) = stripe.split_at(3);
    let mut coder = ShardCoder::new(3, 2).unwrap();
    assert_eq!(coder.encode(data.to_vec()).unwrap(), parity);
    assert_eq!(coder.encode(data.concat().chunks(5)).unwrap(), parity);
    let borrowed = Vec::from_iter(stripe.iter().map(|shard| Some(shard.as_slice())));
    assert_eq!(coder.locate(&borrowed), Ok(vec![]));

    assert_eq!(coder.code().params().format, Native);
    assert!(format!("{coder:?}").contains("data_count: 3"));
    fn is_send_and_sync(_: impl Send + Sync) {}
    is_send_and_sync(coder);
}

#[test]
fn bad_parameters_are_refused_at_once() {
    let refusal = |params| ShardCoder::with_params(&params).err();
    assert_eq!(refusal(Params::new(0, 2)), Some(Error::Counts.into()));
    assert_eq!(refusal(Params::new(2, 0)), Some(Error::Counts.into()));
    assert_eq!(refusal(Params::new(65535, 2)), Some(Error::Counts.into()));
    assert_eq!(refusal(Params::new(3, 2).with_symbol_bits(10)), Some(Error::SymbolBits.into()));
}

#[test]
fn the_wrong_number_of_shards_is_refused() {
    let (mut coder, stripe) = coder_and_stripe(&params!(Native, 3, 2), 8);
    for found in [0, 2, 4, 5] {
        assert_eq!(coder.encode(&stripe[..found]), Err(Count { expected: 3, found }));
    }
    for found in [0, 3, 4, 6] {
        let mut shards = without(&stripe, &[]);
        shards.resize(found, None);
        assert_refused(&mut coder, &shards, Count { expected: 5, found });
    }
}

#[test]
fn an_empty_shard_is_never_skipped() {
    let (mut coder, stripe) = coder_and_stripe(&params!(Native, 3, 2), 8);
    for index in 0..5 {
        let mut shards = without(&stripe, &[(index as u32 + 1) % 5]);
        shards[index].as_mut().unwrap().clear();
        assert_refused(&mut coder, &shards, Empty { index });
    }
    assert_refused(&mut coder, &vec![Some(vec![]); 5], Empty { index: 0 });
    let reserved = [(); 3].map(|()| Vec::<u8>::with_capacity(4096));
    assert_eq!(coder.encode(reserved), Err(Empty { index: 0 }));
}

#[test]
fn unequal_lengths_are_refused() {
    let (mut coder, stripe) = coder_and_stripe(&params!(Native, 3, 2), 8);
    let short_end = UnequalLength { index: 2, len: 7, expected: 8 };
    assert_eq!(coder.encode([1; 23].chunks(8)), Err(short_end));
    for len in [7, 9] {
        let mut shards = without(&stripe, &[0]);
        shards[4].as_mut().unwrap().resize(len, 0);
        assert_refused(&mut coder, &shards, UnequalLength { index: 4, len, expected: 8 });
    }
}

#[test]
fn only_wide_symbols_need_an_even_length() {
    assert!(ShardCoder::new(254, 2).unwrap().encode([[0; 7]; 254]).is_ok());
    let mut coder = ShardCoder::new(255, 2).unwrap();
    assert!(coder.encode([[0; 6]; 255]).is_ok());
    assert_eq!(coder.encode([[0; 7]; 255]), Err(OddLength { len: 7 }));
    assert_refused(&mut coder, &vec![Some(vec![0; 7]); 257], OddLength { len: 7 });
}

#[test]
fn too_much_damage_leaves_the_stripe_as_it_was() {
    let (mut coder, stripe) = coder_and_stripe(&params!(Native, 3, 2), 8);
    for lost in [&[0, 2, 4][..], &[0, 1, 2, 3, 4]] {
        assert_refused(&mut coder, &without(&stripe, lost), Error::TooManyErasures.into());
    }

    // The one check that is left notices an error, and cannot place it.
    let mut shards = without(&stripe, &[1]);
    shards[3].as_mut().unwrap()[5] ^= 1;
    let given = shards.clone();
    assert_eq!(coder.locate(&shards), Err(Error::Uncorrectable.into()));
    assert_eq!(coder.repair(&mut shards), Err(Error::Uncorrectable.into()));
    assert_eq!(shards, given);
}

#[test]
fn a_message_names_the_cause_and_the_remedy() {
    for (error, cause, remedy) in [
        (Count { expected: 5, found: 3 }, "expected 5 shards, found 3", "None"),
        (Empty { index: 4 }, "shard 4 is empty", "None"),
        (UnequalLength { index: 2, len: 7, expected: 8 }, "shard 2 has 7 bytes", "pad"),
        (OddLength { len: 9 }, "have 9 bytes", "even length"),
        (Error::Uncorrectable.into(), "more damage than", "another copy"),
    ] {
        let message = error.to_string();
        let (first, second) = message.split_once("; ").unwrap();
        assert!(first.contains(cause) && second.contains(remedy), "{message}");
    }
}

#[test]
fn each_builder_sets_its_own_member() {
    let built = Params::new(100, 20)
        .with_format(Cyclic)
        .with_symbol_bits(8)
        .with_field_poly(0x187)
        .with_first_root(112)
        .with_root_step(11)
        .with_spare_parity(3)
        .with_solver(Solver::Fma)
        .with_backend(Backend::Portable);
    let assigned = params!(
        Cyclic,
        100,
        20,
        symbol_bits = 8,
        field_poly = 0x187,
        first_root = 112,
        root_step = 11,
        spare_parity = 3,
        solver = Solver::Fma,
        backend = Backend::Portable,
    );
    assert_eq!(built, assigned);
}
