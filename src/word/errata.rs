//! What the decoder is told of the damage, and what it finds.

/// A place, and what to add there. The place is a point or a position while decoding, and an index after.
pub type Erratum = [u16; 2];

/// The erasures. A short word's are positions. A long word's are points, with those that are never stored.
#[derive(Clone, Copy)]
pub struct Erased<'a> {
    /// It has no length if there are none.
    pub set: &'a [u64],
    pub count: usize,
}
