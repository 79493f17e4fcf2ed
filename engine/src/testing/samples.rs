//! Random programs and goals, for the tests that hold the engine's parts against each other.

use ponens_compiler::plan::Mode;
use ponens_compiler::program::RelationId;

use super::sampler::{Generator, Manner, Sampler};
use crate::datum::Datum;
use crate::{Language, Term};

const STEPS: u64 = 2000;
const TRIES: usize = 10;

/// The inputs of a random instance of a judgment, or else random terms of their sorts.
fn inputs(
    sampler: &mut Sampler,
    relation: RelationId,
    random: &mut fastrand::Rng,
) -> Option<Vec<Datum>> {
    let (generator, size) = (sampler.generator, random.u32(2..14));
    let (language, declared) = (generator.language, generator.relation(relation));
    sampler.restart(Manner { inverts_functions: true, ..Manner::default() }, random.u64(..), 1000);
    let mut arguments = match random.u8(..4) {
        0 => declared
            .sorts
            .iter()
            .map(|&sort| Some(sampler.terms.term(sort?, size)))
            .collect::<Option<_>>()?,
        _ => {
            let unknowns = sampler.unknowns(relation);
            sampler.sample(relation, &unknowns, size)?
        }
    };
    arguments
        .iter()
        .all(|argument| generator.vocabulary.is_well_formed(language, argument))
        .then_some(())?;
    let usual = Mode::usual(language.program(), relation);
    for (unknown, position) in
        (0..arguments.len()).filter(|&position| !usual.knows(position)).enumerate()
    {
        arguments[position] = Datum::variable(unknown as u32, declared.sorts[position]);
    }
    Some(arguments)
}

impl Language {
    /// About `count` goals of each written judgment, with its usual outputs unknown. Most have answers.
    #[doc(hidden)]
    pub fn __random_goals(&self, count: usize, seed: u64) -> Vec<Term> {
        let (generator, mut random) = (Generator::new(self, STEPS), fastrand::Rng::with_seed(seed));
        let (mut sampler, mut goals) = (Sampler::new(&generator), Vec::new());
        for (index, judgment) in self
            .definition()
            .judgments
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.generated && it.under.is_none())
        {
            let found = (0..TRIES * count)
                .filter_map(|_| inputs(&mut sampler, RelationId::new(index), &mut random))
                .take(count);
            goals.extend(
                found.map(|arguments| {
                    self.term(self.signature().build_from(judgment.form, arguments))
                }),
            );
        }
        goals
    }

    /// Up to `count` programs and configurations for a relation: well typed, able to step, or neither.
    #[doc(hidden)]
    pub fn __random_programs(&self, relation: &str, count: usize, seed: u64) -> Vec<Term> {
        let Ok(stepper) = self.stepper(Some(relation)) else { return Vec::new() };
        let (generator, mut random) = (Generator::new(self, STEPS), fastrand::Rng::with_seed(seed));
        let mut sampler = Sampler::new(&generator);
        let program = |attempt: usize| match self
            .definition()
            .typing
            .as_ref()
            .filter(|_| attempt.is_multiple_of(2))
        {
            Some(typing) => {
                let program = inputs(&mut sampler, typing.judgment.into(), &mut random)?
                    .swap_remove(typing.program);
                stepper.start_from(&program).ok()?
            }
            None => {
                let mut parts = inputs(&mut sampler, stepper.relation, &mut random)?;
                parts.truncate(self.grammar().constructor(stepper.sides.left).arity);
                Some(self.signature().build_from(stepper.sides.left, parts))
            }
        };
        (0..TRIES * count).filter_map(program).take(count).map(|start| self.term(start)).collect()
    }
}
