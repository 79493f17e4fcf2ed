//! One failed attempt: its partial tree, and what stopped it.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use ponens_compiler::diagnostic::{Diagnostic, Source, SourceId, Span};
use ponens_compiler::syntax::{Charset, Phrase};

use super::locate::{Parts, Subject};
use crate::derivation::charset;
use crate::term::{Origin, unknown_name};
use crate::trial::Sentence;
use crate::{Derivation, Problem, Term};

/// An attempt to derive a goal, and the premise or condition that stopped it.
///
/// `{}` says what went wrong in a sentence, and `{:#}` does so in ASCII.
#[derive(Clone)]
pub struct Attempt {
    /// The steps down to the failure. A premise that was proved is a leaf.
    pub(crate) tree: Derivation,
    pub(crate) reason: Reason,
    /// What each step on the way down is about.
    pub(super) subjects: Vec<Subject>,
    /// The user's text, and whether it is of the goal itself and not of an earlier configuration.
    pub(super) origin: Option<(Rc<Origin>, bool)>,
}

/// What stopped an attempt.
#[derive(Clone)]
pub(crate) struct Reason {
    pub rule: Option<String>,
    pub goal: Term,
    /// As the rule has it, and filled in.
    pub condition: Option<(Phrase, Phrase)>,
    pub wanted: Option<Phrase>,
    pub found: Option<Term>,
    pub sentence: Sentence,
    /// A few words to stand under the culprit.
    pub remark: Sentence,
}

fn spelling(ascii: bool) -> Charset {
    if ascii { Charset::Ascii } else { Charset::Unicode }
}

impl Attempt {
    /// The rule whose premise or condition failed, or that came closest to applying.
    pub fn rule(&self) -> Option<&str> {
        self.reason.rule.as_deref()
    }

    /// The premise that has no derivation, or the conclusion of the rule whose condition failed.
    pub fn goal(&self) -> &Term {
        &self.reason.goal
    }

    /// The side condition that failed, as its rule has it, in ASCII.
    pub fn condition(&self) -> Option<String> {
        self.reason.condition.as_ref().map(|(written, _)| written.text(Charset::Ascii))
    }

    /// What the rule wanted, in ASCII: a term, the shape of one, or a sort.
    pub fn wanted(&self) -> Option<String> {
        self.reason.wanted.as_ref().map(|wanted| wanted.text(Charset::Ascii))
    }

    /// What was found instead.
    pub fn found(&self) -> Option<&Term> {
        self.reason.found.as_ref()
    }

    /// The part of the program that is at fault.
    pub fn culprit(&self) -> Option<Term> {
        self.subjects.last().map(|subject| self.goal().language.term(subject.datum.clone()))
    }

    /// The sentence, with the culprit underlined in the user's text. If a run has rewritten that
    /// part, it is underlined in the goal as it now stands.
    pub fn problem(&self, ascii: bool) -> Problem {
        let charset = spelling(ascii);
        let diagnostic = Diagnostic::error(self.reason.sentence.text(charset));
        let (source, range) = self.underlined(charset);
        let remark = self.reason.remark.text(charset);
        Problem::new(&diagnostic.at(Span::new(SourceId(0), range), remark), &[source])
    }

    /// A text that holds the culprit, and where.
    pub(crate) fn underlined(&self, charset: Charset) -> (Source, Range<usize>) {
        let goal = self.tree.conclusion();
        let language = &goal.language;
        if let Some((origin, is_current)) = &self.origin {
            let parts = Parts { language, tree: &origin.tree, data: &origin.data };
            let is_big_step = language.judgment_of(&goal.datum).is_some_and(|id| {
                language.definition().judgment(id).sides.is_some_and(|sides| sides.big_step)
            });
            if let Some(node) = parts.find(&self.subjects, *is_current, !is_current && !is_big_step)
            {
                return (origin.source.clone(), parts.range(node));
            }
        }
        let mut data = Vec::new();
        let name = |index| unknown_name(goal.origin.as_deref(), index);
        let tree = language.signature().tree_of(&goal.datum, &name, &mut |node, datum| {
            data.resize(node.index(), Default::default());
            data.push(datum.clone());
        });
        let node = Parts { language, tree: &tree, data: &data }.find(&self.subjects, true, false);
        let phrase = language.printer().print(&tree);
        let (text, places) = phrase.layout(charset);
        let tokens = &places[node.map_or(0..0, |node| phrase.tokens_of(node))];
        let range = tokens
            .first()
            .zip(tokens.last())
            .map_or(0..text.len(), |(first, last)| first.start..last.end);
        (Source { name: "goal".into(), text }, range)
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.reason.sentence.text(charset(out)))
    }
}

impl fmt::Debug for Attempt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
