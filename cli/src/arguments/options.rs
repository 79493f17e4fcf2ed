//! Each command's own options.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::TypedValueParser;
use clap::{Args, ValueHint};

use super::shared::{Bounds, Input, Output, Picture, seconds};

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
pub struct Equiv {
    /// A bundled language, or the path of a rule file
    #[arg(value_hint = ValueHint::FilePath)]
    pub language: String,
    /// The files that hold the two terms
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A term itself, in place of a file
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub expression: Vec<String>,
    /// Use this reduction relation, read both ways, in place of the laws
    #[arg(long, value_name = "NAME")]
    pub relation: Option<String>,
    /// The types of free locations and variables [default: inferred]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub env: Option<String>,
    /// Chooses the stores and contexts that are tried
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How many to try
    #[arg(long, value_name = "N")]
    pub attempts: Option<u64>,
    #[command(flatten)]
    pub picture: Picture,
    #[command(flatten)]
    pub bounds: Bounds,
    /// Nodes of the e-graph [default: 4000]
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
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
