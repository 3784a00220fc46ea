//! The backends of x86. `build.rs` says which of them this build has.

use super::avx2::{Avx2, Avx2Gfni};
use super::avx512::Avx512Gfni;
use super::gfni::Matrices;
use super::ssse3::Ssse3;
use crate::Backend;
use crate::simd::vectors::nibbles::Nibbles;

/// A backend that this CPU can run.
#[derive(Clone, Copy)]
pub enum Cpu {
    Portable,
    #[cfg(with_ssse3)]
    Ssse3(Nibbles<Ssse3>),
    #[cfg(with_avx2)]
    Avx2(Nibbles<Avx2>),
    #[cfg(with_avx2_gfni)]
    Avx2Gfni(Matrices<Avx2Gfni>),
    #[cfg(with_avx512_gfni)]
    Avx512Gfni(Matrices<Avx512Gfni>),
}

impl Cpu {
    /// `None` if this CPU or this build lacks the backend.
    pub(in crate::simd) fn find(backend: Backend) -> Option<Self> {
        Some(match backend {
            Backend::Portable => Self::Portable,
            #[cfg(with_ssse3)]
            Backend::Ssse3 => Self::Ssse3(Nibbles(Ssse3::detect()?)),
            #[cfg(with_avx2)]
            Backend::Avx2 => Self::Avx2(Nibbles(Avx2::detect()?)),
            #[cfg(with_avx2_gfni)]
            Backend::Avx2Gfni => Self::Avx2Gfni(Matrices(Avx2Gfni::detect()?)),
            #[cfg(with_avx512_gfni)]
            Backend::Avx512Gfni => Self::Avx512Gfni(Matrices(Avx512Gfni::detect()?)),
            _ => return None,
        })
    }
}

/// Evaluates `$vector` with the backend's mapper bound, or else `$portable`.
macro_rules! with_mapper {
    ($cpu:expr, |$mapper:ident| $vector:expr, $portable:expr) => {
        match $cpu {
            Cpu::Portable => $portable,
            #[cfg(with_ssse3)]
            Cpu::Ssse3($mapper) => $vector,
            #[cfg(with_avx2)]
            Cpu::Avx2($mapper) => $vector,
            #[cfg(with_avx2_gfni)]
            Cpu::Avx2Gfni($mapper) => $vector,
            #[cfg(with_avx512_gfni)]
            Cpu::Avx512Gfni($mapper) => $vector,
        }
    };
}
pub(crate) use with_mapper;
