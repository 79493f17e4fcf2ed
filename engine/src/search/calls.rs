//! Calls, each kept once.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use ponens_compiler::program::RelationId;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use crate::datum::{Datum, Signature};

/// Calls that differ only in the names of bound variables are kept apart, so that answers keep the
/// user's names, until there are this many of them.
const MOST_RENAMINGS: usize = 8;

/// Which of its relation's clauses a call may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Clauses {
    All,
    Except(u32),
    Only(u32),
    None,
}

/// Its variables are numbered in order of appearance.
pub(super) struct Call {
    pub relation: RelationId,
    pub clauses: Clauses,
    pub arguments: Vec<Datum>,
}

#[derive(Default)]
pub(super) struct Calls {
    index: HashTable<(u64, u32)>,
    calls: Vec<Call>,
}

impl Clauses {
    pub fn allow(self, clause: u32) -> bool {
        match self {
            Clauses::All => true,
            Clauses::Except(other) => clause != other,
            Clauses::Only(one) => clause == one,
            Clauses::None => false,
        }
    }
}

impl Calls {
    /// The call's number. A new call gets the next one.
    pub fn number(&mut self, signature: &Signature, call: Call) -> usize {
        let hash = hash_terms(signature, (call.relation, call.clauses), &call.arguments);
        let mut renamings = 0;
        for &(_, number) in self.index.iter_hash(hash).filter(|(other, _)| *other == hash) {
            let known = &self.calls[number as usize];
            let mut pairs = known.arguments.iter().zip(&call.arguments);
            if (known.relation, known.clauses) != (call.relation, call.clauses) {
                continue;
            }
            if pairs.clone().all(|(a, b)| is_identical(signature, a, b)) {
                return number as usize;
            }
            renamings += usize::from(pairs.all(|(a, b)| signature.equal(a, b)));
            if renamings == MOST_RENAMINGS {
                return number as usize;
            }
        }
        self.index.insert_unique(hash, (hash, self.calls.len() as u32), |&(hash, _)| hash);
        self.calls.push(call);
        self.calls.len() - 1
    }

    pub fn get(&self, number: usize) -> &Call {
        &self.calls[number]
    }
}

pub(super) fn hash_terms<'t>(
    signature: &Signature,
    label: impl std::hash::Hash,
    terms: impl IntoIterator<Item = &'t Datum>,
) -> u64 {
    let start = FxBuildHasher.hash_one(label);
    terms.into_iter().fold(start, |hash, term| FxBuildHasher.hash_one((hash, signature.hash(term))))
}

/// Equality without renaming.
fn is_identical(signature: &Signature, a: &Datum, b: &Datum) -> bool {
    let mut pending: SmallVec<[_; 8]> = smallvec![(a, b)];
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some((a, b)) = pending.pop() {
        if a.word() == b.word() {
            continue;
        }
        let is_leaf = a.children().is_empty();
        if a.head() != b.head() || is_leaf && (!a.is_ground() || !signature.equal(a, b)) {
            return false;
        }
        if !(a.is_shared() && b.is_shared()) || seen.insert((a.word(), b.word())) {
            pending.extend(a.children().iter().zip(b.children()));
        }
    }
    true
}
