//! Which way each code finds its syndrome.

use super::syndrome::SyndromeMethod;
use crate::format::Shape;
use crate::{Format, Params};

/// The lanes of SSSE3 and NEON, of AVX2, and of AVX-512.
const WIDTHS: [usize; 3] = [16, 32, 64];

fn shape(format: Format, symbol_bits: u32, k: usize, r: usize) -> Option<Shape> {
    Shape::validate(&Params { format, symbol_bits, ..Params::new(k, r) }).ok()
}

#[test]
fn a_wider_backend_keeps_the_method_of_a_narrower_one() {
    let formats = [Format::Native, Format::Cyclic, Format::Jerasure, Format::IsalCauchy];
    let mut with_rows = 0;
    for (format, bits) in formats.into_iter().flat_map(|f| [4, 8, 10, 12, 16].map(|m| (f, m))) {
        for k in [1, 11, 127, 223, 500, 514, 1000, 2040, 4000, 8000, 20000] {
            for r in [1, 4, 14, 16, 17, 30, 32, 33, 64, 65, 100, 128, 256, 257] {
                let Some(shape) = shape(format, bits, k, r) else { continue };
                let [narrowest, wider @ ..] =
                    WIDTHS.map(|lanes| SyndromeMethod::choose(&shape, lanes));
                assert_eq!(wider, [narrowest; 2], "{format:?} {k} + {r}, m = {bits}");
                with_rows += usize::from(narrowest == SyndromeMethod::Rows);
            }
        }
    }
    assert!(with_rows > 100);
}

#[test]
fn ethernet_and_short_wide_codes_have_rows_at_every_width() {
    for (bits, k, r) in [(10, 514, 30), (10, 514, 14), (16, 200, 100)] {
        let shape = shape(Format::Cyclic, bits, k, r).unwrap();
        assert_eq!(
            WIDTHS.map(|lanes| SyndromeMethod::choose(&shape, lanes)),
            [SyndromeMethod::Rows; 3]
        );
    }
}
