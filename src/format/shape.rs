//! Checks a code's parameters and fills in their defaults.

use crate::error::require;
use crate::field::{FieldSpec, MAX_BITS};
use crate::on_vectors::OnVectors;
use crate::simd::Cpu;
use crate::{Backend, Error, Format, Params};

/// The default polynomial of each degree from 2.
const DEFAULT_POLYS: [u32; 15] = [
    0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003,
    0x1100B,
];

/// Berlekamp's dual basis.
const CCSDS_FIELD: FieldSpec =
    FieldSpec { bits: 8, poly: 0x187, basis: &[0xCC, 0xAC, 0x79, 0xF0, 0xFD, 0x2E, 0x42, 0xC5] };

/// Cantor bases.
const LEOPARD_FIELD_8: FieldSpec =
    FieldSpec { bits: 8, poly: 0x11D, basis: &[1, 214, 152, 146, 86, 200, 88, 230] };
const LEOPARD_FIELD_16: FieldSpec = FieldSpec {
    bits: 16,
    poly: 0x1002D,
    basis: &[
        0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
        0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
    ],
};

/// Valid parameters, and the sizes that follow from them.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The parameters as given, with the field and the root step filled in.
    pub params: Params,
    pub backend: Backend,
    pub cpu: Cpu,
    /// The symbols in a vector. Working that out from `cpu` shows in a short word's time.
    lanes: OnVectors<u8>,
    /// r, but in Leopard's format the power of two above it: the rest is parity never stored.
    pub checks: usize,
    /// P: `checks` rounded up to a power of two, the size of the FFTs.
    pub block: usize,
    /// The points lie below this multiple of `block`.
    pub span: usize,
    /// See [`Shape::forced_method`].
    #[cfg(feature = "unstable")]
    pub forced_method: Option<&'static str>,
    /// See [`Shape::serves_words`].
    #[cfg(feature = "unstable")]
    pub is_for_shards: bool,
}

impl Shape {
    pub fn validate(params: &Params) -> Result<Self, Error> {
        let mut params = *params;
        let Params { data_count: k, parity_count: r, format, .. } = params;
        let takes_poly = matches!(format, Format::Native | Format::Cyclic);
        require(takes_poly || params.field_poly == 0, Error::Option)?;
        let has_roots = params.first_root != 0 || params.root_step != 0;
        require(format == Format::Cyclic || !has_roots, Error::Option)?;
        require([k, r].iter().all(|count| (1..1 << MAX_BITS).contains(count)), Error::Counts)?;
        require(params.spare_parity <= r, Error::Option)?;

        let block = r.next_power_of_two();
        let checks = if format == Format::Leopard { block } else { r };
        // A cyclic code cannot use the point 0.
        let needed = k + checks + usize::from(matches!(format, Format::Cyclic | Format::Ccsds));
        let bits = symbol_bits(&params, needed)?;
        params.symbol_bits = bits;
        if takes_poly {
            params.field_poly = field_poly(params.field_poly, bits)?;
        }
        require(needed <= 1 << bits, Error::Counts)?;
        require(format != Format::Ccsds || r == 16 || r == 32, Error::Counts)?;
        require(format != Format::Raid6 || r == 2, Error::Counts)?;
        if format == Format::Cyclic {
            params.root_step = params.root_step.max(1);
            let order = (1 << bits) - 1;
            require(params.first_root.max(params.root_step) <= order, Error::Roots)?;
            require(gcd(params.root_step, order) == 1, Error::Roots)?;
        }

        let span = match format {
            Format::Cyclic | Format::Ccsds | Format::Jerasure | Format::Zfec | Format::Raid6 => {
                1 << bits
            }
            _ => (needed + block - 1) & !(block - 1),
        };
        let (backend, cpu) = Cpu::detect(params.backend).ok_or(Error::Backend)?;
        Ok(Self {
            params,
            backend,
            cpu,
            lanes: OnVectors::new(|| cpu.lanes() as u8),
            checks,
            block,
            span,
            #[cfg(feature = "unstable")]
            forced_method: None,
            #[cfg(feature = "unstable")]
            is_for_shards: false,
        })
    }

    /// The method for shards that a test wants chosen wherever it can serve, whatever it costs.
    #[inline(always)]
    pub fn forced_method(&self) -> Option<&'static str> {
        #[cfg(feature = "unstable")]
        return self.forced_method;
        #[cfg(not(feature = "unstable"))]
        None
    }

    /// Whether to make the tables of short words. A drop-in's code for shards alone is quicker to make without them.
    #[cfg(vectors)]
    pub fn serves_words(&self) -> bool {
        #[cfg(feature = "unstable")]
        return !self.is_for_shards;
        #[cfg(not(feature = "unstable"))]
        true
    }

    pub fn field(&self) -> FieldSpec {
        let bits = self.params.symbol_bits as usize;
        match (self.params.format, bits) {
            (Format::Ccsds, _) => CCSDS_FIELD,
            (Format::Leopard, 8) => LEOPARD_FIELD_8,
            (Format::Leopard, _) => LEOPARD_FIELD_16,
            (Format::Native | Format::Cyclic, _) => {
                FieldSpec { bits, poly: self.params.field_poly as usize, basis: &[] }
            }
            _ => FieldSpec { bits, poly: DEFAULT_POLYS[bits - 2] as usize, basis: &[] },
        }
    }

    /// The symbols in a vector.
    #[inline(always)]
    pub fn lanes(&self) -> usize {
        match self.lanes.get() {
            Some(&lanes) => lanes.into(),
            None => 1,
        }
    }

    #[inline]
    pub fn k(&self) -> usize {
        self.params.data_count
    }

    #[inline]
    pub fn r(&self) -> usize {
        self.params.parity_count
    }

    #[inline]
    pub fn n(&self) -> usize {
        self.k() + self.r()
    }

    /// Whether the parity has the first points and the data the next, all of weight 1.
    #[inline]
    pub fn has_native_points(&self) -> bool {
        matches!(self.params.format, Format::Native | Format::Leopard)
    }

    /// Whether shards can hold its symbols.
    #[inline]
    pub fn has_whole_bytes(&self) -> bool {
        self.params.symbol_bits.is_multiple_of(8)
    }

    #[inline]
    pub fn is_cyclic(&self) -> bool {
        matches!(self.params.format, Format::Cyclic | Format::Ccsds)
    }

    /// The most errors that may be corrected beside so many erasures of stored symbols.
    #[inline]
    pub fn max_errors(&self, erasures: usize) -> usize {
        (self.r() - self.params.spare_parity).saturating_sub(erasures) / 2
    }
}

/// `needed` is the number of points that the field must have.
fn symbol_bits(params: &Params, needed: usize) -> Result<u32, Error> {
    let has = |bits: u32| match params.format {
        Format::Native | Format::Cyclic => (2..=16).contains(&bits),
        Format::Ccsds | Format::IsalCauchy | Format::Backblaze | Format::Zfec => bits == 8,
        _ => bits == 8 || bits == 16,
    };
    // In the other formats the width is a setting of the program that stored the data.
    let widens = matches!(params.format, Format::Native | Format::Cyclic | Format::Leopard);
    let bits = match (params.symbol_bits, params.field_poly) {
        (0, 0) if needed > 256 && widens => 16,
        (0, 0) => 8,
        (0, poly) => poly.ilog2(),
        (bits, _) => bits,
    };
    require(has(bits), Error::Field).map(|()| bits)
}

fn field_poly(given: u32, bits: u32) -> Result<u32, Error> {
    let default = DEFAULT_POLYS[bits as usize - 2];
    if given == 0 || given == default {
        return Ok(default);
    }
    let spec = FieldSpec { bits: bits as usize, poly: given as usize, basis: &[] };
    require(spec.is_primitive(), Error::Field).map(|()| given)
}

/// By halving and subtracting, since one division would cost a Cortex-M0 half a KiB of flash.
fn gcd(mut any: u32, mut odd: u32) -> u32 {
    while any != 0 {
        (any, odd) = match any & 1 {
            0 => (any / 2, odd),
            _ => (any.abs_diff(odd), any.min(odd)),
        };
    }
    odd
}
