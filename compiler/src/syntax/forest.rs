//! The stacks of a GLR parse, which are also its forest of readings.
//!
//! Nothing is ever popped: a stack is a chain of entries through `below`, and a phrase points at
//! the entries it was made from. So going back to an earlier token only cuts the arena short.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::{Action, Automaton, ReductionId, StateId, SymbolId, Tables};
use super::lexer::Lexeme;

pub type EntryId = u32;
/// The tops of the stacks.
pub type Heads = SmallVec<[EntryId; 4]>;

/// The bottom of every stack.
pub const BOTTOM: EntryId = 0;
const NONE: EntryId = EntryId::MAX;
/// Marks `Entry::parts` as a position in `Forest::paths`.
const IN_PATHS: u32 = 1 << 31;
/// A longer chain of one-part reductions may be a cycle, which only the general step notices.
const MAX_UNIT_CHAIN: usize = 8;

/// A token or a phrase on a stack.
#[derive(Clone, Copy)]
pub struct Entry {
    pub state: StateId,
    /// The first of the entries that may lie under it.
    pub below: EntryId,
    /// The next entry with the same state and end, on another stack.
    sibling: EntryId,
    /// The next reading of the same text, for the same place.
    rival: EntryId,
    /// A token's symbol or a phrase's reduction.
    label: u32,
    /// A phrase's last part, with the others below it; or where `paths` lists them.
    parts: u32,
    pub start: u32,
    pub end: u32,
}

pub enum Label {
    Token(SymbolId),
    Phrase(ReductionId),
}

impl Entry {
    fn token(state: StateId, below: EntryId, lexeme: Lexeme) -> Entry {
        let Lexeme { symbol, start, end } = lexeme;
        Entry { state, below, sibling: NONE, rival: NONE, label: symbol.0, parts: NONE, start, end }
    }

    pub fn label(&self) -> Label {
        match self.parts {
            NONE => Label::Token(SymbolId(self.label)),
            _ => Label::Phrase(ReductionId(self.label)),
        }
    }
}

/// A moment to come back to.
#[derive(Clone)]
pub struct Mark {
    heads: Heads,
    entries: usize,
    paths: usize,
}

pub struct Forest<'a> {
    pub tables: &'a Tables,
    pub automaton: &'a mut Automaton,
    pub entries: Vec<Entry>,
    pub heads: Heads,
    paths: Vec<EntryId>,
    pub has_rivals: bool,
    /// How many more steps may be taken side by side.
    pub fuel: usize,
}

/// The entries made for one token by the general step.
#[derive(Default)]
struct Frontier {
    vertices: Heads,
    edges: FxHashMap<(StateId, EntryId), EntryId>,
    pending: Vec<EntryId>,
}

impl<'a> Forest<'a> {
    pub fn new(
        tables: &'a Tables,
        automaton: &'a mut Automaton,
        start: StateId,
        fuel: usize,
    ) -> Self {
        let bottom = Entry::token(start, NONE, Lexeme { symbol: SymbolId(0), start: 0, end: 0 });
        let (heads, paths) = (Heads::from_slice(&[BOTTOM]), Vec::new());
        Forest { tables, automaton, entries: vec![bottom], heads, paths, has_rivals: false, fuel }
    }

    #[inline]
    pub fn entry(&self, entry: EntryId) -> &Entry {
        &self.entries[entry as usize]
    }

    pub fn mark(&self) -> Mark {
        Mark { heads: self.heads.clone(), entries: self.entries.len(), paths: self.paths.len() }
    }

    pub fn restore(&mut self, mark: &Mark) {
        self.heads.clone_from(&mark.heads);
        self.entries.truncate(mark.entries);
        self.paths.truncate(mark.paths);
    }

    /// `entry` and the entries that share its state and end.
    pub fn siblings(&self, entry: EntryId) -> impl Iterator<Item = EntryId> {
        std::iter::successors(Some(entry), |&at| {
            Some(self.entry(at).sibling).filter(|&s| s != NONE)
        })
    }

    /// `entry` and the other readings of its text.
    pub fn readings(&self, entry: EntryId) -> impl Iterator<Item = EntryId> {
        std::iter::successors(Some(entry), |&at| Some(self.entry(at).rival).filter(|&r| r != NONE))
    }

    /// The parts of a phrase, last first. A token has none.
    #[inline]
    pub fn parts(&self, entry: EntryId) -> impl Iterator<Item = EntryId> {
        let Entry { parts: mut next, .. } = *self.entry(entry);
        let length = match self.entry(entry).label() {
            Label::Token(_) => 0,
            Label::Phrase(reduction) => self.automaton.reduction(reduction).length,
        };
        (0..length).map(move |at| match next & IN_PATHS {
            0 => {
                let part = next;
                next = self.entry(part).below;
                part
            }
            _ => self.paths[(next & !IN_PATHS) as usize + at],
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
        let (entries, paths) = (self.entries.len(), self.paths.len());
        let shifted = match self.heads[..] {
            [top] => self.step_alone(top, lexeme),
            _ => self.step_together(&self.heads.clone(), lexeme),
        };
        if !shifted && self.fuel > 0 {
            self.entries.truncate(entries);
            self.paths.truncate(paths);
        }
        shifted
    }

    /// Plain LR parsing, for as long as there is one stack and one thing to do.
    #[inline]
    fn step_alone(&mut self, mut top: EntryId, lexeme: Lexeme) -> bool {
        let mut units = 0;
        loop {
            let Entry { state, end, .. } = *self.entry(top);
            let id = match self.automaton.action(self.tables, state, lexeme.symbol) {
                Action::Fail => return false,
                Action::Shift(next) => {
                    self.heads[0] = self.push(Entry::token(next, top, lexeme));
                    return true;
                }
                Action::Reduce(id) if units < MAX_UNIT_CHAIN => id,
                Action::Reduce(_) | Action::Conflict => return self.step_together(&[top], lexeme),
            };
            let reduction = self.automaton.reduction(id);
            let (length, symbol) = (reduction.length, reduction.symbol);
            units = if length == 1 { units + 1 } else { 0 };
            let (mut below, mut start) = (top, 0);
            for _ in 0..length {
                let part = self.entry(below);
                if part.sibling != NONE {
                    return self.step_together(&[top], lexeme);
                }
                (below, start) = (part.below, part.start);
            }
            let under = self.entry(below).state;
            let Some(state) = self.automaton.next(self.tables, under, symbol) else { return false };
            let (sibling, rival) = (NONE, NONE);
            top = self.push(Entry {
                state,
                below,
                sibling,
                rival,
                label: id.0,
                parts: top,
                start,
                end,
            });
        }
    }

    /// Tomita's step: every reduction on every stack, then every shift.
    #[inline(never)]
    fn step_together(&mut self, heads: &[EntryId], lexeme: Lexeme) -> bool {
        let pending = heads.iter().flat_map(|&head| self.siblings(head)).collect();
        let mut reduced = Frontier { pending, ..Frontier::default() };
        while let Some(edge) = reduced.pending.pop() {
            let state = self.entry(edge).state;
            for reduction in self.automaton.reductions(self.tables, state, lexeme.symbol) {
                self.reduce_all_paths(edge, reduction, &mut reduced);
            }
            if self.fuel == 0 {
                return false;
            }
        }
        let mut shifted = Heads::new();
        for &vertex in heads.iter().chain(&reduced.vertices) {
            let state = self.entry(vertex).state;
            if let Some(next) = self.automaton.next(self.tables, state, lexeme.symbol) {
                let edge = self.push(Entry::token(next, vertex, lexeme));
                self.join(edge, &mut shifted);
            }
        }
        let any = !shifted.is_empty();
        if any {
            self.heads = shifted;
        }
        any
    }

    /// Makes `edge` a sibling of the vertex with its state, or a new vertex.
    fn join(&mut self, edge: EntryId, vertices: &mut Heads) {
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
        let length = self.automaton.reduction(reduction).length;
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

    fn reduce(&mut self, path: &[EntryId], reduction: ReductionId, frontier: &mut Frontier) {
        let Entry { below, start, .. } = *self.entry(path[path.len() - 1]);
        let (under, symbol) = (self.entry(below).state, self.automaton.reduction(reduction).symbol);
        let Some(state) = self.automaton.next(self.tables, under, symbol) else { return };
        let known = frontier.edges.get(&(state, below)).copied();
        if known.is_some_and(|known| path.len() == 1 && self.is_unit_over(path[0], known)) {
            return;
        }
        let (parts, end) = (self.paths.len() as u32 | IN_PATHS, self.entry(path[0]).end);
        self.paths.extend_from_slice(path);
        let (sibling, rival, label) = (NONE, NONE, reduction.0);
        let edge = self.push(Entry { state, below, sibling, rival, label, parts, start, end });
        if let Some(known) = known {
            let next = std::mem::replace(&mut self.entries[known as usize].rival, edge);
            self.entries[edge as usize].rival = next;
            self.has_rivals = true;
        } else {
            frontier.edges.insert((state, below), edge);
            frontier.pending.push(edge);
            self.join(edge, &mut frontier.vertices);
        }
    }

    /// Whether `phrase` is `inner`, or has a reading that only wraps it.
    fn is_unit_over(&self, phrase: EntryId, inner: EntryId) -> bool {
        let mut reached: Heads = Heads::from_slice(&[phrase]);
        let mut next = 0;
        while let Some(&entry) = reached.get(next) {
            next += 1;
            for reading in self.readings(entry) {
                let mut parts = self.parts(reading);
                if let (Some(only), None) = (parts.next(), parts.next())
                    && !reached.contains(&only)
                {
                    reached.push(only);
                }
            }
        }
        reached.contains(&inner)
    }
}
