//! The backend for every code of a drop-in, whose API has no parameter for it.

use std::ffi::{CStr, c_char};
use std::io::{self, Write};
use std::sync::OnceLock;

use rsfft::{Backend, Code, Params};

const VARIABLE: &CStr = c"RSFFT_BACKEND";
const NAMES: [(&str, Backend); 7] = [
    ("auto", Backend::Auto),
    ("portable", Backend::Portable),
    ("ssse3", Backend::Ssse3),
    ("avx2", Backend::Avx2),
    ("avx2_gfni", Backend::Avx2Gfni),
    ("avx512_gfni", Backend::Avx512Gfni),
    ("neon", Backend::Neon),
];

unsafe extern "C" {
    /// Unlike `std::env`, it does not allocate.
    fn getenv(name: *const c_char) -> *const c_char;
}

/// The one that `RSFFT_BACKEND` named at the first call, or else [`Backend::Auto`].
pub fn backend() -> Backend {
    static CHOICE: OnceLock<Backend> = OnceLock::new();
    *CHOICE.get_or_init(|| {
        // SAFETY: the name is a C string.
        let value = unsafe { getenv(VARIABLE.as_ptr()) };
        // SAFETY: so is a value that is not NULL, until the program changes its environment.
        let name = if value.is_null() { c"" } else { unsafe { CStr::from_ptr(value) } };
        by_name(name.to_bytes()).unwrap_or_else(|problem| {
            // Results never depend on the backend, so this is no reason to fail.
            let _ = writeln!(io::stderr(), "rsfft: ignoring RSFFT_BACKEND={name:?}: {problem}");
            Backend::Auto
        })
    })
}

fn by_name(name: &[u8]) -> Result<Backend, &'static str> {
    if name.is_empty() {
        return Ok(Backend::Auto);
    }
    let (_, backend) = NAMES
        .into_iter()
        .find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()))
        .ok_or("it is not auto, portable, ssse3, avx2, avx2_gfni, avx512_gfni or neon")?;
    let mut params = Params::new(1, 1);
    params.backend = backend;
    Code::size(&params).map(|_| backend).map_err(|_| "this CPU or build lacks that backend")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_are_those_that_rsfft_prints() {
        for (name, backend) in NAMES {
            assert_eq!(backend.to_string(), name);
        }
    }

    #[test]
    fn a_name_is_taken_in_either_case_and_only_whole() {
        assert_eq!(by_name(b"Portable"), Ok(Backend::Portable));
        assert_eq!(by_name(b""), Ok(Backend::Auto));
        assert!(by_name(b"port").is_err() && by_name(b"portable\xFF").is_err());
        assert!(by_name(b"neon").is_err() || by_name(b"ssse3").is_err());
    }
}
