//! What is timed, against which peers, and the ratio that each row must hold.

use crate::frames::FrameLayout;
use crate::libraries::jerasure::Technique::{self, CauchyGood, Vandermonde};
use crate::libraries::rsfft::Format::{
    self, Backblaze, Ccsds, Cyclic, IsalCauchy, Leopard, Native, Raid6,
};
use crate::shards::ShardJob::{self, Check, Correct, Encode, Rebuild, RebuildPlanned, Update};
use crate::shards::StripeShape;
use crate::words::{WordJob, WordShape};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Words,
    /// Many words in one buffer, against a loop of rsfft's own word calls.
    Frames,
    /// Soft decoding, against such a loop too.
    Soft,
    Shards,
    Packets,
    /// The small stripes of storage systems, in cache.
    Stores,
    Dram,
    Updates,
    /// Each against one named peer, not the fastest.
    Single,
    DropIns,
    NearWords,
    NearShards,
}

impl Group {
    pub const ALL: [Self; 12] = [
        Self::Words,
        Self::Frames,
        Self::Soft,
        Self::Shards,
        Self::Packets,
        Self::Stores,
        Self::Dram,
        Self::Updates,
        Self::Single,
        Self::DropIns,
        Self::NearWords,
        Self::NearShards,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Words => "Words",
            Self::Frames => "Frames",
            Self::Soft => "Soft decoding",
            Self::Shards => "Shards",
            Self::Packets => "Packets",
            Self::Stores => "Small stripes in cache",
            Self::Dram => "Small stripes from DRAM",
            Self::Updates => "Updates",
            Self::Single => "Against one peer",
            Self::DropIns => "Drop-ins",
            Self::NearWords => "Neighbouring words",
            Self::NearShards => "Neighbouring shards",
        }
    }
}

#[derive(Clone, Copy)]
pub enum Work {
    Words(WordShape, WordJob),
    Shards(StripeShape, ShardJob),
}

/// The way into rsfft.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Plain,
    Portable,
    /// `rsfft_shards_salvage`, on this many words at once.
    Interleaved(usize),
    /// The `rsfft_frames_*` calls.
    Frames(FrameLayout),
    /// The `rsfft_decode_soft_*` calls.
    Soft {
        flips: u32,
    },
    DropIn(Api),
}

/// The calls of another library, which a drop-in replaces.
#[derive(Clone, Copy, PartialEq)]
pub enum Api {
    Libfec,
    /// ISA-L's erasure_code.h.
    Isal,
    /// ISA-L's raid.h.
    Raid,
    Leopard,
    Jerasure(Technique),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Libfec,
    /// libfec's calls for its one fixed code.
    LibfecFixed,
    Fec,
    Isal,
    /// ISA-L's calls for XOR and P+Q parity.
    IsalRaid,
    DebianIsal,
    Jerasure,
    Tape,
    Simd,
    Additive,
    /// rsfft's own word calls, on each word of a buffer of frames, or each trial of soft decoding.
    WordLoop,
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Libfec | Self::LibfecFixed => "libfec",
            Self::Fec => "fec",
            Self::Isal | Self::IsalRaid => "ISA-L",
            Self::DebianIsal => "Debian's ISA-L",
            Self::Jerasure => "Jerasure",
            Self::Tape => "tape",
            Self::Simd => "rs-simd",
            Self::Additive => "additive-fft",
            Self::WordLoop => "word loop",
        }
    }
}

const LIBFEC: &[Peer] = &[Peer::Libfec, Peer::LibfecFixed];
const WORD_PEERS: &[Peer] = &[Peer::Libfec, Peer::LibfecFixed, Peer::Fec, Peer::Additive];
const SHARD_PEERS: &[Peer] = &[Peer::Isal, Peer::Tape, Peer::Simd, Peer::Additive];
/// Those that can prepare for a pattern of losses.
const PLANNING_PEERS: &[Peer] = &[Peer::Isal, Peer::Tape];

/// Which floors apply to a run.
#[derive(Clone, Copy, PartialEq)]
pub enum Regime {
    Gfni,
    Avx2,
    /// The AVX2 backend on a CPU where the peers have GFNI.
    ForcedAvx2,
    Unrated,
}

#[derive(Clone, Copy)]
struct Floors {
    gfni: f64,
    avx2: f64,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub group: Group,
    pub format: Format,
    pub work: Work,
    pub route: Route,
    pub peers: &'static [Peer],
    floors: Option<Floors>,
}

/// The rows of one run.
pub fn rows(regime: Regime) -> Vec<Row> {
    let mut rows = [
        word_rows(),
        frame_rows(),
        soft_rows(),
        shard_rows(),
        packet_rows(),
        store_rows(),
        dram_rows(),
        update_rows(),
        single_peer_rows(),
        raid6_rows(),
        drop_in_rows(),
        neighbours(),
    ]
    .concat();
    if regime == Regime::ForcedAvx2 {
        rows.retain(|row| matches!(row.group, Group::Words | Group::Shards));
        rows.retain(|row| !matches!(row.work, Work::Shards(shape, _) if shape.loses_parity));
        // The only shard peer without GFNI kernels is the only fair one here.
        for row in rows.iter_mut().filter(|row| row.group == Group::Shards) {
            *row = Row { peers: &[Peer::Simd], ..row.floor(1.0, 1.0) };
        }
    }
    rows
}

fn word_rows() -> Vec<Row> {
    let shape = WordShape::new;
    vec![
        full_errors(Native, shape(256, 224, 8)).floor(20.0, 10.0),
        full_errors(Native, shape(256, 224, 8)).via(Route::Interleaved(1024)).floor(100.0, 20.0),
        full_errors(Cyclic, WordShape::RS_8).floor(15.0, 9.0),
        Row {
            peers: &[Peer::LibfecFixed],
            ..words(Cyclic, WordShape::RS_8, WordJob::DecodeErased { errors: 8, erasures: 16 })
        },
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 4 }),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 1 }).floor(16.0, 16.0),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 0 }).floor(22.0, 22.0),
        words(Cyclic, WordShape::RS_8, WordJob::Encode).floor(20.0, 15.0),
        full_errors(Cyclic, shape(204, 188, 8)).floor(10.0, 6.0),
        full_errors(Cyclic, shape(26, 16, 8)).floor(5.0, 5.0),
        full_errors(Cyclic, shape(544, 514, 10)).floor(20.0, 12.0),
        words(Cyclic, shape(544, 514, 10), WordJob::Decode { errors: 0 }),
        full_errors(Cyclic, shape(300, 200, 16)).floor(60.0, 60.0),
        full_errors(Native, shape(1024, 896, 10)).floor(50.0, 20.0),
        full_errors(Native, shape(4096, 3584, 12)).floor(100.0, 40.0),
        words(Native, shape(4096, 3584, 12), WordJob::Encode).floor(300.0, 150.0),
        full_errors(Cyclic, shape(4095, 3583, 12)).floor(80.0, 35.0),
        full_errors(Native, shape(65536, 57344, 16)).floor(500.0, 200.0),
    ]
}

fn frame_rows() -> Vec<Row> {
    let dvb = |count, job| words(Cyclic, WordShape::new(204, 188, 8), job).in_frames(count, 1);
    let ccsds = |count, job| words(Ccsds, WordShape::RS_8, job).in_frames(count, 5);
    let errors = |errors| WordJob::Decode { errors };
    let clean = errors(0);
    let rows = [
        dvb(1024, errors(8)),
        dvb(1024, errors(1)),
        dvb(1024, WordJob::DecodeSparse { errors: 8, one_in: 16 }),
        dvb(1024, clean),
        dvb(1024, WordJob::Encode),
        dvb(64, errors(8)),
        dvb(64, clean),
        ccsds(200, errors(16)),
        ccsds(200, clean),
        ccsds(200, WordJob::Encode),
        ccsds(1, errors(16)),
        ccsds(1, clean),
        words(Cyclic, WordShape::new(544, 514, 10), clean).in_frames(128, 2),
    ];
    // Frames are never slower than the loop, within the noise of two calls that do the same.
    Vec::from(rows.map(|row| row.floor(0.95, 0.95)))
}

fn soft_rows() -> Vec<Row> {
    let shape = WordShape::new;
    let refused = |format, shape| words(format, shape, WordJob::Refuse);
    let repaired = |errors| words(Cyclic, WordShape::RS_8, WordJob::Decode { errors }).soft(8);
    vec![
        refused(Cyclic, WordShape::RS_8).soft(8).floor(3.5, 5.0),
        refused(Cyclic, WordShape::RS_8).soft(0),
        refused(Cyclic, WordShape::RS_8).soft(12),
        refused(Cyclic, shape(204, 188, 8)).soft(8),
        refused(Cyclic, shape(544, 514, 10)).soft(8),
        refused(Native, shape(4096, 3584, 12)).soft(8),
        // A word that the hard decoder repairs may cost a fifth more.
        repaired(16).floor(0.84, 0.84),
        repaired(0),
    ]
}

fn shard_rows() -> Vec<Row> {
    vec![
        shards(4, 2, 64 * KIB, Encode).floor(1.0, 0.9),
        shards(17, 3, 64 * KIB, Encode).floor(1.0, 0.9),
        shards(10, 4, 4 * KIB, Encode).floor(1.1, 1.1),
        shards(10, 4, 4 * KIB, Rebuild(4)).floor(1.0, 0.7),
        shards(10, 4, 64 * KIB, Encode).floor(1.1, 1.1),
        shards(10, 4, 64 * KIB, Rebuild(4)).floor(1.0, 0.9),
        shards(10, 4, 64 * KIB, Rebuild(4)).losing_parity().floor(1.0, 0.9),
        shards(10, 4, 64 * KIB, Rebuild(1)).floor(1.0, 0.9),
        shards(10, 4, 64 * KIB, Check).floor(1.1, 1.1),
        shards(10, 4, 64 * KIB, Correct(2)).floor(0.55, 0.55),
        shards(10, 4, MIB, Encode).floor(1.0, 0.9),
        shards(32, 32, KIB, Encode).floor(1.0, 1.1),
        shards(32, 32, KIB, Rebuild(32)).floor(1.0, 1.0),
        shards(32, 32, KIB, Rebuild(32)).losing_parity().floor(1.0, 1.0),
        // Solana's shreds.
        shards(32, 32, KIB, Encode).in_format(Backblaze).floor(1.0, 1.0),
        shards(32, 32, KIB, Rebuild(32)).in_format(Backblaze).losing_parity().floor(1.0, 1.0),
        shards(32, 32, KIB, RebuildPlanned(32))
            .in_format(Backblaze)
            .losing_parity()
            .floor(1.0, 1.0),
        shards(64, 16, 16 * KIB, Encode).floor(2.0, 1.3),
        shards(64, 16, 16 * KIB, Rebuild(16)).floor(1.5, 1.5),
        shards(224, 32, 4 * KIB, Encode).floor(1.2, 1.0),
        shards(224, 32, 4 * KIB, Rebuild(32)).floor(2.0, 2.0),
        shards(224, 32, 4 * KIB, Correct(16)).floor(0.5, 0.5),
        shards(128, 128, 4 * KIB, Encode).floor(1.0, 1.05),
        shards(128, 128, 4 * KIB, Rebuild(128)).floor(2.0, 2.0),
        shards(342, 681, KIB, Encode).floor(1.0, 1.0),
        shards(100, 10000, KIB, Encode).floor(1.0, 0.9),
        shards(1000, 200, 4 * KIB, Encode).floor(2.0, 1.2),
        shards(1000, 200, 4 * KIB, Rebuild(200)).floor(5.0, 2.5),
        shards(1000, 200, 4 * KIB, Rebuild(1)).floor(10.0, 10.0),
        shards(32768, 2048, KIB, Encode).floor(2.0, 1.2),
        shards(32768, 2048, KIB, Rebuild(2048)).floor(5.0, 2.0),
    ]
}

fn packet_rows() -> Vec<Row> {
    let mut rows = vec![shards(10, 4, 40, Encode), shards(10, 4, 40, RebuildPlanned(4))];
    for (k, r) in [(4, 2), (10, 4), (20, 5)] {
        for len in [64, 256, 1200] {
            rows.extend([shards(k, r, len, Encode), shards(k, r, len, RebuildPlanned(r))]);
            rows.extend((len == 1200 || k == 10).then(|| shards(k, r, len, Rebuild(r))));
        }
    }
    rows.extend([
        shards(10, 4, 1200, RebuildPlanned(4)).losing_parity(),
        shards(32, 32, 64, Encode).floor(1.0, 1.0),
        shards(32, 32, 64, Encode).in_format(Backblaze),
        shards(100, 20, 256, Encode).floor(1.5, 1.5),
    ]);
    in_group(Group::Packets, rows)
}

/// NATIVE 6 + 3 and 17 + 3 at 64 KiB are encoded among the neighbours and the main rows.
fn store_rows() -> Vec<Row> {
    let rows = vec![
        shards(6, 3, 4 * KIB, Encode),
        shards(6, 3, 64 * KIB, RebuildPlanned(3)),
        shards(8, 3, 64 * KIB, Encode),
        shards(10, 4, 4 * KIB, RebuildPlanned(4)),
        shards(10, 4, 64 * KIB, RebuildPlanned(4)),
        shards(17, 3, 64 * KIB, RebuildPlanned(3)),
        shards(6, 3, 64 * KIB, Encode).in_format(Backblaze),
        shards(8, 3, 64 * KIB, Encode).in_format(Backblaze),
        shards(8, 3, 64 * KIB, RebuildPlanned(1)).in_format(Backblaze),
        shards(17, 3, 64 * KIB, Encode).in_format(Backblaze),
        shards(17, 3, 64 * KIB, RebuildPlanned(3)).in_format(Backblaze),
    ];
    in_group(Group::Stores, rows)
}

fn dram_rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for (format, k, r) in [(Native, 4, 2), (Native, 10, 4), (Native, 17, 3), (Backblaze, 17, 3)] {
        let shape = StripeShape { from_dram: true, ..StripeShape::new(k, r, MIB) };
        rows.extend([Encode, RebuildPlanned(r)].map(|job| stripe(shape, job).in_format(format)));
    }
    in_group(Group::Dram, rows)
}

/// The rows on which rsfft must keep up with ISA-L at one of ISA-L's own calls.
fn isal_grid(job: ShardJob) -> Vec<Row> {
    let lengths = |(k, r)| [256, 4 * KIB, MIB].map(|len| shards(k, r, len, job));
    let rows = [(2, 2), (4, 2), (10, 4)].into_iter().flat_map(lengths);
    rows.map(|row| row.against(&[Peer::Isal]).floor(1.0, 0.95)).collect()
}

fn update_rows() -> Vec<Row> {
    in_group(Group::Updates, isal_grid(Update))
}

fn drop_in_rows() -> Vec<Row> {
    let libfec = full_errors(Cyclic, WordShape::RS_8).against(&[Peer::LibfecFixed]);
    let cauchy = shards(10, 4, 64 * KIB, Encode);
    let raid = |r, len, job| shards(10, r, len, job).against(&[Peer::IsalRaid]);
    let leopard = |k, r| shards(k, r, 64, Encode).against(&[Peer::Simd]);
    [
        through(Api::Libfec, [libfec.floor(25.0, 10.0)]),
        through(Api::Isal, isal_grid(Encode)),
        through(Api::Isal, [cauchy.against(&[Peer::Isal]).floor(1.0, 0.95)]),
        through(Api::Isal, [cauchy.against(&[Peer::DebianIsal]).floor(1.0, 1.0)]),
        through(Api::Isal, isal_grid(Update)),
        through(Api::Raid, [4 * KIB, 64 * KIB].map(|len| raid(1, len, Encode))),
        through(Api::Raid, [4 * KIB, 64 * KIB].map(|len| raid(2, len, Encode))),
        through(Api::Raid, [raid(2, 64 * KIB, Check)]),
        through(Api::Leopard, [leopard(10, 4).floor(1.0, 1.35), leopard(32, 32).floor(1.0, 1.7)]),
        jerasure_rows(),
    ]
    .concat()
}

fn jerasure_rows() -> Vec<Row> {
    let row = |k, r, job| shards(k, r, 64 * KIB, job).against(&[Peer::Jerasure]);
    let both_jobs = |technique, k, r, floor| {
        let rows = [Encode, Rebuild(r)].map(|job| row(k, r, job).floor(floor, floor));
        through(Api::Jerasure(technique), rows)
    };
    [
        both_jobs(Vandermonde { w: 8 }, 4, 2, 2.0),
        both_jobs(Vandermonde { w: 8 }, 10, 4, 3.0),
        both_jobs(Vandermonde { w: 16 }, 4, 2, 1.0),
        both_jobs(Vandermonde { w: 16 }, 10, 4, 1.0),
        through(Api::Jerasure(Vandermonde { w: 32 }), [row(10, 4, Encode)]),
        both_jobs(CauchyGood, 4, 2, 1.0),
        both_jobs(CauchyGood, 10, 4, 1.0),
    ]
    .concat()
}

fn single_peer_rows() -> Vec<Row> {
    vec![
        full_errors(Native, WordShape::new(256, 224, 8))
            .against(&[Peer::LibfecFixed])
            .floor(10.0, 5.0),
        full_errors(Cyclic, WordShape::RS_8).via(Route::Portable).against(LIBFEC).floor(1.5, 1.5),
        full_errors(Native, WordShape::new(4096, 3584, 12))
            .via(Route::Portable)
            .against(LIBFEC)
            .floor(10.0, 10.0),
        shards(10, 4, 64 * KIB, Encode)
            .in_format(IsalCauchy)
            .against(&[Peer::Isal])
            .floor(1.0, 1.0),
        shards(1000, 200, 4 * KIB, Encode)
            .in_format(Leopard)
            .against(&[Peer::Simd])
            .floor(2.0, 1.2),
    ]
}

/// Against `pq_gen`, which writes the same parity with doublings alone.
fn raid6_rows() -> Vec<Row> {
    let shapes =
        [(4, 4 * KIB), (4, 64 * KIB), (10, 4 * KIB), (10, 64 * KIB), (10, MIB), (40, 64 * KIB)];
    let rows = shapes.map(|(k, len)| shards(k, 2, len, Encode).in_format(Raid6));
    Vec::from(rows.map(|row| row.against(&[Peer::IsalRaid]).floor(1.0, 0.9)))
}

/// Shapes just past a power of two, odd lengths and unaligned buffers, where a cliff would show.
fn neighbours() -> Vec<Row> {
    let shape = WordShape::new;
    let words = [
        full_errors(Native, shape(255, 222, 8)),
        full_errors(Native, shape(200, 170, 8)),
        full_errors(Native, shape(40, 32, 8)),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 2 }),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 3 }),
        full_errors(Cyclic, shape(255, 221, 8)),
        full_errors(Cyclic, shape(255, 251, 8)).floor(5.0, 5.0),
        full_errors(Cyclic, shape(255, 127, 8)),
        full_errors(Cyclic, shape(528, 514, 10)),
        words(Cyclic, shape(544, 514, 10), WordJob::Encode),
        full_errors(Native, shape(1000, 870, 10)),
        full_errors(Native, shape(4000, 3486, 12)),
        full_errors(Native, shape(4097, 3585, 16)),
    ];
    let stripes = [
        shards(6, 3, 64 * KIB, Encode),
        shards(11, 5, 64 * KIB, Encode),
        shards(11, 5, 64 * KIB, Rebuild(5)),
        shards(10, 4, 100, Encode),
        shards(10, 4, 1400, Encode),
        shards(10, 4, 4 * KIB - 1, Encode),
        shards(10, 4, 4 * KIB + 1, Encode),
        shards(10, 4, 4 * KIB + 1, Rebuild(4)),
        shards(10, 4, 64 * KIB, Encode).unaligned(),
        shards(10, 4, 64 * KIB, Rebuild(4)).unaligned(),
        shards(10, 4, 64 * KIB, Rebuild(4)).in_format(Backblaze),
        shards(33, 33, KIB, Encode).floor(1.0, 1.0),
        shards(32, 32, 1203, Encode),
        shards(32, 32, 1203, Encode).in_format(Backblaze),
        shards(10, 1, 4 * KIB, Encode).against(&[Peer::IsalRaid]).floor(0.95, 0.9),
        shards(65, 17, 16 * KIB, Encode),
        shards(65, 17, 16 * KIB, Rebuild(17)),
        shards(64, 16, 16 * KIB, Encode).unaligned(),
        shards(64, 16, 16 * KIB, Encode).in_format(IsalCauchy),
        shards(223, 33, 4 * KIB, Encode),
        shards(223, 33, 4 * KIB, Rebuild(33)),
        shards(224, 32, 4 * KIB, Rebuild(4)),
        shards(225, 32, 4 * KIB, Encode),
        shards(20, 100, 4 * KIB, Encode).floor(1.0, 1.0),
        shards(1025, 257, 4 * KIB, Encode),
        shards(1025, 257, 4 * KIB, Rebuild(257)),
        shards(1025, 200, 4 * KIB + 2, Encode).unaligned(),
    ];
    [in_group(Group::NearWords, words), in_group(Group::NearShards, stripes)].concat()
}

fn in_group(group: Group, rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    rows.into_iter().map(|row| Row { group, ..row }).collect()
}

fn through(api: Api, rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    in_group(Group::DropIns, rows.into_iter().map(|row| row.via(Route::DropIn(api))))
}

fn words(format: Format, shape: WordShape, job: WordJob) -> Row {
    let work = Work::Words(shape, job);
    Row { group: Group::Words, format, work, route: Route::Plain, peers: WORD_PEERS, floors: None }
}

fn full_errors(format: Format, shape: WordShape) -> Row {
    words(format, shape, WordJob::Decode { errors: shape.r() / 2 })
}

fn shards(k: usize, r: usize, len: usize, job: ShardJob) -> Row {
    stripe(StripeShape::new(k, r, len), job)
}

fn stripe(shape: StripeShape, job: ShardJob) -> Row {
    let work = Work::Shards(shape, job);
    Row {
        group: Group::Shards,
        format: Native,
        work,
        route: Route::Plain,
        peers: if matches!(job, RebuildPlanned(_)) { PLANNING_PEERS } else { SHARD_PEERS },
        floors: None,
    }
}

impl Row {
    fn floor(self, gfni: f64, avx2: f64) -> Self {
        Self { floors: Some(Floors { gfni, avx2 }), ..self }
    }

    fn via(self, route: Route) -> Self {
        Self { route, ..self }
    }

    fn against(self, peers: &'static [Peer]) -> Self {
        Self { group: Group::Single, peers, ..self }
    }

    fn in_frames(self, count: usize, depth: usize) -> Self {
        let route = Route::Frames(FrameLayout { count, depth });
        Self { group: Group::Frames, route, peers: &[Peer::WordLoop], ..self }
    }

    fn soft(self, flips: u32) -> Self {
        Self { group: Group::Soft, route: Route::Soft { flips }, peers: &[Peer::WordLoop], ..self }
    }

    fn in_format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    fn unaligned(mut self) -> Self {
        if let Work::Shards(shape, _) = &mut self.work {
            shape.offset = 1;
        }
        self
    }

    fn losing_parity(mut self) -> Self {
        if let Work::Shards(shape, _) = &mut self.work {
            shape.loses_parity = true;
        }
        self
    }

    pub fn floor_under(&self, regime: Regime) -> Option<f64> {
        match regime {
            Regime::Gfni => match self.work {
                // The peers of a correction are told where the damage is.
                Work::Words(..) | Work::Shards(_, Correct(_)) => Some(self.floors?.gfni),
                Work::Shards(..) => Some(self.floors.map_or(1.0, |floors| floors.gfni.max(1.0))),
            },
            Regime::Avx2 | Regime::ForcedAvx2 => Some(self.floors?.avx2),
            Regime::Unrated => None,
        }
    }
}
