//! Which part of a configuration a step rewrites, and which part of the next one it makes.

use std::hash::BuildHasher;
use std::ops::Range;

use ponens_compiler::definition::{Definition, Judgment};
use ponens_compiler::grammar::{ConstructorId, Piece, SortId};
use ponens_compiler::syntax::{Phrase, signs};
use ponens_compiler::tree::{Kind, Node, Operation, Tree};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Pen;
use super::line::{Line, Mark};
use crate::{Derivation, Term};

/// A configuration, printed, and ready to be compared with the next in linear time.
pub(super) struct Printed {
    pub line: Line,
    phrase: Phrase,
    tree: Tree,
    /// By node.
    hashes: Vec<u64>,
    is_program: Vec<bool>,
}

/// The judgment that a derivation proves an instance of.
pub(super) fn judgment_of(derivation: &Derivation) -> Option<&Judgment> {
    let conclusion = derivation.conclusion();
    let definition = conclusion.language.definition();
    let judgment = definition.judgment_with_form(ConstructorId(conclusion.datum.head()))?;
    Some(definition.judgment(judgment))
}

/// The arrow of the judgment that a step is an instance of.
pub(super) fn arrow_of(derivation: &Derivation) -> Option<&str> {
    let grammar = derivation.conclusion().language.grammar();
    let judgment = judgment_of(derivation)?;
    let spelling = grammar.constructor(judgment.form).spellings.first()?;
    let left = judgment.sides.and_then(|sides| grammar.constructor(sides.left).spellings.first());
    spelling.iter().skip(left.map_or(0, Vec::len)).find_map(|spaced| match &spaced.piece {
        Piece::Token(token) if left.is_some() || signs::ascii(token).contains("->") => {
            Some(token.as_str())
        }
        _ => None,
    })
}

/// The rule that does a small step's work, above those that only find the place for it.
pub(super) fn working_rule(step: &Derivation) -> Derivation {
    let is_small_step = |premise: &Derivation| {
        let is_big = |judgment: &Judgment| judgment.sides.is_some_and(|sides| sides.big_step);
        arrow_of(premise).is_some() && !judgment_of(premise).is_some_and(is_big)
    };
    let mut current = step.clone();
    loop {
        let next = current.premises().find(is_small_step);
        match next {
            Some(premise) => current = premise,
            None => return current,
        }
    }
}

/// The sorts of a bare program, and of the parts that its `run` line takes it apart into.
fn program_sorts(definition: &Definition) -> Vec<SortId> {
    let parts = definition.runs.iter().flat_map(|run| run.program.nodes());
    let sorts = parts.filter_map(|part| match part.kind() {
        Kind::Meta(meta) => Some(meta.sort),
        _ => None,
    });
    definition.runs.iter().map(|run| run.sort).chain(sorts).collect()
}

fn hashes(tree: &Tree) -> Vec<u64> {
    let mut hashes: Vec<u64> = Vec::with_capacity(tree.nodes().len());
    for node in tree.nodes() {
        let mix = |hash, child: Node| FxBuildHasher.hash_one((hash, hashes[child.id.index()]));
        hashes.push(node.children().fold(FxBuildHasher.hash_one(node.kind()), mix));
    }
    hashes
}

/// The hashes of the arguments of the working rule's conclusion, among which are the redex and its
/// result. A rule that plugs a context holds more than those, so it gives none.
fn landmarks(working: &Derivation) -> FxHashSet<u64> {
    let rules = judgment_of(working).into_iter().flat_map(|judgment| &judgment.rules);
    let mut nodes =
        rules.filter(|rule| rule.name == working.rule()).flat_map(|rule| rule.conclusion.nodes());
    if nodes.any(|node| *node.kind() == Kind::Operation(Operation::Plug)) {
        return FxHashSet::default();
    }
    let tree = working.conclusion().tree(&mut |_, _| ());
    let hashes = hashes(&tree);
    tree.root().children().map(|argument| hashes[argument.id.index()]).collect()
}

impl Printed {
    pub fn new(pen: &Pen, configuration: &Term) -> Printed {
        let language = &configuration.language;
        let sorts = program_sorts(language.definition());
        let mut is_program = Vec::new();
        let tree = configuration.tree(&mut |node, part| {
            is_program.resize(node.index(), false);
            is_program.push(sorts.iter().any(|&sort| language.signature().is(part, sort)));
        });
        let phrase = language.printer().print(&tree);
        Printed { line: pen.phrase(&phrase), hashes: hashes(&tree), phrase, tree, is_program }
    }

    /// Marks the redex here and what has changed in `after`.
    pub fn compare(&mut self, after: &mut Printed, step: &Derivation) {
        if judgment_of(step).is_none_or(|judgment| judgment.sides.is_none_or(|s| s.big_step)) {
            return;
        }
        let working = working_rule(step);
        let mut comparison = Comparison {
            before: self,
            after,
            landmarks: landmarks(&working),
            is_nested: working.root != step.root,
            redex: Vec::new(),
            changed: Vec::new(),
        };
        comparison.run();
        let Comparison { redex, changed, .. } = comparison;
        redex.into_iter().flatten().for_each(|atom| self.line.atoms[atom].is_redex = true);
        changed.into_iter().for_each(|atoms| after.line.mark(atoms, Mark::Changed));
    }

    fn hash(&self, node: Node) -> u64 {
        self.hashes[node.id.index()]
    }

    fn is_program(&self, node: Node) -> bool {
        self.is_program.get(node.id.index()) == Some(&true)
    }

    fn tokens(&self, node: Node) -> Range<usize> {
        self.phrase.tokens_of(node.id)
    }

    /// The tokens of each child of `node` but `kept`, if that is one of them.
    fn all_but(&self, node: Node, kept: u64) -> Option<Vec<Range<usize>>> {
        let others: Vec<_> = node.children().filter(|&child| self.hash(child) != kept).collect();
        (others.len() < node.children().len() && !others.is_empty())
            .then(|| others.into_iter().map(|child| self.tokens(child)).collect())
    }

    /// Each entry of a map or element of a set: its hashes, and its tokens.
    fn entries(&self, collection: Node) -> Vec<((u64, u64), Range<usize>)> {
        let (keys, values) = (collection.child(0), collection.children().next_back());
        let pairs = keys.children().zip(values.unwrap_or(keys).children());
        let entry = |(key, value)| {
            ((self.hash(key), self.hash(value)), self.tokens(key).start..self.tokens(value).end)
        };
        pairs.map(entry).collect()
    }
}

struct Comparison<'a> {
    before: &'a Printed,
    after: &'a Printed,
    landmarks: FxHashSet<u64>,
    /// Whether the working rule is about a part of the configuration, and not the whole.
    is_nested: bool,
    redex: Vec<Range<usize>>,
    changed: Vec<Range<usize>>,
}

impl<'a> Comparison<'a> {
    fn run(&mut self) {
        let mut pending = vec![(self.before.tree.root(), self.after.tree.root())];
        while let Some((old, new)) = pending.pop() {
            match self.look_inside(old, new) {
                Some(parts) => pending.extend(parts),
                None => {
                    self.redex.push(self.before.tokens(old));
                    self.changed.push(self.after.tokens(new));
                }
            }
        }
    }

    /// The parts still to compare, or none if `old` is rewritten as a whole.
    fn look_inside(&mut self, old: Node<'a>, new: Node<'a>) -> Option<Vec<(Node<'a>, Node<'a>)>> {
        let (before, after) = (self.before, self.after);
        let is_collection = |node: Node| matches!(node.kind(), Kind::Map(_) | Kind::Set(_));
        if is_collection(old) && is_collection(new) {
            self.compare_entries(old, new);
            return Some(Vec::new());
        }
        let is_program = before.is_program(old) || after.is_program(new);
        let is_redex =
            [before.hash(old), after.hash(new)].iter().all(|h| self.landmarks.contains(h));
        if is_redex && (is_program || self.is_nested) {
            return None;
        }
        let is_alike = old.children().len() == new.children().len() && old.children().len() > 0;
        let pairs = old.children().zip(new.children());
        let parts: Vec<_> = pairs.filter(|&(a, b)| before.hash(a) != after.hash(b)).collect();
        if is_program {
            return (is_alike && old.kind() == new.kind() && parts.len() == 1).then_some(parts);
        }
        // The rest is a machine's state, where something is pushed, popped or replaced.
        if let Some(pushed) = after.all_but(new, before.hash(old)) {
            self.changed.extend(pushed);
        } else if let Some(popped) = before.all_but(old, after.hash(new)) {
            self.redex.extend(popped);
        } else {
            if is_alike && old.kind() != new.kind() {
                let children: Vec<_> = new.children().map(|child| after.tokens(child)).collect();
                let between = children.windows(2).map(|pair| pair[0].end..pair[1].start);
                self.changed.extend(between.filter(|tokens| !tokens.is_empty()));
            }
            return is_alike.then_some(parts);
        }
        Some(Vec::new())
    }

    fn compare_entries(&mut self, old: Node, new: Node) {
        let known: FxHashSet<_> =
            self.before.entries(old).into_iter().map(|(key, _)| key).collect();
        let fresh = self.after.entries(new).into_iter().filter(|(key, _)| !known.contains(key));
        let count = self.changed.len();
        self.changed.extend(fresh.map(|(_, tokens)| tokens));
        if self.changed.len() == count {
            self.changed.push(self.after.tokens(new));
        }
    }
}
