//! Proving goals: the public face of the search.

mod examples;
mod replay;

use std::fmt;

pub use examples::{ExampleReport, Verdict};
use ponens_compiler::syntax::{Charset, Phrase};
pub use replay::{Moment, Move, OpenGoal, Replay};

use crate::{Derivation, Error, Language, Limit, Limits, Term, Text};

/// How to prove a goal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// When to give up. They bound the search for all the answers together.
    pub limits: Limits,
    /// Instances of judgments that may be used without proof.
    pub assumptions: Vec<Term>,
}

/// The distinct answers to a goal, each found when it is asked for.
pub struct Answers {
    limit: Option<Limit>,
}

/// One way to fill in a goal's unknowns so that it holds.
#[derive(Clone, Debug)]
pub struct Answer {
    bindings: Vec<(String, Term)>,
    conclusion: Term,
    conditions: Vec<Proviso>,
}

/// A condition on the unknowns that an answer leaves open. It prints as a [`Term`] does.
#[derive(Clone, Debug)]
pub struct Proviso(pub(crate) Phrase);

impl Language {
    /// Searches for the ways in which an instance of a judgment holds.
    pub fn derive(&self, goal: &Term, _options: &DeriveOptions) -> Result<Answers, Error> {
        self.own(goal)?;
        Ok(Answers { limit: Some(Limit::Undecided("there is no search yet".into())) })
    }

    /// The goal that the language's `type` line makes of a bare program.
    pub fn typing_goal(&self, _program: Text, _environment: Option<Text>) -> Result<Term, Error> {
        Err(Error::plain("there is no search yet"))
    }
}

impl Iterator for Answers {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        None
    }
}

impl Answers {
    /// The limit that ended the search, if one has.
    pub fn limit(&self) -> Option<&Limit> {
        self.limit.as_ref()
    }

    /// Whether the search has shown that there are no more answers.
    pub fn is_exhausted(&self) -> bool {
        false
    }
}

impl Answer {
    /// Each unknown of the goal, without its `?`, and its value, in order of appearance.
    pub fn bindings(&self) -> &[(String, Term)] {
        &self.bindings
    }

    /// The value of one unknown, named without its `?`.
    pub fn get(&self, unknown: &str) -> Option<&Term> {
        self.bindings.iter().find(|(name, _)| name == unknown).map(|(_, value)| value)
    }

    /// The goal with its unknowns filled in.
    pub fn conclusion(&self) -> &Term {
        &self.conclusion
    }

    /// What must hold of the unknowns that it leaves open.
    pub fn conditions(&self) -> &[Proviso] {
        &self.conditions
    }

    /// A smallest derivation. It is built now, within the same limits as the search.
    pub fn derivation(&self) -> Result<Derivation, Limit> {
        Err(Limit::Undecided("there is no search yet".into()))
    }
}

impl fmt::Display for Proviso {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.text(if out.alternate() { Charset::Ascii } else { Charset::Unicode }))
    }
}
