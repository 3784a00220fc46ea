//! The source of both libfec drop-ins. `fec.h` has the contract, and so the conditions under
//! which each exported function is safe to call.

mod ccsds;
mod general;
mod order;
mod tables;
mod word;

/// How the decoders of the two lines of libfec differ. Each crate root defines its `DIALECT`.
pub struct Dialect {
    /// Whether position 0 is the first symbol of padding, rather than the first stored one.
    pub positions_count_padding: bool,
    /// Whether a repair also counts and lists the erased symbols that turned out to be right.
    pub reports_intact_erasures: bool,
}
