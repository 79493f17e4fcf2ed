//! Which tokens may come after a phrase. It may name too many, and never too few.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::automaton::Symbol;
use super::rules::{Rules, Want};

/// For each atom, a set of atoms.
type Relation = Vec<FixedBitSet>;

pub struct Lookahead {
    /// What a phrase of an atom may begin with, the atom included.
    pub first: Relation,
    /// What a phrase of an atom may end with.
    last: Relation,
    /// What it may end with out of precedence's reach, as `inl e:T` ends with any `T`.
    last_unseen: Relation,
    /// For each kind of place that is not the last of its rule, what comes next.
    followers: IndexMap<Want, FixedBitSet, FxBuildHasher>,
}

impl Lookahead {
    pub fn new(rules: &Rules) -> Lookahead {
        let size = rules.atoms.len();
        let nothing = || vec![FixedBitSet::with_capacity(size); size];
        let (mut first, mut last, mut unseen) = (nothing(), nothing(), nothing());
        for rule in &rules.rules {
            for holder in rules.holders[rule.result.index()].ones() {
                first[holder].extend(up_to_required(rule.wants.iter()));
                last[holder].extend(up_to_required(rule.wants.iter().rev()));
                if !rule.right_open {
                    unseen[holder].extend(up_to_required(rule.wants.iter().rev()));
                }
            }
        }
        close(&mut first);
        first.iter_mut().enumerate().for_each(|(atom, row)| row.insert(atom));
        close(&mut last);
        let last_unseen = then_maybe(&maybe_then(&last, &unseen), &last);

        let mut followers = IndexMap::default();
        for rule in &rules.rules {
            for (at, &want) in rule.wants.iter().enumerate().take(rule.wants.len().max(1) - 1) {
                if !rules.is_token(want.atom) {
                    let entry = followers.entry(Want { optional: false, ..want });
                    let next = entry.or_insert_with(|| FixedBitSet::with_capacity(size));
                    up_to_required(rule.wants[at + 1..].iter())
                        .for_each(|n| next.union_with(&first[n]));
                }
            }
        }
        Lookahead { first, last, last_unseen, followers }
    }

    pub fn after(&self, phrase: &Symbol) -> FixedBitSet {
        let mut after = FixedBitSet::with_capacity(self.first.len());
        for (want, next) in &self.followers {
            let ends = |last: &Relation| !last[want.atom.index()].is_disjoint(&phrase.atoms);
            if phrase.fits(want)
                || (want.bound.admits_tail(phrase.shape.tail) && ends(&self.last))
                || ends(&self.last_unseen)
            {
                after.union_with(next);
            }
        }
        after
    }
}

/// The atoms of `wants` up to and including the first that can't be left out.
fn up_to_required<'a>(wants: impl Iterator<Item = &'a Want>) -> impl Iterator<Item = usize> {
    let mut reachable = true;
    let wants = wants.take_while(move |want| std::mem::replace(&mut reachable, want.optional));
    wants.map(|want| want.atom.index())
}

/// Makes a relation transitive.
fn close(relation: &mut Relation) {
    let sources: Vec<usize> = (0..relation.len()).filter(|&a| !relation[a].is_clear()).collect();
    for &middle in &sources {
        let onward = relation[middle].clone();
        for &source in &sources {
            if relation[source].contains(middle) {
                relation[source].union_with(&onward);
            }
        }
    }
}

/// `base`, widened by `onward` from each atom that `through` relates.
fn widened(base: &Relation, through: &Relation, onward: &Relation) -> Relation {
    let widen = |(row, middles): (&FixedBitSet, &FixedBitSet)| {
        let mut row = row.clone();
        middles.ones().for_each(|middle| row.union_with(&onward[middle]));
        row
    };
    base.iter().zip(through).map(widen).collect()
}

fn maybe_then(optional: &Relation, required: &Relation) -> Relation {
    widened(required, optional, required)
}

fn then_maybe(required: &Relation, optional: &Relation) -> Relation {
    widened(required, required, optional)
}
