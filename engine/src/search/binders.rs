//! Binders whose names the search may choose, since terms are equal up to renaming.

use ponens_compiler::grammar::SortSet;
use ponens_compiler::program::{Pattern, Primitive, VariableId};
use rustc_hash::FxHashSet;

use super::condition::{Condition, Test, Tried};
use super::context::{Context, Stop};
use super::instance::Instance;
use super::rewrite::{sort_of, variables_in};
use super::store::Store;
use crate::Limit;
use crate::datum::{Datum, Signature, View, descend};

/// Whether a name occurs in some terms, free or bound.
pub(super) fn mentions(signature: &Signature, terms: &[Datum], name: &Datum) -> bool {
    let (mut pending, mut seen): (Vec<&Datum>, _) = (terms.iter().collect(), FxHashSet::default());
    while let Some(term) = pending.pop() {
        if term.children().is_empty() && signature.equal(term, name) {
            return true;
        }
        if !term.is_shared() || seen.insert(term.word()) {
            pending.extend(term.children());
        }
    }
    false
}

fn class_of(name: &Datum) -> SortSet {
    match name.view() {
        View::Name(class, _) => SortSet::of(class),
        _ => SortSet::EMPTY,
    }
}

impl Store<'_> {
    /// Substitutes a term that has unknowns. The binders that it goes under get names that the
    /// goal does not use, and those names are kept apart from the unknowns. Nothing, if the
    /// unknowns of `term` are in the way.
    pub(super) fn substitute_apart(
        &mut self,
        [term, name, replacement]: [&Datum; 3],
        context: &Context,
    ) -> Option<Datum> {
        if !name.is_ground() || !self.is_apart(name, term) {
            return None;
        }
        let mut taken = context.setting.written.clone();
        taken.extend([name.clone(), replacement.clone()]);
        let mut apart = Vec::new();
        let renamed = self.rename_apart(term, [name, replacement], &taken, &mut apart, 0)?;
        self.waiting.extend(apart.into_iter().map(|terms| Condition { test: Test::Apart, terms }));
        Some(self.signature.substitute(&renamed, &[(name, replacement)]))
    }

    fn rename_apart(
        &self,
        term: &Datum,
        [name, replacement]: [&Datum; 2],
        taken: &[Datum],
        apart: &mut Vec<Vec<Datum>>,
        depth: usize,
    ) -> Option<Datum> {
        let signature = self.signature;
        if term.children().is_empty()
            || signature.lookup(&signature.free_variables(term), name).is_none()
        {
            return Some(term.clone());
        }
        let is_binder =
            |slot| signature.names_bound_in(term.head(), term.children(), slot).is_none();
        if (0..term.children().len()).any(|slot| is_binder(slot) && !term.child(slot).is_ground()) {
            return None;
        }
        let mut renamed = term.clone();
        let is_open = !self.is_nameless(replacement);
        for (slot, binder) in signature.binders(term) {
            let mut binder = binder.clone();
            if !signature.is_fresh(&binder, &[replacement])
                || is_open && mentions(signature, taken, &binder)
            {
                if !self.is_apart(&binder, term) {
                    return None;
                }
                let new = signature
                    .fresh_like(&binder, &taken.iter().chain([&renamed]).collect::<Vec<_>>());
                renamed = signature.rename_binder(&renamed, slot, &binder, &new);
                apart.extend(
                    variables_in(signature, [term])
                        .into_iter()
                        .map(|unknown| vec![new.clone(), unknown]),
                );
                binder = new;
            }
            apart.push(vec![binder, replacement.clone()]);
        }
        let inside = |child| {
            descend(depth, || {
                self.rename_apart(child, [name, replacement], taken, apart, depth + 1)
            })
        };
        let children: Vec<Datum> = renamed.children().iter().map(inside).collect::<Option<_>>()?;
        Some(signature.rebuild(&renamed, |index| children[index].clone()))
    }

    /// The unknowns of a term that could hold a name of one of these classes.
    pub(super) fn holders(&self, terms: &[Datum], classes: SortSet) -> Vec<Datum> {
        let mut unknowns = variables_in(self.signature, terms);
        unknowns.retain(|unknown| self.sorts.may_hold(sort_of(unknown), classes));
        unknowns
    }

    fn is_nameless(&self, term: &Datum) -> bool {
        self.holders(std::slice::from_ref(term), self.sorts.bindable).is_empty()
    }

    /// Whether no unknown of a term can come to hold the name.
    fn is_apart(&self, name: &Datum, term: &Datum) -> bool {
        self.holders(std::slice::from_ref(term), class_of(name)).iter().all(|unknown| {
            self.waiting.iter().any(|Condition { test, terms }| {
                *test == Test::Apart
                    && self.walk(&terms[1]).word() == unknown.word()
                    && self.signature.equal(&terms[0], name)
            })
        })
    }

    /// If the name turns up after all, another name would have done, so this proves nothing.
    pub(super) fn keep_apart(&mut self, name: &Datum, term: &Datum) -> Result<Tried, Stop> {
        if !self.signature.is_fresh(name, &[term]) {
            let reason =
                "a name that was chosen for a bound variable was needed for something else";
            return Err(Limit::Undecided(reason.into()).into());
        }
        let holders = self.holders(std::slice::from_ref(term), class_of(name));
        if term.as_variable().is_some() && !holders.is_empty() {
            return Ok(Tried::Waits);
        }
        let apart = |unknown| Condition { test: Test::Apart, terms: vec![name.clone(), unknown] };
        self.waiting.extend(holders.into_iter().map(apart));
        Ok(Tried::Holds)
    }
}

impl Instance<'_> {
    /// The variables in binders' slots in the head.
    fn head_binders(&self, store: &Store) -> Vec<VariableId> {
        let (mut found, mut pending): (_, Vec<_>) =
            (Vec::new(), self.clause.head.iter().rev().collect());
        while let Some(pattern) = pending.pop() {
            let Pattern::Apply(constructor, parts) = pattern else { continue };
            for binder in &store.language.grammar().constructor(*constructor).binders {
                parts[binder.slot].for_each_variable(&mut |variable| found.push(variable));
            }
            pending.extend(parts.iter().rev());
        }
        found
    }

    /// Names a binder of a term that the head has built, if an environment is waiting to take that
    /// name. `asked` are the caller's own unknowns, whose names matter. Everything must be resolved.
    pub fn name_binder(&self, store: &mut Store, asked: &[Datum]) -> bool {
        let is_key = |name: &Datum| {
            let is_insertion =
                |condition: &&Condition| condition.test == Test::Compute(Primitive::Insert);
            store
                .waiting
                .iter()
                .filter(is_insertion)
                .any(|condition| condition.terms[1].word() == name.word())
        };
        let mut binders =
            self.head_binders(store).into_iter().map(|variable| &self.values[variable.index()]);
        let unnamed = binders.find(|name| {
            store.is_open(name) && is_key(name) && asked.iter().all(|own| own.word() != name.word())
        });
        let name = unnamed.and_then(|unknown| {
            let avoid: Vec<&Datum> = self.values.iter().chain(asked).collect();
            store.signature.fresh(sort_of(unknown)?, &avoid)
        });
        unnamed.zip(name).is_some_and(|(unknown, name)| store.unify(unknown, &name))
    }
}
