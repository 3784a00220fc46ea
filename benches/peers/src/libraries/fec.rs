//! The crate `fec`: cyclic codes over GF(2^8).

use std::time::Duration;

use anyhow::Result;
use fec::{RsDecoder, RsEncoder};

use crate::words::{WordCodec, WordShape, time_each};

/// The cyclic code nearest to `shape`, if its symbols are bytes.
pub fn codec(shape: WordShape) -> Option<Box<dyn WordCodec>> {
    if shape.bits != 8 {
        return None;
    }
    let (poly, first_root, root_step) =
        (shape.field_poly as _, shape.first_root as _, shape.root_step as _);
    Some(Box::new(Fec {
        shape: shape.cyclic(),
        encoder: RsEncoder::new(poly, first_root, root_step, shape.r()),
        decoder: RsDecoder::new(poly, first_root, root_step, shape.r()),
    }))
}

/// It writes to a second buffer. Copying that back is timed, but takes nanoseconds in microseconds.
struct Fec {
    shape: WordShape,
    encoder: RsEncoder,
    decoder: RsDecoder,
}

impl WordCodec for Fec {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn repairs_parity(&self) -> bool {
        false
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let WordShape { n, k, .. } = self.shape;
        let mut block = [0; 255];
        time_each(words, n, |word| {
            self.encoder.encode(&word[..k], &mut block)?;
            word[k..].copy_from_slice(&block[k..n]);
            Ok(())
        })
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let WordShape { n, k, .. } = self.shape;
        let mut data = vec![0; k];
        time_each(words, n, |word| {
            self.decoder.decode(word, &mut data)?;
            word[..k].copy_from_slice(&data);
            Ok(())
        })
    }
}
