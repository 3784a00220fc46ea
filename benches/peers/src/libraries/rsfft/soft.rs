//! Times soft decoding, and its rival: the loop of hard decodes that defines it.

use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::Result;
use fastrand::Rng;

use super::{Backend, Code, DecodeWord, Format, Handle, Params, Rsfft, Scratch, Status};
use crate::buffers::Pages;
use crate::libraries::SharedObject;
use crate::words::{Symbol, WordCodec, WordShape, time_each};

const UNCORRECTABLE: Status = -1;
const ASSURANCE: u32 = 16;

/// `rsfft_hint`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Hint {
    second: u16,
    second_cost: u8,
    other_cost: u8,
}

type DecodeSoft<T> = unsafe extern "C" fn(
    Handle,
    *mut T,
    usize,
    *mut T,
    *const u32,
    usize,
    *const Hint,
    u32,
    u32,
    *mut u32,
    *mut usize,
    Scratch,
    usize,
) -> Status;

#[derive(Clone, Copy)]
pub(super) struct SoftCalls {
    scratch_size: unsafe extern "C" fn(Handle, u32) -> usize,
    decode_u8: DecodeSoft<u8>,
    decode_u16: DecodeSoft<u16>,
}

impl SoftCalls {
    pub(super) fn find(library: &SharedObject) -> Result<Self> {
        // SAFETY: each field has the type that rsfft.h declares for that name.
        unsafe {
            Ok(Self {
                scratch_size: library.function("rsfft_soft_scratch_size")?,
                decode_u8: library.function("rsfft_decode_soft_u8")?,
                decode_u16: library.function("rsfft_decode_soft_u16")?,
            })
        }
    }
}

#[derive(Clone, Copy)]
pub enum Way {
    OneCall,
    /// It is given the order of the doubts, and works out no costs.
    Loop,
}

/// A word that is refused stays as it is, and is no failure.
pub struct Soft {
    code: Code,
    calls: SoftCalls,
    scratch: Pages<u8>,
    shape: WordShape,
    flips: u32,
    way: Way,
    rng: Rng,
}

/// What the receiver knows of one word.
struct Reception {
    hints: Vec<Hint>,
    /// The positions, least certain first.
    doubts: Vec<u32>,
}

impl Soft {
    pub fn new(
        api: Rsfft,
        format: Format,
        shape: WordShape,
        flips: u32,
        way: Way,
        backend: Backend,
    ) -> Result<Self> {
        let calls = api.soft_calls;
        let code = Code::new(api, Params::for_words(format, shape, backend))?;
        // SAFETY: the handle is live.
        let scratch = Pages::new(unsafe { (calls.scratch_size)(code.handle, flips) });
        Ok(Self { code, calls, scratch, shape, flips, way, rng: Rng::with_seed(2) })
    }

    /// Every symbol has a second choice, and the hints leave a cost limit that is worth trying for.
    fn receive(&mut self, word: &[u16]) -> Reception {
        let Self { rng, shape, .. } = self;
        let hint = |&symbol: &u16| {
            let second_cost = rng.u8(..128);
            let other_cost = second_cost + 4 * shape.bits as u8 + rng.u8(..64);
            Hint { second: symbol ^ 1 << rng.u32(..shape.bits), second_cost, other_cost }
        };
        let hints = Vec::from_iter(word.iter().map(hint));
        let mut doubts = Vec::from_iter(0..word.len() as u32);
        doubts.sort_by_key(|&position| hints[position as usize].second_cost);
        Reception { hints, doubts }
    }

    fn decode_with<T: Symbol>(
        &mut self,
        soft: DecodeSoft<T>,
        hard: DecodeWord<T>,
        words: &mut [u16],
    ) -> Result<Duration> {
        let n = self.shape.n;
        let receptions = Vec::from_iter(words.chunks(n).map(|word| self.receive(word)));
        let mut receptions = receptions.iter();
        let mut copy = vec![T::default(); n];
        time_each(words, n, |word| {
            let reception = receptions.next().expect("each word has one");
            let status = match self.way {
                Way::OneCall => self.call(soft, word, &reception.hints),
                Way::Loop => self.try_each(hard, word, reception, &mut copy),
            };
            if status == UNCORRECTABLE { Ok(()) } else { self.code.api.result(status) }
        })
    }

    fn call<T>(&mut self, decode: DecodeSoft<T>, word: &mut [T], hints: &[Hint]) -> Status {
        assert_eq!(hints.len(), word.len());
        let (data, k, parity) = self.code.split(word);
        // SAFETY: `split` gives k data and r parity symbols, each of which has a hint. The scratch has
        // the length passed, and the NULL arguments are optional.
        unsafe {
            decode(
                self.code.handle,
                data,
                k,
                parity,
                null(),
                0,
                hints.as_ptr(),
                self.flips,
                ASSURANCE,
                null_mut(),
                null_mut(),
                self.scratch.as_mut_ptr(),
                self.scratch.len(),
            )
        }
    }

    /// Makes every trial, unless the word decodes as it is, and accepts none.
    fn try_each<T: Symbol>(
        &mut self,
        decode: DecodeWord<T>,
        word: &mut [T],
        Reception { hints, doubts }: &Reception,
        copy: &mut [T],
    ) -> Status {
        let status = self.code.try_decode(decode, word, &[], None);
        if status != UNCORRECTABLE {
            return status;
        }
        for erased in 1..=self.shape.r() {
            copy.copy_from_slice(word);
            self.code.try_decode(decode, copy, &doubts[..erased], None);
        }
        for pattern in 1..1 << self.flips {
            copy.copy_from_slice(word);
            for doubt in (0..self.flips as usize).filter(|doubt| pattern >> doubt & 1 == 1) {
                let position = doubts[doubt] as usize;
                copy[position] = T::try_from(hints[position].second).expect("the symbol fits");
            }
            self.code.try_decode(decode, copy, &[], None);
        }
        status
    }
}

impl WordCodec for Soft {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        self.code.encode_words(self.shape, words)
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        match self.shape.bits {
            ..=8 => self.decode_with(self.calls.decode_u8, self.code.api.decode_u8, words),
            _ => self.decode_with(self.calls.decode_u16, self.code.api.decode_u16, words),
        }
    }
}
