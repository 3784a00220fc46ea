//! ISA-L's erasure-code API: the current release linked in, or Debian's or rsfft's drop-in loaded.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::time::Duration;

use anyhow::{Result, ensure};
use erasure_isa_l_sys as sys;

use super::SharedObject;
use crate::buffers::{Pages, Slots, Stripe};
use crate::shards::{Loss, Operands, ShardCodec, StripeShape, survivors};
use crate::timing::{timed, try_timed};

const TABLE_BYTES: usize = 32;

type GenMatrix = unsafe extern "C" fn(*mut u8, c_int, c_int);

#[derive(Clone, Copy)]
pub struct Isal {
    gen_cauchy1_matrix: GenMatrix,
    mul: unsafe extern "C" fn(u8, u8) -> u8,
    invert_matrix: unsafe extern "C" fn(*mut u8, *mut u8, c_int) -> c_int,
    init_tables: unsafe extern "C" fn(c_int, c_int, *mut u8, *mut u8),
    encode_data: unsafe extern "C" fn(c_int, c_int, c_int, *mut u8, *mut *mut u8, *mut *mut u8),
    encode_data_update:
        unsafe extern "C" fn(c_int, c_int, c_int, c_int, *mut u8, *mut u8, *mut *mut u8),
}

impl Isal {
    pub const LINKED: Self = Self {
        gen_cauchy1_matrix: sys::gf_gen_cauchy1_matrix,
        mul: sys::gf_mul,
        invert_matrix: sys::gf_invert_matrix,
        init_tables: sys::ec_init_tables,
        encode_data: sys::ec_encode_data,
        encode_data_update: sys::ec_encode_data_update,
    };

    pub fn load(path: impl AsRef<OsStr>) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each field has the type that erasure_code.h declares for that name.
        unsafe {
            Ok(Self {
                gen_cauchy1_matrix: library.function("gf_gen_cauchy1_matrix")?,
                mul: library.function("gf_mul")?,
                invert_matrix: library.function("gf_invert_matrix")?,
                init_tables: library.function("ec_init_tables")?,
                encode_data: library.function("ec_encode_data")?,
                encode_data_update: library.function("ec_encode_data_update")?,
            })
        }
    }

    pub fn linked_version() -> String {
        unsafe extern "C" {
            safe fn isal_get_version_str() -> *const c_char;
        }
        // SAFETY: the version is a static string.
        unsafe { CStr::from_ptr(isal_get_version_str()) }.to_string_lossy().into_owned()
    }

    /// The Cauchy code of this shape, if GF(2^8) has room for it.
    pub fn codec(self, shape: StripeShape) -> Option<Box<dyn ShardCodec>> {
        self.codec_of(self.gen_cauchy1_matrix, shape)
    }

    /// The code of the RAID calls, whose P and Q are the first parity rows of `gf_gen_rs_matrix`.
    pub fn raid_codec(shape: StripeShape) -> Option<Box<dyn ShardCodec>> {
        Self::LINKED.codec_of(sys::gf_gen_rs_matrix, shape)
    }

    fn codec_of(self, gen_matrix: GenMatrix, shape: StripeShape) -> Option<Box<dyn ShardCodec>> {
        let StripeShape { k, r, .. } = shape;
        if k + r > 256 {
            return None;
        }
        let mut generator = vec![0; (k + r) * k];
        // SAFETY: the matrix has k + r rows of k.
        unsafe { gen_matrix(generator.as_mut_ptr(), (k + r) as _, k as _) };
        let mut encoder = Multiplier::new(self, k, r);
        encoder.set_rows(&mut generator[k * k..]);
        Some(Box::new(Codec {
            api: self,
            k,
            planned: Vec::new(),
            plan_tables: Slots::new(0, 0),
            solver: Solver::new(self, k, generator),
            encoder,
            decoder: Multiplier::new(self, k, r),
        }))
    }
}

/// A matrix of `k` columns, expanded into the tables that ISA-L multiplies with.
struct Multiplier {
    api: Isal,
    k: usize,
    rows: usize,
    tables: Pages<u8>,
}

impl Multiplier {
    fn new(api: Isal, k: usize, max_rows: usize) -> Self {
        Self { api, k, rows: 0, tables: Pages::new(TABLE_BYTES * k * max_rows) }
    }

    fn set_rows(&mut self, matrix: &mut [u8]) {
        assert!(TABLE_BYTES * matrix.len() <= self.tables.len());
        self.rows = matrix.len() / self.k;
        // SAFETY: the matrix has that many rows, and the tables have room for them.
        unsafe {
            (self.api.init_tables)(
                self.k as _,
                self.rows as _,
                matrix.as_mut_ptr(),
                self.tables.as_mut_ptr(),
            )
        };
    }

    /// # Safety
    /// Every pointer must be to a distinct buffer of `len` bytes.
    unsafe fn apply(&mut self, len: usize, inputs: &mut [*mut u8], outputs: &mut [*mut u8]) {
        assert_eq!((inputs.len(), outputs.len()), (self.k, self.rows));
        let (tables, inputs, outputs) =
            (self.tables.as_mut_ptr(), inputs.as_mut_ptr(), outputs.as_mut_ptr());
        // SAFETY: the counts match the tables, and the caller vouches for the buffers.
        unsafe {
            (self.api.encode_data)(len as _, self.k as _, self.rows as _, tables, inputs, outputs)
        };
    }
}

/// ISA-L has no decoder. Its users invert the rows of k survivors, and encode with the result.
struct Solver {
    api: Isal,
    k: usize,
    generator: Vec<u8>,
    square: Vec<u8>,
    inverse: Vec<u8>,
    wanted: Vec<u8>,
}

impl Solver {
    fn new(api: Isal, k: usize, generator: Vec<u8>) -> Self {
        let matrix = || vec![0; k * k];
        Self { api, k, generator, square: matrix(), inverse: matrix(), wanted: matrix() }
    }

    /// The matrix that takes the `survivors` to the `lost`.
    fn solve(&mut self, survivors: &[usize], lost: &[usize]) -> Result<&mut [u8]> {
        let Self { api, k, generator, square, inverse, wanted } = self;
        gather_rows(square, generator, *k, survivors);
        // SAFETY: both matrices are k by k.
        let status =
            unsafe { (api.invert_matrix)(square.as_mut_ptr(), inverse.as_mut_ptr(), *k as _) };
        ensure!(status == 0, "the survivors' matrix was found singular");
        let wanted = &mut wanted[..lost.len() * *k];
        let data_count = lost.partition_point(|&index| index < *k);
        let (data, parity) = lost.split_at(data_count);
        let (data_rows, parity_rows) = wanted.split_at_mut(data_count * *k);
        gather_rows(data_rows, inverse, *k, data);
        // A parity shard's row is its row of the generator times the inverse.
        for (row, &index) in parity_rows.chunks_mut(*k).zip(parity) {
            for (column, entry) in row.iter_mut().enumerate() {
                let pairs =
                    generator[index * *k..].iter().zip(inverse[column..].iter().step_by(*k));
                // SAFETY: `gf_mul` takes any two bytes.
                *entry = pairs.fold(0, |sum, (&a, &b)| sum ^ unsafe { (api.mul)(a, b) });
            }
        }
        Ok(wanted)
    }
}

struct Codec {
    api: Isal,
    k: usize,
    solver: Solver,
    encoder: Multiplier,
    decoder: Multiplier,
    planned: Vec<Loss>,
    /// One slot for each planned loss.
    plan_tables: Slots,
}

impl ShardCodec for Codec {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let (mut shards, len) = (stripe.pointers(), stripe.shard_len());
        let (data, parity) = shards.split_at_mut(self.k);
        // SAFETY: the pointers are to the stripe's shards.
        let encode = |_| unsafe { self.encoder.apply(len, data, parity) };
        Ok(timed(|| (0..calls).for_each(encode)).1)
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let (shards, len) = (stripe.pointers(), stripe.shard_len());
        let prepare = |lost| (lost, survivors(self.k, lost), Operands::new(&shards, self.k, lost));
        let mut calls = Vec::from_iter(losses.iter().map(Vec::as_slice).map(prepare));
        try_timed(|| {
            for (lost, survivors, Operands { inputs, outputs }) in &mut calls {
                self.decoder.set_rows(self.solver.solve(survivors, lost)?);
                // SAFETY: the pointers are to the stripe's shards, and no survivor is lost.
                unsafe { self.decoder.apply(len, inputs, outputs) };
            }
            anyhow::Ok(())
        })
    }

    fn plan(&mut self, losses: &[Loss]) -> Result<()> {
        let most_rows = losses.iter().map(Vec::len).max().unwrap_or(0);
        self.planned = losses.to_vec();
        self.plan_tables = Slots::new(losses.len(), TABLE_BYTES * self.k * most_rows);
        for (lost, tables) in losses.iter().zip(self.plan_tables.pointers()) {
            let matrix = self.solver.solve(&survivors(self.k, lost), lost)?;
            // SAFETY: the matrix has a row for each lost shard, and the slot has room for them.
            unsafe {
                (self.api.init_tables)(self.k as _, lost.len() as _, matrix.as_mut_ptr(), tables)
            };
        }
        Ok(())
    }

    fn run_plans(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let (shards, len) = (stripe.pointers(), stripe.shard_len());
        let operands = self.planned.iter().map(|lost| Operands::new(&shards, self.k, lost));
        let mut plans = Vec::from_iter(self.plan_tables.pointers().into_iter().zip(operands));
        let run = |&index: &usize| {
            let (tables, Operands { inputs, outputs }) = &mut plans[index];
            let rows = outputs.len();
            let (inputs, outputs) = (inputs.as_mut_ptr(), outputs.as_mut_ptr());
            // SAFETY: `plan` made the tables for these operands, which are distinct shards of the stripe.
            unsafe {
                (self.api.encode_data)(len as _, self.k as _, rows as _, *tables, inputs, outputs)
            };
        };
        Ok(timed(|| order.iter().for_each(run)).1)
    }

    fn update(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let (mut shards, len) = (stripe.pointers(), stripe.shard_len());
        let (data, parity) = shards.split_at_mut(self.k);
        assert_eq!(parity.len(), self.encoder.rows);
        let (k, rows) = (self.k as c_int, parity.len() as c_int);
        let (tables, parity) = (self.encoder.tables.as_mut_ptr(), parity.as_mut_ptr());
        // SAFETY: the counts match the tables, and the pointers are to the stripe's shards.
        let update = |&index: &usize| unsafe {
            (self.api.encode_data_update)(
                len as _,
                k,
                rows,
                index as _,
                tables,
                data[index],
                parity,
            )
        };
        Ok(timed(|| order.iter().for_each(update)).1)
    }
}

fn gather_rows(target: &mut [u8], matrix: &[u8], width: usize, rows: &[usize]) {
    for (target, &row) in target.chunks_mut(width).zip(rows) {
        target.copy_from_slice(&matrix[row * width..][..width]);
    }
}
