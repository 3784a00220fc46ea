//! The layers of butterflies on a [`Strip`](super::Strip).
//!
//! The upper layers join whole vectors by a constant twiddle. The lowest ones move lanes, and their
//! twiddles are a ramp, because a twiddle is additive in its point.

use core::ops::Range;

use crate::field::Element;
use crate::memory::RowMut;
use crate::simd::{Lanes, Ramp};

/// Runs a block with `$j` bound to each layer within a vector. They are written out, so that their
/// masks and shuffles are constants.
macro_rules! each_lane_layer {
    (|$j:ident| $body:block) => {
        each_lane_layer!($j, $body, 0 1 2 3 4 5)
    };
    ($j:ident, $body:block, $($layer:literal)*) => {$(
        if const { 1 << (if FORWARD { 5 - $layer } else { $layer }) < L::LANES } {
            let $j = if FORWARD { 5 - $layer } else { $layer };
            $body
        }
    )*};
}

#[inline(always)]
pub fn across_vectors<L: Lanes, const FORWARD: bool>(
    lanes: L,
    row: RowMut,
    size: usize,
    beta: Element,
) {
    let layers = size.ilog2().saturating_sub(L::LANES.ilog2());
    for layer in 0..layers {
        let half = 1 << if FORWARD { layers - 1 - layer } else { layer };
        let bytes = half * size_of::<L::Vector>();
        let mut point = beta;
        let mut rest = row;
        while rest.len() != 0 {
            let twiddle = lanes.field().twiddle(half * L::LANES, point);
            let factor = lanes.factor(twiddle);
            let lows = rest.slice(0, bytes);
            rest = rest.skip(bytes);
            let highs = rest.slice(0, bytes);
            rest = rest.skip(bytes);
            point += 2 * half * L::LANES;
            for i in 0..lows.count::<L::Vector>() {
                let [low, high] = butterfly::<L, FORWARD>(
                    lanes,
                    [lows.load(i), highs.load(i)],
                    #[inline(always)]
                    |low, high| match twiddle {
                        0 => low,
                        _ => lanes.add(low, lanes.scale(high, &factor)),
                    },
                );
                lows.store(i, low);
                highs.store(i, high);
            }
        }
    }
}

/// Changes only `slots`, which are whole vectors or part of one. The row starts at the point `beta`.
#[inline(always)]
pub fn within_vectors<L: Lanes, const FORWARD: bool>(
    lanes: L,
    row: RowMut,
    slots: Range<usize>,
    size: usize,
    beta: Element,
) {
    let mut i = 0;
    let count = row.count::<L::Vector>();
    while i < count {
        let point = beta + i * L::LANES;
        if i + 1 < count && point & L::LANES == 0 {
            let [a, b] = in_pair::<L, FORWARD>(lanes, [row.load(i), row.load(i + 1)], size, point);
            row.store(i, a);
            row.store(i + 1, b);
            i += 2;
        } else {
            let old = row.load(i);
            let mut new = in_one::<L, FORWARD>(lanes, old, size, point);
            if slots.len() < L::LANES {
                new = lanes.splice(old, lanes.splice(new, old, slots.end), slots.start);
            }
            row.store(i, new);
            i += 1;
        }
    }
}

/// With the twiddle t, `low += t · high` and then `high += low`; or with `FORWARD` false, the reverse.
/// `add_product` is the first of those steps, since a twiddle has several forms.
#[inline(always)]
fn butterfly<L: Lanes, const FORWARD: bool>(
    lanes: L,
    [low, high]: [L::Vector; 2],
    add_product: impl FnOnce(L::Vector, L::Vector) -> L::Vector,
) -> [L::Vector; 2] {
    if FORWARD {
        let low = add_product(low, high);
        [low, lanes.add(high, low)]
    } else {
        let high = lanes.add(high, low);
        [add_product(low, high), high]
    }
}

/// A lone vector holds both halves of its butterflies. Half of each product goes to waste, but that
/// costs less than the trades of [`in_pair`].
#[inline(always)]
fn in_one<L: Lanes, const FORWARD: bool>(
    lanes: L,
    mut vector: L::Vector,
    size: usize,
    point: Element,
) -> L::Vector {
    each_lane_layer!(|j| {
        let half = 1 << j;
        if half < size {
            if !FORWARD {
                vector = lanes.add(vector, lanes.keep_upper(lanes.swap(vector, half), j));
            }
            let twiddle = lanes.field().twiddle(half, point);
            let product = lanes.scale_by_ramp(vector, Ramp::Twiddles(j), twiddle);
            vector = lanes.add(vector, lanes.swap(lanes.keep_upper(product, j), half));
            if FORWARD {
                vector = lanes.add(vector, lanes.keep_upper(lanes.swap(vector, half), j));
            }
        }
    });
    vector
}

/// Two vectors trade lanes before each layer, so that one has the low halves of the butterflies and
/// the other the high halves. At the lowest layer, those are the even points and the odd ones.
#[inline(always)]
fn in_pair<L: Lanes, const FORWARD: bool>(
    lanes: L,
    pair: [L::Vector; 2],
    size: usize,
    point: Element,
) -> [L::Vector; 2] {
    let [mut low, mut high] = if FORWARD { pair } else { lanes.deinterleave(pair) };
    each_lane_layer!(|j| {
        if FORWARD {
            [low, high] = trade(lanes, low, high, j);
        }
        if 1 << j < size {
            let twiddle = lanes.field().twiddle(1 << j, point);
            let ramp = Ramp::PairedTwiddles(j);
            [low, high] = butterfly::<L, FORWARD>(
                lanes,
                [low, high],
                #[inline(always)]
                |low, high| lanes.add(low, lanes.scale_by_ramp(high, ramp, twiddle)),
            );
        }
        if !FORWARD {
            [low, high] = trade(lanes, low, high, j);
        }
    });
    if FORWARD { lanes.interleave([low, high]) } else { [low, high] }
}

/// Exchanges the lanes of `a` whose number has bit `j` with those of `b` whose number lacks it.
#[inline(always)]
fn trade<L: Lanes>(lanes: L, a: L::Vector, b: L::Vector, j: usize) -> [L::Vector; 2] {
    let change = lanes.keep_upper(lanes.add(a, lanes.swap(b, 1 << j)), j);
    [lanes.add(a, change), lanes.add(b, lanes.swap(change, 1 << j))]
}
