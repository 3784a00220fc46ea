//! Turns the fuzzer's bytes into choices. Once they run out, every choice is the smallest.

use std::ops::RangeInclusive;

use libfuzzer_sys::arbitrary::Unstructured;
use rsfft::capi::{
    RSFFT_BACKEND_NEON, RSFFT_BACKEND_PORTABLE, RSFFT_ERR_BACKEND, RSFFT_SOLVER_FMA, RawParams,
};
use rsfft::{Format, Params};

use crate::c_code::CCode;
use crate::reference::{Reference, has_16_bits, is_root_step, max_data_count};

/// In the order of their numbers.
pub const FORMATS: [Format; 10] = [
    Format::Native,
    Format::Cyclic,
    Format::Ccsds,
    Format::Leopard,
    Format::IsalCauchy,
    Format::Backblaze,
    Format::Jerasure,
    Format::Zfec,
    Format::Raid6,
    Format::CauchyOriginal,
];

/// `None` if the parameters describe no code. The solver, the backend and `reserved` play no part.
pub fn reference_for(raw: &RawParams) -> Option<Reference> {
    let mut params = Params::new(raw.data_count as usize, raw.parity_count as usize);
    params.format = *FORMATS.get(raw.format as usize)?;
    params.symbol_bits = raw.symbol_bits;
    params.field_poly = raw.field_poly;
    params.first_root = raw.first_root;
    params.root_step = raw.root_step;
    params.spare_parity = raw.spare_parity as usize;
    Reference::new(&params)
}

pub struct Choices<'a> {
    bytes: Unstructured<'a>,
    noise: u64,
}

impl<'a> Choices<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut choices = Self { bytes: Unstructured::new(bytes), noise: 0 };
        choices.noise = choices.number(0..=255).into();
        choices
    }

    pub fn exhausted(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn number(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.bytes.int_in_range(range).expect("integers never run out")
    }

    pub fn size(&mut self, range: RangeInclusive<usize>) -> usize {
        self.number(*range.start() as u32..=*range.end() as u32) as usize
    }

    pub fn one_in(&mut self, odds: u32) -> bool {
        self.number(1..=odds) == odds
    }

    /// Favours small values, whose cases run sooner.
    pub fn small_size(&mut self, range: RangeInclusive<usize>) -> usize {
        let span = (range.end() - range.start()) >> self.size(0..=5);
        range.start() + self.size(0..=span)
    }

    /// Seeded random bits, for bulk contents that would waste the fuzzer's bytes.
    pub fn noise(&mut self) -> u16 {
        self.noise = self.noise.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.noise >> 48) as u16
    }

    /// `count` distinct positions below `end`.
    pub fn positions(&mut self, count: usize, end: usize) -> Vec<u32> {
        let mut positions: Vec<u32> = (0..end as u32).collect();
        for i in 0..count {
            positions.swap(i, self.size(i..=end - 1));
        }
        positions[..count].to_vec()
    }

    /// A code with at most `max_len` symbols. Where the format has a choice, m is one of `widths`.
    pub fn code(&mut self, widths: &[u32], max_len: usize) -> (CCode, Reference) {
        // Most codes are of the formats that have the most to choose.
        let format =
            FORMATS[[0, 1, 0, 1, 0, 1, 0, 1, 2, 3, 3, 4, 5, 6, 7, 8, 9][self.size(0..=16)]];
        let m = match (format, widths[self.size(0..=widths.len() - 1)]) {
            (Format::Native | Format::Cyclic, m) => m,
            (_, 16) if has_16_bits(format) => 16,
            _ => 8,
        };
        let r = match format {
            Format::Ccsds => 16 << self.size(0..=1),
            Format::Raid6 => 2,
            Format::Leopard => self.small_size(1..=max_len.min(1 << m) / 2),
            _ => self.small_size(1..=max_len.min(1 << m) - 2),
        };
        let max_k = max_data_count(format, m, r).min(max_len - r);
        let mut params = RawParams {
            data_count: if self.one_in(8) { max_k } else { self.small_size(1..=max_k) } as u32,
            parity_count: r as u32,
            format: format as u32,
            symbol_bits: m,
            spare_parity: if self.one_in(4) { self.small_size(0..=r) as u32 } else { 0 },
            solver: self.number(0..=RSFFT_SOLVER_FMA),
            backend: self.number(RSFFT_BACKEND_PORTABLE..=RSFFT_BACKEND_NEON),
            ..RawParams::default()
        };
        if format == Format::Cyclic {
            params.first_root = self.number(0..=(1 << m) - 1);
            params.root_step = Some(self.number(1..=(1 << m) - 1))
                .filter(|&step| is_root_step(step, m))
                .unwrap_or(1);
        }
        let code = match CCode::new(&params) {
            Err(RSFFT_ERR_BACKEND) => CCode::new(&RawParams { backend: 0, ..params }),
            code => code,
        };
        (code.expect("valid parameters"), reference_for(&params).expect("valid parameters"))
    }
}
