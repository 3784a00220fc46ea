//! Volumes that are built here from the definition. `scripts/test-stores` has SeaweedFS build them.

use crate::harness::{Stripe, random_bytes, ranges};
use fastrand::Rng;
use serde_json::json;
use std::fs;

const MIB: usize = 1 << 20;

/// A volume before it is erasure-coded.
struct Volume {
    bytes: Vec<u8>,
    /// The offset and the size of each needle, whose id is its place here, from 1.
    needles: Vec<(usize, i32)>,
    /// As SeaweedFS did before version 3.09.
    masks_checksums: bool,
}

impl Volume {
    fn new() -> Self {
        Self { bytes: vec![3, 0, 0, 0, 0, 0, 0, 0], needles: Vec::new(), masks_checksums: false }
    }

    /// Fills most of `len` with files of all sizes.
    fn filled(mut self, len: usize) -> Self {
        let rng = &mut Rng::with_seed(1);
        for size in [0, 1, 5000, 60_000, 200_000, 1_200_000].into_iter().cycle() {
            if self.bytes.len() + size + 100 > len {
                break;
            }
            self.store(&random_bytes(rng, size));
        }
        self
    }

    fn store(&mut self, data: &[u8]) {
        let name = b"\x02\x08file.bin";
        let body = [&(data.len() as u32).to_be_bytes(), data, name].concat();
        let body = if data.is_empty() { Vec::new() } else { body };
        self.needles.push((self.bytes.len(), body.len() as i32));
        let mut checksum = crc32c::crc32c(data);
        if self.masks_checksums {
            checksum = checksum.rotate_left(17).wrapping_add(0xa282ead8);
        }
        self.bytes.extend(*b"cook");
        self.bytes.extend((self.needles.len() as u64).to_be_bytes());
        self.bytes.extend((body.len() as u32).to_be_bytes());
        self.bytes.extend(body);
        self.bytes.extend(checksum.to_be_bytes());
        self.bytes.extend(*b"the time");
        self.bytes.resize((self.bytes.len() + 1).next_multiple_of(8), 0);
    }

    fn index(&self, high_offset: &[u8]) -> Vec<u8> {
        let entries = (1_u64..).zip(&self.needles).map(|(id, &(offset, size))| {
            [
                &id.to_be_bytes(),
                &(offset as u32 / 8).to_be_bytes()[..],
                high_offset,
                &size.to_be_bytes(),
            ]
            .concat()
        });
        entries.flatten().collect()
    }

    fn encode(&self) -> Stripe {
        self.encode_as(10, 4, MIB)
    }

    fn encode_as(&self, k: usize, r: usize, block: usize) -> Stripe {
        let mut bytes = self.bytes.clone();
        bytes.resize(bytes.len().next_multiple_of(k * block), 0);
        let shard = |index| bytes.chunks(block).skip(index).step_by(k).collect::<Vec<_>>().concat();
        let mut stripe = Stripe::of("backblaze", (0..k).map(shard).collect(), r, 8);
        stripe.source = vec!["--seaweedfs".into(), "c_1".into()];
        put(&stripe, "c_1.ecx", self.index(&[]));
        stripe
    }
}

fn put(stripe: &Stripe, name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(stripe.folder.path().join(name), bytes).unwrap();
}

fn one_row() -> Volume {
    Volume::new().filled(10 * MIB)
}

#[test]
fn the_needles_in_the_damaged_columns_are_verified() {
    let volume = Volume::new().filled(15 * MIB);
    let mut stripe = volume.encode();
    assert_eq!(stripe.run("check --json --seaweedfs c_1.ec07").json(0)["needles"]["verified"], 0);

    // Column 300,000 of the second row has a needle in each of the shards that the volume reaches.
    stripe.flip(12, MIB + 300_000);
    let reached = (10..20).filter(|block| block * MIB + 300_000 < volume.bytes.len());
    let needle_at =
        |block| volume.needles.iter().rposition(|needle| needle.0 <= block * MIB + 300_000);
    let mut needles: Vec<_> = reached.map(needle_at).collect();
    needles.dedup();
    assert_eq!(stripe.assert_repairs("")["needles"]["verified"], needles.len());

    stripe.stored[4] = None;
    assert_eq!(
        stripe.assert_repairs("")["needles"],
        json!({"verified": volume.needles.len(), "failed": 0, "failed_ids": [], "changed_the_finding": false, "rival_sets": []})
    );
}

#[test]
fn a_rebuild_from_a_corrupt_shard_is_undone() {
    for (corrupt, rebuilt) in
        [(10, &[3, 4][..]), (10, &[3, 4, 5]), (2, &[11, 12, 13]), (0, &[7, 10, 13])]
    {
        let mut stripe = one_row().encode();
        stripe.overwrite(&[corrupt], 300_000..304_096);
        stripe.rebuild(rebuilt);

        let misled = stripe.run("check --json --format backblaze --parity 4 FILES").json(1);
        assert!(!stripe.bad().contains(&(misled["shards"][0]["index"].as_u64().unwrap() as usize)));
        let report = stripe.assert_repairs("");
        assert_eq!(report["needles"]["changed_the_finding"], true);
        assert_eq!(report["checks_left"], 3 - rebuilt.len());
    }
}

#[test]
fn scattered_damage_that_was_rebuilt_from_and_later_damage_are_told_apart() {
    let mut stripe = one_row().encode();
    (1000..MIB).step_by(50_000).for_each(|at| stripe.flip(1, at));
    stripe.rebuild(&[3, 4, 5]);
    stripe.flip(7, 25_000);
    stripe.overwrite(&[0, 11], 125_000..126_000);
    stripe.assert_repairs("");
}

#[test]
fn checksums_reach_where_the_parity_only_detects() {
    let mut stripe = one_row().encode();
    stripe.overwrite(&[1, 3, 5, 12], 300_000..304_096);
    stripe.assert_repairs("");

    let mut stripe = one_row().encode();
    stripe.stored[..3].fill(None);
    stripe.flip(11, 500_000);
    stripe.assert_repairs("");
}

#[test]
fn a_repair_that_no_checksum_confirms_is_refused() {
    let mut stripe = one_row().encode();
    stripe.overwrite(&[1, 3, 5, 7, 12], 300_000..304_096);
    assert_eq!(stripe.assert_beyond_repair("")["beyond_repair"], ranges(&[(300_000, 304_096)]));

    // No parity is left to notice the flip, which is in needle 3.
    let mut stripe = one_row().encode();
    stripe.stored[10..].fill(None);
    stripe.flip(0, 1000);
    assert_eq!(stripe.run("check --format backblaze --parity 4 FILES").code, 1);
    assert_eq!(stripe.assert_beyond_repair("")["needles"]["failed_ids"], json!(["3"]));
}

#[test]
fn a_needle_that_was_corrupt_before_encoding_blocks_only_its_columns() {
    let mut volume = one_row();
    volume.bytes[1000] ^= 1;
    let mut stripe = volume.encode();
    stripe.flip(6, 900_000);
    stripe.assert_repairs("");

    stripe.flip(6, 2000);
    let report = stripe.assert_beyond_repair("");
    assert_eq!(report["beyond_repair"], ranges(&[(2000, 2001)]));
    assert_eq!(report["shards"][0]["corrupt"], ranges(&[(900_000, 900_001)]));

    volume.needles[2].1 = -1;
    put(&stripe, "c_1.ecx", volume.index(&[]));
    stripe.assert_repairs("");
}

/// Either shard 0 and three parity shards are wrong, or the four parity shards are.
#[test]
fn a_doubt_about_bytes_that_no_checksum_covers_is_not_guessed_at() {
    let volume = one_row();
    let cookie = volume.needles[2].0;
    let mut stripe = volume.encode();
    stripe.overwrite(&[0, 10, 11, 12], cookie..cookie + 4);
    assert_eq!(stripe.assert_beyond_repair("")["beyond_repair"], ranges(&[(cookie, cookie + 4)]));
}

#[test]
fn a_finding_in_bytes_that_no_checksum_covers_is_a_warning() {
    let volume = one_row();
    let (offset, size) = volume.needles[2];
    for (at, is_unchecked) in
        [(offset, true), (offset + 100, false), (offset + 15 + size as usize, true)]
    {
        let mut stripe = volume.encode();
        stripe.flip(13, at);
        let run = stripe.run("check SOURCE");
        assert_eq!(
            (run.code, run.stderr.contains("no checksum confirms")),
            (1, is_unchecked),
            "{at}"
        );
    }
}

/// It has the damaged columns of shards 0 and 1, so any four of those and the parity fit.
#[test]
fn nor_is_one_about_a_deleted_needle() {
    let mut volume = one_row();
    let deleted = volume.needles.iter().rposition(|needle| needle.0 < MIB + 400_000).unwrap();
    volume.needles[deleted].1 = -1;
    let mut stripe = volume.encode();
    stripe.overwrite(&[10, 11, 12, 13], 400_000..404_096);
    let needles = &stripe.assert_beyond_repair("")["needles"];
    assert_eq!(
        (&needles["failed"], &needles["rival_sets"][0]),
        (&json!(0), &json!([0, 1, 10, 11]))
    );
    stripe.assert_repairs("--distrust 10,11,12,13");
}

#[test]
fn the_zeros_after_a_small_volume_count_as_a_checksum() {
    let mut volume = Volume::new().filled(400_000);
    volume.store(b"deleted before the index was made");
    volume.needles.pop();
    let mut stripe = volume.encode();
    stripe.overwrite(&[10], 100_000..104_096);
    stripe.rebuild(&[3, 4, 5]);
    stripe.flip(0, volume.bytes.len() - 30);
    stripe.overwrite(&[5, 6, 7, 8], 900_000..904_096);
    stripe.assert_repairs("");
}

#[test]
fn old_checksums_large_offsets_and_other_layouts_are_read() {
    let volume = Volume { masks_checksums: true, ..Volume::new() }.filled(7 * MIB);
    let mut stripe = volume.encode_as(4, 2, 2 * MIB);
    put(&stripe, "c_1.ecx", volume.index(&[0]));
    put(
        &stripe,
        "c_1.vif",
        r#"{"ecShardConfig": {"dataShards": 4, "parityShards": 2, "blockSize": "2097152"}}"#,
    );
    stripe.stored[1] = None;
    assert_eq!(stripe.assert_repairs("")["needles"]["verified"], volume.needles.len());
}

#[test]
fn a_bad_index_is_an_error() {
    let mut volume = Volume::new();
    volume.store(b"one");
    volume.store(b"two");
    let mut stripe = volume.encode();
    let good = volume.index(&[]);
    let with_sizes = |size: usize| {
        let needles = volume.needles.iter().map(|needle| (needle.0, size as i32)).collect();
        Volume { needles, ..Volume::new() }.index(&[])
    };
    for (index, message) in [
        (good[..31].to_vec(), "31 bytes"),
        ([&good[16..], &good[..16]].concat(), "entry 1 is out of order"),
        (with_sizes(10 * MIB), "needle 1 lies beyond the end"),
        (with_sizes(6 * MIB), "needles overlap"),
    ] {
        put(&stripe, "c_1.ecx", index);
        stripe.run("check SOURCE").assert_error(message);
    }
    fs::remove_file(stripe.folder.path().join("c_1.ecx")).unwrap();
    stripe.run("check SOURCE").assert_error("cannot use c_1.ecx");

    put(&stripe, "c_1.ecx", []);
    stripe.flip(0, 30);
    assert!(stripe.run("check SOURCE").stderr.contains("no checksum confirms"));
    put(&stripe, "c_1.vif", "not json");
    stripe.run("check SOURCE").assert_error("cannot use c_1.vif");
}
