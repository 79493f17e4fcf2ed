//! Random terms from the grammar alone.
//!
//! Names come from a small pool, so that shadowing and clashes are common, and a variable is usually
//! one that is in scope.

use fastrand::Rng;
use ponens_compiler::grammar::{ConstructorId, SortId, SortKind};
use smallvec::SmallVec;

use super::vocabulary::{Vocabulary, Way, value_sort};
use crate::Language;
use crate::datum::{Datum, View, descend};

/// How often to draw again before accepting that two things cannot be made to differ.
const REDRAWS: usize = 8;

pub(crate) struct Terms<'a> {
    language: &'a Language,
    vocabulary: &'a Vocabulary,
    pub rng: Rng,
    /// How many names of each class are in use.
    pub breadth: usize,
    /// The names that are bound here, or are keys of a map made earlier.
    pub(super) scope: Vec<Datum>,
    /// The keys of the last map, which the next one often copies: rules relate maps by their keys.
    last_keys: Vec<Datum>,
    depth: usize,
}

/// A key, and unless it is a set's element the sort of its value.
pub(super) type Key = (Datum, Option<SortId>);

impl<'a> Terms<'a> {
    pub fn new(language: &'a Language, vocabulary: &'a Vocabulary, seed: u64) -> Terms<'a> {
        let (scope, last_keys) = Default::default();
        let rng = Rng::with_seed(seed);
        let mut terms = Terms { language, vocabulary, rng, breadth: 0, scope, last_keys, depth: 0 };
        terms.restart(seed);
        terms
    }

    /// Forgets all earlier terms.
    pub fn restart(&mut self, seed: u64) {
        self.rng.seed(seed);
        self.breadth = [1, 2, 2, 3, 3, 4][self.rng.usize(..6)];
        self.scope.clear();
        self.last_keys.clear();
    }

    /// A term of about `size` nodes, or as few more as its sort needs.
    pub fn term(&mut self, sort: SortId, size: u32) -> Datum {
        let size = size.max(self.vocabulary.least(sort));
        let ways = self.vocabulary.ways(sort);
        let weights: SmallVec<[u32; 32]> =
            ways.iter().map(|(way, least)| self.weight(way, *least, size)).collect();
        let Some((way, least)) = weighted(&mut self.rng, &weights).map(|index| &ways[index]) else {
            return Datum::NIL;
        };
        self.depth += 1;
        let term = descend(self.depth, || match way {
            Way::Form(constructor, slots) => self.form(*constructor, slots, sort, size - least),
            Way::Integer => self.integer(),
            Way::Name(class) => self.name(*class),
            Way::String => self.string(size),
            Way::List(element) => {
                let length = self.length(size - 1);
                self.list(*element, length, size - 1, false)
            }
            Way::Collection(sort) => self.collection(*sort, size),
        });
        self.depth -= 1;
        term
    }

    fn weight(&self, way: &Way, least: u32, size: u32) -> u32 {
        match way {
            _ if least > size => 0,
            Way::Name(class) if self.in_scope(*class).next().is_some() => 8,
            Way::Name(_) => 1,
            Way::Integer => 4,
            _ if way.is_atom() => 2,
            _ => 3 * size.min(1000),
        }
    }

    /// `spare` nodes go mostly to the slots that can hold a term like this one.
    fn form(&mut self, id: ConstructorId, slots: &[SortId], sort: SortId, spare: u32) -> Datum {
        let (grammar, signature) = (self.language.grammar(), self.language.signature());
        let appetite = |&slot: &SortId| match self.vocabulary.is_atomic(slot) {
            true => 0,
            false if self.vocabulary.overlaps(sort).contains(slot) => self.rng.u32(1..=24),
            false => self.rng.u32(1..=if grammar.element(slot).is_some() { 24 } else { 6 }),
        };
        let appetites: SmallVec<[u32; 8]> = slots.iter().map(appetite).collect();
        let total = u64::from(appetites.iter().sum::<u32>().max(1));
        let mut order: SmallVec<[usize; 8]> = match signature.binds(id.0) {
            true => signature.binders_first(id.0).collect(),
            false => (0..slots.len()).collect(),
        };
        // A list with a hole has a length of its own, which the other columns must follow.
        let groups = self.vocabulary.columns(id.0);
        let group_of = |slot: usize| groups.iter().position(|group| group.contains(&slot));
        order.sort_by_key(|&slot| {
            group_of(slot).is_none() || grammar.element(slots[slot]).is_some()
        });
        let mut lengths: SmallVec<[Option<usize>; 2]> = smallvec::smallvec![None; groups.len()];
        let mut children: SmallVec<[Datum; 8]> = smallvec::smallvec![Datum::NIL; slots.len()];
        for slot in order {
            let share = ((u64::from(spare * appetites[slot]) + total / 2) / total) as u32;
            let outer = self.scope.len();
            let bound = signature.names_bound_in(id.0, &children, slot);
            self.scope.extend(bound.into_iter().flatten().cloned());
            children[slot] = match grammar.element(slots[slot]) {
                Some(element) => {
                    let known = group_of(slot).and_then(|group| lengths[group]);
                    let length = known.unwrap_or_else(|| self.length(spare));
                    let is_distinct = grammar.constructor(id).distinct.contains(&slot);
                    self.list(element, length, share, is_distinct)
                }
                None => self.term(slots[slot], self.vocabulary.least(slots[slot]) + share),
            };
            self.scope.truncate(outer);
            if let Some(group) = group_of(slot) {
                lengths[group].get_or_insert(children[slot].elements().count());
            }
        }
        signature.build_from(id, children)
    }

    pub(super) fn length(&mut self, size: u32) -> usize {
        [0, 1, 1, 2, 2, 3][self.rng.usize(..6)].min(size as usize)
    }

    fn list(&mut self, element: SortId, length: usize, size: u32, is_distinct: bool) -> Datum {
        let mut items: SmallVec<[Datum; 4]> = SmallVec::new();
        for _ in 0..length {
            let others = if is_distinct { &items[..] } else { &[] };
            let item = self.unlike(element, size / length as u32, others);
            items.push(item);
        }
        self.language.signature().list(items.into_iter())
    }

    /// A term that is none of `others`, if one can be found.
    pub(super) fn unlike(&mut self, sort: SortId, size: u32, others: &[Datum]) -> Datum {
        let (signature, breadth) = (self.language.signature(), self.breadth);
        let found = (0..REDRAWS as u32).find_map(|redraw| {
            let term = self.term(sort, size + redraw);
            self.breadth += 1;
            (!others.iter().any(|other| signature.equal(other, &term))).then_some(term)
        });
        self.breadth = breadth;
        found
            .or_else(|| signature.fresh(sort, &others.iter().collect::<Vec<_>>()))
            .unwrap_or_else(|| self.term(sort, size))
    }

    fn integer(&mut self) -> Datum {
        let quoted = &self.vocabulary.quoted.integers;
        let value = match self.rng.u8(..16) {
            0 => self.rng.i64(-100..=100),
            1 | 2 => self.rng.i64(-6..=6),
            3 | 4 if !quoted.is_empty() => {
                quoted[self.rng.usize(..quoted.len())].saturating_add(self.rng.i64(-1..=1))
            }
            _ => [0, 0, 1, 1, 2, 3, -1][self.rng.usize(..7)],
        };
        self.language.signature().integer(value)
    }

    fn in_scope(&self, class: SortId) -> impl Iterator<Item = &Datum> {
        self.scope.iter().filter(move |name| self.language.signature().is(name, class))
    }

    fn name(&mut self, class: SortId) -> Datum {
        let visible = self.in_scope(class).count();
        if visible > 0 && self.rng.u8(..3) > 0 {
            let index = self.rng.usize(..visible);
            return self.in_scope(class).nth(index).cloned().unwrap_or_default();
        }
        let quoted = self.vocabulary.quoted.names.iter().filter(|(known, _)| *known == class);
        let name = match quoted.clone().count() {
            count @ 1.. if self.rng.u8(..4) == 0 => {
                quoted.clone().nth(self.rng.usize(..count)).map_or("", |(_, name)| name)
            }
            _ => {
                let pool = self.pool(class);
                &pool[self.rng.usize(..pool.len())]
            }
        };
        self.language.signature().name(class, name)
    }

    fn pool(&self, class: SortId) -> &'a [String] {
        let names = &self.vocabulary.names[class.index()];
        &names[..self.breadth.min(names.len())]
    }

    /// Made of the strings that the rules mention.
    pub(super) fn string(&mut self, size: u32) -> Datum {
        let text: String = (0..self.rng.u32(..=size.min(50))).map(|_| self.word()).collect();
        self.language.signature().string(&text)
    }

    pub(super) fn word(&mut self) -> &'a str {
        let quoted = &self.vocabulary.quoted.strings;
        match quoted.is_empty() || self.rng.u8(..8) == 0 {
            true => ["a", "b", "0", "1"][self.rng.usize(..4)],
            false => &quoted[self.rng.usize(..quoted.len())],
        }
    }

    fn collection(&mut self, sort: SortId, size: u32) -> Datum {
        let keys = self.keys(sort, size);
        let share = size / keys.len().max(1) as u32;
        let value = |sort: Option<SortId>, terms: &mut Terms| sort.map(|it| terms.term(it, share));
        let entries =
            keys.into_iter().map(|(key, sort)| (key, value(sort, self).unwrap_or_default()));
        let entries: SmallVec<[_; 4]> = entries.collect();
        self.language.signature().map_of(sort, entries.into_iter())
    }

    /// The keys for a new map or set.
    pub(super) fn keys(&mut self, sort: SortId, size: u32) -> SmallVec<[Key; 4]> {
        let (language, signature) = (self.language, self.language.signature());
        let (classes, is_ordered): (SmallVec<[SortId; 2]>, _) =
            match &language.grammar().sort(sort).kind {
                SortKind::Map { entries, ordered } => {
                    (entries.iter().map(|form| form.key).collect(), *ordered)
                }
                SortKind::Set { element } => (element.iter().copied().collect(), false),
                _ => Default::default(),
            };
        let mut keys = std::mem::take(&mut self.last_keys);
        keys.retain(|key| classes.iter().any(|&class| signature.is(key, class)));
        if keys.is_empty() || self.rng.u8(..4) == 0 {
            keys.clear();
            classes.iter().for_each(|&class| self.add_keys(class, size, &mut keys));
        }
        if is_ordered && !keys.is_empty() {
            keys.extend(self.rng.bool().then(|| keys[0].clone()));
            self.rng.shuffle(&mut keys);
        }
        self.scope.extend(keys.iter().filter(|key| matches!(key.view(), View::Name(..))).cloned());
        let entries =
            keys.iter().map(|key| (key.clone(), value_sort(language, sort, key))).collect();
        self.last_keys = keys;
        entries
    }

    /// None, some or all of the names in use, since each is what some premise wants.
    fn add_keys(&mut self, sort: SortId, size: u32, keys: &mut Vec<Datum>) {
        let share = self.rng.u8(..3);
        let [(Way::Name(class), _)] = self.vocabulary.ways(sort) else {
            return keys.extend((0..share).map(|_| self.term(sort, size / 2)));
        };
        let chosen = self.pool(*class).iter().filter(|_| self.rng.u8(..2) < share);
        keys.extend(chosen.map(|name| self.language.signature().name(*class, name)));
    }
}

/// An index, with a chance in proportion to its weight.
pub(super) fn weighted(rng: &mut Rng, weights: &[u32]) -> Option<usize> {
    let total: u32 = weights.iter().sum();
    let mut left = (total > 0).then(|| rng.u32(..total))?;
    weights.iter().position(|&weight| {
        let is_chosen = left < weight;
        left = left.saturating_sub(weight);
        is_chosen
    })
}
