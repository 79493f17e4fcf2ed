//! From a [`Grammar`]: the parser and the printer, for object text and rule text.

mod phrase;
pub mod signs;
pub mod words;

pub use phrase::{Charset, Class, Phrase, Token};

use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, Grammar, SortId};
use crate::tree::Tree;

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

/// Reads texts by one grammar.
pub struct Parser {}

impl Parser {
    pub fn new(_grammar: &Grammar, _mode: Mode) -> Parser {
        Parser {}
    }

    /// Reads `text`, whose first byte is at `at.start` in `at.source`.
    pub fn parse(&self, text: &str, at: Span, start: Start) -> Result<Tree, Vec<Diagnostic>> {
        self.parse_any(text, at, &[start]).map(|(_, tree)| tree)
    }

    /// Reads `text` as the first of `starts` that fits it, and says which that is.
    pub fn parse_any(
        &self,
        _text: &str,
        at: Span,
        _starts: &[Start],
    ) -> Result<(usize, Tree), Vec<Diagnostic>> {
        Err(vec![Diagnostic::error("the parser is not built yet").at(at, "")])
    }

    /// Reads what follows `where`, with arithmetic, and splits it at `and` and at commas.
    pub fn parse_conditions(&self, text: &str, at: Span) -> Result<Vec<Tree>, Vec<Diagnostic>> {
        self.parse(text, at, Start::Formula).map(|tree| vec![tree])
    }

    /// Reads `f(arguments) = result`, as a function's clause or as an example.
    pub fn parse_clause(&self, text: &str, at: Span) -> Result<(Tree, Tree), Vec<Diagnostic>> {
        self.parse(text, at, Start::Call).map(|tree| (tree.clone(), tree))
    }

    /// Reads `a ≃ b`.
    pub fn parse_law(&self, text: &str, at: Span) -> Result<(Tree, Tree), Vec<Diagnostic>> {
        self.parse_clause(text, at)
    }
}

/// Writes trees by one grammar, with only the parentheses they need.
pub struct Printer {}

impl Printer {
    pub fn new(_grammar: &Grammar, _mode: Mode) -> Printer {
        Printer {}
    }

    pub fn print(&self, _tree: &Tree) -> Phrase {
        Phrase::default()
    }
}
