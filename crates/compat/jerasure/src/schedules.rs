//! A bit matrix as a list of copies and XORs of packets.
//!
//! Programs walk these lists and free them by hand, so their layout is Jerasure's, and so is the order
//! of the operations.

use std::ffi::c_int;
use std::{iter, ptr};

use crate::c_heap::{allocate, free};
use crate::devices::Sources;
use crate::{BAD_COUNT, Outcome, counts, matrix, require, try_collect};

/// The device of the operation that ends a list.
const END: c_int = -1;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Packet {
    pub device: c_int,
    pub index: c_int,
}

/// C's `int[5]`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Operation {
    pub source: Packet,
    pub target: Packet,
    /// 0 for a copy.
    pub is_xor: c_int,
}

/// A list as C has it: pointers to operations, each in a block of its own.
pub type Schedule = *mut *mut Operation;

/// Rows of k · w bits, of which each w give one device.
#[derive(Clone, Copy)]
pub struct BitMatrix<'a> {
    pub bits: &'a [u32],
    pub k: usize,
    pub w: usize,
    pub sources: Sources<'a>,
    pub targets: Targets<'a>,
}

/// The device that each w rows give.
#[derive(Clone, Copy)]
pub enum Targets<'a> {
    From(usize),
    Listed(&'a [u32]),
}

impl<'a> BitMatrix<'a> {
    /// A caller's matrix that gives the parity from the data.
    ///
    /// # Safety
    /// `bits` is NULL, or points to m · w rows of k · w entries that nothing writes during `'a`.
    pub unsafe fn from_c(k: c_int, m: c_int, w: c_int, bits: *const u32) -> Outcome<Self> {
        let [k, m, w] = counts([k, m, w])?;
        require(k != 0 && w != 0, BAD_COUNT)?;
        // SAFETY: the caller's promise.
        let bits = unsafe { matrix(bits, [k, w, m, w]) }?;
        Ok(Self { bits, k, w, sources: Sources::DATA, targets: Targets::From(k) })
    }

    fn rows(self) -> std::slice::ChunksExact<'a, u32> {
        self.bits.chunks_exact(self.k * self.w)
    }

    fn row(self, row: usize) -> &'a [u32] {
        &self.bits[row * self.k * self.w..][..self.k * self.w]
    }

    fn target(self, row: usize) -> Packet {
        let device = match self.targets {
            Targets::From(first) => first + row / self.w,
            Targets::Listed(ids) => ids[row / self.w] as usize,
        };
        Packet { device: device as c_int, index: (row % self.w) as c_int }
    }

    /// Makes the packet of `row` from nothing, or from that of the row `base`.
    fn operations(self, row: usize, base: Option<usize>) -> impl Iterator<Item = Operation> {
        let bits = self.row(row);
        let base_bits = base.map(|base| self.row(base));
        let terms = (0..self.k).flat_map(move |column| {
            let device = self.sources.id(column) as c_int;
            let differs = move |&index: &usize| {
                let at = column * self.w + index;
                (bits[at] != 0) != base_bits.is_some_and(|base| base[at] != 0)
            };
            (0..self.w).filter(differs).map(move |index| Packet { device, index: index as c_int })
        });
        let target = self.target(row);
        let sources = base.map(|base| self.target(base)).into_iter().chain(terms).enumerate();
        sources.map(move |(rank, source)| Operation { source, target, is_xor: (rank != 0).into() })
    }

    /// Each row in turn, from its sources.
    pub fn dumb_schedule(self) -> impl Iterator<Item = Operation> {
        (0..self.rows().len()).flat_map(move |row| self.operations(row, None))
    }

    /// The cheapest row next, where a row may start from one that is done. This is the bit-matrix
    /// scheduling of Plank's paper on the Liberation codes.
    fn smart_schedule(self) -> Outcome<Vec<Operation>> {
        struct Pending {
            row: usize,
            cost: usize,
            base: Option<usize>,
        }
        let ones = |bits: &[u32]| bits.iter().filter(|&&bit| bit != 0).count();
        let from_nothing = |(row, bits)| Pending { row, cost: ones(bits), base: None };
        let mut pending = try_collect(self.rows().enumerate().map(from_nothing))?;
        let order = iter::from_fn(|| {
            let next = pending.remove((0..pending.len()).min_by_key(|&i| pending[i].cost)?);
            for other in &mut pending {
                let pairs = self.row(next.row).iter().zip(self.row(other.row));
                let distance: u32 = pairs.map(|(&a, &b)| u32::from((a != 0) != (b != 0))).sum();
                let cost = 1 + distance as usize;
                if cost < other.cost {
                    *other = Pending { cost, base: Some(next.row), ..*other };
                }
            }
            Some(next)
        });
        try_collect(order.flat_map(|next| self.operations(next.row, next.base)))
    }

    pub fn schedule(self, is_smart: bool) -> Outcome<Vec<Operation>> {
        if is_smart { self.smart_schedule() } else { try_collect(self.dumb_schedule()) }
    }
}

/// The operations of a list that is not NULL.
///
/// # Safety
/// `schedule` is such a list as `jerasure.h` describes, and stays so while the result lives.
pub unsafe fn read(schedule: Schedule) -> impl Iterator<Item = Operation> + Clone {
    (0..).map_while(move |index| {
        // SAFETY: the list has not ended yet. Of its end, only the first `int` need be set.
        unsafe {
            let operation = schedule.add(index).read();
            (operation.cast::<c_int>().read() >= 0).then(|| operation.read())
        }
    })
}

pub fn to_c(operations: &[Operation]) -> Outcome<Schedule> {
    let nowhere = Packet { device: END, index: 0 };
    let end = Operation { source: nowhere, target: nowhere, is_xor: 0 };
    let schedule: Schedule = allocate(operations.len() + 1)?.as_ptr();
    for (index, &operation) in operations.iter().chain([&end]).enumerate() {
        // SAFETY: the list has room for these entries, and is NULL from the first that is not set.
        unsafe {
            let block = allocate(1).inspect_err(|_| release(schedule))?;
            block.write(operation);
            schedule.add(index).write(block.as_ptr());
        }
    }
    Ok(schedule)
}

/// # Safety
/// `schedule` is NULL, or a list from `malloc` that ends with its last operation or with NULL.
pub unsafe fn release(schedule: Schedule) {
    if schedule.is_null() {
        return;
    }
    // SAFETY: the caller's promise, and each block is read before it is freed.
    unsafe {
        for operation in (0..).map(|index| schedule.add(index).read()) {
            let is_last = operation.is_null() || operation.cast::<c_int>().read() < 0;
            free(operation.cast());
            if is_last {
                break;
            }
        }
        free(schedule.cast());
    }
}

/// # Safety
/// As for [`BitMatrix::from_c`].
unsafe fn new_schedule(k: c_int, m: c_int, w: c_int, bits: *const u32, is_smart: bool) -> Schedule {
    // SAFETY: the condition is the same.
    let attempt = || to_c(&unsafe { BitMatrix::from_c(k, m, w, bits) }?.schedule(is_smart)?);
    attempt().unwrap_or(ptr::null_mut())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_dumb_bitmatrix_to_schedule(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
) -> Schedule {
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { new_schedule(k, m, w, bits, false) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_smart_bitmatrix_to_schedule(
    k: c_int,
    m: c_int,
    w: c_int,
    bits: *const u32,
) -> Schedule {
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { new_schedule(k, m, w, bits, true) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_free_schedule(schedule: Schedule) {
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { release(schedule) }
}
