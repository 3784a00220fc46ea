//! Tries every format and parity count on samples of the shards.

mod fit;
mod samples;

use crate::code::{CUT, FORMATS, Name, NamedCode};
use crate::files::Files;
use crate::parallel::{cores, in_order, progress};
use crate::report::Outcome;
use crate::rows::Rows;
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
    /// How many of them fit equally well, and best.
    best: usize,
    #[serde(skip)]
    is_too_little: bool,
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

    let best = fits.iter().take_while(|fit| fit.rank() == fits[0].rank()).count();
    let parities: Vec<_> = fits[..best].iter().map(|fit| some_parity(fit.code)).try_collect()?;
    let is_too_little = samples.iter().map(|sample| sample.len).sum::<usize>() < MIN_EVIDENCE;
    let status = match best {
        0 if !is_too_little => Status::NothingFits,
        1.. if parities.iter().all_equal() => Status::Identified,
        _ => Status::CannotTell,
    };
    Ok(Answer { status, samples: samples.len(), fits, best, is_too_little })
}

/// The parity of some fixed data, to see whether two names stand for one code. With one parity
/// shard, for instance, several formats are a plain XOR.
fn some_parity(name: Name) -> Result<Vec<Vec<u8>>> {
    let code = NamedCode::new(name)?.code;
    let mut data = Rows::new(name.data, CUT);
    for (byte, number) in data.cut_mut(0..CUT).flatten().zip(0_u32..) {
        *byte = (number.wrapping_mul(number).wrapping_mul(0x9E37_79B9) >> 24) as u8;
    }
    let mut parity = vec![vec![0; CUT]; name.parity];
    code.encode_shards(data.cut(0..CUT), &mut parity, &mut vec![0; code.shards_scratch_size()])?;
    Ok(parity)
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
        match self.status {
            Status::Identified => {
                let Name { format, parity, symbol_bits, .. } = self.fits[0].code;
                if self.best > 1 {
                    writeln!(
                        out,
                        "the best are one code under several names, so any of them will do"
                    )?;
                }
                let width = if symbol_bits == 16 { " --symbol-bits 16" } else { "" };
                writeln!(out, "use --format {format} --parity {parity}{width}")
            }
            Status::CannotTell if self.is_too_little => {
                writeln!(out, "the data cannot tell: it is all zeros, or nearly")
            }
            Status::CannotTell => {
                writeln!(
                    out,
                    "the data cannot tell which of the best is right; try a stripe with more varied data"
                )
            }
            Status::NothingFits => writeln!(
                out,
                "nothing fits; check that every shard is listed, in order and without a header, \
                 and that fewer are missing than there is parity"
            ),
        }
    }
}
