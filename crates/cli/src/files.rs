//! The shards' files: which there are, how long a shard is, and what can be read of them.

use crate::ranges::{intersection, split};
use crate::rows::is_zero;
use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Memory grows with the number of shards, and this many stay within the promised 100 MB.
const MAX_SHARDS: usize = 2048;

/// The unit in which the page cache fails to read.
pub const SECTOR: u64 = 4096;

pub struct Files {
    pub shards: Vec<Shard>,
    /// The length of a whole shard: that of the longest file that is trusted.
    pub len: u64,
}

pub struct Shard {
    pub path: PathBuf,
    /// `None` if it is absent.
    pub file: Option<File>,
    pub len: u64,
    pub is_distrusted: bool,
}

impl Files {
    pub fn open(paths: &[PathBuf], distrust: &[usize]) -> Result<Self> {
        let count = paths.len();
        ensure!(count >= 2, "give the path of every shard, in order, and of absent ones too");
        ensure!(count <= MAX_SHARDS, "{count} shards are too many; the most is {MAX_SHARDS}");
        if let Some(index) = distrust.iter().find(|&&index| index >= count) {
            bail!("--distrust {index} is no shard; they count from 0 to {}", count - 1);
        }
        let real_path = |path: &&PathBuf| fs::canonicalize(path).unwrap_or(path.to_path_buf());
        if let Some(path) = paths.iter().duplicates_by(real_path).next() {
            bail!("{} is listed twice; each shard needs a file of its own", path.display());
        }

        #[cfg(unix)]
        allow_open_files();
        let shards: Vec<Shard> = (paths.iter().enumerate())
            .map(|(index, path)| Shard::open(path, index, distrust.contains(&index)))
            .try_collect()?;
        ensure!(
            shards.iter().any(|shard| shard.file.is_some()),
            "none of the shards exists, from {} to {}",
            paths[0].display(),
            paths[count - 1].display()
        );
        let trusted = shards.iter().filter(|shard| !shard.is_distrusted);
        let len = trusted.map(|shard| shard.len).max().unwrap_or(0);
        ensure!(len > 0, "there is nothing to read: every shard is empty, absent or distrusted");
        Ok(Self { shards, len })
    }

    /// The shards that are trusted and present.
    pub fn usable(&self) -> impl Iterator<Item = u32> + Clone {
        (0..).zip(&self.shards).filter(|(_, shard)| shard.is_usable()).map(|(index, _)| index)
    }
}

impl Shard {
    fn open(path: &Path, index: usize, is_distrusted: bool) -> Result<Self> {
        let (file, len) = match open_with_len(path) {
            Ok((file, len)) => (Some(file), len),
            Err(error) if error.kind() == ErrorKind::NotFound || is_distrusted => (None, 0),
            Err(error) => {
                let path = path.display();
                Err(error).context(format!(
                    "cannot open {path} (to go on without it, pass --distrust {index})"
                ))?
            }
        };
        Ok(Self { path: path.to_owned(), file, len, is_distrusted })
    }

    pub fn is_usable(&self) -> bool {
        self.file.is_some() && !self.is_distrusted
    }

    /// Whether all that can be read of it is zeros.
    pub fn is_blank(&self) -> bool {
        split(0..self.len, 16 * SECTOR).all(|part| {
            let mut buffer = vec![0; (part.end - part.start) as usize];
            self.read(&mut buffer, part.start);
            is_zero(&buffer)
        })
    }

    /// Fills `buffer` from `offset`, and returns the ranges of the file for which it could not.
    pub fn read(&self, buffer: &mut [u8], offset: u64) -> Vec<Range<u64>> {
        let wanted = offset..offset + buffer.len() as u64;
        let stored = intersection(&(0..self.len), &wanted);
        let mut gaps = Vec::new();
        if let Some(file) = &self.file {
            let buffer = &mut buffer[..(stored.end - offset) as usize];
            gaps = read_around_errors(buffer, offset, |part, at| read_exact_at(file, part, at));
        }
        gaps.extend((stored.end < wanted.end).then_some(stored.end..wanted.end));
        gaps
    }
}

/// The usual soft limit is too low for a wide stripe and its repaired copies. If it cannot be
/// raised, opening says so.
#[cfg(unix)]
fn allow_open_files() {
    use rustix::process::{Resource, getrlimit, setrlimit};
    let mut limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.unwrap_or(u64::MAX).min(3 * MAX_SHARDS as u64);
    limit.current = limit.current.map(|current| current.max(wanted));
    _ = setrlimit(Resource::Nofile, limit);
}

pub fn open_with_len(path: &Path) -> io::Result<(File, u64)> {
    // Asked first, since opening a pipe would wait for a writer.
    if !is_seekable(&fs::metadata(path)?) {
        return Err(io::Error::other("it is neither a regular file nor a block device"));
    }
    let mut file = File::open(path)?;
    let len = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    Ok((file, len))
}

fn is_seekable(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}

/// If the whole cannot be read, reads it sector by sector, and returns those that fail.
fn read_around_errors(
    buffer: &mut [u8],
    offset: u64,
    read: impl Fn(&mut [u8], u64) -> io::Result<()>,
) -> Vec<Range<u64>> {
    if read(buffer, offset).is_ok() {
        return Vec::new();
    }
    split(offset..offset + buffer.len() as u64, SECTOR)
        .filter(|part| {
            let place = (part.start - offset) as usize..(part.end - offset) as usize;
            read(&mut buffer[place], part.start).is_err()
        })
        .collect()
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !buffer.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, buffer, offset)? {
            0 => return Err(ErrorKind::UnexpectedEof.into()),
            count => (buffer, offset) = (&mut buffer[count..], offset + count as u64),
        }
    }
    Ok(())
}
