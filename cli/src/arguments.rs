//! The command line. Doc comments here are its help.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use ponens::Format;

macro_rules! examples {
    ($($line:literal),+) => { concat!("Examples:", $("\n  ponens ", $line),+) };
}

/// Run, derive, explore and test a language that is defined by inference rules
#[derive(Parser)]
#[command(name = "ponens", version, max_term_width = 100, after_help = concat!(examples!(
    "trace l1 -e '<l := 2 + !l, {l |-> 3}>'",
    "type l2 -e 'fun x:int -> x + 1'",
    "new mine --extends l2"
), "\n\nExit status: 0 yes, 1 no, 2 bad input, 3 don't know."))]
pub enum Command {
    #[command(flatten)]
    Question(Question),
    /// Step through a run, or through the search for a derivation, in the terminal
    #[command(after_help = examples!(
        "step l1-any-order -e '(1 + 2) + (3 + 4)'",
        "step l2 -e '{} |- fun x:int -> x : ?T'"
    ))]
    Step(Step),
    /// Open a workbench for the browser, on this machine only
    #[command(after_help = examples!("serve", "serve mine.rules --port 8000"))]
    Serve(Serve),
    /// Write a starter rule file
    #[command(after_help = examples!("new mine", "new mine --extends l2"))]
    New(New),
    /// Print a shell's completion script
    #[command(after_help = examples!("completions bash > ~/.local/share/bash-completion/completions/ponens"))]
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
}

/// The commands that give one result, in a choice of formats.
#[derive(Subcommand)]
pub enum Question {
    /// Run a program to its end
    #[command(after_help = examples!(
        "run l2 -e '(fun x:int -> x + 1) 41'",
        "run mine.rules program.txt --max-steps 0"
    ))]
    Run(Run),
    /// Run a program, showing each step
    #[command(after_help = examples!(
        "trace l1 -e '<l := 2 + !l, {l |-> 3}>' --derivations",
        "trace l2 program.txt -o trace.html"
    ))]
    Trace(Trace),
    /// Prove a goal of any judgment, and show its derivation
    #[command(after_help = examples!(
        "derive l2 -e '{} |- fun x:int -> x : ?T'",
        "derive nat -e '?n + ?m = s (s 0)' --all --no-tree"
    ))]
    Derive(Derive),
    /// Derive the type of a program
    #[command(after_help = examples!(
        "type l2 -e 'fun x:int -> x + 1'",
        "type l1 -e '!l + 1' --env '{l : intref}' -o typing.tex"
    ))]
    Type(Type),
    /// Show how a text is read
    #[command(after_help = examples!("parse l1 -e '1 + 2 >= 3; skip'", "parse l2 -e 'int -> int' --sort T"))]
    Parse(Parse),
    /// Compute a call of one of the language's functions
    #[command(after_help = examples!("eval mine.rules -e 'size(1 + 2)'"))]
    Eval(Eval),
    /// Find every state that a program can reach
    #[command(after_help = examples!(
        "explore l1-concurrent -e '<l := 1 | l := 2, {l |-> 0}, {}>'",
        "explore l1-any-order -e '(1 + 2) + (3 + 4)' -o graph.svg"
    ))]
    Explore(Explore),
    /// Check a rule file without running it
    #[command(after_help = examples!("check mine.rules"))]
    Check(Check),
    /// Run a rule file's examples, and hunt for counterexamples to its properties
    #[command(after_help = examples!("test mine.rules", "test l2 --property progress --seconds 30"))]
    Test(Test),
    /// Check a derivation that someone wrote, and name the first wrong step
    #[command(after_help = examples!(
        "verify l1 homework.txt",
        "type l2 -e 'fun x:int -> x' --format outline | ponens verify l2"
    ))]
    Verify(Verify),
    /// Set the grammar and rules as a document
    #[command(after_help = examples!("typeset l2 -o l2.tex", "typeset l2-by-name --changes -o changes.html"))]
    Typeset(Typeset),
    /// List the bundled languages
    #[command(after_help = examples!("list"))]
    List(List),
    /// Print a language's rule file
    #[command(after_help = examples!("show l2", "show l2-by-name --flat -o mine.rules"))]
    Show(Show),
}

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

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// Which of the language's step relations to use
    #[arg(long, value_name = "NAME")]
    pub relation: Option<String>,
    /// If it gets stuck, show every attempt at a step, not only the one that got furthest
    #[arg(long)]
    pub all_attempts: bool,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Trace {
    /// Show each step's derivation
    #[arg(long)]
    pub derivations: bool,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Args)]
pub struct Derive {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub proof: Proof,
}

#[derive(Args)]
pub struct Type {
    #[command(flatten)]
    pub input: Input,
    /// The environment [default: the empty one]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub env: Option<String>,
    #[command(flatten)]
    pub proof: Proof,
}

#[derive(Args)]
pub struct Proof {
    /// Give up to this many distinct answers; 0 for no limit [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "all")]
    pub answers: Option<usize>,
    /// Give all distinct answers
    #[arg(long)]
    pub all: bool,
    /// Give the answers without their derivations
    #[arg(long)]
    pub no_tree: bool,
    /// A judgment that may be used without proof; repeat for more
    #[arg(long, value_name = "JUDGMENT", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// If there is no derivation, show every attempt, not only the one that got furthest
    #[arg(long)]
    pub all_attempts: bool,
    /// Show the search itself, move by move, with its backtracking
    #[arg(long, conflicts_with_all = ["answers", "all", "no_tree", "all_attempts"])]
    pub replay: bool,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Parse {
    #[command(flatten)]
    pub input: Input,
    /// Read it as a term of this sort
    #[arg(long, value_name = "SORT")]
    pub sort: Option<String>,
    #[command(flatten)]
    pub picture: Picture,
}

#[derive(Args)]
pub struct Eval {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Explore {
    #[command(flatten)]
    pub input: Input,
    /// Which of the language's step relations to use
    #[arg(long, value_name = "NAME")]
    pub relation: Option<String>,
    /// Show each state on the way to each terminal state
    #[arg(long)]
    pub paths: bool,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
    /// Distinct states [default: 1000000]
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
}

#[derive(Args)]
pub struct Check {
    /// The path of a rule file, or a bundled language
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Test {
    /// The path of a rule file, or a bundled language
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    /// Run the examples only
    #[arg(long, conflicts_with_all = ["property", "seed", "attempts", "seconds"])]
    pub examples: bool,
    /// Test only this property or law
    #[arg(long, value_name = "NAME")]
    pub property: Option<String>,
    /// Chooses the random cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How many cases to try for each property
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub attempts: Option<u64>,
    /// How long to hunt, for all the properties together
    #[arg(long, value_name = "N", value_parser = seconds)]
    pub seconds: Option<Duration>,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub input: Input,
    /// A judgment that may be used without proof; repeat for more
    #[arg(long, value_name = "JUDGMENT", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Typeset {
    /// A bundled language, or the path of a rule file
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    /// Set only what differs from its parents
    #[arg(long)]
    pub changes: bool,
    #[command(flatten)]
    pub picture: Picture,
}

#[derive(Args)]
pub struct List {
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Show {
    /// A bundled language, or the path of a rule file
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    /// Include all that it inherits, as one rule file that loads
    #[arg(long)]
    pub flat: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Step {
    #[command(flatten)]
    pub input: Input,
    /// Which of the language's step relations to use
    #[arg(long, value_name = "NAME")]
    pub relation: Option<String>,
    /// Watch the search for the program's type, in place of its run
    #[arg(long = "type", conflicts_with = "relation")]
    pub typing: bool,
    /// The environment for --type [default: the empty one]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, requires = "typing")]
    pub env: Option<String>,
    /// Spell every sign in ASCII
    #[arg(long)]
    pub ascii: bool,
    #[command(flatten)]
    pub bounds: Bounds,
}

#[derive(Args)]
pub struct Serve {
    /// Rule files to offer beside the bundled languages; the first one named is opened
    #[arg(value_name = "LANGUAGE", value_hint = ValueHint::FilePath)]
    pub languages: Vec<String>,
    /// The port on 127.0.0.1; 0 for any free one [default: 7667, if it is free]
    #[arg(long)]
    pub port: Option<u16>,
    /// The time that one request may take, in seconds
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = clap::value_parser!(u64).range(1..=3600).map(Duration::from_secs))]
    pub timeout: Duration,
}

#[derive(Args)]
pub struct New {
    /// The language's name; its file is NAME.rules
    pub name: String,
    /// A parent: a bundled language or the path of a rule file; repeat for more
    #[arg(long, value_name = "LANGUAGE", value_hint = ValueHint::FilePath)]
    pub extends: Vec<String>,
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["text", "outline", "json", "latex", "svg", "html", "dot"])
        .try_map(|name| name.parse::<Format>())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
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
