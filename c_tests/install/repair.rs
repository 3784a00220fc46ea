//! A user's program. `scripts/test-install` builds it outside the checkout.

use rsfft::{Code, Error, Params};

fn main() -> Result<(), Error> {
    let code = Code::new(&Params::new(12, 4))?;
    let mut scratch = vec![0; code.word_scratch_size()];
    let mut parity = [0; 4];
    code.encode(b"hello, world", &mut parity, &mut scratch)?;

    let mut received = *b"jello, w0rld";
    code.decode(&mut received, &mut parity, &[], &mut scratch)?;
    assert_eq!(&received, b"hello, world");
    Ok(())
}
