//! Replacing the logic variables of terms.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use ponens_compiler::grammar::SortId;

use crate::datum::{Datum, Signature, View, descend};

/// A pass this short does not pay for remembering the shared parts that it has met.
pub(super) const SHORT_PASS: usize = 64;

/// The sort of a logic variable.
pub(crate) fn sort_of(variable: &Datum) -> Option<SortId> {
    match variable.view() {
        View::Variable(_, sort) => sort,
        _ => None,
    }
}

/// One pass over some terms. It follows `bindings`, and asks `unbound` about any other variable.
pub(crate) struct Rewrite<'a, F> {
    signature: &'a Signature,
    bindings: &'a [Option<Datum>],
    unbound: F,
    visited: usize,
    done: FxHashMap<u64, Datum>,
}

impl<'a, F: FnMut(&Datum, u32) -> Datum> Rewrite<'a, F> {
    pub fn new(signature: &'a Signature, bindings: &'a [Option<Datum>], unbound: F) -> Self {
        Rewrite { signature, bindings, unbound, visited: 0, done: FxHashMap::default() }
    }

    #[inline]
    pub fn of(&mut self, term: &Datum) -> Datum {
        if term.is_ground() { term.clone() } else { self.inside(term, 0) }
    }

    pub fn in_place<'t>(&mut self, terms: impl IntoIterator<Item = &'t mut Datum>) {
        for term in terms.into_iter().filter(|term| !term.is_ground()) {
            *term = self.inside(term, 0);
        }
    }

    fn inside(&mut self, term: &Datum, depth: usize) -> Datum {
        let term = follow(self.bindings, term);
        if term.is_ground() {
            return term.clone();
        }
        if let Some(index) = term.as_variable() {
            return (self.unbound)(term, index);
        }
        self.visited += 1;
        let is_remembered = self.visited > SHORT_PASS;
        if is_remembered && let Some(done) = self.done.get(&term.word()) {
            return done.clone();
        }
        let mut children: SmallVec<[Datum; 4]> = descend(depth, || {
            term.children().iter().map(|child| self.inside(child, depth + 1)).collect()
        });
        let result = match children.iter().zip(term.children()).all(|(a, b)| a.word() == b.word()) {
            true => term.clone(),
            false => self.signature.rebuild(term, |index| std::mem::take(&mut children[index])),
        };
        if is_remembered {
            self.done.insert(term.word(), result.clone());
        }
        result
    }
}

/// The end of a chain of bound variables.
#[inline]
pub(super) fn follow<'t>(bindings: &'t [Option<Datum>], mut term: &'t Datum) -> &'t Datum {
    while let Some(Some(value)) = term.as_variable().and_then(|index| bindings.get(index as usize))
    {
        term = value;
    }
    term
}

/// Numbers variables in order of appearance, so that terms that differ only in their variables'
/// numbers become the same. Those below `first` are left alone.
pub(crate) struct Numbering {
    first: u32,
    numbers: FxHashMap<u32, u32>,
    /// The variables met, as they were.
    pub originals: Vec<Datum>,
}

impl Numbering {
    pub fn new(first: u32) -> Numbering {
        Numbering { first, numbers: FxHashMap::default(), originals: Vec::new() }
    }

    pub fn renumber<'t>(
        &mut self,
        signature: &Signature,
        bindings: &[Option<Datum>],
        terms: impl IntoIterator<Item = &'t mut Datum>,
    ) {
        Rewrite::new(signature, bindings, |variable, index| self.number(variable, index))
            .in_place(terms);
    }

    fn number(&mut self, variable: &Datum, index: u32) -> Datum {
        if index < self.first {
            return variable.clone();
        }
        let next = self.originals.len() as u32;
        let place = match self
            .originals
            .iter()
            .take(SHORT_PASS)
            .position(|known| known.word() == variable.word())
        {
            Some(place) => place as u32,
            None if self.originals.len() < SHORT_PASS => next,
            None => *self.numbers.entry(index).or_insert(next),
        };
        if place == next {
            self.originals.push(variable.clone());
        }
        Datum::variable(self.first + place, sort_of(variable))
    }

    /// The variables met, as they have become.
    pub fn variables(&self) -> Vec<Datum> {
        let renumbered = |(index, original)| Datum::variable(index, sort_of(original));
        (self.first..).zip(&self.originals).map(renumbered).collect()
    }
}

/// The different logic variables of some terms, in order of appearance.
pub(crate) fn variables_in<'t>(
    signature: &Signature,
    terms: impl IntoIterator<Item = &'t Datum>,
) -> Vec<Datum> {
    let mut numbering = Numbering::new(0);
    let mut pass = Rewrite::new(signature, &[], |variable, index| {
        numbering.number(variable, index);
        variable.clone()
    });
    terms.into_iter().for_each(|term| drop(pass.of(term)));
    numbering.originals
}

/// A pass that puts `values` for the variables numbered from `first`, and leaves any others.
pub(super) fn filling<'a>(
    signature: &'a Signature,
    first: u32,
    values: &'a [Datum],
) -> Rewrite<'a, impl FnMut(&Datum, u32) -> Datum> {
    Rewrite::new(signature, &[], move |variable, index| {
        let value = index.checked_sub(first).and_then(|place| values.get(place as usize));
        value.unwrap_or(variable).clone()
    })
}
