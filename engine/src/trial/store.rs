//! Logic variables, and unification with the occurs check, sorts and renaming of binders.

use ponens_compiler::grammar::{ConstructorId, SortId};
use ponens_compiler::program::{Clause, Pattern};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Language;
use crate::datum::{Datum, Signature, View, descend};

pub(crate) struct Store<'a> {
    pub language: &'a Language,
    signature: &'a Signature,
    /// The variables below this number stand for arbitrary terms, and are never bound.
    rigid: u32,
    values: Vec<Option<Datum>>,
    trail: Vec<usize>,
    /// Terms that must be in a sort, and are not yet known well enough to tell.
    doubts: Vec<(Datum, SortId)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    values: usize,
    trail: usize,
    doubts: usize,
}

/// The new variable for each old one, when terms are moved into a store or out of one.
pub(crate) type Renaming = FxHashMap<u32, Datum>;

impl<'a> Store<'a> {
    pub fn new(language: &'a Language, rigid: u32) -> Store<'a> {
        let (values, trail, doubts) = (Vec::new(), Vec::new(), Vec::new());
        Store { language, signature: language.signature(), rigid, values, trail, doubts }
    }

    pub fn fresh(&mut self, sort: Option<SortId>) -> Datum {
        self.values.push(None);
        Datum::variable(self.rigid + self.values.len() as u32 - 1, sort)
    }

    pub fn mark(&self) -> Mark {
        Mark { values: self.values.len(), trail: self.trail.len(), doubts: self.doubts.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).for_each(|cell| self.values[cell] = None);
        self.values.truncate(mark.values);
        self.doubts.truncate(mark.doubts);
    }

    /// Where the value of a variable that may be bound is kept.
    fn cell(&self, datum: &Datum) -> Option<usize> {
        Some(datum.as_variable()?.checked_sub(self.rigid)? as usize)
    }

    /// The datum, or if it is a bound variable, its value.
    pub fn walk<'d>(&'d self, mut datum: &'d Datum) -> &'d Datum {
        while let Some(value) = self.cell(datum).and_then(|cell| self.values[cell].as_ref()) {
            datum = value;
        }
        datum
    }

    /// The datum with every bound variable replaced.
    pub fn resolve(&self, datum: &Datum) -> Datum {
        rewrite(self.signature, datum, &mut |variable| self.walk(variable).clone(), true)
    }

    /// The resolved datum, with its variables numbered in order of appearance.
    pub fn export(&self, datum: &Datum, renaming: &mut Renaming) -> Datum {
        let mut rename = |variable: &Datum| match variable.view() {
            View::Variable(index, sort) if index >= self.rigid => {
                let next = self.rigid + renaming.len() as u32;
                renaming.entry(index).or_insert(Datum::variable(next, sort)).clone()
            }
            _ => variable.clone(),
        };
        rewrite(self.signature, &self.resolve(datum), &mut rename, false)
    }

    /// A datum from elsewhere, with new variables of this store for its own.
    pub fn import(&mut self, datum: &Datum) -> Datum {
        let (signature, mut renaming) = (self.signature, Renaming::default());
        let mut rename = |variable: &Datum| match variable.view() {
            View::Variable(index, sort) if index >= self.rigid => {
                renaming.entry(index).or_insert_with(|| self.fresh(sort)).clone()
            }
            _ => variable.clone(),
        };
        rewrite(signature, datum, &mut rename, false)
    }

    pub fn unify(&mut self, a: &Datum, b: &Datum) -> bool {
        let mut pending = vec![(a.clone(), b.clone())];
        // The pairs are kept alive, so that their addresses are not used again.
        let mut seen = FxHashMap::default();
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.walk(&a).clone(), self.walk(&b).clone());
            let fits = match (self.cell(&a), self.cell(&b)) {
                _ if a.word() == b.word() => true,
                (Some(cell), _) => self.bind(cell, &a, b),
                (_, Some(cell)) => self.bind(cell, &b, a),
                _ if a.is_ground() && b.is_ground() => self.signature.equal(&a, &b),
                _ if a.head() != b.head() || a.children().is_empty() => false,
                _ if seen.insert((a.word(), b.word()), (a.clone(), b.clone())).is_some() => true,
                _ => self.with_same_binders(a, b).is_some_and(|(a, b)| {
                    pending.extend(
                        a.children().iter().cloned().zip(b.children().iter().cloned()).rev(),
                    );
                    true
                }),
            };
            if !fits {
                return false;
            }
        }
        true
    }

    /// Two nodes of one constructor, one of them renamed so that their known binders agree.
    fn with_same_binders(&self, a: Datum, b: Datum) -> Option<(Datum, Datum)> {
        if !self.signature.binds(a.head()) {
            return Some((a, b));
        }
        let (mut kept, mut renamed) = (self.resolve(&a), self.resolve(&b));
        if kept.is_ground() {
            std::mem::swap(&mut kept, &mut renamed);
        }
        for (position, (slot, new)) in self.signature.binders(&kept).enumerate() {
            let old = self.signature.binders(&renamed).nth(position).map(|(_, old)| old.clone());
            let Some(old) = old.filter(|old| old.is_ground() && new.is_ground()) else { break };
            if !self.signature.equal(&old, new) {
                let clear = self.signature.rename_binders(&renamed, &[new]);
                let old = self.signature.binders(&clear).nth(position)?.1.clone();
                if !self.signature.is_fresh(new, &[&clear]) {
                    return None;
                }
                renamed = self.signature.rename_binder(&clear, slot, &old, new);
            }
        }
        Some((kept, renamed))
    }

    fn bind(&mut self, cell: usize, variable: &Datum, value: Datum) -> bool {
        if self.occurs(variable, &value) {
            return false;
        }
        self.values[cell] = Some(value.clone());
        self.trail.push(cell);
        match variable.view() {
            View::Variable(_, Some(sort)) => self.constrain(&value, sort),
            _ => true,
        }
    }

    pub fn occurs(&self, variable: &Datum, datum: &Datum) -> bool {
        let (mut pending, mut seen) = (vec![datum], FxHashSet::default());
        while let Some(part) = pending.pop().map(|part| self.walk(part)) {
            if part.word() == variable.word() {
                return true;
            }
            if part.is_node() && !part.is_ground() && seen.insert(part.word()) {
                pending.extend(part.children());
            }
        }
        false
    }

    /// Requires a datum to be in a sort, and says whether it still can be.
    pub fn constrain(&mut self, datum: &Datum, sort: SortId) -> bool {
        if self.signature.is(datum, sort) {
            return true;
        }
        let grammar = self.language.grammar();
        let mut pending = vec![(datum.clone(), sort)];
        while let Some((datum, sort)) = pending.pop() {
            let datum = self.walk(&datum).clone();
            match (datum.view(), self.cell(&datum), grammar.element(sort)) {
                _ if self.signature.is(&datum, sort) => {}
                _ if datum.is_ground() => return false,
                (View::Variable(_, own), Some(cell), _)
                    if own.is_none_or(|own| grammar.is_subsort(sort, own)) =>
                {
                    self.values[cell] = Some(self.fresh(Some(sort)));
                    self.trail.push(cell);
                }
                (View::Apply(ConstructorId::CONS, [first, rest]), _, Some(element)) => {
                    pending.extend([(rest.clone(), sort), (first.clone(), element)]);
                }
                (View::Apply(constructor, children), ..)
                    if constructor.index() >= ConstructorId::BUILT_IN =>
                {
                    let mut ways =
                        grammar.productions_in(sort).filter(|way| way.constructor == constructor);
                    match (ways.next(), ways.next()) {
                        (None, _) => return false,
                        (Some(only), None) => {
                            pending.extend(children.iter().cloned().zip(only.slots.clone()))
                        }
                        _ => self.doubts.push((datum.clone(), sort)),
                    }
                }
                _ => self.doubts.push((datum.clone(), sort)),
            }
        }
        true
    }

    /// The sorts that terms with unknowns in them are still required to be in, unless a
    /// requirement has turned out false.
    pub fn open_doubts(&self) -> Option<Vec<(Datum, SortId)>> {
        let resolved = self.doubts.iter().map(|(datum, sort)| (self.resolve(datum), *sort));
        let open: Vec<_> =
            resolved.filter(|(datum, sort)| !self.signature.is(datum, *sort)).collect();
        open.iter().all(|(datum, _)| !datum.is_ground()).then_some(open)
    }

    /// The values of a clause's variables, if its head unifies with the arguments.
    pub fn enter(&mut self, clause: &Clause, arguments: &[Datum]) -> Option<Vec<Datum>> {
        let mut values = vec![None; clause.variables.len()];
        let mut pairs = clause.head.iter().zip(arguments);
        let fits =
            pairs.all(|(pattern, argument)| self.fit(clause, pattern, argument, &mut values));
        let filled = values.into_iter().zip(&clause.variables);
        fits.then(|| {
            filled
                .map(|(value, variable)| value.unwrap_or_else(|| self.fresh(variable.sort)))
                .collect()
        })
    }

    /// Unifies without building the pattern, where that can be avoided.
    fn fit(
        &mut self,
        clause: &Clause,
        pattern: &Pattern,
        datum: &Datum,
        values: &mut [Option<Datum>],
    ) -> bool {
        let datum = self.walk(datum).clone();
        match pattern {
            Pattern::Variable(id) if values[id.index()].is_none() => {
                values[id.index()] = Some(datum.clone());
                clause.variables[id.index()].sort.is_none_or(|sort| self.constrain(&datum, sort))
            }
            Pattern::Apply(constructor, _)
                if self.cell(&datum).is_none() && datum.head() != constructor.0 =>
            {
                false
            }
            Pattern::Apply(constructor, parts)
                if datum.head() == constructor.0 && !self.signature.binds(constructor.0) =>
            {
                parts
                    .iter()
                    .zip(datum.children())
                    .all(|(part, child)| self.fit(clause, part, child, values))
            }
            _ => {
                let built = self.signature.instantiate(pattern, &mut |index| {
                    values[index]
                        .get_or_insert_with(|| self.fresh(clause.variables[index].sort))
                        .clone()
                });
                self.unify(&built, &datum)
            }
        }
    }
}

/// Replaces each variable, and if `again` is set, those in its replacement too.
fn rewrite(
    signature: &Signature,
    datum: &Datum,
    replace: &mut dyn FnMut(&Datum) -> Datum,
    again: bool,
) -> Datum {
    Rewriter { signature, replace, again, done: FxHashMap::default() }.rewrite(datum, 0)
}

struct Rewriter<'a> {
    signature: &'a Signature,
    replace: &'a mut dyn FnMut(&Datum) -> Datum,
    again: bool,
    /// So that a shared part is rewritten once.
    done: FxHashMap<u64, Datum>,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, datum: &Datum, depth: usize) -> Datum {
        if datum.is_ground() {
            return datum.clone();
        }
        if !datum.is_node() {
            let value = (self.replace)(datum);
            return if self.again && value.is_node() { self.rewrite(&value, depth) } else { value };
        }
        if let Some(known) = self.done.get(&datum.word()) {
            return known.clone();
        }
        let signature = self.signature;
        let new = descend(depth, || {
            signature.rebuild(datum, |index| self.rewrite(datum.child(index), depth + 1))
        });
        if datum.is_shared() {
            self.done.insert(datum.word(), new.clone());
        }
        new
    }
}
