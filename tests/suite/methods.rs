//! Every method for shards, forced on every backend that has it. Left to the prices, a method could
//! stop being chosen for the suite's shapes, and so stop being tested.

use fastrand::Rng;
use rsfft::unstable::{method_name, with_method};
use rsfft::{Backend, Code, Error, Format, Params};

use crate::harness::{BACKENDS, Guarded, Subjects, for_each_seed, is_available, noting};
use crate::harness::{params, reference};
use crate::random::{self, Stripes};
use crate::shard_calls::{ShardCalls, restoring};

/// Both sides of each length at which a kernel changes its steps: parts, vectors, wide steps and lines.
const LENGTHS: [usize; 24] = [
    1, 2, 7, 15, 16, 17, 31, 32, 33, 63, 64, 65, 96, 128, 129, 191, 256, 257, 385, 510, 1203, 4095,
    4096, 5302,
];

fn has_vectors(backend: Backend) -> bool {
    backend != Backend::Portable
}

/// Runs every call on each of `codes`. The method must serve the encoding of each, on the backends that
/// `has_it` names and no others.
fn assert_method(method: &'static str, has_it: fn(Backend) -> bool, codes: &[Params]) {
    for_each_seed(1, |rng| {
        for params in codes {
            let parity =
                Vec::from_iter((0..params.parity_count).map(|i| (params.data_count + i) as u32));
            let force = |backend| {
                let mut params = *params;
                params.backend = backend;
                let code = with_method(&params, method).unwrap();
                let scratch = &mut vec![0; code.shards_scratch_size()];
                for len in [64, 1 << 20] {
                    let chosen = method_name(&code, &parity, len, scratch).unwrap();
                    assert_eq!(chosen == method, has_it(backend), "{chosen} encodes {params:?}");
                }
                has_it(backend).then_some(code)
            };
            let forced =
                BACKENDS.into_iter().filter(|&backend| is_available(backend)).filter_map(force);
            let calls = &mut ShardCalls(Subjects::of(forced, Code::shards_scratch_size, rng));
            noting(|| format!("the method \"{method}\""), || assert_calls(params, calls, rng));
        }
    });
}

fn assert_calls(params: &Params, calls: &mut ShardCalls, rng: &mut Rng) {
    let code = reference(params);
    let stripes = Stripes::new(rng, &code);
    let (k, r) = (params.data_count, params.parity_count);
    for len in LENGTHS {
        let sent = stripes.draw(rng, len);
        let (len, shards) = (sent[0].len(), random::positions(rng, &code));
        calls.assert_encodes(&sent);
        calls.assert_encodes_only(&sent, |parity| parity % 3 != 1);
        assert_refuses_an_empty_source(calls, &sent, rng.usize(..k));

        let lost = random::size(rng, r);
        calls.assert_reconstructs(&sent, &shards[..lost]);
        calls.assert_plans(std::slice::from_ref(&sent), &shards[..lost], random::size(rng, lost));

        for at in [0, len / 2, len - 1] {
            let mut received = sent.clone();
            received[rng.usize(..k + r)][at] ^= 1 << rng.u8(..8);
            calls.assert_checks(&received, Err(Error::Corrupt));
        }
        // With four checks, a shard that is wrong in some columns has no other reading.
        if r >= 4 {
            let received = random::overwritten(rng, &sent, &shards[..1], len / 3..len);
            let repair = restoring(&code, &sent, &received, &[]);
            calls.assert_corrects(&received, &[], Some(&repair));
            calls.assert_salvages(&received, &[], &repair);
        }
    }
}

/// On short shards it is the kernel that finds a source missing, and it must not have written by then.
fn assert_refuses_an_empty_source(calls: &mut ShardCalls, stripe: &[Vec<u8>], empty: usize) {
    calls.0.for_each_backend(|code, scratch, rng| {
        let (k, len) = (code.params().data_count, stripe[0].len());
        let mut data: Vec<&[u8]> = stripe[..k].iter().map(Vec::as_slice).collect();
        data[empty] = &[];
        let before = Vec::from_iter((k..stripe.len()).map(|_| Guarded::garbage(len, rng)));
        let mut parity = before.clone();
        assert_eq!(code.encode_shards(&data, &mut parity, scratch), Err(Error::NoBuffer));
        assert!(parity.iter().zip(&before).all(|(a, b)| a.checked() == b.checked()));
    });
}

#[test]
fn horner() {
    let codes = [
        params!(Format::Native, 21, 1),
        params!(Format::Raid6, 1, 2),
        params!(Format::Raid6, 40, 2),
    ];
    assert_method("horner", |_| true, &codes);
}

#[test]
fn sums() {
    let native = [(1, 2), (6, 3), (10, 4), (32, 4)].map(|(k, r)| params!(Format::Native, k, r));
    let has_sums = |backend| has_vectors(backend) && backend != Backend::Avx512Gfni;
    assert_method("sums", has_sums, &[&native[..], &[params!(Format::Leopard, 9, 3)]].concat());
}

#[test]
fn product_for_each_number_of_targets() {
    let codes = Vec::from_iter((1..=8).map(|r| params!(Format::Backblaze, 3 * r - 1, r)));
    assert_method("product", has_vectors, &codes);
}

#[test]
fn product_in_groups() {
    assert_method(
        "product",
        has_vectors,
        &[params!(Format::Zfec, 9, 19), params!(Format::Native, 70, 4)],
    );
}

#[test]
fn product_of_wide_symbols() {
    let wide = |format, k, r| params!(format, k, r, symbol_bits = 16);
    let codes = [(48, 1), (5, 2), (4, 3), (10, 4), (3, 5), (6, 11)];
    let leopard = [wide(Format::Leopard, 7, 1), wide(Format::Leopard, 10, 5)];
    assert_method(
        "product",
        has_vectors,
        &[&codes.map(|(k, r)| wide(Format::Native, k, r))[..], &leopard].concat(),
    );
}

#[test]
fn product_of_rows_too_long_for_the_cache() {
    for_each_seed(1, |rng| {
        let params = params!(Format::IsalCauchy, 20, 6);
        let code = reference(&params);
        let sent = Stripes::new(rng, &code).draw(rng, 70_001);
        let mut calls = ShardCalls::without_solvers(&params, rng);
        calls.assert_encodes(&sent);
        calls.assert_reconstructs(&sent, &random::positions(rng, &code)[..3]);
    });
}

#[test]
fn blocks() {
    let codes = [
        params!(Format::Native, 32, 32),
        params!(Format::Backblaze, 64, 16),
        params!(Format::IsalCauchy, 17, 33),
        params!(Format::Leopard, 21, 9),
        params!(Format::Ccsds, 20, 16),
        params!(Format::Native, 3, 2),
    ];
    assert_method("blocks", has_vectors, &codes);
}

#[test]
fn blocks_that_fill_the_field() {
    assert_method("blocks", has_vectors, &[params!(Format::Backblaze, 216, 40)]);
}

#[test]
fn packed() {
    let codes =
        [params!(Format::Jerasure, 20, 9), params!(Format::Leopard, 5, 5, symbol_bits = 16)];
    assert_method("packed", |backend| !has_vectors(backend), &codes);
}

#[test]
fn tiled_matrix() {
    let codes = [params!(Format::Zfec, 40, 9), params!(Format::Leopard, 35, 6, symbol_bits = 16)];
    assert_method("tiled matrix", |_| true, &codes);
}

#[test]
fn tiled_encode() {
    let codes = [params!(Format::Native, 40, 16), params!(Format::Leopard, 9, 4, symbol_bits = 16)];
    assert_method("tiled encode", |_| true, &codes);
}

#[test]
fn tiled_solve() {
    let codes = [params!(Format::Native, 20, 12), params!(Format::Backblaze, 30, 7)];
    assert_method("tiled solve", |_| true, &codes);
}

#[test]
fn tiled_transform() {
    let codes =
        [params!(Format::Backblaze, 40, 20), params!(Format::Native, 12, 5, symbol_bits = 16)];
    assert_method("tiled transform", |_| true, &codes);
}

#[test]
fn tiled_low_rate() {
    let codes = [params!(Format::Native, 10, 40), params!(Format::Backblaze, 20, 50)];
    assert_method("tiled low rate", |_| true, &codes);
}

/// The other methods take ten times as long there, so no price may lose it.
#[test]
fn horner_is_the_choice_without_vectors() {
    for (format, r) in [(Format::Native, 1), (Format::Raid6, 2)] {
        let code = Code::new(&params!(format, 10, r, backend = Backend::Portable)).unwrap();
        let scratch = &mut vec![0; code.shards_scratch_size()];
        for len in [64, 1 << 20] {
            assert_eq!(method_name(&code, &[10, 11][..r], len, scratch), Ok("horner"));
        }
    }
}
