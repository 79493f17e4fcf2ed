//! A record of a plain depth-first search, for showing how one goes.

use super::Question;
use super::recorder::Recorder;
use crate::limits::Budget;
use crate::search::Context;
use crate::{DeriveOptions, Error, Language, Term};

/// A search for a derivation as one does it by hand: rules in order, premises left to right.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replay {
    /// In order. The first is [`Move::Start`].
    pub moments: Vec<Moment>,
    /// Whether the search was still going when the record was full.
    pub is_cut: bool,
}

/// One move of a search, and the partial derivation after it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// What happened.
    pub action: Move,
    /// The same as a sentence.
    pub caption: String,
    /// The partial derivation, from the root down and left to right.
    pub goals: Vec<OpenGoal>,
    /// Which of `goals` it happened to.
    pub focus: usize,
    /// The unknowns that this move filled in, by name without the `?`.
    pub filled: Vec<(String, Term)>,
}

/// What a search can do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// The goal is posed.
    Start,
    /// A rule's conclusion matches, and its premises become goals.
    Apply,
    /// A side condition fills in unknowns.
    Fill,
    /// No rule is left for a goal, or a side condition of its rule is false.
    Fail,
    /// A rule is taken back, with all that followed from it.
    Backtrack,
    /// The derivation is complete.
    Done,
}

/// A node of a partial derivation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenGoal {
    /// Zero for the root. Its premises are the goals one deeper that follow it.
    pub depth: usize,
    /// The judgment, with what is known so far.
    pub goal: Term,
    /// The rule being tried on it, if one is.
    pub rule: Option<String>,
    /// Whether everything above it is proved.
    pub is_proved: bool,
}

impl Language {
    /// Records up to `moments` moves of a depth-first search for the goal's first derivation.
    /// Unlike [`Language::derive`] it keeps no tables, so it may go round in circles.
    pub fn replay(
        &self,
        goal: &Term,
        options: &DeriveOptions,
        moments: usize,
    ) -> Result<Replay, Error> {
        let question = Question::new(self, goal, &options.assumptions)?;
        let mut recorder = Recorder::new(&question, moments.max(1));
        let mut budget = Budget::new(&options.limits);
        let ended = Context::run(self, &mut budget, &mut question.setting(), |context| {
            recorder.search(context)
        });
        Ok(Replay { moments: recorder.moments, is_cut: ended.is_err() })
    }
}
