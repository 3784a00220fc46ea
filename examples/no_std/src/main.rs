//! Repairs a word on a Cortex-M, with neither `std` nor an allocator.
//! The start-up code in `examples_c/firmware` calls `main`.

#![no_std]
#![no_main]

use rsfft::{Code, Error, Params};

unsafe extern "C" {
    fn board_exit(status: i32) -> !;
}

const MESSAGE: [u8; 16] = *b"no heap required";

fn repairs_damage() -> Result<bool, Error> {
    let (mut tables, mut scratch) = ([0; 2048], [0; 2048]);
    let code = Code::init(&Params::new(MESSAGE.len(), 6), &mut tables)?;
    let (mut data, mut parity) = (MESSAGE, [0; 6]);
    code.encode(&data, &mut parity, &mut scratch)?;

    data[..2].fill(0);
    data[9] ^= 0xFF;
    parity[1] ^= 1;
    let changed = code.decode(&mut data, &mut parity, &[0, 1], &mut scratch)?;
    Ok(changed == [0, 1, 9, 17] && data == MESSAGE)
}

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    i32::from(repairs_damage() != Ok(true))
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: `cortex_m.c` defines it with this signature.
    unsafe { board_exit(2) }
}
