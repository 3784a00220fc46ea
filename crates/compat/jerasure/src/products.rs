//! A matrix of any size times devices of words: the encoders of `jerasure.h` and `reed_sol.h`.

use std::ffi::c_int;
use std::{iter, ptr};

use rsfft::unstable::{self, MAX_COLUMNS, MAX_ROWS};
use rsfft_compat_support::c_memory::{input, overlap};
use rsfft_compat_support::write_in_safe_order;

use crate::devices::{Devices, Sources};
use crate::field::Field;
use crate::generators::raid6_entry;
use crate::{BAD_COUNT, NULL_POINTER, Outcome, counts, matrix, regions, require, unless_empty};

/// Device `target(i)` gets the sum of `entry(i, j)` times source j.
///
/// As in Jerasure, a source whose column is all zeros is not read, and a target whose row is, is not
/// written.
pub struct Product<'a, E, T> {
    pub field: Field,
    pub devices: Devices,
    pub sources: Sources<'a>,
    pub rows: usize,
    pub entry: E,
    pub target: T,
}

impl<E: Fn(usize, usize) -> u32, T: Fn(usize) -> usize> Product<'_, E, T> {
    /// A refusal writes nothing.
    pub fn write(&self) -> Outcome {
        let Self { devices, entry, target, .. } = self;
        let row_entries = |row| (0..devices.k).map(move |column| entry(row, column));
        let field =
            regions::field_for(self.field, (0..self.rows).flat_map(row_entries), devices.len)?;
        if devices.len == 0 {
            return Ok(());
        }
        let mut rows = (0..self.rows).filter(|&row| row_entries(row).any(|entry| entry != 0));
        let sources = self.columns(rows.clone()).map(|column| self.sources.id(column));
        let targets = rows.clone().map(target);
        require(sources.clone().all(|id| c_int::try_from(id).is_ok()), BAD_COUNT)?;
        require(
            sources.clone().chain(targets.clone()).all(|id| !devices.get(id).is_null()),
            NULL_POINTER,
        )?;

        // Jerasure goes row by row, so a row sees what those before it wrote.
        if !devices.are_apart(sources, targets) {
            return rows.try_for_each(|row| self.write_overlapping(field, row));
        }
        let mut room = [0; MAX_ROWS];
        while let Some(group) = next_batch(&mut room, &mut rows) {
            let mut outputs = [ptr::null_mut(); MAX_ROWS];
            let outputs = fill(&mut outputs, group.iter().map(|&row| devices.get(target(row))));
            // SAFETY: `devices` vouches for the buffers, and they are apart.
            unsafe { self.write_piece(field, group, 0, devices.len, outputs) }?;
        }
        Ok(())
    }

    fn write_overlapping(&self, field: Field, row: usize) -> Outcome {
        let len = self.devices.len;
        let output = self.devices.get((self.target)(row));
        let sources = self.columns(iter::once(row)).map(|column| self.source(column));
        // SAFETY: `devices` vouches for the buffers, and there is a single output.
        unsafe {
            write_in_safe_order(sources, &[output], len, |start, len, output| {
                self.write_piece(field, &[row], start, len, output)
            })
        }
    }

    fn source(&self, column: usize) -> *const u8 {
        self.devices.get(self.sources.id(column))
    }

    /// Those that some of `rows` use.
    fn columns(
        &self,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> impl Iterator<Item = usize> + Clone {
        (0..self.devices.k)
            .filter(move |&column| rows.clone().any(|row| (self.entry)(row, column) != 0))
    }

    /// Sets `outputs` to some rows times the sources from their byte `start` on.
    ///
    /// # Safety
    /// The piece lies within the devices, and each output has `len` bytes. Only a single one may overlap
    /// a source.
    unsafe fn write_piece(
        &self,
        field: Field,
        rows: &[usize],
        start: usize,
        len: usize,
        outputs: &[*mut u8],
    ) -> Outcome {
        let entry = &self.entry;
        let source = |column| self.source(column).wrapping_add(start);

        // A source that is about to be overwritten must be in the first pass.
        let columns = self.columns(rows.iter().copied());
        let is_urgent = |&column: &usize| overlap(source(column), len, outputs[0], len);
        let mut columns =
            columns.clone().filter(is_urgent).chain(columns.filter(|column| !is_urgent(column)));

        let mut room = [0; MAX_COLUMNS];
        let mut accumulate = false;
        while let Some(batch) = next_batch(&mut room, &mut columns) {
            let mut inputs = [ptr::null(); MAX_COLUMNS];
            let inputs = fill(&mut inputs, batch.iter().copied().map(source));
            let mut entries = [0; MAX_ROWS * MAX_COLUMNS];
            let entries = fill(
                &mut entries,
                rows.iter().flat_map(|&row| batch.iter().map(move |&column| entry(row, column))),
            );
            // SAFETY: the caller's promise.
            unsafe { regions::multiply(field, entries, inputs, outputs, len, accumulate) }?;
            accumulate = true;
        }
        Ok(())
    }
}

/// Puts as many items as fit at the start of `room`.
fn fill<T>(room: &mut [T], items: impl Iterator<Item = T>) -> &[T] {
    let count = room.iter_mut().zip(items).map(|(place, item)| *place = item).count();
    &room[..count]
}

fn next_batch<'r, T>(room: &'r mut [T], items: &mut impl Iterator<Item = T>) -> Option<&'r [T]> {
    Some(fill(room, items)).filter(|batch| !batch.is_empty())
}

/// Writes the first `rows` parity devices from the data.
fn encode(
    field: Field,
    devices: Devices,
    rows: usize,
    entry: impl Fn(usize, usize) -> u32,
) -> Outcome {
    Product { field, devices, sources: Sources::DATA, rows, entry, target: |row| devices.k + row }
        .write()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_matrix_encode(
    k: c_int,
    m: c_int,
    w: c_int,
    entries: *const u32,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
) {
    unless_empty("jerasure_matrix_encode", [size], || {
        let [k, m, len] = counts([k, m, size])?;
        // SAFETY: `jerasure.h` asks for such a matrix, and such buffers.
        let (entries, devices) =
            unsafe { (matrix(entries, [m, k])?, Devices::new(k, data, parity, len)) };
        encode(Field::of_words(w)?, devices, m, |row, column| entries[row * k + column])
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_matrix_dotprod(
    k: c_int,
    w: c_int,
    row: *const u32,
    source_ids: *const u32,
    target: c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
) {
    unless_empty("jerasure_matrix_dotprod", [size], || {
        let [k, target, len] = counts([k, target, size])?;
        let field = if w == 1 { Field::of(1) } else { Field::of_words(w)? };
        // SAFETY: `jerasure.h` asks for such arrays and buffers.
        let (row, sources, devices) = unsafe {
            (matrix(row, [k])?, Sources::from_c(source_ids, k)?, Devices::new(k, data, parity, len))
        };
        Product {
            field,
            devices,
            sources,
            rows: 1,
            entry: |_, column| row[column],
            target: |_| target,
        }
        .write()
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_do_parity(
    k: c_int,
    data: *const *mut u8,
    parity: *mut u8,
    size: c_int,
) {
    unless_empty("jerasure_do_parity", [size], || {
        let [k, len] = counts([k, size])?;
        require(k != 0, BAD_COUNT)?;
        // SAFETY: `jerasure.h` asks for such buffers.
        encode(Field::of(8), unsafe { Devices::new(k, data, &raw const parity, len) }, 1, |_, _| 1)
    });
}

/// Returns 1 for success, unlike the others.
#[unsafe(no_mangle)]
unsafe extern "C" fn reed_sol_r6_encode(
    k: c_int,
    w: c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
) -> c_int {
    let attempt = || {
        let [k, len] = counts([k, size])?;
        let field = Field::of_words(w)?;
        require(k != 0, BAD_COUNT)?;
        // SAFETY: `reed_sol.h` asks for such arrays and buffers.
        let devices = unsafe { Devices::new(k, data, parity, len) };
        if field.bits != 8 || !devices.are_apart(0..k, k..k + 2) {
            return encode(field, devices, 2, |row, column| raid6_entry(field, row, column));
        }
        // SAFETY: likewise, and both kinds of pointer have one layout.
        unsafe {
            let (sources, outputs) =
                input(data.cast(), k).zip(input(parity, 2)).ok_or(NULL_POINTER)?;
            unstable::raid_encode(regions::narrow(), sources, 0, outputs, len).ok_or(NULL_POINTER)
        }
    };
    attempt().is_ok().into()
}
