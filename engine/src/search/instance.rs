//! One use of a clause: matching its patterns, and doing the goals that call no judgment.

use ponens_compiler::program::{Action, Clause, Pattern};
use smallvec::SmallVec;

use super::condition::{Condition, Test, can_compute};
use super::context::{Context, Stop};
use super::store::Store;
use crate::datum::{Datum, Signature, head};

/// The value of a clause's variable that nothing has mentioned yet.
pub(crate) const UNSET: Datum = Datum::constant(head::ABSENT);

pub(super) fn is_set(value: &Datum) -> bool {
    value.head() != head::ABSENT
}

/// False only if the clause's head cannot match these resolved arguments. It binds nothing.
pub(crate) fn may_match(signature: &Signature, clause: &Clause, arguments: &[Datum]) -> bool {
    fn fits(signature: &Signature, clause: &Clause, pattern: &Pattern, term: &Datum) -> bool {
        match pattern {
            _ if term.as_variable().is_some() => true,
            Pattern::Variable(variable) => (clause.variables[variable.index()].sort)
                .is_none_or(|sort| !term.is_ground() || signature.is(term, sort)),
            Pattern::Apply(constructor, parts) => {
                let mut pairs = parts.iter().zip(term.children());
                constructor.0 == term.head()
                    && pairs.all(|(part, child)| fits(signature, clause, part, child))
            }
            Pattern::Integer(_) => term.head() == head::INTEGER,
            Pattern::Name(..) => term.head() == head::NAME,
            Pattern::Empty(_) => term.head() == head::EMPTY,
        }
    }
    clause.head.iter().zip(arguments).all(|(pattern, term)| fits(signature, clause, pattern, term))
}

/// A clause and the values of its variables, which start as [`UNSET`].
pub(crate) struct Instance<'a> {
    pub clause: &'a Clause,
    pub values: &'a mut [Datum],
}

impl Instance<'_> {
    /// The term for a pattern, with a new logic variable for each of its unset variables.
    pub fn term(&mut self, store: &mut Store, pattern: &Pattern) -> Datum {
        store.signature.instantiate(pattern, &mut |index| {
            if !is_set(&self.values[index]) {
                self.values[index] = store.fresh(self.clause.variables[index].sort);
            }
            self.values[index].clone()
        })
    }

    pub fn terms(&mut self, store: &mut Store, patterns: &[Pattern]) -> Vec<Datum> {
        patterns.iter().map(|pattern| self.term(store, pattern)).collect()
    }

    pub fn unify_head(&mut self, store: &mut Store, arguments: &[Datum]) -> bool {
        let mut pairs = self.clause.head.iter().zip(arguments);
        pairs.all(|(pattern, argument)| self.unify(store, pattern, argument))
    }

    /// Unifies a pattern with a term, building only what the term lacks.
    pub fn unify(&mut self, store: &mut Store, pattern: &Pattern, term: &Datum) -> bool {
        let term = store.walk(term).clone();
        match pattern {
            Pattern::Variable(variable) if !is_set(&self.values[variable.index()]) => {
                let sort = self.clause.variables[variable.index()].sort;
                let fits = sort.is_none_or(|sort| store.constrain(&term, sort));
                self.values[variable.index()] = store.walk(&term).clone();
                fits
            }
            Pattern::Apply(constructor, _)
                if constructor.0 != term.head() && !store.is_open(&term) =>
            {
                false
            }
            // Under a binder, what is known already may need renaming.
            Pattern::Apply(constructor, parts)
                if constructor.0 == term.head()
                    && (!store.signature.binds(constructor.0) || self.is_new(pattern)) =>
            {
                parts
                    .iter()
                    .zip(term.children())
                    .all(|(part, child)| self.unify(store, part, child))
            }
            _ => {
                let built = self.term(store, pattern);
                store.unify(&built, &term)
            }
        }
    }

    /// Whether a pattern has no particular name, and no variable that is set.
    fn is_new(&self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Variable(variable) => !is_set(&self.values[variable.index()]),
            Pattern::Apply(_, parts) => parts.iter().all(|part| self.is_new(part)),
            Pattern::Name(..) => false,
            Pattern::Integer(_) | Pattern::Empty(_) => true,
        }
    }

    /// Whether a pattern stands for a ground term. The values must be resolved.
    pub fn is_ground(&self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Variable(variable) => {
                let value = &self.values[variable.index()];
                is_set(value) && value.is_ground()
            }
            Pattern::Apply(_, parts) => parts.iter().all(|part| self.is_ground(part)),
            _ => true,
        }
    }

    /// Does a goal, or leaves it for [`Store::wake`]. A call must be of a function.
    pub fn post(
        &mut self,
        store: &mut Store,
        action: &Action,
        context: &mut Context,
    ) -> Result<bool, Stop> {
        let (test, terms) = match action {
            Action::Unify(a, b) => {
                let (built, matched) = if self.is_new(a) { (b, a) } else { (a, b) };
                let term = self.term(store, built);
                return Ok(self.unify(store, matched, &term));
            }
            Action::Compute(primitive, arguments, result) => {
                let mut terms: SmallVec<[Datum; 4]> =
                    arguments.iter().map(|argument| self.term(store, argument)).collect();
                if can_compute(*primitive, &terms) {
                    let value = context.compute(*primitive, &terms)?;
                    return Ok(value.is_some_and(|value| self.unify(store, result, &value)));
                }
                terms.push(self.term(store, result));
                (Test::Compute(*primitive), terms.into_vec())
            }
            Action::Call(function, arguments) => {
                (Test::Function(*function), self.terms(store, arguments))
            }
            Action::Not(relation, arguments) => {
                (Test::Not(*relation), self.terms(store, arguments))
            }
        };
        store.waiting.push(Condition { test, terms });
        Ok(true)
    }
}
