//! Persistent maps, sets and environments, made of ordinary nodes.
//!
//! A map is a treap whose priorities are its keys' hashes, so equal maps have equal shapes, and
//! equality, hashing, substitution and dropping treat it like any other term. Keys are ground;
//! values need not be. A set is a map to `NIL`. An environment is a map with a history.

use std::cmp::Ordering;

use ponens_compiler::grammar::{SortId, SortKind};

use super::signature::Signature;
use super::word::{Datum, head};

/// The head and sort that every node of one treap has.
#[derive(Clone, Copy)]
struct Style(u16, SortId);

const LEFT: usize = 2;
const RIGHT: usize = 3;

impl Signature {
    /// Any total order would do; this one is quick for keys that fit in a word.
    #[inline(always)]
    fn key_order(&self, a: &Datum, b: &Datum) -> Ordering {
        match (a.is_node(), b.is_node()) {
            (false, false) => a.word().cmp(&b.word()),
            (true, true) => self.compare(a, b),
            (left, right) => left.cmp(&right),
        }
    }

    #[inline(always)]
    fn outranks(&self, a: &Datum, b: &Datum) -> bool {
        self.hash(a).cmp(&self.hash(b)).then_with(|| self.key_order(a, b)).is_gt()
    }

    #[inline]
    fn style(&self, collection: &Datum) -> Option<Style> {
        let sort = SortId(collection.tag());
        match (collection.head(), self.kinds.get(sort.index())?) {
            (head @ (head::MAP | head::SET), _) => Some(Style(head, sort)),
            (head::EMPTY, SortKind::Set { .. }) => Some(Style(head::SET, sort)),
            (head::EMPTY | head::ENVIRONMENT, _) => Some(Style(head::MAP, sort)),
            _ => None,
        }
    }

    #[inline]
    fn is_environment(&self, collection: &Datum) -> bool {
        let kind = || self.kinds.get(collection.tag() as usize);
        collection.head() == head::ENVIRONMENT
            || collection.head() == head::EMPTY
                && matches!(kind(), Some(SortKind::Map { ordered: true, .. }))
    }

    #[inline(always)]
    fn node<const N: usize>(&self, Style(head, sort): Style, mut children: [Datum; N]) -> Datum {
        self.collection_node(head, sort, N, |index| std::mem::take(&mut children[index]))
    }

    /// A copy of a treap node with one child changed.
    #[inline(always)]
    fn with(&self, style: Style, tree: &Datum, index: usize, child: Datum) -> Datum {
        let [key, value, left, right] = tree.children() else { return child };
        let (value, left, right) = match index {
            LEFT => (value.clone(), child, right.clone()),
            RIGHT => (value.clone(), left.clone(), child),
            _ => (child, left.clone(), right.clone()),
        };
        self.node(style, [key.clone(), value, left, right])
    }

    #[inline]
    pub fn lookup<'a>(&self, collection: &'a Datum, key: &Datum) -> Option<&'a Datum> {
        let mut tree = visible(collection);
        if key.is_node() {
            return self.lookup_node(tree, key);
        }
        while let [found, value, left, right] = tree.children() {
            if found.word() == key.word() {
                return Some(value);
            }
            tree = if found.is_node() || key.word() < found.word() { left } else { right };
        }
        None
    }

    #[inline(never)]
    fn lookup_node<'a>(&self, mut tree: &'a Datum, key: &Datum) -> Option<&'a Datum> {
        while let [found, value, left, right] = tree.children() {
            tree = match self.key_order(key, found) {
                Ordering::Less => left,
                Ordering::Equal => return Some(value),
                Ordering::Greater => right,
            };
        }
        None
    }

    /// The tree with another value for a key that is there, and the value that it had.
    fn replace_value<'a>(
        &self,
        style: Style,
        tree: &'a Datum,
        key: &Datum,
        value: &Datum,
    ) -> Option<(Datum, &'a Datum)> {
        let [found, old, left, right] = tree.children() else { return None };
        let (index, (child, old)) = match self.key_order(key, found) {
            Ordering::Less => (LEFT, self.replace_value(style, left, key, value)?),
            Ordering::Equal => (1, (value.clone(), old)),
            Ordering::Greater => (RIGHT, self.replace_value(style, right, key, value)?),
        };
        Some((self.with(style, tree, index, child), old))
    }

    /// Adds a key that is not there.
    fn add_key(&self, style: Style, tree: &Datum, key: &Datum, value: &Datum) -> Datum {
        match tree.children().first() {
            Some(root) if self.outranks(root, key) => {
                let side = if self.key_order(key, root).is_lt() { LEFT } else { RIGHT };
                self.with(style, tree, side, self.add_key(style, tree.child(side), key, value))
            }
            _ => {
                let (left, right) = self.split(style, tree, key);
                self.node(style, [key.clone(), value.clone(), left, right])
            }
        }
    }

    /// The entries before and after a key that is not there.
    fn split(&self, style: Style, tree: &Datum, key: &Datum) -> (Datum, Datum) {
        let Some(root) = tree.children().first() else { return (Datum::NIL, Datum::NIL) };
        if self.key_order(key, root).is_lt() {
            let (before, after) = self.split(style, tree.child(LEFT), key);
            (before, self.with(style, tree, LEFT, after))
        } else {
            let (before, after) = self.split(style, tree.child(RIGHT), key);
            (self.with(style, tree, RIGHT, before), after)
        }
    }

    fn join(&self, style: Style, left: &Datum, right: &Datum) -> Datum {
        match (left.children().first(), right.children().first()) {
            (None, _) => right.clone(),
            (_, None) => left.clone(),
            (Some(a), Some(b)) if self.outranks(a, b) => {
                self.with(style, left, RIGHT, self.join(style, left.child(RIGHT), right))
            }
            _ => self.with(style, right, LEFT, self.join(style, left, right.child(LEFT))),
        }
    }

    fn remove_key(&self, style: Style, tree: &Datum, key: &Datum) -> Option<Datum> {
        let side = match self.key_order(key, tree.children().first()?) {
            Ordering::Less => LEFT,
            Ordering::Equal => return Some(self.join(style, tree.child(LEFT), tree.child(RIGHT))),
            Ordering::Greater => RIGHT,
        };
        Some(self.with(style, tree, side, self.remove_key(style, tree.child(side), key)?))
    }

    /// In an environment the new entry shadows an old one; elsewhere it replaces it.
    pub fn insert(&self, collection: &Datum, key: &Datum, value: &Datum) -> Option<Datum> {
        let (style, tree) = (self.style(collection)?, visible(collection));
        let (tree, old) = match self.replace_value(style, tree, key, value) {
            Some((tree, old)) => (tree, Some(old)),
            None => (self.add_key(style, tree, key, value), None),
        };
        if !self.is_environment(collection) {
            return Some(tree);
        }
        let before = collection.children().get(1).cloned().unwrap_or_default();
        let newest = [key.clone(), old.cloned().unwrap_or(Datum::ABSENT), before];
        let history = self.node(Style(head::HISTORY, style.1), newest);
        Some(self.node(Style(head::ENVIRONMENT, style.1), [tree, history]))
    }

    /// Changes the visible entry for a key, if there is one.
    pub fn update(&self, collection: &Datum, key: &Datum, value: &Datum) -> Option<Datum> {
        let style = self.style(collection)?;
        let (tree, _) = self.replace_value(style, visible(collection), key, value)?;
        Some(match collection.children() {
            [_, history] => self.node(Style(head::ENVIRONMENT, style.1), [tree, history.clone()]),
            _ => tree,
        })
    }

    /// The key and value of an environment's newest entry, and the environment without it.
    pub fn pop(&self, environment: &Datum) -> Option<[Datum; 3]> {
        let style = self.style(environment)?;
        let [tree, history] = environment.children() else { return None };
        let [key, shadowed, before] = history.children() else { return None };
        let (tree, value) = match shadowed.head() {
            head::ABSENT => (self.remove_key(style, tree, key)?, self.lookup(tree, key)?),
            _ => self.replace_value(style, tree, key, shadowed)?,
        };
        let rest = match before.is_node() {
            true => self.node(Style(head::ENVIRONMENT, style.1), [tree, before.clone()]),
            false => Datum::empty(style.1),
        };
        Some([key.clone(), value.clone(), rest])
    }

    /// The collection without any entry for a key.
    pub(crate) fn remove(&self, collection: &Datum, key: &Datum) -> Datum {
        let Some(style) = self.style(collection) else { return collection.clone() };
        if self.is_environment(collection) {
            let others =
                self.entries(collection).into_iter().filter(|(other, _)| !self.equal(other, key));
            return self.map_of(style.1, others);
        }
        match self.remove_key(style, collection, key) {
            Some(tree) if tree.is_node() => tree,
            Some(_) => Datum::empty(style.1),
            None => collection.clone(),
        }
    }

    /// Keys and values as they are shown: in order of key, or for an environment oldest first.
    pub(crate) fn entries(&self, collection: &Datum) -> Vec<(Datum, Datum)> {
        let mut entries = Vec::new();
        if collection.head() == head::ENVIRONMENT {
            let mut rest = collection.clone();
            while let Some([key, value, older]) = self.pop(&rest) {
                entries.push((key, value));
                rest = older;
            }
            entries.reverse();
        } else {
            entries.extend(
                unordered_entries(collection).map(|(key, value)| (key.clone(), value.clone())),
            );
            entries.sort_by(|(a, _), (b, _)| self.compare(a, b));
        }
        entries
    }

    pub(crate) fn map_of(
        &self,
        sort: SortId,
        entries: impl Iterator<Item = (Datum, Datum)>,
    ) -> Datum {
        entries.fold(Datum::empty(sort), |map, (key, value)| {
            self.insert(&map, &key, &value).unwrap_or(map)
        })
    }

    pub(crate) fn set_of(&self, sort: SortId, elements: impl Iterator<Item = Datum>) -> Datum {
        self.map_of(sort, elements.map(|element| (element, Datum::NIL)))
    }

    /// `a` with the entries of `b` added, of the sort of `a` unless that is [`SortId::SET`].
    pub(crate) fn union(&self, a: &Datum, b: &Datum) -> Option<Datum> {
        let (Style(_, left), Style(_, right)) = (self.style(a)?, self.style(b)?);
        if left == SortId::SET && right != SortId::SET {
            return self.union(b, a);
        }
        if b.head() == head::ENVIRONMENT {
            return self
                .entries(b)
                .iter()
                .try_fold(a.clone(), |all, (key, value)| self.insert(&all, key, value));
        }
        unordered_entries(b).try_fold(a.clone(), |all, (key, value)| self.insert(&all, key, value))
    }

    /// The union of two sets of one sort, in time that depends on the smaller.
    pub(super) fn unite_sets(&self, a: &Datum, b: &Datum) -> Datum {
        let (mut left, mut right) = (unordered_entries(a), unordered_entries(b));
        let (large, small) = loop {
            match (left.next(), right.next()) {
                (None, _) => break (b, a),
                (_, None) => break (a, b),
                _ => {}
            }
        };
        self.union(large, small).unwrap_or_else(|| large.clone())
    }

    /// The entries of a map, but for those in subtrees that it shares with `other`.
    pub(crate) fn entries_not_shared<'a>(
        &self,
        map: &'a Datum,
        other: &Datum,
    ) -> Vec<(&'a Datum, &'a Datum)> {
        let (mut entries, mut pending) = (Vec::new(), vec![map]);
        while let Some(tree) = pending.pop() {
            // A value lies at the same address in both only if its node is shared.
            if let [key, value, left, right] = tree.children()
                && self.lookup(other, key).is_none_or(|there| !std::ptr::eq(there, value))
            {
                entries.push((key, value));
                pending.extend([left, right]);
            }
        }
        entries
    }

    /// The visible keys and values, in an order that depends only on the keys.
    pub(crate) fn visible_entries<'a>(
        &self,
        collection: &'a Datum,
    ) -> Option<impl Iterator<Item = (&'a Datum, &'a Datum)> + use<'a>> {
        self.style(collection).map(|_| unordered_entries(collection))
    }
}

/// The treap of a collection's visible entries.
#[inline(always)]
fn visible(collection: &Datum) -> &Datum {
    if collection.head() == head::ENVIRONMENT { collection.child(0) } else { collection }
}

fn unordered_entries(collection: &Datum) -> impl Iterator<Item = (&Datum, &Datum)> {
    let mut pending: smallvec::SmallVec<[&Datum; 8]> = smallvec::smallvec![visible(collection)];
    std::iter::from_fn(move || {
        loop {
            if let [key, value, left, right] = pending.pop()?.children() {
                pending.extend([left, right].into_iter().filter(|tree| tree.is_node()));
                return Some((key, value));
            }
        }
    })
}
