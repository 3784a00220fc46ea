//! What the decoder is told of the damage, and what it finds.

/// A place, and what to add there. The place is a point while decoding, and an index after.
pub type Erratum = [u16; 2];

/// The erased points, with those that are never stored.
#[derive(Clone, Copy)]
pub struct Erased<'a> {
    /// The set of them, which has no length if there are none.
    pub points: &'a [u64],
    pub count: usize,
}
