//! A matrix times rows, with the sums in registers; and its case of one column, an update.

use super::steps::{self, MAX_VECTORS, Steps, each, unrolled};
use super::{Lanes, Limits, Packing, Product, Update, vectorized};
use crate::field::Unsigned;
use crate::memory::{Grid, Row, RowMut};

/// Calls the copy of `$kernel` that is compiled for this many targets, if there is one.
macro_rules! for_targets {
    ($kernel:ident($lanes:ident, $pass:ident)) => {
        for_targets!($kernel($lanes, $pass), 1 2 3 4 5 6 7 8)
    };
    ($kernel:ident($lanes:ident, $pass:ident), $($count:literal)*) => {
        match $pass.targets.count() {
            $($count => {
                if const { $count <= Limits::of::<L>().targets } {
                    $kernel::<L, $count>($lanes, $pass);
                }
                const { $count <= Limits::of::<L>().targets }
            })*
            _ => false,
        }
    };
}

#[inline(always)]
pub fn product<L: Lanes>(lanes: L, pass: &Product<'_>) -> bool {
    steps::fit::<L>(pass.targets.row_len(), !pass.accumulate)
        && for_targets!(product_of(lanes, pass))
}

#[inline(always)]
pub fn update<L: Lanes>(lanes: L, pass: &Update<'_, L::Symbol>) -> bool {
    steps::fit::<L>(pass.change.len(), true) && for_targets!(update_of(lanes, pass))
}

/// A step of each of `N` targets.
type Totals<L, const N: usize> = [[<L as Lanes>::Vector; MAX_VECTORS]; N];

#[inline(always)]
fn product_of<L: Lanes, const N: usize>(lanes: L, pass: &Product<'_>) {
    vectorized!(lanes, {
        let Product { sources, source_packing, target_packing, accumulate, .. } = *pass;
        let targets = pass.targets.part(0..N).shorten(sources.row_len());
        let tables = Grid::new(pass.tables, N, pass.pitch, sources.count());
        let paired_tables =
            Grid::<[L::Table; 2]>::new(pass.tables, N, pass.pitch, sources.count() / 2);

        for offsets in Steps::new::<L>(sources.row_len()) {
            let step = SourceStep { lanes, offsets, source_packing };
            each!(i in ..steps::vectors::<L>(), at most 4 => {
                // Spares every load and store its own check.
                assert!(step.offsets[i] <= sources.row_len() - size_of::<L::Vector>());
            });
            let mut totals: Totals<L, N> = [[lanes.zero(); MAX_VECTORS]; N];
            if accumulate {
                each!(target in ..N, at most 8 => {
                    each!(i in ..steps::vectors::<L>(), at most 4 => {
                        totals[target][i] =
                            lanes.load(*targets.get(target), step.offsets[i], target_packing);
                    });
                });
            }
            if const { L::LANES == 1 || size_of::<L::Symbol>() == 2 } {
                for (column, source) in sources.iter().enumerate() {
                    step.add(
                        &mut totals,
                        source,
                        #[inline(always)]
                        |target| tables.get(target, column),
                    );
                }
            } else {
                // Sources go in pairs, since AVX-512 adds two products at once.
                if sources.count() % 2 != 0 {
                    let last = sources.count() - 1;
                    step.add(
                        &mut totals,
                        sources.get(last),
                        #[inline(always)]
                        |target| tables.get(target, last),
                    );
                }
                unrolled!(L, pair in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] while pair < sources.count() / 2 => {
                    let [even, odd] = sources.pair(pair);
                    step.add(&mut totals, even, #[inline(always)] |target| paired_tables.get(target, pair)[0]);
                    step.add(&mut totals, odd, #[inline(always)] |target| paired_tables.get(target, pair)[1]);
                });
            }
            each!(target in ..N, at most 8 => {
                each!(i in ..steps::vectors::<L>(), at most 4 => {
                    lanes.store(targets.get(target), step.offsets[i], target_packing, totals[target][i]);
                });
            });
        }
    });
}

/// The same few vectors of every source.
struct SourceStep<L> {
    lanes: L,
    offsets: [usize; MAX_VECTORS],
    source_packing: Packing,
}

impl<L: Lanes> SourceStep<L> {
    /// Adds to each total the source times that target's table.
    #[inline(always)]
    fn add<const N: usize>(
        &self,
        totals: &mut Totals<L, N>,
        source: Row<'_>,
        table: impl Fn(usize) -> L::Table,
    ) {
        let lanes = self.lanes;
        let mut operands = [lanes.operand(lanes.zero()); MAX_VECTORS];
        each!(i in ..steps::vectors::<L>(), at most 4 => {
            let vector = lanes.load(source, self.offsets[i], self.source_packing);
            operands[i] = lanes.operand(lanes.pin(vector));
        });
        each!(target in ..N, at most 8 => {
            let factor = lanes.load_factor(&table(target));
            each!(part in ..L::PARTS, at most 4 => {
                each!(i in ..steps::vectors::<L>(), at most 4 => {
                    totals[target][i] = lanes.add_part(totals[target][i], operands[i], &factor, part);
                });
            });
        });
    }
}

/// With one source, the factors stay in registers.
#[inline(always)]
fn update_of<L: Lanes, const N: usize>(lanes: L, pass: &Update<'_, L::Symbol>) {
    vectorized!(lanes, {
        let len = pass.change.len();
        let vector = size_of::<L::Vector>();
        let mut kernel = Updater {
            lanes,
            change: pass.change,
            before: (pass.before.len() != 0).then(|| pass.before.slice(0, len)),
            factors: [lanes.factor(0); N],
            targets: [RowMut::EMPTY; N],
            packing: pass.packing,
        };
        let targets = pass.targets.shorten(len);
        each!(i in ..N, at most 8 => {
            kernel.factors[i] = lanes.factor(pass.constants[i * pass.pitch].get());
            kernel.targets[i] = targets.get(i);
        });
        let last = len.checked_sub(vector).expect("a row has at least one vector");
        let mut at = 0;
        // With few targets, the loop's own instructions are a tenth of the work.
        while const { size_of::<L::Symbol>() == 1 && L::LANES > 1 && N <= 2 } && at + vector <= last
        {
            kernel.add(at, kernel.change_at(at));
            kernel.add(at + vector, kernel.change_at(at + vector));
            at += 2 * vector;
        }
        while at <= last {
            kernel.add(at, kernel.change_at(at));
            at += vector;
        }
        if size_of::<L::Symbol>() == 1 && at < len {
            // The last vector overlaps the one before, and must add nothing there.
            kernel.add(last, lanes.splice(lanes.zero(), kernel.change_at(last), at - last));
        }
    });
}

struct Updater<'a, L: Lanes, const N: usize> {
    lanes: L,
    change: Row<'a>,
    before: Option<Row<'a>>,
    factors: [L::Factor; N],
    targets: [RowMut<'a>; N],
    packing: Packing,
}

impl<L: Lanes, const N: usize> Updater<'_, L, N> {
    #[inline(always)]
    fn change_at(&self, at: usize) -> L::Vector {
        let lanes = self.lanes;
        let change = lanes.load(self.change, at, self.packing);
        let Some(before) = self.before else { return lanes.pin(change) };
        lanes.add(change, lanes.load(before, at, self.packing))
    }

    /// Every load comes before the stores, behind which it would wait if the rows were page-aligned.
    #[inline(always)]
    fn add(&self, at: usize, change: L::Vector) {
        let lanes = self.lanes;
        let operand = lanes.operand(change);
        let mut totals = [lanes.zero(); N];
        each!(i in ..N, at most 8 => {
            let old = lanes.load(*self.targets[i], at, self.packing);
            totals[i] = lanes.add_product(old, operand, &self.factors[i]);
        });
        each!(i in ..N, at most 8 => {
            lanes.store(self.targets[i], at, self.packing, totals[i]);
        });
    }
}
