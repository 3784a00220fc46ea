//! Benchmarks for everyday tuning. Each is a call that spends its time in one kernel or stage.
//! `scripts/bench` compares whole jobs with other libraries.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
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

fn kernels(criterion: &mut Criterion) {
    const LEN: usize = 4096;
    let mut group = criterion.benchmark_group("kernel");
    for (name, params) in [
        ("matrix, 8 bits", params(10, 4, Format::IsalCauchy, 8)),
        ("butterflies, 8 bits", params(32, 32, Format::Native, 8)),
        ("butterflies, 16 bits", params(32, 32, Format::Native, 16)),
    ] {
        let mut rng = Rng::with_seed(2);
        let data: Vec<u8> = (0..params.data_count * LEN).map(|_| rng.u8(..)).collect();
        let mut parity = vec![0; params.parity_count * LEN];
        group.throughput(Throughput::Bytes(data.len() as u64));
        for code in codes(params) {
            let mut scratch = vec![0; code.shards_scratch_size()];
            group.bench_function(BenchmarkId::new(name, code.backend()), |bencher| {
                bencher.iter(|| {
                    code.encode_shards(
                        black_box(&data).chunks(LEN),
                        parity.chunks_mut(LEN),
                        &mut scratch,
                    )
                    .unwrap()
                });
            });
        }
    }
}

criterion_group!(benches, word_stages, solvers, kernels);
criterion_main!(benches);
