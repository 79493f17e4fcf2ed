//! From a [`Grammar`]: the parser and the printer, for object text and rule text.
//!
//! A grammar becomes context-free `rules`, which a GLR parser runs over an `automaton` that is built
//! as texts need it. The `lexer` offers the tokens that may start at a place, and the `stacks` take
//! the first that fits. Of the `forest` they leave, `build` makes a tree of the cheapest reading.

mod ambiguity;
mod automaton;
mod build;
mod expected;
mod forest;
mod leaves;
mod lexer;
mod lexicon;
mod lookahead;
mod operations;
mod parser;
mod phrase;
mod precedence;
mod printer;
mod readings;
mod report;
mod rules;
mod runs;
pub mod signs;
mod stacks;
mod strings;
#[cfg(test)]
mod tests;
mod trees;
pub mod words;

pub use parser::Parser;
pub use phrase::{Charset, Class, Phrase, Token};
pub use printer::Printer;

use crate::grammar::{ConstructorId, SortId};

/// Which kind of text is read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Programs, goals and examples: identifiers are names, and `?x` is an unknown.
    Object,
    /// Rules: identifiers are metavariables, and the notation's operations are at hand.
    Rule,
}

/// What a text is to be read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Start {
    Sort(SortId),
    /// An instance of one judgment, side or function. The root applies that constructor.
    Form(ConstructorId),
    /// A term of any sort.
    Term,
    /// An instance of any judgment.
    Judgment,
    /// A call of any function.
    Call,
    /// In a rule: a premise or a property's conclusion. `J1 ... Jk` gives a `Kind::Run`.
    Formula,
}
