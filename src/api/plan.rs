//! [`Plan`]: one pattern of losses, worked out once.

use core::fmt;

use super::{AnyCodec, Code, with_codec};
use crate::Error;
use crate::error::require;
use crate::memory::{Arena, Outputs};
use crate::shards::{StoredPlan, lists};

/// How to rebuild one set of missing shards, for any number of stripes of any length.
///
/// [`Code::reconstruct_shards`] works that out in every call, which on shards of a few KiB or less
/// is much of its time. A plan never changes, so threads may share it, each with its own scratch.
///
/// ```
/// use rsfft::{Code, Params, Plan};
///
/// let code = Code::new(&Params::new(4, 2))?;
/// let mut scratch = vec![0; code.shards_scratch_size()];
/// // Disks 1 and 5 are down, and only the data on the first is wanted back.
/// let mut memory = vec![0; Plan::size(&code)];
/// let plan = Plan::init(&code, &[1, 5], 1, &mut memory)?;
///
/// for len in [100, 1200] {
///     let mut shards: Vec<Vec<u8>> = (0..6).map(|i| vec![i; len]).collect();
///     let (data, parity) = shards.split_at_mut(4);
///     code.encode_shards(&*data, parity, &mut scratch)?;
///
///     shards[1].fill(0);
///     shards[5].clear();
///     plan.run(&mut shards, &mut scratch)?;
///     assert_eq!(shards[1], vec![1; len]);
/// }
/// # Ok::<(), rsfft::Error>(())
/// ```
pub struct Plan<'a> {
    code: &'a Code<'a>,
    plan: AnyPlan<'a>,
}

enum AnyPlan<'a> {
    Narrow(StoredPlan<'a, u8>),
    Wide(StoredPlan<'a, u16>),
}

/// Evaluates `$body` with the plan of either width.
macro_rules! with_plan {
    ($any:expr, |$plan:ident| $body:expr) => {
        match &$any {
            AnyPlan::Narrow($plan) => $body,
            AnyPlan::Wide($plan) => $body,
        }
    };
}

impl<'a> Plan<'a> {
    /// The bytes that [`Plan::init`] needs for any plan of this code. It may differ between
    /// releases, targets and backends.
    pub fn size(code: &Code) -> usize {
        with_codec!(code, |codec| StoredPlan::size(&codec.words))
    }

    /// Plans to rebuild the first `wanted_count` of the `missing` shards, in the caller's memory,
    /// which may have any alignment and any contents.
    ///
    /// # Errors
    /// [`Error::SymbolBits`] unless symbols have 8 or 16 bits; [`Error::BufferSize`];
    /// [`Error::TooManyErasures`]; or [`Error::Index`] if a shard is out of range or listed twice,
    /// or more are wanted than listed.
    pub fn init(
        code: &'a Code<'_>,
        missing: &[u32],
        wanted_count: usize,
        memory: &'a mut [u8],
    ) -> Result<Self, Error> {
        code.require_whole_bytes()?;
        require(memory.len() >= Self::size(code), Error::BufferSize)?;
        let arena = &mut Arena::new(memory);
        let plan = match code.codec() {
            AnyCodec::Narrow(codec) => {
                AnyPlan::Narrow(StoredPlan::new(&codec.words, missing, wanted_count, arena)?)
            }
            AnyCodec::Wide(codec) => {
                AnyPlan::Wide(StoredPlan::new(&codec.words, missing, wanted_count, arena)?)
            }
        };
        Ok(Self { code, plan })
    }

    /// Rebuilds the wanted shards of one stripe, as [`Code::reconstruct_shards`] would and with the
    /// same scratch. `shards` yields all k + r. The missing ones that are not wanted are ignored,
    /// and may have any length.
    ///
    /// # Errors
    /// [`Error::BufferSize`], [`Error::Length`], or [`Error::NoBuffer`] if any other shard is empty.
    pub fn run<'s, T: AsMut<[u8]> + ?Sized + 's>(
        &self,
        shards: impl IntoIterator<Item = &'s mut T>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let arena = &mut self.code.begin_shards(scratch)?;
        let n = self.code.shape().n();
        let needs = |position| with_plan!(self.plan, |plan| plan.needs(position));
        let places = (0..n).map(|position| needs(position).then_some(position));
        self.run_list(lists::outputs(arena, n, 0, places, shards)?, arena)
    }

    /// Not generic, so that the shard code is compiled here, once.
    fn run_list(&self, stripe: Outputs, arena: &mut Arena) -> Result<(), Error> {
        self.run_in_line(stripe, arena)
    }

    /// The C call has its own copy, since a packet takes little longer than a call.
    #[inline(always)]
    pub(crate) fn run_in_line(&self, stripe: Outputs, arena: &mut Arena) -> Result<(), Error> {
        with_plan!(self.plan, |plan| plan.run(stripe, arena))
    }

    #[cfg(all(feature = "capi", not(test)))]
    pub(crate) fn code(&self) -> &'a Code<'a> {
        self.code
    }
}

impl fmt::Debug for Plan<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Plan").field("code", self.code).finish_non_exhaustive()
    }
}
