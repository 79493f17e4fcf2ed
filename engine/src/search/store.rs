//! Sorted logic variables, what they are bound to, and the conditions that wait on them.

use ponens_compiler::grammar::SortId;
use ponens_compiler::program::Primitive;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::condition::{Condition, Test};
use super::rewrite::{Numbering, Rewrite, SHORT_PASS, follow, sort_of};
use super::sorts::{Form, Sorts};
use crate::Language;
use crate::datum::{Datum, Signature};

/// After an operation that fails, a store is good only for [`Store::reset`] or [`Store::undo`].
#[derive(Clone)]
pub(crate) struct Store<'a> {
    pub language: &'a Language,
    pub signature: &'a Signature,
    pub sorts: &'a Sorts,
    /// Variables below this number stand for any term at all, so nothing binds them.
    rigid: u32,
    bindings: Vec<Option<Datum>>,
    trail: Vec<u32>,
    pub waiting: Vec<Condition>,
    /// The lengths of `trail` and `waiting` when all that waits had last been tried.
    pub(super) tried: (usize, usize),
}

/// A state of a store to go back to.
pub(crate) struct Mark {
    variables: usize,
    trail: usize,
    waiting: Vec<Condition>,
    tried: (usize, usize),
}

impl<'a> Store<'a> {
    /// A store whose first `rigid` variables cannot be bound, and that has no others yet.
    pub fn new(language: &'a Language, rigid: u32) -> Store<'a> {
        Store {
            language,
            signature: language.signature(),
            sorts: &language.survey().sorts,
            rigid,
            bindings: vec![None; rigid as usize],
            trail: Vec::new(),
            waiting: Vec::new(),
            tried: (0, 0),
        }
    }

    /// Starts again with this many unbound variables, the rigid ones included.
    pub fn reset(&mut self, variables: u32) {
        self.bindings.clear();
        self.bindings.resize(variables as usize, None);
        self.trail.clear();
        self.waiting.clear();
        self.tried = (0, 0);
    }

    /// A copy in which no variable is rigid, and only these conditions wait.
    pub(super) fn loosened(&self, waiting: Vec<Condition>) -> Store<'a> {
        Store { rigid: 0, waiting, tried: (0, 0), ..self.clone() }
    }

    /// Takes over the bindings of a copy.
    pub(super) fn adopt(&mut self, copy: Store<'a>) {
        *self = Store { rigid: self.rigid, ..copy };
    }

    pub fn variable_count(&self) -> u32 {
        self.bindings.len() as u32
    }

    /// It grows with each binding made.
    pub fn progress(&self) -> usize {
        self.trail.len()
    }

    pub fn fresh(&mut self, sort: Option<SortId>) -> Datum {
        self.bindings.push(None);
        Datum::variable(self.variable_count() - 1, sort)
    }

    pub fn mark(&self) -> Mark {
        let (variables, trail) = (self.bindings.len(), self.trail.len());
        Mark { variables, trail, waiting: self.waiting.clone(), tried: self.tried }
    }

    pub fn undo(&mut self, mark: &Mark) {
        for index in self.trail.drain(mark.trail..) {
            self.bindings[index as usize] = None;
        }
        self.bindings.truncate(mark.variables);
        self.waiting.clone_from(&mark.waiting);
        self.tried = mark.tried;
    }

    /// Whether `attempt` succeeds. It leaves no trace.
    pub fn would(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.mark();
        let succeeded = attempt(self);
        self.undo(&mark);
        succeeded
    }

    /// The term, with its root no bound variable.
    #[inline]
    pub fn walk<'t>(&'t self, term: &'t Datum) -> &'t Datum {
        follow(&self.bindings, term)
    }

    /// The term with no bound variable anywhere.
    pub fn resolve(&self, term: &Datum) -> Datum {
        Rewrite::new(self.signature, &self.bindings, |variable, _| variable.clone()).of(term)
    }

    pub fn resolve_all<'t>(&self, terms: impl IntoIterator<Item = &'t mut Datum>) {
        Rewrite::new(self.signature, &self.bindings, |variable, _| variable.clone())
            .in_place(terms);
    }

    /// A numbering that spares the rigid variables.
    pub fn numbering(&self) -> Numbering {
        Numbering::new(self.rigid)
    }

    /// Resolves the terms and renumbers what is left.
    pub fn renumber<'t>(&self, by: &mut Numbering, terms: impl IntoIterator<Item = &'t mut Datum>) {
        by.renumber(self.signature, &self.bindings, terms);
    }

    /// Whether a walked term is a variable that can be bound.
    #[inline]
    pub fn is_open(&self, term: &Datum) -> bool {
        term.as_variable().is_some_and(|index| index >= self.rigid)
    }

    /// Binds an open variable, with no check.
    pub(super) fn bind(&mut self, variable: &Datum, value: Datum) {
        if let Some(index) = variable.as_variable() {
            self.bindings[index as usize] = Some(value);
            self.trail.push(index);
        }
    }

    pub(super) fn occurs(&self, variable: &Datum, term: &Datum) -> bool {
        let mut pending: SmallVec<[&Datum; 8]> = smallvec![term];
        let (mut visited, mut seen) = (0, FxHashSet::default());
        while let Some(term) = pending.pop() {
            let term = self.walk(term);
            if term.word() == variable.word() {
                return true;
            }
            visited += 1;
            if !term.is_ground() && (visited <= SHORT_PASS || seen.insert(term.word())) {
                pending.extend(term.children());
            }
        }
        false
    }

    /// Makes the term one of `sort`, by narrowing its variables. Where that can be done in several
    /// ways, a condition waits.
    #[inline]
    pub fn constrain(&mut self, term: &Datum, sort: SortId) -> bool {
        self.signature.is(term, sort) || !term.is_ground() && self.narrow(term, sort)
    }

    fn narrow(&mut self, term: &Datum, sort: SortId) -> bool {
        let mut pending = vec![(term.clone(), sort)];
        let mut seen = FxHashSet::default();
        while let Some((term, sort)) = pending.pop() {
            let term = self.walk(&term).clone();
            if self.signature.is(&term, sort) {
                continue;
            }
            if self.is_open(&term) {
                if !self.narrow_variable(&term, sort) {
                    return false;
                }
            } else if term.is_ground() {
                return false;
            } else if seen.insert((term.word(), sort)) {
                match self.widest_forms(&term, sort)[..] {
                    [] => return false,
                    [form] => pending
                        .extend(term.children().iter().cloned().zip(form.slots.iter().copied())),
                    _ => {
                        let term = self.resolve(&term);
                        match (self.signature.is(&term, sort), term.is_ground()) {
                            (true, _) => {}
                            (false, true) => return false,
                            (false, false) => self.wait_for_sort(term, sort),
                        }
                    }
                }
            }
        }
        true
    }

    fn narrow_variable(&mut self, variable: &Datum, sort: SortId) -> bool {
        match sort_of(variable) {
            Some(own) if !self.sorts.overlap(own, sort) => return false,
            Some(own) if !self.language.grammar().is_subsort(sort, own) => {
                self.wait_for_sort(variable.clone(), sort);
            }
            _ => {
                let narrower = self.fresh(Some(sort));
                self.bind(variable, narrower);
            }
        }
        true
    }

    fn wait_for_sort(&mut self, term: Datum, sort: SortId) {
        let test = Test::Compute(Primitive::Is(sort));
        self.waiting.push(Condition { test, terms: vec![term, Datum::TRUE] });
    }

    /// The ways in which a node might be in `sort`, but for those that another way covers.
    fn widest_forms(&self, node: &Datum, sort: SortId) -> SmallVec<[&'a Form; 2]> {
        let grammar = self.language.grammar();
        let covers = |wide: &Form, narrow: &Form| {
            narrow.slots.iter().zip(&wide.slots).all(|(&a, &b)| grammar.is_subsort(a, b))
        };
        let mut forms: SmallVec<[&Form; 2]> = SmallVec::new();
        for form in self.sorts.forms_of(node.head(), sort) {
            let fits = node
                .children()
                .iter()
                .zip(&form.slots)
                .all(|(child, &slot)| self.may_be(child, slot));
            if fits && !forms.iter().any(|known| covers(known, form)) {
                forms.retain(|known| !covers(form, known));
                forms.push(form);
            }
        }
        forms
    }

    /// False only if the term's root keeps it out of `sort`.
    fn may_be(&self, term: &Datum, sort: SortId) -> bool {
        let term = self.walk(term);
        self.signature.is(term, sort)
            || match self.is_open(term) {
                true => sort_of(term).is_none_or(|own| self.sorts.overlap(own, sort)),
                false => {
                    !term.is_ground() && self.sorts.forms_of(term.head(), sort).next().is_some()
                }
            }
    }
}
