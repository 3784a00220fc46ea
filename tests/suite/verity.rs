//! An outside check: the parity that `veritysetup` writes for dm-verity, which is CYCLIC's.

use std::fs;
use std::path::Path;
use std::process::{self, Command};

use fastrand::Rng;
use rsfft::Format;

use crate::harness::{announce, params, reference};
use crate::random;
use crate::reference::Stripe;
use crate::shard_calls::{ShardCalls, restoring};

const BLOCK: usize = 4096;

/// The folders for administrators are not on every user's path.
fn find_veritysetup() -> Option<&'static str> {
    let runs = |tool: &&str| {
        Command::new(tool).arg("--version").output().is_ok_and(|o| o.status.success())
    };
    ["veritysetup", "/usr/sbin/veritysetup", "/sbin/veritysetup"].into_iter().find(runs)
}

/// The bytes that `veritysetup` protects, and its parity for them, as a stripe of 255 shards.
fn stripe_from_veritysetup(tool: &str, data: &[u8], r: usize) -> Stripe {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("verity-{}", process::id()));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("data"), data).unwrap();
    let output = Command::new(tool)
        .args(["format", "data", "hash", "--fec-device=fec", &format!("--fec-roots={r}")])
        .args(["--data-block-size=4096", "--hash-block-size=4096", "--salt=-"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let [hash, fec] = ["hash", "fec"].map(|name| fs::read(folder.join(name)).unwrap());
    fs::remove_dir_all(&folder).unwrap();

    // The hash tree is protected too, but for its superblock. Each column's parity lies together.
    let mut protected = [data, &hash[BLOCK..]].concat();
    let len = (protected.len() / BLOCK).div_ceil(255 - r) * BLOCK;
    protected.resize((255 - r) * len, 0);
    assert_eq!(fec.len(), r * len);
    let parity = (0..r).map(|i| fec.iter().skip(i).step_by(r).copied().collect());
    protected.chunks(len).map(<[u8]>::to_vec).chain(parity).collect()
}

#[test]
fn parity_equals_that_of_veritysetup_and_repairs_the_file() {
    let Some(tool) = find_veritysetup() else {
        return announce("SKIPPED the dm-verity check: no veritysetup (Debian's cryptsetup-bin)");
    };
    let rng = &mut Rng::with_seed(0);
    let data = random::bytes(rng, 300 * BLOCK);
    for r in [2, 7, 24] {
        let params = params!(Format::Cyclic, 255 - r, r);
        let sent = stripe_from_veritysetup(tool, &data, r);
        let mut calls = ShardCalls::new(&params, rng);
        calls.assert_encodes(&sent);

        let bad_blocks: Vec<u32> = (0..r as u32 / 2).map(|i| 3 + 11 * i).collect();
        let received = random::overwritten(rng, &sent, &bad_blocks, BLOCK..2 * BLOCK);
        calls.assert_corrects(
            &received,
            &[],
            Some(&restoring(&reference(&params), &sent, &received, &[])),
        );
    }
}
