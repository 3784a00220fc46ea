//! What a row is called: briefly on the command line, and in words on the page.

use crate::frames::FrameLayout;
use crate::libraries::jerasure::Technique::{CauchyGood, Vandermonde};
use crate::libraries::rsfft::Format;
use crate::rows::{Api, Group, Peer, Route, Row, Work};
use crate::shards::{ShardJob, StripeShape};
use crate::words::WordJob;

/// As in `word/256,224/e16`, `shard/10+4/64k/rebuild4` or, for 200 frames of depth 5,
/// `frames/ccsds/255,223/200x5/e16`.
pub fn id(row: &Row) -> String {
    let group = match (row.group, row.route) {
        (Group::DropIns, _) | (_, Route::DropIn(_)) => "shim",
        (_, Route::Portable) => "portable",
        (Group::Words, _) => "word",
        (Group::Frames, _) => "frames",
        (Group::Soft, _) => "soft",
        (Group::Shards, _) => "shard",
        (Group::Packets, _) => "packet",
        (Group::Stores, _) => "store",
        (Group::Dram, _) => "dram",
        (Group::Updates, _) => "update",
        (Group::Single, _) => "versus",
        (Group::NearWords | Group::NearShards, _) => "near",
    };
    let mut parts = vec![group.to_owned()];
    parts.extend(match row.route {
        Route::DropIn(Api::Libfec | Api::Isal) => None,
        Route::DropIn(Api::Raid) => Some("raid".into()),
        Route::DropIn(Api::Leopard) => Some("leopard".into()),
        Route::DropIn(Api::Jerasure(Vandermonde { w })) => Some(format!("jerasure/w{w}")),
        Route::DropIn(Api::Jerasure(CauchyGood)) => Some("jerasure/cauchy_good".into()),
        _ => (row.format != Format::Native).then(|| row.format.name().to_lowercase()),
    });
    match row.work {
        Work::Words(shape, job) => {
            parts.push(format!("{},{}", shape.n, shape.k));
            if let Route::Frames(FrameLayout { count, depth }) = row.route {
                parts.push(format!("{count}x{depth}"));
            }
            if let Route::Soft { flips } = row.route {
                parts.push(format!("flips{flips}"));
            }
            parts.push(match job {
                WordJob::Refuse => "refuse".into(),
                WordJob::Encode => "encode".into(),
                WordJob::Decode { errors } => format!("e{errors}"),
                WordJob::DecodeErased { errors, erasures } => format!("e{errors}/f{erasures}"),
                WordJob::DecodeSparse { errors, one_in } => format!("1in{one_in}/e{errors}"),
            });
        }
        Work::Shards(shape, job) => {
            parts.push(format!("{}+{}", shape.k, shape.r));
            parts.push(length(shape.len, ["", "k", "m"]));
            parts.push(match job {
                ShardJob::Encode => "encode".into(),
                ShardJob::Check => "check".into(),
                ShardJob::Rebuild(count) => format!("rebuild{count}"),
                ShardJob::RebuildPlanned(count) => format!("rebuild{count}/planned"),
                ShardJob::Update => "update".into(),
                ShardJob::Correct(count) => format!("correct{count}"),
            });
            parts.extend(shape.loses_parity.then(|| "any".into()));
            parts.extend((shape.offset != 0).then(|| "unaligned".into()));
        }
    }
    parts.extend(matches!(row.route, Route::Interleaved(_)).then(|| "salvage".into()));
    parts.extend((row.peers == [Peer::DebianIsal]).then(|| "debian".into()));
    parts.join("/")
}

/// As in "NATIVE (256,224)" or "10 + 4, 64 KiB".
pub fn code(row: &Row) -> String {
    let kind = match (row.route, row.work) {
        (Route::DropIn(api), work) => format!("Drop-in {} ", function(api, work)),
        (_, Work::Shards(..)) if row.format == Format::Native => String::new(),
        _ => format!("{} ", row.format.name()),
    };
    match row.work {
        Work::Words(shape, _) if shape.bits == 8 => format!("{kind}({},{})", shape.n, shape.k),
        Work::Words(shape, _) => format!("{kind}({},{}), m = {}", shape.n, shape.k, shape.bits),
        Work::Shards(shape, _) => {
            let alignment = if shape.offset == 0 { "" } else { ", unaligned" };
            let source = if shape.from_dram { " from DRAM" } else { "" };
            let technique = match row.route {
                Route::DropIn(Api::Jerasure(Vandermonde { w })) => format!(", w = {w}"),
                Route::DropIn(Api::Jerasure(CauchyGood)) => ", cauchy_good".into(),
                _ => String::new(),
            };
            format!(
                "{kind}{} + {}, {}{source}{alignment}{technique}",
                shape.k,
                shape.r,
                length(shape.len, [" B", " KiB", " MiB"])
            )
        }
    }
}

/// The function of a drop-in that does this work.
fn function(api: Api, work: Work) -> &'static str {
    match (api, work) {
        (Api::Libfec, _) => "decode_rs_8",
        (Api::Isal, Work::Shards(_, ShardJob::Update)) => "ec_encode_data_update",
        (Api::Isal, _) => "ec_encode_data",
        (Api::Raid, Work::Shards(_, ShardJob::Check)) => "pq_check",
        (Api::Raid, Work::Shards(shape, _)) if shape.r == 1 => "xor_gen",
        (Api::Raid, _) => "pq_gen",
        (Api::Leopard, _) => "leo_encode",
        (Api::Jerasure(technique), Work::Shards(_, ShardJob::Encode)) => match technique {
            Vandermonde { .. } => "jerasure_matrix_encode",
            CauchyGood => "jerasure_schedule_encode",
        },
        (Api::Jerasure(technique), _) => match technique {
            Vandermonde { .. } => "jerasure_matrix_decode",
            CauchyGood => "jerasure_schedule_decode_lazy",
        },
    }
}

/// As in "16 errors" or "rebuild 4".
pub fn job(row: &Row) -> String {
    let rebuild = |shape: StripeShape, count| {
        format!("rebuild {}{count}", if shape.loses_parity { "any " } else { "" })
    };
    let job = match row.work {
        Work::Words(_, WordJob::Encode) | Work::Shards(_, ShardJob::Encode) => "encode".into(),
        Work::Words(_, WordJob::Decode { errors: 0 }) => "clean".into(),
        Work::Words(_, WordJob::Decode { errors: 1 }) => "1 error".into(),
        Work::Words(_, WordJob::Decode { errors }) => format!("{errors} errors"),
        Work::Words(_, WordJob::DecodeErased { errors, erasures }) => {
            format!("{errors} errors and {erasures} erasures")
        }
        Work::Words(_, WordJob::DecodeSparse { errors, one_in }) => {
            format!("{errors} errors in one word of {one_in}")
        }
        Work::Words(_, WordJob::Refuse) => "every trial fails".into(),
        Work::Shards(shape, ShardJob::Rebuild(count)) => rebuild(shape, count),
        Work::Shards(shape, ShardJob::RebuildPlanned(count)) => rebuild(shape, count) + ", planned",
        Work::Shards(_, ShardJob::Update) => "update".into(),
        Work::Shards(_, ShardJob::Check) if row.peers == [Peer::IsalRaid] => "check".into(),
        Work::Shards(_, ShardJob::Check) => "check (peers encode)".into(),
        Work::Shards(_, ShardJob::Correct(count)) => format!("correct {count} (peers rebuild)"),
    };
    match row.route {
        Route::Portable => format!("{job}, PORTABLE"),
        Route::Interleaved(count) => format!("{job}, {count} interleaved"),
        Route::Frames(FrameLayout { count: 1, depth }) => {
            format!("{job}, 1 frame of depth {depth}")
        }
        Route::Frames(FrameLayout { count, depth }) => {
            format!("{job}, {count} frames of depth {depth}")
        }
        Route::Soft { flips } => format!("{job}, {flips} flips"),
        Route::Plain | Route::DropIn(_) => job,
    }
}

/// `bytes` in the largest binary unit that divides it.
fn length(bytes: usize, units: [&str; 3]) -> String {
    let power = (bytes.trailing_zeros() as usize / 10).min(units.len() - 1);
    format!("{}{}", bytes >> (10 * power), units[power])
}
