//! Misuse of the safe API gives the error that names it, never a panic, and changes no buffer.

use std::collections::HashSet;
use std::iter;

use fastrand::Rng;
use rsfft::Format::{
    Backblaze, CauchyOriginal, Ccsds, Cyclic, IsalCauchy, Jerasure, Leopard, Native, Raid6, Zfec,
};
use rsfft::{Code, Error, Params, Symbol};

use crate::harness::{Guarded, Subjects, noting, params, reference};
use crate::random;
use crate::reference::Stripe;

fn assert_refused(error: Error, cases: &[Params]) {
    for params in cases {
        assert_eq!(Code::new(params).err(), Some(error), "{params:?}");
        assert_eq!(Code::size(params), Err(error), "{params:?}");
        assert_eq!(Code::init(params, &mut vec![0; 1 << 21]).err(), Some(error), "{params:?}");
    }
}

#[test]
fn counts_that_do_not_fit() {
    const MAX: usize = usize::MAX;
    for format in [Native, Cyclic, Leopard] {
        let shapes = [
            (0, 4),
            (4, 0),
            (65_536, 1),
            (1, 65_536),
            (MAX, 1),
            (1, MAX),
            (MAX, MAX),
            (MAX / 2 + 1, MAX / 2 + 3),
        ];
        assert_refused(Error::Counts, &shapes.map(|(k, r)| params!(format, k, r)));
    }
    for format in [IsalCauchy, Backblaze, Jerasure, Zfec, Raid6, CauchyOriginal] {
        assert_refused(
            Error::Counts,
            &[(0, 1), (1, 0), (253, 4), (255, 2), (MAX, 2)].map(|(k, r)| params!(format, k, r)),
        );
    }
    assert_refused(
        Error::Counts,
        &[
            params!(Native, 13, 4, symbol_bits = 4),
            params!(Cyclic, 12, 4, symbol_bits = 4),
            params!(Ccsds, 224, 32),
            params!(Ccsds, 100, 8),
            params!(Raid6, 4, 1),
            params!(Raid6, 4, 3),
            params!(Raid6, 65_535, 2, symbol_bits = 16),
            params!(Jerasure, 65_000, 537, symbol_bits = 16),
            params!(Leopard, 193, 33, symbol_bits = 8),
            params!(Leopard, 40_000, 20_000),
        ],
    );
}

#[test]
fn fields_that_do_not_exist() {
    assert_refused(
        Error::Field,
        &[1, 17, 32, 64, u32::MAX].map(|m| params!(Native, 1, 1, symbol_bits = m)),
    );
    // 0x11B and 0x1002B are irreducible, but x does not generate their fields.
    let polys = [1, 3, 0x100, 0x101, 0x11B, 0x1002B, 0x20009, u32::MAX];
    assert_refused(Error::Field, &polys.map(|poly| params!(Cyclic, 1, 1, field_poly = poly)));
    assert_refused(
        Error::Field,
        &[
            params!(Native, 4, 2, symbol_bits = 9, field_poly = 0x11D),
            params!(Native, 4, 2, symbol_bits = 8, field_poly = 0x1D),
            params!(Leopard, 4, 2, symbol_bits = 12),
            params!(Ccsds, 4, 16, symbol_bits = 16),
            params!(Jerasure, 4, 2, symbol_bits = 32),
            params!(CauchyOriginal, 4, 2, symbol_bits = 4),
            params!(Backblaze, 4, 2, symbol_bits = 16),
        ],
    );
}

#[test]
fn roots_that_do_not_serve() {
    assert_refused(
        Error::Roots,
        &[256, u32::MAX].map(|root| params!(Cyclic, 4, 2, first_root = root)),
    );
    let steps = [3, 5, 17, 255, 256, u32::MAX];
    assert_refused(Error::Roots, &steps.map(|step| params!(Cyclic, 4, 2, root_step = step)));
}

#[test]
fn options_that_the_format_does_not_take() {
    assert_refused(
        Error::Option,
        &[
            params!(Native, 4, 2, first_root = 1),
            params!(Native, 4, 2, root_step = 1),
            params!(Native, 4, 2, spare_parity = 3),
            params!(Native, 4, 2, spare_parity = usize::MAX),
            params!(Ccsds, 4, 32, field_poly = 0x187),
            params!(Ccsds, 4, 32, first_root = 112),
            params!(Leopard, 4, 2, field_poly = 0x11D),
            params!(Zfec, 4, 2, root_step = 1),
        ],
    );
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Encode,
    Update,
    Check,
    Reconstruct,
    ReconstructInto,
    Locate,
    Correct,
    Salvage,
}
use Call::{Check, Correct, Encode, Locate, Reconstruct, ReconstructInto, Salvage, Update};

const REPAIRS: [Call; 5] = [Reconstruct, ReconstructInto, Locate, Correct, Salvage];
const SHARD_CALLS: [Call; 8] =
    [Encode, Update, Check, Reconstruct, ReconstructInto, Locate, Correct, Salvage];

/// Lists of erasures that a code of 6 + 4 symbols refuses.
const BAD_ERASURES: [(&[u32], Error); 6] = [
    (&[10], Error::Index),
    (&[0, u32::MAX], Error::Index),
    (&[65_536], Error::Index),
    (&[3, 3], Error::Index),
    (&[9, 1, 2, 9], Error::Index),
    (&[0, 1, 2, 3, 4], Error::TooManyErasures),
];

/// Each of `calls` on a word fails with `error`, given scratch that is `shortfall` too small.
fn assert_word_error<T: Symbol + PartialEq + std::fmt::Debug>(
    params: &Params,
    calls: &[Call],
    (data, parity, erasures): (&[T], &[T], &[u32]),
    shortfall: usize,
    error: Error,
) {
    Subjects::new(params, Code::word_scratch_size, &mut Rng::with_seed(0)).for_each(
        |code, scratch, _| {
            let scratch = scratch.get_mut(shortfall..).unwrap_or_default();
            for call in calls {
                let (mut new_data, mut new_parity) = (data.to_vec(), parity.to_vec());
                let result = match call {
                    Encode => code.encode(data, &mut new_parity, scratch),
                    Check => code.check(data, parity, scratch),
                    _ => code.decode(&mut new_data, &mut new_parity, erasures, scratch).map(|_| ()),
                };
                assert_eq!(
                    result,
                    Err(error),
                    "{call:?} of {data:?} and {parity:?} less {erasures:?}"
                );
                assert_eq!((&new_data[..], &new_parity[..]), (data, parity));
            }
        },
    );
}

const WORD_CALLS: [Call; 3] = [Encode, Check, Correct];

#[test]
fn words_of_the_wrong_shape() {
    for params in
        [params!(Native, 6, 4), params!(Cyclic, 6, 4), params!(Leopard, 6, 4, symbol_bits = 16)]
    {
        for (data_len, parity_len) in [(7, 4), (6, 3), (6, 5), (7, 3), (0, 0)] {
            let word = (&vec![1_u16; data_len][..], &vec![2; parity_len][..], &[][..]);
            assert_word_error(&params, &WORD_CALLS, word, 0, Error::Length);
        }
        for shortfall in [1, usize::MAX] {
            assert_word_error(
                &params,
                &WORD_CALLS,
                (&[1_u16; 6], &[2; 4], &[]),
                shortfall,
                Error::BufferSize,
            );
        }
        for (erasures, error) in BAD_ERASURES {
            assert_word_error(&params, &[Correct], (&[1_u16; 6], &[2; 4], erasures), 0, error);
        }
        // A shortened word has fewer positions, and a clean word is no excuse.
        assert_word_error(&params, &[Correct], (&[0_u16; 5], &[0; 4], &[9]), 0, Error::Index);
    }
    let wide = params!(Native, 6, 4, symbol_bits = 9);
    assert_word_error(&wide, &WORD_CALLS, (&[1_u8; 6], &[2; 4], &[]), 0, Error::SymbolBits);
}

#[test]
fn a_symbol_that_is_too_large_at_any_position() {
    for (format, m) in
        [(Native, 7), (Cyclic, 7), (Native, 8), (Jerasure, 8), (Native, 15), (Cyclic, 10)]
    {
        let params = params!(format, 67, 18, symbol_bits = m);
        for at in [0, 15, 16, 31, 32, 63, 64, 66, 67, 83, 84] {
            let mut word = [0_u16; 85];
            word[at] = 1 << m;
            let calls = &WORD_CALLS[usize::from(at >= 67)..];
            assert_word_error(&params, calls, (&word[..67], &word[67..], &[1]), 0, Error::Symbol);
            if m < 8 {
                let word = word.map(|symbol| symbol as u8);
                assert_word_error(
                    &params,
                    calls,
                    (&word[..67], &word[67..], &[1]),
                    0,
                    Error::Symbol,
                );
            }
        }
    }
}

/// The arguments of every shard call. They start out valid, for 6 + 4 shards of 70 bytes.
#[derive(Clone)]
struct Arguments {
    shards: Stripe,
    data_count: usize,
    rebuilt: Stripe,
    missing: Vec<u32>,
    index: u32,
    wrong: Vec<usize>,
    errors: Vec<i32>,
    shortfall: usize,
}

impl Arguments {
    fn run(&mut self, call: Call, code: &Code, scratch: &mut [u8]) -> Result<(), Error> {
        let Self { shards, rebuilt, missing, wrong, errors, .. } = self;
        let scratch = scratch.get_mut(self.shortfall..).unwrap_or_default();
        let (data, parity) = shards.split_at_mut(self.data_count);
        match call {
            Encode => code.encode_shards(&*data, parity, scratch),
            Update => code.update_shards(self.index, Some(&data[0]), &data[1], parity, scratch),
            Check => code.check_shards(&*shards, scratch),
            Reconstruct => code.reconstruct_shards(shards, missing, scratch),
            ReconstructInto => code.reconstruct_shards_into(&*shards, missing, rebuilt, scratch),
            Locate => code.locate_shards(&*shards, missing, wrong, scratch),
            Correct => code.correct_shards(shards, missing, Some(wrong), scratch),
            Salvage => code.salvage_shards(shards, missing, Some(wrong), Some(errors), scratch),
        }
    }
}

/// Each of `calls` succeeds, and fails with `error` once `spoil` has been at its arguments.
#[track_caller]
fn assert_shard_error(calls: &[Call], error: Error, spoil: impl Fn(&mut Arguments)) {
    let (rng, caller) = (&mut Rng::with_seed(0), std::panic::Location::caller());
    for (format, m, columns) in [(IsalCauchy, 8, 70), (Native, 16, 35)] {
        let params = params!(format, 6, 4, symbol_bits = m);
        let valid = Arguments {
            shards: random::stripe(rng, &reference(&params), columns),
            data_count: 6,
            rebuilt: vec![vec![0xEE; 70]],
            missing: vec![2],
            index: 5,
            wrong: vec![0; 10],
            errors: vec![0; columns],
            shortfall: 0,
        };
        let mut spoilt = valid.clone();
        spoilt.shards[2].fill(0xEE);
        spoil(&mut spoilt);
        Subjects::new(&params, Code::shards_scratch_size, rng).for_each(|code, scratch, _| {
            for &call in calls {
                noting(
                    || format!("{call:?}, from {caller}"),
                    || {
                        assert_eq!(valid.clone().run(call, code, scratch), Ok(()));
                        let mut after = spoilt.clone();
                        assert_eq!(after.run(call, code, scratch), Err(error));
                        assert!(after.shards == spoilt.shards && after.rebuilt == spoilt.rebuilt);
                    },
                );
            }
        });
    }
}

#[test]
fn the_wrong_number_of_shards() {
    assert_shard_error(&SHARD_CALLS, Error::Length, |a| a.shards.truncate(9));
    assert_shard_error(&SHARD_CALLS, Error::Length, |a| a.shards.push(vec![0; 70]));
    // The total is right, but the border between data and parity is not.
    assert_shard_error(&[Encode, Update], Error::Length, |a| a.data_count = 5);
    assert_shard_error(&[Encode, Update], Error::Length, |a| a.data_count = 7);
    assert_shard_error(&[ReconstructInto], Error::Length, |a| a.rebuilt.clear());
    assert_shard_error(&[ReconstructInto], Error::Length, |a| a.rebuilt.push(vec![0; 70]));
}

#[test]
fn buffers_of_the_wrong_length() {
    for len in [2, 68, 72] {
        for shard in [0, 1, 9] {
            assert_shard_error(&SHARD_CALLS, Error::Length, |a| a.shards[shard].resize(len, 0));
        }
        assert_shard_error(&[Reconstruct, Correct, Salvage], Error::Length, |a| {
            a.shards[2].resize(len, 0)
        });
        assert_shard_error(&[ReconstructInto], Error::Length, |a| a.rebuilt[0].resize(len, 0));
    }
    for len in [0, 9, 11] {
        assert_shard_error(&[Locate, Correct, Salvage], Error::Length, |a| a.wrong.resize(len, 0));
    }
    for len in [0, 34, 36, 69, 71] {
        assert_shard_error(&[Salvage], Error::Length, |a| a.errors.resize(len, 0));
    }
    for shortfall in [1, usize::MAX] {
        assert_shard_error(&SHARD_CALLS, Error::BufferSize, |a| a.shortfall = shortfall);
    }
}

#[test]
fn an_absent_shard_that_is_needed() {
    assert_shard_error(&SHARD_CALLS, Error::NoBuffer, |a| a.shards[..2].fill(vec![]));
    assert_shard_error(&SHARD_CALLS[2..], Error::NoBuffer, |a| a.shards[9].clear());
}

/// A `Vec` with capacity and no length is such an output. Only `None` skips one.
#[test]
fn an_empty_output_beside_shards_that_have_bytes() {
    let no_length = || Vec::with_capacity(70);
    assert_shard_error(&[Encode, Update], Error::NoBuffer, |a| a.shards[7] = no_length());
    assert_shard_error(&[Encode, Update], Error::NoBuffer, |a| a.shards[6..].fill_with(no_length));
    assert_shard_error(&[Reconstruct, Correct, Salvage], Error::NoBuffer, |a| {
        a.shards[2] = no_length()
    });
    assert_shard_error(&[ReconstructInto], Error::NoBuffer, |a| a.rebuilt[0] = no_length());
}

#[test]
fn bad_shard_indices() {
    for (missing, error) in BAD_ERASURES {
        assert_shard_error(&REPAIRS, error, |a| {
            a.missing = missing.to_vec();
            a.rebuilt = vec![vec![0xEE; 70]; missing.len()];
        });
    }
    for index in [6, 9, 10, u32::MAX] {
        assert_shard_error(&[Update], Error::Index, |a| a.index = index);
    }
}

#[test]
fn shards_that_are_not_whole_symbols() {
    for (m, len, error) in [
        (16, 1, Error::Length),
        (16, 65, Error::Length),
        (4, 64, Error::SymbolBits),
        (12, 64, Error::SymbolBits),
    ] {
        let code = Code::new(&params!(Native, 6, 4, symbol_bits = m)).unwrap();
        let mut scratch = vec![0; code.shards_scratch_size()];
        let mut arguments = Arguments {
            shards: vec![vec![1; len]; 10],
            data_count: 6,
            rebuilt: vec![],
            missing: vec![],
            index: 0,
            wrong: vec![0; 10],
            errors: vec![0; len * 8 / m.next_multiple_of(8) as usize],
            shortfall: 0,
        };
        for call in SHARD_CALLS {
            assert_eq!(arguments.run(call, &code, &mut scratch), Err(error), "{call:?}, m = {m}");
        }
    }
}

#[test]
fn no_shards_or_no_end_of_them() {
    let code = Code::new(&params!(Native, 6, 4)).unwrap();
    let (mut scratch, shard) = (vec![0; code.shards_scratch_size()], [0_u8; 8]);
    assert_eq!(code.check_shards(iter::empty::<&[u8]>(), &mut scratch), Err(Error::Length));
    assert_eq!(code.check_shards(iter::repeat(&shard), &mut scratch), Err(Error::Length));
    assert_eq!(
        code.encode_shards(iter::repeat(&shard), &mut [shard; 4], &mut scratch),
        Err(Error::Length)
    );
}

/// Safe code may give another slice each time it is asked, so one look must serve for all.
#[test]
fn a_shard_that_shrinks_when_looked_at_is_not_overrun() {
    struct Shrinking(Guarded, Guarded, bool);
    impl AsMut<[u8]> for Shrinking {
        fn as_mut(&mut self) -> &mut [u8] {
            if std::mem::replace(&mut self.2, true) { self.1.as_mut() } else { self.0.as_mut() }
        }
    }
    let (params, rng) = (params!(Native, 6, 4), &mut Rng::with_seed(0));
    let sent = random::stripe(rng, &reference(&params), 60);
    Subjects::new(&params, Code::shards_scratch_size, rng).for_each(|code, scratch, rng| {
        let mut parity =
            [(); 4].map(|()| Shrinking(Guarded::garbage(60, rng), Guarded::new(&[7], rng), false));
        code.encode_shards(&sent[..6], &mut parity, scratch).unwrap();
        for (shard, expected) in iter::zip(&parity, &sent[6..]) {
            assert_eq!((shard.0.checked(), shard.1.checked()), (&expected[..], &[7][..]));
        }
    });
}

#[test]
fn each_error_has_a_message_of_its_own() {
    let errors = [
        Error::Uncorrectable,
        Error::Corrupt,
        Error::TooManyErasures,
        Error::NoBuffer,
        Error::Counts,
        Error::Field,
        Error::Roots,
        Error::Option,
        Error::Backend,
        Error::BufferSize,
        Error::Length,
        Error::Index,
        Error::Symbol,
        Error::SymbolBits,
        Error::NoMemory,
    ];
    let messages: HashSet<String> =
        errors.iter().map(|e| (e as &dyn std::error::Error).to_string()).collect();
    assert_eq!(messages.len(), errors.len());
}
