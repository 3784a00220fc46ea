//! The bit matrices of `liberation.h`: RAID 6 codes with few ones. They can never change.

use std::ffi::c_int;

use crate::c_heap::{new_matrix, or_null};
use crate::{BAD_COUNT, counts, require};

/// Plank found these by a search. For each data device, the packets that go into each packet of Q.
const LIBER8TION: [[u8; 8]; 8] = [
    [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80],
    [0x80, 0x08, 0x01, 0x04, 0xC0, 0x02, 0x20, 0x10],
    [0x40, 0x0C, 0x10, 0x01, 0x80, 0x08, 0x02, 0x20],
    [0x04, 0x20, 0x80, 0x40, 0x01, 0x18, 0x10, 0x02],
    [0x20, 0x40, 0x03, 0x80, 0x04, 0x10, 0x08, 0x01],
    [0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0x05],
    [0x08, 0x01, 0x40, 0x20, 0x02, 0x80, 0x30, 0x04],
    [0x10, 0x80, 0x02, 0x22, 0x08, 0x04, 0x01, 0x40],
];

/// P is the XOR, and device 0 goes into Q as it is. For the others, `feeds(w, device, row, column)`
/// tells whether their packet `column` goes into packet `row` of Q.
fn raid6_bitmatrix(
    k: c_int,
    w: c_int,
    feeds: impl Fn(usize, usize, usize, usize) -> bool,
) -> *mut u32 {
    or_null(|| {
        let [k, w] = counts([k, w])?;
        require(k <= w, BAD_COUNT)?;
        new_matrix(2 * w, k.saturating_mul(w), |row, column| {
            let device = column / w;
            match row < w || device == 0 {
                true => u32::from(row % w == column % w),
                false => u32::from(feeds(w, device, row - w, column % w)),
            }
        })
    })
}

/// A rotation by the device's number, and one more bit.
#[unsafe(no_mangle)]
extern "C" fn liberation_coding_bitmatrix(k: c_int, w: c_int) -> *mut u32 {
    raid6_bitmatrix(k, w, |w, device, row, column| {
        let has_extra = row == device * ((w - 1) / 2) % w;
        column == (row + device) % w || (has_extra && column == (row + device - 1) % w)
    })
}

/// A rotation of w + 1 packets, counted from 1. The row that would take the absent packet 0 takes two
/// others instead.
#[unsafe(no_mangle)]
extern "C" fn blaum_roth_coding_bitmatrix(k: c_int, w: c_int) -> *mut u32 {
    raid6_bitmatrix(k, w, |w, device, row, column| {
        let period = w + 1;
        let half = device / 2 + device % 2 * (period / 2 + 1);
        match (row + 1 + device) % period {
            0 => [device, half].contains(&(column + 1)),
            packet => packet == column + 1,
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn liber8tion_coding_bitmatrix(k: c_int) -> *mut u32 {
    raid6_bitmatrix(k, 8, |_, device, row, column| LIBER8TION[device][row] >> column & 1 != 0)
}
