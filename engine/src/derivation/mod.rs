//! Derivation trees.

mod condition;
mod proof;

use std::fmt;
use std::rc::Rc;

pub(crate) use condition::Condition;
use ponens_compiler::syntax::Charset;
pub(crate) use proof::Proof;

use crate::Term;

/// What stands in the place of a rule's name under a hypothesis.
pub(crate) const ASSUMPTION: &str = "assumption";

/// The version of the plain form, which its first line may state.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// A derivation tree, or a subtree of one. It is cheap to clone.
///
/// `{}` prints it in the indented form that [`Language::verify`](crate::Language::verify) reads,
/// and `{:#}` does so in ASCII.
#[derive(Clone)]
pub struct Derivation {
    /// Flat, so that dropping a deep tree needs no stack. Equal subtrees may share their nodes.
    pub(crate) nodes: Rc<[Inference]>,
    pub(crate) root: usize,
}

/// One use of a rule.
pub(crate) struct Inference {
    pub rule: String,
    pub conclusion: Term,
    /// The rule's side conditions, with its metavariables filled in.
    pub conditions: Vec<Condition>,
    pub premises: Vec<usize>,
    pub status: Status,
}

/// Only the partial tree of a failed attempt has steps that are not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Proved,
    /// Its rule applies, but a premise or a condition of it fails.
    Open,
    /// No rule gives it. It has no rule and no premises.
    Failed,
}

/// The signs that a formatter asks for: ASCII with `{:#}`.
pub(crate) fn charset(out: &fmt::Formatter<'_>) -> Charset {
    if out.alternate() { Charset::Ascii } else { Charset::Unicode }
}

impl Derivation {
    /// The name of the last rule used.
    pub fn rule(&self) -> &str {
        &self.nodes[self.root].rule
    }

    /// What it proves.
    pub fn conclusion(&self) -> &Term {
        &self.nodes[self.root].conclusion
    }

    /// The derivations of the last rule's premises.
    pub fn premises(&self) -> impl ExactSizeIterator<Item = Derivation> + DoubleEndedIterator {
        self.nodes[self.root]
            .premises
            .iter()
            .map(|&root| Derivation { nodes: self.nodes.clone(), root })
    }

    /// The names of all the rules used, from the root down and left to right.
    pub fn rules(&self) -> impl Iterator<Item = &str> {
        let mut pending = vec![self.root];
        std::iter::from_fn(move || {
            let node = &self.nodes[pending.pop()?];
            pending.extend(node.premises.iter().rev());
            Some(node.rule.as_str())
        })
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let charset = charset(out);
        let mut pending = vec![(self.root, 0)];
        while let Some((index, depth)) = pending.pop() {
            let (node, margin) = (&self.nodes[index], "  ".repeat(depth));
            writeln!(out, "{margin}{}   by {}", node.conclusion.phrase().text(charset), node.rule)?;
            for condition in &node.conditions {
                writeln!(out, "{margin}  where {}", condition.phrase().text(charset))?;
            }
            pending.extend(node.premises.iter().rev().map(|&premise| (premise, depth + 1)));
        }
        Ok(())
    }
}

impl fmt::Debug for Derivation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} by {}", self.conclusion(), self.rule())
    }
}
