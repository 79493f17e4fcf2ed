//! From one reading of a text to a tree.
//!
//! Sorts go down from the root: a phrase is built by the first of its rules that fits its place.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::automaton::SymbolId;
use super::forest::{Label, PhraseId};
use super::leaves::{Leaf, MAX_DIGITS};
use super::readings::{Readings, Tie};
use super::rules::{AtomId, Make, Round, RuleId, Rules, Want};
use super::runs::Runs;
use super::trees;
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, SortId, SortKind};
use crate::tree::{Kind, NodeId, Operation, Tree};

const RECENT_LEAVES: usize = 1024;

/// A tree with several roots. That of rule text may have nodes that are under none.
pub struct Built {
    pub tree: Tree,
    pub roots: Vec<NodeId>,
    pub ties: Vec<Tie>,
    pub mistakes: Vec<Diagnostic>,
}

/// Builds one reading, or the empty phrase, as a `want`.
pub fn build(readings: &Readings, reading: Option<PhraseId>, want: AtomId) -> Built {
    let length =
        reading.map(|phrase| readings.forest.get(phrase)).map_or(0, |at| at.end - at.start);
    let tree = Tree::with_capacity(readings.forest.size().min(length as usize));
    let built = Built { tree, roots: Vec::new(), ties: Vec::new(), mistakes: Vec::new() };
    let mut builder = Builder {
        readings,
        rules: readings.rules,
        built,
        tasks: Vec::new(),
        runs: Runs::default(),
        applications: vec![None; readings.lexer.grammar.constructors.len()],
        leaves: vec![None; (length as usize / 8).next_power_of_two().min(RECENT_LEAVES)],
    };
    match reading {
        Some(reading) => builder.visit(reading, want, false),
        None => builder.empty(want, 0),
    }
    while let Some(task) = builder.tasks.pop() {
        match task {
            Task::Visit { phrase, want, continued } => {
                let reading = readings.choose(&[phrase], want, &mut builder.built.ties);
                builder.visit(reading, want, continued);
            }
            Task::Empty { want, at } => builder.empty(want, at),
            Task::Finish(unfinished) => builder.finish(unfinished),
        }
    }
    builder.built
}

enum Task {
    Visit { phrase: PhraseId, want: AtomId, continued: bool },
    Empty { want: AtomId, at: u32 },
    Finish(Unfinished),
}

/// A phrase whose parts are being built.
#[derive(Clone, Copy)]
struct Unfinished {
    rule: RuleId,
    /// Where its values begin.
    base: u32,
    start: u32,
    end: u32,
    /// Whether more rounds of its repetition follow.
    continued: bool,
}

struct Builder<'a> {
    readings: &'a Readings<'a>,
    rules: &'a Rules,
    /// Its roots are the stack of values.
    built: Built,
    tasks: Vec<Task>,
    runs: Runs,
    /// Nodes whose kinds later ones may share, which keeps large trees small. By constructor.
    applications: Vec<Option<NodeId>>,
    /// Likewise by a hash of the text and the place: only the latest for each hash.
    leaves: Vec<Option<(&'a str, AtomId, NodeId)>>,
}

impl Builder<'_> {
    #[inline]
    fn visit(&mut self, id: PhraseId, want: AtomId, continued: bool) {
        let (forest, rules) = (self.readings.forest, self.rules);
        let (start, end) = (forest.get(id).start, forest.get(id).end);
        let reduction = match forest.get(id).label() {
            Label::Token(symbol) => return self.leaf(symbol, want, start, end),
            Label::Reduced(reduction) => self.readings.automaton.reduction(reduction),
        };
        let rule = match reduction.rules[..] {
            [only] => only,
            ref all => *all
                .iter()
                .find(|&&rule| rules.fits(rules.rule(rule).result, want))
                .unwrap_or(&all[0]),
        };
        let base = self.built.roots.len() as u32;
        self.tasks.push(Task::Finish(Unfinished { rule, base, start, end, continued }));
        let continues = matches!(rules.rule(rule).make, Make::Round(Round { continues: true, .. }));
        let (mut valued, mut parts) = (reduction.valued.iter(), forest.parts(id).iter().peekable());
        for (at, &Want { atom: want, .. }) in rules.rule(rule).wants.iter().enumerate().rev() {
            if reduction.skips(at) {
                let before = parts.peek().map_or(start, |&&part| forest.get(part).end);
                self.tasks.push(Task::Empty { want, at: before });
            } else if valued.next() == Some(&true)
                && let Some(&phrase) = parts.next()
            {
                self.tasks.push(Task::Visit { phrase, want, continued: continues && at == 0 });
            }
        }
    }

    fn empty(&mut self, want: AtomId, at: u32) {
        let rule = self.rules.empty[want.index()].expect("only what can be empty is optional");
        let base = self.built.roots.len() as u32;
        self.tasks.push(Task::Finish(Unfinished {
            rule,
            base,
            start: at,
            end: at,
            continued: false,
        }));
        let wants = self.rules.rule(rule).wants.iter().rev();
        self.tasks.extend(wants.map(|want| Task::Empty { want: want.atom, at }));
    }

    /// Replaces the values from `base` on with one node over them.
    #[inline]
    fn wrap(&mut self, kind: Kind, span: Span, base: usize) {
        let node = self.built.tree.push(kind, span, &self.built.roots[base..]);
        self.built.roots.truncate(base);
        self.built.roots.push(node);
    }

    #[inline]
    fn leaf(&mut self, symbol: SymbolId, want: AtomId, start: u32, end: u32) {
        let readings = self.readings;
        let (text, span) =
            (&readings.lexer.text[start as usize..end as usize], readings.span(start, end));
        let bucket = FxBuildHasher.hash_one((text, want)) as usize & (self.leaves.len() - 1);
        if let Some((known, place, model)) = self.leaves[bucket]
            && (known, place) == (text, want)
        {
            return self.built.roots.push(self.built.tree.push_like(model, span, &[]));
        }
        let kind = Leaf { readings, text, symbol, want }.kind().unwrap_or_else(|| {
            let message =
                format!("this integer has more than {MAX_DIGITS} digits, which is the limit");
            self.built.mistakes.push(Diagnostic::error(message).at(span, "too long"));
            Kind::Elided
        });
        let node = self.built.tree.push(kind, span, &[]);
        self.built.roots.push(node);
        self.leaves[bucket] = Some((text, want, node));
    }

    #[inline]
    fn finish(&mut self, phrase: Unfinished) {
        let rule = self.rules.rule(phrase.rule);
        let (base, span) = (phrase.base as usize, self.readings.span(phrase.start, phrase.end));
        match rule.make {
            Make::Values => {}
            Make::Apply(constructor, ref order) => self.apply(constructor, order, span, base),
            Make::Operation(operation) => self.operation(operation, span, base),
            Make::Round(round) => self.round(round, phrase.continued, span, base),
            Make::Map | Make::Set => {
                let sort = self.rules.atom(rule.result).sort().unwrap_or(SortId::SET);
                self.collection(sort, span, base);
            }
            Make::Is { negated } => {
                if let Some(Kind::Meta(meta)) = self.pop_kind() {
                    self.wrap(Kind::Is(meta.sort), span, base);
                }
                if negated {
                    self.wrap(Kind::Operation(Operation::Not), span, base);
                }
            }
            Make::Under => {
                if let Some(Kind::String(language)) = self.pop_kind() {
                    self.wrap(Kind::Under(language), span, base);
                }
            }
            Make::Repeated => self.end_run(1),
        }
    }

    fn pop_kind(&mut self) -> Option<Kind> {
        self.built.roots.pop().map(|node| self.built.tree.node(node).kind().clone())
    }

    fn apply(&mut self, constructor: ConstructorId, order: &[u16], span: Span, base: usize) {
        let values = &mut self.built.roots[base..];
        if !order.is_sorted() {
            let written: SmallVec<[NodeId; 8]> = SmallVec::from_slice(values);
            order.iter().zip(written).for_each(|(&slot, value)| values[usize::from(slot)] = value);
        }
        for &slot in &self.readings.lexer.grammar.constructor(constructor).distinct {
            self.refuse_repeats(self.built.roots[base + slot], "these must all differ");
        }
        let Built { tree, roots, .. } = &mut self.built;
        let node = match self.applications[constructor.index()] {
            Some(model) => tree.push_like(model, span, &roots[base..]),
            None => tree.push(Kind::Apply(constructor), span, &roots[base..]),
        };
        self.applications[constructor.index()] = Some(node);
        roots.truncate(base);
        roots.push(node);
    }

    fn collection(&mut self, sort: SortId, span: Span, base: usize) {
        let kind = &self.readings.lexer.grammar.sort(sort).kind;
        let is_map = matches!(kind, SortKind::Map { .. });
        if self.built.roots.len() == base {
            self.lists(if is_map { 2 } else { 1 }, span, base);
        }
        if let SortKind::Map { ordered: false, .. } = kind {
            self.refuse_repeats(self.built.roots[base], "a map has one entry for each key");
        }
        self.wrap(if is_map { Kind::Map(sort) } else { Kind::Set(sort) }, span, base);
    }

    fn refuse_repeats(&mut self, list: NodeId, why: &str) {
        let list = self.built.tree.node(list);
        if *list.kind() != Kind::List || list.child_ids().len() < 2 {
            return;
        }
        let mut seen = FxHashMap::default();
        for item in list.children() {
            let key: SmallVec<[_; 1]> = trees::outline(item).collect();
            let Some(first) = seen.insert(key, item.span()) else { continue };
            let start = (item.span().start - self.readings.origin.start) as usize;
            let text = &self.readings.lexer.text[start..][..item.span().range().len()];
            let mistake = Diagnostic::error(format!("`{}` appears twice", trees::clipped(text)));
            let mistake = mistake.at(item.span(), "again here").at(first, "first here");
            return self.built.mistakes.push(mistake.help(format!("{why}: rename or remove one")));
        }
    }

    fn operation(&mut self, operation: Operation, span: Span, base: usize) {
        let Built { tree, roots, .. } = &mut self.built;
        let (first, last) = (tree.node(roots[base]), tree.node(roots[roots.len() - 1]));
        match (operation, first.kind()) {
            (Operation::Concatenate, Kind::Operation(Operation::Concatenate)) => {
                roots.splice(base..=base, first.child_ids().iter().copied());
            }
            (Operation::Fresh, _) if *last.kind() == Kind::List => {
                let is_plain = |kind: &Kind| !matches!(kind, Kind::Run(_) | Kind::Splice);
                if last.children().all(|item| is_plain(item.kind())) {
                    roots.splice(base + 1.., last.child_ids().iter().copied());
                }
            }
            (Operation::Negate, Kind::Integer(integer)) => {
                let negated = Kind::Integer(-integer);
                roots.pop();
                return self.wrap(negated, span, base);
            }
            _ => {}
        }
        self.wrap(Kind::Operation(operation), span, base);
    }

    fn round(&mut self, round: Round, continued: bool, span: Span, base: usize) {
        if round.splice && !round.continues && !continued {
            return;
        }
        if round.splice {
            let last = self.built.roots.len() - 1;
            self.wrap(Kind::Splice, self.built.tree.node(self.built.roots[last]).span(), last);
        }
        if round.ends_run {
            self.end_run(round.width);
        }
        if !continued {
            self.lists(round.width, span, base);
        }
    }

    fn end_run(&mut self, width: usize) {
        let Built { tree, roots, mistakes, .. } = &mut self.built;
        mistakes.extend(self.runs.fold(tree, roots, width).err());
    }

    /// Turns the rounds from `base` on into a list for each of their `width` slots.
    fn lists(&mut self, width: usize, span: Span, base: usize) {
        if width == 1 {
            return self.wrap(Kind::List, span, base);
        }
        let rounds = self.built.roots.split_off(base);
        for slot in 0..width {
            self.built.roots.extend(rounds.iter().skip(slot).step_by(width));
            self.wrap(Kind::List, span, base + slot);
        }
    }
}
