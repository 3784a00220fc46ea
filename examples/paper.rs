//! Counts the field operations of the decoder, stage by stage, beside Tables I to III of the paper.
//!
//! ```sh
//! cargo run --release --example paper --features count-operations
//! ```

use rsfft::{Backend, Code, Params, Solver, take_operation_counts};

/// Multiplications, additions and divisions.
type Counts = [usize; 3];

const STAGES: [&str; 5] =
    ["Syndrome", "Key equation", "Root search", "Formal derivative", "Forney's formula"];
const KEY_EQUATION: usize = 1;
#[cfg(test)]
const DERIVATIVE: usize = 3;

struct Table {
    name: &'static str,
    bits: u32,
    r: usize,
    solver: Solver,
    paper: [Counts; 5],
    /// The classic decoder's total, as the paper counts it.
    ribm: Counts,
}

const TABLES: [Table; 3] = [
    Table {
        name: "I",
        bits: 8,
        r: 32,
        solver: Solver::Fdma,
        paper: [[752, 1696, 0], [3233, 2244, 0], [640, 1280, 0], [80, 80, 0], [544, 528, 16]],
        ribm: [16175, 14591, 16],
    },
    Table {
        name: "II",
        bits: 10,
        r: 128,
        solver: Solver::Fdma,
        paper: [
            [4160, 9088, 0],
            [49921, 33796, 0],
            [3584, 7168, 0],
            [448, 448, 0],
            [8320, 8256, 64],
        ],
        ribm: [255167, 230399, 64],
    },
    Table {
        name: "III",
        bits: 12,
        r: 512,
        solver: Solver::Fma,
        paper: [
            [21248, 45568, 0],
            [239616, 357372, 0],
            [18432, 36864, 0],
            [2304, 2304, 0],
            [131584, 131328, 256],
        ],
        ribm: [4068095, 3674111, 256],
    },
];

/// Decodes a word of length 2^`bits` with r / 2 errors, on the backend that counts.
fn count(bits: u32, r: usize, solver: Solver, seed: u64) -> [Counts; 5] {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let positions = rng.choose_multiple(0..1 << bits, r / 2);
    count_with_errors_at(bits, r, solver, &positions, rng)
}

fn count_with_errors_at(
    bits: u32,
    r: usize,
    solver: Solver,
    positions: &[usize],
    rng: &mut fastrand::Rng,
) -> [Counts; 5] {
    let n = 1 << bits;
    let mut params = Params::new(n - r, r);
    (params.symbol_bits, params.solver, params.backend) = (bits, solver, Backend::Portable);
    let code = Code::new(&params).expect("the parameters are valid");
    let mut scratch = vec![0; code.word_scratch_size()];

    let largest = (n - 1) as u16;
    let mut sent: Vec<u16> = (0..n).map(|_| rng.u16(..=largest)).collect();
    let (data, parity) = sent.split_at_mut(n - r);
    code.encode(data, parity, &mut scratch).expect("the symbols fit");
    let mut received = sent.clone();
    for &position in positions {
        received[position] ^= rng.u16(1..=largest);
    }

    take_operation_counts();
    let (data, parity) = received.split_at_mut(n - r);
    code.decode(data, parity, &[], &mut scratch).expect("the errors are correctable");
    assert_eq!(received, sent);
    take_operation_counts()
}

fn total(stages: [Counts; 5]) -> Counts {
    [0, 1, 2].map(|operation| stages.iter().map(|counts| counts[operation]).sum())
}

fn cell([multiplications, additions, divisions]: Counts) -> String {
    format!("{multiplications:>10}{additions:>10}{divisions:>6}")
}

/// The key equation's multiplications for one r.
fn solver_cost(r: usize, solver: Solver) -> usize {
    count((4 * r).ilog2(), r, solver, 0)[KEY_EQUATION][0]
}

fn r_log2_r(r: usize) -> f64 {
    (r * r.ilog2().pow(2) as usize) as f64
}

fn main() {
    for Table { name, bits, r, solver, paper, ribm } in TABLES {
        let (n, ours) = (1 << bits, count(bits, r, solver, 0));
        let solver = format!("{solver:?}").to_uppercase();
        println!("Table {name}: RS({n},{}), {} errors, {solver}", n - r, r / 2);
        println!("{:18}{:>26}   {:>26}", "", "rsfft: mul, add, div", "paper: mul, add, div");
        for (stage, (ours, paper)) in STAGES.iter().zip(ours.into_iter().zip(paper)) {
            println!("{stage:18}{}   {}", cell(ours), cell(paper));
        }
        println!("{:18}{}   {}", "Total", cell(total(ours)), cell(total(paper)));
        println!("{:47}{}\n", "Classic decoder (RiBM)", cell(ribm));
    }

    println!("Multiplications in the key equation. The paper bounds the FMA's by 9.5 r log² r.");
    println!("{:>6}{:>12}{:>12}{:>12}{:>8}", "r", "FMA", "/ r log² r", "FDMA", "/ r²");
    for r in (6..=14).map(|j| 1 << j) {
        let [fma, fdma] = [Solver::Fma, Solver::Fdma].map(|solver| solver_cost(r, solver));
        let (fast, quadratic) = (fma as f64 / r_log2_r(r), fdma as f64 / (r * r) as f64);
        println!("{r:>6}{fma:>12}{fast:>12.2}{fdma:>12}{quadratic:>8.2}");
    }
}

/// One test, since the counts are shared by all threads.
#[test]
fn operations_are_within_the_papers() {
    for Table { name, bits, r, solver, paper, .. } in TABLES {
        for seed in 0..20 {
            let ours = count(bits, r, solver, seed);
            // With logarithms, a division costs what a multiplication does.
            let [[products, sums], [their_products, their_sums]] =
                [ours, paper].map(total).map(|[mul, add, div]| [mul + div, add]);
            assert!(products <= their_products && sums <= their_sums, "Table {name}: {ours:?}");
            // A counter that had stopped counting would pass that. Few errors need no derivative.
            for stage in (0..STAGES.len()).filter(|&stage| stage != DERIVATIVE || r > 64) {
                assert!(5 * ours[stage][0] > paper[stage][0], "Table {name}: {ours:?}");
            }
        }
    }
    for r in (6..=14).map(|j| 1 << j) {
        assert!(solver_cost(r, Solver::Fma) as f64 <= 9.5 * r_log2_r(r), "r = {r}");
    }
    // An error in the parity takes two steps, like any other, and not one for each point before it.
    for solver in [Solver::Fdma, Solver::Auto] {
        let rng = &mut fastrand::Rng::with_seed(0);
        let products = count_with_errors_at(12, 512, solver, &[4095], rng)[KEY_EQUATION][0];
        assert!(products <= 2 * 2 * (512 + 257), "{solver:?}: {products}");
    }
}
