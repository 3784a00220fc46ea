//! The Reed–Solomon calls of libfec, as Phil Karn released them.

#[path = "../../fec/src/libfec/mod.rs"]
mod libfec;

const DIALECT: libfec::Dialect =
    libfec::Dialect { positions_count_padding: true, reports_intact_erasures: true };
