//! [`Code`]'s calls on words.

use super::{Code, Symbol};
use crate::Error;

/// # Words
///
/// These calls take one codeword, such as a packet or a flash page, with one symbol in each element.
/// They need the scratch that [`Code::word_scratch_size`] asks for. For buffers that fail
/// separately, see the calls on [shards](#shards).
impl Code<'_> {
    /// Computes the r parity symbols of one word.
    ///
    /// `data` may hold fewer than k symbols. Those left out count as zeros that cannot be wrong:
    /// leading ones in the cyclic formats, and trailing ones otherwise.
    ///
    /// # Errors
    /// [`Error::SymbolBits`] for `u8` with symbols of more than 8 bits; [`Error::Length`],
    /// [`Error::BufferSize`] or [`Error::Symbol`].
    pub fn encode<T: Symbol>(
        &self,
        data: &[T],
        parity: &mut [T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        T::encode(self, data, parity, scratch)
    }

    /// Succeeds if the word is a codeword.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if it is not, or those of [`Code::encode`].
    pub fn check<T: Symbol>(
        &self,
        data: &[T],
        parity: &[T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        T::check(self, data, parity, scratch)
    }

    /// Repairs one word in place, and returns the positions that changed, in ascending order.
    ///
    /// It succeeds exactly when some codeword differs from the word, outside the `erasures`, in no
    /// symbol, or in e symbols with 2e + `erasures.len()` ≤ r − `spare_parity`. The parity's
    /// positions start at `data.len()`.
    ///
    /// ```
    /// use rsfft::{Code, Params};
    ///
    /// let code = Code::new(&Params::new(11, 4))?;
    /// let mut scratch = vec![0; code.word_scratch_size()];
    /// let mut parity = [0; 4];
    /// code.encode(b"hello world", &mut parity, &mut scratch)?;
    ///
    /// // One error, and two erasures.
    /// let mut data = *b"jello w??ld";
    /// let changed = code.decode(&mut data, &mut parity, &[7, 8], &mut scratch)?;
    /// assert_eq!((&data, changed), (b"hello world", &[0, 7, 8][..]));
    /// # Ok::<(), rsfft::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Uncorrectable`], [`Error::TooManyErasures`], [`Error::Index`], or those of
    /// [`Code::encode`].
    pub fn decode<'s, T: Symbol>(
        &self,
        data: &mut [T],
        parity: &mut [T],
        erasures: &[u32],
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error> {
        T::decode(self, data, parity, erasures, scratch)
    }
}
