//! An erasure-coded volume of SeaweedFS, whose needles have checksums that can confirm a repair.

mod claim;
mod claims;
mod confirm;
mod index;
mod layout;
mod needle;
mod search;
mod verify;
mod view;

pub use confirm::confirm;
pub use verify::Needles;

use crate::code::{Name, NamedCode};
use crate::files::{Files, open_with_len};
use crate::stripe::Stripe;
use anyhow::{Context, Result};
use index::Index;
use itertools::Itertools;
use layout::{Config, Layout};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Volume {
    layout: Layout,
    index: Index<Arc<File>>,
    index_path: PathBuf,
}

impl Volume {
    /// `path` is that of the volume's files without their extensions, or of any one of them.
    pub fn open(path: &Path, distrust: &[usize]) -> Result<(Stripe, Self)> {
        let base = without_extension(path);
        let sibling = |extension: &str| {
            let mut path = base.clone().into_os_string();
            path.push(format!(".{extension}"));
            PathBuf::from(path)
        };
        let info_path = sibling("vif");
        let config = match open_with_len(&info_path) {
            Ok((file, _)) => Config::parse(file),
            Err(error) if error.kind() == ErrorKind::NotFound => Config::parse(io::empty()),
            Err(error) => Err(error.into()),
        };
        let config = config.with_context(|| unusable(&info_path))?;
        let Config { data, parity, .. } = config;

        let paths = (0..data + parity).map(|index| sibling(&format!("ec{index:02}")));
        let files = Files::open(&paths.collect_vec(), distrust)?;
        let layout = Layout::new(config, files.len)?;
        let index_path = sibling("ecx");
        let index = (open_with_len(&index_path).map_err(Into::into))
            .and_then(|(file, _)| Index::open(Arc::new(file), layout.volume_len()))
            .with_context(|| unusable(&index_path))?;
        let code = NamedCode::new(Name { format: "backblaze", data, parity, symbol_bits: 8 })?;
        Ok((Stripe::new(code, files)?, Self { layout, index, index_path }))
    }
}

/// A collection's name may hold dots, so only the extensions of SeaweedFS go.
fn without_extension(path: &Path) -> PathBuf {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    let is_shard = extension.strip_prefix("ec").is_some_and(|index| index.parse::<u8>().is_ok());
    match is_shard || ["ecx", "ecj", "vif", "dat", "idx"].contains(&extension) {
        true => path.with_extension(""),
        false => path.to_owned(),
    }
}

fn unusable(path: &Path) -> String {
    format!(
        "cannot use {} (take another server's copy, or use --format backblaze without checksums)",
        path.display()
    )
}
