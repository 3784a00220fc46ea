//! The CPU, and the versions of the peers.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::libraries::isal::Isal;
use crate::libraries::rsfft::Backend;
use crate::rows::Regime;

const RELEVANT_FLAGS: [&str; 6] = ["ssse3", "avx2", "avx512bw", "avx512vbmi", "gfni", "asimd"];

pub struct Cpu {
    /// With its family and model, since virtual machines often give no more than a brand.
    pub name: String,
    pub flags: Vec<&'static str>,
}

impl Cpu {
    pub fn detect() -> Result<Self> {
        let info = fs::read_to_string("/proc/cpuinfo")?;
        let field = |key: &str| {
            let mut fields = info.lines().filter_map(|line| line.split_once(':'));
            fields.find(|(name, _)| name.trim() == key).map_or("unknown", |(_, value)| value.trim())
        };
        let present: Vec<_> =
            field("flags").split(' ').chain(field("Features").split(' ')).collect();
        Ok(Self {
            name: format!(
                "{} (family {}, model {})",
                field("model name"),
                field("cpu family"),
                field("model")
            ),
            flags: RELEVANT_FLAGS.into_iter().filter(|flag| present.contains(flag)).collect(),
        })
    }

    pub fn regime(&self, backend: Backend) -> Regime {
        let has = |flag| self.flags.contains(&flag);
        match backend {
            _ if !has("avx2") => Regime::Unrated,
            Backend::Auto if has("gfni") => Regime::Gfni,
            Backend::Avx2 if has("gfni") => Regime::ForcedAvx2,
            Backend::Auto | Backend::Avx2 => Regime::Avx2,
            _ => Regime::Unrated,
        }
    }
}

pub fn peer_versions() -> Vec<String> {
    let crates = ["fec", "reed-solomon-simd", "tape-reed-solomon", "additive-fft-reed-solomon"];
    let mut versions = vec![
        format!("libfec {}", debian_version("libfec0")),
        format!("ISA-L {}", Isal::linked_version()),
        format!("Debian's ISA-L {}", debian_version("libisal2")),
        format!("Jerasure {}", debian_version("libjerasure2")),
    ];
    versions.extend(crates.map(|name| format!("`{name}` {}", locked_version(name))));
    versions
}

fn debian_version(package: &str) -> String {
    match Command::new("dpkg-query").args(["-W", "-f", "${Version}", package]).output() {
        Ok(output) if output.status.success() => {
            String::from_utf8_lossy(&output.stdout).into_owned()
        }
        _ => "(version unknown)".into(),
    }
}

fn locked_version(name: &str) -> &'static str {
    let entry = format!("name = \"{name}\"\nversion = \"");
    let (_, rest) =
        include_str!("../Cargo.lock").split_once(&entry).expect("every peer crate is locked");
    rest.split_once('"').expect("a version is quoted").0
}
