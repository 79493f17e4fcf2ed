//! The stacks of a GLR parse, as one graph. While there is a single stack it is used as plain LR's.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::automaton::{Action, Automaton, ReductionId, StateId, SymbolId, Tables};
use super::forest::{Forest, Label, PhraseId};
use super::lexer::Lexeme;

type EntryId = u32;
type Entries = SmallVec<[EntryId; 4]>;

/// The bottom of every stack.
const BOTTOM: EntryId = 0;
const NONE: EntryId = EntryId::MAX;
/// A longer chain of one-part reductions may be a cycle, which only the general step notices.
const MAX_UNIT_CHAIN: usize = 8;
/// Fewer reductions for one token are cheaper to repeat than to remember.
const MIN_WASTE: usize = 6;

#[derive(Clone, Copy)]
enum Value {
    Token(SymbolId),
    Phrase(PhraseId),
}

/// A token or a phrase on a stack.
#[derive(Clone, Copy)]
struct Entry {
    state: StateId,
    /// The first of the entries that may lie under it.
    below: EntryId,
    /// The next entry with the same state and end, on another stack.
    sibling: EntryId,
    value: Value,
    start: u32,
    end: u32,
}

impl Entry {
    fn token(state: StateId, below: EntryId, Lexeme { symbol, start, end }: Lexeme) -> Entry {
        Entry { state, below, sibling: NONE, value: Value::Token(symbol), start, end }
    }

    #[inline]
    fn phrase(&self, forest: &mut Forest) -> PhraseId {
        match self.value {
            Value::Token(symbol) => forest.add(Label::Token(symbol), &[], self.start, self.end),
            Value::Phrase(phrase) => phrase,
        }
    }
}

/// A moment to come back to.
pub struct Mark {
    heads: Entries,
    entries: usize,
    phrases: usize,
}

pub struct Stacks<'a> {
    pub tables: &'a Tables,
    pub automaton: &'a mut Automaton,
    pub forest: Forest,
    /// How many more steps may be taken side by side.
    pub fuel: usize,
    entries: Vec<Entry>,
    /// The tops of the stacks.
    heads: Entries,
    /// The entries from here on are one stack that nothing else points into, so they may be popped.
    floor: usize,
    /// Reductions that led nowhere before this token. Without them, `a; b; c; ...` would be reduced
    /// whole at each `;` in any grammar where a `;` may also end a term.
    dead_ends: FxHashSet<(Edge, SymbolId)>,
    /// The parts of the phrase being made.
    parts: Vec<PhraseId>,
}

/// An entry's state, and what it lies on.
type Edge = (StateId, EntryId);

/// The entries made for one token by the general step.
struct Frontier {
    token: SymbolId,
    /// Each reduction made: the entry on top before it, and after it.
    reductions: SmallVec<[(Edge, Edge); 8]>,
    vertices: Entries,
    phrases: FxHashMap<Edge, PhraseId>,
    pending: Entries,
}

impl<'a> Stacks<'a> {
    pub fn new(
        tables: &'a Tables,
        automaton: &'a mut Automaton,
        start: StateId,
        forest: Forest,
        fuel: usize,
    ) -> Self {
        let bottom = Entry::token(start, NONE, Lexeme { symbol: SymbolId(0), start: 0, end: 0 });
        let (entries, heads) = (vec![bottom], Entries::from_slice(&[BOTTOM]));
        Stacks {
            tables,
            automaton,
            forest,
            fuel,
            entries,
            heads,
            floor: 1,
            dead_ends: FxHashSet::default(),
            parts: Vec::new(),
        }
    }

    #[inline]
    fn entry(&self, entry: EntryId) -> &Entry {
        &self.entries[entry as usize]
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        self.heads.iter().map(|&head| self.entry(head).state)
    }

    /// The phrases just under the tokens on top, on the stacks whose state is `chosen`.
    pub fn under_top(&mut self, chosen: &[StateId]) -> Vec<PhraseId> {
        let heads = self.heads.iter().filter(|&&head| chosen.contains(&self.entry(head).state));
        let vertices = heads.flat_map(|&head| self.siblings(head)).map(|top| self.entry(top).below);
        let under: Entries = vertices
            .filter(|&vertex| vertex != BOTTOM)
            .flat_map(|vertex| self.siblings(vertex))
            .collect();
        under
            .into_iter()
            .map(|entry| self.entries[entry as usize].phrase(&mut self.forest))
            .collect()
    }

    pub fn mark(&mut self) -> Mark {
        self.floor = self.entries.len();
        Mark { heads: self.heads.clone(), entries: self.floor, phrases: self.forest.size() }
    }

    pub fn restore(&mut self, mark: &Mark) {
        self.heads.clone_from(&mark.heads);
        self.entries.truncate(mark.entries);
        self.forest.truncate(mark.phrases);
        self.floor = mark.entries;
        self.dead_ends = FxHashSet::default();
    }

    /// `entry` and the entries that share its state and end.
    fn siblings(&self, entry: EntryId) -> impl Iterator<Item = EntryId> {
        std::iter::successors(Some(entry), |&at| {
            Some(self.entry(at).sibling).filter(|&s| s != NONE)
        })
    }

    #[inline]
    fn push(&mut self, entry: Entry) -> EntryId {
        self.entries.push(entry);
        (self.entries.len() - 1) as EntryId
    }

    /// Reads one token. If no stack can take it, nothing changes.
    #[inline]
    pub fn step(&mut self, lexeme: Lexeme) -> bool {
        let (entries, phrases) = (self.entries.len(), self.forest.size());
        let shifted = match self.heads[..] {
            [top] => self.step_alone(top, lexeme),
            _ => self.step_together(&self.heads.clone(), lexeme),
        };
        if !shifted && self.fuel > 0 {
            self.entries.truncate(entries);
            self.forest.truncate(phrases);
        }
        shifted
    }

    /// Plain LR parsing, for as long as there is one thing to do. The top of the stack is held
    /// aside, and nothing is popped until the token is known to fit.
    #[inline]
    fn step_alone(&mut self, head: EntryId, lexeme: Lexeme) -> bool {
        let mut top = *self.entry(head);
        let (mut has_reduced, mut units) = (false, 0);
        loop {
            let reduced = match self.automaton.action(self.tables, top.state, lexeme.symbol) {
                Action::Fail => return false,
                Action::Shift(next) => {
                    let mut below = head;
                    if has_reduced {
                        self.entries.truncate(self.floor.max(top.below as usize + 1));
                        below = self.push(top);
                    }
                    self.heads[0] = self.push(Entry::token(next, below, lexeme));
                    return true;
                }
                Action::Reduce(reduction) if units < MAX_UNIT_CHAIN => {
                    self.reduce_alone(top, reduction)
                }
                Action::Reduce(_) | Action::Conflict => None,
            };
            let Some(reduced) = reduced else {
                let head = if has_reduced { self.push(top) } else { head };
                return self.step_together(&[head], lexeme);
            };
            units = if reduced.below == top.below { units + 1 } else { 0 };
            (top, has_reduced) = (reduced, true);
        }
    }

    /// The entry that a reduction makes, unless the stack forks among its parts.
    #[inline]
    fn reduce_alone(&mut self, top: Entry, id: ReductionId) -> Option<Entry> {
        let reduction = self.automaton.reduction(id);
        let mut part = &top;
        self.parts.clear();
        for (from_last, &has_value) in reduction.valued.iter().enumerate() {
            if from_last > 0 {
                part = &self.entries[part.below as usize];
            }
            if part.sibling != NONE {
                return None;
            }
            if has_value {
                self.parts.push(part.phrase(&mut self.forest));
            }
        }
        let (below, start, end, symbol) = (part.below, part.start, top.end, reduction.symbol);
        let state = self.automaton.next(self.tables, self.entries[below as usize].state, symbol)?;
        let value = Value::Phrase(self.forest.add(Label::Reduced(id), &self.parts, start, end));
        Some(Entry { state, below, sibling: NONE, value, start, end })
    }

    /// Tomita's step: every reduction on every stack, then every shift.
    #[inline(never)]
    fn step_together(&mut self, heads: &[EntryId], lexeme: Lexeme) -> bool {
        let pending = heads.iter().flat_map(|&head| self.siblings(head)).collect();
        let mut reduced = Frontier {
            token: lexeme.symbol,
            reductions: SmallVec::new(),
            vertices: Entries::new(),
            phrases: FxHashMap::default(),
            pending,
        };
        while let Some(edge) = reduced.pending.pop() {
            let state = self.entry(edge).state;
            for reduction in self.automaton.reductions(self.tables, state, lexeme.symbol) {
                self.reduce_all_paths(edge, reduction, &mut reduced);
            }
            if self.fuel == 0 {
                return false;
            }
        }
        let mut shifted = Entries::new();
        for &vertex in heads.iter().chain(&reduced.vertices) {
            let state = self.entry(vertex).state;
            if let Some(next) = self.automaton.next(self.tables, state, lexeme.symbol) {
                let edge = self.push(Entry::token(next, vertex, lexeme));
                self.join(edge, &mut shifted);
            }
        }
        let any = !shifted.is_empty();
        if any {
            (self.heads, self.floor) = (shifted, self.entries.len());
            self.note_dead_ends(&reduced);
        }
        any
    }

    fn note_dead_ends(&mut self, Frontier { token, reductions, phrases, .. }: &Frontier) {
        if phrases.len() < MIN_WASTE {
            return;
        }
        let mut shifts = |edge: &Edge| self.automaton.next(self.tables, edge.0, *token).is_some();
        let mut live: FxHashSet<Edge> =
            reductions.iter().map(|&(_, made)| made).filter(&mut shifts).collect();
        let mut known = 0;
        while std::mem::replace(&mut known, live.len()) < live.len() {
            for (from, made) in reductions.iter().rev() {
                if live.contains(made) {
                    live.insert(*from);
                }
            }
        }
        self.dead_ends
            .extend(phrases.keys().filter(|edge| !live.contains(edge)).map(|&edge| (edge, *token)));
    }

    /// Makes `edge` a sibling of the vertex with its state, or a new vertex.
    fn join(&mut self, edge: EntryId, vertices: &mut Entries) {
        let state = self.entry(edge).state;
        match vertices.iter().find(|&&vertex| self.entry(vertex).state == state) {
            Some(&vertex) => {
                let next = std::mem::replace(&mut self.entries[vertex as usize].sibling, edge);
                self.entries[edge as usize].sibling = next;
            }
            None => vertices.push(edge),
        }
    }

    fn reduce_all_paths(&mut self, top: EntryId, reduction: ReductionId, frontier: &mut Frontier) {
        let length = self.automaton.reduction(reduction).valued.len();
        let mut path: SmallVec<[EntryId; 16]> = SmallVec::from_slice(&[top]);
        while self.fuel > 0 {
            self.fuel -= 1;
            while path.len() < length {
                path.push(self.entry(path[path.len() - 1]).below);
            }
            self.reduce(&path, reduction, frontier);
            let Some(turn) = (1..length).rfind(|&at| self.entry(path[at]).sibling != NONE) else {
                return;
            };
            path[turn] = self.entry(path[turn]).sibling;
            path.truncate(turn + 1);
        }
    }

    fn reduce(&mut self, path: &[EntryId], id: ReductionId, frontier: &mut Frontier) {
        let (Entry { below, start, .. }, end) =
            (*self.entry(path[path.len() - 1]), self.entry(path[0]).end);
        let (under, symbol) = (self.entry(below).state, self.automaton.reduction(id).symbol);
        let Some(state) = self.automaton.next(self.tables, under, symbol) else { return };
        if self.dead_ends.contains(&((state, below), frontier.token)) {
            return;
        }
        let top = self.entry(path[0]);
        frontier.reductions.push(((top.state, top.below), (state, below)));
        self.parts.clear();
        for (&part, _) in path
            .iter()
            .zip(&self.automaton.reduction(id).valued)
            .filter(|(_, has_value)| **has_value)
        {
            self.parts.push(self.entries[part as usize].phrase(&mut self.forest));
        }
        let known = frontier.phrases.get(&(state, below)).copied();
        if let (Some(known), [_], &[only]) = (known, path, &self.parts[..])
            && self.forest.wraps(only, known)
        {
            return;
        }
        let phrase = self.forest.add(Label::Reduced(id), &self.parts, start, end);
        if let Some(known) = known {
            return self.forest.add_rival(known, phrase);
        }
        let edge = self.push(Entry {
            state,
            below,
            sibling: NONE,
            value: Value::Phrase(phrase),
            start,
            end,
        });
        frontier.phrases.insert((state, below), phrase);
        frontier.pending.push(edge);
        self.join(edge, &mut frontier.vertices);
    }
}
