//! Runs schedules: the encoders for bit matrices.
//!
//! A device is groups of w packets. Jerasure makes a pass over a packet for each operation. Here the
//! operations that build one packet make a single pass, with the sum in registers.

use std::ffi::c_int;
use std::ptr;

use rsfft_compat_support::Sum;

use crate::devices::{Devices, Sources};
use crate::schedules::{self, BitMatrix, Operation, Packet, Schedule, Targets};
use crate::{
    BAD_COUNT, NULL_POINTER, Outcome, Refusal, area, counts, regions, require, unless_empty,
};

/// How devices are cut up.
#[derive(Clone, Copy)]
pub struct Packets {
    /// The packets in a group, and the bytes in each.
    w: usize,
    len: usize,
    /// No schedule may name a device from here on.
    device_count: usize,
}

impl Packets {
    pub fn new(w: c_int, packet_size: c_int, device_count: usize) -> Outcome<Self> {
        let [w, len] = counts([w, packet_size])?;
        require(area([w, len])? != 0, BAD_COUNT).map(|()| Self { w, len, device_count })
    }

    /// The bytes in each device for a call on a bit matrix, which takes only whole groups.
    pub fn exact_len(self, size: c_int) -> Outcome<usize> {
        let len = self.padded_len(size)?;
        require(len == size as usize, Refusal("the size is not a multiple of w * packetsize"))
            .map(|()| len)
    }

    /// The same for a call on a schedule. Jerasure's go on to the end of the last group, and programs
    /// that pad their buffers rely on that.
    pub fn padded_len(self, size: c_int) -> Outcome<usize> {
        let [len] = counts([size])?;
        Ok(len.next_multiple_of(self.w * self.len))
    }

    /// Runs a schedule on every group. A bad operation stops it in the first.
    pub fn run<I: Iterator<Item = Operation>>(
        self,
        devices: Devices,
        schedule: impl Fn() -> I,
    ) -> Outcome {
        let mut groups = (0..devices.len).step_by(self.w * self.len);
        groups.try_for_each(|start| self.run_on_group(devices, start, schedule()))
    }

    fn run_on_group(
        self,
        devices: Devices,
        start: usize,
        mut operations: impl Iterator<Item = Operation>,
    ) -> Outcome {
        let address = |Packet { device, index }| {
            let [device, index] = counts([device, index])?;
            require(device < self.device_count && index < self.w, BAD_COUNT)?;
            let buffer = devices.get(device);
            require(!buffer.is_null(), NULL_POINTER)
                .map(|()| buffer.wrapping_add(start + index * self.len))
        };
        // SAFETY: it is given only packets of this group, which lie within the devices.
        let mut sum = unsafe { Sum::new(regions::narrow(), ptr::null_mut(), self.len) };
        operations.try_for_each(|operation| {
            let source = address(operation.source)?;
            let target = address(operation.target)?;
            // A packet that is added to itself must first be up to date.
            if operation.is_xor == 0 || target != sum.target() || source == target {
                sum.restart(target).ok_or(NULL_POINTER)?;
                if operation.is_xor != 0 {
                    sum.add(target).ok_or(NULL_POINTER)?;
                }
            }
            sum.add(source).ok_or(NULL_POINTER)
        })?;
        sum.write().ok_or(NULL_POINTER)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_bitmatrix_encode(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
) {
    unless_empty("jerasure_bitmatrix_encode", [k, m, size], || {
        // SAFETY: `jerasure.h` asks for such a matrix.
        let matrix = unsafe { BitMatrix::from_c(k, m, w, bits) }?;
        let [k, m] = counts([k, m])?;
        let packets = Packets::new(w, packet_size, k + m)?;
        // SAFETY: and for such buffers.
        let devices = unsafe { Devices::new(k, data, parity, packets.exact_len(size)?) };
        packets.run(devices, || matrix.dumb_schedule())
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_bitmatrix_dotprod(
    k: c_int,
    w: c_int,
    rows: *const u32,
    source_ids: *const u32,
    target: c_int,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
) {
    unless_empty("jerasure_bitmatrix_dotprod", [k, size], || {
        // SAFETY: `jerasure.h` asks for the rows of one device.
        let matrix = unsafe { BitMatrix::from_c(k, 1, w, rows) }?;
        let [k, target] = counts([k, target])?;
        let packets = Packets::new(w, packet_size, usize::MAX)?;
        let len = packets.exact_len(size)?;
        // SAFETY: and for such an array, and such buffers.
        let (sources, devices) =
            unsafe { (Sources::from_c(source_ids, k)?, Devices::new(k, data, parity, len)) };
        let matrix = BitMatrix { sources, targets: Targets::From(target), ..matrix };
        packets.run(devices, || matrix.dumb_schedule())
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_schedule_encode(
    k: c_int,
    m: c_int,
    w: c_int,
    schedule: Schedule,
    data: *const *mut u8,
    parity: *const *mut u8,
    size: c_int,
    packet_size: c_int,
) {
    unless_empty("jerasure_schedule_encode", [size], || {
        let [k, m] = counts([k, m])?;
        let packets = Packets::new(w, packet_size, k + m)?;
        let len = packets.padded_len(size)?;
        require(!schedule.is_null(), NULL_POINTER)?;
        // SAFETY: `jerasure.h` asks for such a schedule, and such buffers.
        unsafe { packets.run(Devices::new(k, data, parity, len), || schedules::read(schedule)) }
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_do_scheduled_operations(
    buffers: *const *mut u8,
    schedule: Schedule,
    packet_size: c_int,
) {
    unless_empty("jerasure_do_scheduled_operations", [packet_size], || {
        let [len] = counts([packet_size])?;
        require(!schedule.is_null(), NULL_POINTER)?;
        // The call does not say how many devices and packets there are.
        let packets = Packets { w: usize::MAX, len, device_count: usize::MAX };
        // SAFETY: `jerasure.h` asks for a schedule, and for every packet that it names.
        let (devices, operations) =
            unsafe { (Devices::joined(0, buffers, len), schedules::read(schedule)) };
        packets.run_on_group(devices, 0, operations)
    });
}
