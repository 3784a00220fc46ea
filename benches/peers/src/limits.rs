//! Figures of rsfft alone, each under a ceiling: set-up, long codes, the drop-ins' own share, growth
//! with n, size and build time.

use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::libraries::leopard;
use crate::libraries::libcorrect::Libcorrect;
use crate::libraries::libfec::Libfec;
use crate::libraries::rsfft::Format::{self, *};
use crate::libraries::rsfft::{Backend, LONG_CODE, Params, ScatteredCall, Words, scattered_ratio};
use crate::lineup::Lineup;
use crate::rows::Api;
use crate::shards::StripeShape;
use crate::stripes;
use crate::timing::{Contender, race};
use crate::unit::Unit;
use crate::words::{self, WordCodec, WordJob, WordShape};

pub enum Limit {
    Making {
        format: Format,
        k: usize,
        r: usize,
    },
    /// `leo_encode` on a shape for which the drop-in holds no code.
    LeopardFirstCall,
    /// What a drop-in adds to the word call on RS(255,223), with a list of the positions that changed.
    Overhead {
        library: WordDropIn,
        errors: usize,
        erasures: usize,
    },
    /// The time to decode a word of the long code with so many errors, over that of a clean one.
    FewErrors(usize),
    /// See [`scattered_ratio`].
    Scattered {
        call: ScatteredCall,
        errors: usize,
    },
    /// The time to decode full errors at rate 7/8, as n goes from 4,096 to 65,536.
    Growth,
    StrippedSize(PathBuf),
    ColdBuild {
        seconds: f64,
    },
}

#[derive(Clone, Copy)]
pub enum WordDropIn {
    Libfec,
    Libcorrect,
}

impl WordDropIn {
    fn name(self) -> &'static str {
        ["libfec", "libcorrect"][self as usize]
    }
}

pub struct Reading {
    pub limit: Limit,
    pub value: f64,
}

impl Reading {
    pub fn misses_ceiling(&self) -> bool {
        self.value >= self.limit.ceiling()
    }
}

pub fn limits(library: PathBuf, build_seconds: Option<f64>) -> Vec<Limit> {
    let codes = [
        (Native, 10, 4),
        (Native, 224, 32),
        (Native, 128, 128),
        (Cyclic, 223, 32),
        (Cyclic, 127, 128),
        (Ccsds, 223, 32),
        (Leopard, 128, 128),
        (IsalCauchy, 128, 128),
        (Backblaze, 128, 128),
        (Jerasure, 128, 128),
        (Zfec, 128, 128),
        (Native, 57344, 8192),
        (Native, 32768, 32768),
        (Cyclic, 32767, 32768),
        (Leopard, 32768, 32768),
    ];
    let mut limits = Vec::from(codes.map(|(format, k, r)| Limit::Making { format, k, r }));
    limits.push(Limit::LeopardFirstCall);
    for library in [WordDropIn::Libfec, WordDropIn::Libcorrect] {
        let damage = [(0, 0), (16, 0), (8, 16)];
        limits.extend(damage.map(|(errors, erasures)| Limit::Overhead {
            library,
            errors,
            erasures,
        }));
    }
    limits.extend([1, 2].map(Limit::FewErrors));
    for call in [ScatteredCall::Locate, ScatteredCall::Salvage, ScatteredCall::Correct] {
        limits.extend([6, 100, 1000].map(|errors| Limit::Scattered { call, errors }));
    }
    limits.extend([Limit::Growth, Limit::StrippedSize(library)]);
    limits.extend(build_seconds.map(|seconds| Limit::ColdBuild { seconds }));
    limits
}

impl Limit {
    pub fn id(&self) -> String {
        match self {
            Self::Making { format, k, r } => {
                format!("limit/make/{}/{k}+{r}", format.name().to_lowercase())
            }
            Self::LeopardFirstCall => "limit/first-call/leopard".into(),
            Self::Overhead { library, errors, erasures } => {
                format!("limit/overhead/{}/e{errors}/f{erasures}", library.name())
            }
            Self::FewErrors(errors) => format!("limit/long/word/e{errors}"),
            Self::Scattered { call, errors } => format!("limit/long/{}/e{errors}", call.name()),
            Self::Growth => "limit/growth".into(),
            Self::StrippedSize(_) => "limit/size".into(),
            Self::ColdBuild { .. } => "limit/build".into(),
        }
    }

    pub fn description(&self) -> String {
        let long_code = format!("NATIVE {} + {}", LONG_CODE[0], LONG_CODE[1]);
        match self {
            Self::Making { format, k, r } => format!("Making the code {} {k} + {r}", format.name()),
            Self::LeopardFirstCall => "Drop-in leo_encode, a small shape's first call".into(),
            Self::Overhead { library, errors, erasures } => format!(
                "What the {} drop-in adds to RS(255,223), {errors} errors and {erasures} erasures",
                library.name()
            ),
            Self::FewErrors(1) => format!("A word of {long_code} with 1 error, over a clean one"),
            Self::FewErrors(errors) => {
                format!("A word of {long_code} with {errors} errors, over a clean one")
            }
            Self::Scattered { call, errors } => format!(
                "`rsfft_shards_{}`, {long_code}, {errors} errors a column, over its allowance",
                call.name()
            ),
            Self::Growth => {
                "Time to decode (65536,57344) over (4096,3584), both with m = 16".into()
            }
            Self::StrippedSize(_) => "Size of `librsfft.so`, stripped".into(),
            Self::ColdBuild { .. } => "Cold `cargo build --release`".into(),
        }
    }

    pub fn unit(&self) -> Unit {
        match self {
            Self::Making { .. }
            | Self::LeopardFirstCall
            | Self::ColdBuild { .. }
            | Self::Overhead { .. } => Unit::Seconds,
            Self::Growth | Self::FewErrors(_) | Self::Scattered { .. } => Unit::Times,
            Self::StrippedSize(_) => Unit::Bytes,
        }
    }

    pub fn ceiling(&self) -> f64 {
        match self {
            Self::Making { k, r, .. } if k + r <= 256 => 100e-6,
            Self::Making { .. } => 100e-3,
            Self::LeopardFirstCall => 3.1e-6,
            Self::Overhead { .. } => 40e-9,
            Self::FewErrors(_) => 2.5,
            // Correcting takes two passes.
            Self::Scattered { call: ScatteredCall::Correct, .. } => 2.0,
            Self::Scattered { .. } => 1.0,
            // Twice the growth of n log r + r log² r. A quadratic decoder's is 256.
            Self::Growth => 57.0,
            Self::StrippedSize(_) => 1.8 * 1024.0 * 1024.0,
            Self::ColdBuild { .. } => 180.0,
        }
    }

    /// Why this figure cannot be measured, if it cannot.
    pub fn obstacle(&self, lineup: &Lineup, backend: Backend) -> Option<String> {
        match self {
            Self::LeopardFirstCall => lineup.drop_in_obstacle(Api::Leopard, backend),
            Self::Overhead { .. } => lineup.drop_in_obstacle(Api::Libfec, backend),
            _ => None,
        }
    }

    pub fn measure(self, lineup: &Lineup, backend: Backend) -> Result<Reading> {
        let value = match &self {
            &Self::Making { format, k, r } => {
                making_time(lineup, Params::new(format, k, r, backend))?
            }
            Self::LeopardFirstCall => leopard_first_call(lineup)?,
            &Self::Overhead { library, errors, erasures } => {
                overhead(lineup, library, WordJob::DecodeErased { errors, erasures })?
            }
            &Self::FewErrors(errors) => few_errors(lineup, backend, errors)?,
            &Self::Scattered { call, errors } => {
                scattered_ratio(lineup.rsfft, backend, call, errors)?
            }
            Self::Growth => growth(lineup, backend)?,
            Self::StrippedSize(library) => stripped_size(library)? as f64,
            &Self::ColdBuild { seconds } => seconds,
        };
        Ok(Reading { limit: self, value })
    }
}

fn making_time(lineup: &Lineup, params: Params) -> Result<f64> {
    let rsfft = lineup.rsfft;
    let sample = Box::new(move || Ok(rsfft.time_making(params)?.as_secs_f64()));
    Ok(race(vec![Contender { name: "rsfft", sample }], lineup.budget)?[0].seconds)
}

/// Goes round 64 shapes, four times as many as the drop-in keeps, so that no call finds its code.
fn leopard_first_call(lineup: &Lineup) -> Result<f64> {
    let leopard = leopard::Leopard::load(&lineup.drop_in(Api::Leopard))?;
    let mut shapes = (8..24)
        .flat_map(|k| (2..6).map(move |r| StripeShape::new(k, r, 64)))
        .map(|shape| stripes::lone_encode_sampler(leopard.codec(shape), shape))
        .collect::<Result<Vec<_>>>()?;
    let sample = Box::new(move || {
        let total: f64 = shapes.iter_mut().map(|sample| sample()).sum::<Result<_>>()?;
        Ok(total / shapes.len() as f64)
    });
    Ok(race(vec![Contender { name: "rsfft", sample }], lineup.budget)?[0].seconds)
}

/// The times of two jobs on words, in one race.
fn race_words(lineup: &Lineup, jobs: [(Box<dyn WordCodec>, WordJob); 2]) -> Result<[f64; 2]> {
    let mut contenders = Vec::new();
    for (name, (codec, job)) in ["first", "second"].into_iter().zip(jobs) {
        contenders.push(Contender { name, sample: words::sampler(codec, job)? });
    }
    let timings = race(contenders, lineup.budget)?;
    Ok([timings[0].seconds, timings[1].seconds])
}

fn overhead(lineup: &Lineup, library: WordDropIn, job: WordJob) -> Result<f64> {
    let libfec = lineup.drop_in(Api::Libfec);
    let drop_in: Box<dyn WordCodec> = match library {
        WordDropIn::Libfec => Libfec::load(libfec)?.fixed(),
        WordDropIn::Libcorrect => {
            Box::new(Libcorrect::load(&libfec.with_file_name("librsfft_correct.so"))?)
        }
    };
    let own = Box::new(Words::new(lineup.rsfft, Cyclic, WordShape::RS_8, Backend::Auto)?);
    let [through_drop_in, direct] = race_words(lineup, [(drop_in, job), (own, job)])?;
    Ok((through_drop_in - direct).max(0.0))
}

/// A job on a NATIVE code of 16-bit symbols.
fn native_job(
    lineup: &Lineup,
    backend: Backend,
    [k, r]: [usize; 2],
    errors: usize,
) -> Result<(Box<dyn WordCodec>, WordJob)> {
    let codec = Words::new(lineup.rsfft, Native, WordShape::new(k + r, k, 16), backend)?;
    Ok((Box::new(codec), WordJob::Decode { errors }))
}

fn few_errors(lineup: &Lineup, backend: Backend, errors: usize) -> Result<f64> {
    let job = |errors| native_job(lineup, backend, LONG_CODE, errors);
    let [damaged, clean] = race_words(lineup, [job(errors)?, job(0)?])?;
    Ok(damaged / clean)
}

fn growth(lineup: &Lineup, backend: Backend) -> Result<f64> {
    let job = |n: usize| native_job(lineup, backend, [n / 8 * 7, n / 8], n / 16);
    let [short, long] = race_words(lineup, [job(4096)?, job(65536)?])?;
    Ok(long / short)
}

fn stripped_size(library: &Path) -> Result<u64> {
    let stripped = env::temp_dir().join(format!("librsfft-stripped-{}.so", process::id()));
    let status = Command::new("strip")
        .arg("-o")
        .arg(&stripped)
        .arg(library)
        .status()
        .context("running strip")?;
    ensure!(status.success(), "strip failed on {}", library.display());
    let size = fs::metadata(&stripped)?.len();
    fs::remove_file(stripped)?;
    Ok(size)
}
