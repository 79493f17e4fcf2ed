//! Random trees of any grammar.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::diagnostic::Span;
use crate::grammar::{ConstructorId, Grammar, Piece, SortId, SortKind, Spaced};
use crate::syntax::trees;
use crate::tree::{Kind, NodeId, Tree};

pub struct Generator<'a> {
    grammar: &'a Grammar,
    rng: &'a mut Rng,
    tree: Tree,
    names: usize,
    /// How many more nodes may be made before this attempt is given up.
    room: usize,
}

impl Generator<'_> {
    /// A term of `sort`, unless the dice led to one that is too large or that repeats a key.
    pub fn term(grammar: &Grammar, rng: &mut Rng, sort: SortId) -> Option<Tree> {
        let mut generator = Generator { grammar, rng, tree: Tree::default(), names: 0, room: 300 };
        let root = generator.of_sort(sort, 4)?;
        Some(trees::extract(generator.tree.node(root)))
    }

    fn push(&mut self, kind: Kind, children: &[NodeId]) -> Option<NodeId> {
        Some(self.tree.push(kind, Span::NONE, children))
    }

    fn of_sort(&mut self, sort: SortId, depth: i32) -> Option<NodeId> {
        self.room = self.room.checked_sub(1).filter(|_| depth > -8)?;
        let grammar = self.grammar;
        let length = if depth > 0 { self.rng.usize(..3) } else { 0 };
        match &grammar.sort(sort).kind {
            SortKind::Integer => {
                let integer = self.rng.i32(-3..10);
                self.push(Kind::Integer(integer.into()), &[])
            }
            SortKind::Boolean => {
                let boolean =
                    if self.rng.bool() { ConstructorId::TRUE } else { ConstructorId::FALSE };
                self.push(Kind::Apply(boolean), &[])
            }
            SortKind::String => {
                let string = (0..length)
                    .map(|_| ['a', '(', '"', '\\', '\n', 'é'][self.rng.usize(..6)])
                    .collect();
                self.push(Kind::String(string), &[])
            }
            SortKind::Name { pattern, stem, .. } => {
                self.names += 1;
                let stem = if pattern.is_some() { stem } else { "name" };
                self.push(Kind::Name(sort, format!("{stem}{}", self.names)), &[])
            }
            &SortKind::List { element, .. } => self.list(&vec![element; length], depth),
            SortKind::Set { element } => {
                let elements = self.list(&vec![(*element)?; length], depth)?;
                self.push(Kind::Set(sort), &[elements])
            }
            SortKind::Map { entries, .. } => {
                let chosen: Vec<_> =
                    (0..length).map(|_| &entries[self.rng.usize(..entries.len())]).collect();
                let keys =
                    self.list(&chosen.iter().map(|entry| entry.key).collect::<Vec<_>>(), depth)?;
                let values =
                    self.list(&chosen.iter().map(|entry| entry.value).collect::<Vec<_>>(), depth)?;
                let outlines = self
                    .tree
                    .node(keys)
                    .children()
                    .map(|key| trees::outline(key).collect::<Vec<_>>());
                let is_distinct = outlines.collect::<FxHashSet<_>>().len() == length;
                self.push(Kind::Map(sort), &[keys, values]).filter(|_| is_distinct)
            }
            SortKind::Syntax { .. } => self.syntax(sort, depth),
        }
    }

    fn list(&mut self, sorts: &[SortId], depth: i32) -> Option<NodeId> {
        let items: Option<Vec<_>> =
            sorts.iter().map(|&sort| self.of_sort(sort, depth - 1)).collect();
        self.push(Kind::List, &items?)
    }

    fn syntax(&mut self, sort: SortId, depth: i32) -> Option<NodeId> {
        let grammar = self.grammar;
        let is_built_in = |&narrow: &SortId| {
            !matches!(grammar.sort(narrow).kind, SortKind::Syntax { .. })
                && narrow.index() >= SortId::BUILT_IN
        };
        let built_in: Vec<SortId> = grammar.subsorts(sort).filter(is_built_in).collect();
        let mut productions: Vec<_> = grammar.productions_in(sort).collect();
        let recursions =
            |slots: &[SortId]| slots.iter().filter(|&&slot| grammar.is_subsort(sort, slot)).count();
        if depth <= 0 {
            productions.retain(|production| recursions(&production.slots) == 0);
        }
        if productions.is_empty() && built_in.is_empty() {
            productions = grammar.productions_in(sort).collect();
        }
        let choice = self.rng.usize(..(productions.len() + built_in.len()).max(1));
        let Some(production) = productions.get(choice) else {
            return self.of_sort(*built_in.get(choice - productions.len())?, depth);
        };
        let mut children = vec![None; production.slots.len()];
        let pieces = grammar.constructor(production.constructor).spellings.first()?;
        self.fill(pieces, &production.slots, None, depth, &mut children)?;
        self.push(
            Kind::Apply(production.constructor),
            &children.into_iter().collect::<Option<Vec<_>>>()?,
        )
    }

    /// Fills the slots of `pieces`. Those of one repetition get lists of the same length.
    fn fill(
        &mut self,
        pieces: &[Spaced],
        slots: &[SortId],
        rounds: Option<usize>,
        depth: i32,
        children: &mut [Option<NodeId>],
    ) -> Option<()> {
        for spaced in pieces {
            match (&spaced.piece, rounds) {
                (Piece::Token(_), _) => {}
                (&Piece::Slot(slot), None) => {
                    children[slot] = Some(self.of_sort(slots[slot], depth - 1)?)
                }
                (&Piece::Slot(slot), Some(rounds)) => {
                    children[slot] =
                        Some(self.list(&vec![self.grammar.element(slots[slot])?; rounds], depth)?);
                }
                (Piece::Repeat { pieces, .. }, _) => {
                    let rounds = if depth > 0 { self.rng.usize(..3) } else { 0 };
                    self.fill(pieces, slots, Some(rounds), depth, children)?;
                }
            }
        }
        Some(())
    }
}
