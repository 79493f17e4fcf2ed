//! The command line. Doc comments in this folder are its help.

mod options;
mod shared;

use clap::{Parser, Subcommand};
pub use options::*;
pub use shared::{Bounds, Input, Output, Picture};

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
    /// Prove two terms equal by the language's laws, or find what tells them apart
    #[command(after_help = examples!(
        "equiv l1 -e '2 + 2' -e '4'",
        "equiv l3 first.txt second.txt --env '{x : int}'"
    ))]
    Equiv(Equiv),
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
