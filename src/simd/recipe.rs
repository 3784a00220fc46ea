//! What the kernel for a matrix is given: a [`Recipe`], which a plan keeps, and a [`Pass`], which
//! has the rows of one call.

use super::{MAX_SOURCES, Packing};
use crate::memory::{Inputs, Outputs};

/// In a recipe's positions, stands for no row.
pub const ABSENT: u16 = u16::MAX;

/// The positions of rows that are listed in the order in which a recipe takes them.
pub static IN_ORDER: [u16; MAX_SOURCES] = {
    let mut positions = [0; MAX_SOURCES];
    let mut index = 0;
    while index < MAX_SOURCES {
        positions[index] = index as u16;
        index += 1;
    }
    positions
};

/// How to work out some rows from others.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    pub formula: Formula,
    /// Where a pass has the rows to read in its inputs, and those to work out in its ending's lists.
    pub sources: &'a [u16],
    pub targets: &'a [u16],
    /// The formula's constants, in the form that it loads.
    pub tables: &'a [u8],
}

/// Each has a file of its name, which says what the rest of its recipe holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Formula {
    /// Any matrix, entry by entry.
    Product,
    /// Two to four rows of a small NATIVE code, mostly by additions. `solved` has a bit for each row
    /// of the residual that lies at a point which is not erased.
    Sums { solved: u8 },
    /// The sum of the sources, and for a second target RAID 6's Q.
    Horner,
    /// A Cauchy matrix of bytes, by FFTs of sixteen points.
    Blocks,
}

/// The rows of one call. They have one length.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub inputs: Inputs<'a>,
    pub ending: Ending<'a>,
    pub source_packing: Packing,
    pub target_packing: Packing,
}

/// What becomes of the rows that were worked out. A target that has no row is skipped.
#[derive(Clone, Copy)]
#[repr(usize)] // every kind then has its rows in the same place
pub enum Ending<'a> {
    Store(Outputs<'a>),
    Add(Outputs<'a>),
    /// Compares them with `stored`. If a target that differs has no row of `notes`, the pass ends.
    Compare {
        stored: Inputs<'a>,
        notes: &'a Notes<'a>,
    },
}

/// Where a comparison records the differences. Targets may share a row, which is made of `u64`s.
#[derive(Clone, Copy)]
pub struct Notes<'a> {
    pub rows: Outputs<'a>,
    /// Whether it sets a bit for each slot that differs. If not, it adds their number to the first word.
    pub are_flags: bool,
}

impl Notes<'_> {
    pub const NONE: Self = Self { rows: Outputs::EMPTY, are_flags: false };
}

impl<'a> Ending<'a> {
    #[inline(always)]
    pub fn rows(self) -> Inputs<'a> {
        match self {
            Self::Store(rows) | Self::Add(rows) => rows.readable(),
            Self::Compare { stored, .. } => stored,
        }
    }
}

impl<'a> Pass<'a> {
    /// A pass on rows of one packing.
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, ending: Ending<'a>, packing: Packing) -> Self {
        Self { inputs, ending, source_packing: packing, target_packing: packing }
    }

    /// The bytes in each row.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.inputs.row_len()
    }

    /// The same part of each row. The flags of a comparison stay where they are.
    #[inline(always)]
    pub fn slice(&self, start: usize, len: usize) -> Self {
        let ending = match self.ending {
            Ending::Store(rows) => Ending::Store(rows.slice(start, len)),
            Ending::Add(rows) => Ending::Add(rows.slice(start, len)),
            Ending::Compare { stored, notes } => {
                Ending::Compare { stored: stored.slice(start, len), notes }
            }
        };
        Self { inputs: self.inputs.slice(start, len), ending, ..*self }
    }
}

/// A matrix of plain elements: that of a source and a target is at `source_step` × the one plus
/// `target_step` × the other.
#[derive(Clone, Copy)]
pub struct Entries<'a, S> {
    pub values: &'a [S],
    pub source_step: usize,
    pub target_step: usize,
}

impl<'a, S> Entries<'a, S> {
    /// From a row for each target, with an entry for each of so many sources.
    #[inline(always)]
    pub fn by_rows(values: &'a [S], source_count: usize) -> Self {
        Self { values, source_step: 1, target_step: source_count }
    }

    /// The part that starts at this entry.
    #[inline(always)]
    pub fn from(self, source: usize, target: usize) -> Self {
        Self {
            values: &self.values[source * self.source_step + target * self.target_step..],
            ..self
        }
    }
}
