//! The backends of x86.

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
    Ssse3(Nibbles<Ssse3>),
    Avx2(Nibbles<Avx2>),
    Avx2Gfni(Matrices<Avx2Gfni>),
    Avx512Gfni(Matrices<Avx512Gfni>),
}

impl Cpu {
    /// `None` if this CPU lacks the backend, or `build.rs` has left it out.
    pub(in crate::simd) fn find(backend: Backend) -> Option<Self> {
        Some(match backend {
            Backend::Portable => Self::Portable,
            Backend::Ssse3 => Self::Ssse3(Nibbles(Ssse3::detect()?)),
            Backend::Avx2 => Self::Avx2(Nibbles(Avx2::detect()?)),
            Backend::Avx2Gfni if !cfg!(without_avx2_gfni) => {
                Self::Avx2Gfni(Matrices(Avx2Gfni::detect()?))
            }
            Backend::Avx512Gfni if !cfg!(without_avx512) => {
                Self::Avx512Gfni(Matrices(Avx512Gfni::detect()?))
            }
            _ => return None,
        })
    }
}

/// Evaluates `$vector` with the backend's mapper bound, or else `$portable`.
macro_rules! with_mapper {
    ($cpu:expr, |$mapper:ident| $vector:expr, $portable:expr) => {
        match $cpu {
            Cpu::Portable => $portable,
            Cpu::Ssse3($mapper) => $vector,
            Cpu::Avx2($mapper) => $vector,
            Cpu::Avx2Gfni($mapper) => $vector,
            Cpu::Avx512Gfni($mapper) => $vector,
        }
    };
}
pub(crate) use with_mapper;
