//! `rsfft_params`, and its conversion to and from [`Params`].

use core::ffi::c_char;

use crate::{Backend, Error, Format, Params, Solver};

/// A format decides which parity bytes a code produces. Every format serves words, and with 8- or
/// 16-bit symbols shards too.
/// NATIVE is Tang and Han's code, and the fastest. m is 2 to 16, and k + r <= 2^m.
pub const RSFFT_FORMAT_NATIVE: u32 = 0;
/// The classic code of libfec, libcorrect, Linux, DVB, QR and dm-verity.
/// m is 2 to 16, and k + r < 2^m.
pub const RSFFT_FORMAT_CYCLIC: u32 = 1;
/// CCSDS telemetry, with symbols in the dual basis. m is 8, r is 16 or 32, and k + r <= 255.
pub const RSFFT_FORMAT_CCSDS: u32 = 2;
/// Leopard-RS. m is 8 or 16, and k + (r rounded up to a power of two) <= 2^m.
pub const RSFFT_FORMAT_LEOPARD: u32 = 3;
/// ISA-L's gf_gen_cauchy1_matrix, as HDFS and DAOS use it. m is 8, and k + r <= 256.
pub const RSFFT_FORMAT_ISAL_CAUCHY: u32 = 4;
/// Backblaze, klauspost/reedsolomon and MinIO. m is 8, and k + r <= 256.
pub const RSFFT_FORMAT_BACKBLAZE: u32 = 5;
/// Jerasure's reed_sol_vandermonde_coding_matrix with w = m. m is 8 or 16, and k + r <= 2^m.
pub const RSFFT_FORMAT_JERASURE: u32 = 6;
/// zfec. m is 8, and k + r <= 256.
pub const RSFFT_FORMAT_ZFEC: u32 = 7;
/// P and Q of Linux md and of ISA-L's pq_gen, and its gf_gen_rs_matrix with two parities.
/// m is 8 or 16, r is 2, and k + r <= 2^m.
pub const RSFFT_FORMAT_RAID6: u32 = 8;
/// Jerasure's cauchy_original_coding_matrix on plain symbols, not as a bit matrix.
/// m is 8 or 16, and k + r <= 2^m.
pub const RSFFT_FORMAT_CAUCHY_ORIGINAL: u32 = 9;

/// A solver finds where the errors are; the choice affects speed alone. AUTO takes the faster.
pub const RSFFT_SOLVER_AUTO: u32 = 0;
/// The frequency-domain modular approach, O(r^2).
pub const RSFFT_SOLVER_FDMA: u32 = 1;
/// The fast modular approach, O(r log^2 r).
pub const RSFFT_SOLVER_FMA: u32 = 2;

/// A backend is an instruction set; the choice affects speed alone. AUTO takes this CPU's best.
pub const RSFFT_BACKEND_AUTO: u32 = 0;
/// Any CPU.
pub const RSFFT_BACKEND_PORTABLE: u32 = 1;
/// x86 with SSSE3.
pub const RSFFT_BACKEND_SSSE3: u32 = 2;
/// x86 with AVX2.
pub const RSFFT_BACKEND_AVX2: u32 = 3;
/// x86 with AVX2 and GFNI.
pub const RSFFT_BACKEND_AVX2_GFNI: u32 = 4;
/// x86 with AVX-512 and GFNI.
pub const RSFFT_BACKEND_AVX512_GFNI: u32 = 5;
/// 64-bit ARM with NEON.
pub const RSFFT_BACKEND_NEON: u32 = 6;

/// Describes a code. Zero is each member's default, so name only those that you need:
///
/// `rsfft_params params = {.data_count = 223, .parity_count = 32};`
///
/// Parity depends on the members up to `root_step` and on no others: store those with the data.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RawParams {
    /// k, the number of data symbols in a word or of data shards in a stripe.
    pub data_count: u32,
    /// r, the number of parity symbols or shards. An erasure uses up one, and an error two.
    pub parity_count: u32,
    /// One of RSFFT_FORMAT_.
    pub format: u32,
    /// m, the bits in a symbol. The default is the degree of `field_poly` if that is given;
    /// else 8, or 16 if a NATIVE, CYCLIC or LEOPARD code needs it.
    pub symbol_bits: u32,
    /// The field's primitive polynomial with its x^m term, as in 0x11D. NATIVE and CYCLIC only.
    pub field_poly: u32,
    /// libfec's `fcr`. CYCLIC only.
    pub first_root: u32,
    /// libfec's `prim`; the default is 1. CYCLIC only.
    pub root_step: u32,
    /// Parity held back from correcting errors, so that heavier damage is detected rather than
    /// miscorrected. At most r. It does not limit erasures.
    pub spare_parity: u32,
    /// One of RSFFT_SOLVER_.
    pub solver: u32,
    /// One of RSFFT_BACKEND_.
    pub backend: u32,
    /// Must be zero.
    pub reserved: [u32; 6],
}

/// A static name for one of RSFFT_BACKEND_. Never NULL, for any value.
#[unsafe(no_mangle)]
pub extern "C" fn rsfft_backend_name(backend: u32) -> *const c_char {
    to_backend(backend).map_or(c"unknown", Backend::c_name).as_ptr()
}

impl RawParams {
    pub(super) fn to_params(self) -> Result<Params, Error> {
        if self.reserved.iter().any(|&word| word != 0) {
            return Err(Error::Option);
        }
        Ok(Params {
            data_count: self.data_count as usize,
            parity_count: self.parity_count as usize,
            format: to_format(self.format)?,
            symbol_bits: self.symbol_bits,
            field_poly: self.field_poly,
            first_root: self.first_root,
            root_step: self.root_step,
            spare_parity: self.spare_parity as usize,
            solver: to_solver(self.solver)?,
            backend: to_backend(self.backend)?,
        })
    }

    /// For the parameters of a code that exists, whose counts are at most 2^16.
    pub(super) fn from_params(params: Params) -> Self {
        Self {
            data_count: params.data_count as u32,
            parity_count: params.parity_count as u32,
            format: params.format as u32,
            symbol_bits: params.symbol_bits,
            field_poly: params.field_poly,
            first_root: params.first_root,
            root_step: params.root_step,
            spare_parity: params.spare_parity as u32,
            solver: params.solver as u32,
            backend: params.backend as u32,
            reserved: [0; 6],
        }
    }
}

fn to_format(number: u32) -> Result<Format, Error> {
    Ok(match number {
        RSFFT_FORMAT_NATIVE => Format::Native,
        RSFFT_FORMAT_CYCLIC => Format::Cyclic,
        RSFFT_FORMAT_CCSDS => Format::Ccsds,
        RSFFT_FORMAT_LEOPARD => Format::Leopard,
        RSFFT_FORMAT_ISAL_CAUCHY => Format::IsalCauchy,
        RSFFT_FORMAT_BACKBLAZE => Format::Backblaze,
        RSFFT_FORMAT_JERASURE => Format::Jerasure,
        RSFFT_FORMAT_ZFEC => Format::Zfec,
        RSFFT_FORMAT_RAID6 => Format::Raid6,
        RSFFT_FORMAT_CAUCHY_ORIGINAL => Format::CauchyOriginal,
        _ => return Err(Error::Option),
    })
}

fn to_solver(number: u32) -> Result<Solver, Error> {
    Ok(match number {
        RSFFT_SOLVER_AUTO => Solver::Auto,
        RSFFT_SOLVER_FDMA => Solver::Fdma,
        RSFFT_SOLVER_FMA => Solver::Fma,
        _ => return Err(Error::Option),
    })
}

fn to_backend(number: u32) -> Result<Backend, Error> {
    Ok(match number {
        RSFFT_BACKEND_AUTO => Backend::Auto,
        RSFFT_BACKEND_PORTABLE => Backend::Portable,
        RSFFT_BACKEND_SSSE3 => Backend::Ssse3,
        RSFFT_BACKEND_AVX2 => Backend::Avx2,
        RSFFT_BACKEND_AVX2_GFNI => Backend::Avx2Gfni,
        RSFFT_BACKEND_AVX512_GFNI => Backend::Avx512Gfni,
        RSFFT_BACKEND_NEON => Backend::Neon,
        _ => return Err(Error::Option),
    })
}
