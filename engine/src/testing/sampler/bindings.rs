//! Sorted logic variables, with a trail to undo them.

use ponens_compiler::grammar::{SortId, SortSet};
use ponens_compiler::program::{Clause, Pattern};

use crate::Language;
use crate::datum::{Datum, Signature, View, descend, head};
use crate::testing::vocabulary::{Vocabulary, value_sort};

struct Cell {
    value: Option<Datum>,
    /// Its value must be in all of these, none of which holds another.
    sorts: SortSet,
}

/// An operation that fails may leave bindings behind: go back to a [`Mark`] after it.
pub(crate) struct Bindings<'a> {
    language: &'a Language,
    signature: &'a Signature,
    vocabulary: &'a Vocabulary,
    cells: Vec<Cell>,
    /// Variables that were unbound, and the sorts they had.
    trail: Vec<(u32, SortSet)>,
    /// Chooses among the productions that could put a partly known term in a sort.
    pub(super) rotation: usize,
    /// How many more nodes may be visited. A rule that uses an output twice makes terms that double
    /// at each level. Once this is zero, walks end at once, and no result means anything.
    pub(super) patience: std::cell::Cell<u64>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    cells: usize,
    trail: usize,
}

/// The number of the first variable of one use of a clause.
#[derive(Clone, Copy)]
pub(crate) struct Base(u32);

impl<'a> Bindings<'a> {
    pub(super) fn new(language: &'a Language, vocabulary: &'a Vocabulary) -> Bindings<'a> {
        let (signature, cells, trail) = (language.signature(), Vec::new(), Vec::new());
        Bindings {
            language,
            signature,
            vocabulary,
            cells,
            trail,
            rotation: 0,
            patience: u64::MAX.into(),
        }
    }

    /// Counts a visit to a node, if one is still allowed.
    #[inline]
    pub(super) fn may_visit(&self) -> bool {
        self.patience.replace(self.patience.get().saturating_sub(1)) > 0
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.patience.get() == 0
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { cells: self.cells.len(), trail: self.trail.len() }
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        for (index, sorts) in self.trail.drain(mark.trail..).rev() {
            self.cells[index as usize] = Cell { value: None, sorts };
        }
        self.cells.truncate(mark.cells);
    }

    /// Variables are numbered from zero in the order they are made.
    pub fn fresh(&mut self, sort: Option<SortId>) -> Datum {
        self.cells.push(Cell { value: None, sorts: sort.map_or(SortSet::EMPTY, SortSet::of) });
        Datum::variable(self.cells.len() as u32 - 1, sort)
    }

    /// The terms with a new variable for each of their own, which belong to no search.
    pub fn adopt(&mut self, terms: &[Datum]) -> Vec<Datum> {
        let mut adopted = Vec::new();
        terms.iter().map(|term| self.adopt_one(term, &mut adopted, 0)).collect()
    }

    fn adopt_one(&mut self, term: &Datum, adopted: &mut Vec<(u32, Datum)>, depth: usize) -> Datum {
        let signature = self.signature;
        match term.view() {
            _ if term.is_ground() => term.clone(),
            View::Variable(old, sort) => {
                let known = adopted.iter().position(|(known, _)| *known == old);
                adopted.extend(known.is_none().then(|| (old, self.fresh(sort))));
                adopted[known.unwrap_or(adopted.len() - 1)].1.clone()
            }
            view => {
                let part = |index| self.adopt_one(term.child(index), adopted, depth + 1);
                let copy = descend(depth, || signature.rebuild(term, part));
                // A map is in its sort whatever it holds, so nothing else would narrow its values.
                if let (View::Collection(sort), head::MAP) = (view, copy.head())
                    && let Some(sort) = value_sort(self.language, sort, copy.child(0))
                {
                    self.constrain(copy.child(1), sort);
                }
                copy
            }
        }
    }

    pub(super) fn enter(&mut self, clause: &Clause) -> Base {
        let base = Base(self.cells.len() as u32);
        self.cells.extend(clause.variables.iter().map(|variable| Cell {
            value: None,
            sorts: variable.sort.map_or(SortSet::EMPTY, SortSet::of),
        }));
        base
    }

    pub(super) fn sorts(&self, variable: u32) -> SortSet {
        self.cells[variable as usize].sorts
    }

    /// The term, or if it is a bound variable what that stands for.
    #[inline]
    pub(super) fn walk<'d>(&'d self, mut term: &'d Datum) -> &'d Datum {
        while let Some(value) =
            term.as_variable().and_then(|it| self.cells[it as usize].value.as_ref())
        {
            term = value;
        }
        term
    }

    pub(super) fn variable(&self, base: Base, offset: usize) -> Datum {
        let index = base.0 + offset as u32;
        match &self.cells[index as usize] {
            Cell { value: Some(value), .. } => self.walk(value).clone(),
            Cell { sorts, .. } => Datum::variable(index, sorts.iter().next()),
        }
    }

    #[inline]
    pub fn build(&self, pattern: &Pattern, base: Base) -> Datum {
        match pattern {
            Pattern::Variable(id) => self.variable(base, id.index()),
            _ => self.signature.instantiate(pattern, &mut |offset| self.variable(base, offset)),
        }
    }

    /// The term with each bound variable replaced.
    pub fn resolve(&self, term: &Datum) -> Datum {
        self.resolve_at(term, 0)
    }

    fn resolve_at(&self, term: &Datum, depth: usize) -> Datum {
        let term = self.walk(term);
        if term.is_ground() || !term.is_node() {
            return term.clone();
        }
        if !self.may_visit() {
            return Datum::NIL;
        }
        descend(depth, || {
            self.signature.rebuild(term, |index| self.resolve_at(term.child(index), depth + 1))
        })
    }

    /// The leftmost unbound variable for which `is_wanted` holds.
    #[inline]
    pub(super) fn find(&self, term: &Datum, is_wanted: &impl Fn(u32) -> bool) -> Option<u32> {
        if term.is_ground() { None } else { self.find_at(term, is_wanted, 0) }
    }

    fn find_at(&self, term: &Datum, is_wanted: &impl Fn(u32) -> bool, depth: usize) -> Option<u32> {
        let term = self.walk(term);
        if let Some(variable) = term.as_variable() {
            return is_wanted(variable).then_some(variable);
        }
        self.may_visit().then_some(())?;
        let mut open = term.children().iter().filter(|child| !child.is_ground());
        descend(depth, || open.find_map(|child| self.find_at(child, is_wanted, depth + 1)))
    }

    pub(super) fn is_determined(&self, term: &Datum) -> bool {
        self.find(term, &|_| true).is_none()
    }

    /// Unifies a clause's pattern with a term, building no more of the pattern than it must.
    pub(super) fn matches(&mut self, pattern: &Pattern, base: Base, term: &Datum) -> bool {
        let term = self.walk(term).clone();
        match pattern {
            Pattern::Apply(constructor, parts) if term.head() != head::VARIABLE => {
                constructor.0 == term.head()
                    && parts.iter().zip(term.children()).all(|(a, b)| self.matches(a, base, b))
            }
            _ => self.unify(&self.build(pattern, base), &term),
        }
    }

    /// Binders must have the same names unless both terms are ground, which loses only solutions
    /// that are renamings of others.
    pub fn unify(&mut self, a: &Datum, b: &Datum) -> bool {
        self.unify_at(a, b, 0)
    }

    fn unify_at(&mut self, a: &Datum, b: &Datum, depth: usize) -> bool {
        let (a, b) = (self.walk(a).clone(), self.walk(b).clone());
        match (a.as_variable(), b.as_variable()) {
            (Some(left), Some(right)) if left == right => true,
            (Some(left), Some(right)) if left < right => self.bind(right, a),
            (Some(variable), _) => self.bind(variable, b),
            (_, Some(variable)) => self.bind(variable, a),
            _ if a.is_ground() && b.is_ground() => self.signature.equal(&a, &b),
            _ if a.head() != b.head() || !self.may_visit() => false,
            _ if self.signature.binds(a.head())
                && self.is_determined(&a)
                && self.is_determined(&b) =>
            {
                self.signature.equal(&self.resolve(&a), &self.resolve(&b))
            }
            _ => descend(depth, || {
                a.children().iter().zip(b.children()).all(|(a, b)| self.unify_at(a, b, depth + 1))
            }),
        }
    }

    pub(super) fn bind(&mut self, variable: u32, value: Datum) -> bool {
        let sorts = self.sorts(variable);
        let fits = (self.signature.sorts(&value).includes(sorts)
            || sorts.iter().all(|sort| self.constrain(&value, sort)))
            && (!value.is_node() || self.find(&value, &|other| other == variable).is_none());
        if fits {
            self.trail.push((variable, sorts));
            self.cells[variable as usize].value = Some(value);
        }
        fits
    }

    /// Narrows the variables of a term until it is in `sort`.
    pub fn constrain(&mut self, term: &Datum, sort: SortId) -> bool {
        self.constrain_at(term, sort, 0)
    }

    fn constrain_at(&mut self, term: &Datum, sort: SortId, depth: usize) -> bool {
        let term = self.walk(term).clone();
        if self.signature.is(&term, sort) {
            return true;
        }
        if let Some(variable) = term.as_variable() {
            return self.narrow(variable, sort);
        }
        let productions = self.vocabulary.slots(sort, term.head());
        self.rotation += usize::from(productions.len() > 1);
        let (mark, first) = (self.mark(), self.rotation);
        !term.is_ground()
            && self.may_visit()
            && (0..productions.len()).any(|count| {
                self.undo(mark);
                let slots = &productions[(first + count) % productions.len()];
                let mut children = term.children().iter().zip(slots);
                descend(depth, || {
                    children.all(|(child, &it)| self.constrain_at(child, it, depth + 1))
                })
            })
    }

    fn narrow(&mut self, variable: u32, sort: SortId) -> bool {
        let (grammar, old) = (self.language.grammar(), self.sorts(variable));
        if old.iter().any(|known| grammar.is_subsort(known, sort)) {
            return true;
        }
        let kept = old.iter().filter(|&known| !grammar.is_subsort(sort, known));
        self.trail.push((variable, old));
        self.cells[variable as usize].sorts =
            kept.map(SortSet::of).fold(SortSet::of(sort), SortSet::union);
        self.vocabulary.overlaps(sort).includes(old)
    }
}
