//! Whole instances of a relation, such as the cases that satisfy a property's premises.

use ponens_compiler::program::{Action, Goal, Pattern, RelationId};

use super::fill::Needs;
use super::{Arguments, Call, Frame, Given, Manner, Sampler, Search, Source, Then, those};
use crate::datum::{Datum, View};
use crate::primitive::Need;
use crate::testing::vocabulary;

/// It is spent only on a counterexample, so it can be generous.
const FOLLOWING_FUEL: u32 = 100_000;

/// Is shown a ground instance, and gives true to stop the search there.
pub(crate) type Accept<'t> = &'t mut dyn FnMut(&[Datum], &Sampler) -> bool;

/// A goal of a clause, with what is known of its arguments.
pub(crate) struct Instance<'a> {
    pub action: &'a Action,
    pub arguments: Vec<Datum>,
}

impl<'a> Sampler<'a> {
    /// A new variable for each argument of a relation.
    pub fn unknowns(&mut self, relation: RelationId) -> Vec<Datum> {
        let sorts = &self.generator.relation(relation).sorts;
        sorts.iter().map(|&sort| self.bindings.fresh(sort)).collect()
    }

    /// A ground instance whose derivation has about `size` rules.
    pub fn sample(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        size: u32,
    ) -> Option<Vec<Datum>> {
        self.spare = self.terms.rng.u32(1..=size.div_ceil(3).max(1));
        let mut found = None;
        self.instances(relation, arguments, size, &mut |case, _| {
            found = Some(case.to_vec());
            true
        });
        found
    }

    /// Shows `accept` the ground instances that make up at most `allowance` rules and nodes.
    /// The sampler's manner must be exhaustive.
    pub fn enumerate_instances(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        allowance: u32,
        accept: Accept,
    ) -> bool {
        self.allowance = allowance;
        self.instances(relation, arguments, 0, accept)
    }

    /// How much of its allowance the instance being shown has left.
    pub fn allowance(&self) -> u32 {
        self.allowance
    }

    /// Whether a proof of a ground instance is found. None may be found though there is one.
    pub fn proves(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        traces: bool,
        seed: u64,
        fuel: u32,
    ) -> bool {
        self.restart(Manner { search: Search::Proving, traces, ..Manner::default() }, seed, fuel);
        self.root_call(relation, arguments, 2, &mut |_| true) && !self.bindings.has_given_up()
    }

    fn instances(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        size: u32,
        accept: Accept,
    ) -> bool {
        self.root_call(relation, arguments, size as i32, &mut |sampler| {
            let unchecked = sampler.unchecked.clone();
            let inputs =
                unchecked.iter().flat_map(|(_, arguments)| &arguments[..arguments.len() - 1]);
            let needs: Needs =
                arguments.iter().chain(inputs).map(|it| (it, Need::Everything)).collect();
            sampler.force(&needs, &mut |sampler| {
                let case = sampler.resolve_all(arguments);
                let generator = sampler.generator;
                unchecked.iter().all(|(function, it)| sampler.apply(*function, it, &mut |_| true))
                    && case
                        .iter()
                        .all(|it| generator.vocabulary.is_well_formed(generator.language, it))
                    && !sampler.bindings.has_given_up()
                    && accept(&case, sampler)
            })
        })
    }

    fn root_call(
        &mut self,
        relation: RelationId,
        arguments: &[Datum],
        size: i32,
        then: Then<'_, 'a>,
    ) -> bool {
        let mut arguments: Arguments =
            arguments.iter().map(|it| self.bindings.walk(it).clone()).collect();
        let given = self.resolve_inputs(self.generator.relation(relation), &mut arguments);
        let call =
            Call { relation, arguments: &arguments, given, size: size + 1, stands_still: false };
        self.clauses(&call, true, then)
    }

    /// Makes the inputs of one of the root's premises as the manner's [`Source`] says.
    pub(super) fn prepare_inputs(
        &mut self,
        callee: RelationId,
        patterns: &[Pattern],
        frame: &Frame,
    ) -> bool {
        if matches!(self.manner.source, Source::Narrowing | Source::Backwards)
            || !self.generator.derives(callee)
        {
            return true;
        }
        let mut inputs = Arguments::new();
        for pattern in those(self.generator.relation(callee), patterns, false) {
            pattern.for_each_variable(&mut |it| {
                inputs.push(self.bindings.variable(frame.base, it.index()))
            });
        }
        let is_term = |sampler: &Self, input: &Datum| match input.as_variable() {
            Some(variable) => !sampler.is_map(variable),
            None => !matches!(input.view(), View::Collection(_)),
        };
        let terms: Arguments =
            inputs.iter().filter(|input| is_term(self, input)).cloned().collect();
        let is_unknown =
            |sampler: &Self, term: &Datum| sampler.bindings.walk(term).as_variable().is_some();
        if self.manner.source == Source::Typing {
            for term in &terms {
                if is_unknown(self, term) && !self.make_well_typed(term, frame.size) {
                    return false;
                }
            }
        }
        let is_ready = match self.manner.source {
            Source::Grammar => true,
            _ => !terms.iter().any(|term| is_unknown(self, term)),
        };
        if terms.is_empty() || !is_ready {
            return true;
        }
        let whole = frame.size.max(1) as u32;
        let spare = self.spare;
        let is_filled = inputs.iter().all(|input| {
            let is_whole = is_unknown(self, input) && is_term(self, input);
            self.spare = if is_whole { whole } else { spare };
            self.fill(input, 0)
        });
        self.spare = spare;
        is_filled
    }

    /// Binds a variable to a program that the language's `type` judgment accepts, if it can hold one.
    pub fn make_well_typed(&mut self, variable: &Datum, size: i32) -> bool {
        let language = self.generator.language;
        let Some(typing) = &language.definition().typing else { return true };
        let (relation, sorts) =
            (typing.judgment.into(), variable.as_variable().map(|it| self.bindings.sorts(it)));
        let declared = self.generator.relation(relation);
        let program =
            declared.sorts[typing.program].map(|sort| language.grammar().sort(sort).supersorts);
        if !program.zip(sorts).is_some_and(|(holders, sorts)| holders.includes(sorts)) {
            return true;
        }
        let arguments: Arguments = self.unknowns(relation).into();
        self.bindings.unify(&arguments[typing.program], variable)
            && self.call(relation, arguments, size, None, &mut |_| true)
    }

    /// Runs the goals of a clause for these arguments. If all hold, it gives each with its
    /// arguments; if not, the one that the best attempt could not get past.
    pub fn follow(
        &mut self,
        relation: RelationId,
        clause: usize,
        arguments: &[Datum],
    ) -> Result<Vec<Instance<'a>>, Option<Instance<'a>>> {
        self.restart(Manner { search: Search::Proving, ..Manner::default() }, 0, FOLLOWING_FUEL);
        let arguments = &self.bindings.adopt(arguments)[..];
        let recipe = &self.generator.methods[relation.index()].recipes[clause];
        let clause = &self.generator.relation(relation).clauses[clause];
        let call = Call { relation, arguments, given: Given::Part, size: 3, stands_still: false };
        let (start, patience) = (self.mark(), self.bindings.patience.get());
        for length in (0..=clause.body.len()).rev() {
            self.undo(start);
            self.fuel = FOLLOWING_FUEL;
            self.bindings.patience.set(patience);
            let base = self.bindings.enter(clause);
            let goals = &recipe.checking[..length];
            let frame = Frame { call: &call, clause, base, goals, size: 3, is_root: false };
            let mut head = clause.head.iter().zip(arguments);
            if head.all(|(pattern, argument)| self.bindings.matches(pattern, base, argument))
                && self.body(frame, &mut |_| true)
            {
                let instance = |goal: &'a Goal| {
                    let patterns = vocabulary::patterns(&goal.action).into_iter();
                    let value =
                        |pattern| self.bindings.resolve(&self.bindings.build(pattern, base));
                    Instance { action: &goal.action, arguments: patterns.map(value).collect() }
                };
                return match clause.body.get(length) {
                    Some(goal) => Err(Some(instance(goal))),
                    None => Ok(clause.body.iter().map(instance).collect()),
                };
            }
        }
        Err(None)
    }
}
