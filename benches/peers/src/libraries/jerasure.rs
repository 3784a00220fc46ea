//! Jerasure's API, from Debian's library or from rsfft's drop-in.

use std::ffi::{OsStr, c_int};
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SharedObject;
use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, StripeShape};
use crate::timing::{timed, try_timed};

/// The word size of `cauchy_good` in Ceph.
const CAUCHY_W: c_int = 8;
/// The bytes of one of its packets, by Ceph's default.
const PACKET: c_int = 2048;
/// `row_k_ones`: the first parity shard of the Vandermonde code is the XOR of the data.
const ROW_K_ONES: c_int = 1;
/// `smart`: a schedule may start one output packet from another.
const SMART: c_int = 1;

/// A code, and with it the calls that apply it.
#[derive(Clone, Copy, PartialEq)]
pub enum Technique {
    /// The matrix calls, on words of `w` bits.
    Vandermonde { w: c_int },
    /// The schedule calls, which XOR packets.
    CauchyGood,
}

type Ints = *mut c_int;
type Schedule = *mut Ints;
type Shards = *mut *mut u8;
type MakeMatrix = extern "C" fn(c_int, c_int, c_int) -> Ints;
type MatrixDecode =
    unsafe extern "C" fn(c_int, c_int, c_int, Ints, c_int, Ints, Shards, Shards, c_int) -> c_int;
type ScheduleDecode = unsafe extern "C" fn(
    c_int,
    c_int,
    c_int,
    Ints,
    Ints,
    Shards,
    Shards,
    c_int,
    c_int,
    c_int,
) -> c_int;

#[derive(Clone, Copy)]
pub struct Jerasure {
    vandermonde_matrix: MakeMatrix,
    matrix_encode: unsafe extern "C" fn(c_int, c_int, c_int, Ints, Shards, Shards, c_int),
    matrix_decode: MatrixDecode,
    cauchy_good_matrix: MakeMatrix,
    to_bitmatrix: unsafe extern "C" fn(c_int, c_int, c_int, Ints) -> Ints,
    to_smart_schedule: unsafe extern "C" fn(c_int, c_int, c_int, Ints) -> Schedule,
    free_schedule: unsafe extern "C" fn(Schedule),
    schedule_encode:
        unsafe extern "C" fn(c_int, c_int, c_int, Schedule, Shards, Shards, c_int, c_int),
    schedule_decode_lazy: ScheduleDecode,
}

impl Jerasure {
    pub fn load(path: impl AsRef<OsStr>) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each field has the type that jerasure.h, reed_sol.h or cauchy.h declares for that name.
        unsafe {
            Ok(Self {
                vandermonde_matrix: library.function("reed_sol_vandermonde_coding_matrix")?,
                matrix_encode: library.function("jerasure_matrix_encode")?,
                matrix_decode: library.function("jerasure_matrix_decode")?,
                cauchy_good_matrix: library.function("cauchy_good_general_coding_matrix")?,
                to_bitmatrix: library.function("jerasure_matrix_to_bitmatrix")?,
                to_smart_schedule: library.function("jerasure_smart_bitmatrix_to_schedule")?,
                free_schedule: library.function("jerasure_free_schedule")?,
                schedule_encode: library.function("jerasure_schedule_encode")?,
                schedule_decode_lazy: library.function("jerasure_schedule_decode_lazy")?,
            })
        }
    }

    pub fn codec(self, technique: Technique, shape: StripeShape) -> Result<Box<dyn ShardCodec>> {
        let (k, m) = (shape.k as c_int, shape.r as c_int);
        Ok(match technique {
            Technique::Vandermonde { w } => Box::new(Vandermonde::new(self, k, m, w)?),
            Technique::CauchyGood => Box::new(CauchyGood::new(self, k, m)?),
        })
    }
}

/// A matrix or bit matrix that the library allocated, and leaves its caller to free.
struct Matrix(Ints);

impl Matrix {
    /// # Safety
    /// `entries` must be NULL, or come from `malloc` and have no other owner.
    unsafe fn own(entries: Ints) -> Result<Self> {
        ensure!(!entries.is_null(), "no matrix was made");
        Ok(Self(entries))
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the entries came from `malloc`, and are not used again.
        unsafe { libc::free(self.0.cast()) }
    }
}

/// The buffers of a call. They are aligned, since Jerasure aborts unless they agree modulo 16.
struct Buffers {
    data: Vec<*mut u8>,
    parity: Vec<*mut u8>,
    len: c_int,
}

impl Buffers {
    /// A shard's length must be a multiple of `unit`.
    fn new(stripe: &mut Stripe, k: c_int, m: c_int, unit: c_int) -> Self {
        let mut data = stripe.aligned_pointers();
        let parity = data.split_off(k as usize);
        let len = stripe.shard_len() as c_int;
        assert!(parity.len() == m as usize && len % unit == 0);
        Self { data, parity, len }
    }
}

/// Times one `decode` for each loss, which it gets as a list that ends with -1.
fn time_decodes(losses: &[Loss], mut decode: impl FnMut(Ints) -> c_int) -> Result<Duration> {
    let list = |lost: &Loss| Vec::from_iter(lost.iter().map(|&index| index as c_int).chain([-1]));
    let mut lists = Vec::from_iter(losses.iter().map(list));
    try_timed(|| {
        lists.iter_mut().try_for_each(|erasures| {
            ensure!(decode(erasures.as_mut_ptr()) == 0, "a loss that can be rebuilt was refused");
            Ok(())
        })
    })
}

struct Vandermonde {
    api: Jerasure,
    k: c_int,
    m: c_int,
    w: c_int,
    matrix: Matrix,
}

impl Vandermonde {
    fn new(api: Jerasure, k: c_int, m: c_int, w: c_int) -> Result<Self> {
        // SAFETY: the call hands over a matrix from `malloc`, or returns NULL.
        let matrix = unsafe { Matrix::own((api.vandermonde_matrix)(k, m, w)) }?;
        Ok(Self { api, k, m, w, matrix })
    }
}

impl ShardCodec for Vandermonde {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let Self { api, k, m, w, .. } = *self;
        let Buffers { mut data, mut parity, len } = Buffers::new(stripe, k, m, w / 8);
        // SAFETY: the matrix was made for this k, m and w, and the buffers are k + m shards of `len` bytes.
        let encode = |_| unsafe {
            (api.matrix_encode)(k, m, w, self.matrix.0, data.as_mut_ptr(), parity.as_mut_ptr(), len)
        };
        Ok(timed(|| (0..calls).for_each(encode)).1)
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let Self { api, k, m, w, .. } = *self;
        let Buffers { mut data, mut parity, len } = Buffers::new(stripe, k, m, w / 8);
        // SAFETY: as in `encode`, and the list holds indices of data shards and ends with -1.
        time_decodes(losses, |erasures| unsafe {
            let (data, parity) = (data.as_mut_ptr(), parity.as_mut_ptr());
            (api.matrix_decode)(k, m, w, self.matrix.0, ROW_K_ONES, erasures, data, parity, len)
        })
    }
}

/// As Ceph runs it: one schedule for every encode, and a new one within each decode.
struct CauchyGood {
    api: Jerasure,
    k: c_int,
    m: c_int,
    bitmatrix: Matrix,
    schedule: Schedule,
}

impl CauchyGood {
    fn new(api: Jerasure, k: c_int, m: c_int) -> Result<Self> {
        // SAFETY: the call hands over a matrix from `malloc`, or returns NULL.
        let matrix = unsafe { Matrix::own((api.cauchy_good_matrix)(k, m, CAUCHY_W)) }?;
        // SAFETY: likewise, and `matrix` was made for this k, m and w.
        let bitmatrix = unsafe { Matrix::own((api.to_bitmatrix)(k, m, CAUCHY_W, matrix.0)) }?;
        // SAFETY: `bitmatrix` was made for this k, m and w.
        let schedule = unsafe { (api.to_smart_schedule)(k, m, CAUCHY_W, bitmatrix.0) };
        ensure!(!schedule.is_null(), "no schedule was made");
        Ok(Self { api, k, m, bitmatrix, schedule })
    }
}

impl Drop for CauchyGood {
    fn drop(&mut self) {
        // SAFETY: this library made the schedule, and it is not used again.
        unsafe { (self.api.free_schedule)(self.schedule) }
    }
}

impl ShardCodec for CauchyGood {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let Self { api, k, m, schedule, .. } = *self;
        let Buffers { mut data, mut parity, len } = Buffers::new(stripe, k, m, CAUCHY_W * PACKET);
        // SAFETY: the schedule was made for this k, m and w, and the buffers are k + m shards of `len`
        // bytes, which is whole groups of w packets.
        let encode = |_| unsafe {
            let (data, parity) = (data.as_mut_ptr(), parity.as_mut_ptr());
            (api.schedule_encode)(k, m, CAUCHY_W, schedule, data, parity, len, PACKET)
        };
        Ok(timed(|| (0..calls).for_each(encode)).1)
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let Self { api, k, m, bitmatrix: Matrix(bits), .. } = *self;
        let Buffers { mut data, mut parity, len } = Buffers::new(stripe, k, m, CAUCHY_W * PACKET);
        let decode = api.schedule_decode_lazy;
        // SAFETY: as in `encode`, with the schedule's bit matrix. The list holds indices of data shards
        // and ends with -1.
        time_decodes(losses, |erasures| unsafe {
            let (data, parity) = (data.as_mut_ptr(), parity.as_mut_ptr());
            decode(k, m, CAUCHY_W, bits, erasures, data, parity, len, PACKET, SMART)
        })
    }
}
