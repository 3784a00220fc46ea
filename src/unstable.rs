//! The matrix kernel, for the drop-in libraries. Nothing here is part of the stable API.

use crate::Code;
use crate::code::AnyCodec;
use crate::memory::{Row, RowMut};
use crate::simd::{ColumnKernels, Entries, GRANULE, Lanes, Packing, RowKernels, Task};

/// The most sources in one product.
pub const MAX_SOURCES: usize = 32;
/// The most outputs in one product.
pub const MAX_OUTPUTS: usize = 8;

/// The kernel reads the sources once for every four outputs, so it gets pieces that stay in cache.
const PIECE: usize = 4096;

/// Sets output i, or adds to it, the sum of `matrix[j * outputs.len() + i]` times source j, in the
/// field of `code` and on its backend. The rows may have any common length and any alignment.
///
/// # Panics
/// If the code's symbols are not bytes, or the sizes disagree or exceed the limits.
pub fn matrix_product(
    code: &Code,
    matrix: &[u8],
    sources: &[&[u8]],
    outputs: &mut [&mut [u8]],
    accumulate: bool,
) {
    let AnyCodec::Narrow(codec) = code.codec() else { panic!("the code's symbols are not bytes") };
    assert!(codec.arithmetic.field.bits == 8 && matrix.len() == sources.len() * outputs.len());
    let mut targets = [RowMut::EMPTY; MAX_OUTPUTS];
    let targets = &mut targets[..outputs.len()];
    targets.iter_mut().zip(outputs).for_each(|(target, output)| *target = RowMut::new(output));
    codec.arithmetic.dispatch(Product { matrix, sources, targets, accumulate });
}

struct Product<'a> {
    matrix: &'a [u8],
    sources: &'a [&'a [u8]],
    targets: &'a [RowMut<'a>],
    accumulate: bool,
}

impl Task<u8> for Product<'_> {
    type Output = ();

    fn run<L: Lanes<Symbol = u8>>(self, lanes: L, _: Option<&dyn ColumnKernels>) {
        self.multiply(&lanes);
    }
}

impl Product<'_> {
    fn multiply(&self, kernels: &dyn RowKernels<u8>) {
        let Some(len) = self.targets.first().map(|target| target.len()) else { return };
        let lens = self.sources.iter().map(|source| source.len());
        assert!(lens.chain(self.targets.iter().map(|target| target.len())).all(|own| own == len));
        let (mut sources, mut targets) = ([Row::EMPTY; MAX_SOURCES], [RowMut::EMPTY; MAX_OUTPUTS]);
        let (sources, targets) =
            (&mut sources[..self.sources.len()], &mut targets[..self.targets.len()]);

        let whole = len - len % GRANULE;
        // A ragged end is a last granule that overlaps the one before, unless that would add twice.
        let overlaps = whole != len && whole != 0 && !self.accumulate;
        let pieces = (0..whole).step_by(PIECE).map(|start| (start, PIECE.min(whole - start)));
        for (start, count) in pieces.chain(overlaps.then(|| (len - GRANULE, GRANULE))) {
            sources
                .iter_mut()
                .zip(self.sources)
                .for_each(|(row, all)| *row = Row::new(all).slice(start, count));
            targets
                .iter_mut()
                .zip(self.targets)
                .for_each(|(row, all)| *row = all.slice(start, count));
            kernels.combine(self.entries(), sources, targets, self.accumulate);
        }
        if whole != len && !overlaps {
            self.multiply_end(kernels, whole);
        }
    }

    fn entries(&self) -> Entries<'_, u8> {
        Entries { all: self.matrix, pitch: self.targets.len(), first: 0 }
    }

    /// Does the part of a granule that starts at `whole`, on copies.
    fn multiply_end(&self, kernels: &dyn RowKernels<u8>, whole: usize) {
        let mut staged = [[0u8; GRANULE]; MAX_SOURCES + MAX_OUTPUTS];
        let mut staged = staged.iter_mut().map(|row| RowMut::new(row));
        let (mut sources, mut targets) = ([Row::EMPTY; MAX_SOURCES], [RowMut::EMPTY; MAX_OUTPUTS]);
        for ((row, all), spare) in sources.iter_mut().zip(self.sources).zip(&mut staged) {
            spare.copy_from(Row::new(&all[whole..]));
            *row = *spare;
        }
        for ((row, all), spare) in targets.iter_mut().zip(self.targets).zip(&mut staged) {
            if self.accumulate {
                spare.copy_from(*all.skip(whole));
            }
            *row = spare;
        }
        let (sources, targets) = (&sources[..self.sources.len()], &targets[..self.targets.len()]);
        kernels.combine(self.entries(), sources, targets, self.accumulate);
        for (all, row) in self.targets.iter().zip(targets) {
            kernels.export(all.skip(whole), **row, Packing::LittleEndian);
        }
    }
}
