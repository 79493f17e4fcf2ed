//! A derivation, an attempt at one, or a rule, as a tree of lines.

use std::collections::VecDeque;

use ponens_compiler::grammar::SortKind;

use super::line::{Atom, Gap, Line, Mark, Style};
use super::{Block, Pen};
use crate::datum::{Datum, View};
use crate::{Derivation, Term};

/// The most atoms of a judgment that are kept, in the hope that abbreviations will shorten it.
const LONGEST_CLAIM: usize = 4000;

#[derive(Clone, Default)]
pub(crate) struct Proof {
    /// The root is first, and each comes before those above it.
    pub claims: Vec<Claim>,
    /// The maps and sets in the claims.
    pub environments: indexmap::IndexSet<Environment>,
}

#[derive(Clone)]
pub(crate) struct Claim {
    pub line: Line,
    pub basis: Basis,
    pub standing: Standing,
    pub above: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Basis {
    Rule(Line),
    /// A side condition.
    Condition,
    /// A judgment with nothing above it: a premise of a rule, or a goal not yet tried.
    Open,
    /// Its derivation is left out.
    Cut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Plain,
    Failed,
    /// It has not been tried.
    Waiting,
    /// It is what a search is working on.
    Focus,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Environment {
    /// The metavariable that its sort goes by.
    pub stem: String,
    pub line: Line,
    pub is_ordered: bool,
}

impl Basis {
    pub fn rule(name: &str) -> Basis {
        Basis::Rule(Atom::new(Style::Rule, name).into())
    }
}

impl Proof {
    /// Adds a claim above the one at `below`, or as the root, and says where it is.
    pub fn add(&mut self, below: Option<usize>, line: Line, basis: Basis) -> usize {
        let index = self.claims.len();
        self.claims.push(Claim { line, basis, standing: Standing::Plain, above: Vec::new() });
        if let Some(below) = below {
            self.claims[below].above.push(index);
        }
        index
    }

    /// The line for a judgment, whose environments are noted. The last of its parts that is
    /// `culprit` is marked.
    pub fn judgment(&mut self, pen: &Pen, term: &Term, culprit: Option<&Term>) -> Line {
        let (mut collections, mut blamed) = (Vec::new(), None);
        let phrase = term.phrase_with(&mut |node, datum: &Datum| {
            if let View::Collection(sort) = datum.view() {
                collections.push((node, sort));
            }
            if culprit.is_some_and(|culprit| culprit.datum.word() == datum.word()) {
                blamed = Some(node);
            }
        });
        let mut line = pen.phrase(&phrase);
        for (node, sort) in collections {
            let sort = term.language.grammar().sort(sort);
            let atoms = &line.atoms[phrase.tokens_of(node)];
            if let Some(stem) = sort.names.first().filter(|_| atoms.len() < LONGEST_CLAIM) {
                let is_ordered = !matches!(sort.kind, SortKind::Map { ordered: false, .. });
                let mut line = Line::from(atoms);
                line.atoms.iter_mut().take(1).for_each(|first| first.gap = Gap::Word);
                self.environments.insert(Environment { stem: stem.clone(), line, is_ordered });
            }
        }
        if let Some(node) = blamed {
            line.mark(phrase.tokens_of(node), Mark::Fault);
        }
        line.shortened(LONGEST_CLAIM, &pen.ellipsis())
    }

    /// Adds a derivation from its root up, level by level, until `room` rule uses are drawn.
    pub fn graft(&mut self, pen: &Pen, below: Option<usize>, derivation: &Derivation, room: usize) {
        let root = self.add_conclusion(pen, below, derivation);
        let mut pending = VecDeque::from([(root, derivation.clone())]);
        let mut drawn = 1;
        while let Some((claim, derivation)) = pending.pop_front() {
            let premises = derivation.premises();
            let is_spent = drawn + premises.len() > room || pen.is_tired();
            if is_spent && premises.len() > 0 && claim != root {
                continue;
            }
            drawn += premises.len();
            self.claims[claim].basis = Basis::rule(derivation.rule());
            for (count, premise) in premises.enumerate() {
                if count >= room || (count > 8 && pen.is_tired()) {
                    self.add(Some(claim), pen.ellipsis().into(), Basis::Cut);
                    break;
                }
                pending.push_back((self.add_conclusion(pen, Some(claim), &premise), premise));
            }
            for condition in &derivation.nodes[derivation.root].conditions {
                let ellipsis = pen.ellipsis();
                let line = pen.phrase(&condition.phrase()).shortened(LONGEST_CLAIM, &ellipsis);
                self.add(Some(claim), line, Basis::Condition);
            }
        }
    }

    fn add_conclusion(&mut self, pen: &Pen, below: Option<usize>, of: &Derivation) -> usize {
        let line = self.judgment(pen, of.conclusion(), None);
        self.add(below, line, Basis::Cut)
    }

    /// A derivation as a tree, with a notice if it is too large to draw whole.
    pub fn blocks(pen: &Pen, derivation: &Derivation) -> Vec<Block> {
        let mut proof = Proof::default();
        proof.graft(pen, None, derivation, pen.most(1000, 300));
        let drawn = proof.claims.iter().filter(|claim| matches!(claim.basis, Basis::Rule(_)));
        let notice =
            format!("The derivation is cut: these are its lowest {} rules.", drawn.count());
        let is_cut = proof.claims.iter().any(|claim| claim.basis == Basis::Cut);
        let notice = is_cut.then(|| Block::Paragraph(Line::aside(&notice)));
        std::iter::once(Block::Tree(proof)).chain(notice).collect()
    }
}
