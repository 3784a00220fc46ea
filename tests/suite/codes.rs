//! Making a code: its defaults, which parameters exist, and the caller's own memory.

use std::panic::{self, RefUnwindSafe, UnwindSafe};
use std::thread;

use rsfft::{Code, Error, Format};

use crate::harness::{FORMATS, Guarded, Subjects, for_each_seed, params, reference, variants};
use crate::random;
use crate::reference::{Reference, has_16_bits, max_data_count};
use crate::shard_calls::ShardCalls;
use crate::shards::assert_every_call;
use crate::word_calls::WordCalls;

#[test]
fn defaults_are_filled_in() {
    use Format::{Ccsds, Cyclic, Leopard, Native, Zfec};
    for (mut params, symbol_bits, field_poly, root_step) in [
        (params!(Native, 224, 32), 8, 0x11D, 0),
        (params!(Native, 225, 32), 16, 0x1100B, 0),
        (params!(Native, 3, 2, field_poly = 0x19), 4, 0x19, 0),
        (params!(Native, 3, 2, symbol_bits = 10, spare_parity = 2), 10, 0x409, 0),
        (params!(Cyclic, 223, 32), 8, 0x11D, 1),
        (params!(Cyclic, 224, 32, first_root = 9, root_step = 2), 16, 0x1100B, 2),
        (params!(Ccsds, 223, 32), 8, 0, 0),
        (params!(Leopard, 192, 64), 8, 0, 0),
        (params!(Leopard, 193, 33), 16, 0, 0),
        (params!(Zfec, 3, 7), 8, 0, 0),
    ] {
        let actual = Code::new(&params).unwrap().params();
        (params.symbol_bits, params.field_poly, params.root_step) =
            (symbol_bits, field_poly, root_step);
        assert_eq!(actual, params);
        assert_eq!(Code::new(&actual).unwrap().params(), params);
    }
}

#[test]
fn parameters_near_the_limits_are_accepted_exactly_when_they_define_a_code() {
    for_each_seed(3000, |rng| {
        let (format, m) =
            (random::pick(rng, &FORMATS), random::pick(rng, &[2, 3, 4, 8, 8, 8, 8, 9, 16]));
        let r = random::up_to(rng, 1 << m.min(9));
        let most = max_data_count(format, m, r);
        let mut params = params!(format, random::pick(rng, &[0, 1, 1, most, most, most + 1]), r);
        params.symbol_bits = random::pick(rng, &[0, m]);
        match rng.u8(..8) {
            0 => params.field_poly = rng.u32(..4 << m),
            1 => params.first_root = random::up_to(rng, 1 << m) as u32,
            2 => params.root_step = random::up_to(rng, 1 << m) as u32,
            3 => params.spare_parity = random::up_to(rng, r + 1),
            _ => {}
        }
        let (actual, expected) = (Code::new(&params), Reference::new(&params));
        assert_eq!(Code::size(&params).err(), actual.as_ref().err().copied(), "{params:?}");
        assert_eq!(actual.ok().map(|c| c.params()), expected.map(|c| c.params), "{params:?}");
    });
}

/// GF(2^m) has φ(2^m - 1) / m primitive polynomials.
#[test]
fn exactly_the_primitive_polynomials_are_accepted() {
    for (m, count) in (2..).zip([1, 2, 2, 6, 6, 18, 16, 48, 60]) {
        let mut accepted = 0;
        for poly in 1 << m..2 << m {
            let params = params!(Format::Native, 2, 2, field_poly = poly);
            let expected = Reference::new(&params).map(|_| ()).ok_or(Error::Field);
            assert_eq!(Code::new(&params).map(|_| accepted += 1), expected, "{poly:#x}");
        }
        assert_eq!(accepted, count, "m = {m}");
    }
}

#[test]
fn a_code_works_in_garbage_memory_of_exactly_its_size_at_any_alignment() {
    for_each_seed(1, |rng| {
        let widths = FORMATS.map(|format| (format, 8)).into_iter();
        let wide = FORMATS.into_iter().filter(|&format| has_16_bits(format));
        for (format, m) in widths.chain(wide.map(|format| (format, 16))) {
            let shape = random::code(rng, format, m, 100, 40);
            let reference = reference(&shape);
            for params in variants(&shape) {
                let mut memory = Guarded::garbage(Code::size(&params).unwrap(), rng);
                let too_small = Code::init(&params, &mut memory.as_mut()[1..]);
                assert_eq!(too_small.err(), Some(Error::BufferSize), "{params:?}");

                let code = Code::init(&params, memory.as_mut()).unwrap();
                let subjects = Subjects::of([code], Code::word_scratch_size, rng);
                WordCalls { subjects, parity_count: params.parity_count }
                    .assert_random_words(&reference, 3, rng);
                let code = Code::init(&params, memory.as_mut()).unwrap();
                let subjects = Subjects::of([code], Code::shards_scratch_size, rng);
                assert_every_call(&mut ShardCalls(subjects), &reference, 33, rng);
                memory.checked();
            }
        }
    });
}

#[test]
fn threads_share_a_code_and_split_a_stripe_at_multiples_of_64_bytes() {
    let params = params!(Format::Leopard, 12, 5, symbol_bits = 16);
    let code = &Code::new(&params).unwrap();
    for_each_seed(1, |rng| {
        let sent = random::stripe(rng, &reference(&params), 1000);
        thread::scope(|scope| {
            for range in [0..64, 64..704, 704..1984, 1984..2000] {
                let part: Vec<Vec<u8>> =
                    sent.iter().map(|shard| shard[range.clone()].to_vec()).collect();
                let mut shards = random::overwritten(rng, &part, &[1, 7, 13], 0..range.len());
                scope.spawn(move || {
                    let mut scratch = vec![0; code.shards_scratch_size()];
                    code.correct_shards(&mut shards, &[7], None, &mut scratch).unwrap();
                    assert!(shards == part, "bytes {range:?}");
                });
            }
        });
    });
}

/// A private field can take any of these from programs that rely on them.
#[test]
fn a_code_keeps_its_auto_traits_and_its_variance() {
    fn has_auto_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        value
    }
    fn shorten<'short, 'long: 'short>(code: Code<'long>) -> Code<'short> {
        code
    }
    let code = has_auto_traits(shorten(Code::new(&params!(Format::Native, 3, 2)).unwrap()));
    assert_eq!(panic::catch_unwind(move || code.params().data_count).unwrap(), 3);
}
