//! The three verdicts.

use crate::{Limit, Term};

/// What [`Language::equiv`](crate::Language::equiv) found.
#[derive(Clone, Debug)]
pub enum Equivalence {
    /// They are equal if the laws used are true.
    Equal(Chain),
    /// Something tells them apart.
    Different(Box<Difference>),
    /// Neither was shown.
    Unknown(Doubt),
}

/// A proof: terms from the first to the second, each one use of a law from the one before.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The first term.
    pub start: Term,
    /// None, if the terms differ only in the names of bound variables.
    pub links: Vec<Link>,
    /// The types of free locations and variables that it was proved under.
    pub environment: Option<Term>,
}

/// One use of a law, or of a reduction rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    /// The whole term afterwards.
    pub term: Term,
    /// The law's name, or the rule's.
    pub law: String,
    /// Whether it was used from right to left.
    pub is_reversed: bool,
}

/// A situation in which two terms behave differently.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The program that they were put into, with `□` for their place; absent if they were run alone.
    pub context: Option<Term>,
    /// The values that their free variables were given.
    pub values: Vec<(Term, Term)>,
    /// Of the first term, and of the second.
    pub behaviours: [Behaviour; 2],
}

/// All that one configuration can come to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Behaviour {
    /// What is observed of each way that it ends.
    pub observed: Vec<Term>,
    /// Whether it can come back to a state that it has been in.
    pub diverges: bool,
    /// Whether it can get stuck.
    pub gets_stuck: bool,
    /// One of its runs, from the start: if it can, one that the other term has nothing like.
    pub run: Vec<Term>,
}

/// How far each search got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Doubt {
    /// Why the search for a proof ended.
    pub unproved: String,
    /// The situations in which both terms were seen to behave alike.
    pub compared: u64,
    /// Those in which a run was too long to tell.
    pub undecided: u64,
    /// The limit on the whole, if one was met.
    pub limit: Option<Limit>,
    pub(super) is_untyped: bool,
}

impl Chain {
    /// The laws that it rests on, in order of first use.
    pub fn laws(&self) -> Vec<&str> {
        self.links
            .iter()
            .map(|link| link.law.as_str())
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }
}
