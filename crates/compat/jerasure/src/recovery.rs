//! Which devices are lost, and the rows that give them from the first k that are not.
//!
//! A bit matrix is a matrix over GF(2) in which a device has w rows, so one method serves both kinds.
//! It solves only for the lost data, where Jerasure inverts all k rows.

use std::ffi::c_int;

use rsfft_compat_support::linear::{add_multiple, solve};

use crate::c_heap::{new_matrix, or_null};
use crate::field::Field;
use crate::{
    BAD_COUNT, NULL_POINTER, Outcome, Refusal, SINGULAR, area, counts, matrix, matrix_mut,
};
use crate::{require, status, try_collect};

/// Both lists ascend.
pub struct Losses {
    pub lost: Vec<u32>,
    /// The first k of the others, which are the ones to read.
    pub survivors: Vec<u32>,
}

impl Losses {
    pub fn new(k: usize, m: usize, lost: impl IntoIterator<Item = u32>) -> Outcome<Self> {
        let n = u32::try_from(k + m).map_err(|_| BAD_COUNT)?;
        let mut lost = try_collect(lost)?;
        lost.sort_unstable();
        lost.dedup();
        require(lost.last().is_none_or(|&last| last < n), BAD_COUNT)?;
        require(lost.len() <= m, Refusal("more devices are lost than there is parity"))?;
        let survivors = try_collect((0..n).filter(|id| lost.binary_search(id).is_err()).take(k))?;
        Ok(Self { lost, survivors })
    }

    /// # Safety
    /// `erasures` is NULL, or a list that ends with -1.
    pub unsafe fn from_c(k: usize, m: usize, erasures: *const c_int) -> Outcome<Self> {
        require(!erasures.is_null(), NULL_POINTER)?;
        // SAFETY: the caller's promise, and the list has not ended yet.
        let entries = (0..).map(|index| unsafe { erasures.add(index).read() });
        Self::new(k, m, entries.take_while(|&id| id != -1).map(c_int::cast_unsigned))
    }

    fn lost_data(&self) -> &[u32] {
        &self.lost[..self.lost.partition_point(|&id| (id as usize) < self.survivors.len())]
    }
}

/// A caller's matrix of parity, in which a device has `unit` rows and columns.
#[derive(Clone, Copy)]
pub struct Generator<'a> {
    field: Field,
    k: usize,
    unit: usize,
    entries: &'a [u32],
}

impl<'a> Generator<'a> {
    /// # Safety
    /// `entries` is NULL, or points to m · `unit` rows of k · `unit` that nothing writes during `'a`.
    pub unsafe fn from_c(
        field: Field,
        [k, m, unit]: [usize; 3],
        entries: *const u32,
    ) -> Outcome<Self> {
        require(k != 0 && unit != 0, BAD_COUNT)?;
        area([k, unit])?;
        // SAFETY: the caller's promise.
        let entries = unsafe { matrix(entries, [k, unit, m, unit]) }?;
        field.check(entries.iter().copied())?;
        Ok(Self { field, k, unit, entries })
    }

    fn width(self) -> usize {
        self.k * self.unit
    }

    /// The rows of some parity devices.
    fn rows(self, ids: &'a [u32]) -> impl Iterator<Item = &'a [u32]> + Clone {
        let block = self.unit * self.width();
        let blocks =
            ids.iter().map(move |&id| &self.entries[(id as usize - self.k) * block..][..block]);
        blocks.flat_map(move |block| block.chunks_exact(self.width()))
    }

    /// A row's entries for some data devices.
    fn columns(self, row: &'a [u32], ids: &'a [u32]) -> impl Iterator<Item = u32> {
        ids.iter().flat_map(move |&id| &row[id as usize * self.unit..][..self.unit]).copied()
    }

    /// The rows that give each lost device from the survivors.
    pub fn recovery_rows(self, losses: &'a Losses) -> Outcome<Vec<u32>> {
        let width = self.width();
        let (lost_data, lost_parity) = losses.lost.split_at(losses.lost_data().len());
        let (kept_data, kept_parity) = losses.survivors.split_at(self.k - lost_data.len());
        let unknowns = lost_data.len() * self.unit;

        // Each row starts as the share of the data that is left.
        let mut rows =
            try_collect(std::iter::repeat_n(0, area([losses.lost.len() * self.unit, width])?))?;
        let parity_rows = self.rows(kept_parity).chain(self.rows(lost_parity));
        for (row, parity) in rows.chunks_exact_mut(width).zip(parity_rows) {
            row.iter_mut().zip(self.columns(parity, kept_data)).for_each(|(to, from)| *to = from);
        }

        // That share, plus a parity that is left, is the share of the lost data.
        let (data_rows, parity_rows) = rows.split_at_mut(unknowns * width);
        for (index, row) in data_rows.chunks_exact_mut(width).enumerate() {
            row[width - unknowns + index] = 1;
        }
        let mut shares =
            try_collect(self.rows(kept_parity).flat_map(|row| self.columns(row, lost_data)))?;
        solve(&self.field, &mut shares, data_rows, unknowns).ok_or(SINGULAR)?;

        for (row, parity) in parity_rows.chunks_exact_mut(width).zip(self.rows(lost_parity)) {
            for (data_row, factor) in
                data_rows.chunks_exact(width).zip(self.columns(parity, lost_data))
            {
                add_multiple(&self.field, row, data_row, factor);
            }
        }
        Ok(rows)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_erasures_to_erased(
    k: c_int,
    m: c_int,
    erasures: *const c_int,
) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        // SAFETY: `jerasure.h` asks for such a list.
        let losses = unsafe { Losses::from_c(k, m, erasures) }?;
        new_matrix(1, k + m, |_, id| losses.lost.binary_search(&(id as u32)).is_ok().into())
    })
}

/// The arguments of `jerasure_make_decoding_matrix` that its twin for bit matrices shares.
struct Inversion {
    entries: *const u32,
    erased: *const u32,
    inverse: *mut u32,
    survivors: *mut u32,
}

impl Inversion {
    /// # Safety
    /// Each pointer is NULL, or points to what `jerasure.h` asks for.
    unsafe fn run(self, field: Field, [k, m, unit]: [usize; 3]) -> Outcome {
        require(!self.erased.is_null(), NULL_POINTER)?;
        // SAFETY: the caller's promise. As in Jerasure, no flag is read beyond the k-th survivor's.
        let is_kept = |&id: &u32| unsafe { self.erased.add(id as usize).read() } == 0;
        let survivors = try_collect((0..area([k + m])? as u32).filter(is_kept).take(k))?;
        require(survivors.len() == k, SINGULAR)?;
        let losses =
            Losses { lost: try_collect((0..k as u32).filter(|id| !is_kept(id)))?, survivors };
        // SAFETY: the caller's promise.
        let generator = unsafe { Generator::from_c(field, [k, m, unit], self.entries) }?;
        let solved = generator.recovery_rows(&losses);

        let width = generator.width();
        // SAFETY: the caller's promise, and the inputs are done with.
        unsafe { matrix_mut(self.survivors, [k]) }?.copy_from_slice(&losses.survivors);
        let solved = solved?;
        let mut solved = solved.chunks_exact(unit * width);
        // SAFETY: likewise.
        let inverse = unsafe { matrix_mut(self.inverse, [width, width]) }?;
        for (id, block) in inverse.chunks_exact_mut(unit * width).enumerate() {
            if let Ok(rank) = losses.survivors.binary_search(&(id as u32)) {
                block.fill(0);
                block[rank * unit..]
                    .iter_mut()
                    .step_by(width + 1)
                    .for_each(|diagonal| *diagonal = 1);
            } else {
                block.copy_from_slice(solved.next().expect("rows for each lost device"));
            }
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_make_decoding_matrix(
    k: c_int,
    m: c_int,
    w: c_int,
    entries: *const u32,
    erased: *const u32,
    inverse: *mut u32,
    survivors: *mut u32,
) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    status(|| unsafe {
        Inversion { entries, erased, inverse, survivors }.run(Field::new(w)?, counts([k, m, 1])?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_make_decoding_bitmatrix(
    k: c_int,
    m: c_int,
    w: c_int,
    entries: *const u32,
    erased: *const u32,
    inverse: *mut u32,
    survivors: *mut u32,
) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    status(|| unsafe {
        Inversion { entries, erased, inverse, survivors }.run(Field::of(1), counts([k, m, w])?)
    })
}
