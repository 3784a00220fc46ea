//! A user's program. `scripts/test-install` builds it outside the checkout.

use rsfft::{ShardCoder, ShardError};

fn main() -> Result<(), ShardError> {
    let mut coder = ShardCoder::new(2, 2)?;
    let parity = coder.encode([b"hello", b"world"])?;

    let received = [b"jello", b"world"].map(Vec::from);
    let mut shards: Vec<_> = received.into_iter().chain(parity).map(Some).collect();
    assert_eq!(coder.repair(&mut shards)?, [0]);
    assert_eq!(shards[0], Some(b"hello".into()));
    Ok(())
}
