//! Benchmarks for everyday tuning. Each is a call that spends its time in one kernel or stage.
//! `scripts/bench` compares whole jobs with other libraries.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use rsfft::unstable::{method_name, with_method};
use rsfft::{Backend, Code, Format, Params, Solver};

fn params(k: usize, r: usize, format: Format, bits: u32) -> Params {
    let mut params = Params::new(k, r);
    (params.format, params.symbol_bits) = (format, bits);
    params
}

/// The code on every backend that this CPU has.
fn codes(mut params: Params) -> impl Iterator<Item = Code<'static>> {
    use Backend::*;
    [Portable, Ssse3, Avx2, Avx2Gfni, Avx512Gfni, Neon].into_iter().filter_map(move |backend| {
        params.backend = backend;
        Code::new(&params).ok()
    })
}

/// Decodes one word with fresh damage each time.
fn decode(bencher: &mut criterion::Bencher, code: &Code, errors: usize, erasures: usize) {
    let Params { data_count: k, parity_count: r, symbol_bits, .. } = code.params();
    let (rng, largest) = (&mut Rng::with_seed(1), u16::MAX >> (16 - symbol_bits));
    let mut scratch = vec![0; code.word_scratch_size()];
    let mut word: Vec<u16> = (0..k + r).map(|_| rng.u16(..=largest)).collect();
    let (data, parity) = word.split_at_mut(k);
    code.encode(data, parity, &mut scratch).unwrap();
    let patterns: Vec<_> =
        (0..64).map(|_| rng.choose_multiple(0..(k + r) as u32, errors + erasures)).collect();
    let mut patterns = patterns.iter().cycle();
    bencher.iter(|| {
        let damaged = patterns.next().unwrap();
        damaged.iter().for_each(|&position| word[position as usize] ^= rng.u16(1..=largest));
        let (data, parity) = word.split_at_mut(k);
        let changed = code.decode(data, parity, &damaged[errors..], &mut scratch).unwrap();
        assert_eq!(changed.len(), damaged.len());
    });
}

fn word_stages(criterion: &mut Criterion) {
    let shapes = [
        ("native 256", params(224, 32, Format::Native, 8)),
        ("cyclic 255", params(223, 32, Format::Cyclic, 8)),
        ("native 4096", params(3584, 512, Format::Native, 12)),
    ];
    for (name, params) in shapes {
        let (mut group, r) = (criterion.benchmark_group(name), params.parity_count);
        // A clean word stops at the syndrome, and r erasures skip the solver and the root search.
        let stages =
            [("syndrome", 0, 0), ("root search", 1, 0), ("values", 0, r), ("all", r / 2, 0)];
        for code in codes(params) {
            for (stage, errors, erasures) in stages {
                let id = BenchmarkId::new(stage, code.backend());
                group.bench_function(id, |bencher| decode(bencher, &code, errors, erasures));
            }
        }
    }
}

/// Finds the crossover behind `Solver::Auto`.
fn solvers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solver");
    for r in [128, 192, 224, 256, 448, 512] {
        for solver in [Solver::Fdma, Solver::Fma] {
            let mut params = params(896, r, Format::Native, 12);
            params.solver = solver;
            for code in codes(params) {
                let id = BenchmarkId::new(format!("{} {r}", code.backend()), format!("{solver:?}"));
                group.bench_function(id, |bencher| decode(bencher, &code, r / 2, 0));
            }
        }
    }
}

/// Encodes one stripe of shards of `len` bytes.
fn encode(bencher: &mut criterion::Bencher, code: &Code, len: usize) {
    let Params { data_count: k, parity_count: r, .. } = code.params();
    let rng = &mut Rng::with_seed(2);
    let data: Vec<u8> = (0..k * len).map(|_| rng.u8(..)).collect();
    let (mut parity, mut scratch) = (vec![0; r * len], vec![0; code.shards_scratch_size()]);
    bencher.iter(|| {
        code.encode_shards(black_box(&data).chunks(len), parity.chunks_mut(len), &mut scratch)
            .unwrap()
    });
}

fn kernels(criterion: &mut Criterion) {
    const LEN: usize = 4096;
    let mut group = criterion.benchmark_group("kernel");
    for (name, params) in [
        ("matrix, 8 bits", params(10, 4, Format::IsalCauchy, 8)),
        ("butterflies, 8 bits", params(32, 32, Format::Native, 8)),
        ("butterflies, 16 bits", params(32, 32, Format::Native, 16)),
    ] {
        group.throughput(Throughput::Bytes((params.data_count * LEN) as u64));
        for code in codes(params) {
            let id = BenchmarkId::new(name, code.backend());
            group.bench_function(id, |bencher| encode(bencher, &code, LEN));
        }
    }
}

/// Each method for shards on a stripe that it is kept for, beside the next best.
fn methods(criterion: &mut Criterion) {
    const LEN: usize = 1024;
    let mut group = criterion.benchmark_group("method");
    for (format, k, r, methods) in [
        (Format::Raid6, 10, 2, &["horner", "product", "packed"][..]),
        (Format::Native, 10, 4, &["sums", "product", "packed", "tiled encode"]),
        (Format::Backblaze, 32, 32, &["blocks", "tiled matrix", "tiled transform"]),
    ] {
        let parity = Vec::from_iter(k as u32..(k + r) as u32);
        for params in codes(params(k, r, format, 8)).map(|code| code.params()) {
            for &method in methods {
                let code = with_method(&params, method).unwrap();
                let scratch = &mut vec![0; code.shards_scratch_size()];
                if method_name(&code, &parity, LEN, scratch) == Ok(method) {
                    let id =
                        BenchmarkId::new(format!("{format:?} {k}+{r} {}", code.backend()), method);
                    group.bench_function(id, |bencher| encode(bencher, &code, LEN));
                }
            }
        }
    }
}

criterion_group!(benches, word_stages, solvers, kernels, methods);
criterion_main!(benches);
