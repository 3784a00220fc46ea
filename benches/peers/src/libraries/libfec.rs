//! libfec's API, from Debian's library or from rsfft's drop-in.

use std::ffi::{OsStr, c_int, c_uint, c_void};
use std::ptr::null_mut;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SharedObject;
use crate::words::{Symbol, WordCodec, WordShape, time_each};

type Handle = *mut c_void;

#[derive(Clone, Copy)]
pub struct Libfec {
    fixed: Fixed,
    bytes: General<u8>,
    ints: General<c_uint>,
}

impl Libfec {
    pub fn load(path: impl AsRef<OsStr>) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each field has the type that fec.h declares for that name.
        unsafe {
            Ok(Self {
                fixed: Fixed {
                    encode: library.function("encode_rs_8")?,
                    decode: library.function("decode_rs_8")?,
                },
                bytes: General::load(&library, "char")?,
                ints: General::load(&library, "int")?,
            })
        }
    }

    /// `encode_rs_8` and `decode_rs_8`.
    pub fn fixed(&self) -> Box<dyn WordCodec> {
        Box::new(self.fixed)
    }

    /// The `_char` or `_int` calls, on the cyclic code nearest to `shape`.
    pub fn general(&self, shape: WordShape) -> Result<Box<dyn WordCodec>> {
        Ok(match shape.bits {
            ..=8 => Box::new(Code::new(self.bytes, shape.cyclic())?),
            _ => Box::new(Code::new(self.ints, shape.cyclic())?),
        })
    }
}

fn decoded(count: c_int) -> Result<()> {
    ensure!(count >= 0, "a correctable word was refused");
    Ok(())
}

#[derive(Clone, Copy)]
struct Fixed {
    encode: unsafe extern "C" fn(*mut u8, *mut u8, c_int),
    decode: unsafe extern "C" fn(*mut u8, *mut c_int, c_int, c_int) -> c_int,
}

impl WordCodec for Fixed {
    fn shape(&self) -> WordShape {
        WordShape::RS_8
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        time_each(words, WordShape::RS_8.n, |word| {
            let (data, parity) = word.split_at_mut(WordShape::RS_8.k);
            // SAFETY: the word has the 223 data and 32 parity bytes of an unpadded block.
            unsafe { (self.encode)(data.as_mut_ptr(), parity.as_mut_ptr(), 0) };
            Ok(())
        })
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        // SAFETY: the word has the 255 bytes of an unpadded block, and no erasure is listed.
        time_each(words, WordShape::RS_8.n, |word| {
            decoded(unsafe { (self.decode)(word.as_mut_ptr(), null_mut(), 0, 0) })
        })
    }

    fn decode_erased(&mut self, words: &mut [u16], erasures: &[Vec<u32>]) -> Result<Duration> {
        let with_room = |list: &Vec<u32>| {
            let mut room = Vec::from_iter(list.iter().map(|&position| position as c_int));
            room.resize(WordShape::RS_8.r(), 0);
            (room, list.len() as c_int)
        };
        let mut lists = Vec::from_iter(erasures.iter().map(with_room));
        let mut lists = lists.iter_mut();
        time_each(words, WordShape::RS_8.n, |word| {
            let (list, count) = lists.next().expect("each word has one");
            // SAFETY: the word is an unpadded block, and the list has room for each parity symbol.
            decoded(unsafe { (self.decode)(word.as_mut_ptr(), list.as_mut_ptr(), *count, 0) })
        })
    }
}

#[derive(Clone, Copy)]
struct General<T> {
    init: extern "C" fn(c_int, c_int, c_int, c_int, c_int, c_int) -> Handle,
    encode: unsafe extern "C" fn(Handle, *mut T, *mut T),
    decode: unsafe extern "C" fn(Handle, *mut T, *mut c_int, c_int) -> c_int,
    free: unsafe extern "C" fn(Handle),
}

impl<T> General<T> {
    /// # Safety
    /// `T` must be the symbol type of the calls that end in `suffix`.
    unsafe fn load(library: &SharedObject, suffix: &str) -> Result<Self> {
        // SAFETY: given the right `T`, each field has the type that fec.h declares for that name.
        unsafe {
            Ok(Self {
                init: library.function(&format!("init_rs_{suffix}"))?,
                encode: library.function(&format!("encode_rs_{suffix}"))?,
                decode: library.function(&format!("decode_rs_{suffix}"))?,
                free: library.function(&format!("free_rs_{suffix}"))?,
            })
        }
    }
}

struct Code<T> {
    api: General<T>,
    shape: WordShape,
    handle: Handle,
}

impl<T> Code<T> {
    fn new(api: General<T>, shape: WordShape) -> Result<Self> {
        let WordShape { n, bits, field_poly, first_root, root_step, .. } = shape;
        let pad = (1 << bits) - 1 - n;
        let handle = (api.init)(
            bits as _,
            field_poly as _,
            first_root as _,
            root_step as _,
            shape.r() as _,
            pad as _,
        );
        ensure!(!handle.is_null(), "libfec refused the code");
        Ok(Self { api, shape, handle })
    }
}

impl<T> Drop for Code<T> {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.free)(self.handle) }
    }
}

impl<T: Symbol> WordCodec for Code<T> {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        time_each(words, self.shape.n, |word| {
            let (data, parity) = word.split_at_mut(self.shape.k);
            // SAFETY: the handle was made for words of this length.
            unsafe { (self.api.encode)(self.handle, data.as_mut_ptr(), parity.as_mut_ptr()) };
            Ok(())
        })
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        time_each(words, self.shape.n, |word| {
            // SAFETY: the handle was made for words of this length, and no erasure is listed.
            decoded(unsafe { (self.api.decode)(self.handle, word.as_mut_ptr(), null_mut(), 0) })
        })
    }
}
