//! The code for a pair of counts. All those of one field share its tables.

use rsfft::{Code, Format, Params, unstable};
use rsfft_compat_support::FixedCode;

/// Ample for a short 16-bit code.
const WIDE_BYTES: usize = 1 << 20;
/// The points of the smaller field.
const NARROW_POINTS: usize = 256;

fn params(symbol_bits: u32) -> Params {
    let mut params = Params::new(1, 1);
    params.format = Format::Leopard;
    params.symbol_bits = symbol_bits;
    params
}

fn narrow() -> &'static Code<'static> {
    static CODE: FixedCode = FixedCode::empty();
    CODE.get(|| params(8))
}

fn wide() -> &'static Code<'static> {
    static CODE: FixedCode<WIDE_BYTES> = FixedCode::empty();
    CODE.get(|| params(16))
}

/// Builds both fields, so that no later call has to wait while another does.
pub fn prepare_fields() {
    narrow();
    wide();
}

/// Returns `None` if memory is short.
pub fn new(data_count: usize, parity_count: usize) -> Option<Code<'static>> {
    let is_narrow = data_count + parity_count.next_power_of_two() <= NARROW_POINTS;
    unstable::with_counts(if is_narrow { narrow() } else { wide() }, data_count, parity_count).ok()
}
