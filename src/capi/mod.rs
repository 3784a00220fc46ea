//! The C API. Each function checks its pointers, calls the Rust API and maps the error.
//!
//! cbindgen turns this module into `include/rsfft.h`, so the comments on public items address a
//! C programmer, and the modules are declared in the order in which the header presents them.
//! The rules at the top of the header (see `cbindgen.toml`) are every function's safety contract.

mod status;

mod params;

mod code;

mod word;

mod shards;

mod pointers;

pub use self::{code::*, params::*, shards::*, status::*, word::*};

#[cfg(all(test, feature = "header"))]
mod tests {
    #[test]
    fn the_committed_header_is_current() {
        let generated = include_str!(concat!(env!("OUT_DIR"), "/rsfft.h"));
        assert!(
            generated.lines().eq(include_str!("../../include/rsfft.h").lines()),
            "the header is out of date; review and run: cp {}/rsfft.h include/",
            env!("OUT_DIR"),
        );
    }
}
