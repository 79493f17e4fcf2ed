//! The options that many commands take.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use ponens::Format;

#[derive(Args)]
pub struct Input {
    /// A bundled language (see `ponens list`), or the path of a rule file
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    /// The file to read; standard input if it is `-` or absent
    pub file: Option<PathBuf>,
    /// The text itself, in place of a file
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "file")]
    pub expression: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The form of the result [default: by the extension of -o, or text]
    #[arg(long, value_parser = formats())]
    pub format: Option<Format>,
    /// Write the result to a file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Spell every sign in ASCII
    #[arg(long)]
    pub ascii: bool,
}

/// The output of a command that can draw.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Picture {
    #[command(flatten)]
    pub output: Output,
    /// The width of text [default: the terminal's, or 100]
    #[arg(long, value_name = "COLUMNS", value_parser = clap::value_parser!(u16).range(20..))]
    pub width: Option<u16>,
    /// Leave out LaTeX's preamble, SVG's background or HTML's head
    #[arg(long)]
    pub fragment: bool,
    /// How many nodes, steps or states to draw; 0 for all
    #[arg(long, value_name = "N")]
    pub max_shown: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits (0 means none)")]
pub struct Bounds {
    /// Small steps, or rule applications of a big step or a search
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Time on the clock [default: 10, or none if a limit on steps or states is given]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Memory, in MiB or with a unit: 500M, 4G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| name.parse::<Format>())
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("give a number of seconds, such as 30 or 0.5")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[number.len()..].to_ascii_lowercase().as_str() {
        "k" | "kb" | "kib" => Some(1 << 10),
        "" | "m" | "mb" | "mib" => Some(1 << 20),
        "g" | "gb" | "gib" => Some(1 << 30),
        _ => None,
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    let bytes = number.zip(unit).map(|(number, unit)| (number * f64::from(unit)).ceil() as usize);
    bytes.ok_or("give a size such as 500M or 4G")
}

#[test]
fn sizes_and_times_are_read_as_people_write_them() {
    assert_eq!(["64", "64M", "1.5gb", "0"].map(size), [64 << 20, 64 << 20, 3 << 29, 0].map(Ok));
    assert!(["", "-1", "G", "4T", "nan"].map(size).iter().all(Result::is_err));
    assert_eq!(seconds("0.5s"), Ok(Duration::from_millis(500)));
    assert!(["", "-1", "inf", "1m"].map(seconds).iter().all(Result::is_err));
}
