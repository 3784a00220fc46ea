//! Encoding and decoding one word by libfec's conventions.

use std::ffi::{c_int, c_uint};

use rsfft::{Code, Symbol};
use rsfft_compat_support::c_memory::{input, output, overlap};
use rsfft_compat_support::refusal::{NULL_POINTER, Outcome, Refusal};
use rsfft_compat_support::{carve, carved_size};

use crate::DIALECT;

/// What every decoder returns for a word that it cannot repair, and for bad arguments.
pub const FAILURE: c_int = -1;

/// A code, and the numbers that libfec describes it by.
#[derive(Clone, Copy)]
pub struct Codec<'a> {
    pub code: &'a Code<'static>,
    pub symbol_bits: u32,
    pub parity_len: usize,
    pub root_step: u32,
    /// Modulo 2^m - 1.
    pub root_step_inverse: u32,
    pub pad: u32,
}

/// The arguments `eras_pos` and `no_eras`: erasures going in, repaired positions coming out.
#[derive(Clone, Copy)]
pub struct PositionList {
    pub entries: *mut c_int,
    pub erasure_count: c_int,
}

/// The type that holds a symbol in the caller's arrays.
pub trait Element: Copy + Into<u32> {
    /// Writes `parity`, unless a symbol is too large.
    fn encode(codec: Codec, data: &[Self], parity: &mut [Self], scratch: &mut [u8]) -> Option<()>;

    /// Repairs `word`, and returns the positions that changed.
    fn repair<'s>(
        codec: Codec,
        word: &mut [Self],
        erasures: Option<&[u32]>,
        scratch: &'s mut [u8],
    ) -> Option<&'s [u32]>;
}

impl Element for u8 {
    fn encode(codec: Codec, data: &[u8], parity: &mut [u8], scratch: &mut [u8]) -> Option<()> {
        codec.code.encode(data, parity, scratch).ok()
    }

    fn repair<'s>(
        codec: Codec,
        word: &mut [u8],
        erasures: Option<&[u32]>,
        scratch: &'s mut [u8],
    ) -> Option<&'s [u32]> {
        if codec.symbol_bits < u8::BITS && !codec.holds(word) {
            return None;
        }
        codec.repair(word, erasures, scratch)
    }
}

impl Element for c_uint {
    fn encode(codec: Codec, data: &[Self], parity: &mut [Self], mut rest: &mut [u8]) -> Option<()> {
        let data = codec.narrow(data, &mut rest)?;
        let narrow_parity = carve(&mut rest, parity.len());
        codec.code.encode(data, narrow_parity, rest).ok()?;
        for (wide, narrow) in parity.iter_mut().zip(narrow_parity) {
            *wide = (*narrow).into();
        }
        Some(())
    }

    fn repair<'s>(
        codec: Codec,
        word: &mut [Self],
        erasures: Option<&[u32]>,
        mut rest: &'s mut [u8],
    ) -> Option<&'s [u32]> {
        let narrow = codec.narrow(word, &mut rest)?;
        let changed = codec.repair(narrow, erasures, rest)?;
        for &position in changed {
            word[position as usize] = narrow[position as usize].into();
        }
        Some(changed)
    }
}

impl Codec<'_> {
    /// The scratch for [`Self::encode`] and [`Self::decode`]: room for the erasures, for a set of
    /// turns, for data and parity narrowed to 16 bits, and for the code. Each is written before it is
    /// read.
    pub fn scratch_size(self) -> usize {
        carved_size::<u32>(self.parity_len)
            + carved_size::<u64>(self.turn_words())
            + carved_size::<u16>(self.word_len() - self.parity_len)
            + carved_size::<u16>(self.parity_len)
            + self.code.word_scratch_size()
    }

    /// libfec's `encode_rs`.
    ///
    /// # Safety
    /// Each pointer is NULL, or points to as many symbols as `fec.h` asks for.
    pub unsafe fn encode<T: Element>(
        self,
        data: *const T,
        parity: *mut T,
        mut scratch: &mut [u8],
    ) -> Outcome {
        const { assert!(size_of::<T>() <= size_of::<u32>()) };
        let data_len = self.word_len() - self.parity_len;
        // libfec's `encode_rs_ccsds` copies the data first, so the parity may lie on it. It is then
        // built in the room that decoding has for erasures.
        let target = if !parity.is_null() && overlap(data, data_len, parity, self.parity_len) {
            carve::<u32>(&mut scratch, self.parity_len).as_mut_ptr().cast()
        } else {
            parity
        };
        // SAFETY: the caller vouches for the lengths, and these two do not overlap.
        let arrays = unsafe { input(data, data_len).zip(output(target, self.parity_len)) };
        let (data, symbols) = arrays.ok_or(NULL_POINTER)?;
        T::encode(self, data, symbols, scratch).ok_or(Refusal("a symbol is 2^symsize or more"))?;
        if target != parity {
            // SAFETY: `parity` is not NULL, and the data under it is no longer borrowed.
            unsafe { parity.copy_from_nonoverlapping(target, self.parity_len) };
        }
        Ok(())
    }

    /// libfec's `decode_rs`.
    ///
    /// # Safety
    /// Each pointer is NULL, or points to as many elements as `fec.h` asks for. They do not overlap.
    pub unsafe fn decode<T: Element>(
        self,
        word: *mut T,
        list: PositionList,
        mut scratch: &mut [u8],
    ) -> c_int {
        // SAFETY: the caller vouches for the word.
        let Some(word) = (unsafe { output(word, self.word_len()) }) else {
            return FAILURE;
        };
        let (room, turns) =
            (carve(&mut scratch, self.parity_len), carve(&mut scratch, self.turn_words()));
        // SAFETY: the caller vouches for the list.
        let erasures = unsafe { self.read_erasures(list, room) };
        let Some(changed) = T::repair(self, word, erasures, scratch) else {
            // The list may have had a position that is out of range or repeated.
            let is_listed = erasures.is_some_and(|erasures| !erasures.is_empty());
            let is_codeword = is_listed && T::repair(self, word, None, scratch).is_some();
            return if is_codeword { 0 } else { FAILURE };
        };
        if changed.is_empty() || list.entries.is_null() {
            return changed.len() as c_int;
        }

        let also_reported =
            erasures.filter(|_| DIALECT.reports_intact_erasures).unwrap_or_default();
        // SAFETY: these are erasures or errors, of which a repaired word has no more than it has
        // parity symbols, and the list has room for that many.
        let entries = |count| unsafe { output(list.entries, count) }.unwrap_or_default();
        self.list_in_order(changed, also_reported, turns, entries) as c_int
    }

    /// 2^m - 1, which is also the largest symbol.
    pub(super) fn full_len(self) -> u32 {
        (1 << self.symbol_bits) - 1
    }

    fn word_len(self) -> usize {
        (self.full_len() - self.pad) as usize
    }

    /// The caller's name for the first stored symbol.
    pub(super) fn first_position(self) -> u32 {
        if DIALECT.positions_count_padding { self.pad } else { 0 }
    }

    /// Whether every symbol is an element of the field.
    fn holds<T: Element>(self, symbols: &[T]) -> bool {
        symbols.iter().fold(0, |bits, &symbol| bits | symbol.into()) <= self.full_len()
    }

    fn narrow<'s>(self, symbols: &[c_uint], scratch: &mut &'s mut [u8]) -> Option<&'s mut [u16]> {
        let narrow = carve(scratch, symbols.len());
        for (narrow, &wide) in narrow.iter_mut().zip(symbols) {
            *narrow = wide as u16;
        }
        self.holds(symbols).then_some(narrow)
    }

    /// Copies the erasures to the front of `room`, as indices into the word. Returns `None` if they
    /// are too many.
    ///
    /// # Safety
    /// `list.entries` is NULL, or points to `list.erasure_count` entries.
    unsafe fn read_erasures(self, list: PositionList, room: &mut [u32]) -> Option<&[u32]> {
        let erasures = room.get_mut(..usize::try_from(list.erasure_count).ok()?)?;
        // SAFETY: the caller vouches for the entries.
        let entries = unsafe { input(list.entries, erasures.len()) }?;
        for (erasure, entry) in erasures.iter_mut().zip(entries) {
            *erasure = entry.cast_unsigned().wrapping_sub(self.first_position());
        }
        Some(erasures)
    }

    /// libfec accepts a codeword before it looks at the erasures, so a bad list (`None`) is a
    /// failure only if the word needs repair.
    fn repair<'s, T: Symbol>(
        self,
        word: &mut [T],
        erasures: Option<&[u32]>,
        scratch: &'s mut [u8],
    ) -> Option<&'s [u32]> {
        let (data, parity) = word.split_at_mut(word.len() - self.parity_len);
        match erasures {
            Some(erasures) => self.code.decode(data, parity, erasures, scratch).ok(),
            None => self.code.check(data, parity, scratch).ok().map(|()| &[][..]),
        }
    }
}
