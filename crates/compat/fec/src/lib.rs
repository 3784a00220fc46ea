//! The Reed–Solomon calls of libfec, as Debian ships them.

mod libfec;

const DIALECT: libfec::Dialect =
    libfec::Dialect { positions_count_padding: false, reports_intact_erasures: false };
