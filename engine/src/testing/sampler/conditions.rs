//! Goals that need values: primitives, functions and negation.

use ponens_compiler::grammar::SortId;
use ponens_compiler::program::{Primitive, RelationId};
use smallvec::SmallVec;

use super::fill::Needs;
use super::{Arguments, Call, Generator, Given, Sampler, Search, Then};
use crate::datum::{Datum, head};
use crate::limits::Budget;
use crate::primitive::{self, Need};

impl<'a> Sampler<'a> {
    pub(super) fn compute(
        &mut self,
        primitive: Primitive,
        operands: &[Datum],
        result: &Datum,
        then: Then<'_, 'a>,
    ) -> bool {
        use Primitive::*;
        let holds = result.word() == Datum::TRUE.word();
        let is_open = |term: &Datum| !self.bindings.is_determined(term);
        match (primitive, operands) {
            (Is(sort), [term]) if holds => self.bindings.constrain(term, sort) && then(self),
            (Equal, [a, b]) if holds => self.bindings.unify(a, b) && then(self),
            (Lookup, [map, key]) if is_open(key) => self.any_entry(map, key, Some(result), then),
            (Contains, [map, key]) if holds && is_open(key) => self.any_entry(map, key, None, then),
            (ParseDecimal, [digits]) if is_open(digits) => {
                self.bindings.constrain(result, SortId::INTEGER)
                    && self.compute(Decimal, std::slice::from_ref(result), digits, then)
            }
            (RenameBinders, [term, avoid @ ..]) if is_open(term) && term.is_node() => {
                self.bindings.unify(term, result) && self.fresh_binders(term, avoid, then)
            }
            _ => self.evaluate(primitive, operands, result, then),
        }
    }

    fn evaluate(
        &mut self,
        primitive: Primitive,
        operands: &[Datum],
        result: &Datum,
        then: Then<'_, 'a>,
    ) -> bool {
        let need = |(index, operand)| (operand, primitive::need(primitive, index));
        let needs: Needs = operands.iter().enumerate().map(need).collect();
        self.force(&needs, &mut |sampler| {
            let known = |&(operand, need): &(&Datum, Need)| match need {
                Need::Everything => sampler.bindings.resolve(operand),
                _ => sampler.bindings.walk(operand).clone(),
            };
            let operands: Arguments = needs.iter().map(known).collect();
            let operands: SmallVec<[&Datum; 6]> = operands.iter().collect();
            let Generator { language, limits, .. } = sampler.generator;
            let value = primitive::compute(language, primitive, &operands, &Budget::new(limits));
            sampler
                .unless_stopped(value)
                .is_some_and(|value| sampler.bindings.unify(result, &value))
                && then(sampler)
        })
    }

    fn any_entry(
        &mut self,
        map: &Datum,
        key: &Datum,
        value: Option<&Datum>,
        then: Then<'_, 'a>,
    ) -> bool {
        self.force(&[(map, Need::Keys)], &mut |sampler| {
            let map = sampler.bindings.walk(map).clone();
            let entries = sampler.generator.language.signature().visible_entries(&map);
            let entries: SmallVec<[_; 8]> = entries.into_iter().flatten().collect();
            sampler.any(entries.len(), |sampler, index| {
                sampler.bindings.unify(key, entries[index].0)
                    && value.is_none_or(|value| sampler.bindings.unify(value, entries[index].1))
                    && then(sampler)
            })
        })
    }

    /// A term that is being made up gets binders that need no renaming.
    fn fresh_binders(&mut self, term: &Datum, avoid: &[Datum], then: Then<'_, 'a>) -> bool {
        let signature = self.generator.language.signature();
        let is_binder =
            |slot: &usize| signature.names_bound_in(term.head(), term.children(), *slot).is_none();
        let binders = (0..term.children().len()).filter(is_binder).map(|slot| term.child(slot));
        let needs: Needs = binders.chain(avoid).map(|part| (part, Need::Everything)).collect();
        self.force(&needs, &mut |sampler| {
            let (term, avoid) = (sampler.bindings.resolve(term), sampler.resolve_all(avoid));
            let avoid: Vec<&Datum> = avoid.iter().collect();
            signature.binders(&term).all(|(_, name)| signature.is_fresh(name, &avoid))
                && then(sampler)
        })
    }

    pub(super) fn resolve_all(&self, terms: &[Datum]) -> Arguments {
        terms.iter().map(|term| self.bindings.resolve(term)).collect()
    }

    pub(super) fn function(&mut self, call: &Call, then: Then<'_, 'a>) -> bool {
        let inputs = &call.arguments[..call.arguments.len() - 1];
        let vocabulary = &self.generator.vocabulary;
        let has_parts = |variable: u32| {
            !self.is_map(variable)
                && !self.bindings.sorts(variable).iter().any(|it| vocabulary.is_atomic(it))
        };
        let is_worth_inverting = |input: &Datum| {
            self.bindings.find(input, &has_parts).is_some()
                || input.is_node()
                    && input.head() < head::FIRST_SPECIAL
                    && !self.bindings.is_determined(input)
        };
        if self.manner.inverts_functions && inputs.iter().any(is_worth_inverting) {
            self.unchecked.push((call.relation, call.arguments.iter().cloned().collect()));
            return self.clauses(call, false, then);
        }
        let needs: Needs = inputs.iter().map(|input| (input, Need::Everything)).collect();
        self.force(&needs, &mut |sampler| sampler.apply(call.relation, call.arguments, then))
    }

    /// The inputs must be determined.
    pub(super) fn apply(
        &mut self,
        function: RelationId,
        arguments: &[Datum],
        then: Then<'_, 'a>,
    ) -> bool {
        let last = arguments.len() - 1;
        let mut known = self.resolve_all(&arguments[..last]);
        if let Some(plan) = self.generator.plan(function) {
            known.push(arguments[last].clone());
            let call = Call {
                relation: function,
                arguments: &known,
                given: Given::All,
                size: 0,
                stands_still: false,
            };
            return self.by_plan(&call, plan, then);
        }
        let answers = self.search(function, &known);
        let answer = self.unless_stopped(answers).pop();
        answer.is_some_and(|answer| self.bindings.unify(&arguments[last], &answer[last]))
            && then(self)
    }

    pub(super) fn negation(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        then: Then<'_, 'a>,
    ) -> bool {
        let needs: Needs = arguments.iter().map(|it| (it, Need::Everything)).collect();
        self.force(&needs, &mut |sampler| {
            let answers = sampler.search(relation, &sampler.resolve_all(arguments));
            sampler.unless_stopped(answers.map(|answers| answers.is_empty())) && then(sampler)
        })
    }
}

impl Search {
    /// How often to make up other values when those made fail a condition.
    pub(super) fn retries(self) -> usize {
        if self == Search::Proving { 3 } else { 6 }
    }
}
