//! What every test shares: seeds, failure notes, guarded buffers and the codes under test.

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;
use std::{env, iter, thread};

use fastrand::Rng;
use rsfft::{Backend, Code, Error, Format, Params, Solver};

use crate::reference::Reference;

pub const BACKENDS: [Backend; 6] = [
    Backend::Portable,
    Backend::Ssse3,
    Backend::Avx2,
    Backend::Avx2Gfni,
    Backend::Avx512Gfni,
    Backend::Neon,
];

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

/// Above this r the quadratic solver takes seconds, so it runs on the best backend alone.
const QUADRATIC_LIMIT: usize = 4096;

/// Parameters by format, k and r, and any other members by name.
macro_rules! params {
    ($format:expr, $k:expr, $r:expr $(, $member:ident = $value:expr)* $(,)?) => {{
        let mut params = rsfft::Params::new($k, $r);
        params.format = $format;
        $(params.$member = $value;)*
        params
    }};
}
pub(crate) use params;

pub fn reference(params: &Params) -> Reference {
    Reference::new(params).unwrap_or_else(|| panic!("the reference refuses {params:?}"))
}

/// Prints past the test runner's capture, so that a skip is seen.
pub fn announce(message: &str) {
    io::stderr().write_all(format!("{message}\n").as_bytes()).unwrap();
}

/// Runs `body`, and prints `note` if it fails, also when the panic comes from inside the library.
pub fn noting<T>(note: impl Fn() -> String, body: impl FnOnce() -> T) -> T {
    struct OnPanic<F: Fn() -> String>(F);
    impl<F: Fn() -> String> Drop for OnPanic<F> {
        fn drop(&mut self) {
            if thread::panicking() {
                eprintln!("  with {}", self.0());
            }
        }
    }
    let _note = OnPanic(note);
    body()
}

fn setting(name: &str) -> Option<u64> {
    Some(env::var(name).ok()?.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// The number of random cases to run where `usual` is the default.
pub fn case_count(usual: u64) -> u64 {
    (usual * setting("RSFFT_TEST_PERCENT").unwrap_or(100)).div_ceil(100)
}

pub fn for_each_seed(usual: u64, mut case: impl FnMut(&mut Rng)) {
    let seeds = setting("RSFFT_TEST_SEED").map_or(0..case_count(usual), |seed| seed..seed + 1);
    for seed in seeds {
        noting(|| format!("RSFFT_TEST_SEED={seed}"), || case(&mut Rng::with_seed(seed)));
    }
}

/// Like `assert_eq!`, but brief about long slices.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(what: &str, actual: &[T], expected: &[T]) {
    if actual == expected {
        return;
    }
    let differs = |&i: &usize| actual.get(i) != expected.get(i);
    let places: Vec<usize> = (0..actual.len().max(expected.len())).filter(differs).collect();
    let (first, last) = (places[0], places[places.len() - 1]);
    let excerpt =
        |all: &[T]| format!("{:?} of {}", &all[first..all.len().min(first + 12)], all.len());
    panic!(
        "{what}: {} entries differ, from {first} to {last}, starting\n  actual: {}\nexpected: {}",
        places.len(),
        excerpt(actual),
        excerpt(expected),
    );
}

/// A buffer at a random alignment, between margins that show a stray write.
#[derive(Clone)]
pub struct Guarded<T = u8> {
    all: Vec<T>,
    inside: Range<usize>,
}

impl<T: Copy + PartialEq + From<u8>> Guarded<T> {
    const MARGIN: usize = 64;
    const FILLER: u8 = 0xA5;

    pub fn new(contents: &[T], rng: &mut Rng) -> Self {
        let start = Self::MARGIN + rng.usize(..Self::MARGIN);
        let inside = start..start + contents.len();
        let mut all = vec![Self::FILLER.into(); inside.end + Self::MARGIN];
        all[inside.clone()].copy_from_slice(contents);
        Self { all, inside }
    }

    /// The contents, once the margins have proved intact.
    #[track_caller]
    pub fn checked(&self) -> &[T] {
        let intact = |margin: &[T]| margin.iter().all(|&x| x == Self::FILLER.into());
        assert!(intact(&self.all[..self.inside.start]), "a write before the buffer");
        assert!(intact(&self.all[self.inside.end..]), "a write after the buffer");
        self.as_ref()
    }
}

impl Guarded {
    pub fn garbage(len: usize, rng: &mut Rng) -> Self {
        let mut pattern = vec![0xFF; len.clamp(1, 1021)];
        if rng.u8(..4) > 0 {
            rng.fill(&mut pattern);
        }
        Self::new(&pattern.repeat(len.div_ceil(pattern.len()))[..len], rng)
    }
}

impl<T> AsRef<[T]> for Guarded<T> {
    fn as_ref(&self) -> &[T] {
        &self.all[self.inside.clone()]
    }
}

impl<T> AsMut<[T]> for Guarded<T> {
    fn as_mut(&mut self) -> &mut [T] {
        &mut self.all[self.inside.clone()]
    }
}

pub fn is_available(backend: Backend) -> bool {
    Code::size(&params!(Format::Native, 1, 1, backend = backend)) != Err(Error::Backend)
}

/// `params` as given, and on every backend with each solver.
pub fn variants(params: &Params) -> Vec<Params> {
    let variant = |backend, solver| {
        let mut variant = *params;
        (variant.backend, variant.solver) = (backend, solver);
        variant
    };
    let backends = BACKENDS.into_iter().filter(|&backend| is_available(backend));
    let mut variants: Vec<Params> = backends.clone().map(|b| variant(b, Solver::Fma)).collect();
    if params.parity_count <= QUADRATIC_LIMIT {
        variants.extend(backends.map(|backend| variant(backend, Solver::Fdma)));
    } else {
        variants.push(variant(Backend::Auto, Solver::Fdma));
    }
    iter::once(*params).chain(variants).collect()
}

/// One code in several variants. Each has scratch of just the size that it asks for, which starts
/// as garbage and keeps whatever the last call left in it.
pub struct Subjects<'m> {
    codes: Vec<(Code<'m>, Guarded)>,
    rng: Rng,
}

impl<'m> Subjects<'m> {
    pub fn new(params: &Params, scratch_size: fn(&Code<'m>) -> usize, rng: &mut Rng) -> Self {
        let make = |params| noting(|| format!("{params:?}"), || Code::new(&params).unwrap());
        Self::of(variants(params).into_iter().map(make), scratch_size, rng)
    }

    pub fn of(
        codes: impl IntoIterator<Item = Code<'m>>,
        scratch_size: impl Fn(&Code<'m>) -> usize,
        rng: &mut Rng,
    ) -> Self {
        // A generator of their own keeps a seed's cases the same whatever backends the CPU has.
        let mut rng = rng.fork();
        let with_scratch = |code| {
            let scratch = Guarded::garbage(scratch_size(&code), &mut rng);
            (code, scratch)
        };
        Self { codes: codes.into_iter().map(with_scratch).collect(), rng }
    }

    pub fn for_each(&mut self, call: impl FnMut(&Code<'m>, &mut [u8], &mut Rng)) {
        self.for_those(|_| true, call);
    }

    /// For calls in which the solver has little or no part. A backend's variants take turns.
    pub fn for_each_backend(&mut self, call: impl FnMut(&Code<'m>, &mut [u8], &mut Rng)) {
        self.codes.rotate_left(1);
        let mut seen = HashSet::new();
        self.for_those(|code| seen.insert(code.backend() as u32), call);
    }

    fn for_those(
        &mut self,
        mut is_chosen: impl FnMut(&Code) -> bool,
        mut call: impl FnMut(&Code<'m>, &mut [u8], &mut Rng),
    ) {
        for (code, scratch) in self.codes.iter_mut().filter(|(code, _)| is_chosen(code)) {
            let note = || format!("backend {}, {:?}", code.backend(), code.params());
            noting(note, || {
                call(code, scratch.as_mut(), &mut self.rng);
                scratch.checked();
            });
        }
    }
}
