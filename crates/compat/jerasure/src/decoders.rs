//! The calls that rebuild lost devices in place.
//!
//! Each works out the data and the parity together, from the first k survivors. So none has a use for
//! `row_k_ones`.

use std::ffi::c_int;
use std::ptr;

use rsfft_compat_support::c_memory::output;

use crate::c_heap::{allocate, free};
use crate::devices::{Devices, Sources};
use crate::field::Field;
use crate::packets::Packets;
use crate::products::Product;
use crate::recovery::{Generator, Losses};
use crate::schedules::{self, BitMatrix, Operation, Schedule, Targets};
use crate::{
    BAD_COUNT, NULL_POINTER, Outcome, SINGULAR, area, counts, or_abort, require, status,
    try_collect,
};

/// A cache has a schedule for each pair of devices, and so serves only this many parities.
const CACHED_PARITY: usize = 2;

/// Has `rebuild` write the lost devices, as if it read every survivor first.
fn rebuild_apart(
    devices: Devices,
    losses: &Losses,
    rebuild: impl FnOnce(Devices) -> Outcome,
) -> Outcome {
    let lost = losses.lost.iter().map(|&id| id as usize);
    let survivors = losses.survivors.iter().map(|&id| id as usize);
    if devices.len == 0 || devices.are_apart(survivors.clone(), lost.clone()) {
        return rebuild(devices);
    }

    // The results are built in a stage. It starts as a copy, since a row of zeros writes nothing.
    let len = devices.len;
    // SAFETY: `devices` vouches for the buffer, and no two of these slices live at once.
    let buffer = |id| unsafe { output(devices.get(id), len) }.ok_or(NULL_POINTER);
    let mut stages = try_collect(lost.clone().map(|_| Vec::new()))?;
    let last = survivors.chain(lost.clone()).max().unwrap_or(0);
    let mut buffers = try_collect((0..=last).map(|id| devices.get(id)))?;
    for (stage, id) in stages.iter_mut().zip(lost.clone()) {
        *stage = try_collect(buffer(id)?.iter().copied())?;
        buffers[id] = stage.as_mut_ptr();
    }
    // SAFETY: the list has every device that is needed, and each stage has `len` bytes.
    rebuild(unsafe { Devices::joined(devices.k, buffers.as_ptr(), len) })?;
    stages
        .iter()
        .zip(lost)
        .try_for_each(|(stage, id)| buffer(id).map(|buffer| buffer.copy_from_slice(stage)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_matrix_decode(
    k: c_int,
    m: c_int,
    w: c_int,
    entries: *const u32,
    _row_k_ones: c_int,
    erasures: *const c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
) -> c_int {
    status(|| {
        let [k, m, len] = counts([k, m, size])?;
        let field = Field::of_words(w)?;
        // SAFETY: `jerasure.h` asks for such a list, and such buffers.
        let (losses, devices) =
            unsafe { (Losses::from_c(k, m, erasures)?, Devices::new(k, data, parity, len)) };
        if losses.lost.is_empty() {
            return Ok(());
        }
        // SAFETY: and for such a matrix.
        let rows =
            unsafe { Generator::from_c(field, [k, m, 1], entries) }?.recovery_rows(&losses)?;
        rebuild_apart(devices, &losses, |devices| {
            Product {
                field,
                devices,
                sources: Sources::listed(&losses.survivors),
                rows: losses.lost.len(),
                entry: |row, column| rows[row * k + column],
                target: |row| losses.lost[row] as usize,
            }
            .write()
        })
    })
}

/// # Safety
/// `bits` is NULL, or points to a bit matrix of this shape.
unsafe fn recovery_schedule(
    [k, m, w]: [usize; 3],
    bits: *const u32,
    losses: &Losses,
    is_smart: bool,
) -> Outcome<Vec<Operation>> {
    // SAFETY: the caller's promise.
    let bits =
        &unsafe { Generator::from_c(Field::of(1), [k, m, w], bits) }?.recovery_rows(losses)?;
    let sources = Sources::listed(&losses.survivors);
    BitMatrix { bits, k, w, sources, targets: Targets::Listed(&losses.lost) }.schedule(is_smart)
}

/// The arguments that the decoders for bit matrices share.
struct PacketCall {
    shape: [c_int; 3],
    erasures: *const c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
}

impl PacketCall {
    /// `schedule` is given k, m and w, and the losses, of which there is at least one.
    ///
    /// # Safety
    /// Each pointer is NULL, or points to what `jerasure.h` asks for.
    unsafe fn decode(
        self,
        device_len: fn(Packets, c_int) -> Outcome<usize>,
        schedule: impl FnOnce([usize; 3], &Losses) -> Outcome<Vec<Operation>>,
    ) -> c_int {
        status(|| {
            let shape @ [k, m, _] = counts(self.shape)?;
            let packets = Packets::new(self.shape[2], self.packet_size, k + m)?;
            let len = device_len(packets, self.size)?;
            // SAFETY: the caller's promise.
            let (losses, devices) = unsafe {
                (Losses::from_c(k, m, self.erasures)?, Devices::new(k, self.data, self.parity, len))
            };
            if losses.lost.is_empty() {
                return Ok(());
            }
            let schedule = schedule(shape, &losses)?;
            rebuild_apart(devices, &losses, |devices| {
                packets.run(devices, || schedule.iter().copied())
            })
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_bitmatrix_decode(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
    _row_k_ones: c_int,
    erasures: *const c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
) -> c_int {
    let call = PacketCall { shape: [k, m, w], erasures, data, parity, size, packet_size };
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe {
        call.decode(Packets::exact_len, |shape, losses| {
            recovery_schedule(shape, bits, losses, false)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_schedule_decode_lazy(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
    erasures: *const c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
    smart: c_int,
) -> c_int {
    let call = PacketCall { shape: [k, m, w], erasures, data, parity, size, packet_size };
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe {
        call.decode(Packets::padded_len, |shape, losses| {
            recovery_schedule(shape, bits, losses, smart != 0)
        })
    }
}

/// Where a cache has the schedule for two lost devices in ascending order, or for one given twice.
fn cache_index(first: u32, second: u32) -> usize {
    let second = second as usize;
    second * (second + 1) / 2 + first as usize
}

/// The schedules in a cache for k data devices.
fn cache_len(k: usize) -> Outcome<usize> {
    Ok(area([k + CACHED_PARITY, k + CACHED_PARITY + 1])? / 2)
}

/// A pair of losses that the matrix cannot repair gets NULL.
#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_generate_schedule_cache(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
    smart: c_int,
) -> *mut Schedule {
    let attempt = || {
        let shape @ [data_count, parity_count, _] = counts([k, m, w])?;
        require(parity_count == CACHED_PARITY, BAD_COUNT)?;
        let len = cache_len(data_count)?;
        let cache = allocate::<Schedule>(len)?.as_ptr();
        let mut pairs = (0..(data_count + CACHED_PARITY) as u32)
            .flat_map(|second| (0..=second).map(move |first| [first, second]));
        // SAFETY: `jerasure.h` asks for such a matrix. The cache has room for every pair, and is NULL
        // where it is not set.
        unsafe {
            let filled: Outcome = pairs.try_for_each(|pair| {
                let losses = Losses::new(data_count, CACHED_PARITY, pair)?;
                match recovery_schedule(shape, bits, &losses, smart != 0) {
                    Err(SINGULAR) => {}
                    schedule => {
                        cache.add(cache_index(pair[0], pair[1])).write(schedules::to_c(&schedule?)?)
                    }
                }
                Ok(())
            });
            filled.map(|()| cache).inspect_err(|_| release_cache(cache, len))
        }
    };
    attempt().unwrap_or(ptr::null_mut())
}

/// # Safety
/// `cache` has `len` schedules, and is not used again.
unsafe fn release_cache(cache: *mut Schedule, len: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        (0..len).for_each(|index| schedules::release(cache.add(index).read()));
        free(cache.cast());
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_free_schedule_cache(k: c_int, _m: c_int, cache: *mut Schedule) {
    if !cache.is_null() {
        let len =
            or_abort("jerasure_free_schedule_cache", || counts([k]).and_then(|[k]| cache_len(k)));
        // SAFETY: `jerasure.h` asks for a cache that was made for this k.
        unsafe { release_cache(cache, len) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_schedule_decode_cache(
    k: c_int,
    m: c_int,
    w: c_int,
    cache: *const Schedule,
    erasures: *const c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
) -> c_int {
    let look_up = |[_, m, _]: [usize; 3], losses: &Losses| {
        require(m == CACHED_PARITY, BAD_COUNT)?;
        require(!cache.is_null(), NULL_POINTER)?;
        let index = cache_index(losses.lost[0], losses.lost[losses.lost.len() - 1]);
        // SAFETY: `jerasure.h` asks for a cache of this shape, which has every pair.
        unsafe {
            let schedule = cache.add(index).read();
            require(!schedule.is_null(), SINGULAR)?;
            try_collect(schedules::read(schedule))
        }
    };
    let call = PacketCall { shape: [k, m, w], erasures, data, parity, size, packet_size };
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { call.decode(Packets::padded_len, look_up) }
}
