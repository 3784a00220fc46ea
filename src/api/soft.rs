//! [`Code`]'s soft decoding.

use super::{Code, Symbol};
use crate::word::SoftCall;
use crate::{Error, Hint, SoftParams};

/// # Soft decoding
impl Code<'_> {
    /// Repairs one word beyond half the distance, given a [`Hint`] for each symbol, data first.
    ///
    /// It succeeds wherever [`Code::decode`] does, with the same result. Otherwise it orders the
    /// *doubts*, which are the symbols not erased, by ascending `second_cost` and then position.
    /// With f erasures, it makes these trials of [`Code::decode`], in order:
    ///
    /// 1. with the first j doubts erased too, for j = 1 to r − f;
    /// 2. with doubt j set to its `second` for each bit j of p, for p = 1 to 2^`flips` − 1.
    ///
    /// A codeword costs the sum of the hints' costs for the doubts that it changes. The first is
    /// taken whose cost, in bits, is within
    ///
    /// ```text
    /// m (r − f) − assurance − Σ log₂(1 + 2^−s + (2^m − 2) 2^−o)
    /// ```
    ///
    /// summed over the doubts, with s and o their two costs in bits. So the trials accept a random
    /// word with a chance of at most 2^−`assurance`, whatever the hints. Rounding may lower the limit
    /// by up to one bit, alike on every target, and never raises it.
    ///
    /// That chance leaves out what [`Code::decode`] itself accepts, and hints that point to a wrong
    /// codeword will lead to it.
    ///
    /// ```
    /// use rsfft::{Code, Error, Hint, Params, SoftParams};
    ///
    /// let code = Code::new(&Params::new(11, 4))?;
    /// let params = SoftParams { flips: 8, assurance: 16 };
    /// let mut scratch = vec![0; code.soft_scratch_size(params.flips)?];
    /// let mut parity = [0; 4];
    /// code.encode(b"hello world", &mut parity, &mut scratch)?;
    ///
    /// // Three errors are one too many, but each was a near thing.
    /// let mut data = *b"jello vorle";
    /// let mut hints = [Hint { second: u16::MAX, second_cost: 0, other_cost: 80 }; 15];
    /// for (position, second) in [(0, b'h'), (6, b'w'), (10, b'd')] {
    ///     hints[position] = Hint { second: second.into(), second_cost: 4, other_cost: 80 };
    /// }
    /// assert_eq!(code.decode(&mut data, &mut parity, &[], &mut scratch), Err(Error::Uncorrectable));
    /// let changed = code.decode_soft(&mut data, &mut parity, &[], &hints, params, &mut scratch)?;
    /// assert_eq!((&data, changed), (b"hello world", &[0, 6, 10][..]));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Option`] for more than 16 flips, [`Error::Length`] unless there is one hint for each
    /// symbol, or those of [`Code::decode`].
    pub fn decode_soft<'s, T: Symbol>(
        &self,
        data: &mut [T],
        parity: &mut [T],
        erasures: &[u32],
        hints: &[Hint],
        params: SoftParams,
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error> {
        T::decode_soft(self, SoftCall { data, parity, erasures, hints, params }, scratch)
    }
}
