//! Sets up rsfft and each peer for a row, and races them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::libraries::additive::{self, Decoder};
use crate::libraries::isal::Isal;
use crate::libraries::jerasure::Jerasure;
use crate::libraries::leopard::Leopard;
use crate::libraries::libfec::Libfec;
use crate::libraries::raid::Raid;
use crate::libraries::rsfft::{
    Backend, Code, Correcting, Frames, Interleaved, Params, Rsfft, Soft, Way, WordLoop, Words,
};
use crate::libraries::{fec, simd, tape, xor};
use crate::rows::{Api, Peer, Regime, Route, Row, Work};
use crate::shards::{ShardCodec, ShardJob, StripeShape};
use crate::stripes;
use crate::timing::{Budget, Contender, Sampler, Timing, race};
use crate::words::{self, WordCodec, WordShape};

/// The figures of one row.
pub struct Outcome {
    pub row: Row,
    pub floor: Option<f64>,
    pub seconds: f64,
    pub peers: Vec<Timing>,
    /// The time of the same reads and writes with XOR alone.
    pub xor_seconds: Option<f64>,
}

impl Outcome {
    pub fn fastest_peer(&self) -> Option<Timing> {
        self.peers.iter().copied().min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    /// How many times as fast as the fastest peer rsfft is.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.fastest_peer()?.seconds / self.seconds)
    }

    pub fn misses_floor(&self) -> bool {
        self.ratio().zip(self.floor).is_some_and(|(ratio, floor)| ratio < floor)
    }

    /// Bytes of data a second, on a row of shards.
    pub fn throughput(&self) -> Option<f64> {
        match self.row.work {
            Work::Words(..) => None,
            Work::Shards(shape, ShardJob::Update) => Some(shape.len as f64 / self.seconds),
            Work::Shards(shape, _) => Some(shape.data_bytes() as f64 / self.seconds),
        }
    }
}

/// The libraries that are loaded at run time, and how they are to be timed.
pub struct Lineup {
    pub rsfft: Rsfft,
    pub budget: Budget,
    with_peers: bool,
    folder: PathBuf,
    libfec: Libfec,
    debian_isal: Isal,
    jerasure: Jerasure,
}

impl Lineup {
    pub fn load(folder: &Path, budget: Budget, with_peers: bool) -> Result<Self> {
        Ok(Self {
            rsfft: Rsfft::load(&folder.join("librsfft.so"))
                .context("build rsfft with `cargo build --release`")?,
            budget,
            with_peers,
            folder: folder.into(),
            libfec: Libfec::load("libfec.so.0").context("install Debian's libfec-dev")?,
            debian_isal: Isal::load("libisal.so.2").context("install Debian's libisal-dev")?,
            jerasure: Jerasure::load("libJerasure.so.2")
                .context("install Debian's libjerasure-dev")?,
        })
    }

    /// Why this row cannot be timed, if it cannot.
    pub fn obstacle(&self, row: &Row, backend: Backend) -> Option<String> {
        match row.route {
            Route::DropIn(api) => self.drop_in_obstacle(api, backend),
            _ => None,
        }
    }

    /// Why the drop-in for these calls cannot be timed, if it cannot.
    pub fn drop_in_obstacle(&self, api: Api, backend: Backend) -> Option<String> {
        let library = self.drop_in(api);
        if !library.exists() {
            Some(format!("there is no {}", library.display()))
        } else if backend != Backend::Auto {
            Some("a drop-in chooses its own backend".into())
        } else {
            None
        }
    }

    /// The file of rsfft's that has these calls.
    pub fn drop_in(&self, api: Api) -> PathBuf {
        self.folder.join(match api {
            Api::Libfec => "librsfft_fec.so",
            Api::Isal | Api::Raid => "librsfft_isal.so",
            Api::Leopard => "librsfft_leopard.so",
            Api::Jerasure(_) => "librsfft_jerasure.so",
        })
    }

    pub fn run(&self, row: Row, backend: Backend, regime: Regime) -> Result<Outcome> {
        let mut contenders =
            vec![Contender { name: "rsfft", sample: self.ours(&row, backend).context("rsfft")? }];
        for &peer in row.peers.iter().filter(|_| self.with_peers) {
            let samplers = self.theirs(peer, &row, backend).context(peer.name())?;
            contenders
                .extend(samplers.into_iter().map(|sample| Contender { name: peer.name(), sample }));
        }
        let xor = xor_alone(row.work)?;
        let has_xor = xor.is_some();
        contenders.extend(xor);
        let mut peers = race(contenders, self.budget)?;
        let xor_seconds = peers.pop_if(|_| has_xor).map(|timing| timing.seconds);
        let seconds = peers.remove(0).seconds;
        Ok(Outcome { row, floor: row.floor_under(regime), seconds, peers, xor_seconds })
    }

    fn ours(&self, row: &Row, backend: Backend) -> Result<Sampler> {
        let backend = if row.route == Route::Portable { Backend::Portable } else { backend };
        match row.work {
            Work::Words(shape, job) => {
                let words = || Words::new(self.rsfft, row.format, shape, backend);
                let codec: Box<dyn WordCodec> = match row.route {
                    Route::Plain | Route::Portable => Box::new(words()?),
                    Route::Interleaved(count) => Box::new(Interleaved::new(words()?, count)),
                    Route::Frames(layout) => {
                        Box::new(Frames::new(self.rsfft, row.format, shape, layout, backend)?)
                    }
                    Route::Soft { flips } => Box::new(Soft::new(
                        self.rsfft,
                        row.format,
                        shape,
                        flips,
                        Way::OneCall,
                        backend,
                    )?),
                    Route::DropIn(api) => Libfec::load(self.drop_in(api))?.fixed(),
                };
                words::sampler(codec, job)
            }
            Work::Shards(shape, job) => {
                let code =
                    || Code::new(self.rsfft, Params::new(row.format, shape.k, shape.r, backend));
                let codec: Box<dyn ShardCodec> = match (row.route, job) {
                    (Route::DropIn(api), _) => self.drop_in_codec(api, shape)?,
                    (_, ShardJob::Correct(_)) => Box::new(Correcting(code()?)),
                    _ => Box::new(code()?),
                };
                match job {
                    ShardJob::Check => stripes::check_sampler(codec, shape),
                    _ => stripes::sampler(codec, shape, job),
                }
            }
        }
    }

    fn drop_in_codec(&self, api: Api, shape: StripeShape) -> Result<Box<dyn ShardCodec>> {
        let library = self.drop_in(api);
        match api {
            Api::Libfec => bail!("libfec has no calls on shards"),
            Api::Isal => Isal::load(library)?.codec(shape).context("too many shards"),
            Api::Raid => Raid::load(&library)?.codec(shape).context("too many shards"),
            Api::Leopard => Ok(Leopard::load(&library)?.codec(shape)),
            Api::Jerasure(technique) => Jerasure::load(library)?.codec(technique, shape),
        }
    }

    /// One sampler for each way in which `peer` can do the row's work.
    fn theirs(&self, peer: Peer, row: &Row, backend: Backend) -> Result<Vec<Sampler>> {
        match row.work {
            Work::Words(shape, job) => self
                .word_codec(peer, row, shape, backend)?
                .into_iter()
                .map(|codec| words::sampler(codec, job))
                .collect(),
            Work::Shards(shape, job) => self
                .shard_codecs(peer, row.route, shape)?
                .into_iter()
                .map(|codec| match (peer, job) {
                    (Peer::IsalRaid, ShardJob::Check) => stripes::check_sampler(codec, shape),
                    _ => stripes::sampler(codec, shape, job),
                })
                .collect(),
        }
    }

    fn word_codec(
        &self,
        peer: Peer,
        row: &Row,
        shape: WordShape,
        backend: Backend,
    ) -> Result<Option<Box<dyn WordCodec>>> {
        let WordShape { n, k, bits, .. } = shape.cyclic();
        Ok(match peer {
            Peer::Libfec => Some(self.libfec.general(shape)?),
            Peer::LibfecFixed if (n, k, bits) == (255, 223, 8) => Some(self.libfec.fixed()),
            Peer::Fec => fec::codec(shape),
            Peer::Additive => additive::word_codec(shape),
            Peer::WordLoop => match row.route {
                Route::Frames(layout) => {
                    Some(Box::new(WordLoop::new(self.rsfft, row.format, shape, layout, backend)?))
                }
                Route::Soft { flips } => Some(Box::new(Soft::new(
                    self.rsfft,
                    row.format,
                    shape,
                    flips,
                    Way::Loop,
                    backend,
                )?)),
                _ => bail!("the row has nothing to loop over"),
            },
            _ => None,
        })
    }

    fn shard_codecs(
        &self,
        peer: Peer,
        route: Route,
        shape: StripeShape,
    ) -> Result<Vec<Box<dyn ShardCodec>>> {
        Ok(match peer {
            Peer::Isal => Vec::from_iter(Isal::LINKED.codec(shape)),
            Peer::IsalRaid => Vec::from_iter(Raid::LINKED.codec(shape)),
            Peer::DebianIsal => Vec::from_iter(self.debian_isal.codec(shape)),
            Peer::Jerasure => match route {
                Route::DropIn(Api::Jerasure(technique)) => {
                    vec![self.jerasure.codec(technique, shape)?]
                }
                _ => bail!("the row names no technique"),
            },
            Peer::Tape => Vec::from_iter(tape::codec(shape)),
            Peer::Simd => Vec::from_iter(simd::codec(shape)),
            Peer::Additive => [Decoder::Preserving, Decoder::Clobbering]
                .into_iter()
                .filter_map(|decoder| additive::shard_codec(shape, decoder))
                .collect(),
            _ => Vec::new(),
        })
    }
}

fn xor_alone(work: Work) -> Result<Option<Contender>> {
    let Work::Shards(shape, job) = work else { return Ok(None) };
    let sampler = xor::codec(shape, job).map(|codec| stripes::sampler(codec, shape, job));
    Ok(sampler.transpose()?.map(|sample| Contender { name: "XOR alone", sample }))
}
