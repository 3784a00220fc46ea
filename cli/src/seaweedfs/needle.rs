//! A needle, which is one stored file, in versions 2 and 3 of SeaweedFS's volumes.
//!
//! Its numbers are big-endian: a cookie (4 bytes), the id (8) and the size of the body (4); the
//! body, which is the length of the data (4), the data, and flags, name and so on; and the CRC-32C
//! of the data alone (4). An empty file has no body.

use crc32c::{crc32c, crc32c_append};
use std::io::BufRead;
use std::ops::Range;

const HEADER_LEN: u64 = 16;
const CHECKSUM_LEN: u64 = 4;

/// What the index says of a needle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Needle {
    pub id: u64,
    pub offset: u64,
    pub body_len: u32,
}

impl Needle {
    /// Its bytes in the volume, up to the end of the checksum.
    pub fn bytes(&self) -> Range<u64> {
        self.offset..self.offset + HEADER_LEN + u64::from(self.body_len) + CHECKSUM_LEN
    }

    /// Reads the needle's bytes. If they agree with the index and with their checksum, returns a
    /// digest of them all, since the checksum leaves some out.
    pub fn verify(&self, bytes: &mut impl BufRead) -> Option<u32> {
        let cookie: [u8; 4] = next(bytes)?;
        if next(bytes)? != self.id.to_be_bytes() || next(bytes)? != self.body_len.to_be_bytes() {
            return None;
        }
        let digest = crc32c(&cookie);
        if self.body_len == 0 {
            return Some(digest);
        }
        let data_len = u32::from_be_bytes(next(bytes)?);
        let rest_len = self.body_len.checked_sub(4)?.checked_sub(data_len)?;
        let checksum = append(0, bytes, data_len)?;
        let digest = append(digest ^ checksum, bytes, rest_len)?;

        let stored = u32::from_be_bytes(next(bytes)?);
        // Before version 3.09, SeaweedFS stored the checksum in this form.
        let masked = checksum.rotate_right(15).wrapping_add(0xA282_EAD8);
        (stored == checksum || stored == masked).then_some(digest)
    }
}

fn next<const N: usize>(bytes: &mut impl BufRead) -> Option<[u8; N]> {
    let mut array = [0; N];
    bytes.read_exact(&mut array).ok().map(|()| array)
}

/// Extends `crc` by the next `len` bytes.
fn append(mut crc: u32, bytes: &mut impl BufRead, len: u32) -> Option<u32> {
    let mut left = len as usize;
    while left > 0 {
        let buffer = bytes.fill_buf().ok().filter(|buffer| !buffer.is_empty())?;
        let count = left.min(buffer.len());
        crc = crc32c_append(crc, &buffer[..count]);
        bytes.consume(count);
        left -= count;
    }
    Some(crc)
}
