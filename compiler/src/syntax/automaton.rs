//! The LR automaton, built a state at a time as texts need it.
//!
//! A transition is on a [`Symbol`], the set of all that a token or phrase may be, and keeps every
//! item that any of them advances. Precedence removes items, so operators cause no conflicts.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::lookahead::Lookahead;
use super::precedence::{Rank, Shape, Tail};
use super::rules::{AtomId, MAX_OPTIONAL, RuleId, Rules, Want, cost};

crate::id!(SymbolId(u32));
crate::id!(StateId(u32));
crate::id!(ReductionId(u32));

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub atoms: FixedBitSet,
    pub shape: Shape,
}

impl Symbol {
    pub fn fits(&self, want: &Want) -> bool {
        self.atoms.contains(want.atom.index()) && want.bound.admits(self.shape)
    }
}

#[derive(Clone, Default)]
pub struct Symbols {
    all: IndexSet<Symbol, FxBuildHasher>,
    unions: FxHashMap<(SymbolId, SymbolId), SymbolId>,
}

impl Symbols {
    pub fn get(&self, symbol: SymbolId) -> &Symbol {
        &self.all[symbol.index()]
    }

    fn intern(&mut self, symbol: Symbol) -> SymbolId {
        SymbolId::new(self.all.insert_full(symbol).0)
    }

    pub fn token(&mut self, atoms: FixedBitSet) -> SymbolId {
        self.intern(Symbol { atoms, shape: Shape::CLOSED })
    }

    /// The token that is both `a` and, if there is one, `b`.
    pub fn union(&mut self, a: SymbolId, b: Option<SymbolId>) -> SymbolId {
        let Some(b) = b else { return a };
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let union = self.token(&self.get(a).atoms | &self.get(b).atoms);
        self.unions.insert((a, b), union);
        union
    }
}

/// A rule, read up to `dot`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    pub rule: RuleId,
    pub dot: u32,
    /// A bit for each optional part that was left out. So no rule is ever empty.
    pub skipped: u64,
}

impl Item {
    pub fn next(self, rules: &Rules) -> Option<&Want> {
        rules.rule(self.rule).wants.get(self.dot as usize)
    }

    pub fn skips(self, part: usize) -> bool {
        is_set(self.skipped, part)
    }

    /// Whether each part read has a value, last first.
    fn valued(self, rules: &Rules) -> impl Iterator<Item = bool> {
        let parts = (0..self.dot as usize).rev().filter(move |&part| !self.skips(part));
        parts.map(move |part| !rules.is_token(rules.rule(self.rule).wants[part].atom))
    }

    /// This item, and those made by leaving out the optional parts after its dot.
    fn and_skips(self, rules: &Rules) -> impl Iterator<Item = Item> {
        std::iter::successors(Some(self), |item| {
            item.next(rules).filter(|want| want.optional)?;
            Some(Item { dot: item.dot + 1, skipped: item.skipped | 1 << item.dot, ..*item })
        })
    }
}

/// Rules that end together over the same parts and make the same thing, in different sorts.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub rules: SmallVec<[RuleId; 4]>,
    /// For each part that is there, last first: whether it has a value, as no keyword or sign has.
    pub valued: SmallVec<[bool; 16]>,
    pub symbol: SymbolId,
    pub cost: i32,
    skipped: u64,
}

impl Reduction {
    pub fn skips(&self, part: usize) -> bool {
        is_set(self.skipped, part)
    }
}

fn is_set(bits: u64, part: usize) -> bool {
    part < MAX_OPTIONAL && bits >> part & 1 != 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Fail,
    Shift(StateId),
    Reduce(ReductionId),
    Conflict,
}

/// What never changes between texts.
pub struct Tables {
    pub rules: Rules,
    pub lookahead: Lookahead,
    /// Every item that has read nothing yet, and what it wants.
    openings: Vec<(Item, Want)>,
    /// By atom: the openings of its rules.
    openings_of: Vec<Vec<u32>>,
}

impl Tables {
    pub fn new(rules: Rules) -> Tables {
        let mut openings = Vec::new();
        let mut openings_of = vec![Vec::new(); rules.atoms.len()];
        for (index, rule) in rules.rules.iter().enumerate() {
            for item in (Item { rule: RuleId::new(index), dot: 0, skipped: 0 }).and_skips(&rules) {
                let Some(&want) = item.next(&rules) else { continue };
                let holders = rules.holders[rule.result.index()].ones();
                holders.for_each(|holder| openings_of[holder].push(openings.len() as u32));
                openings.push((item, want));
            }
        }
        Tables { lookahead: Lookahead::new(&rules), rules, openings, openings_of }
    }
}

/// The part of a [`Want`] that decides which rules may begin there.
type Prediction = (AtomId, Rank, bool);

fn prediction(want: &Want) -> Prediction {
    (want.atom, want.bound.rank, want.bound.or_prefix)
}

struct State {
    /// The openings that may begin here.
    predicted: FixedBitSet,
    reductions: std::ops::Range<usize>,
    /// By symbol, as far as known.
    next: Vec<Option<Option<StateId>>>,
    actions: Vec<Option<Action>>,
}

pub struct Automaton {
    pub symbols: Symbols,
    /// By state: its items, and the tail of the phrase that led to it where that matters.
    kernels: IndexSet<(Vec<Item>, Tail), FxBuildHasher>,
    states: Vec<State>,
    reductions: Vec<Reduction>,
    predictions: FxHashMap<Prediction, FixedBitSet>,
    /// By symbol.
    followers: Vec<Option<FixedBitSet>>,
}

fn slot<T: Clone>(row: &mut Vec<Option<T>>, symbol: SymbolId) -> &mut Option<T> {
    if row.len() <= symbol.index() {
        row.resize(symbol.index() + 1, None);
    }
    &mut row[symbol.index()]
}

impl Automaton {
    pub fn new(symbols: Symbols) -> Automaton {
        Automaton {
            symbols,
            kernels: IndexSet::default(),
            states: Vec::new(),
            reductions: Vec::new(),
            predictions: FxHashMap::default(),
            followers: Vec::new(),
        }
    }

    /// The state before a text that is to be one of `wholes`.
    pub fn start(&mut self, tables: &Tables, wholes: &[AtomId]) -> StateId {
        let openings = wholes.iter().flat_map(|whole| &tables.openings_of[whole.index()]);
        let items = openings.map(|&opening| tables.openings[opening as usize].0).collect();
        self.state(tables, items, Tail::CLOSED)
    }

    pub fn items(&self, state: StateId) -> &[Item] {
        &self.kernels[state.index()].0
    }

    #[inline]
    pub fn reduction(&self, reduction: ReductionId) -> &Reduction {
        &self.reductions[reduction.index()]
    }

    #[inline]
    pub fn action(&mut self, tables: &Tables, state: StateId, token: SymbolId) -> Action {
        match self.states[state.index()].actions.get(token.index()) {
            Some(&Some(action)) => action,
            _ => self.find_action(tables, state, token),
        }
    }

    #[inline]
    pub fn next(&mut self, tables: &Tables, state: StateId, symbol: SymbolId) -> Option<StateId> {
        match self.states[state.index()].next.get(symbol.index()) {
            Some(&Some(next)) => next,
            _ => self.find_next(tables, state, symbol),
        }
    }

    /// The reductions of `state` that `token` may follow.
    pub fn reductions(
        &mut self,
        tables: &Tables,
        state: StateId,
        token: SymbolId,
    ) -> SmallVec<[ReductionId; 4]> {
        let mut may_precede = |reduction: &ReductionId| {
            let phrase = self.reductions[reduction.index()].symbol;
            let after = slot(&mut self.followers, phrase)
                .get_or_insert_with(|| tables.lookahead.after(self.symbols.get(phrase)));
            !after.is_disjoint(&self.symbols.get(token).atoms)
        };
        let all = self.states[state.index()].reductions.clone();
        all.map(ReductionId::new).filter(&mut may_precede).collect()
    }

    #[cold]
    fn find_action(&mut self, tables: &Tables, state: StateId, token: SymbolId) -> Action {
        let action =
            match (self.next(tables, state, token), &self.reductions(tables, state, token)[..]) {
                (None, []) => Action::Fail,
                (Some(next), []) => Action::Shift(next),
                (None, &[reduction]) => Action::Reduce(reduction),
                _ => Action::Conflict,
            };
        *slot(&mut self.states[state.index()].actions, token).insert(action)
    }

    #[cold]
    fn find_next(&mut self, tables: &Tables, state: StateId, on: SymbolId) -> Option<StateId> {
        let (rules, symbol) = (&tables.rules, self.symbols.get(on));
        let mut items = Vec::new();
        let mut advance = |item: Item, want: &Want| {
            if symbol.fits(want) {
                items.extend(Item { dot: item.dot + 1, ..item }.and_skips(rules));
            }
        };
        for &item in self.items(state) {
            item.next(rules).into_iter().for_each(|want| advance(item, want));
        }
        for opening in self.states[state.index()].predicted.ones() {
            let (item, want) = &tables.openings[opening];
            advance(*item, want);
        }
        let ends_open =
            |item: &Item| item.next(rules).is_none() && rules.rule(item.rule).right_open;
        let tail = if items.iter().any(ends_open) { symbol.shape.tail } else { Tail::CLOSED };
        let next = (!items.is_empty()).then(|| self.state(tables, items, tail));
        *slot(&mut self.states[state.index()].next, on).insert(next)
    }

    fn state(&mut self, tables: &Tables, mut items: Vec<Item>, tail: Tail) -> StateId {
        items.sort_unstable();
        items.dedup();
        let kernel = (items, tail);
        if let Some(known) = self.kernels.get_index_of(&kernel) {
            return StateId::new(known);
        }
        let mut predicted = FixedBitSet::with_capacity(tables.openings.len());
        for want in kernel.0.iter().filter_map(|item| item.next(&tables.rules)) {
            if !tables.rules.is_token(want.atom) {
                let known = self.predictions.entry(prediction(want));
                predicted.union_with(known.or_insert_with(|| predict(tables, want)));
            }
        }
        let first = self.reductions.len();
        self.add_reductions(&tables.rules, &kernel.0, tail);
        let reductions = first..self.reductions.len();
        self.states.push(State { predicted, reductions, next: Vec::new(), actions: Vec::new() });
        StateId::new(self.kernels.insert_full(kernel).0)
    }

    fn add_reductions(&mut self, rules: &Rules, items: &[Item], tail: Tail) {
        let mut complete: Vec<Item> = items.to_vec();
        complete.retain(|item| item.next(rules).is_none());
        while let Some(&first) = complete.first() {
            let rule = rules.rule(first.rule);
            let is_alike = |item: &mut Item| {
                let other = rules.rule(item.rule);
                (item.dot, item.skipped) == (first.dot, first.skipped)
                    && (&other.make, other.shape, other.cost) == (&rule.make, rule.shape, rule.cost)
                    && item.valued(rules).eq(first.valued(rules))
            };
            let alike: SmallVec<_> =
                complete.extract_if(.., is_alike).map(|item| item.rule).collect();
            let mut atoms = FixedBitSet::with_capacity(rules.atoms.len());
            for &other in &alike {
                atoms.union_with(&rules.holders[rules.rule(other).result.index()]);
            }
            let mut shape = rule.shape;
            if rule.right_open {
                shape.tail = shape.tail.join(tail);
            }
            let valued: SmallVec<_> = first.valued(rules).collect();
            // A form with all but one part left out is hardly written at all.
            let is_implied = valued.len() == 1 && first.skipped != 0;
            self.reductions.push(Reduction {
                rules: alike,
                valued,
                symbol: self.symbols.intern(Symbol { atoms, shape }),
                cost: rule.cost + if is_implied { cost::IMPLIED } else { 0 },
                skipped: first.skipped,
            });
        }
    }
}

/// The openings that may begin where `want` is wanted.
fn predict(tables: &Tables, want: &Want) -> FixedBitSet {
    let mut predicted = FixedBitSet::with_capacity(tables.openings.len());
    let mut seen = IndexSet::with_hasher(FxBuildHasher);
    seen.insert(prediction(want));
    let mut pending = vec![want];
    while let Some(want) = pending.pop() {
        for &opening in &tables.openings_of[want.atom.index()] {
            let (item, first) = &tables.openings[opening as usize];
            if want.bound.admits_head(tables.rules.rule(item.rule).shape)
                && !predicted.put(opening as usize)
                && !tables.openings_of[first.atom.index()].is_empty()
                && seen.insert(prediction(first))
            {
                pending.push(first);
            }
        }
    }
    predicted
}
