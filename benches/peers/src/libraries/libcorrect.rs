//! libcorrect's calls, from rsfft's drop-in, on the one code that libfec's `decode_rs_8` serves.

use std::ffi::c_void;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SharedObject;
use crate::words::{WordCodec, WordShape, time_each};

const SHAPE: WordShape = WordShape::RS_8;

type Handle = *mut c_void;

pub struct Libcorrect {
    handle: Handle,
    encode: unsafe extern "C" fn(Handle, *const u8, usize, *mut u8) -> isize,
    decode: unsafe extern "C" fn(Handle, *const u8, usize, *const u8, usize, *mut u8) -> isize,
    destroy: unsafe extern "C" fn(Handle),
}

impl Libcorrect {
    pub fn load(path: &Path) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each function has the type that correct.h declares for that name.
        unsafe {
            let create: extern "C" fn(u16, u8, u8, usize) -> Handle =
                library.function("correct_reed_solomon_create")?;
            let WordShape { field_poly, first_root, root_step, .. } = SHAPE;
            let handle = create(field_poly as u16, first_root as u8, root_step as u8, SHAPE.r());
            ensure!(!handle.is_null(), "the code was refused");
            Ok(Self {
                handle,
                encode: library.function("correct_reed_solomon_encode")?,
                decode: library.function("correct_reed_solomon_decode_with_erasures")?,
                destroy: library.function("correct_reed_solomon_destroy")?,
            })
        }
    }
}

impl Drop for Libcorrect {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.destroy)(self.handle) }
    }
}

impl WordCodec for Libcorrect {
    fn shape(&self) -> WordShape {
        SHAPE
    }

    fn repairs_parity(&self) -> bool {
        false
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        time_each(words, SHAPE.n, |word| {
            let word = word.as_mut_ptr();
            // SAFETY: the word has room for the parity, and the message may lie at its start.
            ensure!(
                unsafe { (self.encode)(self.handle, word, SHAPE.k, word) } > 0,
                "encoding failed"
            );
            Ok(())
        })
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        self.decode_erased(words, &vec![Vec::new(); words.len() / SHAPE.n])
    }

    fn decode_erased(&mut self, words: &mut [u16], erasures: &[Vec<u32>]) -> Result<Duration> {
        let as_bytes =
            |list: &Vec<u32>| Vec::from_iter(list.iter().map(|&position| position as u8));
        let lists = Vec::from_iter(erasures.iter().map(as_bytes));
        let mut lists = lists.iter();
        time_each(words, SHAPE.n, |word| {
            let (word, list) = (word.as_mut_ptr(), lists.next().expect("each word has one"));
            // SAFETY: the arrays have these lengths, and the message may overlap the word.
            let len = unsafe {
                (self.decode)(self.handle, word, SHAPE.n, list.as_ptr(), list.len(), word)
            };
            ensure!(len > 0, "a correctable word was refused");
            Ok(())
        })
    }
}
