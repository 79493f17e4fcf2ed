//! Substitution that avoids capture, and the renaming of binders.

use ponens_compiler::grammar::SortId;
use smallvec::SmallVec;

use super::free::{bound_names, is_bound, same_name};
use super::signature::{Signature, Slot, has_inert_key};
use super::word::{Datum, head};
use super::{descend, heap};

/// A name and what replaces it.
pub(crate) type Replacement<'a> = (&'a Datum, &'a Datum);

impl Signature {
    /// Replaces the free occurrences of names, all at once. If memory runs out part of the way
    /// the result is incomplete, and [`heap::is_exhausted`] says so.
    #[inline]
    pub(crate) fn substitute(&self, term: &Datum, pairs: &[Replacement]) -> Datum {
        self.replace(term, pairs, 0)
    }

    #[inline(always)]
    fn replace(&self, term: &Datum, pairs: &[Replacement], depth: usize) -> Datum {
        if !pairs.iter().any(|(name, _)| self.may_be_free(name, term)) {
            return term.clone();
        }
        if term.head() == head::NAME {
            let found = pairs.iter().rfind(|(name, _)| same_name(name, term));
            return found.map_or(term, |(_, replacement)| replacement).clone();
        }
        descend(depth, || self.replace_inside(term, pairs, depth + 1))
    }

    fn replace_inside(&self, term: &Datum, pairs: &[Replacement], depth: usize) -> Datum {
        if heap::is_exhausted() {
            return term.clone();
        }
        let (children, slots) = (term.children(), self.slots(term.head()));
        if !slots.is_empty() {
            return self.replace_under_binders(term, slots, pairs, depth);
        }
        if term.head() == head::SET {
            let elements = self.entries(term).into_iter();
            let elements = elements.map(|(element, _)| self.replace(&element, pairs, depth));
            return self.set_of(SortId(term.tag()), elements);
        }
        let inert = usize::from(has_inert_key(term.head()));
        self.rebuild(term, |index| match index < inert {
            true => children[index].clone(),
            false => self.replace(&children[index], pairs, depth),
        })
    }

    fn replace_under_binders(
        &self,
        term: &Datum,
        slots: &[Slot],
        pairs: &[Replacement],
        depth: usize,
    ) -> Datum {
        let children = term.children();
        if let Some((binder, name)) = self.capturing_binder(slots, children, pairs) {
            let mut avoid = vec![term];
            avoid.extend(pairs.iter().flat_map(|&(name, replacement)| [name, replacement]));
            let renamed = self.rename_binder(term, binder, name, &self.fresh_like(name, &avoid));
            return self.replace_under_binders(&renamed, slots, pairs, depth);
        }
        self.rebuild(term, |index| {
            let (slot, child) = (&slots[index], &children[index]);
            let is_visible = |(name, _): &Replacement| !is_bound(name, slot, children);
            match pairs {
                _ if slot.is_binder => child.clone(),
                _ if pairs.iter().all(is_visible) => self.replace(child, pairs, depth),
                [_] => child.clone(),
                _ => {
                    let visible: SmallVec<[_; 4]> =
                        pairs.iter().copied().filter(is_visible).collect();
                    self.replace(child, &visible, depth)
                }
            }
        })
    }

    /// A binder, by slot and name, that would capture a variable of a replacement placed under it.
    fn capturing_binder<'a>(
        &self,
        slots: &[Slot],
        children: &'a [Datum],
        pairs: &[Replacement],
    ) -> Option<(usize, &'a Datum)> {
        for &(name, replacement) in pairs {
            if self.recorded_free(replacement).is_some_and(<[Datum]>::is_empty) {
                continue;
            }
            for (slot, child) in slots.iter().zip(children) {
                if is_bound(name, slot, children) || !self.may_be_free(name, child) {
                    continue;
                }
                for &binder in &slot.bound_by {
                    let captures = |bound: &&Datum| {
                        self.may_be_free(bound, replacement)
                            && !self.is_fresh(bound, &[replacement])
                    };
                    if let Some(bound) = bound_names(&children[binder]).find(captures) {
                        return Some((binder, bound));
                    }
                }
            }
        }
        None
    }

    /// The same term up to renaming, with `old` in the slot `binder` called `new`, which must be
    /// neither free nor bound at the root of `term`.
    pub(crate) fn rename_binder(
        &self,
        term: &Datum,
        binder: usize,
        old: &Datum,
        new: &Datum,
    ) -> Datum {
        let (children, slots) = (term.children(), self.slots(term.head()));
        self.rebuild(term, |index| {
            let has_name =
                |&&other: &&usize| bound_names(&children[other]).any(|n| same_name(n, old));
            let innermost = slots[index].bound_by.iter().rfind(has_name);
            match index == binder || innermost == Some(&binder) {
                true => self.substitute(&children[index], &[(old, new)]),
                false => children[index].clone(),
            }
        })
    }

    /// The root's binders, each as its slot and name.
    pub(crate) fn binders<'a>(
        &'a self,
        term: &'a Datum,
    ) -> impl Iterator<Item = (usize, &'a Datum)> {
        let slots = self.slots(term.head()).iter().zip(term.children()).enumerate();
        let binders = slots.filter(|(_, (slot, _))| slot.is_binder);
        binders.flat_map(|(index, (_, child))| bound_names(child).map(move |name| (index, name)))
    }

    /// Renames those binders of the root that are not fresh for `avoid`.
    pub(crate) fn rename_binders(&self, term: &Datum, avoid: &[&Datum]) -> Datum {
        let mut term = term.clone();
        loop {
            let stale = self.binders(&term).find(|(_, name)| !self.is_fresh(name, avoid));
            let Some((binder, name)) = stale else { return term };
            let new = self.fresh_like(name, &[avoid, &[&term]].concat());
            term = self.rename_binder(&term, binder, name, &new);
        }
    }

    /// Rules are written as if the binders over one scope had different names (`let rec f = fun f`
    /// would break the usual rule), so a node is built with the shadowed one renamed.
    #[inline]
    pub(super) fn separate_binders(&self, node: Datum) -> Datum {
        let children = node.children();
        for slot in self.slots(node.head()) {
            for (position, &inner) in slot.bound_by.iter().enumerate().skip(1) {
                for &outer in &slot.bound_by[..position] {
                    let name = &children[outer];
                    if name.head() == head::NAME
                        && same_name(name, &children[inner])
                        && node.is_ground()
                    {
                        return self.rename_binder(
                            &node,
                            outer,
                            name,
                            &self.fresh_like(name, &[&node]),
                        );
                    }
                }
            }
        }
        node
    }
}
