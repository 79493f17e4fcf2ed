//! Derivation trees.

use std::rc::Rc;

use ponens_compiler::syntax::Phrase;

use crate::Term;

/// A derivation tree, or a subtree of one. It is cheap to clone.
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
    pub conditions: Vec<Phrase>,
    pub premises: Vec<usize>,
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

impl std::fmt::Debug for Derivation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} by {}", self.conclusion(), self.rule())
    }
}
