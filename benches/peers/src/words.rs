//! Jobs on single codewords: make them, damage them, and verify what a library returns.

use std::fmt::Debug;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use fastrand::Rng;

use crate::timing::{Sampler, try_timed};

/// A code over GF(2^bits), with the roots that its cyclic form has.
#[derive(Clone, Copy, PartialEq)]
pub struct WordShape {
    pub n: usize,
    pub k: usize,
    pub bits: u32,
    pub field_poly: u32,
    pub first_root: u32,
    pub root_step: u32,
}

impl WordShape {
    /// The one code that libfec's `decode_rs_8` serves.
    pub const RS_8: Self =
        Self { n: 255, k: 223, bits: 8, field_poly: 0x187, first_root: 112, root_step: 11 };

    pub fn new(n: usize, k: usize, bits: u32) -> Self {
        let field_poly = match bits {
            8 => 0x11D,
            10 => 0x409,
            12 => 0x1053,
            16 => 0x1100B,
            _ => panic!("no polynomial is listed for {bits}-bit symbols"),
        };
        Self { n, k, bits, field_poly, first_root: 0, root_step: 1 }
    }

    pub fn r(self) -> usize {
        self.n - self.k
    }

    /// A cyclic code cannot fill its field, so it drops one data symbol where this shape does.
    pub fn cyclic(self) -> Self {
        let n = self.n.min((1 << self.bits) - 1);
        Self { n, k: n - self.r(), ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum WordJob {
    Encode,
    Decode {
        errors: usize,
    },
    /// The library is told where the `erasures` are.
    DecodeErased {
        errors: usize,
        erasures: usize,
    },
    /// One word in `one_in`, drawn at random, has errors. The others are clean.
    DecodeSparse {
        errors: usize,
        one_in: usize,
    },
    /// Every symbol is wrong, so soft decoding makes all its trials and leaves the word alone.
    Refuse,
}

/// A library set up for one code. Words lie end to end, each its data and then its parity.
/// Each method returns the time spent inside the library.
pub trait WordCodec {
    fn shape(&self) -> WordShape;
    fn encode(&mut self, words: &mut [u16]) -> Result<Duration>;
    fn decode(&mut self, words: &mut [u16]) -> Result<Duration>;

    /// Decodes each word with its own list of erasures, and asks for the positions that changed.
    fn decode_erased(&mut self, _words: &mut [u16], _erasures: &[Vec<u32>]) -> Result<Duration> {
        bail!("this library is not set up for erasures")
    }

    fn repairs_parity(&self) -> bool {
        true
    }

    /// Words in a sample: enough to dwarf the clock's own cost, few enough to stay in cache.
    fn batch(&self) -> usize {
        (8192 / self.shape().n).max(1)
    }
}

/// The type in which a library takes its symbols.
pub trait Symbol: Copy + Default + TryFrom<u16, Error: Debug> + Into<u32> {}

impl<T: Copy + Default + TryFrom<u16, Error: Debug> + Into<u32>> Symbol for T {}

/// Times `call` on each word of `n` symbols. Converting to and from the library's symbol type is not timed.
pub fn time_each<T: Symbol>(
    words: &mut [u16],
    n: usize,
    mut call: impl FnMut(&mut [T]) -> Result<()>,
) -> Result<Duration> {
    let mut symbols: Vec<T> =
        words.iter().map(|&s| T::try_from(s).expect("the symbol fits")).collect();
    let elapsed = try_timed(|| symbols.chunks_exact_mut(n).try_for_each(&mut call))?;
    for (symbol, result) in words.iter_mut().zip(symbols) {
        *symbol = result.into().try_into()?;
    }
    Ok(elapsed)
}

pub fn sampler(codec: Box<dyn WordCodec>, job: WordJob) -> Result<Sampler> {
    let mut bench = Bench::new(codec)?;
    if job == WordJob::Encode {
        // Later parity is compared with the first, so prove that the first protects the data.
        bench.decode(bench.shape.r() / 2, 1)?;
    }
    Ok(Box::new(move || {
        let elapsed = match job {
            WordJob::Encode => bench.encode(),
            WordJob::Decode { errors } => bench.decode(errors, 1),
            WordJob::DecodeErased { errors, erasures } => bench.decode_erased(errors, erasures),
            WordJob::DecodeSparse { errors, one_in } => bench.decode(errors, one_in),
            WordJob::Refuse => bench.refuse(),
        }?;
        Ok(elapsed.as_secs_f64() / bench.codec.batch() as f64)
    }))
}

struct Bench {
    codec: Box<dyn WordCodec>,
    shape: WordShape,
    codewords: Vec<u16>,
    rng: Rng,
}

impl Bench {
    fn new(mut codec: Box<dyn WordCodec>) -> Result<Self> {
        let shape = codec.shape();
        let mut rng = Rng::with_seed(1);
        let mut codewords: Vec<_> =
            (0..codec.batch() * shape.n).map(|_| rng.u16(..) >> (16 - shape.bits)).collect();
        codec.encode(&mut codewords)?;
        Ok(Self { codec, shape, codewords, rng })
    }

    fn encode(&mut self) -> Result<Duration> {
        let mut words = self.codewords.clone();
        for word in words.chunks_mut(self.shape.n) {
            word[self.shape.k..].fill(0);
        }
        let elapsed = self.codec.encode(&mut words)?;
        ensure!(words == self.codewords, "wrong parity");
        Ok(elapsed)
    }

    fn refuse(&mut self) -> Result<Duration> {
        let error = |&symbol: &u16| symbol ^ self.rng.u32(1..1 << self.shape.bits) as u16;
        let received = Vec::from_iter(self.codewords.iter().map(error));
        let mut words = received.clone();
        let elapsed = self.codec.decode(&mut words)?;
        ensure!(words == received, "a word of noise was accepted");
        Ok(elapsed)
    }

    /// Draws fresh errors for one word in `one_in`.
    fn decode(&mut self, errors: usize, one_in: usize) -> Result<Duration> {
        let WordShape { n, bits, .. } = self.shape;
        let mut words = self.codewords.clone();
        let damaged_count = self.codec.batch() / one_in;
        for word in self.rng.choose_multiple(words.chunks_mut(n), damaged_count) {
            for position in self.rng.choose_multiple(0..n, errors) {
                word[position] ^= self.rng.u32(1..1 << bits) as u16;
            }
        }
        let elapsed = self.codec.decode(&mut words)?;
        self.verify(&words).map(|()| elapsed)
    }

    fn decode_erased(&mut self, errors: usize, erasures: usize) -> Result<Duration> {
        let WordShape { n, bits, .. } = self.shape;
        let (mut words, mut lists) = (self.codewords.clone(), Vec::new());
        for word in words.chunks_mut(n) {
            let mut positions = self.rng.choose_multiple(0..n as u32, errors + erasures);
            for &position in &positions {
                word[position as usize] ^= self.rng.u32(1..1 << bits) as u16;
            }
            self.rng.shuffle(&mut positions);
            lists.push(positions.split_off(errors));
        }
        let elapsed = self.codec.decode_erased(&mut words, &lists)?;
        self.verify(&words).map(|()| elapsed)
    }

    fn verify(&self, words: &[u16]) -> Result<()> {
        let WordShape { n, k, .. } = self.shape;
        let repaired = if self.codec.repairs_parity() { n } else { k };
        for (word, codeword) in words.chunks(n).zip(self.codewords.chunks(n)) {
            ensure!(word[..repaired] == codeword[..repaired], "a word was decoded wrongly");
        }
        Ok(())
    }
}
