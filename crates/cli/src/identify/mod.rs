//! Tries every format and parity count on samples of the shards.

mod fit;
mod samples;

use crate::code::{CUT, FORMATS, Name, NamedCode, succeeded};
use crate::files::Files;
use crate::parallel::{cores, in_order, progress};
use crate::report::Outcome;
use anyhow::Result;
use fit::{Fit, MIN_EVIDENCE};
use itertools::{Itertools, iproduct};
use serde::Serialize;
use std::fmt;

/// Each thread holds a code, and the largest take a few megabytes.
const MAX_THREADS: usize = 8;

/// The members' names are those of the JSON, on which programs rely.
#[derive(Serialize)]
pub struct Answer {
    status: Status,
    /// How many blocks of columns the codes were tried on.
    samples: usize,
    /// The best first.
    fits: Vec<Fit>,
    /// How many of them are in the running.
    best: usize,
    #[serde(skip)]
    doubt: Option<Doubt>,
}

/// Why the data cannot tell, if it cannot.
#[derive(Clone, Copy)]
enum Doubt {
    SeveralFit,
    TooLittleData,
    /// With so many missing, a code with no more parity than that has no check to fail.
    Missing(usize),
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Identified,
    CannotTell,
    NothingFits,
}

pub fn identify(files: &Files) -> Result<Answer> {
    let samples = samples::take(files);
    let count = files.shards.len();
    let widths: &[u32] = if files.len.is_multiple_of(2) { &[8, 16] } else { &[8] };
    let names = iproduct!(FORMATS, widths, 1..count)
        .map(|((format, _), &symbol_bits, parity)| Name {
            format,
            data: count - parity,
            parity,
            symbol_bits,
        })
        .collect_vec();

    let bar = progress("trying formats", names.len() as u64);
    let try_code = |(): &mut (), index: u64| {
        let code = NamedCode::new(names[index as usize]).ok();
        Ok(code.and_then(|code| Fit::measure(&code, &samples)))
    };
    let mut fits = Vec::new();
    in_order(&mut vec![(); cores().min(MAX_THREADS)], names.len() as u64, try_code, |fit| {
        fits.extend(fit);
        bar.inc(1);
    })?;
    fits.sort_by_key(Fit::rank);

    let (best, is_one_code) = shortlist(&mut fits)?;
    let fewest_missing = samples.iter().map(|sample| sample.missing.len()).min().unwrap_or(0);
    let doubt = if best > 0 {
        (!is_one_code).then_some(Doubt::SeveralFit)
    } else if samples.iter().map(|sample| sample.len).sum::<usize>() < MIN_EVIDENCE {
        Some(Doubt::TooLittleData)
    } else {
        (fewest_missing > 0).then_some(Doubt::Missing(fewest_missing))
    };
    let status = match doubt {
        Some(_) => Status::CannotTell,
        None if best > 0 => Status::Identified,
        None => Status::NothingFits,
    };
    Ok(Answer { status, samples: samples.len(), fits, best, doubt })
}

/// Moves the rivals of the first fit up behind it, and returns how many that makes with it, and
/// whether they are all one code.
///
/// A rival explains as many samples with no more errors. A code with less parity that every stripe
/// of the first one fits is none, as it says nothing new.
fn shortlist(fits: &mut [Fit]) -> Result<(usize, bool)> {
    let Some(first) = fits.first() else { return Ok((0, false)) };
    let (name, samples, errors) = (first.code, first.samples, first.errors);
    let stripe = some_stripe(name)?;
    let mut count = 1;
    let mut is_one_code = true;
    for place in 1..fits.len() {
        let other = &fits[place];
        if other.samples < samples || other.errors > errors {
            continue;
        }
        let codec = NamedCode::new(other.code)?.codec;
        let is_implied =
            succeeded(codec.check_shards(&stripe, &mut vec![0; codec.shards_scratch_size()]));
        if !is_implied || other.code.parity == name.parity {
            is_one_code &= is_implied;
            fits[count..=place].rotate_right(1);
            count += 1;
        }
    }
    Ok((count, is_one_code))
}

/// A stripe of fixed data that is varied enough to tell any two codes apart.
fn some_stripe(name: Name) -> Result<Vec<Vec<u8>>> {
    let codec = NamedCode::new(name)?.codec;
    let mut shards = vec![vec![0; CUT]; name.shards()];
    let (data, parity) = shards.split_at_mut(name.data);
    for (byte, number) in data.iter_mut().flatten().zip(0_u32..) {
        *byte = (number.wrapping_mul(number).wrapping_mul(0x9E37_79B9) >> 24) as u8;
    }
    codec.encode_shards(&*data, parity, &mut vec![0; codec.shards_scratch_size()])?;
    Ok(shards)
}

impl Outcome for Answer {
    fn exit_code(&self) -> u8 {
        match self.status {
            Status::Identified | Status::CannotTell => 0,
            Status::NothingFits => 3,
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (place, fit) in self.fits.iter().enumerate() {
            let weight = if place < self.best { "best" } else { "also" };
            write!(out, "{weight}: {} fits {} of {} samples", fit.code, fit.samples, self.samples)?;
            match fit.corrupt.len() {
                0 => writeln!(out)?,
                1 => writeln!(out, ", if shard {} is corrupt", fit.corrupt.iter().format(""))?,
                _ => writeln!(out, ", if shards {} are corrupt", fit.corrupt.iter().format(", "))?,
            }
        }
        if let Some(doubt) = self.doubt {
            return writeln!(out, "the data cannot tell{doubt}");
        }
        let Some(fit) = self.fits.first() else {
            return writeln!(
                out,
                "nothing fits; check that every shard is listed, in order and without a header"
            );
        };
        if self.best > 1 {
            writeln!(out, "the best are one code under several names, so any of them will do")?;
        }
        let Name { format, parity, symbol_bits, .. } = fit.code;
        let width = if symbol_bits == 16 { " --symbol-bits 16" } else { "" };
        writeln!(out, "use --format {format} --parity {parity}{width}")
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::SeveralFit => {
                write!(out, " which of the best is right; try a stripe with more varied data")
            }
            Self::TooLittleData => write!(out, ": it is all zeros, or nearly"),
            Self::Missing(count) => write!(
                out,
                ": no code with more parity than {count} fits, and too many shards are missing to test the others"
            ),
        }
    }
}
