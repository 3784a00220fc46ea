//! What code to make.

use core::ffi::CStr;
use core::fmt;

/// What code to make. Zero means the default.
///
/// The parity depends on the fields up to `root_step` and on no others: store those with the data.
///
/// ```
/// use rsfft::{Format, Params};
///
/// const DVB: Params = Params::new(188, 16).with_format(Format::Cyclic);
/// assert_eq!((DVB.parity_count, DVB.format), (16, Format::Cyclic));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Params {
    /// k: the data symbols in a word, or the data shards in a stripe.
    pub data_count: usize,
    /// r: the parity symbols or shards. They repair r erasures, or r / 2 errors.
    pub parity_count: usize,
    /// Which parity the code produces.
    pub format: Format,
    /// m, from 2 to 16. The default is the degree of `field_poly` if that is given; else 8, or 16
    /// if a native, cyclic or Leopard code needs it.
    pub symbol_bits: u32,
    /// A primitive polynomial with its x^m term, as in `0x11D`. Native and cyclic codes only.
    pub field_poly: u32,
    /// The exponent of the generator's first root: libfec's `fcr`. Cyclic codes only.
    pub first_root: u32,
    /// The step between the generator's roots: libfec's `prim`, by default 1. Cyclic codes only.
    pub root_step: u32,
    /// Parity held back from correcting errors, so that heavier damage is detected. It does not
    /// limit erasures.
    pub spare_parity: usize,
    /// How errors are located. Results never depend on it.
    pub solver: Solver,
    /// Which instructions are used. Results never depend on it.
    pub backend: Backend,
}

impl Params {
    /// A native code, with every other parameter at its default.
    pub const fn new(data_count: usize, parity_count: usize) -> Self {
        Self {
            data_count,
            parity_count,
            format: Format::Native,
            symbol_bits: 0,
            field_poly: 0,
            first_root: 0,
            root_step: 0,
            spare_parity: 0,
            solver: Solver::Auto,
            backend: Backend::Auto,
        }
    }

    /// Sets [`format`](Self::format).
    #[must_use]
    pub const fn with_format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Sets [`symbol_bits`](Self::symbol_bits).
    #[must_use]
    pub const fn with_symbol_bits(self, symbol_bits: u32) -> Self {
        Self { symbol_bits, ..self }
    }

    /// Sets [`field_poly`](Self::field_poly).
    #[must_use]
    pub const fn with_field_poly(self, field_poly: u32) -> Self {
        Self { field_poly, ..self }
    }

    /// Sets [`first_root`](Self::first_root).
    #[must_use]
    pub const fn with_first_root(self, first_root: u32) -> Self {
        Self { first_root, ..self }
    }

    /// Sets [`root_step`](Self::root_step).
    #[must_use]
    pub const fn with_root_step(self, root_step: u32) -> Self {
        Self { root_step, ..self }
    }

    /// Sets [`spare_parity`](Self::spare_parity).
    #[must_use]
    pub const fn with_spare_parity(self, spare_parity: usize) -> Self {
        Self { spare_parity, ..self }
    }

    /// Sets [`solver`](Self::solver).
    #[must_use]
    pub const fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets [`backend`](Self::backend).
    #[must_use]
    pub const fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }
}

/// Which parity a code produces. Every format serves words, and with 8- or 16-bit symbols shards too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Tang and Han's code, and the fastest. m from 2 to 16, k + r ≤ 2^m.
    #[default]
    Native = 0,
    /// libfec, libcorrect, Linux, DVB, QR and dm-verity. m from 2 to 16, k + r < 2^m.
    Cyclic = 1,
    /// CCSDS, with dual-basis symbols. m = 8, r = 16 or 32, k + r ≤ 255.
    Ccsds = 2,
    /// Leopard-RS. m = 8 or 16, k + (r rounded up to a power of two) ≤ 2^m.
    Leopard = 3,
    /// ISA-L's `gf_gen_cauchy1_matrix`, as HDFS and DAOS use it. m = 8, k + r ≤ 256.
    IsalCauchy = 4,
    /// Backblaze, klauspost/reedsolomon and MinIO. m = 8, k + r ≤ 256.
    Backblaze = 5,
    /// Jerasure's `reed_sol_vandermonde_coding_matrix` with w = m. m = 8 or 16, k + r ≤ 2^m.
    Jerasure = 6,
    /// zfec. m = 8, k + r ≤ 256.
    Zfec = 7,
    /// P and Q of Linux md, and of ISA-L's `pq_gen` and `gf_gen_rs_matrix`. m = 8 or 16, r = 2,
    /// k + r ≤ 2^m.
    Raid6 = 8,
    /// Jerasure's `cauchy_original_coding_matrix` on plain symbols, not as a bit matrix.
    /// m = 8 or 16, k + r ≤ 2^m.
    CauchyOriginal = 9,
}

/// The algorithm that finds a word's errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Whichever is faster for the code.
    #[default]
    Auto = 0,
    /// The frequency-domain modular approach: O(r²), with a small constant.
    Fdma = 1,
    /// The fast modular approach: O(r log² r).
    Fma = 2,
}

/// The instructions that a code runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// The fastest that the CPU has.
    #[default]
    Auto = 0,
    /// Plain integer code, for any CPU.
    Portable = 1,
    /// 16-byte shuffles on x86.
    Ssse3 = 2,
    /// 32-byte shuffles on x86.
    Avx2 = 3,
    /// 32-byte Galois-field instructions on x86.
    Avx2Gfni = 4,
    /// 64-byte Galois-field instructions on x86.
    Avx512Gfni = 5,
    /// 16-byte shuffles on AArch64.
    Neon = 6,
}

impl Backend {
    pub(crate) const fn c_name(self) -> &'static CStr {
        match self {
            Self::Auto => c"auto",
            Self::Portable => c"portable",
            Self::Ssse3 => c"ssse3",
            Self::Avx2 => c"avx2",
            Self::Avx2Gfni => c"avx2_gfni",
            Self::Avx512Gfni => c"avx512_gfni",
            Self::Neon => c"neon",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.c_name().to_str().map_err(|_| fmt::Error)?)
    }
}
