//! Writes repaired shards so that each appears whole or not at all, and replaces nothing.

use crate::files::Files;
use crate::window::Window;
use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use tempfile::TempPath;

/// Makes the folder and its parents, durably.
pub fn make_folder(folder: &Path) -> Result<()> {
    let make = || {
        let folder = std::path::absolute(folder)?;
        let new = folder.ancestors().take_while(|path| !path.exists()).count();
        fs::create_dir_all(&folder)?;
        folder.ancestors().skip(1).take(new).try_for_each(sync_folder)
    };
    make().with_context(|| format!("cannot make the folder {}", folder.display()))
}

/// Files that nobody can see yet. Dropped, they leave nothing behind.
pub struct Output<'a> {
    folder: &'a Path,
    drafts: Vec<Draft>,
}

struct Draft {
    shard: usize,
    target: PathBuf,
    file: Mutex<File>,
    /// A hidden name, where the system has no files without one.
    temporary: Option<TempPath>,
}

impl<'a> Output<'a> {
    pub fn new(
        folder: &'a Path,
        files: &Files,
        shards: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let mut drafts: Vec<Draft> = Vec::new();
        for shard in shards {
            let source = &files.shards[shard].path;
            let name = source.file_name().with_context(|| format!("{source:?} names no file"))?;
            let target = folder.join(name);
            if let Some(other) = drafts.iter().find(|draft| draft.target == target) {
                bail!(
                    "shards {} and {shard} would both be written to {}; pass symbolic links with distinct names",
                    other.shard,
                    target.display()
                );
            }
            ensure!(
                target.symlink_metadata().is_err(),
                "{} exists, and no file is ever overwritten; give --out another folder",
                target.display()
            );
            let (file, temporary) = create_unseen(folder)
                .with_context(|| format!("cannot make a file in {}", folder.display()))?;
            // On Windows the folder says who may read a new file, and a read-only draft could not
            // be removed.
            if cfg!(unix) {
                copy_permissions(files, shard, &file);
            }
            drafts.push(Draft { shard, target, file: Mutex::new(file), temporary });
        }
        Ok(Self { folder, drafts })
    }

    pub fn write(&self, window: &Window) -> Result<()> {
        self.drafts.iter().try_for_each(|draft| {
            let mut file = draft.file.lock().expect("no thread panics while it writes");
            (file.seek(SeekFrom::Start(window.range.start)))
                .and_then(|_| file.write_all(window.shard(draft.shard)))
                .with_context(|| format!("cannot write {}", draft.target.display()))
        })
    }

    /// Syncs the files and gives them their names: all of them, or none.
    pub fn publish(self) -> Result<Vec<PathBuf>> {
        let mut published = Vec::new();
        let outcome = self.publish_into(&mut published);
        if outcome.is_err() {
            published.iter().for_each(|path| _ = fs::remove_file(path));
        }
        outcome.map(|()| published)
    }

    fn publish_into(self, published: &mut Vec<PathBuf>) -> Result<()> {
        let failure = |target: &Path| format!("cannot write {}", target.display());
        let synced: Vec<_> = (self.drafts.into_iter())
            .map(|Draft { target, file, temporary, .. }| {
                let file = file.into_inner().expect("no thread panics while it writes");
                file.sync_all()
                    .with_context(|| failure(&target))
                    .map(|()| (target, file, temporary))
            })
            .try_collect()?;
        for (target, file, temporary) in synced {
            match temporary {
                Some(path) => path.persist_noclobber(&target).map_err(io::Error::from),
                None => unnamed::link(&file, &target),
            }
            .with_context(|| failure(&target))?;
            published.push(target);
        }
        sync_folder(self.folder).with_context(|| failure(self.folder))
    }
}

fn create_unseen(folder: &Path) -> io::Result<(File, Option<TempPath>)> {
    if let Some(file) = unnamed::create(folder) {
        return Ok((file, None));
    }
    let named =
        tempfile::Builder::new().prefix(".rsfft-").suffix(".partial").tempfile_in(folder)?;
    let (file, path) = named.into_parts();
    Ok((file, Some(path)))
}

/// A shard is as readable as the one that it replaces, or else as its siblings. Some file systems
/// keep no permissions, and that is no reason to refuse a repair.
fn copy_permissions(files: &Files, shard: usize, file: &File) {
    let mut models = [&files.shards[shard]].into_iter().chain(&files.shards);
    if let Some(metadata) = models.find_map(|model| model.file.as_ref()?.metadata().ok()) {
        _ = file.set_permissions(metadata.permissions());
    }
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows cannot open a folder as a file.
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Files without a name, which vanish even if the process is killed.
#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    use std::os::fd::AsRawFd;
    use std::{fs::File, io, path::Path};

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = open(folder, flags, Mode::RUSR | Mode::WUSR).ok()?.into();
        Path::new(&handle(&file)).exists().then_some(file)
    }

    /// Fails if `target` exists.
    pub fn link(file: &File, target: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, target, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
