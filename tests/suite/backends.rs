//! Which backends the other tests run on.

use rsfft::{Backend, Code, Error, Format};

use crate::harness::{BACKENDS, announce, is_available, params};

/// The backends that the standard library says this CPU can run, less those that a build on
/// stand-ins leaves out.
fn detected() -> Vec<Backend> {
    #[cfg(target_arch = "x86_64")]
    let vector = {
        use std::arch::is_x86_feature_detected as has;
        let has_avx512 =
            has!("avx512f") && has!("avx512bw") && has!("avx512vl") && has!("avx512vbmi");
        let has_stand_ins = cfg!(rsfft_emulate_gfni);
        [
            (Backend::Ssse3, has!("ssse3") && !has_stand_ins),
            (Backend::Avx2, has!("avx2") && !has_stand_ins),
            (Backend::Avx2Gfni, has!("avx2") && has!("gfni")),
            (Backend::Avx512Gfni, has_avx512 && has!("gfni")),
        ]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let vector = [(Backend::Neon, cfg!(all(target_arch = "aarch64", target_endian = "little")))];
    let vector = vector.into_iter().filter_map(|(backend, present)| present.then_some(backend));
    std::iter::once(Backend::Portable).chain(vector).collect()
}

#[test]
fn every_backend_that_the_cpu_has_is_tested() {
    let (tested, skipped): (Vec<_>, Vec<_>) = BACKENDS.into_iter().partition(|&b| is_available(b));
    announce(&format!("backends tested: {tested:?}; SKIPPED, for this CPU or build: {skipped:?}"));
    for backend in detected() {
        assert!(tested.contains(&backend), "the CPU has {backend}, but the library refuses it");
    }
}

#[test]
fn a_code_uses_the_backend_asked_for_or_is_refused() {
    for backend in BACKENDS {
        let code = Code::new(&params!(Format::Native, 10, 4, backend = backend));
        let expected = if is_available(backend) { Ok(backend) } else { Err(Error::Backend) };
        assert_eq!(code.map(|code| code.backend()), expected);
    }
    assert!(!(is_available(Backend::Neon) && is_available(Backend::Ssse3)));
}

#[test]
fn the_default_is_the_best_backend() {
    let best = BACKENDS.into_iter().rfind(|&backend| is_available(backend));
    assert_eq!(Some(Code::new(&params!(Format::Native, 10, 4)).unwrap().backend()), best);
}
