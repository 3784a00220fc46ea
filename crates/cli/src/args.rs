//! The command line. The doc comments here are its help.

use crate::code::FORMATS;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser};
use std::path::PathBuf;

const EXIT_CODES: &str = "\
Exit codes:
  0  intact or repaired; for identify, a format fits or the data cannot tell
  1  check found damage that can be repaired
  2  bad arguments, or an error of input or output
  3  beyond repair; for identify, nothing fits";

/// Finds and repairs the bad shards of a Reed-Solomon stripe
#[derive(Parser)]
#[command(name = "rsfft", version, after_help = EXIT_CODES)]
pub enum Command {
    /// Name the formats and parity counts that fit the shards
    #[command(after_help = EXIT_CODES)]
    Identify {
        /// The raw shards in order, data first. Name the absent ones too
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// Name each bad shard and its bad bytes, and write nothing
    #[command(after_help = EXIT_CODES, override_usage = "\
rsfft check [OPTIONS] --format <NAME> --parity <R> <FILE>...
       rsfft check [OPTIONS] --seaweedfs <VOLUME>")]
    Check {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        options: Options,
    },
    /// Write a repaired copy of each bad shard into a folder, and alter no input
    #[command(after_help = EXIT_CODES, override_usage = "\
rsfft repair [OPTIONS] --out <DIR> --format <NAME> --parity <R> <FILE>...
       rsfft repair [OPTIONS] --out <DIR> --seaweedfs <VOLUME>")]
    Repair {
        #[command(flatten)]
        source: Source,
        /// The folder for the repaired shards. No file in it is overwritten
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        options: Options,
    },
}

#[derive(Args)]
pub struct Source {
    /// The format of the parity
    #[arg(long, value_name = "NAME", required_unless_present = "seaweedfs", value_parser = format_name())]
    pub format: Option<&'static str>,
    /// How many of the shards are parity
    #[arg(long, value_name = "R", required_unless_present = "seaweedfs")]
    pub parity: Option<usize>,
    /// The width of a symbol [default: 8, or 16 where native, cyclic or leopard needs it]
    #[arg(long, value_name = "BITS", value_parser = PossibleValuesParser::new(["8", "16"]).try_map(|bits| bits.parse::<u32>()))]
    pub symbol_bits: Option<u32>,
    /// The raw shards in order, data first. Name the absent ones too
    #[arg(value_name = "FILE", required_unless_present = "seaweedfs")]
    pub files: Vec<PathBuf>,
    /// A SeaweedFS volume, such as /data/c_1 for /data/c_1.ec00 and the rest. The checksums of its
    /// needles must confirm a repair
    #[arg(long, value_name = "VOLUME", conflicts_with_all = ["format", "parity", "symbol_bits", "files"])]
    pub seaweedfs: Option<PathBuf>,
}

#[derive(Args)]
pub struct Options {
    /// Treat these shards as missing, counting from 0, as in 3,4
    #[arg(long, value_name = "SHARDS", value_delimiter = ',')]
    pub distrust: Vec<usize>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

fn format_name() -> impl TypedValueParser<Value = &'static str> {
    let names = FORMATS.map(|(name, _)| name);
    PossibleValuesParser::new(names)
        .map(move |given| names.into_iter().find(|name| *name == given).expect("clap checked it"))
}
