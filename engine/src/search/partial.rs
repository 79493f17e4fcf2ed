//! What a primitive or a function can say while some of its arguments are unknown.

use ponens_compiler::grammar::{SortId, SortSet};
use ponens_compiler::program::{Action, Goal, Primitive, RelationId};
use ponens_compiler::syntax::Start;

use super::condition::{Condition, Test, Tried, is_true};
use super::context::{Context, Stop};
use super::instance::{Instance, UNSET, may_match};
use super::rewrite::sort_of;
use super::store::Store;
use crate::datum::{Datum, View, head};

impl Store<'_> {
    /// The terms are resolved.
    pub(super) fn compute_partly(
        &mut self,
        primitive: Primitive,
        arguments: &[Datum],
        result: &Datum,
        context: &mut Context,
    ) -> Result<Tried, Stop> {
        if self.unknowns_do_not_matter(primitive, arguments) {
            let value = context.compute(primitive, arguments)?;
            return Ok(self.gives(result, value));
        }
        Ok(match (primitive, arguments) {
            (Primitive::Is(sort), [term]) => {
                self.test(result, self.signature.is(term, sort), |store| {
                    store.constrain(term, sort)
                })
            }
            (Primitive::Equal, [a, b]) => {
                self.test(result, self.signature.equal(a, b), |store| store.unify(a, b))
            }
            (Primitive::Less | Primitive::LessOrEqual, [a, b]) if a.word() == b.word() => {
                self.unify(result, &Datum::boolean(primitive == Primitive::LessOrEqual)).into()
            }
            (Primitive::Add | Primitive::Subtract | Primitive::Multiply, [a, b]) => {
                self.solve_arithmetic(primitive, [a, b, result])
            }
            (Primitive::Decimal, [number]) if result.is_ground() => {
                let value =
                    context.compute(Primitive::ParseDecimal, std::slice::from_ref(result))?;
                self.gives(number, value)
            }
            (Primitive::ParseDecimal, [digits]) if result.is_ground() => {
                let value = context.compute(Primitive::Decimal, std::slice::from_ref(result))?;
                self.gives(digits, value)
            }
            (Primitive::ParseDecimal, [digits]) => {
                // It is easier to think of a number than of a string that spells one.
                self.wait_on(Primitive::Decimal, [result, digits])
            }
            (Primitive::Spelling, [name]) if result.is_ground() => match sort_of(name) {
                Some(class) => self.gives(name, self.name_spelt(class, result)),
                None => Tried::Waits,
            },
            (Primitive::Substitute, [term, name, replacement]) => {
                let value = self.substitute_apart([term, name, replacement], context);
                value.map_or(Tried::Waits, |value| self.unify(result, &value).into())
            }
            (Primitive::Insert, _) if result.head() == head::EMPTY => Tried::Fails,
            (Primitive::Insert, [rest, key, value]) if result.head() == head::ENVIRONMENT => {
                let parts = self.signature.pop(result).unwrap_or_default();
                [key, value, rest].into_iter().zip(&parts).all(|(a, b)| self.unify(a, b)).into()
            }
            (Primitive::Contains, [map, _]) if map.head() == head::EMPTY => {
                self.unify(result, &Datum::FALSE).into()
            }
            (Primitive::Lookup | Primitive::Contains, [map, key]) => {
                self.look_behind(primitive, [map, key, result])
            }
            (Primitive::IsFresh, [name, avoid @ ..])
                if !self.signature.is_fresh(name, &avoid.iter().collect::<Vec<_>>())
                    && name.is_ground() =>
            {
                self.unify(result, &Datum::FALSE).into()
            }
            (Primitive::RenameBinders, [term, avoid @ ..]) if term.as_variable().is_none() => {
                self.rename_binders(term, avoid, result)
            }
            _ => Tried::Waits,
        })
    }

    fn gives(&mut self, unknown: &Datum, value: Option<Datum>) -> Tried {
        value.is_some_and(|value| self.unify(unknown, &value)).into()
    }

    /// Puts another question in the place of the one being tried.
    fn wait_on<const N: usize>(&mut self, primitive: Primitive, terms: [&Datum; N]) -> Tried {
        self.waiting.push(Condition {
            test: Test::Compute(primitive),
            terms: terms.map(Datum::clone).into(),
        });
        Tried::Holds
    }

    /// Looks for a key in an unknown map that is known to be another with some entries added.
    fn look_behind(&mut self, primitive: Primitive, [map, key, result]: [&Datum; 3]) -> Tried {
        let mut older = map;
        // Maps that are each said to extend the other would send this round for ever.
        for left in (0..=self.waiting.len()).rev() {
            let makes_it = |one: &&Condition| {
                one.test == Test::Compute(Primitive::Insert) && one.terms[3].word() == older.word()
            };
            let Some([rest, added, value, _]) =
                self.waiting.iter().find(makes_it).map(|one| &one.terms[..])
            else {
                break;
            };
            if self.signature.equal(added, key) {
                let found =
                    if primitive == Primitive::Lookup { value.clone() } else { Datum::TRUE };
                return self.unify(result, &found).into();
            }
            if !added.is_ground() || !key.is_ground() {
                break;
            }
            older = if left == 0 { map } else { rest };
        }
        match older.clone() {
            older if older.word() == map.word() => Tried::Waits,
            older => self.wait_on(primitive, [&older, key, result]),
        }
    }

    /// Does the work of a function's clause, if no other can apply and it calls nothing.
    pub(super) fn apply_partly(
        &mut self,
        function: RelationId,
        terms: &[Datum],
        context: &mut Context,
    ) -> Result<Tried, Stop> {
        let (signature, inputs) = (self.signature, &terms[..terms.len() - 1]);
        let clauses = &self.language.program().relation(function).clauses;
        let mut candidates = clauses.iter().filter(|clause| may_match(signature, clause, inputs));
        let is_plain = |goal: &Goal| matches!(goal.action, Action::Unify(..) | Action::Compute(..));
        let clause = match (candidates.next(), candidates.next()) {
            (None, _) => return Ok(Tried::Fails),
            (Some(clause), None) if clause.body.iter().all(is_plain) => clause,
            _ => return Ok(Tried::Waits),
        };
        let mut instance = Instance { clause, values: &mut vec![UNSET; clause.variables.len()] };
        let mut holds = instance.unify_head(self, terms);
        for goal in &clause.body {
            self.resolve_all(instance.values.iter_mut());
            holds = holds && instance.post(self, &goal.action, context)?;
        }
        Ok(holds.into())
    }

    /// A test that is true already, or that `make_true` would make so.
    fn test(
        &mut self,
        result: &Datum,
        holds: bool,
        make_true: impl Fn(&mut Self) -> bool,
    ) -> Tried {
        if holds {
            self.unify(result, &Datum::TRUE).into()
        } else if is_true(result) {
            make_true(self).into()
        } else if self.would(make_true) {
            Tried::Waits
        } else {
            self.unify(result, &Datum::FALSE).into()
        }
    }

    /// Solves `a op b = result` where one unknown is left.
    fn solve_arithmetic(&mut self, operation: Primitive, [a, b, result]: [&Datum; 3]) -> Tried {
        let signature = self.signature;
        let (known, unknown) = if a.is_ground() { (a, b) } else { (b, a) };
        let is_zero = |number: &Datum| number.as_small() == Some(0);
        let exact_quotient = |divisor: &Datum| {
            signature.modulo(result, divisor).filter(is_zero)?;
            signature.divide(result, divisor)
        };
        let value = match operation {
            Primitive::Multiply if is_zero(known) => return self.unify(result, known).into(),
            _ if !result.is_ground() => return Tried::Waits,
            Primitive::Add if a.word() == b.word() => exact_quotient(&signature.integer(2)),
            _ if !known.is_ground() => return Tried::Waits,
            Primitive::Add => signature.subtract(result, known),
            Primitive::Subtract if a.is_ground() => signature.subtract(a, result),
            Primitive::Subtract => signature.add(result, b),
            _ => exact_quotient(known),
        };
        self.gives(unknown, value)
    }

    fn name_spelt(&self, class: SortId, spelling: &Datum) -> Option<Datum> {
        let text = self.signature.text(spelling)?;
        let name =
            self.language.parse_from(text.as_str().into(), &[Start::Sort(class)]).ok()?.datum;
        (name.as_name() == Some(&text)).then_some(name)
    }

    /// Renames for what is known of `avoid`, and leaves the rest to be checked.
    fn rename_binders(&mut self, term: &Datum, avoid: &[Datum], result: &Datum) -> Tried {
        let signature = self.signature;
        let known: Vec<&Datum> = avoid.iter().collect();
        let renamed =
            match signature.binders(term).all(|(_, name)| signature.is_fresh(name, &known)) {
                true => term.clone(),
                false if term.is_ground() => signature.rename_binders(term, &known),
                false => return Tried::Waits,
            };
        let is_binder =
            |&slot: &usize| signature.names_bound_in(term.head(), term.children(), slot).is_none();
        for slot in (0..term.children().len()).filter(is_binder) {
            let binder = renamed.child(slot);
            let names: Vec<&Datum> = match binder.view() {
                View::Apply(..) => binder.elements().collect(),
                _ => vec![binder],
            };
            for name in names {
                let terms = [std::slice::from_ref(name), avoid, &[Datum::TRUE]].concat();
                self.waiting.push(Condition { test: Test::Compute(Primitive::IsFresh), terms });
            }
        }
        self.unify(result, &renamed).into()
    }

    /// Whether the result is the same however the unknowns are filled, as when they are integers
    /// and the primitive looks only at names.
    fn unknowns_do_not_matter(&self, primitive: Primitive, arguments: &[Datum]) -> bool {
        let lack = |classes: SortSet| self.holders(arguments, classes).is_empty();

        match (primitive, arguments) {
            (Primitive::Substitute | Primitive::FreeVariables | Primitive::RenameBinders, _) => {
                lack(self.sorts.bindable)
            }
            (Primitive::Fresh(class), _) => lack(SortSet::of(class)),
            (Primitive::IsFresh, [name, ..]) => {
                matches!(name.view(), View::Name(class, _) if lack(SortSet::of(class)))
            }
            (Primitive::Cardinality, [many]) => match many.view() {
                View::Apply(..) => many.unknown_tail().is_none(),
                view => matches!(view, View::Collection(_)),
            },
            _ => false,
        }
    }
}
