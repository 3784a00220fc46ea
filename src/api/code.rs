//! [`Code`]: making one, and asking about it.

use core::fmt;
use core::mem::MaybeUninit;
use core::panic::UnwindSafe;

use crate::error::require;
use crate::format::Shape;
use crate::frames;
use crate::memory::Arena;
use crate::on_vectors::OnVectors;
use crate::shards::{KeptMemory, ShardCodec};
use crate::simd::{Arithmetic, ArithmeticMemory, Width};
use crate::solver::MAX_FLIPS;
use crate::word::{Codec, CodecMemory};
use crate::{Backend, Error, Params};

/// A Reed–Solomon code, with calls that work in your buffers and never allocate.
///
/// It never changes, so threads may share it, each with its own scratch. Scratch may have any
/// alignment and any contents. A call that fails leaves the data and the parity as they were, but
/// for [`Code::decode_frames`] and [`Code::salvage_shards`].
///
/// A position counts data first, then parity. k is the data count, and r the parity count. An
/// *erasure* is damage at a known position, and an *error* is damage at an unknown one.
///
/// A repair that succeeds is consistent, not authentic: damage beyond the stated bounds can look
/// like lighter damage elsewhere. [`Params::spare_parity`] makes that rarer.
pub struct Code<'m> {
    /// Always initialised. Bare references would claim to outlive any call that is given the code
    /// by value, though that call may drop it and free the tables.
    codec: MaybeUninit<AnyCodec<'m>>,
    word_scratch_size: usize,
    /// Kept, since measuring them takes a tenth of a short call. Firmware would link shard code for it.
    scratch_sizes: OnVectors<ScratchSizes>,
    #[cfg(feature = "alloc")]
    _heap: Option<crate::memory::Heap>,
}

// Its kept plan has `&mut` slices, which nothing writes to once the code is made.
impl UnwindSafe for Code<'_> {}

struct ScratchSizes {
    frames: usize,
    shards: usize,
}

/// With these layouts the shape lies at one place in both, and reading it needs no branch.
#[repr(C, u8)]
pub(crate) enum AnyCodec<'m> {
    Narrow(ShardCodec<'m, u8>),
    Wide(ShardCodec<'m, u16>),
}

/// Evaluates `$body` with the codec of either width.
macro_rules! with_codec {
    (in $any:expr, |$codec:ident| $body:expr) => {
        match $any {
            $crate::api::AnyCodec::Narrow($codec) => $body,
            $crate::api::AnyCodec::Wide($codec) => $body,
        }
    };
    ($code:expr, |$codec:ident| $body:expr) => {
        $crate::api::with_codec!(in $code.codec(), |$codec| $body)
    };
}
pub(crate) use with_codec;

#[cfg(feature = "alloc")]
impl Code<'static> {
    /// Makes a code on the heap.
    ///
    /// # Errors
    /// The error that names what is wrong with `params`, or [`Error::NoMemory`].
    pub fn new(params: &Params) -> Result<Self, Error> {
        let shape = Shape::validate(params)?;
        Self::on_heap(memory_size(&shape), |memory| Self::build(&shape, memory))
    }

    /// See [`Shape::forced_method`].
    #[cfg(feature = "unstable")]
    pub(crate) fn with_method(params: &Params, method: &'static str) -> Result<Self, Error> {
        let mut shape = Shape::validate(params)?;
        shape.forced_method = Some(method);
        Self::on_heap(memory_size(&shape), |memory| Self::build(&shape, memory))
    }

    /// A code with other counts, which borrows the field's tables from this one.
    #[cfg(feature = "unstable")]
    pub(crate) fn with_counts(&'static self, k: usize, r: usize) -> Result<Self, Error> {
        fn size<S: Width>(_: &ShardCodec<S>, shape: &Shape) -> usize {
            Arena::measure(|arena| take_shape_memory::<S>(arena, shape))
        }
        let shape =
            &mut Shape::validate(&Params { data_count: k, parity_count: r, ..self.params() })?;
        shape.is_for_shards = true;
        Self::on_heap(with_codec!(self, |codec| size(codec, shape)), |memory| {
            let arena = &mut Arena::new(memory);
            Self::from_codec(match self.codec() {
                AnyCodec::Narrow(codec) => {
                    AnyCodec::Narrow(build_on(codec.words.arithmetic.clone(), arena, shape))
                }
                AnyCodec::Wide(codec) => {
                    AnyCodec::Wide(build_on(codec.words.arithmetic.clone(), arena, shape))
                }
            })
        })
    }

    /// `build` may keep its bytes only in the code that it returns.
    fn on_heap(size: usize, build: impl FnOnce(&'static mut [u8]) -> Self) -> Result<Self, Error> {
        // SAFETY: only the code refers to these bytes, it lends out no reference that outlives it, and
        // it owns `heap`.
        let (heap, memory) = unsafe { crate::memory::Heap::new(size) }.ok_or(Error::NoMemory)?;
        Ok(Self { _heap: Some(heap), ..build(memory) })
    }
}

#[inline(always)]
fn take_field_memory<'m, S: Width>(
    arena: &mut Arena<'m>,
    shape: &Shape,
) -> ArithmeticMemory<'m, S> {
    ArithmeticMemory::take(arena, shape.params.symbol_bits as usize, shape.cpu)
}

#[inline(always)]
fn take_shape_memory<'m, S: Width>(
    arena: &mut Arena<'m>,
    shape: &Shape,
) -> (CodecMemory<'m, S>, OnVectors<KeptMemory<'m, S>>) {
    (CodecMemory::take(arena, shape), KeptMemory::take(arena, shape))
}

fn take_memory<S: Width>(arena: &mut Arena, shape: &Shape) {
    take_field_memory::<S>(arena, shape);
    take_shape_memory::<S>(arena, shape);
}

#[inline(always)]
fn build_codec<'m, S: Width>(arena: &mut Arena<'m>, shape: &Shape) -> ShardCodec<'m, S> {
    build_on(Arithmetic::new(shape.field(), take_field_memory(arena, shape)), arena, shape)
}

#[inline(always)]
fn build_on<'m, S: Width>(
    arithmetic: Arithmetic<'m, S>,
    arena: &mut Arena<'m>,
    shape: &Shape,
) -> ShardCodec<'m, S> {
    let (words, kept) = take_shape_memory(arena, shape);
    ShardCodec::new(Codec::new(shape, arithmetic, words), kept)
}

fn memory_size(shape: &Shape) -> usize {
    match shape.params.symbol_bits {
        ..=8 => Arena::measure(|arena| take_memory::<u8>(arena, shape)),
        _ => Arena::measure(|arena| take_memory::<u16>(arena, shape)),
    }
}

impl<'m> Code<'m> {
    /// The bytes that [`Code::init`] needs. It may differ between releases, targets and backends.
    ///
    /// # Errors
    /// The error that names what is wrong with `params`.
    pub fn size(params: &Params) -> Result<usize, Error> {
        Ok(memory_size(&Shape::validate(params)?))
    }

    /// Makes a code in the caller's memory, which may have any alignment and any contents.
    ///
    /// ```
    /// use rsfft::{Code, Params};
    ///
    /// let params = Params::new(224, 32);
    /// let mut memory = [0; 128 << 10];
    /// assert!(Code::size(&params)? <= memory.len());
    /// let code = Code::init(&params, &mut memory)?;
    /// assert_eq!(code.params().symbol_bits, 8);
    /// # Ok::<(), rsfft::Error>(())
    /// ```
    ///
    /// # Errors
    /// The error that names what is wrong with `params`, or [`Error::BufferSize`].
    pub fn init(params: &Params, memory: &'m mut [u8]) -> Result<Self, Error> {
        let shape = Shape::validate(params)?;
        require(memory.len() >= memory_size(&shape), Error::BufferSize)?;
        Ok(Self::build(&shape, memory))
    }

    fn build(shape: &Shape, memory: &'m mut [u8]) -> Self {
        let arena = &mut Arena::new(memory);
        Self::from_codec(match shape.params.symbol_bits {
            ..=8 => AnyCodec::Narrow(build_codec(arena, shape)),
            _ => AnyCodec::Wide(build_codec(arena, shape)),
        })
    }

    #[inline(always)]
    fn from_codec(codec: AnyCodec<'m>) -> Self {
        let word_scratch_size = with_codec!(in &codec, |codec| codec.words.scratch_size());
        Self {
            word_scratch_size,
            scratch_sizes: OnVectors::new(|| {
                with_codec!(in &codec, |codec| ScratchSizes {
                    frames: frames::scratch_size(&codec.words, word_scratch_size),
                    shards: codec.scratch_size(),
                })
            }),
            codec: MaybeUninit::new(codec),
            #[cfg(feature = "alloc")]
            _heap: None,
        }
    }

    #[inline]
    pub(crate) fn codec(&self) -> &AnyCodec<'m> {
        // SAFETY: `from_codec` initialises it, and nothing else writes it.
        unsafe { self.codec.assume_init_ref() }
    }

    #[inline]
    pub(crate) fn shape(&self) -> &Shape {
        with_codec!(self, |codec| &codec.words.shape)
    }

    /// The parameters as given, with `symbol_bits` filled in, and `field_poly` and `root_step` too
    /// where the format takes them.
    #[inline]
    pub fn params(&self) -> Params {
        self.shape().params
    }

    /// The backend in use, which is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.shape().backend
    }

    /// The bytes of scratch that every call on a word needs.
    #[inline]
    pub fn word_scratch_size(&self) -> usize {
        self.word_scratch_size
    }

    /// The bytes of scratch that [`Code::decode_soft`] needs for up to so many flips. That is enough
    /// for the other calls on words too.
    ///
    /// # Errors
    /// [`Error::Option`] for more than 16 flips.
    #[inline]
    pub fn soft_scratch_size(&self, flips: u32) -> Result<usize, Error> {
        require(flips <= MAX_FLIPS as u32, Error::Option)?;
        let soft = with_codec!(self, |codec| codec.words.soft_scratch_size(flips as usize));
        Ok(self.word_scratch_size() + soft)
    }

    /// The bytes of scratch that every call on frames needs, whatever their layout.
    #[inline]
    pub fn frames_scratch_size(&self) -> usize {
        match self.scratch_sizes.get() {
            Some(sizes) => sizes.frames,
            None => with_codec!(self, |codec| frames::scratch_size(
                &codec.words,
                self.word_scratch_size()
            )),
        }
    }

    /// The bytes of scratch that every call on shards needs, whatever their length.
    #[inline]
    pub fn shards_scratch_size(&self) -> usize {
        match self.scratch_sizes.get() {
            Some(sizes) => sizes.shards,
            None => with_codec!(self, |codec| codec.scratch_size()),
        }
    }
}

impl fmt::Debug for Code<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut code = formatter.debug_struct("Code");
        code.field("params", &self.params())
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}
