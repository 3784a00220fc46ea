//! Plain XOR, and RAID 6's P and Q, on any number of buffers.

use super::{byte_kernels, output_list};
use crate::Code;
use crate::bitset::BitSet;
use crate::matrix::{self, PIECE};
use crate::memory::{Inputs, ListRoom, RowMut};
use crate::simd::{Ending, Formula, IN_ORDER, Notes, Packing, Pass, Recipe};

/// A byte of parity that is wrong.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mismatch {
    /// Its distance from the start of the buffers.
    pub offset: usize,
    /// 0 for P, and 1 for Q.
    pub parity: usize,
}

/// P, or P and Q, of all the inputs.
fn recipe(parity_count: usize) -> Recipe<'static> {
    assert!(matches!(parity_count, 1 | 2));
    Recipe {
        formula: Formula::Horner,
        sources: &[],
        targets: &IN_ORDER[..parity_count],
        tables: &[],
    }
}

/// Sets one output to the XOR of the sources, or two to their P and Q. `code` gives the backend, and
/// for Q has RAID 6's field. Returns `None`, and writes nothing, if there is no source or a buffer is
/// NULL.
///
/// An output may be a source, or overlap one from a lower address.
///
/// # Safety
/// See the module above. The sources are read from byte `start` on, and so have that many more.
///
/// # Panics
/// If the code's symbols are not bytes.
pub unsafe fn raid_encode(
    code: &Code,
    sources: &[*const u8],
    start: usize,
    outputs: &[*mut u8],
    len: usize,
) -> Option<()> {
    let recipe = &recipe(outputs.len());
    // SAFETY: the caller's promise.
    let (sources, outputs) =
        unsafe { (Inputs::from_raw(sources, start + len), output_list(outputs, len)) };
    outputs.complete().filter(|_| sources.count() != 0)?;
    let pass = &Pass::new(sources.slice(start, len), Ending::Store(outputs), Packing::Vectors);
    matrix::apply(byte_kernels(code), recipe, pass).ok()
}

/// Where the last one or two buffers first differ from what [`raid_encode`] makes of the others.
/// The outer `None` is as for that call.
///
/// # Safety
/// See the module above.
pub unsafe fn raid_check(
    code: &Code,
    stripe: &[*const u8],
    parity_count: usize,
    len: usize,
) -> Option<Option<Mismatch>> {
    // SAFETY: the caller's promise.
    let stripe = unsafe { Inputs::from_raw(stripe, len) };
    stripe.complete().filter(|stripe| stripe.count() > parity_count)?;
    let k = stripe.count() - parity_count;
    let (kernels, recipe) = (byte_kernels(code), &recipe(parity_count));
    let compare = |start, len, notes: &Notes| {
        let ending = Ending::Compare { stored: stripe.part(k..stripe.count()), notes };
        matrix::apply(
            kernels,
            recipe,
            &Pass::new(stripe.part(0..k), ending, Packing::Vectors).slice(start, len),
        )
    };
    let first_mismatch = |start: usize| {
        let mut flags = [[0; PIECE / 64]; 2];
        let mut room = ListRoom::<2>::new();
        let rows = RowMut::new(&mut flags).chunks(PIECE / 8, parity_count).map(Some);
        compare(
            start,
            PIECE.min(len - start),
            &Notes { rows: room.list(PIECE / 8, rows), are_flags: true },
        )
        .ok()?;
        let mismatch =
            |parity: usize| Some(Mismatch { offset: start + flags[parity].first_from(0)?, parity });
        (0..parity_count).filter_map(mismatch).min()
    };
    let is_intact = compare(0, len, &Notes::NONE).is_ok();
    Some(if is_intact { None } else { (0..len).step_by(PIECE).find_map(first_mismatch) })
}
