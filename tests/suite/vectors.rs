//! Known answers, which tests/vectors/README.md describes. They bind the reference codec too.

use std::collections::HashMap;
use std::iter;

use fastrand::Rng;
use rsfft::{Code, Error, Format, Params};
use sha2::{Digest, Sha256};

use crate::harness::{FORMATS, Subjects, assert_same, noting, params, reference};
use crate::random;
use crate::reference::{Reference, Stripe, Word};
use crate::shard_calls::ShardCalls;
use crate::word_calls::WordCalls;

/// The reference sits out the few lines that would cost it more products than this.
const REFERENCE_BUDGET: u64 = 20_000_000;

/// The name and the text of a file, built in so that the tests run under an emulator as they are.
macro_rules! vectors {
    ($name:literal) => {
        ($name, include_str!(concat!("../vectors/", $name)))
    };
}

struct Line<'a>(HashMap<&'a str, &'a str>);

fn for_each_line((name, text): (&str, &str), mut test: impl FnMut(&Line, &mut Rng)) {
    assert!(!text.is_empty(), "{name} is empty");
    for (number, line) in (1..).zip(text.lines()) {
        let line = Line(line.split(' ').map(|field| field.split_once('=').unwrap()).collect());
        noting(|| format!("{name}, line {number}"), || test(&line, &mut Rng::with_seed(number)));
    }
}

fn from_hex(hex: &str, digits: usize) -> Word {
    let symbol = |at| u16::from_str_radix(&hex[at..at + digits], 16).unwrap();
    (0..hex.len()).step_by(digits).map(symbol).collect()
}

impl Line<'_> {
    /// Zero if the line lacks `key`.
    fn number(&self, key: &str) -> u32 {
        let text = self.0.get(key).unwrap_or(&"0");
        text.strip_prefix("0x").map_or(text.parse(), |hex| u32::from_str_radix(hex, 16)).unwrap()
    }

    fn list(&self, key: &str) -> Vec<u32> {
        self.0[key]
            .split(',')
            .filter(|&item| item != "-")
            .map(|item| item.parse().unwrap())
            .collect()
    }

    /// The size of what the line spells out: a symbol in a word, a byte in a shard.
    fn unit_bits(&self) -> u32 {
        if self.0.contains_key("bytes") { 8 } else { self.number("m") }
    }

    fn hex_digits(&self) -> usize {
        if self.unit_bits() <= 8 { 2 } else { 4 }
    }

    fn symbols(&self, key: &str) -> Word {
        from_hex(self.0[key], self.hex_digits())
    }

    fn params(&self, format: Format) -> Params {
        let (k, r) = (self.number("k") as usize, self.number("r") as usize);
        if self.0.get("api") == Some(&"ccsds") {
            return params!(Format::Ccsds, k, r);
        }
        let mut params =
            params!(format, k, r, symbol_bits = self.number("m"), field_poly = self.number("poly"));
        (params.first_root, params.root_step) = (self.number("fcr"), self.number("prim"));
        params
    }

    fn input(&self, count: usize) -> Word {
        let mut state = u64::from(self.number("seed"));
        let draw = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (state >> (64 - self.unit_bits())) as u16
        };
        let input: Word = iter::repeat_with(draw).take(count).collect();
        if self.0.contains_key("data") {
            assert_same("the input", &input, &self.symbols("data"));
        }
        input
    }

    fn data_shards(&self) -> Stripe {
        let len = self.number("bytes") as usize;
        let input = self.input(self.number("k") as usize * len);
        input.chunks(len).map(|shard| shard.iter().map(|&byte| byte as u8).collect()).collect()
    }

    fn assert_parity(&self, parity: &[u16]) {
        let Some(digest) = self.0.get("sha256") else {
            return assert_same("the parity", parity, &self.symbols("parity"));
        };
        let bytes =
            parity.iter().flat_map(|s| s.to_be_bytes().into_iter().skip(2 - self.hex_digits() / 2));
        let actual: Word =
            Sha256::digest(Vec::from_iter(bytes)).into_iter().map(u16::from).collect();
        assert_same("the digest of the parity", &actual, &from_hex(digest, 2));
    }
}

fn reference_if_quick(params: &Params, columns: usize) -> Option<Reference> {
    let (k, r) = (params.data_count as u64, params.parity_count as u64);
    ((k + r) * r * columns as u64 <= REFERENCE_BUDGET).then(|| reference(params))
}

fn word_vector(line: &Line, params: &Params, rng: &mut Rng) {
    let (k, r) = (params.data_count, params.parity_count);
    let (data, mut parity) = (line.input(k), vec![0; r]);
    let mut calls = WordCalls::new(params, rng);
    calls.subjects.for_each_backend(|code, scratch, _| {
        parity.fill(0);
        code.encode(&data, &mut parity, scratch).unwrap();
        line.assert_parity(&parity);
    });
    let sent = [data, parity].concat();
    calls.assert_encodes(&sent);

    let code = reference(params);
    assert_same("the reference's word", &code.encode(&sent[..k]), &sent);
    let (mut word, positions) = (sent.clone(), random::positions(rng, &code));
    random::corrupt(rng, &code, &mut word, &positions[..r / 2]);
    calls.assert_decodes(&word, &[], Some(&sent));

    // A peer's shortened code is also the full code, given less data.
    if line.number("pad") > 0 {
        let mut full = *params;
        full.data_count += line.number("pad") as usize;
        WordCalls::new(&full, rng).assert_encodes(&sent);
    }
}

fn shard_vector(line: &Line, params: &Params, rng: &mut Rng) {
    let (k, r) = (params.data_count, params.parity_count);
    let data = line.data_shards();
    let mut parity = vec![vec![0; data[0].len()]; r];
    let mut calls = ShardCalls::new(params, rng);
    calls.0.for_each_backend(|code, scratch, _| {
        parity.iter_mut().for_each(|shard| shard.fill(0xEE));
        code.encode_shards(&data, &mut parity, scratch).unwrap();
        line.assert_parity(&Vec::from_iter(parity.concat().into_iter().map(u16::from)));
    });
    let sent = [data, parity].concat();
    if let Some(code) = reference_if_quick(params, sent[0].len()) {
        assert!(code.encode_shards(&sent[..k]) == sent, "the reference differs");
        calls.assert_reconstructs(&sent, &random::positions(rng, &code)[..r]);
    }
}

fn encodings(file: (&str, &str), format: Format, default_bits: u32) {
    for_each_line(file, |line, rng| {
        let mut params = line.params(format);
        params.symbol_bits = params.symbol_bits.max(default_bits);
        let vector = if line.0.contains_key("bytes") { shard_vector } else { word_vector };
        vector(line, &params, rng);
    });
}

#[test]
fn native() {
    encodings(vectors!("native.txt"), Format::Native, 0);
}

#[test]
fn libfec() {
    encodings(vectors!("libfec.txt"), Format::Cyclic, 0);
}

#[test]
fn libfec_ccsds() {
    encodings(vectors!("libfec_ccsds.txt"), Format::Cyclic, 0);
    encodings(vectors!("libfec_ccsds16.txt"), Format::Ccsds, 0);
}

#[test]
fn libcorrect() {
    encodings(vectors!("libcorrect.txt"), Format::Cyclic, 0);
}

#[test]
fn leopard() {
    encodings(vectors!("leopard8.txt"), Format::Leopard, 0);
    encodings(vectors!("leopard16.txt"), Format::Leopard, 0);
}

#[test]
fn reed_solomon_simd() {
    encodings(vectors!("reed_solomon_simd.txt"), Format::Leopard, 16);
}

#[test]
fn isal_cauchy() {
    encodings(vectors!("isal_cauchy.txt"), Format::IsalCauchy, 0);
}

#[test]
fn backblaze() {
    encodings(vectors!("vandermonde.txt"), Format::Backblaze, 0);
}

#[test]
fn jerasure() {
    encodings(vectors!("jerasure.txt"), Format::Jerasure, 0);
    encodings(vectors!("jerasure16.txt"), Format::Jerasure, 0);
}

#[test]
fn cauchy_original() {
    encodings(vectors!("cauchy_original.txt"), Format::CauchyOriginal, 0);
}

#[test]
fn raid6() {
    encodings(vectors!("raid6.txt"), Format::Raid6, 0);
}

#[test]
fn zfec() {
    encodings(vectors!("zfec.txt"), Format::Zfec, 0);
}

#[test]
fn libfec_decodings() {
    for_each_line(vectors!("libfec_decode.txt"), |line, rng| {
        let (params, word, erasures) =
            (line.params(Format::Cyclic), line.symbols("word"), line.list("eras"));
        let expected = (line.0["out"] != "fail").then(|| line.symbols("out"));
        assert_eq!(reference(&params).decode(&word, &erasures), expected, "the reference");
        WordCalls::new(&params, rng).assert_decodes(&word, &erasures, expected.as_deref());
    });
}

#[test]
fn the_rs_matrix_of_isal_is_native_with_one_parity_and_raid6_with_two() {
    for (r, format) in [(1, Format::Native), (2, Format::Raid6)] {
        let mut stripes = 0;
        for_each_line(vectors!("isal_rs_matrix.txt"), |line, rng| {
            if line.number("r") == r {
                shard_vector(line, &line.params(format), rng);
                stripes += 1;
            }
        });
        assert!(stripes > 0);
    }
}

/// This is also how a user confirms a format: only the right one passes a healthy stripe.
#[test]
fn no_format_is_the_rs_matrix_of_isal_with_more_parities() {
    let mut stripes = 0;
    for_each_line(vectors!("isal_rs_matrix.txt"), |line, rng| {
        if line.number("k") < 3 || line.number("r") < 3 || !line.0.contains_key("parity") {
            return;
        }
        stripes += 1;
        let data = line.data_shards();
        let parity: Vec<u8> = line.symbols("parity").into_iter().map(|byte| byte as u8).collect();
        let shards = data.iter().map(Vec::as_slice).chain(parity.chunks(data[0].len()));
        for code in FORMATS.iter().filter_map(|&format| Code::new(&line.params(format)).ok()) {
            if code.params().symbol_bits == 8 {
                Subjects::of([code], Code::shards_scratch_size, rng).for_each(
                    |code, scratch, _| {
                        assert_eq!(code.check_shards(shards.clone(), scratch), Err(Error::Corrupt));
                    },
                );
            }
        }
    });
    assert!(stripes > 0);
}
