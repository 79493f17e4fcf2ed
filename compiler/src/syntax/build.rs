//! From a forest to a tree: picks the cheapest reading and gives each leaf its sort.
//!
//! Sorts go down from the root: a phrase is built by the first of its rules that fits its place.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::SymbolId;
use super::forest::{EntryId, Forest, Label};
use super::lexer::{self, Lexer};
use super::rules::{Atom, AtomId, Make, Round, RuleId, Rules, cost};
use super::runs::Runs;
use super::{Mode, signs, trees, words};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{ConstructorId, SortId, SortKind};
use crate::tree::{Kind, NodeId, Operation, Tree};

pub const MAX_DIGITS: usize = 1_000_000;

/// A text that has been parsed.
pub struct Parsed<'a> {
    pub forest: &'a Forest<'a>,
    pub lexer: &'a Lexer<'a>,
    /// Where the text starts.
    pub origin: Span,
    /// By entry: the cost of its cheapest reading. Empty when nothing has two readings.
    costs: Vec<Option<i32>>,
}

/// Two readings of one phrase that cost the same.
#[derive(Clone, Copy)]
pub struct Tie {
    pub readings: [EntryId; 2],
    pub want: AtomId,
}

/// A tree with several roots, and perhaps with nodes that are under none.
pub struct Built {
    pub tree: Tree,
    pub roots: Vec<NodeId>,
    pub ties: Vec<Tie>,
    pub mistakes: Vec<Diagnostic>,
}

impl<'a> Parsed<'a> {
    pub fn new(
        forest: &'a Forest<'a>,
        lexer: &'a Lexer<'a>,
        origin: Span,
        tops: &[EntryId],
    ) -> Self {
        let mut parsed = Parsed { forest, lexer, origin, costs: Vec::new() };
        if forest.has_rivals || tops.len() > 1 {
            parsed.costs = vec![None; forest.entries.len()];
            parsed.find_costs(tops);
        }
        parsed
    }

    fn find_costs(&mut self, tops: &[EntryId]) {
        let forest = self.forest;
        let mut pending = tops.to_vec();
        while let Some(&entry) = pending.last() {
            let waiting = pending.len();
            if self.costs[entry as usize].is_none() {
                let parts = forest.readings(entry).flat_map(|reading| forest.parts(reading));
                pending.extend(parts.filter(|&part| self.costs[part as usize].is_none()));
                if pending.len() > waiting {
                    continue;
                }
                self.costs[entry as usize] = forest.readings(entry).map(|r| self.cost(r)).min();
            }
            pending.pop();
        }
    }

    fn cost(&self, reading: EntryId) -> i32 {
        let Label::Phrase(reduction) = self.forest.entry(reading).label() else { return 0 };
        let parts = self.forest.parts(reading).filter_map(|part| self.costs[part as usize]);
        let reduction = self.forest.automaton.reduction(reduction);
        let is_operator = self.forest.tables.rules.rule(reduction.rules[0]).left_open;
        let cuts_short = is_operator
            && self.forest.parts(reading).last().is_some_and(|first| self.ends_foreign(first));
        reduction.cost + parts.sum::<i32>() + if cuts_short { cost::IMPLIED } else { 0 }
    }

    /// Such a phrase takes an operator in if it can: `inl x:int + {}` has the type `int + {}`.
    fn ends_foreign(&self, entry: EntryId) -> bool {
        let (automaton, label) = (&self.forest.automaton, self.forest.entry(entry).label());
        let Label::Phrase(reduction) = label else { return false };
        automaton.symbols.get(automaton.reduction(reduction).symbol).shape.tail.foreign
    }

    /// The first of the cheapest readings of `entries`. The others go to `ties`.
    pub fn choose(&self, entries: &[EntryId], want: AtomId, ties: &mut Vec<Tie>) -> EntryId {
        let readings = || entries.iter().flat_map(|&entry| self.forest.readings(entry));
        if readings().nth(1).is_none() {
            return entries[0];
        }
        let least = readings().map(|reading| self.cost(reading)).min();
        let mut cheapest = readings().filter(|&reading| Some(self.cost(reading)) == least);
        let chosen = cheapest.next().unwrap_or(entries[0]);
        ties.extend(cheapest.map(|other| Tie { readings: [chosen, other], want }));
        chosen
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { start: self.origin.start + start, end: self.origin.start + end, ..self.origin }
    }

    /// Builds one reading, or the empty phrase, as a `want`.
    pub fn build(&self, reading: Option<EntryId>, want: AtomId) -> Built {
        let mut builder = Builder {
            parsed: self,
            rules: &self.forest.tables.rules,
            built: Built {
                tree: Tree::default(),
                roots: Vec::new(),
                ties: Vec::new(),
                mistakes: Vec::new(),
            },
            tasks: Vec::new(),
            runs: Runs::default(),
        };
        match reading {
            Some(reading) => builder.visit(reading, want, false),
            None => builder.empty(want, 0),
        }
        while let Some(task) = builder.tasks.pop() {
            match task {
                Task::Visit { mut entry, want, continued } => {
                    if !self.costs.is_empty() {
                        entry = self.choose(&[entry], want, &mut builder.built.ties);
                    }
                    builder.visit(entry, want, continued);
                }
                Task::Empty { want, at } => builder.empty(want, at),
                Task::Finish(phrase) => builder.finish(phrase),
            }
        }
        builder.built
    }
}

enum Task {
    Visit { entry: EntryId, want: AtomId, continued: bool },
    Empty { want: AtomId, at: u32 },
    Finish(Phrase),
}

/// A phrase whose parts are being built.
#[derive(Clone, Copy)]
struct Phrase {
    rule: RuleId,
    /// Where its values begin.
    base: u32,
    start: u32,
    end: u32,
    /// Whether more rounds of its repetition follow.
    continued: bool,
}

struct Builder<'a> {
    parsed: &'a Parsed<'a>,
    rules: &'a Rules,
    /// Its roots are the stack of values.
    built: Built,
    tasks: Vec<Task>,
    runs: Runs,
}

impl Builder<'_> {
    fn visit(&mut self, id: EntryId, want: AtomId, continued: bool) {
        let (forest, rules) = (self.parsed.forest, self.rules);
        let entry = forest.entry(id);
        let reduction = match entry.label() {
            Label::Token(symbol) => return self.leaf(symbol, want, entry.start, entry.end),
            Label::Phrase(reduction) => forest.automaton.reduction(reduction),
        };
        let fitting =
            reduction.rules.iter().find(|&&rule| rules.fits(rules.rule(rule).result, want));
        let rule = *fitting.unwrap_or(&reduction.rules[0]);
        let base = self.built.roots.len() as u32;
        let (start, end) = (entry.start, entry.end);
        self.tasks.push(Task::Finish(Phrase { rule, base, start, end, continued }));
        let continues = matches!(rules.rule(rule).make, Make::Round(Round { continues: true, .. }));
        let (mut parts, mut next_start) = (forest.parts(id), end);
        for (at, want) in rules.rule(rule).wants.iter().enumerate().rev() {
            let want = want.atom;
            if reduction.skips(at) {
                self.tasks.push(Task::Empty { want, at: next_start });
            } else if let Some(entry) = parts.next() {
                next_start = forest.entry(entry).start;
                if !matches!(rules.atom(want), Atom::Token(..)) {
                    self.tasks.push(Task::Visit { entry, want, continued: continues && at == 0 });
                }
            }
        }
    }

    fn empty(&mut self, want: AtomId, at: u32) {
        let rule = self.rules.empty[want.index()].expect("only what can be empty is optional");
        let base = self.built.roots.len() as u32;
        self.tasks.push(Task::Finish(Phrase { rule, base, start: at, end: at, continued: false }));
        let wants = self.rules.rule(rule).wants.iter().rev();
        self.tasks.extend(wants.map(|want| Task::Empty { want: want.atom, at }));
    }

    /// Replaces the values from `base` on with one node over them.
    fn wrap(&mut self, kind: Kind, span: Span, base: usize) {
        let node = self.built.tree.push(kind, span, &self.built.roots[base..]);
        self.built.roots.truncate(base);
        self.built.roots.push(node);
    }

    fn leaf(&mut self, symbol: SymbolId, want: AtomId, start: u32, end: u32) {
        let Lexer { text, grammar, options, .. } = *self.parsed.lexer;
        let (text, span) = (&text[start as usize..end as usize], self.parsed.span(start, end));
        let is = |sort| self.is(symbol, sort, want);
        let is_quoted = text.starts_with(['"', '“']);
        let kind = if options.mode == Mode::Rule && *self.rules.atom(want) == Atom::Language {
            Kind::String(if is_quoted { lexer::unquoted(text) } else { text.into() })
        } else if is_quoted {
            let is_declared =
                grammar.sorts[SortId::BUILT_IN..].iter().any(|s| s.kind == SortKind::String);
            match self.name_class(symbol, want) {
                Some(class) if !(is_declared && is(SortId::STRING)) => {
                    Kind::Name(class, lexer::unquoted(text))
                }
                _ => Kind::String(lexer::unquoted(text)),
            }
        } else if let Some(name) = text.strip_prefix('?').filter(|_| self.is_unknown(symbol)) {
            Kind::Unknown(self.unknown_sort(name, want), signs::composed(name).into())
        } else if options.mode == Mode::Rule && text.starts_with(words::starts_word) {
            let meta = words::metavariable(grammar, text).map(|meta| Kind::Meta(meta.into()));
            let index = || words::index(grammar, text).map(|index| Kind::Index(index.into()));
            meta.or_else(index).expect("the lexer took it for one of the two")
        } else if let Some(class) = self.name_class(symbol, want).filter(|_| !is(SortId::INTEGER)) {
            Kind::Name(class, signs::composed(text).into())
        } else {
            Kind::Integer(self.integer(text, span))
        };
        self.wrap(kind, span, self.built.roots.len());
    }

    /// Whether a token is of `sort`, and that fits its place.
    fn is(&self, token: SymbolId, sort: SortId, want: AtomId) -> bool {
        let atom = Rules::sort_atom(sort);
        self.rules.fits(atom, want) && self.has(token, atom)
    }

    fn has(&self, token: SymbolId, atom: AtomId) -> bool {
        self.parsed.forest.automaton.symbols.get(token).atoms.contains(atom.index())
    }

    fn is_unknown(&self, token: SymbolId) -> bool {
        self.parsed.lexer.grammar.sort_ids().any(|sort| self.has(token, Rules::opaque_atom(sort)))
    }

    fn name_class(&self, token: SymbolId, want: AtomId) -> Option<SortId> {
        self.parsed.lexer.lexicon.classes.iter().copied().find(|&class| self.is(token, class, want))
    }

    fn unknown_sort(&self, name: &str, want: AtomId) -> SortId {
        let grammar = self.parsed.lexer.grammar;
        let named = words::metavariable(grammar, name).map(|meta| meta.sort);
        let widest = || {
            grammar.sort_ids().min_by_key(|&sort| std::cmp::Reverse(grammar.subsorts(sort).count()))
        };
        named
            .filter(|&sort| self.rules.fits(Rules::opaque_atom(sort), want))
            .or(self.rules.atom(want).sort())
            .or_else(widest)
            .unwrap_or(SortId::INTEGER)
    }

    fn integer(&mut self, text: &str, span: Span) -> BigInt {
        if let Ok(small) = text.parse::<i64>() {
            return small.into();
        }
        let digits = text.trim_start_matches(|c: char| !c.is_ascii_digit());
        if digits.len() > MAX_DIGITS {
            let message =
                format!("this integer has more than {MAX_DIGITS} digits, which is the limit");
            self.built.mistakes.push(Diagnostic::error(message).at(span, "too long"));
            return BigInt::ZERO;
        }
        let magnitude: BigInt = digits.parse().unwrap_or_default();
        if digits.len() < text.len() { -magnitude } else { magnitude }
    }

    fn finish(&mut self, phrase: Phrase) {
        let rule = self.rules.rule(phrase.rule);
        let (base, span) = (phrase.base as usize, self.parsed.span(phrase.start, phrase.end));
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
        for &slot in &self.parsed.lexer.grammar.constructor(constructor).distinct {
            self.refuse_repeats(self.built.roots[base + slot], "these must all differ");
        }
        self.wrap(Kind::Apply(constructor), span, base);
    }

    fn collection(&mut self, sort: SortId, span: Span, base: usize) {
        let kind = &self.parsed.lexer.grammar.sort(sort).kind;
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
            let start = (item.span().start - self.parsed.origin.start) as usize;
            let text = &self.parsed.lexer.text[start..][..item.span().range().len()];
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
