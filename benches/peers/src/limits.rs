//! Figures of rsfft alone, each under a ceiling: set-up, growth with n, size and build time.

use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::libraries::leopard;
use crate::libraries::rsfft::Format::{self, *};
use crate::libraries::rsfft::{Backend, Params, Words};
use crate::lineup::Lineup;
use crate::rows::Api;
use crate::shards::StripeShape;
use crate::stripes;
use crate::timing::{Contender, race};
use crate::unit::Unit;
use crate::words::{self, WordJob, WordShape};

pub enum Limit {
    Making {
        format: Format,
        k: usize,
        r: usize,
    },
    /// `leo_encode` on a shape for which the drop-in holds no code.
    LeopardFirstCall,
    /// The time to decode full errors at rate 7/8, as n goes from 4,096 to 65,536.
    Growth,
    StrippedSize(PathBuf),
    ColdBuild {
        seconds: f64,
    },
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
    limits.extend([Limit::LeopardFirstCall, Limit::Growth, Limit::StrippedSize(library)]);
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
            Self::Growth => "limit/growth".into(),
            Self::StrippedSize(_) => "limit/size".into(),
            Self::ColdBuild { .. } => "limit/build".into(),
        }
    }

    pub fn description(&self) -> String {
        match self {
            Self::Making { format, k, r } => format!("Making the code {} {k} + {r}", format.name()),
            Self::LeopardFirstCall => "Drop-in leo_encode, a small shape's first call".into(),
            Self::Growth => {
                "Time to decode (65536,57344) over (4096,3584), both with m = 16".into()
            }
            Self::StrippedSize(_) => "Size of `librsfft.so`, stripped".into(),
            Self::ColdBuild { .. } => "Cold `cargo build --release`".into(),
        }
    }

    pub fn unit(&self) -> Unit {
        match self {
            Self::Making { .. } | Self::LeopardFirstCall | Self::ColdBuild { .. } => Unit::Seconds,
            Self::Growth => Unit::Times,
            Self::StrippedSize(_) => Unit::Bytes,
        }
    }

    pub fn ceiling(&self) -> f64 {
        match self {
            Self::Making { k, r, .. } if k + r <= 256 => 100e-6,
            Self::Making { .. } => 100e-3,
            Self::LeopardFirstCall => 3.1e-6,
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
            _ => None,
        }
    }

    pub fn measure(self, lineup: &Lineup, backend: Backend) -> Result<Reading> {
        let value = match &self {
            &Self::Making { format, k, r } => {
                making_time(lineup, Params::new(format, k, r, backend))?
            }
            Self::LeopardFirstCall => leopard_first_call(lineup)?,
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

fn growth(lineup: &Lineup, backend: Backend) -> Result<f64> {
    let decoder = |name, n: usize| -> Result<Contender> {
        let codec = Words::new(lineup.rsfft, Native, WordShape::new(n, n / 8 * 7, 16), backend)?;
        Ok(Contender {
            name,
            sample: words::sampler(Box::new(codec), WordJob::Decode { errors: n / 16 })?,
        })
    };
    let timings = race(vec![decoder("short", 4096)?, decoder("long", 65536)?], lineup.budget)?;
    Ok(timings[1].seconds / timings[0].seconds)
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
