//! The code for a pair of counts. All those of one field share its tables.

use std::ffi::c_int;

use rsfft::{Code, Format, Params, unstable};
use rsfft_compat_support::c_memory::try_box;
use rsfft_compat_support::{FixedCode, HeapArea, StaticPool, WIDE_BYTES, carved_size};

use crate::Failure;

/// The points of the smaller field.
const NARROW_POINTS: usize = 256;

fn params(symbol_bits: u32) -> Params {
    let mut params = Params::new(1, 1);
    params.format = Format::Leopard;
    params.symbol_bits = symbol_bits;
    params
}

pub fn narrow() -> &'static Code<'static> {
    static CODE: FixedCode = FixedCode::empty();
    CODE.get(|| params(8))
}

fn wide() -> &'static Code<'static> {
    static CODE: FixedCode<WIDE_BYTES> = FixedCode::empty();
    CODE.get(|| params(16))
}

/// What one thread needs for one pair of counts.
struct Workspace {
    code: Code<'static>,
    /// For the list of missing shards. The rest holds the outputs' addresses, and later the code's
    /// scratch.
    scratch: HeapArea,
}

impl Workspace {
    /// Returns `None` if memory is short.
    fn new(data_count: usize, parity_count: usize) -> Option<Box<Self>> {
        let is_narrow = data_count + parity_count.next_power_of_two() <= NARROW_POINTS;
        let base = if is_narrow { narrow() } else { wide() };
        let code = unstable::with_counts(base, data_count, parity_count).ok()?;
        let rest = carved_size::<u64>(parity_count).max(code.shards_scratch_size());
        let scratch = HeapArea::new(carved_size::<u32>(parity_count) + rest)?;
        try_box(Self { code, scratch })
    }
}

/// Leopard has no handles, so codes are kept here by their counts.
static WORKSPACES: StaticPool<Box<Workspace>> = StaticPool::empty();

unsafe extern "C" {
    /// Called from a shared library, it runs `callback` when that is unloaded.
    safe fn atexit(callback: extern "C" fn()) -> c_int;
}

/// Builds both fields, so that no later call has to wait while another does, and sees to it that
/// unloading the library frees the codes.
pub fn prepare() {
    extern "C" fn release() {
        WORKSPACES.clear();
    }
    narrow();
    wide();
    // It fails only if memory is short, and then costs no more than the codes' memory.
    atexit(release);
}

/// Runs `work` with the code for these counts, whose sum is at most 2^16, and with its scratch.
pub fn with(
    data_count: usize,
    parity_count: usize,
    work: impl FnOnce(&Code, &mut HeapArea) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let key = ((data_count << 16) | parity_count) as u32;
    let make = || Workspace::new(data_count, parity_count);
    WORKSPACES
        .with(key, make, |workspace| work(&workspace.code, &mut workspace.scratch))
        .ok_or(Failure::Platform)?
}
