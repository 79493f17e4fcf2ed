//! Unification, with the occurs check and up to renaming of bound variables.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::condition::{Condition, Test};
use super::rewrite::{SHORT_PASS, sort_of};
use super::store::Store;
use crate::datum::{Datum, View};

type Pairs = SmallVec<[(Datum, Datum); 8]>;

impl Store<'_> {
    /// Makes two terms equal. What cannot be settled yet waits.
    pub fn unify(&mut self, a: &Datum, b: &Datum) -> bool {
        if a.is_ground() && b.is_ground() {
            return self.signature.equal(a, b);
        }
        let mut pending: Pairs = smallvec![(a.clone(), b.clone())];
        // The pairs are kept, so that no other node can take the address of one.
        let (mut visited, mut seen, mut kept) = (0, FxHashSet::default(), Vec::new());
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.walk(&a).clone(), self.walk(&b).clone());
            visited += 1;
            if a.word() == b.word() || visited > SHORT_PASS && !seen.insert((a.word(), b.word())) {
                continue;
            }
            if !self.unify_roots(&a, &b, &mut pending) {
                return false;
            }
            kept.extend((visited > SHORT_PASS).then_some((a, b)));
        }
        true
    }

    fn unify_roots(&mut self, a: &Datum, b: &Datum, pending: &mut Pairs) -> bool {
        match (self.is_open(a), self.is_open(b)) {
            (true, true) => {
                let (older, newer) =
                    if a.as_variable() < b.as_variable() { (a, b) } else { (b, a) };
                match sort_of(newer).is_none_or(|sort| self.signature.is(older, sort)) {
                    true => self.assign(newer, older),
                    false => self.assign(older, newer),
                }
            }
            (true, false) => self.assign(a, b),
            (false, true) => self.assign(b, a),
            _ if a.is_ground() && b.is_ground() => self.signature.equal(a, b),
            _ if a.head() != b.head() || a.children().is_empty() => false,
            _ if self.signature.binds(a.head()) => self.unify_binders(a, b, pending),
            _ => {
                pending
                    .extend(a.children().iter().cloned().zip(b.children().iter().cloned()).rev());
                true
            }
        }
    }

    fn assign(&mut self, variable: &Datum, term: &Datum) -> bool {
        if !term.is_ground() && self.occurs(variable, term) {
            return false;
        }
        self.bind(variable, term.clone());
        sort_of(variable).is_none_or(|sort| self.constrain(term, sort))
    }

    /// Unifies two nodes of one constructor that binds names.
    fn unify_binders(&mut self, a: &Datum, b: &Datum, pending: &mut Pairs) -> bool {
        let (a, b) = (self.resolve(a), self.resolve(b));
        let (head, slots) = (a.head(), 0..a.children().len());
        let is_binder = |slot| self.signature.names_bound_in(head, a.children(), slot).is_none();
        let (binders, others): (Vec<usize>, Vec<usize>) = slots.partition(|&slot| is_binder(slot));
        for &slot in &binders {
            if !self.name_binders(a.child(slot), b.child(slot), [&a, &b]) {
                return false;
            }
        }
        let (a, b) = (self.resolve(&a), self.resolve(&b));
        for slot in others {
            let names = |node: &Datum| -> Vec<Datum> {
                let names = self.signature.names_bound_in(head, node.children(), slot);
                names.into_iter().flatten().cloned().collect()
            };
            let (left, right) = ((a.child(slot), names(&a)), (b.child(slot), names(&b)));
            let is_alike = left.1.iter().zip(&right.1).all(|(a, b)| self.signature.equal(a, b));
            let (kept, renamed) = match (is_alike, right.0.is_ground(), left.0.is_ground()) {
                (true, ..) => {
                    pending.push((left.0.clone(), right.0.clone()));
                    continue;
                }
                (_, true, _) => (left, right),
                (_, _, true) => (right, left),
                _ => {
                    self.waiting.push(Condition { test: Test::Unify, terms: vec![a, b] });
                    return true;
                }
            };
            let Some(scope) = self.rename_scope(renamed.0, &renamed.1, &kept.1) else {
                return false;
            };
            pending.push((kept.0.clone(), scope));
        }
        true
    }

    /// Fills in the unknown names in two binders' slots, each of which holds a name or a list.
    fn name_binders(&mut self, a: &Datum, b: &Datum, nodes: [&Datum; 2]) -> bool {
        let mut pending = vec![(a.clone(), b.clone())];
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.walk(&a).clone(), self.walk(&b).clone());
            let agree = match (a.view(), b.view()) {
                (View::Name(left, _), View::Name(right, _)) => left == right,
                (View::Variable(..), View::Name(..)) => self.name_binder(&a, &b, nodes),
                (View::Name(..), View::Variable(..)) => {
                    self.name_binder(&b, &a, [nodes[1], nodes[0]])
                }
                (View::Apply(left, firsts), View::Apply(right, seconds)) => {
                    pending.extend(firsts.iter().cloned().zip(seconds.iter().cloned()));
                    left == right
                }
                _ => self.unify(&a, &b),
            };
            if !agree {
                return false;
            }
        }
        true
    }

    /// An unknown binder must capture any name that is free on its side alone. If there is none,
    /// the other side's name is as good as any.
    fn name_binder(&mut self, unknown: &Datum, other: &Datum, [own, theirs]: [&Datum; 2]) -> bool {
        let signature = self.signature;
        let free = signature.entries(&signature.free_variables(&self.resolve(own)));
        let must_capture = |name: &&Datum| {
            theirs.is_ground()
                && sort_of(unknown).is_none_or(|sort| signature.is(name, sort))
                && signature.is_fresh(name, &[theirs])
        };
        let name = free.iter().map(|(name, _)| name).find(must_capture).unwrap_or(other);
        self.unify(unknown, name)
    }

    /// A ground scope with `new` for the names `old` that are bound over it, unless that captures.
    fn rename_scope(&self, scope: &Datum, old: &[Datum], new: &[Datum]) -> Option<Datum> {
        let signature = self.signature;
        let free = signature.free_variables(scope);
        let captures = |name: &Datum| {
            signature.lookup(&free, name).is_some()
                && !old.iter().any(|old| signature.equal(old, name))
        };
        let pairs: Vec<_> = old.iter().zip(new).collect();
        (!new.iter().any(captures)).then(|| signature.substitute(scope, &pairs))
    }
}
