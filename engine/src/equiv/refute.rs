//! The search for a store, values and a context that tell two terms apart.

use super::contexts::{Context, Contexts};
use super::environment::Typed;
use super::observe::Observer;
use super::places::{paths, replace_at, subterms};
use super::{Behaviour, Difference};
use crate::Language;
use crate::datum::{Datum, View};
use crate::limits::Budget;
use crate::testing::sampler::{Generator, Sampler};

/// The first attempts run the terms alone, as does one in this many after them.
const ALONE: u64 = 4;
const LARGEST_CONTEXT: u64 = 14;
/// How many other starts are tried when a smaller context is.
const STARTS_WHILE_SHRINKING: u64 = 2;

pub(super) struct Refuter<'a> {
    language: &'a Language,
    observer: Observer<'a>,
    sampler: Sampler<'a>,
    contexts: Contexts<'a>,
    terms: [Datum; 2],
    /// The free variables, with their types if they have any.
    variables: Vec<(Datum, Option<Datum>)>,
    /// The environment without them.
    closed: Option<Datum>,
    seed: u64,
    pub compared: u64,
    pub undecided: u64,
    states: u64,
}

/// Everything that is chosen for one comparison.
#[derive(Clone)]
struct Situation {
    context: Context,
    values: Vec<Datum>,
    /// For the variables of the observation's premises.
    chosen: Vec<Datum>,
}

impl<'a> Refuter<'a> {
    pub fn new(
        generator: &'a Generator<'a>,
        terms: [Datum; 2],
        mut typed: Option<Typed<'a>>,
        seed: u64,
    ) -> Option<Refuter<'a>> {
        let (language, signature) = (generator.language, generator.language.signature());
        let free = signature
            .union(&signature.free_variables(&terms[0]), &signature.free_variables(&terms[1]))?;
        let environment = typed.as_ref().and_then(Typed::environment).cloned();
        let type_of = |name: &Datum| signature.lookup(environment.as_ref()?, name).cloned();
        let variables = signature
            .entries(&free)
            .into_iter()
            .map(|(name, _)| (name.clone(), type_of(&name)))
            .collect();
        let closed = environment.as_ref().map(|whole| {
            let names = signature
                .entries(whole)
                .into_iter()
                .filter(|(name, _)| signature.is_variable_name(name));
            names.fold(whole.clone(), |rest, (name, _)| signature.remove(&rest, &name))
        });
        if let Some((typed, closed)) = typed.as_mut().zip(closed.clone()) {
            typed.instances[0][typed.typing.environment?] = closed;
        }
        let contexts = Contexts::new(language, language.definition().runs.first()?.sort, typed);
        let (observer, sampler) = (Observer::new(language)?, Sampler::new(generator));
        Some(Refuter {
            language,
            observer,
            sampler,
            contexts,
            terms,
            variables,
            closed,
            seed,
            compared: 0,
            undecided: 0,
            states: 0,
        })
    }

    /// A measure of the time spent, which is the same on every machine.
    pub fn work(&self) -> u64 {
        self.sampler.work + 4 * self.states
    }

    /// A difference, made as small as it can be.
    pub fn find(&mut self, attempts: u64, budget: &Budget) -> Option<Difference> {
        let (mut situation, mut behaviours) = self.search(attempts, budget)?;
        while let Some(smaller) = self
            .smaller(&situation)
            .into_iter()
            .take_while(|_| budget.check().is_ok())
            .find_map(|candidate| self.retry(candidate, budget))
        {
            (situation, behaviours) = smaller;
        }
        let term = |datum: &Datum| self.language.term(datum.clone());
        let values = self
            .variables
            .iter()
            .zip(&situation.values)
            .map(|((name, _), value)| (term(name), term(value)))
            .collect();
        Some(Difference {
            context: situation.context.shown(self.language).as_ref().map(term),
            values,
            behaviours,
        })
    }

    pub fn tells_apart(&mut self, attempts: u64, budget: &Budget) -> bool {
        self.search(attempts, budget).is_some()
    }

    fn search(&mut self, attempts: u64, budget: &Budget) -> Option<(Situation, [Behaviour; 2])> {
        let mut seeds = fastrand::Rng::with_seed(self.seed);
        (0..attempts).take_while(|_| budget.check().is_ok()).find_map(|attempt| {
            let size = 2 + seeds.u64(..=(2 + attempt / 16).min(LARGEST_CONTEXT)) as u32;
            let is_alone = attempt < ALONE || attempt % (ALONE * ALONE) == 0;
            let context = if is_alone {
                Context::empty()
            } else {
                self.contexts.random(&mut self.sampler, seeds.u64(..), size)?
            };
            let values = (0..self.variables.len())
                .map(|index| self.value(index, &mut seeds, budget))
                .collect::<Option<_>>()?;
            let mut situation = Situation { context, values, chosen: Vec::new() };
            situation.chosen = self.choose(&situation, seeds.u64(..), size)?;
            self.compare(&situation, budget).map(|behaviours| (situation, behaviours))
        })
    }

    fn value(
        &mut self,
        variable: usize,
        seeds: &mut fastrand::Rng,
        budget: &Budget,
    ) -> Option<Datum> {
        (0..12).find_map(|_| {
            let term = self.contexts.program(
                None,
                self.variables[variable].1.as_ref(),
                &mut self.sampler,
                seeds.u64(..),
                seeds.u32(1..5),
            )?;
            self.observer.is_value(&term, budget).then_some(term)
        })
    }

    fn program(&self, side: usize, situation: &Situation) -> Datum {
        let pairs: Vec<_> =
            self.variables.iter().map(|(name, _)| name).zip(&situation.values).collect();
        situation
            .context
            .plug(self.language, &self.language.signature().substitute(&self.terms[side], &pairs))
    }

    fn choose(&mut self, situation: &Situation, seed: u64, size: u32) -> Option<Vec<Datum>> {
        self.observer.choose(
            &self.program(0, situation),
            self.closed.as_ref(),
            &mut self.sampler,
            seed,
            size,
        )
    }

    fn compare(&mut self, situation: &Situation, budget: &Budget) -> Option<[Behaviour; 2]> {
        let [left, right] = [0, 1].map(|side| {
            self.observer.start(&self.program(side, situation), &situation.chosen, budget)
        });
        let (left, right) = (left?, right?);
        let both = self.observer.endings(&left, budget, &mut self.states).and_then(|left| {
            Some([left, self.observer.endings(&right, budget, &mut self.states)?])
        });
        self.undecided += u64::from(both.is_none());
        let contrast = self.observer.contrast(both?);
        self.compared += u64::from(contrast.is_none());
        contrast
    }

    /// The difference in a changed situation, from the same start or from another.
    fn retry(
        &mut self,
        (mut situation, may_restart): (Situation, bool),
        budget: &Budget,
    ) -> Option<(Situation, [Behaviour; 2])> {
        for seed in 0..=if may_restart { STARTS_WHILE_SHRINKING } else { 0 } {
            if seed > 0 {
                situation.chosen = self.choose(&situation, seed, 1)?;
            }
            if let Some(behaviours) = self.compare(&situation, budget) {
                return Some((situation, behaviours));
            }
        }
        None
    }

    /// Simpler situations, and for each whether it is simpler whatever it starts from.
    fn smaller(&self, situation: &Situation) -> Vec<(Situation, bool)> {
        let (signature, sort) = (self.language.signature(), self.contexts.sort);
        let constants = self
            .language
            .grammar()
            .productions_in(sort)
            .filter(|production| production.slots.is_empty());
        let atoms = [Datum::integer(0), Datum::integer(1), Datum::TRUE, Datum::FALSE]
            .into_iter()
            .chain(constants.map(|production| Datum::constant(production.constructor.0)));
        let atoms: Vec<Datum> = atoms.filter(|atom| signature.is(atom, sort)).collect();
        let mut contexts = situation.context.smaller(self.language, sort, &atoms);
        contexts.sort_by_cached_key(|context| {
            subterms(&context.plug(self.language, &Datum::NIL)).count()
        });
        let mut all: Vec<_> = contexts
            .into_iter()
            .map(|context| (Situation { context, ..situation.clone() }, true))
            .collect();
        // The premises may tie maps together, so a key is also dropped from all at once.
        let maps =
            || situation.chosen.iter().filter(|value| matches!(value.view(), View::Collection(_)));
        for (key, _) in maps().flat_map(|map| signature.entries(map)) {
            let chosen =
                situation.chosen.iter().map(|value| signature.remove(value, &key)).collect();
            all.push((Situation { chosen, ..situation.clone() }, false));
        }
        for (index, value) in situation.values.iter().chain(&situation.chosen).enumerate() {
            for simpler in self.simpler(value) {
                let mut changed = situation.clone();
                changed
                    .values
                    .iter_mut()
                    .chain(&mut changed.chosen)
                    .nth(index)
                    .into_iter()
                    .for_each(|part| *part = simpler.clone());
                all.push((changed, false));
            }
        }
        all
    }

    /// The term with an entry dropped from a map, or an integer made 0 or 1.
    fn simpler(&self, term: &Datum) -> Vec<Datum> {
        let signature = self.language.signature();
        if let View::Collection(_) = term.view() {
            let of_entry = |(key, value): (Datum, Datum)| {
                let changed: Vec<Datum> = self
                    .simpler(&value)
                    .iter()
                    .filter_map(|value| signature.update(term, &key, value))
                    .collect();
                std::iter::once(signature.remove(term, &key)).chain(changed)
            };
            return signature.entries(term).into_iter().flat_map(of_entry).collect();
        }
        let towards = |target: i32| {
            let is_further = move |part: &Datum| {
                matches!(part.view(), View::Integer)
                    && part.as_small().is_none_or(|value| !(0..=target.into()).contains(&value))
            };
            paths(term, is_further)
                .into_iter()
                .map(move |path| replace_at(signature, term, &path, &Datum::integer(target)))
        };
        towards(0).chain(towards(1)).collect()
    }
}
