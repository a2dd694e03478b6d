//! The options of the command line.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use certanalyze_analyzer::Settings;
use certanalyze_frontend::{Options, PreprocessorFlag};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, ValueEnum};

const AFTER_HELP: &str = "\
Examples:
  certanalyze prog.c                            print invariants, and the checks that are not proved
  certanalyze -I include -DSIZE=8 a.c b.c       link two files into one program
  certanalyze --entry parse --format json lib.c
  certanalyze --harness replay.c prog.c         then: cc -fsanitize=undefined prog.c replay.c

Exit status:
  0  certified, and every check is proved or unreachable
  1  certified, and some check is unknown or violated
  2  bad usage or input, or unsupported C
  3  the checker rejected the proof, or an internal error; nothing is claimed

$CC chooses the preprocessor, and NO_COLOR turns colour off.";

/// Finds loop invariants of a C program and proves it free of run-time errors. A small checker
/// validates every claim from certificates.
#[derive(Debug, Parser)]
#[command(version, after_help = AFTER_HELP, args_override_self = true)]
pub struct Arguments {
    /// C files, linked into one program; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// The function where execution starts
    #[arg(long, value_name = "FUNCTION", default_value = "main")]
    entry: String,
    /// How hard to try on checks that stay unknown
    #[arg(long, value_enum, default_value_t = Effort::Normal)]
    effort: Effort,

    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Preprocessor")]
    include: Vec<OsString>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Preprocessor")]
    define: Vec<OsString>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", help_heading = "Preprocessor")]
    undefine: Vec<OsString>,
    /// All three kinds, in the order they were given.
    #[arg(skip)]
    preprocessor: Vec<PreprocessorFlag>,

    /// The widths of long and of pointers
    #[arg(long, value_enum, value_name = "MODEL", default_value_t = DataModel::Lp64, help_heading = "Target")]
    data_model: DataModel,
    /// As for cc, such as -funsigned-char or -fwrapv
    #[arg(short = 'f', value_enum, value_name = "FLAG", help_heading = "Target")]
    dialect: Vec<Dialect>,
    /// Absolute addresses that may be read and written, both ends included
    #[arg(long, value_name = "LOW-HIGH", value_parser = address_range, help_heading = "Target")]
    valid_address: Vec<RangeInclusive<u64>>,

    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text, help_heading = "Output")]
    pub format: Format,
    /// Write the report to FILE instead of standard output
    #[arg(short, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Also write a C file that supplies the inputs of the counterexamples
    #[arg(long, value_name = "FILE.c", help_heading = "Output")]
    pub harness: Option<PathBuf>,
    /// Print the time of each phase and operation counts on standard error
    #[arg(long, help_heading = "Output")]
    pub stats: bool,
    /// Print the control-flow graphs for Graphviz, and analyze nothing
    #[arg(long, conflicts_with_all = ["format", "harness", "stats"], help_heading = "Output")]
    pub dump_cfg: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Effort {
    Low,
    Normal,
    High,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DataModel {
    Lp64,
    Ilp32,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Dialect {
    UnsignedChar,
    SignedChar,
    Wrapv,
    NoWrapv,
}

fn address_range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let address = |text: &str| match text.trim().to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    };
    match text.split_once('-').and_then(|(low, high)| address(low).zip(address(high))) {
        Some((low, high)) if low <= high => Ok(low..=high),
        Some(_) => Err("the first address is above the second"),
        None => Err("expected two addresses, as in 0x40000000-0x4000ffff"),
    }
}

impl Arguments {
    /// Exits with status 2 on bad usage, and with 0 after `--help` or `--version`.
    pub fn from_command_line() -> Self {
        let matches = Self::command().get_matches();
        let mut arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        arguments.preprocessor = arguments.flags_in_order(&matches);
        arguments
    }

    fn flags_in_order(&self, matches: &ArgMatches) -> Vec<PreprocessorFlag> {
        let mut flags = Vec::new();
        let mut add = |id, values: &[OsString], flag: fn(OsString) -> PreprocessorFlag| {
            flags.extend(matches.indices_of(id).into_iter().flatten().zip(values.iter().cloned().map(flag)));
        };
        add("include", &self.include, PreprocessorFlag::Include);
        add("define", &self.define, PreprocessorFlag::Define);
        add("undefine", &self.undefine, PreprocessorFlag::Undefine);
        flags.sort_by_key(|&(position, _)| position);
        flags.into_iter().map(|(_, flag)| flag).collect()
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.preprocessor.clone_from(&self.preprocessor);
        options.entry.clone_from(&self.entry);
        options.valid_addresses.clone_from(&self.valid_address);
        options.target.data_model = match self.data_model {
            DataModel::Lp64 => certanalyze_frontend::DataModel::Lp64,
            DataModel::Ilp32 => certanalyze_frontend::DataModel::Ilp32,
        };
        for flag in &self.dialect {
            match flag {
                Dialect::UnsignedChar => options.target.unsigned_char = true,
                Dialect::SignedChar => options.target.unsigned_char = false,
                Dialect::Wrapv => options.target.wrapv = true,
                Dialect::NoWrapv => options.target.wrapv = false,
            }
        }
        options
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.effort = match self.effort {
            Effort::Low => certanalyze_analyzer::Effort::Low,
            Effort::Normal => certanalyze_analyzer::Effort::Normal,
            Effort::High => certanalyze_analyzer::Effort::High,
        };
        settings
    }
}
