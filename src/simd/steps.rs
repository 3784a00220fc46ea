//! How the kernels that take many rows at once walk along them.
//!
//! A step is a cache line of each row, where the registers allow, and of bytes at least two vectors,
//! which share each table that is loaded. The loop over the rows is written out, with an exit after
//! each turn. One copy then serves any count, and every row has a load instruction of its own, which
//! the hardware needs in order to prefetch it.

use super::{GRANULE, Lanes};

/// The most vectors in a step.
pub const MAX_VECTORS: usize = 4;
/// The most bytes of each row in a step.
pub const MAX_LEN: usize = 2 * GRANULE;

/// The vectors in a step.
pub const fn vectors<L: Lanes>() -> usize {
    let line = GRANULE / L::LANES;
    match size_of::<L::Symbol>() {
        1 if line == 1 => 2,
        1 if line <= L::REGISTERS / 8 => line,
        1 if L::LANES > 1 => L::REGISTERS / 8,
        _ => 1,
    }
}

/// Whether a kernel can take rows of `len` bytes. Of bytes it takes any number from one vector, if it
/// `may_overlap` its last step with the one before.
#[inline(always)]
pub fn fit<L: Lanes>(len: usize, may_overlap: bool) -> bool {
    match size_of::<L::Symbol>() {
        1 if may_overlap => len >= L::LANES,
        _ => len != 0 && len.is_multiple_of(size_of::<[L::Symbol; GRANULE]>()),
    }
}

/// The steps along rows of at least one vector. A vector that would pass the end is moved back. In a
/// row of whole vectors it then repeats one of its own step, and otherwise it may overlap the step before.
#[derive(Clone, Copy)]
pub struct Steps {
    /// The bytes that a step covers.
    pub len: usize,
    vector: usize,
    next: usize,
    end: usize,
}

impl Steps {
    #[inline(always)]
    pub fn new<L: Lanes>(row_len: usize) -> Self {
        let vector = size_of::<L::Vector>();
        assert!(row_len >= vector);
        Self { len: row_len.min(vectors::<L>() * vector), vector, next: 0, end: row_len }
    }
}

impl Iterator for Steps {
    /// Where each vector of the step starts.
    type Item = [usize; MAX_VECTORS];

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { vector, next: at, end, .. } = *self;
        self.next += self.len;
        let last = end - vector;
        let [a, b, c, d] = [at, at + vector, at + 2 * vector, at + 3 * vector];
        (at < end).then_some([a.min(last), b.min(last), c.min(last), d.min(last)])
    }
}

/// Runs a block with `$turn` counting from 0, for as long as a condition holds. For vectors of bytes
/// the loop is written out, and must end within the turns that are listed. Wider symbols would gain
/// too little for the space.
macro_rules! unrolled {
    ($lanes:ty, $turn:ident in [$($each:literal)*] while $condition:expr => $body:block) => {
        if const { cfg!(unrolled) && <$lanes>::LANES > 1 && size_of::<<$lanes>::Symbol>() == 1 } {
            'turns: {
                $(
                    let $turn: usize = $each;
                    let goes_on = $condition;
                    if !goes_on {
                        break 'turns;
                    }
                    $body
                )*
                let $turn = [$($each),*].len();
                let goes_on = $condition;
                assert!(!goes_on);
            }
        } else {
            let mut $turn = 0;
            while $condition {
                $body
                $turn += 1;
            }
        }
    };
}
pub(super) use unrolled;

/// `for $index in 0..$count`, for a constant count of at most 4 or 8, and written out. An array stays
/// in registers only if every loop over it is, and the compiler gives up on large ones.
macro_rules! each {
    ($index:ident in ..$count:expr, at most 4 => $body:block) => {
        each!($index in ..$count, [0 1 2 3] => $body)
    };
    ($index:ident in ..$count:expr, at most 8 => $body:block) => {
        each!($index in ..$count, [0 1 2 3 4 5 6 7] => $body)
    };
    ($index:ident in ..$count:expr, [$($each:literal)*] => $body:block) => {{
        const { assert!($count <= [$($each),*].len()) };
        $(if const { $each < $count } {
            let $index: usize = $each;
            $body
        })*
    }};
}
pub(crate) use each;
