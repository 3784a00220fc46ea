//! Encodes and checks RAID 6 stripes of bytes by Horner's rule, at any k and without a plan.
//!
//! One native parity shard is RAID 6's P. Without vectors, no other runner is nearly as quick at it.

use super::buffers::{self, Inputs, Losses, Shards};
use crate::Format;
use crate::format::Shape;
use crate::memory::{Arena, List, ListRoom, Row, RowMut};
use crate::simd::{Horner, Kernels, Width};
use crate::word::Codec;

#[inline(always)]
pub fn serves<S>(shape: &Shape, losses: &Losses) -> bool {
    let is_xor = shape.lanes() == 1 && shape.r() == 1 && shape.has_native_points();
    let suits = size_of::<S>() == 1 && (shape.params.format == Format::Raid6 || is_xor);
    !cfg!(microcontroller) && suits && losses.wanted_count == shape.r() && losses.is_parity(shape)
}

#[inline(never)]
pub fn encode<S: Width>(codec: &Codec<S>, shards: &Shards) {
    let k = codec.shape.k();
    let first = k - shards.first_output;
    let parity = shards.outputs.part(first..first + codec.shape.r());
    let lists = shards.inputs.part(0..k).complete().zip(parity.complete());
    let (sources, targets) = lists.expect("the call checked for buffers");
    Kernels(&codec.arithmetic).horner(&Horner { sources, start: 0, targets });
}

/// Whether the parity already holds what [`encode`] would write.
pub fn matches<S: Width>(codec: &Codec<S>, stripe: Inputs, arena: &mut Arena) -> bool {
    if stripe.row_len() == 0 {
        return true;
    }
    let stripe = stripe.complete().expect("the call checked for buffers");
    let spare = buffers::take_pieces(arena, &codec.shape);
    first_mismatch(Kernels(&codec.arithmetic), stripe, codec.shape.r(), spare).is_none()
}

/// A byte of parity that is wrong.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mismatch {
    /// Its distance from the start of the buffers.
    pub offset: usize,
    /// 0 for P, and 1 for Q.
    pub parity: usize,
}

/// The last `parity_count` rows of `stripe` are P, or P and Q. They are worked out again in `spare`,
/// a piece at a time.
pub fn first_mismatch<S: Width>(
    kernels: Kernels<S>,
    stripe: List<Row>,
    parity_count: usize,
    spare: RowMut,
) -> Option<Mismatch> {
    let k = stripe.count() - parity_count;
    let piece = spare.len() / parity_count;
    let mut room = ListRoom::<2>::new();
    (0..stripe.row_len()).step_by(piece).find_map(|start| {
        let len = piece.min(stripe.row_len() - start);
        let targets = room.list(len, spare.chunks(piece, parity_count));
        kernels.horner(&Horner { sources: stripe.part(0..k), start, targets });
        let mismatches = targets.iter().enumerate().filter_map(|(parity, right)| {
            let stored = stripe.get(k + parity).slice(start, len);
            Some(Mismatch { offset: start + stored.first_difference(*right)?, parity })
        });
        mismatches.min()
    })
}
