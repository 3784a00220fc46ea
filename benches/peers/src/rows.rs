//! What is timed, against which peers, and the ratio that each row must hold.

use crate::libraries::rsfft::Format::{self, Backblaze, Cyclic, IsalCauchy, Leopard, Native};
use crate::shards::ShardJob::{self, Check, Correct, Encode, Rebuild, RebuildRecurring};
use crate::shards::StripeShape;
use crate::words::{WordJob, WordShape};

const KIB: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Words,
    Shards,
    /// Each against one named peer, not the fastest.
    Single,
    NearWords,
    NearShards,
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
    /// The drop-in replacement for libfec or ISA-L.
    DropIn,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Libfec,
    /// libfec's calls for its one fixed code.
    LibfecFixed,
    Fec,
    Isal,
    DebianIsal,
    Tape,
    Simd,
    Additive,
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Libfec | Self::LibfecFixed => "libfec",
            Self::Fec => "fec",
            Self::Isal => "ISA-L",
            Self::DebianIsal => "Debian's ISA-L",
            Self::Tape => "tape",
            Self::Simd => "rs-simd",
            Self::Additive => "additive-fft",
        }
    }
}

const LIBFEC: &[Peer] = &[Peer::Libfec, Peer::LibfecFixed];
const WORD_PEERS: &[Peer] = &[Peer::Libfec, Peer::LibfecFixed, Peer::Fec, Peer::Additive];
const SHARD_PEERS: &[Peer] = &[Peer::Isal, Peer::Tape, Peer::Simd, Peer::Additive];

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
    let mut rows = [word_rows(), shard_rows(), single_peer_rows(), neighbours()].concat();
    if regime == Regime::ForcedAvx2 {
        rows.retain(|row| matches!(row.group, Group::Words | Group::Shards));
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
        full_errors(Native, shape(256, 224, 8)).floor(20.0, 6.0),
        full_errors(Native, shape(256, 224, 8)).via(Route::Interleaved(1024)).floor(100.0, 20.0),
        full_errors(Cyclic, WordShape::RS_8).floor(15.0, 6.0),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 1 }).floor(12.0, 7.0),
        words(Cyclic, WordShape::RS_8, WordJob::Decode { errors: 0 }).floor(20.0, 15.0),
        words(Cyclic, WordShape::RS_8, WordJob::Encode).floor(20.0, 15.0),
        full_errors(Cyclic, shape(204, 188, 8)).floor(10.0, 4.0),
        full_errors(Cyclic, shape(26, 16, 8)).floor(5.0, 4.0),
        full_errors(Cyclic, shape(544, 514, 10)).floor(20.0, 10.0),
        full_errors(Native, shape(1024, 896, 10)).floor(50.0, 20.0),
        full_errors(Native, shape(4096, 3584, 12)).floor(100.0, 40.0),
        words(Native, shape(4096, 3584, 12), WordJob::Encode).floor(300.0, 150.0),
        full_errors(Cyclic, shape(4095, 3583, 12)).floor(80.0, 35.0),
        full_errors(Native, shape(65536, 57344, 16)).floor(500.0, 200.0),
    ]
}

fn shard_rows() -> Vec<Row> {
    vec![
        shards(4, 2, 64 * KIB, Encode).floor(0.9, 0.9),
        shards(17, 3, 64 * KIB, Encode).floor(0.9, 0.9),
        shards(10, 4, 4 * KIB, Encode).floor(1.1, 1.1),
        shards(10, 4, 4 * KIB, Rebuild(4)).floor(0.7, 0.7),
        shards(10, 4, 4 * KIB, RebuildRecurring(4)).floor(0.7, 0.7),
        shards(10, 4, 64 * KIB, Encode).floor(1.1, 1.1),
        shards(10, 4, 64 * KIB, Rebuild(4)).floor(0.9, 0.9),
        shards(10, 4, 64 * KIB, Rebuild(1)).floor(0.9, 0.9),
        shards(10, 4, 64 * KIB, Check).floor(1.1, 1.1),
        shards(10, 4, 64 * KIB, Correct(2)).floor(0.3, 0.3),
        shards(10, 4, 1024 * KIB, Encode).floor(0.9, 0.9),
        shards(32, 32, KIB, Encode).floor(0.8, 0.8),
        shards(32, 32, KIB, Rebuild(32)).floor(1.0, 1.0),
        shards(64, 16, 16 * KIB, Encode).floor(2.0, 1.3),
        shards(64, 16, 16 * KIB, Rebuild(16)).floor(1.5, 1.5),
        shards(224, 32, 4 * KIB, Encode).floor(1.2, 1.0),
        shards(224, 32, 4 * KIB, Rebuild(32)).floor(2.0, 2.0),
        shards(224, 32, 4 * KIB, Correct(16)).floor(0.5, 0.5),
        shards(128, 128, 4 * KIB, Encode).floor(1.0, 0.9),
        shards(128, 128, 4 * KIB, Rebuild(128)).floor(2.0, 2.0),
        shards(1000, 200, 4 * KIB, Encode).floor(2.0, 1.2),
        shards(1000, 200, 4 * KIB, Rebuild(200)).floor(5.0, 2.5),
        shards(1000, 200, 4 * KIB, Rebuild(1)).floor(10.0, 10.0),
        shards(32768, 2048, KIB, Encode).floor(2.0, 1.2),
        shards(32768, 2048, KIB, Rebuild(2048)).floor(5.0, 2.0),
    ]
}

fn single_peer_rows() -> Vec<Row> {
    let cauchy = shards(10, 4, 64 * KIB, Encode).in_format(IsalCauchy);
    vec![
        full_errors(Native, WordShape::new(256, 224, 8))
            .against(&[Peer::LibfecFixed])
            .floor(10.0, 5.0),
        full_errors(Cyclic, WordShape::RS_8).via(Route::Portable).against(LIBFEC).floor(1.5, 1.5),
        full_errors(Native, WordShape::new(4096, 3584, 12))
            .via(Route::Portable)
            .against(LIBFEC)
            .floor(10.0, 10.0),
        full_errors(Cyclic, WordShape::RS_8)
            .via(Route::DropIn)
            .against(&[Peer::LibfecFixed])
            .floor(25.0, 10.0),
        cauchy.against(&[Peer::Isal]).floor(1.0, 1.0),
        cauchy.via(Route::DropIn).against(&[Peer::Isal]).floor(1.0, 0.9),
        cauchy.via(Route::DropIn).against(&[Peer::DebianIsal]).floor(1.0, 1.0),
        shards(1000, 200, 4 * KIB, Encode)
            .in_format(Leopard)
            .against(&[Peer::Simd])
            .floor(2.0, 1.2),
    ]
}

/// Shapes just past a power of two, odd lengths and unaligned buffers, where a cliff would show.
fn neighbours() -> Vec<Row> {
    let shape = WordShape::new;
    let words = [
        full_errors(Native, shape(255, 222, 8)),
        full_errors(Native, shape(200, 170, 8)),
        full_errors(Native, shape(40, 32, 8)),
        full_errors(Cyclic, shape(255, 221, 8)),
        full_errors(Cyclic, shape(255, 251, 8)),
        full_errors(Cyclic, shape(255, 127, 8)),
        full_errors(Cyclic, shape(528, 514, 10)),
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
        shards(33, 33, KIB, Encode),
        shards(32, 32, 1203, Encode),
        shards(65, 17, 16 * KIB, Encode),
        shards(65, 17, 16 * KIB, Rebuild(17)),
        shards(64, 16, 16 * KIB, Encode).unaligned(),
        shards(64, 16, 16 * KIB, Encode).in_format(IsalCauchy),
        shards(223, 33, 4 * KIB, Encode),
        shards(223, 33, 4 * KIB, Rebuild(33)),
        shards(224, 32, 4 * KIB, Rebuild(4)),
        shards(225, 32, 4 * KIB, Encode),
        shards(20, 100, 4 * KIB, Encode),
        shards(1025, 257, 4 * KIB, Encode),
        shards(1025, 257, 4 * KIB, Rebuild(257)),
        shards(1025, 200, 4 * KIB + 2, Encode).unaligned(),
    ];
    let words = words.map(|row| Row { group: Group::NearWords, ..row });
    let stripes = stripes.map(|row| Row { group: Group::NearShards, ..row });
    [&words[..], &stripes].concat()
}

fn words(format: Format, shape: WordShape, job: WordJob) -> Row {
    let work = Work::Words(shape, job);
    Row { group: Group::Words, format, work, route: Route::Plain, peers: WORD_PEERS, floors: None }
}

fn full_errors(format: Format, shape: WordShape) -> Row {
    words(format, shape, WordJob::Decode { errors: shape.r() / 2 })
}

fn shards(k: usize, r: usize, len: usize, job: ShardJob) -> Row {
    let work = Work::Shards(StripeShape { k, r, len, offset: 0 }, job);
    Row {
        group: Group::Shards,
        format: Native,
        work,
        route: Route::Plain,
        peers: SHARD_PEERS,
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

    fn in_format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    fn unaligned(mut self) -> Self {
        if let Work::Shards(shape, _) = &mut self.work {
            shape.offset = 1;
        }
        self
    }

    pub fn floor_under(&self, regime: Regime) -> Option<f64> {
        match regime {
            Regime::Gfni => Some(self.floors?.gfni),
            Regime::Avx2 | Regime::ForcedAvx2 => Some(self.floors?.avx2),
            Regime::Unrated => None,
        }
    }
}
